//! The worker: it runs jobs and communities' markets and plans, helps with others' rounds and sends webhooks, until it is told to stop.

mod attempt;
mod blocking_store;
mod cancel;
mod computing;
mod cycle;
mod helper;
mod lookout;
mod priority;
mod replan;
mod shards;
mod shares;
mod turn;
mod wakeup;
mod webhook;

use std::num::{NonZeroU32, NonZeroUsize};
use std::sync::Arc;
use std::time::Duration;

use apalis::prelude::*;
pub(crate) use cancel::Cancel;
pub(crate) use cycle::run as run_cycle;
pub(crate) use priority::{Niceness, short_first};
pub(crate) use shares::{Hold, Shares};
use tokio::sync::{RwLock, watch};
use tokio::task::JoinSet;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use wakeup::{Counted, Wakeup};
pub(crate) use webhook::{Webhooks, direct_client};

use crate::store::{Lane, MISSED_HEARTBEATS, Queue, Store, StoreError};

/// How often progress is stored, and so how soon a cancellation is seen.
const REPORT: Duration = Duration::from_millis(200);
const RESTART_PAUSE: Duration = Duration::from_secs(1);
const TIDY: Duration = Duration::from_secs(60);
const RETAIN: Duration = Duration::from_secs(3600);
/// Calls only wait, so there can be many. Each community has a share of them.
pub(crate) const WEBHOOKS_AT_ONCE: usize = 256;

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
    /// The long clearings and plans that go on outside their lanes, by community.
    pub long_work: Shares,
    /// The webhooks that are being called, by community.
    pub calls: Shares,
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
        let chores = async { tokio::join!(self.look_out(&wakeups), self.tidy(), self.retain()) };
        self.shutdown.run_until_cancelled(chores).await;
        engines.shutdown().await;
        drop(handlers.write().await);
    }

    pub fn lease(&self) -> Duration {
        self.heartbeat * MISSED_HEARTBEATS
    }

    /// The engine starts when it is woken, and stops when it is idle or at the first database error. Its handlers go on.
    async fn serve(self, lane: Lane, concurrency: usize, wakeup: Wakeup, handlers: Handlers) {
        let mut in_hand = wakeup.in_hand.subscribe();
        while in_hand.changed().await.is_ok() {
            let error = tokio::select! {
                ended = self.consume(lane, concurrency, wakeup.clone(), handlers.clone()) => ended.err(),
                () = wakeup::idle(&mut in_hand, self.heartbeat * 3 / 5) => continue,
            };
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
        let in_hand = wakeup.in_hand.clone();
        let handle = move |(job, number): (String, i64)| {
            let (worker, handlers, counted) =
                (worker.clone(), handlers.clone(), Counted::among(&in_hand));
            async move { (worker.see_to(lane, job, number, handlers).await, counted).0 }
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

    /// A community's long clearing or plan leaves its lane to the others and goes on. It has a lease
    /// of its own, so it needs its ticket no more.
    async fn see_to(
        self,
        lane: Lane,
        id: String,
        number: i64,
        handlers: Handlers,
    ) -> Result<(), StoreError> {
        let (active, handling) =
            (handlers.read_owned().await, self.clone().handle(lane, id.clone(), number));
        let mut task = tokio::spawn(async move { (handling.await, active).0 });
        let room_outside = async {
            sleep(priority::LONG * 2).await;
            self.long_work.take(Some(&id), 1).await
        };
        tokio::select! {
            ended = &mut task => ended.map_err(|panic| StoreError::Queue(panic.to_string()))?,
            room = room_outside, if matches!(lane, Lane::Cycles | Lane::Plans) => {
                tokio::spawn(async move { (task.await, room).0 });
                Ok(())
            }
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

    async fn retain(&self) {
        while let Some(days) = self.retention_days {
            match self.store.apply_retention(days.get()).await {
                Ok(()) => tracing::info!(days, "applied the retention"),
                Err(error) => tracing::warn!(%error, "cannot apply the retention"),
            }
            sleep(RETAIN).await;
        }
    }

    async fn tidy(&self) {
        loop {
            if let Err(error) = self.store.tidy().await {
                tracing::warn!(%error, "cannot remove what is of no more use");
            }
            sleep(TIDY).await;
        }
    }
}
