-- What lists of markets are filtered by. `starts_at` is in UTC, and `start_date` in the market's own offset.
ALTER TABLE markets ADD COLUMN name TEXT;
ALTER TABLE markets ADD COLUMN reference TEXT;
ALTER TABLE markets ADD COLUMN starts_at TEXT;
ALTER TABLE markets ADD COLUMN start_date TEXT;
CREATE INDEX markets_by_reference ON markets (reference) WHERE reference IS NOT NULL;

-- In Unix seconds by the database's clock. After it, a closing market's server counts as dead.
ALTER TABLE markets ADD COLUMN lease_until INTEGER NOT NULL DEFAULT 0;
-- Why its last clearing ended without a result.
ALTER TABLE markets ADD COLUMN clearing_failure TEXT;
CREATE INDEX markets_closing ON markets (id) WHERE status = 'closing';

-- Its one row is rewritten to learn whether the database takes writes.
CREATE TABLE readiness (checked_at TEXT NOT NULL) STRICT;
INSERT INTO readiness VALUES ('');

-- The changes of a large edit that is committed, and not yet in `bid_changes` and `bids`.
CREATE TABLE bid_backlog (
    market_id TEXT NOT NULL,
    -- The number of its first change.
    first     INTEGER NOT NULL,
    made_at   TEXT NOT NULL,
    changes   TEXT NOT NULL,
    standing  TEXT NOT NULL,
    withdrawn TEXT NOT NULL,
    PRIMARY KEY (market_id, first)
) STRICT;
