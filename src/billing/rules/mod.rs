//! The ways of sharing a month's bill. Here money is a cost, so positive is paid.

mod keys;
mod peak;
mod shapley;

use super::lines::Charge;
use super::rates::Rates;
use super::usage::{Usage, sum};
use super::{BillRequest, Community, SharingRule, Span};
use crate::error::Result;
use crate::game::{ShardExecutor, Stop};

/// A month's readings and prices, with the sums that every rule needs.
pub(super) struct Month<'a> {
    pub community: &'a Community,
    pub span: &'a Span,
    pub usage: &'a Usage,
    pub rates: &'a Rates,
    /// By period: the members' net energy, their imports and their exports.
    pub net: Vec<f64>,
    pub taken: Vec<f64>,
    pub given: Vec<f64>,
}

/// The bill as one rule shares it, without losses, daily fees and tax.
pub(super) struct Sharing {
    pub parts: Vec<Part>,
    /// By period, the energy that counts as shared.
    pub shared: Vec<f64>,
    /// If anything was sampled, the probability that all bounds hold.
    pub confidence: Option<f64>,
    /// Whether the bounds are as tight as was asked.
    pub converged: bool,
}

/// One member's part.
#[derive(Default)]
pub(super) struct Part {
    /// Each with its energy, if it has one, and its cost.
    pub charges: Vec<(Charge, Option<f64>, f64)>,
    /// By day: the energy that came from neighbours, and that went to them.
    pub shared: Vec<[f64; 2]>,
    pub error_bound: f64,
    pub std_error: f64,
}

impl<'a> Month<'a> {
    pub fn new(
        community: &'a Community,
        span: &'a Span,
        usage: &'a Usage,
        rates: &'a Rates,
    ) -> Self {
        let (mut taken, mut given) = (vec![0.0; span.periods()], vec![0.0; span.periods()]);
        for (t, x) in usage.accounts.iter().flat_map(|account| account.net.iter().enumerate()) {
            (taken[t], given[t]) = (taken[t] + x.max(0.0), given[t] - x.min(0.0));
        }
        Self { community, span, usage, rates, net: sum(&usage.accounts), taken, given }
    }

    /// What the grid charges for the members' energy and peak, if this much counts as shared.
    pub fn bill(&self, shared: &[f64]) -> f64 {
        let Rates { buy, sell, sharing_fee, peak, .. } = self.rates;
        let cost = |(t, shared): (usize, &f64)| {
            buy[t] * (self.taken[t] - shared) - sell[t] * (self.given[t] - shared)
                + sharing_fee[t] * shared
        };
        shared.iter().enumerate().map(cost).sum::<f64>() + peak * super::rates::highest(&self.net)
    }

    /// What the connection's meter adds to the bill.
    pub fn cost_of_losses(&self) -> Option<f64> {
        Some(self.rates.bill(self.usage.connection.as_ref()?) - self.rates.bill(&self.net))
    }
}

pub(super) fn share(
    rule: SharingRule,
    month: &Month,
    request: &BillRequest,
    stop: &Stop,
    executor: &dyn ShardExecutor,
) -> Result<Sharing> {
    match rule {
        SharingRule::Shapley => shapley::share(month, request, stop, executor),
        SharingRule::ProRata => Ok(keys::pro_rata(month)),
        SharingRule::Fixed => Ok(keys::fixed(month)),
    }
}
