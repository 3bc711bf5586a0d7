//! What an operator would be woken for.

use jiff::Timestamp;

use super::connection::sql;
use super::{Result, Store};

pub(crate) struct Health {
    /// By status.
    pub jobs: Vec<(String, i64)>,
    pub late_gate_seconds: i64,
    pub failed_markets: i64,
    pub stale_plans: i64,
    pub oldest_queued_job_seconds: i64,
    pub undelivered_webhooks: i64,
    pub failed_subscriptions: i64,
}

impl Store {
    pub async fn health(&self) -> Result<Health> {
        let mut connection = self.connect().await?;
        let jobs = sql("SELECT status, COUNT(*) FROM job_records GROUP BY status");
        let jobs = jobs.rows(&mut connection).await?;
        // A market that was cancelled was meant to end. A plan has a minute to be made in.
        let figures = sql(r#"SELECT
             COALESCE(seconds - (SELECT MIN(gate_at) FROM community_markets WHERE stage = 'bidding' AND gate_at <= seconds), 0),
             (SELECT COUNT(*) FROM community_markets JOIN markets ON id = market_id WHERE stage = 'failed' AND ends > seconds - 86400
                 AND COALESCE(settlement_error, clearing_failure, '') NOT LIKE '%"code":"cancelled"%'),
             (SELECT COUNT(*) FROM plans WHERE due_at < seconds - 60 OR (due_at IS NOT NULL AND failure IS NOT NULL)),
             (SELECT MIN(created_at) FROM job_records WHERE status = 'queued' AND attempt = 0),
             (SELECT COUNT(*) FROM deliveries) + (SELECT COUNT(*) FROM job_records
                 WHERE webhook_url IS NOT NULL AND webhook_status = 'pending' AND finished_at IS NOT NULL),
             (SELECT COUNT(*) FROM subscriptions WHERE last_status = 'failed')
             FROM market_time"#);
        let (late_gate_seconds, failed_markets, stale_plans, oldest, undelivered, failed) = figures
            .row::<(_, _, _, Option<String>, _, _)>(&mut connection)
            .await?
            .unwrap_or_default();
        let oldest = oldest.and_then(|time| time.parse::<Timestamp>().ok());
        Ok(Health {
            jobs,
            late_gate_seconds,
            failed_markets,
            stale_plans,
            oldest_queued_job_seconds: oldest
                .map_or(0, |time| Timestamp::now().duration_since(time).as_secs().max(0)),
            undelivered_webhooks: undelivered,
            failed_subscriptions: failed,
        })
    }
}
