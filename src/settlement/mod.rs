//! Settlement: each rule keeps the cleared dispatch and sets every owner's surplus.

mod amounts;
mod arena;
mod bargaining;
mod coalitions;
mod gnk;
mod lmp;
mod merit;
mod mgnk;
#[cfg(test)]
mod referee_tests;
mod request;
mod result;
mod shapley;
mod vcg;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use request::DEFAULT_SEGMENTS;
pub use request::{Request, Rule};
pub(crate) use result::Progress;
pub use result::{Payment, Settlement};

use crate::clearing::{Cleared, Clearing, Model, clear_regions};
use crate::error::{Error, Result};
use crate::game::{Alone, Crew, Method, Share, Stop};
use crate::market::{Faults, Market};

/// The least time between two reports of progress.
const REPORT_SECONDS: f64 = 0.05;

type Regions = [(Model, Cleared)];

/// What a rule found.
struct Surpluses {
    /// By owner.
    shares: Vec<Share>,
    method: Method,
    evaluations: u64,
    converged: bool,
    segment_error: f64,
}

impl Surpluses {
    fn exact(shares: Vec<Share>, evaluations: u64) -> Self {
        Self { shares, method: Method::Exact, evaluations, converged: true, segment_error: 0.0 }
    }
}

/// A caller's hold on a running settlement.
pub(crate) struct Watch<'a> {
    pub cancelled: Arc<AtomicBool>,
    pub report: &'a mut (dyn FnMut(Progress) + Send),
    /// A clearing of the market that was published, and so must be the one that is settled.
    pub published: Option<&'a Clearing>,
    pub crew: &'a dyn Crew,
}

/// Clears a market and says who pays whom. It runs on the current [`rayon`] thread pool, and the
/// result does not depend on its size.
///
/// # Errors
/// [`Error::Invalid`] if the request does not fit the market, [`Error::Infeasible`], and
/// [`Error::OutOfTime`] if `max_seconds` ends before there is an estimate.
pub fn settle(market: &Market, request: &Request) -> Result<Settlement> {
    settle_watched(
        market,
        request,
        Watch { cancelled: Arc::default(), report: &mut |_| {}, published: None, crew: &Alone },
    )
}

pub(crate) fn settle_watched(
    market: &Market,
    request: &Request,
    watch: Watch,
) -> Result<Settlement> {
    let mut faults = Faults::default();
    request.check(market, &mut faults);
    faults.or(())?;
    let stop = Stop::new(request.sampling.max_seconds, watch.cancelled.clone());
    let regions = clear_regions(market, &watch.cancelled)?;
    let clearing = Clearing::new(market, &regions);
    if watch.published.is_some_and(|published| !published.agrees_with(&clearing)) {
        return Err(Error::Numerical(
            "this version does not reproduce the stored clearing, so it cannot settle it".into(),
        ));
    }
    let utilities = utilities(market, &regions);
    let mut due = 0.0;
    let mut report = |so_far: &Surpluses| {
        let compute_seconds = stop.elapsed();
        if compute_seconds >= due {
            due = compute_seconds + REPORT_SECONDS;
            let (payments, _) = result::payments(market, request.rule, &utilities, &so_far.shares);
            (watch.report)(Progress { evaluations: so_far.evaluations, compute_seconds, payments });
        }
    };
    let found = match request.rule {
        Rule::Lmp => lmp::payments(market, &regions).map(|payments| {
            let share = |(payment, utility)| Share { value: payment + utility, ..Share::default() };
            Surpluses::exact(payments.iter().zip(&utilities).map(share).collect(), 0)
        }),
        Rule::Vcg => vcg::surpluses(market, &regions, &stop)
            .map(|(shares, evaluations)| Surpluses::exact(shares, evaluations)),
        Rule::Shapley | Rule::Gnk | Rule::Mgnk => {
            coalitions::surpluses(market, &regions, request, &stop, watch.crew, &mut report)
        }
    };
    let found = found.map_err(|error| match error {
        Error::OutOfTime(cause) if request.rule == Rule::Gnk => {
            Error::OutOfTime(format!("{cause}; `mgnk` is far cheaper where lines can bind"))
        }
        other => other,
    })?;
    Ok(Settlement::new(market, request, &utilities, &found, clearing.warnings, stop.elapsed()))
}

fn utilities(market: &Market, regions: &Regions) -> Vec<f64> {
    let mut utilities = vec![0.0; market.owners.len()];
    for (offer, power) in
        regions.iter().flat_map(|(model, cleared)| model.powers(&cleared.dispatch.solution.x))
    {
        utilities[offer.owner] -= offer.block.cost(power) * market.terms.hours;
    }
    utilities
}
