-- Those that have not been accepted or withdrawn. Only the hash of a secret is kept.
CREATE TABLE invitations (
    id           TEXT COLLATE "C" PRIMARY KEY,
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    created_at   TEXT NOT NULL,
    expires_at   TEXT COLLATE "C" NOT NULL,
    hash         TEXT NOT NULL UNIQUE,
    role         TEXT NOT NULL,
    owner        TEXT
);
CREATE INDEX invitations_by_community ON invitations (community_id, id);

-- The number of the last change to its bids before the gate entered the standing ones.
ALTER TABLE community_markets ADD COLUMN changes_at_gate BIGINT;
