-- When each settled market began that has been deleted, so that a draft of its month can say so.
CREATE TABLE deleted_markets (
    community_id TEXT COLLATE "C" NOT NULL REFERENCES communities,
    starts       BIGINT NOT NULL,
    PRIMARY KEY (community_id, starts)
);
