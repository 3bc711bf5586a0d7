-- At least the bytes that a community has stored. Null until they are first measured.
ALTER TABLE communities ADD COLUMN stored_bytes BIGINT;

CREATE INDEX job_records_live ON job_records (community_id) WHERE status IN ('queued', 'running');
CREATE INDEX job_records_unannounced ON job_records (community_id) WHERE webhook_url IS NOT NULL AND webhook_status = 'pending';
CREATE INDEX community_markets_failed ON community_markets (ends) WHERE stage = 'failed';
CREATE INDEX networks_by_community ON networks (community_id) WHERE community_id IS NOT NULL;

-- Idle workers hear that a rehearsal has moved the markets' clock.
CREATE FUNCTION announce_market_clock() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('gridclear', '');
    RETURN NULL;
END $$;
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON market_clock
    FOR EACH STATEMENT EXECUTE FUNCTION announce_market_clock();
