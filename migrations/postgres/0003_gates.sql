-- What lists of markets are filtered by. `starts_at` is in UTC, and `start_date` in the market's own offset.
ALTER TABLE markets ADD COLUMN name TEXT;
ALTER TABLE markets ADD COLUMN reference TEXT;
ALTER TABLE markets ADD COLUMN starts_at TEXT COLLATE "C";
ALTER TABLE markets ADD COLUMN start_date TEXT COLLATE "C";
CREATE INDEX markets_by_reference ON markets (reference) WHERE reference IS NOT NULL;

-- In Unix seconds by the database's clock. After it, a closing market's server counts as dead.
ALTER TABLE markets ADD COLUMN lease_until BIGINT NOT NULL DEFAULT 0;
-- Why its last clearing ended without a result.
ALTER TABLE markets ADD COLUMN clearing_failure TEXT;
CREATE INDEX markets_closing ON markets (id) WHERE status = 'closing';

-- Its one row is rewritten to learn whether the database takes writes.
CREATE TABLE readiness (checked_at TEXT NOT NULL);
INSERT INTO readiness VALUES ('');
