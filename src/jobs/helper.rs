//! Playing rounds of another worker's job, for as long as this one has none of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio::time::sleep;

use super::blocking_store::BlockingStore;
use super::computing::{Computing, Inputs};
use super::{REPORT, Worker};
use crate::game::{Play, ShardExecutor};
use crate::store::{Attempt, StoreError};

/// A helper then takes the next ticket, so that long jobs share the helpers.
const STINT: Duration = Duration::from_secs(30);

pub(super) async fn run(worker: &Worker, job: String, number: i64) -> Result<(), StoreError> {
    let (store, attempt) = (&worker.store, Attempt { job, number });
    if store.work_of(&attempt).await?.is_none() {
        return Ok(());
    }
    store.call_for_help(&attempt).await?;
    let played = Arc::default();
    let lapsed = async {
        while store.work_of(&attempt).await?.is_some() {
            sleep(REPORT).await;
        }
        Ok(())
    };
    let outcome = tokio::select! {
        outcome = help(worker, &attempt, &played) => outcome,
        outcome = lapsed => outcome,
        () = worker.shutdown.cancelled() => Ok(()),
    };
    // The call has been repeated already, so the ticket is done with even after an error.
    if let Err(error) = outcome {
        tracing::warn!(%error, "stopped helping");
    }
    if let rounds @ 1.. = played.load(Ordering::Relaxed) {
        tracing::info!(rounds, "helped");
    }
    Ok(())
}

async fn help(
    worker: &Worker,
    attempt: &Attempt,
    played: &Arc<AtomicU64>,
) -> Result<(), StoreError> {
    let mut running = worker.running.subscribe();
    _ = running.wait_for(|&jobs| jobs == 0).await;
    let Some(inputs) = Inputs::of(&worker.store, attempt).await? else { return Ok(()) };
    let mut computing = Computing::start(inputs, worker.threads, |done| HelperExecutor {
        store: BlockingStore::new(&worker.store, attempt),
        played: played.clone(),
        done,
    });
    let needed_at_home = async { _ = running.wait_for(|&jobs| jobs > 0).await };
    tokio::select! {
        // With nothing to play, it would otherwise set up again at once.
        _ = computing.ended() => sleep(REPORT).await,
        () = needed_at_home => {}
    }
    Ok(())
}

/// The sampler calls this for its first round. It plays the rounds that the job hands out, and then stops
/// the computation, because only the job's own worker merges them.
struct HelperExecutor {
    store: BlockingStore,
    played: Arc<AtomicU64>,
    done: Arc<AtomicBool>,
}

impl ShardExecutor for HelperExecutor {
    fn round(&self, _: u64, _: &str, play: &Play) -> Option<String> {
        let Self { store, played, done } = self;
        let started = Instant::now();
        while started.elapsed() < STINT && !done.load(Ordering::Relaxed) {
            let Some((number, plan)) = store.take_round(None) else {
                std::thread::sleep(REPORT);
                continue;
            };
            let Some(tally) = play(number, &plan) else { break };
            store.hand_in_round(number, tally);
            played.fetch_add(1, Ordering::Relaxed);
        }
        done.store(true, Ordering::Relaxed);
        None
    }
}
