//! What a worker could do now, in one read, and Postgres's announcements that there is more.

use std::sync::LazyLock;
use std::time::Duration;

use sqlx::postgres::PgListener;

use super::connection::{Connection, dialects, sql};
use super::postgres::Route;
use super::{Lane, Pool, Result, Store};

/// A migration's trigger on `market_clock` has this name too.
const CHANNEL: &str = "gridclear";

pub(crate) struct DueWork {
    /// Those with a ticket that waits, or whose holder has missed its heartbeats.
    pub lanes: Vec<Lane>,
    /// Whether a community has a market to open or to clear, or a plan to make, and no ticket.
    pub has_communities: bool,
    /// Whether the lease on a job or a clearing has run out.
    pub has_orphans: bool,
    /// By the database's clock, on whose whole seconds gates close and tickets fall due.
    pub until_next_second: Duration,
}

/// The condition on a row of `communities` or of `plans`.
macro_rules! is_due {
    () => {
        "due_at <= (SELECT seconds FROM market_time) AND queued_until < (SELECT wall FROM market_time)"
    };
}
pub(super) use is_due;

/// Rows of a name and a number. A lane's is the seconds for which a holder of its tickets has been silent,
/// and is huge if a ticket waits. The conditions and the order are the engine's own, so that its indexes
/// answer however many tickets there are.
static QUERIES: LazyLock<[String; 2]> = LazyLock::new(|| {
    let (lanes, due) = (Lane::ALL.map(|lane| format!("('{}')", lane.name())).join(", "), is_due!());
    let query = |[jobs, workers, is_ripe, silence, millisecond]: [&str; 5]| {
        format!(
            "WITH lanes (lane) AS (VALUES {lanes})
             SELECT lane, {} FROM lanes WHERE (SELECT TRUE FROM {jobs} WHERE job_type = lane AND {is_ripe} LIMIT 1)
             UNION ALL SELECT worker_type, {silence} FROM {workers} w WHERE worker_type IN (SELECT lane FROM lanes)
                 AND EXISTS (SELECT 1 FROM {jobs} WHERE lock_by = w.id AND status IN ('Queued', 'Running'))
             UNION ALL SELECT 'communities', 0
                 WHERE EXISTS (SELECT 1 FROM communities WHERE {due}) OR EXISTS (SELECT 1 FROM plans WHERE {due})
             UNION ALL SELECT 'orphans', 0
                 WHERE EXISTS (SELECT 1 FROM job_records WHERE status = 'running' AND lease_until < (SELECT wall FROM market_time))
                 OR EXISTS (SELECT 1 FROM markets WHERE status = 'closing' AND lease_until < (SELECT wall FROM market_time))
             UNION ALL SELECT 'millisecond', {millisecond}",
            i64::MAX
        )
    };
    [
        query([
            "apalis.jobs",
            "apalis.workers",
            "run_at < now() AND (status = 'Pending' OR (status = 'Failed' AND attempts < max_attempts))
             ORDER BY priority DESC, run_at",
            "floor(extract(epoch FROM now() - last_seen))::bigint",
            "floor(extract(milliseconds FROM clock_timestamp()))::bigint % 1000",
        ]),
        query([
            "Jobs",
            "Workers",
            "run_at <= unixepoch() AND status IN ('Pending', 'Failed') AND attempts < max_attempts",
            "unixepoch() - last_seen",
            "CAST(unixepoch('subsec') * 1000 AS INTEGER) % 1000",
        ]),
    ]
});

/// Idle workers hear of it when the transaction commits.
pub(super) async fn announce(transaction: &mut Connection) -> Result<()> {
    if !transaction.is_sqlite() {
        sql("SELECT pg_notify($1, '')").bind(CHANNEL).run(transaction).await?;
    }
    Ok(())
}

impl Store {
    pub async fn due_work(&self, lease: Duration) -> Result<DueWork> {
        let statement = dialects(&QUERIES[0], &QUERIES[1]);
        let rows: Vec<(String, i64)> = statement.read_plainly(&mut self.connect().await?).await?;
        let number = |name: &str| rows.iter().filter(|row| row.0 == name).map(|row| row.1).max();
        let is_due = |lane: &Lane| number(lane.name()) > Some(lease.as_secs() as i64);
        let millisecond = number("millisecond").unwrap_or_default().unsigned_abs();
        Ok(DueWork {
            lanes: Lane::ALL.into_iter().filter(is_due).collect(),
            has_communities: number("communities").is_some(),
            has_orphans: number("orphans").is_some(),
            until_next_second: Duration::from_millis(1001 - millisecond),
        })
    }

    /// Calls `hear` at each announcement, and whenever some may have been missed. It returns at once
    /// where nothing can be heard: on SQLite, and behind a pooler, which keeps no session for us.
    pub async fn listen(&self, hear: impl Fn()) -> Result<()> {
        let Pool::Postgres(pool, Route::Direct) = &self.pool else { return Ok(()) };
        let mut listener = PgListener::connect_with(pool).await?;
        listener.listen(CHANNEL).await?;
        loop {
            hear();
            listener.try_recv().await?;
        }
    }
}
