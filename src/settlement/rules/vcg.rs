//! `vcg`: each owner keeps W(N) - W(N without it).

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::clearing::{Cleared, Optimiser};
use crate::game::{Share, Stop};
use crate::market::{Market, Reserve};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::engines::Subgame;
use crate::settlement::request::Request;
use crate::settlement::surpluses::{BACKSTOP, BackstopTreatment, RelaxationError, Surpluses};

/// Owners that share one warm solver. It is fixed, so that rounding does not depend on threads.
const OWNERS_A_TASK: usize = 64;
/// For so few owners, a search as long as the clearing's is made without each, and nothing is relaxed.
const FEW_OWNERS: usize = 24;
/// With more, it is made only where a search of each store alone leaves this share of the mean payment open.
const WORTH_A_SEARCH: f64 = 0.01;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    parts: &[Cleared],
    request: &Request,
    stop: &Stop,
) -> Result<Surpluses> {
    let owners = BackstopTreatment::InEveryCoalition.owners(market);
    let mut found = Surpluses::exact(vec![Share::default(); market.owners.len()], 0);
    for part in parts {
        let (model, is_open) = (&part.model, request.access.is_open());
        // The coalitions' engine is exact for flat blocks, and faster but for one plain period.
        let suits = (model.is_sparse() || !model.pairs.is_empty())
            && model.program.columns.iter().all(|it| it.curvature == 0.0);
        let suits = suits && !market.terms.reserves.iter().any(Reserve::is_required);
        let is_few = is_open && market.owners.len() <= FEW_OWNERS;
        let losses = match (suits || !is_open)
            .then(|| CoalitionProblem::new(market, part, &owners, request, stop))
        {
            Some(Ok(problem)) if !(is_few && problem.relaxed.most_change > 0.0) => {
                found.segment_error += problem.segment_error;
                by_the_engine(problem, part, stop)?
            }
            Some(Err(error)) if !(is_open && matches!(error, Error::Invalid(_))) => {
                return Err(error);
            }
            _ => by_clearing_again(part, &owners, market.owners.len() <= FEW_OWNERS, stop)?,
        };
        let proven = found.relaxation.proven + losses.iter().map(|it| it.error).fold(0.0, f64::max);
        found.relaxation = RelaxationError { proven, seen: proven };
        // Unless some owner cannot stay idle, a gain from its absence is only rounding.
        let is_monotone = model
            .program
            .columns
            .iter()
            .zip(&model.variables)
            .all(|(it, of)| it.can_idle() || of.bid.is_none());
        found.evaluations += losses.len() as u64;
        for Loss { owner, loss, .. } in losses {
            found.shares[owner].value += if is_monotone { loss.max(0.0) } else { loss };
        }
    }
    Ok(found)
}

/// The welfare that is lost without an owner, and the most that this may be off by.
#[derive(Clone)]
struct Loss {
    owner: usize,
    loss: f64,
    error: f64,
}

/// Each of the two values is above the true one by its gap at most, so their difference is off by the larger.
fn by_the_engine(problem: CoalitionProblem, part: &Cleared, stop: &Stop) -> Result<Vec<Loss>> {
    let owners = Vec::from_iter(problem.owners.iter().copied().filter(|&it| it != BACKSTOP));
    let of_meters = if problem.relaxed.fixes_meters { problem.relaxed.most_change } else { 0.0 };
    let of_everyone = if problem.relaxed.pairs.is_empty() {
        0.0
    } else {
        (problem.welfare - part.welfare()).abs()
    };
    let losses = Subgame::losses(problem, owners.len(), stop)?.into_iter().zip(owners);
    Ok(losses
        .map(|([loss, gap], owner)| Loss { owner, loss, error: gap.max(of_everyone) + of_meters })
        .collect())
}

/// Nothing changes when an idle owner leaves.
fn by_clearing_again(
    part: &Cleared,
    owners: &[usize],
    is_few: bool,
    stop: &Stop,
) -> Result<Vec<Loss>> {
    let (model, mut traders) = (&part.model, BTreeMap::<usize, Vec<usize>>::new());
    for (j, bid) in model.variables.iter().enumerate().filter_map(|(j, it)| Some((j, it.bid?))) {
        traders.entry(owners[bid]).or_default().push(j);
    }
    traders
        .retain(|&owner, columns| owner != BACKSTOP && columns.iter().any(|&j| part.x[j] != 0.0));
    let task = |traders: &[(usize, Vec<usize>)], searches_the_whole: bool| {
        let mut optimiser = Optimiser::new(model, stop);
        optimiser.searches_the_whole = searches_the_whole;
        optimiser.add_lazy_constraints(part.limits.iter().copied());
        let loss = |(owner, columns): &(usize, Vec<usize>)| {
            let closed = Vec::from_iter(columns.iter().map(|&j| optimiser.close(j)));
            let cause = "without one of the owners the others cannot keep to their limits or hold the reserves, so `vcg` has no value: use `lmp`";
            let (x, gap) = optimiser.best_point()?.ok_or_else(|| Error::invalid("rule", cause))?;
            closed.into_iter().for_each(|(j, column)| optimiser.solver.set_column(j, column));
            // Variable by variable, so that a small owner's effect is not lost in two large sums.
            let changes = model.utilities(&part.x).zip(model.utilities(&x));
            let loss = changes.map(|(with, without)| with.1 - without.1).sum();
            Ok(Loss { owner: *owner, loss, error: part.gap.max(gap * model.money()) })
        };
        traders.iter().map(loss).collect::<Result<Vec<_>>>()
    };
    let a_task = if model.pairs.is_empty() { OWNERS_A_TASK } else { 1 };
    let traders = Vec::from_iter(traders);
    let first = traders.par_chunks(a_task).map(|it| task(it, is_few));
    let losses = first.collect::<Result<Vec<_>>>()?.concat();
    let utility = |columns: &[usize]| {
        let costs = columns
            .iter()
            .map(|&j| model.program.columns[j].marginal_cost(part.x[j] / 2.0) * part.x[j]);
        -model.money() * costs.sum::<f64>()
    };
    let payments = losses.iter().zip(&traders).map(|(it, own)| (it.loss - utility(&own.1)).abs());
    let enough = part.gap.max(WORTH_A_SEARCH * payments.sum::<f64>() / traders.len() as f64);
    let refined = |(found, trader): (Loss, &[_])| match is_few || found.error <= enough {
        true => Ok(found),
        false => Ok(task(trader, true)?.remove(0)),
    };
    losses.into_par_iter().zip(traders.par_chunks(1)).map(refined).collect()
}
