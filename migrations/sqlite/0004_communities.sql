-- Its row is held by whatever changes its inputs or its statements, so those come one after another.
CREATE TABLE communities (
    id         TEXT PRIMARY KEY,
    created_at TEXT NOT NULL,
    -- The numbers of its last version, upload and final statement.
    version    INTEGER NOT NULL,
    uploads    INTEGER NOT NULL DEFAULT 0,
    finals     INTEGER NOT NULL DEFAULT 0,
    -- In Unix seconds, as are `starts` and `ends` below: the end of its latest reading.
    read_until INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE community_versions (
    community_id TEXT NOT NULL REFERENCES communities,
    version      INTEGER NOT NULL,
    created_at   TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, version)
) STRICT;

-- The members of the last version, to decide who may read what.
CREATE TABLE community_members (
    community_id TEXT NOT NULL,
    owner        TEXT NOT NULL,
    aggregator   TEXT,
    PRIMARY KEY (community_id, owner)
) STRICT;
CREATE INDEX community_members_by_aggregator ON community_members (community_id, aggregator);

-- Readings or prices that follow each other. It only grows, and a later upload counts over an earlier.
CREATE TABLE meter_runs (
    community_id TEXT NOT NULL,
    upload       INTEGER NOT NULL,
    position     INTEGER NOT NULL,
    received_at  TEXT NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'price')),
    meter        TEXT NOT NULL,
    starts       INTEGER NOT NULL,
    ends         INTEGER NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, upload, position)
) STRICT;
CREATE INDEX meter_runs_by_time ON meter_runs (community_id, ends, starts);
CREATE INDEX meter_runs_by_meter ON meter_runs (community_id, meter);

-- The interval of each meter's last run.
CREATE TABLE meter_intervals (
    community_id TEXT NOT NULL,
    quantity     TEXT NOT NULL,
    meter        TEXT NOT NULL,
    seconds      INTEGER NOT NULL,
    PRIMARY KEY (community_id, quantity, meter)
) STRICT;

-- One with a number is final, and never changes. Only a month's last revision can be a draft.
CREATE TABLE statements (
    community_id TEXT NOT NULL REFERENCES communities,
    month        TEXT NOT NULL,
    revision     INTEGER NOT NULL,
    job_id       TEXT NOT NULL,
    number       INTEGER,
    finalised_at TEXT,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, month, revision),
    UNIQUE (community_id, number),
    CHECK ((number IS NULL) = (finalised_at IS NULL))
) STRICT;

-- Apart, so that a member's request reads only its own.
CREATE TABLE statement_payments (
    community_id TEXT NOT NULL,
    month        TEXT NOT NULL,
    revision     INTEGER NOT NULL,
    owner        TEXT NOT NULL,
    amount       TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, month, revision, owner)
) STRICT;

ALTER TABLE job_records ADD COLUMN community_id TEXT REFERENCES communities;
CREATE INDEX job_records_by_community ON job_records (community_id, id) WHERE community_id IS NOT NULL;

-- SQLite cannot change a table's checks, so the keys move to a new one.
CREATE TABLE new_access_keys (
    id           TEXT PRIMARY KEY,
    created_at   TEXT NOT NULL,
    revoked_at   TEXT,
    hash         TEXT NOT NULL UNIQUE,
    role         TEXT NOT NULL CHECK (role IN ('operator', 'aggregator', 'member', 'viewer')),
    owner        TEXT,
    -- 1 if the settings gave it. A new key there revokes it.
    configured   INTEGER NOT NULL DEFAULT 0,
    community_id TEXT REFERENCES communities,
    CHECK ((role IN ('aggregator', 'member')) = (owner IS NOT NULL))
) STRICT;
INSERT INTO new_access_keys (id, created_at, revoked_at, hash, role, owner, configured)
    SELECT id, created_at, revoked_at, hash, role, owner, configured FROM access_keys;
DROP TABLE access_keys;
ALTER TABLE new_access_keys RENAME TO access_keys;
