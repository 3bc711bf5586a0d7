//! The Shapley value of the bill, which is the sum of the values of its periods and of its peak.
//!
//! With X a group's net energy and I its members' imports, a period costs it
//! sell X + fee I + (buy - sell - fee) max(X, 0). Only the last term is a game.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Month, Part, Sharing, keys, peak};
use crate::base::error::Result;
use crate::billing::BillRequest;
use crate::billing::lines::Charge;
use crate::game::{Hinge, ShardExecutor, Stop};

/// Tasks have a fixed size, so that sums have a fixed order.
const PERIODS_A_TASK: usize = 8;

/// `known_peak` saves sharing the same peak charge again.
pub(super) fn share(
    month: &Month,
    request: &BillRequest,
    known_peak: Option<peak::PeakShares>,
    stop: &Stop,
    executor: &dyn ShardExecutor,
) -> Result<Sharing> {
    let (accounts, [buy, sell, _]) = (&month.usage.accounts, month.prices());
    let (half_a_cent, asked) = month.tolerances(request);
    // Where the peak is sampled, nearly all of the error is left to it.
    let for_energy =
        asked.map(|most| if month.rates.peak.price > 0.0 { most / 10.0 } else { most });
    let tolerance = for_energy.unwrap_or(f64::INFINITY).min(half_a_cent);
    let (savings, [bound, fee_error_bound]) = savings(month, tolerance, stop)?;
    let for_peak = asked.map(|most| (most - bound).max(most / 2.0));
    let peak =
        known_peak.map_or_else(|| peak::share(month, request, for_peak, stop, executor), Ok)?;
    // Who got whose energy has no bearing on the money, and is shown as it flows.
    let mut sharing = keys::pro_rata(month);
    for (i, (account, part)) in accounts.iter().zip(&mut sharing.parts).enumerate() {
        let side = |sign: f64, prices: &[f64]| {
            let add = |(energy, cost), (x, price): (&f64, &f64)| {
                (energy + (sign * x).max(0.0), cost + (sign * x).max(0.0) * price)
            };
            let ruled = account.net.iter().zip(prices).zip(&month.is_ruled).filter(|it| *it.1);
            ruled.map(|it| it.0).fold((0.0, 0.0), add)
        };
        let ((taken, cost), (given, credit)) = (side(1.0, buy), side(-1.0, sell));
        let ([saving, fee, saved_on_imports], own) = (savings[i], peak.shares[i]);
        let charges = vec![
            (Charge::Taken, Some(taken), cost),
            (Charge::Given, Some(given), -credit),
            (Charge::Saving, None, -saving),
            (Charge::SharingFee, None, fee),
            (Charge::Peak, None, own.value),
        ];
        let error_bound = own.error_bound + if taken + given > 0.0 { bound } else { 0.0 };
        *part = Part {
            charges,
            error_bound,
            std_error: own.std_error,
            saved_on_imports,
            fee_error_bound,
            ..std::mem::take(part)
        };
    }
    let converged = peak.converged && bound <= asked.unwrap_or(2.0 * half_a_cent);
    Ok(Sharing { confidence: peak.confidence, converged, peak: Some(peak), ..sharing })
}

/// Each member's part of what sharing saves on energy, of what it costs in fees, and of the saving while
/// it imported. Then bounds on the errors of the saving less the fees, and of the fees.
fn savings(month: &Month, tolerance: f64, stop: &Stop) -> Result<(Vec<[f64; 3]>, [f64; 2])> {
    let (accounts, [buy, sell, sharing_fee]) = (&month.usage.accounts, month.prices());
    let slope = |t: usize| (buy[t] - sell[t] - sharing_fee[t]).abs();
    let mixed = Vec::from_iter(
        (0..month.span.periods())
            .filter(|&t| month.is_ruled[t] && month.taken[t] > 0.0 && month.given[t] > 0.0),
    );
    let per_energy = (tolerance / mixed.iter().map(|&t| slope(t)).sum::<f64>())
        .min(month.community.units.kilowatt());
    let (hinge, done) = (Hinge::new(mixed.len(), accounts.len()), AtomicUsize::new(0));
    let task = |periods: &[usize]| {
        let (mut sums, mut bound) = (vec![[0.0; 3]; accounts.len()], [0.0; 2]);
        for &t in periods {
            stop.check()?;
            let net: Vec<f64> = accounts.iter().map(|account| account.net[t]).collect();
            let imports = hinge.shapley(&net, 0.0, per_energy, stop)?;
            for ((sums, x), import) in sums.iter_mut().zip(net).zip(imports.values) {
                let shared = x.max(0.0) - import;
                let saving = (buy[t] - sell[t]) * shared;
                add(sums, [saving, sharing_fee[t] * shared, if x > 0.0 { saving } else { 0.0 }]);
            }
            add(&mut bound, [slope(t), sharing_fee[t].abs()].map(|it| it * imports.error_bound));
        }
        let done = done.fetch_add(periods.len(), Ordering::Relaxed) + periods.len();
        (month.report)(month.work_of_energy() * done as f64 / mixed.len() as f64);
        Ok((sums, bound))
    };
    let (mut all, mut bound) = (vec![[0.0; 3]; accounts.len()], [0.0; 2]);
    for (sums, more) in mixed.par_chunks(PERIODS_A_TASK).map(task).collect::<Result<Vec<_>>>()? {
        all.iter_mut().zip(sums).for_each(|(all, own)| add(all, own));
        add(&mut bound, more);
    }
    Ok((all, bound))
}

fn add<const N: usize>(sums: &mut [f64; N], terms: [f64; N]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
