//! The queue engine's tables, which deliver a job's id to a worker at least once.

use std::time::Duration;

use apalis::prelude::TaskBuilder;
use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;

use super::connection::{Connection, Driver};
use super::{Result, Store, StoreError};

const NAME: &str = "gridclear-jobs";
/// A worker that misses this many heartbeats loses its jobs to the others.
const MISSED_HEARTBEATS: usize = 4;
/// The job's own record decides when to give up, so the engine in effect never does.
const DELIVERIES: usize = 1_000_000;

pub(crate) enum Queue {
    Postgres(PostgresStorage<String>),
    Sqlite(SqliteStorage<String>),
}

pub(super) async fn push(transaction: &mut Connection, job: &str) -> Result<()> {
    let task =
        TaskBuilder::new(serde_json::to_vec(job).expect("text")).max_attempts(DELIVERIES).build();
    let pushed = match transaction.driver() {
        Driver::Postgres(on) => apalis_postgres::queries::push_tasks(on, NAME, vec![task])
            .await
            .map_err(|error| error.to_string()),
        Driver::Sqlite(on) => apalis_sqlite::queries::push_tasks(on, NAME, &[task])
            .await
            .map_err(|error| error.to_string()),
    };
    pushed.map_err(StoreError::Queue)
}

impl Store {
    /// It hands over one job at a time, so that a busy worker keeps none from an idle one.
    pub fn queue(&self, heartbeat: Duration) -> Queue {
        macro_rules! configured {
            ($config:ty) => {
                <$config>::default()
                    .queue(NAME)
                    .batch_size(1)
                    .heartbeat_interval(heartbeat)
                    .missed_heartbeats(MISSED_HEARTBEATS)
            };
        }
        match self {
            Self::Postgres(pool) => Queue::Postgres(
                PostgresStorage::new(pool).with_config(configured!(apalis_postgres::Config)),
            ),
            Self::Sqlite(pool) => Queue::Sqlite(
                SqliteStorage::new(pool).with_config(configured!(apalis_sqlite::Config)),
            ),
        }
    }
}
