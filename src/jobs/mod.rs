//! The worker: it takes jobs from the queue until it is told to stop.

mod attempt;

use std::time::Duration;

use apalis::prelude::*;
use tokio_util::sync::CancellationToken;

use crate::store::{Queue, Store};

const POLL: Duration = Duration::from_millis(50);
const RESTART_PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug, Clone)]
pub(crate) struct Worker {
    pub store: Store,
    /// How many jobs run at once. They share the threads that compute.
    pub concurrency: usize,
    pub heartbeat: Duration,
    /// Running jobs then go back to the queue.
    pub shutdown: CancellationToken,
}

impl Worker {
    /// The engine stops at the first database error, so it is started again until the shutdown.
    pub async fn run(self) {
        while self.concurrency > 0 && !self.shutdown.is_cancelled() {
            if let Err(error) = self.consume().await {
                tracing::warn!(%error, "the worker lost the queue, and will try again");
                self.shutdown.run_until_cancelled(tokio::time::sleep(RESTART_PAUSE)).await;
            }
        }
    }

    async fn consume(&self) -> Result<(), WorkerError> {
        // A new name, so that the jobs held under the last one count as orphans.
        let name = format!("gridclear-{}", uuid::Uuid::now_v7());
        let (worker, shutdown) = (self.clone(), self.shutdown.clone());
        let handle = move |job: String| attempt::run(worker.clone(), job);
        let stopped = async move {
            shutdown.cancelled().await;
            Ok::<(), std::io::Error>(())
        };
        macro_rules! consume {
            ($queue:expr) => {
                WorkerBuilder::new(name)
                    .backend($queue.poll_with_interval(POLL))
                    .concurrency(self.concurrency)
                    .build(handle)
                    .run_until(stopped)
                    .await
            };
        }
        match self.store.queue(self.heartbeat) {
            Queue::Postgres(queue) => consume!(queue),
            Queue::Sqlite(queue) => consume!(queue),
        }
    }
}
