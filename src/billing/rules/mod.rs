//! The ways of sharing a month's bill. Here money is a cost, so positive is paid.

mod bounds;
mod keys;
mod markets;
mod peak;
mod reserves;
mod shapley;

use std::ops::Range;

use self::peak::PeakShares;
use super::charges::{EnergyRates, Rates};
use super::lines::Charge;
use super::usage::{Account, Usage, sum};
use super::{BillBy, BillRequest, Community, Position, SettledMarket, SharingRule, Span};
use crate::base::Warning;
use crate::base::error::{Error, Result};
use crate::base::money::half_a_minor_unit;
use crate::game::{ShardExecutor, Stop};

/// A month's readings and prices, with the sums that every rule needs.
#[derive(Clone)]
pub(super) struct Month<'a> {
    pub community: &'a Community,
    pub span: &'a Span,
    pub usage: &'a Usage,
    pub rates: &'a Rates,
    /// By period: the members' net energy, their imports and their exports.
    pub net: Vec<f64>,
    pub taken: Vec<f64>,
    pub given: Vec<f64>,
    pub bill_by: BillBy,
    /// It is told what fraction of the sharing is done.
    report: &'a (dyn Fn(f64) + Sync),
    /// All that were settled.
    settled: Vec<MonthsMarket<'a>>,
    /// Those by which energy is billed.
    markets: Vec<MonthsMarket<'a>>,
    /// By period, whether its energy is shared by the rule, as it is billed by no market.
    is_ruled: Vec<bool>,
    /// By period, whether all the energy that could be shared counts as shared, as it does in a market.
    is_pooled: Vec<bool>,
}

/// A market, and its periods among the month's.
#[derive(Clone)]
struct MonthsMarket<'a> {
    periods: Range<usize>,
    market: &'a SettledMarket,
}

impl MonthsMarket<'_> {
    fn position_of(&self, account: &Account) -> Option<&Position> {
        let is_member = account.periods.contains(&self.periods.start);
        self.market.positions.get(&account.member.id).filter(|_| is_member)
    }
}

/// The bill as one rule shares it, without daily fees and tax.
#[derive(Default)]
pub(super) struct Sharing {
    pub parts: Vec<Part>,
    /// By period, the energy that counts as shared.
    pub shared: Vec<f64>,
    /// If anything was sampled, the probability that all bounds hold.
    pub confidence: Option<f64>,
    /// Whether the bounds are as tight as was asked.
    pub converged: bool,
    /// What the community is paid for reserves, if its markets sold any.
    pub reserve_income: Option<f64>,
    pub warnings: Vec<Warning>,
    /// Under `shapley`.
    peak: Option<PeakShares>,
}

/// One member's part.
#[derive(Default)]
pub(crate) struct Part {
    /// Each with its energy, if it has one, and its cost.
    pub charges: Vec<(Charge, Option<f64>, f64)>,
    /// What it is paid for reserves, which is in no charge.
    pub reserve_income: f64,
    /// By day: the energy that came from neighbours, and that went to them.
    pub shared: Vec<[f64; 2]>,
    /// By day, if there were markets: what their settlements cost it, and its imbalance.
    pub traded: Vec<[f64; 2]>,
    pub error_bound: f64,
    pub std_error: f64,
    /// Under `shapley`: what of its saving came in the periods when it imported, and the error of its fee alone.
    pub saved_on_imports: f64,
    pub fee_error_bound: f64,
    /// Where markets are billed, its part had they not been.
    pub by_meters: Option<Box<Part>>,
}

impl Part {
    pub fn cost(&self) -> f64 {
        self.charges.iter().map(|charge| charge.2).sum()
    }
}

impl<'a> Month<'a> {
    pub fn new(
        community: &'a Community,
        span: &'a Span,
        usage: &'a Usage,
        rates: &'a Rates,
        (settled, bill_by): (&'a [SettledMarket], BillBy),
        report: &'a (dyn Fn(f64) + Sync),
    ) -> Self {
        let (mut taken, mut given) = (vec![0.0; span.periods()], vec![0.0; span.periods()]);
        for (t, x) in usage.accounts.iter().flat_map(|account| account.net.iter().enumerate()) {
            (taken[t], given[t]) = (taken[t] + x.max(0.0), given[t] - x.min(0.0));
        }
        let placed = |market: &'a SettledMarket| {
            Some(MonthsMarket { periods: span.periods_of(&market.times)?, market })
        };
        let settled = Vec::from_iter(settled.iter().filter_map(placed));
        let is_billed = |market: &&MonthsMarket| {
            bill_by == BillBy::Markets && markets::is_within_range(market, rates, settled.len())
        };
        let markets = Vec::from_iter(settled.iter().filter(is_billed).cloned());
        let mut is_pooled = vec![false; span.periods()];
        markets.iter().for_each(|market| is_pooled[market.periods.clone()].fill(true));
        let (net, is_ruled) = (sum(&usage.accounts), is_pooled.iter().map(|it| !it).collect());
        Self {
            community,
            span,
            usage,
            rates,
            net,
            taken,
            given,
            bill_by,
            report,
            settled,
            markets,
            is_ruled,
            is_pooled,
        }
    }

    /// The month with every period shared by the rule. Its total is the same.
    fn by_meters(&self) -> Self {
        Self { markets: Vec::new(), is_ruled: vec![true; self.span.periods()], ..self.clone() }
    }

    /// About the fraction of the work that the energy takes. The peak charge takes the rest.
    fn work_of_energy(&self) -> f64 {
        if self.rates.peak.price > 0.0 { 0.2 } else { 1.0 }
    }

    /// By period: what import costs, what export earns, and the fee for sharing.
    fn prices(&self) -> [&'a [f64]; 3] {
        let EnergyRates { buy, sell, .. } = &self.rates.energy;
        [buy, sell, &self.rates.sharing_fee.prices]
    }

    /// Half a cent, and the error that was asked for, both before tax.
    fn tolerances(&self, request: &BillRequest) -> (f64, Option<f64>) {
        let taxed = 1.0 + self.rates.tax.highest();
        let half_a_cent = half_a_minor_unit(&self.community.units.currency);
        (half_a_cent / taxed, request.max_error.map(|most| most / taxed))
    }

    /// What the grid charges for the members' energy and peak, if this much counts as shared.
    pub fn bill(&self, shared: &[f64]) -> f64 {
        let [buy, sell, sharing_fee] = self.prices();
        let cost = |(t, shared): (usize, &f64)| {
            buy[t] * (self.taken[t] - shared) - sell[t] * (self.given[t] - shared)
                + sharing_fee[t] * shared
        };
        shared.iter().enumerate().map(cost).sum::<f64>() + self.rates.peak.cost(&self.net)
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
    let by_rule = |month: &Month, peak: Option<PeakShares>| {
        let mut sharing = match rule {
            SharingRule::Shapley => shapley::share(month, request, peak, stop, executor)?,
            SharingRule::ProRata => keys::pro_rata(month),
            SharingRule::Fixed => keys::fixed(month),
        };
        add_losses(month, &mut sharing.parts);
        Ok::<_, Error>(sharing)
    };
    let mut sharing = by_rule(&month.by_meters(), None)?;
    if !month.markets.is_empty() {
        let (mut by_meters, (half_a_cent, asked)) = (sharing, month.tolerances(request));
        sharing = by_rule(month, by_meters.peak.take())?;
        markets::add(month, &mut sharing, half_a_cent.min(asked.unwrap_or(f64::INFINITY)), stop)?;
        bounds::correct(month, &mut sharing, &by_meters);
        for (part, metered) in sharing.parts.iter_mut().zip(by_meters.parts) {
            part.by_meters = Some(metered.into());
        }
    }
    sharing.warnings.extend(markets::out_of_range(month));
    reserves::add(month, &mut sharing);
    Ok(sharing)
}

/// In proportion to each member's imports plus exports.
fn add_losses(month: &Month, parts: &mut [Part]) {
    let Some(cost) = month.cost_of_losses() else { return };
    let accounts = month.usage.accounts.iter();
    let energies = Vec::from_iter(accounts.map(|it| it.net.iter().map(|x| x.abs()).sum::<f64>()));
    for (part, share) in parts.iter_mut().zip(proportions(&energies)) {
        part.charges.push((Charge::Losses, None, share * cost));
    }
}

/// Each one's share of the sum. If that is zero, they are equal.
fn proportions(sizes: &[f64]) -> impl Iterator<Item = f64> {
    let all: f64 = sizes.iter().sum();
    sizes.iter().map(move |size| if all > 0.0 { size / all } else { 1.0 / sizes.len() as f64 })
}
