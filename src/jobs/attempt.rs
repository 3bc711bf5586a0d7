//! One attempt at one job.

use std::time::Duration;

use tokio::time::{Instant, MissedTickBehavior, interval};

use super::computing::{Computing, Inputs};
use super::shards::{Checkpoints, Lead};
use super::turn::{Turn, Verdict};
use super::wakeup::Counted;
use super::{REPORT, Worker};
use crate::store::{Claim, JobError, JobResult, StoreError, Waiting};

/// A job that has lost this many workers without getting further is likely what kills them.
const MOST_CRASHES: i64 = 10;
/// How long a shutdown waits for a checkpoint.
const LAST_CALL: Duration = Duration::from_secs(2);
/// Storing checkpoints takes at most one part in this many of the time.
const CHECKPOINT_COST: u32 = 20;

enum Ending {
    Finished(Box<Result<JobResult, JobError>>),
    /// It was cancelled, or another worker has it.
    Lapsed,
    GaveWay {
        stalled: bool,
    },
}

/// After an error the job's lease runs out, which counts as a crash and queues it again.
pub(super) async fn run(worker: &Worker, job: &str) -> Result<(), StoreError> {
    let store = &worker.store;
    let Some(claim) = store.claim_job(job, worker.lease()).await? else { return Ok(()) };
    let _running = Counted::among(&worker.running);
    let ending = match compute(worker, &claim).await {
        Err(error @ StoreError::Unreadable(_)) => failed(JobError::new("internal", error)),
        other => other?,
    };
    match ending {
        Ending::Finished(outcome) => {
            let error = Result::as_ref(&outcome).err().map(|failure| failure.code.clone());
            match store.finish_job(&claim.attempt, *outcome).await? {
                true => tracing::info!(error, "finished"),
                false => tracing::info!("cancelled or taken over"),
            }
        }
        Ending::Lapsed => tracing::info!("cancelled or taken over"),
        Ending::GaveWay { stalled } => {
            store.release_job(&claim.attempt, stalled).await?;
            tracing::info!("queued again");
        }
    }
    Ok(())
}

fn failed(failure: JobError) -> Ending {
    Ending::Finished(Box::new(Err(failure)))
}

async fn compute(worker: &Worker, claim: &Claim) -> Result<Ending, StoreError> {
    let (store, attempt) = (&worker.store, &claim.attempt);
    if claim.crashes >= MOST_CRASHES {
        let cause = format!("{MOST_CRASHES} attempts in a row ended without getting any further");
        return Ok(failed(JobError::new("crashed", cause)));
    }
    let loading = async {
        Ok::<_, StoreError>((Inputs::of(store, attempt).await?, store.checkpoint(attempt).await?))
    };
    let (inputs, kept) = tokio::select! {
        loaded = loading => loaded?,
        () = hold_lease(worker, claim) => return Ok(Ending::Lapsed),
    };
    let Some(inputs) = inputs else { return Ok(Ending::Lapsed) };
    tracing::info!(attempt = attempt.number, from_checkpoint = kept.is_some(), "started");
    let (lead, checkpoints) = Lead::new(store, attempt, kept.as_deref());
    let computing = Computing::start(inputs, worker.threads, |_| lead);
    Ok(supervise(worker, claim, computing, checkpoints).await)
}

/// A large market can take longer to load than a lease lasts.
async fn hold_lease(worker: &Worker, claim: &Claim) {
    loop {
        tokio::time::sleep(worker.heartbeat).await;
        if let Ok(None) = worker.store.report(&claim.attempt, worker.lease(), None).await {
            return;
        }
    }
}

/// It computes on through the database's errors, for every write is fenced anyway.
async fn supervise(
    worker: &Worker,
    Claim { attempt, stalls, .. }: &Claim,
    mut computing: Computing,
    mut checkpoints: Checkpoints,
) -> Ending {
    let (store, started) = (&worker.store, Instant::now());
    let (mut turn, mut verdict) = (Turn::new(*stalls), Verdict::GoOn);
    let (mut checkpoint_at, mut stop_at) = (started + worker.heartbeat, None);
    let mut ticks = interval(REPORT);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    ticks.tick().await;
    loop {
        tokio::select! {
            outcome = computing.ended() => return Ending::Finished(Box::new(outcome)),
            () = worker.shutdown.cancelled(), if stop_at.is_none() => {
                stop_at = Some(Instant::now() + LAST_CALL);
            }
            Some(state) = checkpoints.taken.recv() => {
                let begun = Instant::now();
                let kept = store.keep_checkpoint(attempt, &state).await.is_ok();
                if kept && (verdict != Verdict::GoOn || stop_at.is_some()) {
                    return Ending::GaveWay { stalled: false };
                }
                checkpoint_at = begun + worker.heartbeat.max(begun.elapsed() * CHECKPOINT_COST);
            }
            _ = ticks.tick() => {
                let changed = computing.progress.has_changed().unwrap_or(false);
                let progress = changed.then(|| computing.progress.borrow_and_update().clone());
                let report = store.report(attempt, worker.lease(), progress.as_ref()).await;
                let Some(waiting) = report.unwrap_or(Some(Waiting::Nobody)) else {
                    return Ending::Lapsed;
                };
                verdict = turn.judge(started.elapsed(), waiting);
            }
        }
        let now = Instant::now();
        if verdict == Verdict::LeaveNow || stop_at.is_some_and(|stop_at| now >= stop_at) {
            return Ending::GaveWay { stalled: verdict == Verdict::LeaveNow };
        }
        if now >= checkpoint_at || verdict != Verdict::GoOn || stop_at.is_some() {
            checkpoints.ask();
        }
    }
}
