//! The worker: it runs jobs, helps with others' rounds and sends webhooks, until it is told to stop.

mod attempt;
mod computing;
mod crew;
mod helper;
mod turn;
mod webhook;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use apalis::prelude::*;
use tokio::sync::watch;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
pub(crate) use webhook::{Webhooks, direct_client};

use crate::store::{Lane, MISSED_HEARTBEATS, Queue, Store, StoreError};

/// How often progress is stored, and so how soon a cancellation is seen.
const REPORT: Duration = Duration::from_millis(200);
const RESTART_PAUSE: Duration = Duration::from_secs(1);
const TIDY: Duration = Duration::from_secs(60);
const WEBHOOKS_AT_ONCE: usize = 8;

#[derive(Clone)]
pub(crate) struct Worker {
    pub store: Store,
    /// How many jobs run at once.
    pub concurrency: usize,
    /// For each job. None is one a core.
    pub threads: Option<NonZeroUsize>,
    pub heartbeat: Duration,
    pub webhooks: Option<Arc<Webhooks>>,
    /// Running jobs then go back to the queue.
    pub shutdown: CancellationToken,
    /// How many jobs it has in hand.
    pub running: watch::Sender<usize>,
}

impl Worker {
    pub async fn run(self) {
        let senders = if self.webhooks.is_some() { WEBHOOKS_AT_ONCE } else { 0 };
        tokio::join!(
            self.serve(Lane::Jobs, self.concurrency),
            self.serve(Lane::Shards, self.concurrency.min(1)),
            self.serve(Lane::Webhooks, senders),
            self.shutdown.run_until_cancelled(self.keep_house()),
        );
    }

    fn lease(&self) -> Duration {
        self.heartbeat * MISSED_HEARTBEATS
    }

    /// The engine stops at the first database error, so it is started again until the shutdown.
    async fn serve(&self, lane: Lane, concurrency: usize) {
        while concurrency > 0 && !self.shutdown.is_cancelled() {
            if let Err(error) = self.consume(lane, concurrency).await {
                tracing::warn!(%error, ?lane, "the worker lost the queue, and will try again");
                self.shutdown.run_until_cancelled(sleep(RESTART_PAUSE)).await;
            }
        }
    }

    async fn consume(&self, lane: Lane, concurrency: usize) -> Result<(), WorkerError> {
        // A new name, so that the tickets held under the last one count as orphans.
        let name = format!("gridclear-{}", uuid::Uuid::now_v7());
        let (worker, shutdown) = (self.clone(), self.shutdown.clone());
        let handle = move |(job, number): (String, i64)| worker.clone().handle(lane, job, number);
        let stopped = async move {
            shutdown.cancelled().await;
            Ok::<(), std::io::Error>(())
        };
        let poll = Duration::from_millis(if matches!(lane, Lane::Jobs) { 50 } else { 200 });
        macro_rules! consume {
            ($queue:expr) => {
                WorkerBuilder::new(name)
                    .backend($queue.poll_with_interval(poll))
                    .concurrency(concurrency)
                    .build(handle)
                    .run_until(stopped)
                    .await
            };
        }
        match self.store.queue(lane, self.heartbeat) {
            Queue::Postgres(queue) => consume!(queue),
            Queue::Sqlite(queue) => consume!(queue),
        }
    }

    /// An error makes the queue deliver the ticket again.
    #[tracing::instrument(name = "job", skip(self, lane, number))]
    async fn handle(self, lane: Lane, job: String, number: i64) -> Result<(), BoxDynError> {
        let handled = match lane {
            Lane::Jobs => attempt::run(&self, &job).await,
            Lane::Shards => helper::run(&self, job, number).await,
            Lane::Webhooks => webhook::deliver(&self, &job, number).await,
        };
        if let Err(error) = &handled {
            tracing::warn!(%error, ?lane, "it will be tried again");
            sleep(RESTART_PAUSE).await;
        }
        Ok(handled?)
    }

    async fn keep_house(&self) {
        let mut tidy_at = Instant::now();
        loop {
            if let Err(error) = self.sweep(&mut tidy_at).await {
                tracing::warn!(%error, "cannot look for abandoned jobs");
            }
            sleep(self.heartbeat / 2).await;
        }
    }

    async fn sweep(&self, tidy_at: &mut Instant) -> Result<(), StoreError> {
        for job in self.store.requeue_orphans().await? {
            tracing::warn!(job, "its worker is gone, so it is queued again");
        }
        if Instant::now() >= *tidy_at {
            *tidy_at = Instant::now() + TIDY;
            self.store.tidy().await?;
        }
        Ok(())
    }
}
