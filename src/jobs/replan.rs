//! Planning one community's devices for the present slot.

use super::cancel::Cancel;
use super::{Niceness, Worker, short_first};
use crate::community::planning::Replanned;
use crate::game::Stop;
use crate::store::{DuePlan, JobError, StoreError};

/// After an error the slot's lease runs out, and the next ticket takes it up.
pub(crate) async fn run(worker: &Worker, community: &str) -> Result<(), StoreError> {
    let (store, lease) = (&worker.store, worker.lease());
    let Some(due) = store.due_plan(community, lease).await? else { return Ok(()) };
    let replanned = tokio::select! {
        replanned = compute(worker, &due) => replanned,
        () = store.keep_planning(&due, lease) => return Ok(()),
        () = worker.shutdown.cancelled() => return Ok(()),
    };
    let (conditions, outcome) = match replanned {
        Ok(Replanned { conditions, plan }) => {
            (Some(conditions), plan.map_err(|error| JobError::from(&error)))
        }
        Err(error @ StoreError::Unreadable(_)) => (None, Err(JobError::new("internal", error))),
        Err(error) => return Err(error),
    };
    let failure = outcome.as_ref().err().map(|failure| failure.code.clone());
    match (store.publish_plan(&due, conditions, outcome).await?, failure) {
        (false, _) => {}
        (true, None) => tracing::info!(slot = due.slot.start, "planned"),
        (true, Some(code)) => tracing::warn!(slot = due.slot.start, code, "it has no new plan"),
    }
    Ok(())
}

async fn compute(worker: &Worker, due: &DuePlan) -> Result<Replanned, StoreError> {
    let observed = worker.store.observed(&due.record, due.now, due.now).await?;
    let (commitments, cancel) = (worker.store.commitments(due).await?, Cancel::default());
    let seconds = worker.clearing_seconds.min((due.slot.end - due.slot.start) as f64);
    let (community, stop) = (due.record.document.clone(), Stop::new(seconds, cancel.flag()));
    let replanned = short_first(Niceness::LongClearing, move || {
        community.replan(&observed, &commitments, &stop)
    })
    .await;
    replanned.map_err(|panic| StoreError::Unreadable(panic.to_string()))
}
