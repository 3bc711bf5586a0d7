-- Each description of a member's device. Times are Unix seconds by the markets' clock.
CREATE TABLE devices (
    community_id TEXT NOT NULL REFERENCES communities,
    owner        TEXT NOT NULL,
    device       TEXT NOT NULL,
    valid_from   INTEGER NOT NULL,
    valid_until  INTEGER,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, owner, device, valid_from)
) STRICT;

-- The recent reports, one a minute. Here and below, an empty `device` is the member's meter.
CREATE TABLE telemetry (
    community_id TEXT NOT NULL,
    owner        TEXT NOT NULL,
    device       TEXT NOT NULL,
    minute       INTEGER NOT NULL,
    reported_at  INTEGER NOT NULL,
    energy       REAL,
    power        REAL,
    PRIMARY KEY (community_id, owner, device, minute)
) STRICT;
CREATE INDEX telemetry_by_age ON telemetry (minute);

CREATE TABLE latest_telemetry (
    community_id TEXT NOT NULL,
    owner        TEXT NOT NULL,
    device       TEXT NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'power')),
    reported_at  INTEGER NOT NULL,
    reading      REAL NOT NULL,
    PRIMARY KEY (community_id, owner, device, quantity)
) STRICT;

-- A run for each day of UTC: the energy that a source reported, or that its setpoints asked for.
CREATE TABLE device_days (
    community_id TEXT NOT NULL,
    kind         TEXT NOT NULL CHECK (kind IN ('reported', 'setpoints')),
    starts       INTEGER NOT NULL,
    owner        TEXT NOT NULL,
    device       TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, kind, starts, owner, device)
) STRICT;

-- Each device's condition, and its part of the last plan.
CREATE TABLE device_states (
    community_id TEXT NOT NULL,
    owner        TEXT NOT NULL,
    device       TEXT NOT NULL,
    document     TEXT NOT NULL,
    PRIMARY KEY (community_id, owner, device)
) STRICT;

-- `slot` is the start of the last one that was tried, and `failure` why it has no plan.
CREATE TABLE plans (
    community_id TEXT PRIMARY KEY REFERENCES communities,
    due_at       INTEGER,
    -- By the wall's clock: until when a ticket is trusted to be in hand, and a worker to be planning.
    queued_until INTEGER NOT NULL DEFAULT 0,
    held_until   INTEGER NOT NULL DEFAULT 0,
    slot         INTEGER NOT NULL DEFAULT 0,
    failure      TEXT,
    document     TEXT
) STRICT;
CREATE INDEX plans_due ON plans (due_at) WHERE due_at IS NOT NULL;

-- The aggregator who sent it. Null for an operator.
ALTER TABLE uploads ADD COLUMN sent_by TEXT;
