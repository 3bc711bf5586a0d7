//! Opening and clearing one community's markets, in order, until none is due.

use super::cancel::Cancel;
use super::{Niceness, Worker, short_first};
use crate::base::Warning;
use crate::base::error::Error;
use crate::billing::{Community, Span};
use crate::clearing::Clearing;
use crate::community::{Assembly, Entries, Slot};
use crate::formats::meters::{Quantity, Run};
use crate::game::Stop;
use crate::settlement::Request;
use crate::store::{ClearingFailure, Closed, JobError, Origins, StoreError};

/// A market that has lost this many workers is likely what kills them.
const MOST_CRASHES: i64 = 10;

type Outcome = Result<(Clearing, Request), Box<ClearingFailure>>;

/// After an error the market's lease runs out, and the next ticket takes it up.
pub(crate) async fn run(worker: &Worker, community: &str) -> Result<(), StoreError> {
    let (store, lease) = (&worker.store, worker.lease());
    while !worker.shutdown.is_cancelled()
        && let Some(closed) = store.next_closed(community, lease).await?
    {
        let (market, gate) = (&closed.market, closed.gate);
        let ended = async {
            let (entered, outcome) = match clear(worker, &closed).await {
                Err(error @ StoreError::Unreadable(_)) => (None, failed("internal", error)),
                other => other?,
            };
            Ok::<_, StoreError>((entered, outcome))
        };
        let (entered, outcome) = tokio::select! {
            ended = ended => ended?,
            () = store.keep_closed(market, gate, lease) => return Ok(()),
            () = worker.shutdown.cancelled() => {
                let why = ClearingFailure::new(ClearingFailure::INTERRUPTED, "its worker stopped");
                return store.fail_clearing(market, gate, &why).await;
            }
        };
        let failure = outcome.as_ref().err().map(|it| it.failure.clone());
        match (store.end_clearing(&closed, entered, outcome).await?, failure) {
            (false, _) => return Ok(()),
            (true, None) => tracing::info!(market, "cleared"),
            (true, Some(JobError { code, .. })) => {
                tracing::warn!(market, code, "it has no clearing")
            }
        }
    }
    Ok(())
}

fn failed(code: &str, detail: impl ToString) -> Outcome {
    Err(ClearingFailure::new(code, &detail.to_string()).into())
}

async fn clear(
    worker: &Worker,
    closed: &Closed,
) -> Result<(Option<(Origins, Assembly)>, Outcome), StoreError> {
    let (store, slot) = (&worker.store, closed.slot);
    if closed.community.markets.is_none() {
        return Ok((None, failed("cancelled", "the community holds no markets any more")));
    }
    if closed.gate.earlier_tries() >= MOST_CRASHES {
        return Ok((
            None,
            failed("crashed", format!("{MOST_CRASHES} workers ended while they were clearing it")),
        ));
    }
    let (entries, origins) = store.entries(closed).await?;
    let spot = store
        .runs_within(&closed.community_id, Quantity::Price, &(slot.start..slot.end), u64::MAX)
        .await?;
    let (now, community, cancel) =
        (store.market_time().await?, closed.community.clone(), Cancel::default());
    let stop = Stop::new(worker.clearing_seconds, cancel.flag());
    let work = move || compute(&community, slot, (entries, &spot), now, &stop);
    Ok(match short_first(Niceness::LongClearing, work).await {
        Ok((assembly, outcome)) => (assembly.map(|assembly| (origins, assembly)), outcome),
        Err(panic) => (None, failed("internal", panic)),
    })
}

fn compute(
    community: &Community,
    slot: Slot,
    (entries, spot): (Entries, &[Run]),
    now: i64,
    stop: &Stop,
) -> (Option<Assembly>, Outcome) {
    let mut assembly = match community.assemble(slot, entries, spot) {
        Ok(assembly) => assembly,
        Err(faults) => return (None, failed("invalid", Error::from(faults))),
    };
    if assembly.document.bids.is_empty() {
        return (Some(assembly), failed("no_bids", "no member had a bid at its gate"));
    }
    if now >= slot.start + 60 {
        let message =
            format!("it was cleared at {}, after its start", Span::write(now, &community.zone()));
        assembly.warnings.push(Warning::new("cleared_late", message));
    }
    let cleared = assembly.clear(community, slot, spot, stop);
    let cleared =
        cleared.map(|(_, clearing)| (clearing, community.request_for(&assembly.document.bids)));
    let why = |error: Error| ClearingFailure {
        failure: JobError::from(&error),
        infeasibility: if let Error::Infeasible(why) = error { Some(why) } else { None },
    };
    (Some(assembly), cleared.map_err(|error| why(error).into()))
}
