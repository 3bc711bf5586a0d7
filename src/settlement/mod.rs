//! Settlement: each rule keeps the cleared dispatch and sets every owner's surplus.

pub(crate) mod amounts;
mod arena;
mod bargaining;
mod coalitions;
mod contest;
mod cooperation;
mod day;
mod gnk;
mod least_core;
mod lmp;
mod merit;
mod mgnk;
#[cfg(test)]
mod referee_tests;
mod request;
mod result;
mod shapley;
mod statement;
mod vcg;
mod work;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use request::DEFAULT_SEGMENTS;
pub use request::Request;
pub(crate) use result::Progress;
pub use result::{Payment, Settlement, Stability};
pub(crate) use statement::statement;

use self::work::{Apart, Work};
use crate::clearing::{Clearing, Regions, adopt, clear_regions};
use crate::error::{Error, Result};
use crate::game::core::Grievance;
use crate::game::{Alone, Crew, Method, Share, Stop};
pub use crate::market::Rule;
use crate::market::{Faults, Market};

/// The least time between two reports of progress.
pub(crate) const REPORT_SECONDS: f64 = 0.05;

/// What a rule found.
struct Surpluses {
    /// By owner.
    shares: Vec<Share>,
    method: Method,
    evaluations: u64,
    converged: bool,
    segment_error: f64,
    /// What the backstop earns with nobody else, where the rule leaves that to the operator.
    backstop: f64,
    /// Its members are among `cooperation::members`.
    grievance: Option<Grievance>,
}

impl Surpluses {
    fn exact(shares: Vec<Share>, evaluations: u64) -> Self {
        Self {
            shares,
            method: Method::Exact,
            evaluations,
            converged: true,
            segment_error: 0.0,
            backstop: 0.0,
            grievance: None,
        }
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
    let mut regions = clear_regions(market, &stop)?;
    let own = Clearing::new(market, &regions);
    if let Some(published) = watch.published {
        adopt(market, &mut regions, &own, published)?;
    }
    let warnings = watch.published.map_or(own.warnings, |published| published.warnings.clone());
    let utilities = utilities(market, &regions);
    let mut due = 0.0;
    let mut report = |so_far: &Surpluses| {
        let compute_seconds = stop.elapsed();
        if compute_seconds >= due {
            due = compute_seconds + REPORT_SECONDS;
            let (payments, _) = result::payments(market, request.rule, &utilities, so_far);
            (watch.report)(Progress { evaluations: so_far.evaluations, compute_seconds, payments });
        }
    };
    let work = Work {
        market,
        regions: &regions,
        request,
        utilities: &utilities,
        stop: &stop,
        crew: watch.crew,
    };
    let (found, alone) = work.run(&mut report).map_err(|error| match error {
        Error::OutOfTime(cause) if request.rule == Rule::Gnk => {
            Error::OutOfTime(format!("{cause}; `mgnk` is far cheaper where lines can bind"))
        }
        other => other,
    })?;
    let mut settlement =
        Settlement::new(market, request, &utilities, &found, warnings, stop.elapsed());
    alone.iter().for_each(|alone| settlement.compare_with(alone));
    Ok(settlement)
}

/// A coalition's value is its best welfare. Any less would void the payments and their bounds.
fn require_proven(gap: f64) -> Result<()> {
    let cause = "needs the best welfare, and with so many batteries at negative prices the schedule is not proven best: use `lmp`";
    if gap > 0.0 { Err(Error::invalid("rule", cause)) } else { Ok(()) }
}

fn utilities(market: &Market, regions: &Regions) -> Vec<f64> {
    let mut utilities = vec![0.0; market.owners.len()];
    for (offer, power) in
        regions.periods().flat_map(|(model, cleared)| model.powers(&cleared.dispatch.solution.x))
    {
        utilities[offer.owner] -= offer.block.cost(power) * market.hours();
    }
    for (bid, utility) in regions.firm_utilities() {
        utilities[market.owner_of(&market.bids[bid])] += utility;
    }
    utilities
}
