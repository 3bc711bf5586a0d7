-- Each upload of readings or prices. It names no meter, so it outlasts an erasure.
CREATE TABLE uploads (
    community_id TEXT NOT NULL REFERENCES communities,
    upload       INTEGER NOT NULL,
    received_at  TEXT NOT NULL,
    quantity     TEXT NOT NULL CHECK (quantity IN ('energy', 'price')),
    layout       TEXT,
    meters       INTEGER NOT NULL,
    starts       INTEGER NOT NULL,
    ends         INTEGER NOT NULL,
    withdrawn_at TEXT,
    -- The number that its withdrawal took among the uploads, which tells the drafts before it from those after.
    withdrawal   INTEGER,
    PRIMARY KEY (community_id, upload)
) STRICT;

INSERT INTO uploads (community_id, upload, received_at, quantity, meters, starts, ends)
SELECT community_id, upload, MIN(received_at), MIN(quantity), COUNT(DISTINCT meter), MIN(starts), MAX(ends)
FROM meter_runs GROUP BY community_id, upload;
