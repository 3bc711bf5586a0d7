//! Clearing for a request: once for each market, within a time limit, and until it is abandoned.

use std::time::Duration;

use axum::http::HeaderMap;
use tokio::time::{Instant, sleep, timeout};

use super::app::pause_after;
use super::{App, Problem, Result};
use crate::clearing::{Clearing, clear_until};
use crate::formats::Draft;
use crate::game::Stop;
use crate::jobs::Cancel;
use crate::store::{ClearingFailure, Gate, MarketStatus};

/// How long past its time a solver's step may run before the caller is answered without it.
const OVERRUN: Duration = Duration::from_secs(1);
/// How long a shutdown waits for a clearing.
const LAST_CALL: Duration = Duration::from_secs(15);

/// Clears what `load` gives. The wait for a turn counts in the seconds, and dropping it stops it.
pub(super) async fn compute(
    app: &App,
    seconds: f64,
    load: impl Future<Output = Result<Draft>>,
) -> Result<Clearing> {
    let cancel = Cancel::default();
    let stop = Stop::new(seconds, cancel.flag());
    let work = async {
        let (turn, draft, stop) = (app.clearing_turn().await, load.await?, stop.clone());
        turn.compute(move || Ok(clear_until(&draft.check_complete()?, &stop)?)).await
    };
    let done = timeout(Duration::from_secs_f64(seconds) + OVERRUN, work).await;
    done.unwrap_or_else(|_| Err(stop.out_of_time().into()))
}

/// The first caller clears, and those who come meanwhile, on any server, get its outcome.
pub(super) async fn clear_or_join(
    app: App,
    id: String,
    seconds: f64,
    headers: HeaderMap,
) -> Result<Clearing> {
    let mut has_joined = false;
    loop {
        let market = app.store.market(&id).await?;
        let failure =
            market.clearing_failure.filter(|it| it.failure.code != ClearingFailure::INTERRUPTED);
        match (market.status, failure) {
            (MarketStatus::Cleared, _) if let Some(clearing) = app.store.clearing(&id).await? => {
                return Ok(clearing);
            }
            (MarketStatus::Open, Some(failure)) if has_joined => return Err(failure.into()),
            (MarketStatus::Closing, _) if app.store.is_being_cleared(&id).await? => {
                join(&app, &id, &headers).await?
            }
            // It ended between the two questions, or its server has died.
            (MarketStatus::Closing, _)
                if app.store.market(&id).await?.status != MarketStatus::Closing => {}
            _ => {
                let _admitted = app.admit_clearing()?;
                if let Some(gate) = app.store.close_gate(&id, app.lease).await?
                    && let Some(clearing) = clear(&app, &id, gate, seconds).await?
                {
                    return Ok(clearing);
                }
            }
        }
        has_joined = true;
    }
}

async fn join(app: &App, id: &str, headers: &HeaderMap) -> Result<()> {
    let (_waiting, started) = (app.admit_wait(headers)?, Instant::now());
    tracing::info!("joined the clearing that is running");
    while app.store.is_being_cleared(id).await? {
        let paused = app.shutdown.run_until_cancelled(sleep(pause_after(started.elapsed()))).await;
        paused.ok_or_else(stopping)?;
    }
    Ok(())
}

fn stopping() -> Problem {
    Problem::unavailable("the server is stopping")
}

/// None if it lost its hold on the gate.
async fn clear(app: &App, id: &str, gate: Gate, seconds: f64) -> Result<Option<Clearing>> {
    let load = async { Ok(app.store.whole_market(app.store.market(id).await?).await?) };
    // The gate should be open again before the process ends.
    let last_call = async {
        app.shutdown.cancelled().await;
        sleep(LAST_CALL).await;
    };
    let outcome = tokio::select! {
        outcome = compute(app, seconds, load) => outcome,
        () = app.store.keep_closed(id, gate, app.lease) => return Ok(None),
        () = last_call => Err(stopping()),
    };
    match outcome {
        Ok(clearing) => Ok(app.store.publish(id, gate, &clearing).await?.then_some(clearing)),
        Err(problem) => {
            app.store.fail_clearing(id, gate, &ClearingFailure::from(&problem)).await?;
            Err(problem)
        }
    }
}
