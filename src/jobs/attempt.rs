//! One attempt at one job.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use apalis::prelude::BoxDynError;
use tokio::sync::watch;

use super::{RESTART_PAUSE, Worker};
use crate::error::Error;
use crate::settlement::{Progress, Settlement, Watch, settle_watched};
use crate::store::{Attempt, Failure, Store, StoreError};

/// How often progress is stored, and so how soon a cancellation is seen.
const REPORT: Duration = Duration::from_millis(200);
/// A job that has been running when this many workers died is likely what kills them.
const MOST_CRASHES: i64 = 10;

enum Ending {
    Finished(Box<Result<Settlement, Failure>>),
    /// It was cancelled, or another worker has it.
    Lapsed,
    ShuttingDown,
}

/// Stops the computing when dropped, however the attempt ends.
#[derive(Default)]
struct Leash(Arc<AtomicBool>);

impl Drop for Leash {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// An error makes the queue deliver the job again.
#[tracing::instrument(name = "job", skip(worker))]
pub(super) async fn run(worker: Worker, job: String) -> Result<(), BoxDynError> {
    match claim_and_end(&worker, &job).await {
        Ok(true) => Ok(()),
        Ok(false) => Err("the worker is shutting down".into()),
        Err(error) => {
            tracing::warn!(%error, "the job will be tried again");
            tokio::time::sleep(RESTART_PAUSE).await;
            Err(error.into())
        }
    }
}

/// False if the job went back to the queue.
async fn claim_and_end(worker: &Worker, job: &str) -> Result<bool, StoreError> {
    let store = &worker.store;
    let Some(attempt) = store.claim_job(job).await? else { return Ok(true) };
    tracing::info!(rule = %attempt.request.rule, "started");
    let ending = if attempt.crashes >= MOST_CRASHES {
        failed("crashed", format!("{MOST_CRASHES} attempts at this job ended without a result"))
    } else {
        let computed = worker.shutdown.run_until_cancelled(compute(store, &attempt)).await;
        computed.transpose()?.unwrap_or(Ending::ShuttingDown)
    };
    match ending {
        Ending::Finished(outcome) => {
            store.finish_job(&attempt, &outcome).await?;
            tracing::info!(
                error = Result::as_ref(&outcome).err().map(|failure| &failure.code),
                "finished"
            );
        }
        Ending::Lapsed => tracing::info!("cancelled or taken over"),
        Ending::ShuttingDown => return store.release_job(&attempt).await.map(|()| false),
    }
    Ok(true)
}

async fn compute(store: &Store, attempt: &Attempt) -> Result<Ending, StoreError> {
    let draft = store.whole_market(&attempt.market).await?;
    let published = store.clearing(&attempt.market).await?;
    let leash = Leash::default();
    let (request, cancelled) = (attempt.request.clone(), leash.0.clone());
    let (sender, mut latest) = watch::channel(Progress::default());
    let mut computing = tokio::task::spawn_blocking(move || {
        let report = &mut |progress| _ = sender.send(progress);
        settle_watched(
            &draft.check()?,
            &request,
            Watch { cancelled, report, published: published.as_ref() },
        )
    });
    loop {
        match tokio::time::timeout(REPORT, &mut computing).await {
            Ok(Ok(Ok(settlement))) => return Ok(Ending::Finished(Box::new(Ok(settlement)))),
            Ok(Ok(Err(error))) => return Ok(failed(code(&error), error.to_string())),
            Ok(Err(panic)) => return Ok(failed("internal", panic.to_string())),
            Err(_still_computing) => {}
        }
        let changed = latest.has_changed().unwrap_or(false);
        let progress = changed.then(|| latest.borrow_and_update().clone());
        if !store.report(attempt, progress.as_ref()).await? {
            return Ok(Ending::Lapsed);
        }
    }
}

fn failed(code: &str, detail: String) -> Ending {
    Ending::Finished(Box::new(Err(Failure { code: code.into(), detail: Some(detail) })))
}

fn code(error: &Error) -> &'static str {
    match error {
        Error::Invalid(_) => "invalid",
        Error::Infeasible(_) => "infeasible",
        Error::OutOfTime(_) => "out_of_time",
        Error::Numerical(_) => "numerical",
        Error::Cancelled => "internal",
    }
}
