-- Its row is held by whatever changes its inputs or its statements, so those come one after another.
CREATE TABLE communities (
    id         TEXT COLLATE "C" PRIMARY KEY,
    created_at TEXT NOT NULL,
    -- The numbers of its last version, upload and final statement.
    version    BIGINT NOT NULL,
    uploads    BIGINT NOT NULL DEFAULT 0,
    finals     BIGINT NOT NULL DEFAULT 0,
    -- In Unix seconds, as are `starts` and `ends` below: the end of its latest reading.
    read_until BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE community_versions (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    version      BIGINT NOT NULL,
    created_at   TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, version)
);

-- The members of the last version, to decide who may read what.
CREATE TABLE community_members (
    community_id TEXT COLLATE "C" NOT NULL,
    owner        TEXT NOT NULL,
    aggregator   TEXT,
    PRIMARY KEY (community_id, owner)
);
CREATE INDEX community_members_by_aggregator ON community_members (community_id, aggregator);

-- Readings or prices that follow each other. It only grows, and a later upload counts over an earlier.
CREATE TABLE meter_runs (
    community_id TEXT COLLATE "C" NOT NULL,
    upload       BIGINT NOT NULL,
    position     BIGINT NOT NULL,
    received_at  TEXT NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'price')),
    meter        TEXT NOT NULL,
    starts       BIGINT NOT NULL,
    ends         BIGINT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, upload, position)
);
CREATE INDEX meter_runs_by_time ON meter_runs (community_id, ends, starts);
CREATE INDEX meter_runs_by_meter ON meter_runs (community_id, meter);

-- The interval of each meter's last run.
CREATE TABLE meter_intervals (
    community_id TEXT COLLATE "C" NOT NULL,
    quantity     TEXT NOT NULL,
    meter        TEXT NOT NULL,
    seconds      BIGINT NOT NULL,
    PRIMARY KEY (community_id, quantity, meter)
);

-- One with a number is final, and never changes. Only a month's last revision can be a draft.
CREATE TABLE statements (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    month        TEXT COLLATE "C" NOT NULL,
    revision     BIGINT NOT NULL,
    job_id       TEXT COLLATE "C" NOT NULL,
    number       BIGINT,
    finalised_at TEXT,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, month, revision),
    UNIQUE (community_id, number),
    CHECK ((number IS NULL) = (finalised_at IS NULL))
);

-- Apart, so that a member's request reads only its own.
CREATE TABLE statement_payments (
    community_id TEXT COLLATE "C" NOT NULL,
    month        TEXT COLLATE "C" NOT NULL,
    revision     BIGINT NOT NULL,
    owner        TEXT NOT NULL,
    amount       TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, month, revision, owner)
);

ALTER TABLE job_records ADD COLUMN community_id TEXT COLLATE "C" REFERENCES communities;
CREATE INDEX job_records_by_community ON job_records (community_id, id) WHERE community_id IS NOT NULL;

ALTER TABLE access_keys
    ADD COLUMN community_id TEXT COLLATE "C" REFERENCES communities,
    DROP CONSTRAINT access_keys_role_check,
    DROP CONSTRAINT access_keys_check,
    ADD CONSTRAINT access_keys_role_check CHECK (role IN ('operator', 'aggregator', 'member', 'viewer')),
    ADD CONSTRAINT access_keys_check CHECK ((role IN ('aggregator', 'member')) = (owner IS NOT NULL));
