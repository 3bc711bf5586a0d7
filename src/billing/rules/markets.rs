//! The periods that had a market: its settlement, and each member's Shapley value of the imbalance.
//!
//! With X the net energy that is scheduled and d(S) what the members of S took beyond theirs, D(S) is
//! sell d(S) + fee (their change in imports) + (buy - sell - fee) (max(X + d(S), 0) - max(X, 0)).

use rayon::prelude::*;

use super::{Month, MonthsMarket, Sharing, proportions};
use crate::base::Warning;
use crate::base::error::Result;
use crate::base::tidy;
use crate::billing::BillBy;
use crate::billing::charges::Rates;
use crate::billing::lines::{Cents, Charge};
use crate::game::{Hinge, HingeShares, Stop};

/// One member's costs in one market or more.
#[derive(Clone, Copy, Default)]
struct Costs {
    settled: f64,
    /// What the settlement paid for reserves, which `settled` is net of.
    reserves: f64,
    imbalance: f64,
    /// For what the schedules share. The imbalance has the fee for the rest.
    fee: f64,
    /// The energy that it took or gave, and that by which it was off its schedule.
    energy: f64,
    deviation: f64,
    error_bound: f64,
    variance: f64,
}

impl Costs {
    fn add(&mut self, other: &Self) {
        self.settled += other.settled;
        self.reserves += other.reserves;
        self.imbalance += other.imbalance;
        self.fee += other.fee;
        self.energy += other.energy;
        self.deviation += other.deviation;
        self.error_bound += other.error_bound;
        self.variance += other.variance;
    }
}

/// Whether `count` markets of this size leave a statement its cents. An absurd bid must not stop the month.
pub(super) fn is_within_range(market: &MonthsMarket, rates: &Rates, count: usize) -> bool {
    let lists = [&rates.energy.buy, &rates.energy.sell, &rates.sharing_fee.prices];
    let prices = |t: usize| lists.iter().map(|list| list[t].abs()).sum::<f64>();
    let sizes = market.market.positions.values().map(|own| {
        let at_tariff = market.periods.clone().zip(&own.energy).map(|(t, x)| prices(t) * x.abs());
        own.cost.abs() + own.paid_for_reserves + at_tariff.sum::<f64>()
    });
    10.0 * sizes.sum::<f64>() * (count as f64) < Cents::MOST
}

pub(super) fn out_of_range(month: &Month) -> Option<Warning> {
    let count = month.settled.len() - month.markets.len();
    let message = format!(
        "{count} of the month's markets have bids too large to be billed to the cent, so the rule shares their periods"
    );
    (month.bill_by == BillBy::Markets && count > 0)
        .then(|| Warning::new("markets_out_of_range", message))
}

/// Adds the markets' lines. `tolerance` is the error in money that the imbalance may have.
pub(super) fn add(month: &Month, sharing: &mut Sharing, tolerance: f64, stop: &Stop) -> Result<()> {
    let (accounts, [buy, sell, fee]) = (&month.usage.accounts, month.prices());
    let periods = month.markets.iter().flat_map(|it| it.periods.clone());
    let slopes: f64 =
        periods.clone().map(|t| (buy[t] - sell[t] - fee[t]).abs() + fee[t].abs()).sum();
    let per_energy = (tolerance / slopes).min(month.community.units.kilowatt());
    let hinge = Hinge::new(periods.count(), accounts.len());
    let value = |numbers: &[f64], threshold| hinge.shapley(numbers, threshold, per_energy, stop);
    let each = month.markets.par_iter().map(|market| share(month, market, &value));
    let (mut all, mut left_over) = (vec![Costs::default(); accounts.len()], 0.0);
    sharing.parts.iter_mut().for_each(|part| part.traded = vec![[0.0; 2]; month.span.days.len()]);
    for (market, (costs, bill)) in month.markets.iter().zip(each.collect::<Result<Vec<_>>>()?) {
        let day = month.span.day_of(market.periods.start);
        left_over += costs.iter().map(|it| it.settled + it.reserves).sum::<f64>() - bill;
        for ((all, own), part) in all.iter_mut().zip(costs).zip(&mut sharing.parts) {
            all.add(&own);
            part.traded[day] =
                [part.traded[day][0] + own.settled, part.traded[day][1] + own.imbalance];
        }
    }
    let energies = Vec::from_iter(all.iter().map(|it| it.energy));
    for ((own, part), weight) in all.iter().zip(&mut sharing.parts).zip(proportions(&energies)) {
        let lines = [
            (Charge::Markets, None, own.settled + own.reserves),
            (Charge::Imbalance, Some(own.deviation), own.imbalance),
            (Charge::Returned, None, -weight * left_over),
        ];
        part.charges.splice(..0, lines);
        let fees = part.charges.iter_mut().filter(|it| it.0 == Charge::SharingFee);
        fees.for_each(|it| *it = (it.0, it.1.filter(|_| own.fee == 0.0), it.2 + own.fee));
        part.error_bound += own.error_bound;
        part.std_error = part.std_error.hypot(own.variance.sqrt());
    }
    let risk: f64 = month.markets.iter().map(|it| it.market.risk).sum();
    if risk > 0.0 {
        sharing.confidence = Some(tidy(sharing.confidence.unwrap_or(1.0) - risk).max(0.0));
    }
    Ok(())
}

/// Each member's costs in one market, and the grid's bill for the energy that it scheduled.
fn share(
    month: &Month,
    market: &MonthsMarket,
    hinge: &(impl Fn(&[f64], f64) -> Result<HingeShares> + Sync),
) -> Result<(Vec<Costs>, f64)> {
    let (accounts, [buy, sell, fee]) = (&month.usage.accounts, month.prices());
    let periods = &market.periods;
    let positions = Vec::from_iter(accounts.iter().map(|account| market.position_of(account)));
    let mut costs = Vec::from_iter(positions.iter().map(|position| {
        position.map_or_else(Costs::default, |it| Costs {
            settled: it.cost,
            reserves: it.paid_for_reserves,
            error_bound: it.error_bound,
            variance: it.std_error.powi(2),
            ..Costs::default()
        })
    }));
    let mut bill = 0.0;
    for t in periods.clone() {
        let scheduled =
            positions.iter().map(|it| it.map_or(0.0, |it| it.energy[t - periods.start]));
        let scheduled = Vec::from_iter(scheduled);
        let (total, slope) = (scheduled.iter().sum::<f64>(), buy[t] - sell[t] - fee[t]);
        bill += total * if total > 0.0 { buy[t] } else { sell[t] };
        let off =
            Vec::from_iter(accounts.iter().zip(&scheduled).map(|(it, own)| tidy(it.net[t] - own)));
        // For X > 0, max(X + d, 0) - X = d + max(-d - X, 0).
        let (sign, linear) = if total > 0.0 { (-1.0, 1.0) } else { (1.0, 0.0) };
        let imports = hinge(&Vec::from_iter(off.iter().map(|d| sign * d)), total.abs())?;
        let from_grid = (fee[t] != 0.0).then(|| hinge(&scheduled, 0.0)).transpose()?;
        for (i, own) in costs.iter_mut().enumerate() {
            let (metered, import) = (accounts[i].net[t], scheduled[i].max(0.0));
            own.energy += metered.abs();
            if off[i] != 0.0 {
                own.imbalance += sell[t] * off[i]
                    + fee[t] * (metered.max(0.0) - import)
                    + slope * (linear * off[i] + imports.values[i]);
                own.deviation += off[i].abs();
                own.error_bound += slope.abs() * imports.error_bound;
            }
            if let Some(from_grid) = from_grid.as_ref().filter(|_| scheduled[i] != 0.0) {
                own.fee += fee[t] * (import - from_grid.values[i]);
                own.error_bound += fee[t].abs() * from_grid.error_bound;
            }
        }
    }
    Ok((costs, bill))
}
