//! One settlement's steps: the clearing, the rule, and the comparisons that were asked for beside it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::request::Request;
use super::result::{Progress, Settlement, payments};
use super::rules::{least_core, lmp, shapley, vcg};
use super::stability::Cooperation;
use super::subgames::Subgames;
use super::surpluses::{RelaxationError, Surpluses};
use super::utilities::Utilities;
use super::{energy_only, warnings};
use crate::base::error::{Error, Result};
use crate::base::{Faults, Warning};
use crate::clearing::{Cleared, Clearing, adopt, clear_parts};
use crate::game::{Game, InProcess, Sampling, ShardExecutor, Stop};
use crate::market::{Market, Rule};

/// The least time between two reports of progress.
pub(crate) const REPORT_SECONDS: f64 = 0.05;

/// A caller's hold on a running settlement.
pub(crate) struct Watch<'a> {
    pub cancelled: Arc<AtomicBool>,
    pub report: &'a mut (dyn FnMut(Progress) + Send),
    /// A clearing of the market that was published, and so must be the one that is settled.
    pub published: Option<&'a Clearing>,
    pub executor: &'a dyn ShardExecutor,
}

/// Clears a market and says who pays whom. It runs on the current [`rayon`] thread pool, and the
/// result does not depend on its size.
///
/// # Errors
/// [`Error::Invalid`] if the request does not fit the market, [`Error::Infeasible`], and
/// [`Error::OutOfTime`] if `max_seconds` ends before there is an estimate.
pub fn settle(market: &Market, request: &Request) -> Result<Settlement> {
    let watch = Watch {
        cancelled: Arc::default(),
        report: &mut |_| {},
        published: None,
        executor: &InProcess,
    };
    let has_seconds = request.sampling.max_seconds != Sampling::default().max_seconds;
    settle_watched(market, &request.clone().timed_if(has_seconds), watch)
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
    let mut parts = clear_parts(market, &stop)?;
    let own = Clearing::new(market, &parts);
    let Some(published) = watch.published else {
        return settle_parts(market, &parts, own.warnings, request, &stop, watch);
    };
    let (mut warnings, adopted) =
        (published.warnings.clone(), adopt(market, &mut parts, &own, published, &stop));
    if matches!(adopted, Err(Error::Invalid(_))) && market.bids.iter().any(|bid| bid.backstop) {
        let mut market = market.clone();
        market.terms.backstop_self_trades = true;
        let mut parts = clear_parts(&market, &stop)?;
        let own = Clearing::new(&market, &parts);
        if adopt(&market, &mut parts, &own, published, &stop).is_ok() {
            let message = "an earlier version cleared this market, and let the backstop trade with itself; \
                           it is settled as it was published, and a copy of it would clear without that";
            warnings.push(Warning::new("backstop_self_trades", message));
            return settle_parts(&market, &parts, warnings, request, &stop, watch);
        }
    }
    adopted?;
    settle_parts(market, &parts, warnings, request, &stop, watch)
}

/// What is billed apart has shaped the dispatch, and is no part of the game.
fn settle_parts(
    market: &Market,
    parts: &[Cleared],
    mut warnings: Vec<Warning>,
    request: &Request,
    stop: &Stop,
    watch: Watch,
) -> Result<Settlement> {
    let has_peak = market.bids.iter().any(|bid| bid.peak.is_some());
    let utilities = Utilities::of(market, parts, !(request.without_peak || request.energy_only));
    let settlement = if request.energy_only && (has_peak || !market.terms.reserves.is_empty()) {
        let plain = energy_only::plain_market(market);
        let played = clear_parts(&plain, stop)?;
        let owed = energy_only::utilities(market, parts, &played);
        warnings.push(energy_only::warning());
        let mut settlement = apply_rule(&plain, (&played, &owed), warnings, request, stop, watch)?;
        energy_only::restate(&mut settlement, &utilities);
        settlement
    } else if request.without_peak && has_peak {
        let mut plain = market.clone();
        plain.bids.iter_mut().for_each(|bid| bid.peak = None);
        let message = "the peak charge is billed apart, so each owner keeps the surplus that it would have had \
                       without one, and the operator bears what shaving the peak cost";
        warnings.push(Warning::new("without_peak", message));
        let played = clear_parts(&plain, stop)?;
        apply_rule(&plain, (&played, &utilities), warnings, request, stop, watch)?
    } else {
        return apply_rule(market, (parts, &utilities), warnings, request, stop, watch);
    };
    Ok(Settlement { input_hash: Some(market.hash()), ..settlement })
}

/// The surpluses are those of `parts`, and the payments bring `utilities` to them. What does not depend on
/// the rule comes first, for sampling may use all the time there is.
fn apply_rule(
    market: &Market,
    (parts, utilities): (&[Cleared], &Utilities),
    warnings: Vec<Warning>,
    request: &Request,
    stop: &Stop,
    watch: Watch,
) -> Result<Settlement> {
    let (played_utilities, mut due) = (Utilities::of(market, parts, true), 0.0);
    // What the operator pays for the reserves, and for any welfare that the dispatch gave up.
    let outlay =
        utilities.reserves.iter().sum::<f64>() + (played_utilities.welfare() - utilities.welfare());
    let mut report = |so_far: &Surpluses| {
        let compute_seconds = stop.elapsed();
        if compute_seconds >= due {
            due = compute_seconds + REPORT_SECONDS;
            let (payments, _) = payments(market, request.rule, (&utilities.own, outlay), so_far);
            let (evaluations, toward_goal) = (so_far.evaluations, so_far.fraction_done);
            (watch.report)(Progress { evaluations, compute_seconds, payments, toward_goal });
        }
    };
    // Under `shapley`, an owner who would have been better off alone is told so, even unasked.
    let may_lose = request.rule == Rule::Shapley
        && request.access.is_open()
        && market.bids.iter().any(|bid| bid.backstop);
    let compares =
        request.alone || request.stability || request.rule == Rule::LeastCore || may_lose;
    let of_welfare = (compares || request.rule == Rule::Shapley)
        .then(|| Subgames::new(market, parts, request, Rule::Shapley, stop));
    let of_welfare = of_welfare.transpose().map_err(|error| request.blame_options(error))?;
    let of_bargaining = request
        .rule
        .bargains()
        .then(|| Subgames::new(market, parts, request, request.rule, stop))
        .transpose()?;
    let cooperation = of_welfare
        .as_ref()
        .filter(|_| compares)
        .map(|it| Cooperation::new(market, it, stop))
        .transpose()?;
    let asked = |option: bool| cooperation.as_ref().filter(|_| option);
    let alone = asked(request.alone || may_lose).map(|it| it.alone(stop)).transpose()?;
    let coalition_values = asked(request.stability && request.rule != Rule::LeastCore)
        .map(|it| it.coalition_values(stop))
        .transpose()?;
    let played = of_bargaining
        .as_ref()
        .or(of_welfare.as_ref())
        .filter(|_| request.rule.balances_the_budget());
    let at_prices = || lmp::surpluses(market, parts, request, &played_utilities.with_reserves());
    let found = match (request.rule, &cooperation, played) {
        (Rule::LeastCore, Some(cooperation), _) => least_core::surpluses(
            market,
            (cooperation, at_prices().ok()),
            request,
            stop,
            &mut report,
        ),
        (.., Some(subgames)) => shapley::surpluses(
            market,
            (subgames, &utilities.own),
            request,
            stop,
            watch.executor,
            &mut report,
        ),
        (Rule::Vcg, ..) => vcg::surpluses(market, parts, request, stop),
        _ => at_prices(),
    };
    let mut found = found.map_err(|error| match error {
        Error::OutOfTime(cause) if request.rule == Rule::Gnk => {
            Error::OutOfTime(format!("{cause}; `mgnk` is far cheaper where lines can bind"))
        }
        other => other,
    })?;
    if let Some((cooperation, coalition_values)) = cooperation.as_ref().zip(coalition_values) {
        let shares = Vec::from_iter(cooperation.owners.iter().map(|&it| found.shares[it].value));
        found.max_excess = cooperation.max_excess(coalition_values, &shares, stop)?;
    }
    for Subgames { segment_error, relaxation, .. } in of_welfare.iter().chain(&of_bargaining) {
        found.segment_error = found.segment_error.max(*segment_error);
        found.relaxation = if relaxation.proven > found.relaxation.proven {
            *relaxation
        } else {
            found.relaxation
        };
    }
    played.inspect(|subgames| take_back(&mut found, subgames.excess));
    let mut settlement =
        Settlement::new(market, request, (utilities, outlay), &found, warnings, stop.elapsed());
    settlement.warnings.extend(warnings::of_settlement(
        market,
        request,
        &found,
        &settlement.payments,
    ));
    if let Some(((cooperation, alone), subgames)) =
        cooperation.as_ref().zip(alone).zip(of_welfare.as_ref())
    {
        let owners = Vec::from_iter(cooperation.owners.iter().copied().zip(alone));
        settlement.warnings.extend(warnings::of_losers(market, request, &settlement, &owners));
        if request.alone {
            settlement.compare_with(cooperation.game.total() - subgames.excess, &owners);
        }
    }
    Ok(settlement)
}

/// The game had so much more to share than the dispatch earns. Each surplus gives up a part by its size.
fn take_back(found: &mut Surpluses, excess: f64) {
    let sizes = Vec::from_iter(found.shares.iter().map(|share| share.value.abs()));
    let (all, largest) = (sizes.iter().sum::<f64>(), sizes.iter().copied().fold(0.0, f64::max));
    if excess != 0.0 && all > 0.0 {
        found
            .shares
            .iter_mut()
            .zip(sizes)
            .for_each(|(share, size)| share.value -= excess * size / all);
        let (RelaxationError { proven, seen }, moved) =
            (found.relaxation, excess.abs() * largest / all);
        found.relaxation = RelaxationError { proven: proven + moved, seen: seen + moved };
    }
}
