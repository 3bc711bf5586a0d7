//! Removing what is of no more use.

use jiff::{SignedDuration, Timestamp};

use super::connection::{dialects, sql};
use super::{Result, Store, now, telemetry, written};

/// How long an `Idempotency-Key` is remembered.
const RECEIPT_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

macro_rules! of_lapsed_attempts {
    ($table:literal) => {
        sql(concat!(
            "DELETE FROM ",
            $table,
            " WHERE NOT EXISTS (SELECT 1 FROM job_records
             WHERE id = job_id AND attempt = ",
            $table,
            ".attempt AND status = 'running')"
        ))
    };
}

impl Store {
    pub async fn tidy(&self) -> Result<()> {
        let (oldest, time) = (written(Timestamp::now() - RECEIPT_LIFE), now());
        let statements = [
            of_lapsed_attempts!("job_shares"),
            of_lapsed_attempts!("job_rounds"),
            sql("DELETE FROM job_checkpoints WHERE NOT EXISTS (SELECT 1 FROM job_records
                 WHERE id = job_id AND status IN ('queued', 'running'))"),
            sql("DELETE FROM receipts WHERE created_at < $1").bind(&oldest),
            sql("DELETE FROM invitations WHERE expires_at < $1").bind(&time),
            sql("DELETE FROM deliveries WHERE NOT EXISTS (SELECT 1 FROM subscriptions s JOIN access_keys k ON k.id = key_id
                 WHERE s.id = subscription_id AND revoked_at IS NULL)"),
            dialects(
                "DELETE FROM apalis.jobs WHERE status = 'Done' AND job_type LIKE 'gridclear-%'",
                "DELETE FROM Jobs WHERE status = 'Done'",
            ),
            dialects(
                "DELETE FROM apalis.workers WHERE worker_type LIKE 'gridclear-%'
                 AND last_seen < now() - interval '1 hour'
                 AND NOT EXISTS (SELECT 1 FROM apalis.jobs WHERE lock_by = workers.id)",
                "DELETE FROM Workers WHERE last_seen < unixepoch('now', '-1 hour')
                 AND NOT EXISTS (SELECT 1 FROM Jobs WHERE lock_by = Workers.id)",
            ),
        ];
        let mut connection = self.connect().await?;
        for statement in statements {
            statement.run(&mut connection).await?;
        }
        telemetry::forget_old_reports(&mut connection).await
    }
}
