-- Each description of a member's device. Times are Unix seconds by the markets' clock.
CREATE TABLE devices (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    owner        TEXT COLLATE "C" NOT NULL,
    device       TEXT COLLATE "C" NOT NULL,
    valid_from   BIGINT NOT NULL,
    valid_until  BIGINT,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, owner, device, valid_from)
);

-- The recent reports, one a minute. Here and below, an empty `device` is the member's meter.
CREATE TABLE telemetry (
    community_id TEXT COLLATE "C" NOT NULL,
    owner        TEXT COLLATE "C" NOT NULL,
    device       TEXT COLLATE "C" NOT NULL,
    minute       BIGINT NOT NULL,
    reported_at  BIGINT NOT NULL,
    energy       DOUBLE PRECISION,
    power        DOUBLE PRECISION,
    PRIMARY KEY (community_id, owner, device, minute)
);
CREATE INDEX telemetry_by_age ON telemetry (minute);

CREATE TABLE latest_telemetry (
    community_id TEXT COLLATE "C" NOT NULL,
    owner        TEXT COLLATE "C" NOT NULL,
    device       TEXT COLLATE "C" NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'power')),
    reported_at  BIGINT NOT NULL,
    reading      DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (community_id, owner, device, quantity)
);

-- A run for each day of UTC: the energy that a source reported, or that its setpoints asked for.
CREATE TABLE device_days (
    community_id TEXT COLLATE "C" NOT NULL,
    kind         TEXT NOT NULL CHECK (kind IN ('reported', 'setpoints')),
    starts       BIGINT NOT NULL,
    owner        TEXT COLLATE "C" NOT NULL,
    device       TEXT COLLATE "C" NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, kind, starts, owner, device)
);

-- Each device's condition, and its part of the last plan.
CREATE TABLE device_states (
    community_id TEXT COLLATE "C" NOT NULL,
    owner        TEXT COLLATE "C" NOT NULL,
    device       TEXT COLLATE "C" NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, owner, device)
);

-- `slot` is the start of the last one that was tried, and `failure` why it has no plan.
CREATE TABLE plans (
    community_id TEXT COLLATE "C" PRIMARY KEY REFERENCES communities,
    due_at       BIGINT,
    -- By the wall's clock: until when a ticket is trusted to be in hand, and a worker to be planning.
    queued_until BIGINT NOT NULL DEFAULT 0,
    held_until   BIGINT NOT NULL DEFAULT 0,
    slot         BIGINT NOT NULL DEFAULT 0,
    failure      TEXT,
    document     TEXT
);
CREATE INDEX plans_due ON plans (due_at) WHERE due_at IS NOT NULL;

-- The aggregator who sent it. Null for an operator.
ALTER TABLE uploads ADD COLUMN sent_by TEXT;
