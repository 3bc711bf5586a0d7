//! A settlement as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::access::Access;
use super::request::Request;
use super::surpluses::{Surpluses, members};
use super::threats::Threats;
use super::utilities::Utilities;
use crate::base::tolerance::{SUM_ROUNDING, denoised};
use crate::base::{Units, Warning, money};
use crate::game::{Bound, Method, Sampling};
use crate::market::{Market, Rule};

/// Who pays whom. Over HTTP, a total is null where the market's `disclosure` hides it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Settlement {
    /// The rule.
    pub rule: Rule,
    /// How much of the network a coalition could use.
    #[serde(default, skip_serializing_if = "Access::is_open")]
    pub access: Access,
    /// Under `gnk` and `mgnk`, what a coalition could threaten.
    #[serde(default, skip_serializing_if = "Threats::is_forced")]
    pub threats: Threats,
    /// The method that was used.
    pub method: Method,
    /// True if nothing was sampled, relaxed or cut short.
    pub exact: bool,
    /// False if a budget ran out before the accuracy that was asked for.
    pub converged: bool,
    /// The seed of the samples.
    pub seed: u64,
    /// The coalition values that were computed.
    pub evaluations: u64,
    /// The time that this took, without any time in the queue.
    pub compute_seconds: f64,
    /// The probability that all owners are within their bounds at once.
    pub confidence: f64,
    /// The inequality behind the bounds.
    pub bound: Bound,
    /// The sum of utilities, and what the reserves are worth to their buyer.
    #[schema(nullable)]
    pub welfare: f64,
    /// Minus the sum of the payments. The operator pays for any reserves.
    #[schema(nullable)]
    pub operator_surplus: f64,
    /// The most that cutting sloped blocks into segments can change any dispatch's utility by.
    /// It is not part of `error_bound`.
    pub segment_error: f64,
    /// Where a search was cut short or relaxed, the most that this changes any coalition's value by, and
    /// so any payment of `shapley` or `vcg`. It is not part of `error_bound`.
    #[serde(default)]
    pub relaxation_error: f64,
    /// With `alone`: what all owners together add to what they would have had apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cooperation_gain: Option<f64>,
    /// With `stability` or `least_core`, if there are two owners or more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stability: Option<Stability>,
    /// What the reader should know.
    pub warnings: Vec<Warning>,
    /// In the owners' order.
    pub payments: Vec<Payment>,
    /// The market's units.
    pub units: Units,
    /// The version of gridclear that computed this.
    pub version: String,
    /// A SHA-256 of the market, whatever its order or format. Only an operator is shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input_hash: Option<String>,
}

/// One owner's part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Payment {
    /// The owner.
    pub owner: String,
    /// What its dispatch is worth to it, by its bids.
    pub utility: f64,
    /// Positive when the owner receives it.
    pub payment: f64,
    /// The payment in the currency's minor unit. The amounts sum to minus `operator_surplus`, rounded.
    pub amount: String,
    /// `utility` + `payment`.
    pub surplus: f64,
    /// The usual estimate of the sampling error. 0 when exact.
    pub std_error: f64,
    /// A guarantee, at `confidence`, on the sampling error. 0 when exact.
    pub error_bound: f64,
    /// With `alone`: its surplus if it had only the backstop. A mere backstop has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alone: Option<f64>,
    /// With `alone`: `surplus` - `alone`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
}

/// The coalition that would gain most by leaving, and trading only among itself and the backstop.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Stability {
    /// What it would gain. At zero or below, no coalition gains.
    pub excess: f64,
    /// Its members. An aggregator is shown only itself, and a viewer none.
    pub owners: Vec<String>,
    /// False if the market is too large to tell that no other coalition would gain more.
    pub proven: bool,
}

/// How far a settlement has come.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Progress {
    pub evaluations: u64,
    pub compute_seconds: f64,
    /// The present estimates. An exact method has none until it ends.
    pub payments: Vec<Payment>,
    /// From 0 to 1, about how much of a bill is done, or how near a settlement is to its default guarantee.
    #[serde(rename = "fraction_done", default, skip_serializing_if = "Option::is_none")]
    pub toward_goal: Option<f64>,
}

impl Progress {
    /// By whichever end is nearest. Errors fall as the square root of the samples.
    pub fn fraction_done(&self, sampling: &Sampling) -> f64 {
        let payments = || self.payments.iter();
        let squares = |of: fn(&Payment) -> f64| payments().map(|it| of(it).powi(2)).sum::<f64>();
        let by_error = match sampling.max_error {
            Some(most) => {
                (most / payments().fold(f64::NAN, |widest, p| p.error_bound.max(widest))).powi(2)
            }
            None => sampling.tolerance.powi(2) * squares(|p| p.surplus) / squares(|p| p.std_error),
        };
        let by_count =
            sampling.max_evaluations.map_or(0.0, |most| self.evaluations as f64 / most as f64);
        by_count
            .max(self.toward_goal.unwrap_or(by_error))
            .max(self.compute_seconds / sampling.max_seconds)
            .min(1.0)
    }
}

/// The payments that leave each owner its share, and what is left for the operator. A rule that balances
/// the budget pays out `outlay`, less what the backstop earns with nobody else.
pub(super) fn payments(
    market: &Market,
    rule: Rule,
    (utilities, outlay): (&[f64], f64),
    Surpluses { shares, backstop, .. }: &Surpluses,
) -> (Vec<Payment>, f64) {
    let paid: Vec<f64> =
        shares.iter().zip(utilities).map(|(share, utility)| share.value - utility + 0.0).collect();
    let total: f64 = paid.iter().sum();
    let rounding =
        SUM_ROUNDING * paid.iter().chain(utilities).map(|value| value.abs()).sum::<f64>();
    let total = if rule.balances_the_budget() { outlay - backstop } else { total };
    let total = denoised(total, rounding);
    let amounts = money::round(&paid, total, &market.terms.units.currency);
    let payment = |(i, amount): (usize, String)| Payment {
        owner: market.owners[i].clone(),
        utility: utilities[i],
        payment: paid[i],
        amount,
        surplus: shares[i].value + 0.0,
        std_error: shares[i].std_error,
        error_bound: shares[i].error_bound,
        alone: None,
        gain: None,
    };
    (amounts.into_iter().enumerate().map(payment).collect(), 0.0 - total)
}

impl Settlement {
    pub(super) fn new(
        market: &Market,
        request: &Request,
        (utilities, outlay): (&Utilities, f64),
        found: &Surpluses,
        warnings: Vec<Warning>,
        seconds: f64,
    ) -> Self {
        let (payments, operator_surplus) =
            payments(market, request.rule, (&utilities.own, outlay), found);
        let stakes = payments.iter().map(|payment| payment.surplus.abs()).sum();
        let noise = crate::game::core::resolution(stakes, payments.len());
        let stability = found.max_excess.as_ref().map(|coalition| {
            let members = members(market).into_iter().zip(&coalition.members);
            Stability {
                excess: denoised(coalition.excess, noise),
                owners: members.filter(|it| *it.1).map(|it| market.owners[it.0].clone()).collect(),
                proven: coalition.proven,
            }
        });
        let is_sampled = found.method != Method::Exact && request.rule != Rule::LeastCore;
        Self {
            rule: request.rule,
            access: request.access,
            threats: request.threats,
            method: found.method,
            exact: !is_sampled && found.converged && found.relaxation.proven == 0.0,
            converged: found.converged,
            seed: request.sampling.seed,
            evaluations: found.evaluations,
            compute_seconds: seconds,
            confidence: request.sampling.confidence,
            bound: request.sampling.bound,
            welfare: utilities.welfare(),
            operator_surplus,
            segment_error: found.segment_error,
            relaxation_error: found.relaxation.proven,
            cooperation_gain: None,
            stability,
            warnings,
            payments,
            units: market.terms.units.clone(),
            version: crate::VERSION.into(),
            input_hash: Some(market.hash()),
        }
    }

    /// `together` is what some owners have between them, and `alone` each with what it would have had.
    pub(super) fn compare_with(&mut self, together: f64, alone: &[(usize, f64)]) {
        let noise = 10.0 * SUM_ROUNDING * self.welfare.abs();
        let exact = |gain: f64| denoised(gain, noise);
        self.cooperation_gain = Some(exact(together - alone.iter().map(|it| it.1).sum::<f64>()));
        for &(owner, alone) in alone {
            let payment = &mut self.payments[owner];
            (payment.alone, payment.gain) = (Some(alone), Some(exact(payment.surplus - alone)));
        }
    }
}
