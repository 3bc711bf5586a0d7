-- At least the bytes that a community has stored. Null until they are first measured.
ALTER TABLE communities ADD COLUMN stored_bytes INTEGER;

CREATE INDEX job_records_live ON job_records (community_id) WHERE status IN ('queued', 'running');
CREATE INDEX job_records_unannounced ON job_records (community_id) WHERE webhook_url IS NOT NULL AND webhook_status = 'pending';
CREATE INDEX community_markets_failed ON community_markets (ends) WHERE stage = 'failed';
CREATE INDEX networks_by_community ON networks (community_id) WHERE community_id IS NOT NULL;
