-- Documents are JSON text, kept byte for byte, in an envelope with their format version.
-- Times are RFC 3339 in UTC. Ids sort bytewise, which paging relies on.

CREATE TABLE networks (
    id         TEXT COLLATE "C" PRIMARY KEY,
    created_at TEXT NOT NULL,
    bus_count  BIGINT NOT NULL,
    line_count BIGINT NOT NULL,
    document   TEXT NOT NULL
);

CREATE TABLE markets (
    id         TEXT COLLATE "C" PRIMARY KEY,
    created_at TEXT NOT NULL,
    status     TEXT NOT NULL CHECK (status IN ('open', 'closing', 'cleared')),
    -- How often the gate has reopened. A clearing is stored only under the count that it began with.
    reopenings BIGINT NOT NULL DEFAULT 0,
    network_id TEXT COLLATE "C" REFERENCES networks,
    terms      TEXT NOT NULL,
    clearing   TEXT,
    CHECK ((status = 'cleared') = (clearing IS NOT NULL))
);

CREATE TABLE bids (
    market_id TEXT COLLATE "C" NOT NULL REFERENCES markets,
    id        TEXT COLLATE "C" NOT NULL,
    owner     TEXT COLLATE "C" NOT NULL,
    revision  BIGINT NOT NULL DEFAULT 1,
    document  TEXT NOT NULL,
    PRIMARY KEY (market_id, id)
);
CREATE INDEX bids_by_owner ON bids (market_id, owner, id);

-- What users see of a job. The queue engine's own tables only deliver its id.
CREATE TABLE job_records (
    id          TEXT COLLATE "C" PRIMARY KEY,
    created_at  TEXT NOT NULL,
    started_at  TEXT,
    finished_at TEXT,
    market_id   TEXT COLLATE "C" REFERENCES markets,
    status      TEXT NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    -- Only the worker that holds the latest attempt may write.
    attempt     BIGINT NOT NULL DEFAULT 0,
    -- The attempts that found the job abandoned.
    crashes     BIGINT NOT NULL DEFAULT 0,
    request     TEXT NOT NULL,
    progress    TEXT,
    result      TEXT,
    error       TEXT
);
CREATE INDEX job_records_by_market ON job_records (market_id, id);
CREATE INDEX job_records_by_status ON job_records (status);

CREATE TABLE access_keys (
    id         TEXT COLLATE "C" PRIMARY KEY,
    created_at TEXT NOT NULL,
    revoked_at TEXT,
    hash       TEXT NOT NULL UNIQUE,
    role       TEXT NOT NULL CHECK (role IN ('operator', 'aggregator', 'viewer')),
    owner      TEXT,
    CHECK ((role = 'aggregator') = (owner IS NOT NULL))
);
