//! `vcg`: each owner keeps W(N) - W(N without it).

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Regions;
use crate::clearing::{Cleared, Model, Optimiser};
use crate::error::{Error, Result};
use crate::game::{Share, Stop};
use crate::market::Market;
use crate::solver::Column;

/// Owners that share one warm solver. It is fixed, so that rounding does not depend on threads.
const OWNERS_A_TASK: usize = 64;

/// The surpluses, and the number of coalitions solved.
pub(super) fn surpluses(
    market: &Market,
    regions: &Regions,
    stop: &Stop,
) -> Result<(Vec<Share>, u64)> {
    let (mut shares, mut evaluations) = (vec![Share::default(); market.owners.len()], 0);
    for (model, cleared) in regions {
        let mut columns = BTreeMap::<usize, Vec<usize>>::new();
        model
            .offers
            .iter()
            .enumerate()
            .for_each(|(j, offer)| columns.entry(offer.owner).or_default().push(j));
        // Nothing changes when an idle owner leaves.
        let trades = |(_, columns): &(usize, Vec<usize>)| {
            columns.iter().any(|&j| cleared.dispatch.solution.x[j] != 0.0)
        };
        let traders: Vec<(usize, Vec<usize>)> = columns.into_iter().filter(trades).collect();
        let tasks =
            traders.par_chunks(OWNERS_A_TASK).map(|owners| losses(model, cleared, owners, stop));
        for ((owner, _), loss) in traders.iter().zip(tasks.collect::<Result<Vec<_>>>()?.concat()) {
            shares[*owner].value += loss * market.terms.hours;
            evaluations += 1;
        }
    }
    Ok((shares, evaluations))
}

/// The welfare an hour that is lost without each owner's columns.
fn losses(
    model: &Model,
    cleared: &Cleared,
    owners: &[(usize, Vec<usize>)],
    stop: &Stop,
) -> Result<Vec<f64>> {
    let mut optimiser = Optimiser::new(model);
    cleared.watched.iter().for_each(|&limit| optimiser.watch(limit));
    let (all, with) = (model.columns(), &cleared.dispatch.solution.x);
    let loss = |(_, columns): &(usize, Vec<usize>)| {
        stop.check()?;
        columns
            .iter()
            .for_each(|&j| optimiser.set_column(j, Column { lower: 0.0, upper: 0.0, ..all[j] }));
        let without = optimiser.optimise()?.ok_or_else(|| {
            Error::invalid("rule", "without one of the owners the network cannot keep to its limits, so `vcg` has no value: use `lmp`")
        })?;
        columns.iter().for_each(|&j| optimiser.set_column(j, all[j]));
        // Offer by offer, so that a small owner's effect is not lost in two large sums.
        let changes = model.powers(&without.solution.x).zip(model.powers(with));
        Ok(changes
            .map(|((offer, after), (_, before))| offer.block.cost(after) - offer.block.cost(before))
            .sum::<f64>()
            .max(0.0))
    };
    owners.iter().map(loss).collect()
}
