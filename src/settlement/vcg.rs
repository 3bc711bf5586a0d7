//! `vcg`: each owner keeps W(N) - W(N without it).

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Request;
use super::contest::{BACKSTOP, Contest, Seating};
use super::day::{DayArena, Welfare};
use crate::clearing::{Cleared, ClearedDay, Day, DayOptimiser, Model, Optimiser, Regions};
use crate::error::{Error, Result};
use crate::game::{Share, Stop};
use crate::market::Market;
use crate::solver::Column;

/// Owners that share one warm solver. It is fixed, so that rounding does not depend on threads.
const OWNERS_A_TASK: usize = 64;

/// An owner, and its columns.
type Trader = (usize, Vec<usize>);

/// The surpluses, and the number of coalitions solved.
pub(super) fn surpluses(
    market: &Market,
    regions: &Regions,
    request: &Request,
    stop: &Stop,
) -> Result<(Vec<Share>, u64)> {
    let mut found = Vec::new();
    for (model, cleared) in &regions.apart {
        let bids = model.offers.iter().map(|offer| Some(offer.bid));
        let traders = traders(market, bids, &cleared.dispatch.solution.x);
        let losses = in_tasks(&traders, |owners| losses(model, cleared, owners, stop))?;
        found.extend(losses.into_iter().map(|(owner, loss)| (owner, loss * market.hours())));
    }
    for day in &regions.days {
        found.extend(over_a_day(market, day, request, stop)?);
    }
    let mut shares = vec![Share::default(); market.owners.len()];
    found.iter().for_each(|&(owner, loss)| shares[owner].value += loss);
    Ok((shares, found.len() as u64))
}

/// Nothing changes when an idle owner leaves, and a backstop never does.
fn traders(market: &Market, bids: impl Iterator<Item = Option<usize>>, x: &[f64]) -> Vec<Trader> {
    let mut columns = BTreeMap::<usize, Vec<usize>>::new();
    for (j, bid) in bids.enumerate().filter_map(|(j, bid)| Some((j, &market.bids[bid?]))) {
        columns.entry(Seating::Cooperating.owner(market, bid)).or_default().push(j);
    }
    columns.retain(|&owner, columns| owner != BACKSTOP && columns.iter().any(|&j| x[j] != 0.0));
    columns.into_iter().collect()
}

fn in_tasks(
    traders: &[Trader],
    losses: impl Fn(&[Trader]) -> Result<Vec<f64>> + Send + Sync,
) -> Result<Vec<(usize, f64)>> {
    let losses = traders.par_chunks(OWNERS_A_TASK).map(losses).collect::<Result<Vec<_>>>()?;
    Ok(traders.iter().map(|trader| trader.0).zip(losses.concat()).collect())
}

fn no_value() -> Error {
    Error::invalid(
        "rule",
        "without one of the owners the network cannot keep to its limits, so `vcg` has no value: use `lmp`",
    )
}

/// By the coalition rules' engine where it is exact, and else by clearing again.
fn over_a_day(
    market: &Market,
    both: &(Day, ClearedDay),
    request: &Request,
    stop: &Stop,
) -> Result<Vec<(usize, f64)>> {
    let (day, cleared) = both;
    if day.program.columns.iter().all(|column| column.curvature == 0.0) {
        match DayArena::new(market, both, request, Seating::Cooperating, stop) {
            Ok((arena, _)) => {
                let owners = arena.owners().strip_suffix(&[BACKSTOP]).unwrap_or(arena.owners());
                let losses = Welfare::new(&arena, stop)?.losses(owners.len(), stop)?;
                return Ok(owners.iter().copied().zip(losses).collect());
            }
            Err(Error::Invalid(_)) => {}
            Err(error) => return Err(error),
        }
    }
    let losses = |owners: &[Trader]| {
        let mut optimiser = DayOptimiser::new(day);
        let loss = |(_, columns): &Trader| {
            stop.check()?;
            columns.iter().for_each(|&j| optimiser.set_column(j, Column::fixed(0.0)));
            let without = optimiser.schedule()?.ok_or_else(no_value)?;
            super::require_proven(without.gap)?;
            optimiser.reopen(&without);
            columns.iter().for_each(|&j| optimiser.set_column(j, day.program.columns[j]));
            let cost = |x| day.program.cost(x) * day.money();
            Ok((cost(&without.solution.x) - cost(&cleared.x)).max(0.0))
        };
        owners.iter().map(loss).collect()
    };
    in_tasks(&traders(market, day.bids().into_iter(), &cleared.x), losses)
}

/// The welfare an hour that is lost without each owner's columns.
fn losses(model: &Model, cleared: &Cleared, owners: &[Trader], stop: &Stop) -> Result<Vec<f64>> {
    let mut optimiser = Optimiser::new(model);
    cleared.watched.iter().for_each(|&limit| optimiser.watch(limit));
    let (all, with) = (model.columns(), &cleared.dispatch.solution.x);
    let loss = |(_, columns): &Trader| {
        stop.check()?;
        columns
            .iter()
            .for_each(|&j| optimiser.set_column(j, Column { lower: 0.0, upper: 0.0, ..all[j] }));
        let without = optimiser.optimise()?.ok_or_else(no_value)?;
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
