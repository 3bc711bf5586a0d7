//! The queue engine's tables, which deliver each ticket to a worker at least once.

use std::time::Duration;

use apalis::prelude::TaskBuilder;
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;

use super::connection::{Connection, Driver};
use super::envelope::json;
use super::{Attempt, Pool, Result, Store, StoreError, due_work};

/// A worker that misses this many heartbeats loses its work to the others.
pub(crate) const MISSED_HEARTBEATS: u32 = 4;
/// Our own records decide when to give up, so the engine in effect never does.
const DELIVERIES: usize = 1_000_000;
/// The priority of a job that has had a turn. None is negative, so this leaves room below.
const USUAL: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lane {
    Jobs,
    Shards,
    Webhooks,
    Cycles,
    Plans,
}

impl Lane {
    pub(super) const ALL: [Self; 5] =
        [Self::Jobs, Self::Shards, Self::Webhooks, Self::Cycles, Self::Plans];

    pub(super) fn name(self) -> &'static str {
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
    /// After those, a job of a community that has so many more than its share.
    ExcessJob(&'a str, i64),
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
        /// Whether it goes ahead of those that are tried again, or are more than their community's share.
        is_urgent: bool,
    },
}

pub(crate) enum Queue {
    Postgres(PostgresStorage<(String, i64)>),
    Sqlite(SqliteStorage<(String, i64)>),
}

pub(super) async fn push(transaction: &mut Connection, ticket: Ticket<'_>) -> Result<()> {
    let task = |job: &str, number: i64| TaskBuilder::new(json(&(job, number)).into_bytes());
    let (lane, task) = match ticket {
        Ticket::OrphanedJob(job) => (Lane::Jobs, task(job, 0).priority(USUAL + 2)),
        Ticket::NewJob(job) => (Lane::Jobs, task(job, 0).priority(USUAL + 1)),
        Ticket::ResumedJob(job) => (Lane::Jobs, task(job, 0).priority(USUAL)),
        Ticket::ExcessJob(job, excess) => {
            (Lane::Jobs, task(job, 0).priority(USUAL.saturating_sub(excess as usize)))
        }
        Ticket::Shard(attempt) => (Lane::Shards, task(&attempt.job, attempt.number)),
        Ticket::Cycle(community) => (Lane::Cycles, task(community, 0)),
        Ticket::Plan(community) => (Lane::Plans, task(community, 0)),
        Ticket::Webhook { id, tries, after, is_urgent } => {
            (Lane::Webhooks, task(id, tries).run_after(after).priority(is_urgent.into()))
        }
    };
    let task = task.max_attempts(DELIVERIES).build();
    due_work::announce(transaction).await?;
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
