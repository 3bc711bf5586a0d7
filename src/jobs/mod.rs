//! The worker: it runs jobs and communities' markets and plans, helps with others' rounds and sends webhooks, until it is told to stop.

mod attempt;
mod blocking_store;
mod cancel;
mod computing;
mod cycle;
mod helper;
mod replan;
mod shards;
mod turn;
mod wakeup;
mod webhook;

use std::num::{NonZeroU32, NonZeroUsize};
use std::sync::Arc;
use std::time::Duration;

use apalis::prelude::*;
pub(crate) use cancel::Cancel;
pub(crate) use cycle::run as run_cycle;
use tokio::sync::{RwLock, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
use wakeup::Wakeup;
pub(crate) use webhook::{Webhooks, direct_client};

use crate::store::{Lane, MISSED_HEARTBEATS, Queue, Store, StoreError};

/// How often progress is stored, and so how soon a cancellation is seen.
const REPORT: Duration = Duration::from_millis(200);
/// How often the queue is looked at, and so how soon an idle worker starts a job.
const WATCH: Duration = Duration::from_millis(50);
const RESTART_PAUSE: Duration = Duration::from_secs(1);
const TIDY: Duration = Duration::from_secs(60);
const RETAIN: Duration = Duration::from_secs(3600);
const WEBHOOKS_AT_ONCE: usize = 8;

/// Each running handler holds it for reading.
type Handlers = Arc<RwLock<()>>;

#[derive(Clone)]
pub(crate) struct Worker {
    pub store: Store,
    /// How many jobs run at once.
    pub concurrency: usize,
    /// For each job. None is one a core.
    pub threads: Option<NonZeroUsize>,
    pub heartbeat: Duration,
    /// How long the clearing of a community's market may take.
    pub clearing_seconds: f64,
    /// None keeps everything.
    pub retention_days: Option<NonZeroU32>,
    pub webhooks: Option<Arc<Webhooks>>,
    /// Running jobs then go back to the queue.
    pub shutdown: CancellationToken,
    /// How many jobs it has in hand.
    pub running: watch::Sender<usize>,
}

impl Worker {
    /// At the shutdown the engine is dropped, not stopped: while it waits for handlers it leaves its
    /// own query half done, and on SQLite that holds the lock which they need. Tickets that it has
    /// not acknowledged are delivered again, which does no harm.
    pub async fn run(self) {
        let handlers = Handlers::default();
        let senders = if self.webhooks.is_some() { WEBHOOKS_AT_ONCE } else { 0 };
        let lanes = [
            (Lane::Jobs, self.concurrency),
            (Lane::Shards, self.concurrency.min(1)),
            (Lane::Webhooks, senders),
            (Lane::Cycles, self.concurrency),
            (Lane::Plans, self.concurrency),
        ];
        let served = lanes.into_iter().filter(|lane| lane.1 > 0);
        // The engine asks the database whenever its task wakes, so no two may share a task.
        let (mut engines, mut wakeups) = (JoinSet::new(), Vec::new());
        for (lane, concurrency) in served {
            let wakeup = Wakeup::default();
            engines.spawn(self.clone().serve(lane, concurrency, wakeup.clone(), handlers.clone()));
            wakeups.push((lane, wakeup));
        }
        let chores = async {
            tokio::join!(
                self.watch_queue(&wakeups),
                self.watch_gates(),
                self.keep_house(),
                self.retain()
            )
        };
        self.shutdown.run_until_cancelled(chores).await;
        engines.shutdown().await;
        drop(handlers.write().await);
    }

    pub fn lease(&self) -> Duration {
        self.heartbeat * MISSED_HEARTBEATS
    }

    /// The engine stops at the first database error, and is started again. Its handlers go on.
    async fn serve(self, lane: Lane, concurrency: usize, wakeup: Wakeup, handlers: Handlers) {
        loop {
            let error =
                self.consume(lane, concurrency, wakeup.clone(), handlers.clone()).await.err();
            tracing::warn!(
                error = error.map(display),
                ?lane,
                "the worker lost the queue, and will try again"
            );
            sleep(RESTART_PAUSE).await;
            if matches!(lane, Lane::Jobs) {
                _ = self.running.subscribe().wait_for(|&jobs| jobs < concurrency).await;
            }
        }
    }

    async fn consume(
        &self,
        lane: Lane,
        concurrency: usize,
        wakeup: Wakeup,
        handlers: Handlers,
    ) -> Result<(), WorkerError> {
        // A new name, so that the tickets held under the last one count as orphans.
        let (name, worker) = (format!("gridclear-{}", uuid::Uuid::now_v7()), self.clone());
        let handle = move |(job, number): (String, i64)| {
            let (worker, handlers) = (worker.clone(), handlers.clone());
            async move {
                let active = handlers.read_owned().await;
                tokio::spawn(async move { (worker.handle(lane, job, number).await, active).0 })
                    .await
                    .map_err(|panic| StoreError::Queue(panic.to_string()))?
            }
        };
        macro_rules! consume {
            ($queue:expr) => {
                WorkerBuilder::new(name)
                    .backend($queue.poll_with_strategy(wakeup))
                    .concurrency(concurrency)
                    .build(handle)
                    .run()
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
    async fn handle(self, lane: Lane, job: String, number: i64) -> Result<(), StoreError> {
        let handled = match lane {
            Lane::Jobs => attempt::run(&self, &job).await,
            Lane::Shards => helper::run(&self, job, number).await,
            Lane::Webhooks => webhook::deliver(&self, &job, number).await,
            Lane::Cycles => cycle::run(&self, &job).await,
            Lane::Plans => replan::run(&self, &job).await,
        };
        if let Err(StoreError::NotFound(what)) = handled {
            tracing::info!("its {what} has been deleted");
            return Ok(());
        }
        if let Err(error) = &handled {
            tracing::warn!(%error, ?lane, "it will be tried again");
            sleep(RESTART_PAUSE).await;
        }
        handled
    }

    /// One read serves every lane. An engine's own look is a transaction that writes, and costs far more.
    async fn watch_queue(&self, wakeups: &[(Lane, Wakeup)]) {
        while !wakeups.is_empty() {
            match self.store.lanes_with_tickets().await {
                Ok(lanes) => {
                    let due = wakeups.iter().filter(|(lane, _)| lanes.contains(lane));
                    due.for_each(|(_, wakeup)| wakeup.wake());
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot look for queued work");
                    sleep(RESTART_PAUSE).await;
                }
            }
            sleep(WATCH).await;
        }
    }

    async fn watch_gates(&self) {
        if self.concurrency == 0 {
            return;
        }
        loop {
            if let Err(error) = self.store.queue_due_communities(self.lease()).await {
                tracing::warn!(%error, "cannot look for gates that have closed");
                sleep(RESTART_PAUSE).await;
            }
            sleep(cycle::WATCH).await;
        }
    }

    async fn retain(&self) {
        while let Some(days) = self.retention_days {
            match self.store.apply_retention(days.get()).await {
                Ok(()) => tracing::info!(days, "applied the retention"),
                Err(error) => tracing::warn!(%error, "cannot apply the retention"),
            }
            sleep(RETAIN).await;
        }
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
        for market in self.store.reopen_orphans().await? {
            tracing::warn!(market, "the server that was clearing it is gone, so it is open again");
        }
        if Instant::now() >= *tidy_at {
            *tidy_at = Instant::now() + TIDY;
            self.store.tidy().await?;
        }
        Ok(())
    }
}
