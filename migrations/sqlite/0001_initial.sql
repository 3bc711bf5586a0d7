-- Documents are JSON text, kept byte for byte, in an envelope with their format version.
-- Times are RFC 3339 in UTC. Ids sort bytewise, which paging relies on.

CREATE TABLE networks (
    id         TEXT PRIMARY KEY,
    created_at TEXT NOT NULL,
    bus_count  INTEGER NOT NULL,
    line_count INTEGER NOT NULL,
    document   TEXT NOT NULL
) STRICT;

CREATE TABLE markets (
    id         TEXT PRIMARY KEY,
    created_at TEXT NOT NULL,
    status     TEXT NOT NULL CHECK (status IN ('open', 'closing', 'cleared')),
    -- How often the gate has reopened. A clearing is stored only under the count that it began with.
    reopenings INTEGER NOT NULL DEFAULT 0,
    bid_count  INTEGER NOT NULL DEFAULT 0,
    block_count INTEGER NOT NULL DEFAULT 0,
    -- The number of its last change to a bid.
    changes    INTEGER NOT NULL DEFAULT 0,
    network_id TEXT REFERENCES networks,
    terms      TEXT NOT NULL,
    clearing   TEXT,
    CHECK ((status = 'cleared') = (clearing IS NOT NULL))
) STRICT;

-- It only grows. It and `bids` are written under the lock of their market's row.
CREATE TABLE bid_changes (
    market_id TEXT NOT NULL,
    number    INTEGER NOT NULL,
    made_at   TEXT NOT NULL,
    key_id    TEXT NOT NULL,
    action    TEXT NOT NULL CHECK (action IN ('placed', 'replaced', 'withdrawn')),
    bid_id    TEXT NOT NULL,
    owner     TEXT NOT NULL,
    document  TEXT,
    PRIMARY KEY (market_id, number),
    CHECK ((action = 'withdrawn') = (document IS NULL))
) STRICT;

-- The bids that stand, each with the number of its last change.
CREATE TABLE bids (
    market_id TEXT NOT NULL,
    id        TEXT NOT NULL,
    owner     TEXT NOT NULL,
    change    INTEGER NOT NULL,
    blocks    INTEGER NOT NULL,
    PRIMARY KEY (market_id, id)
) STRICT;
CREATE INDEX bids_by_owner ON bids (owner, market_id, id);

-- What users see of a job. The queue engine's own tables only deliver its id.
CREATE TABLE job_records (
    id          TEXT PRIMARY KEY,
    created_at  TEXT NOT NULL,
    started_at  TEXT,
    finished_at TEXT,
    market_id   TEXT REFERENCES markets,
    status      TEXT NOT NULL CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    -- Only the worker that holds the latest attempt may write.
    attempt     INTEGER NOT NULL DEFAULT 0,
    -- In Unix seconds by the database's clock. After it, a running job counts as abandoned.
    lease_until INTEGER NOT NULL DEFAULT 0,
    -- Since the last checkpoint: the attempts that were abandoned, and those that gave way.
    crashes     INTEGER NOT NULL DEFAULT 0,
    stalls      INTEGER NOT NULL DEFAULT 0,
    -- 0 if it last went back to the queue of its own accord, and else 1.
    urgent      INTEGER NOT NULL DEFAULT 1,
    request     TEXT NOT NULL,
    progress    TEXT,
    result      TEXT,
    error       TEXT,
    webhook_url    TEXT,
    webhook_status TEXT NOT NULL DEFAULT 'pending' CHECK (webhook_status IN ('pending', 'delivered', 'failed')),
    webhook_tries  INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX job_records_by_market ON job_records (market_id, id);
CREATE INDEX job_records_by_status ON job_records (status, urgent);

-- The next three hold work in progress, which only the same version of gridclear reads.
CREATE TABLE job_checkpoints (
    job_id  TEXT PRIMARY KEY,
    version TEXT NOT NULL,
    state   TEXT NOT NULL
) STRICT;

CREATE TABLE job_shares (
    job_id     TEXT NOT NULL,
    attempt    INTEGER NOT NULL,
    version    TEXT NOT NULL,
    -- The first round that nobody has taken, and the first that may not be taken yet.
    next_round INTEGER NOT NULL,
    horizon    INTEGER NOT NULL,
    PRIMARY KEY (job_id, attempt)
) STRICT;

CREATE TABLE job_rounds (
    job_id  TEXT NOT NULL,
    attempt INTEGER NOT NULL,
    number  INTEGER NOT NULL,
    tally   TEXT NOT NULL,
    PRIMARY KEY (job_id, attempt, number)
) STRICT;

-- The first answers to requests that had an Idempotency-Key.
CREATE TABLE receipts (
    id          TEXT PRIMARY KEY,
    created_at  TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    answer      TEXT NOT NULL
) STRICT;
CREATE INDEX receipts_by_age ON receipts (created_at);

CREATE TABLE access_keys (
    id         TEXT PRIMARY KEY,
    created_at TEXT NOT NULL,
    revoked_at TEXT,
    hash       TEXT NOT NULL UNIQUE,
    role       TEXT NOT NULL CHECK (role IN ('operator', 'aggregator', 'viewer')),
    owner      TEXT,
    -- 1 if the settings gave it. A new key there revokes it.
    configured INTEGER NOT NULL DEFAULT 0,
    CHECK ((role = 'aggregator') = (owner IS NOT NULL))
) STRICT;
