//! The keys that national schemes prescribe. They share out energy, which then has a price.

use rayon::prelude::*;

use super::{Month, Part, Sharing};
use crate::billing::lines::Charge;
use crate::billing::usage::Account;

/// Takers get what can be shared in proportion to what they take.
pub(super) fn pro_rata(month: &Month) -> Sharing {
    by_key(month, |account, t| in_proportion(month, account, t))
}

fn in_proportion(month: &Month, account: &Account, t: usize) -> f64 {
    account.net[t] * (month.given[t] / month.taken[t]).min(1.0)
}

/// Each member is offered its share of what is given, and takes what it can use.
pub(super) fn fixed(month: &Month) -> Sharing {
    let accounts = &month.usage.accounts;
    let are_equal = accounts.iter().all(|account| account.member.share.is_none());
    let share =
        |account: &Account| if are_equal { 1.0 } else { account.member.share.unwrap_or(0.0) };
    let mut sums = vec![0.0; month.span.periods()];
    accounts
        .iter()
        .for_each(|it| sums[it.periods.clone()].iter_mut().for_each(|sum| *sum += share(it)));
    // Shares that pass 1 by their rounding must not offer more than there is.
    by_key(month, |account, t| match month.is_pooled[t] {
        true => in_proportion(month, account, t),
        false => account.net[t].min(share(account) / sums[t].max(1.0) * month.given[t]),
    })
}

/// `received` is what a taker gets from its neighbours in a period. Givers supply it in proportion.
fn by_key(month: &Month, received: impl Fn(&Account, usize) -> f64 + Sync) -> Sharing {
    let (accounts, [buy, sell, sharing_fee]) = (&month.usage.accounts, month.prices());
    let internal = &month.rates.energy.internal;
    let mut shared = vec![0.0; month.span.periods()];
    for account in accounts {
        account
            .periods
            .clone()
            .filter(|&t| account.net[t] > 0.0)
            .for_each(|t| shared[t] += received(account, t));
    }
    let (peak, peak_period) =
        (month.rates.peak.cost(&month.net), month.rates.peak.period(&month.net));
    let part = |account: &Account| {
        // The energy and the cost of each charge.
        let [mut bought, mut taken, mut sold, mut given, mut fee] = [[0.0; 2]; 5];
        let mut by_day = vec![[0.0; 2]; month.span.days.len()];
        for (day, (_, periods)) in by_day.iter_mut().zip(&month.span.days) {
            for (t, x) in periods.clone().map(|t| (t, account.net[t])) {
                let add = |sums: &mut [f64; 2], energy: f64, price: f64| {
                    if month.is_ruled[t] {
                        *sums = [sums[0] + energy, sums[1] + energy * price]
                    }
                };
                if x > 0.0 {
                    let own = received(account, t);
                    add(&mut bought, x - own, buy[t]);
                    add(&mut taken, own, internal[t]);
                    add(&mut fee, own, sharing_fee[t]);
                    day[0] += own;
                } else if x < 0.0 {
                    let own = -x * (shared[t] / month.given[t]);
                    add(&mut sold, -x - own, -sell[t]);
                    add(&mut given, own, -internal[t]);
                    day[1] += own;
                }
            }
        }
        let energies = [
            (Charge::FromGrid, bought),
            (Charge::FromNeighbours, taken),
            (Charge::ToGrid, sold),
            (Charge::ToNeighbours, given),
            (Charge::SharingFee, fee),
        ];
        let peak = peak_period
            .map(|t| (Charge::Peak, None, peak * account.net[t].max(0.0) / month.taken[t]));
        let charges = energies.map(|(charge, [energy, cost])| (charge, Some(energy), cost));
        Part {
            charges: charges.into_iter().chain(peak).collect(),
            shared: by_day,
            ..Part::default()
        }
    };
    let parts = accounts.par_iter().map(part).collect();
    Sharing { parts, shared, converged: true, ..Sharing::default() }
}
