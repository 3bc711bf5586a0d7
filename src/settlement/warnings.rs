//! What a settlement's reader should know.

use super::request::Request;
use super::result::{Payment, Settlement};
use super::surpluses::{RelaxationError, Surpluses, half_a_cent, members};
use crate::base::error::readable;
use crate::base::tolerance::ROUNDING;
use crate::base::{Warning, money};
use crate::game::{Method, Sampling, Shortfall};
use crate::market::{Market, Rule};

/// A bound above this share of the mean absolute payment is too wide to pay by.
const WIDE: f64 = 0.1;

pub(super) fn of_settlement(
    market: &Market,
    request: &Request,
    found: &Surpluses,
    payments: &[Payment],
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !found.converged && request.rule == Rule::LeastCore {
        let message = "a budget ran out before these surpluses were proven to be in the least core";
        warnings.push(Warning::new("not_converged", message));
    } else if !found.converged {
        let hint = if request.rule == Rule::Gnk {
            "; `mgnk` is far cheaper where lines can bind"
        } else {
            ""
        };
        warnings.push(Sampling::cut_short(hint));
    }
    warnings.extend(found.shortfall.map(|it| of_shortfall(it, request)));
    warnings.extend(found.method.caveat(request.sampling.bound));
    if found.segment_error > 0.0 {
        let (count, error) = (request.segments, readable(found.segment_error));
        let message = format!(
            "sloped blocks were cut into {count} segments, which changes no dispatch's utility by more than {error}"
        );
        warnings.push(Warning::new("segments", message));
    }
    if found.search_gap > half_a_cent(market) {
        let message = format!(
            "some coalitions' values were found only between two bounds, as when a search ends before its proof; what that leaves open is at most {:.2} of any payment, and counts in `error_bound` but not in `std_error`",
            found.search_gap
        );
        warnings.push(Warning::new("search_gap", message));
    }
    let RelaxationError { proven, seen } = found.relaxation;
    if proven > 0.0 {
        let what = if matches!(request.rule, Rule::Shapley | Rule::Vcg) {
            "any payment"
        } else {
            "any coalition's best welfare"
        };
        let measured = if seen < proven {
            format!(", and by {seen:.2e} among the coalitions that were measured")
        } else {
            String::new()
        };
        let message = format!(
            "keeping every battery and meter to one direction was too dear to search in full; that changes {what} by at most {}{measured}",
            readable(proven)
        );
        warnings.push(Warning::new("relaxation", message));
    }
    if (request.rule, found.method) == (Rule::LeastCore, Method::Prices) {
        let message = "these are the surpluses at nodal prices, which no group gains by leaving; `generation` makes the largest excess least, at far more cost";
        warnings.push(Warning::new("core_point", message));
    }
    let members = Vec::from_iter(members(market).into_iter().map(|owner| &payments[owner]));
    warnings.extend(of_bounds(&members, found.method, &market.terms.units.currency));
    let bargains = request.rule.bargains();
    if bargains && request.threats.is_forced() && market.bids.iter().any(|bid| bid.backstop) {
        let message = format!(
            "under `{}` a backstop is an ordinary player, and is not paid as bid; with the `threats` `voluntary` it is",
            request.rule
        );
        warnings.push(Warning::new("backstop_is_a_player", message));
    }
    let rounding = 10.0
        * ROUNDING
        * payments.iter().map(|payment| payment.surplus.abs() + payment.utility.abs()).sum::<f64>();
    let losers: Vec<String> =
        payments.iter().filter(|p| p.surplus < -rounding).map(|p| p.owner.clone()).collect();
    if !losers.is_empty() && bargains {
        warnings.push(Warning::naming(
            "worse_off",
            "these owners are left worse off than if they had stayed out",
            losers,
        ));
    }
    warnings
}

/// What a run that ended before its guarantee has reached, and what the rest would take.
fn of_shortfall(Shortfall { ratio, needed_work, work }: Shortfall, request: &Request) -> Warning {
    let (reached, option) = match request.relative_goal() {
        Some(share) => {
            let percent = |share: f64| format!("{}%", roughly(100.0 * share, 3));
            let (reached, asked) = (percent(ratio * share), percent(share));
            (
                format!("{reached} of the mean payment, where `relative_error` asks for {asked}"),
                "max_work",
            )
        }
        None => (format!("{} times `max_error`", roughly(ratio, 3)), "max_seconds"),
    };
    let rest = (needed_work - work).max(1.0);
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (unit, name) = units.into_iter().find(|it| rest >= 2.0 * it.0).unwrap_or((1.0, "s"));
    let message = format!(
        "sampling ended with the widest error bound at {reached}; the rest would take about {} {name} on two cores, which a greater `{option}` allows",
        roughly(rest / unit, 2)
    );
    Warning::new("guarantee_not_reached", message)
}

/// Rounded to so many significant digits.
fn roughly(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Bounds that are wide beside these payments, and standard errors that look better than they are.
pub(crate) fn of_bounds(payments: &[&Payment], method: Method, currency: &str) -> Vec<Warning> {
    let mean = payments.iter().map(|it| it.payment.abs()).sum::<f64>() / payments.len() as f64;
    let bounded =
        || payments.iter().filter(|it| it.error_bound > money::half_a_minor_unit(currency));
    let wide = bounded().any(|it| it.error_bound > WIDE * mean).then(|| {
        let message = "some error bounds are above 10% of the mean payment; `max_error` samples until they are as narrow as is needed";
        Warning::new("wide_bounds", message)
    });
    let summary = match method {
        Method::Exact | Method::Generation => {
            "`std_error` is zero because nothing was sampled, and `error_bound` is the error of the method, for"
        }
        _ => {
            "`std_error` is zero because all samples were equal, and `error_bound` allows for rarer ones, for"
        }
    };
    let still = Vec::from_iter(
        bounded()
            .filter(|it| it.std_error <= ROUNDING * it.surplus.abs())
            .map(|it| it.owner.clone()),
    );
    wide.into_iter()
        .chain((!still.is_empty()).then(|| Warning::naming("zero_std_error", summary, still)))
        .collect()
}

/// `alone` has each member, and the surplus that it would have had alone.
pub(super) fn of_losers(
    market: &Market,
    request: &Request,
    settlement: &Settlement,
    alone: &[(usize, f64)],
) -> Option<Warning> {
    let has_limits = market
        .terms
        .network
        .lines
        .iter()
        .any(|line| line.bounds.at(0) != (f64::NEG_INFINITY, f64::INFINITY));
    let may_divide =
        request.access.is_open() && has_limits && market.bids.iter().any(|bid| bid.backstop);
    let payments = alone.iter().map(|&(owner, alone)| (&settlement.payments[owner], alone));
    let losers = payments
        .filter(|(it, alone)| alone - it.surplus > half_a_cent(market).max(3.0 * it.std_error));
    let losers = Vec::from_iter(losers.map(|it| it.0.owner.clone()));
    let summary = "a group on its own is valued with every line's whole limit, and not its share as under `divided` access, so these owners lose by joining";
    (may_divide && !request.rule.bargains() && !losers.is_empty())
        .then(|| Warning::naming("worse_off_than_alone", summary, losers))
}
