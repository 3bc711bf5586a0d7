//! The queue engine's tables, which deliver each ticket to a worker at least once.

use std::time::Duration;

use apalis::prelude::TaskBuilder;
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;

use super::connection::{Connection, Driver, dialects};
use super::envelope::json;
use super::{Attempt, Pool, Result, Store, StoreError};

/// A worker that misses this many heartbeats loses its work to the others.
pub(crate) const MISSED_HEARTBEATS: u32 = 4;
/// Our own records decide when to give up, so the engine in effect never does.
const DELIVERIES: usize = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lane {
    Jobs,
    Shards,
    Webhooks,
    Cycles,
    Plans,
}

impl Lane {
    const ALL: [Self; 5] = [Self::Jobs, Self::Shards, Self::Webhooks, Self::Cycles, Self::Plans];

    fn name(self) -> &'static str {
        match self {
            Self::Jobs => "gridclear-jobs",
            Self::Shards => "gridclear-shards",
            Self::Webhooks => "gridclear-webhooks",
            Self::Cycles => "gridclear-cycles",
            Self::Plans => "gridclear-plans",
        }
    }
}

/// Each is delivered as an id and a number.
pub(super) enum Ticket<'a> {
    /// Jobs are delivered in the order of these three.
    OrphanedJob(&'a str),
    NewJob(&'a str),
    ResumedJob(&'a str),
    /// A call for help with an attempt's rounds.
    Shard(&'a Attempt),
    /// A community that has a market to open or to clear.
    Cycle(&'a str),
    /// A community whose devices are due to be planned.
    Plan(&'a str),
    /// For a job, or for the delivery of an event.
    Webhook {
        id: &'a str,
        tries: i64,
        after: Duration,
    },
}

pub(crate) enum Queue {
    Postgres(PostgresStorage<(String, i64)>),
    Sqlite(SqliteStorage<(String, i64)>),
}

pub(super) async fn push(transaction: &mut Connection, ticket: Ticket<'_>) -> Result<()> {
    let task = |job: &str, number: i64| TaskBuilder::new(json(&(job, number)).into_bytes());
    let (lane, task) = match ticket {
        Ticket::OrphanedJob(job) => (Lane::Jobs, task(job, 0).priority(2)),
        Ticket::NewJob(job) => (Lane::Jobs, task(job, 0).priority(1)),
        Ticket::ResumedJob(job) => (Lane::Jobs, task(job, 0)),
        Ticket::Shard(attempt) => (Lane::Shards, task(&attempt.job, attempt.number)),
        Ticket::Cycle(community) => (Lane::Cycles, task(community, 0)),
        Ticket::Plan(community) => (Lane::Plans, task(community, 0)),
        Ticket::Webhook { id, tries, after } => (Lane::Webhooks, task(id, tries).run_after(after)),
    };
    let task = task.max_attempts(DELIVERIES).build();
    match transaction.driver() {
        Driver::Postgres(on) => {
            match apalis_postgres::queries::push_tasks(on, lane.name(), vec![task]).await {
                Err(apalis_postgres::Error::Database(error)) => Err(error.into()),
                other => other.map_err(|error| StoreError::Queue(error.to_string())),
            }
        }
        Driver::Sqlite(on) => apalis_sqlite::queries::push_tasks(on, lane.name(), &[task])
            .await
            .map_err(|error| StoreError::Queue(error.to_string())),
    }
}

impl Store {
    /// Those from which an engine could now take one. The conditions and the order are the engine's
    /// own, so that its indexes answer however many tickets there are.
    pub async fn lanes_with_tickets(&self) -> Result<Vec<Lane>> {
        let statement = dialects(
            "SELECT lane FROM json_array_elements_text($1::json) AS lane WHERE (
                 SELECT true FROM apalis.jobs WHERE job_type = lane AND run_at < now()
                     AND (status = 'Pending' OR (status = 'Failed' AND attempts < max_attempts))
                 ORDER BY priority DESC, run_at LIMIT 1)",
            "SELECT value FROM json_each($1) WHERE EXISTS (
                 SELECT 1 FROM Jobs WHERE job_type = value AND run_at <= unixepoch()
                     AND status IN ('Pending', 'Failed') AND attempts < max_attempts)",
        );
        let names = json(&Lane::ALL.map(Lane::name));
        let due: Vec<(String,)> = statement.bind(&names).rows(&mut self.connect().await?).await?;
        Ok(Lane::ALL.into_iter().filter(|lane| due.iter().any(|it| it.0 == lane.name())).collect())
    }

    /// It hands over one ticket at a time, so that a busy worker keeps none from an idle one.
    pub fn queue(&self, lane: Lane, heartbeat: Duration) -> Queue {
        macro_rules! configured {
            ($config:ty) => {
                <$config>::default()
                    .queue(lane.name())
                    .batch_size(1)
                    .heartbeat_interval(heartbeat)
                    .missed_heartbeats(MISSED_HEARTBEATS as usize)
            };
        }
        match &self.pool {
            Pool::Postgres(pool, _) => Queue::Postgres(
                PostgresStorage::new(pool).with_config(configured!(apalis_postgres::Config)),
            ),
            Pool::Sqlite(pool) => Queue::Sqlite(
                SqliteStorage::new(pool).with_config(configured!(apalis_sqlite::Config)),
            ),
        }
    }
}
