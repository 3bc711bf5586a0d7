-- Each upload of readings or prices. It names no meter, so it outlasts an erasure.
CREATE TABLE uploads (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    upload       BIGINT NOT NULL,
    received_at  TEXT NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'price')),
    layout       TEXT,
    meters       BIGINT NOT NULL,
    starts       BIGINT NOT NULL,
    ends         BIGINT NOT NULL,
    withdrawn_at TEXT,
    -- The number that its withdrawal took among the uploads, which tells the drafts before it from those after.
    withdrawal   BIGINT,
    PRIMARY KEY (community_id, upload)
);

INSERT INTO uploads (community_id, upload, received_at, quantity, meters, starts, ends)
SELECT community_id, upload, MIN(received_at), MIN(quantity), COUNT(DISTINCT meter), MIN(starts), MAX(ends)
FROM meter_runs GROUP BY community_id, upload;
