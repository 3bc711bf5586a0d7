-- Documents are JSON text, kept byte for byte, in an envelope with their format version.
-- Times are RFC 3339 in UTC. Ids sort bytewise, which paging relies on.

-- Postgres reads a table's checks anew for each write, and a domain's only once.
CREATE DOMAIN market_status AS TEXT CHECK (VALUE IN ('open', 'closing', 'cleared'));
CREATE DOMAIN bid_action AS TEXT CHECK (VALUE IN ('placed', 'replaced', 'withdrawn'));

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
    status     market_status NOT NULL,
    -- How often the gate has reopened. A clearing is stored only under the count that it began with.
    reopenings BIGINT NOT NULL DEFAULT 0,
    bid_count  BIGINT NOT NULL DEFAULT 0,
    block_count BIGINT NOT NULL DEFAULT 0,
    -- The number of its last change to a bid.
    changes    BIGINT NOT NULL DEFAULT 0,
    network_id TEXT COLLATE "C" REFERENCES networks,
    terms      TEXT NOT NULL,
    clearing   TEXT,
    CHECK ((status = 'cleared') = (clearing IS NOT NULL))
);

-- It only grows. It and `bids` are written under the lock of their market's row.
CREATE TABLE bid_changes (
    market_id TEXT COLLATE "C" NOT NULL,
    number    BIGINT NOT NULL,
    made_at   TEXT NOT NULL,
    key_id    TEXT COLLATE "C" NOT NULL,
    action    bid_action NOT NULL,
    bid_id    TEXT NOT NULL,
    owner     TEXT NOT NULL,
    document  TEXT,
    PRIMARY KEY (market_id, number)
);

-- The bids that stand, each with the number of its last change.
CREATE TABLE bids (
    market_id TEXT COLLATE "C" NOT NULL,
    id        TEXT COLLATE "C" NOT NULL,
    owner     TEXT COLLATE "C" NOT NULL,
    change    BIGINT NOT NULL,
    blocks    BIGINT NOT NULL,
    PRIMARY KEY (market_id, id)
);
CREATE INDEX bids_by_owner ON bids (owner, market_id, id);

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
    -- In Unix seconds by the database's clock. After it, a running job counts as abandoned.
    lease_until BIGINT NOT NULL DEFAULT 0,
    -- Since the last checkpoint: the attempts that were abandoned, and those that gave way.
    crashes     BIGINT NOT NULL DEFAULT 0,
    stalls      BIGINT NOT NULL DEFAULT 0,
    -- 0 if it last went back to the queue of its own accord, and else 1.
    urgent      BIGINT NOT NULL DEFAULT 1,
    request     TEXT NOT NULL,
    progress    TEXT,
    result      TEXT,
    error       TEXT,
    webhook_url    TEXT,
    webhook_status TEXT NOT NULL DEFAULT 'pending' CHECK (webhook_status IN ('pending', 'delivered', 'failed')),
    webhook_tries  BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX job_records_by_market ON job_records (market_id, id);
CREATE INDEX job_records_by_status ON job_records (status, urgent);

-- The next three hold work in progress, which only the same version of gridclear reads.
CREATE TABLE job_checkpoints (
    job_id  TEXT COLLATE "C" PRIMARY KEY,
    version TEXT NOT NULL,
    state   TEXT NOT NULL
);

CREATE TABLE job_shares (
    job_id     TEXT COLLATE "C" NOT NULL,
    attempt    BIGINT NOT NULL,
    version    TEXT NOT NULL,
    -- The first round that nobody has taken, and the first that may not be taken yet.
    next_round BIGINT NOT NULL,
    horizon    BIGINT NOT NULL,
    PRIMARY KEY (job_id, attempt)
);

CREATE TABLE job_rounds (
    job_id  TEXT COLLATE "C" NOT NULL,
    attempt BIGINT NOT NULL,
    number  BIGINT NOT NULL,
    tally   TEXT NOT NULL,
    PRIMARY KEY (job_id, attempt, number)
);

-- The first answers to requests that had an Idempotency-Key.
CREATE TABLE receipts (
    id          TEXT COLLATE "C" PRIMARY KEY,
    created_at  TEXT COLLATE "C" NOT NULL,
    fingerprint TEXT NOT NULL,
    answer      TEXT NOT NULL
);
CREATE INDEX receipts_by_age ON receipts (created_at);

CREATE TABLE access_keys (
    id         TEXT COLLATE "C" PRIMARY KEY,
    created_at TEXT NOT NULL,
    revoked_at TEXT,
    hash       TEXT NOT NULL UNIQUE,
    role       TEXT NOT NULL CHECK (role IN ('operator', 'aggregator', 'viewer')),
    owner      TEXT,
    -- 1 if the settings gave it. A new key there revokes it.
    configured BIGINT NOT NULL DEFAULT 0,
    CHECK ((role = 'aggregator') = (owner IS NOT NULL))
);
