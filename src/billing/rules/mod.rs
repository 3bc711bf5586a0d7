//! The ways of sharing a month's bill. Here money is a cost, so positive is paid.

mod keys;
mod markets;
mod peak;
mod shapley;

use std::ops::Range;

use super::lines::Charge;
use super::markets::SettledMarket;
use super::rates::Rates;
use super::usage::{Usage, sum};
use super::{BillRequest, Community, SharingRule, Span};
use crate::error::Result;
use crate::game::{ShardExecutor, Stop};
use crate::market::amounts::half_a_minor_unit;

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
    /// Each with its periods.
    markets: Vec<(Range<usize>, &'a SettledMarket)>,
    /// By period, whether its energy is shared by the rule, as no market was settled for it.
    is_ruled: Vec<bool>,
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
    /// By day, if there were markets: what their settlements cost it, and its imbalance.
    pub traded: Vec<[f64; 2]>,
    pub error_bound: f64,
    pub std_error: f64,
}

impl<'a> Month<'a> {
    pub fn new(
        community: &'a Community,
        span: &'a Span,
        usage: &'a Usage,
        rates: &'a Rates,
        markets: &'a [SettledMarket],
    ) -> Self {
        let (mut taken, mut given) = (vec![0.0; span.periods()], vec![0.0; span.periods()]);
        for (t, x) in usage.accounts.iter().flat_map(|account| account.net.iter().enumerate()) {
            (taken[t], given[t]) = (taken[t] + x.max(0.0), given[t] - x.min(0.0));
        }
        let markets = markets.iter().filter_map(|it| Some((span.periods_of(&it.times)?, it)));
        let (markets, mut is_ruled) = (Vec::from_iter(markets), vec![true; span.periods()]);
        markets.iter().for_each(|it| is_ruled[it.0.clone()].fill(false));
        let net = sum(&usage.accounts);
        Self { community, span, usage, rates, net, taken, given, markets, is_ruled }
    }

    /// Half a cent, and the error that was asked for, both before tax.
    fn tolerances(&self, request: &BillRequest) -> (f64, Option<f64>) {
        let taxed = 1.0 + self.rates.tax_rates.iter().copied().fold(0.0, f64::max);
        let half_a_cent = half_a_minor_unit(&self.community.units.currency);
        (half_a_cent / taxed, request.max_error.map(|most| most / taxed))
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

    /// What the community is paid for reserves, if its markets sold any.
    pub fn reserve_income(&self) -> Option<f64> {
        self.markets.iter().filter_map(|it| it.1.reserve_income).reduce(|a, b| a + b)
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
    let mut sharing = match rule {
        SharingRule::Shapley => shapley::share(month, request, stop, executor)?,
        SharingRule::ProRata => keys::pro_rata(month),
        SharingRule::Fixed => keys::fixed(month),
    };
    let (half_a_cent, asked) = month.tolerances(request);
    markets::add(month, &mut sharing, half_a_cent.min(asked.unwrap_or(f64::INFINITY)), stop)?;
    Ok(sharing)
}
