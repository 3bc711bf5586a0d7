-- It is empty, unless a rehearsal has stopped the markets' clock at these Unix seconds.
CREATE TABLE market_clock (stopped_at BIGINT NOT NULL);
-- Every server and worker reads the time here. Leases go by `wall`, which never stops.
CREATE VIEW market_time AS
    SELECT COALESCE((SELECT MAX(stopped_at) FROM market_clock), wall) AS seconds, wall
    FROM (SELECT floor(extract(epoch FROM clock_timestamp()))::bigint AS wall) AS clock;

-- The network of its last version's markets.
ALTER TABLE communities ADD COLUMN network_id TEXT COLLATE "C";
-- The end and the gate of the last market that was opened.
ALTER TABLE communities ADD COLUMN opened_until BIGINT;
ALTER TABLE communities ADD COLUMN last_gate BIGINT;
-- When it next has a market to open or to clear, and until when a ticket for that is trusted to be in hand.
ALTER TABLE communities ADD COLUMN due_at BIGINT;
ALTER TABLE communities ADD COLUMN queued_until BIGINT NOT NULL DEFAULT 0;
CREATE INDEX communities_due ON communities (due_at) WHERE due_at IS NOT NULL;

ALTER TABLE networks ADD COLUMN community_id TEXT COLLATE "C";
CREATE INDEX markets_by_network ON markets (network_id);

-- Apart from `markets`, whose rows are large. A row changes under the lock of its community, or with its job.
CREATE TABLE community_markets (
    market_id         TEXT COLLATE "C" PRIMARY KEY REFERENCES markets,
    community_id      TEXT COLLATE "C" NOT NULL REFERENCES communities,
    starts            BIGINT NOT NULL,
    ends              BIGINT NOT NULL,
    gate_at           BIGINT NOT NULL,
    -- Its day and its gate by the community's clock.
    local_date        TEXT COLLATE "C" NOT NULL,
    local_gate        TEXT NOT NULL,
    stage             TEXT NOT NULL CHECK (stage IN ('bidding', 'settling', 'settled', 'failed')),
    -- The version of the community that it was cleared under.
    version           BIGINT,
    settlement_job_id TEXT COLLATE "C" UNIQUE,
    settlement_error  TEXT,
    -- The most that its schedule takes from the grid.
    peak_import       DOUBLE PRECISION,
    UNIQUE (community_id, starts)
);
CREATE INDEX community_markets_by_id ON community_markets (community_id, market_id);
CREATE INDEX community_markets_bidding ON community_markets (community_id, starts) WHERE stage = 'bidding';

-- One that was replaced or withdrawn is kept until the gates before `valid_until` have been cleared.
CREATE TABLE standing_bids (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    id           TEXT COLLATE "C" NOT NULL,
    owner        TEXT NOT NULL,
    valid_from   BIGINT NOT NULL,
    valid_until  BIGINT,
    key_id       TEXT COLLATE "C" NOT NULL,
    blocks       BIGINT NOT NULL,
    document     TEXT NOT NULL
);
CREATE INDEX standing_bids_by_id ON standing_bids (community_id, id);

-- A battery starts a market at the last level that was known before its gate.
CREATE TABLE storage_levels (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    bid_id       TEXT COLLATE "C" NOT NULL,
    owner        TEXT NOT NULL,
    known_at     BIGINT NOT NULL,
    energy       TEXT NOT NULL,
    PRIMARY KEY (community_id, bid_id, owner, known_at)
);

CREATE TABLE subscriptions (
    id           TEXT COLLATE "C" PRIMARY KEY,
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    key_id       TEXT COLLATE "C" NOT NULL,
    created_at   TEXT NOT NULL,
    url          TEXT NOT NULL,
    secret       TEXT NOT NULL,
    events       TEXT NOT NULL,
    -- Of its last try.
    last_status  TEXT
);
CREATE INDEX subscriptions_by_community ON subscriptions (community_id, id);

-- The events that are still to be delivered.
CREATE TABLE deliveries (
    id              TEXT COLLATE "C" PRIMARY KEY,
    subscription_id TEXT COLLATE "C" NOT NULL,
    tries           BIGINT NOT NULL DEFAULT 0,
    document        TEXT NOT NULL
);

-- The times in which each erased member was one. `owner` is kept only until the erasure is complete.
CREATE TABLE erasures (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    alias        TEXT NOT NULL,
    owner        TEXT,
    starts       BIGINT NOT NULL,
    ends         BIGINT NOT NULL,
    PRIMARY KEY (community_id, alias)
);
