-- When each settled market began that has been deleted, so that a draft of its month can say so.
CREATE TABLE deleted_markets (
    community_id TEXT NOT NULL REFERENCES communities,
    starts       INTEGER NOT NULL,
    PRIMARY KEY (community_id, starts)
) STRICT;
