//! `vcg`: each owner keeps W(N) - W(N without it).

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::clearing::{Cleared, Optimiser};
use crate::error::{Error, Result};
use crate::game::{Share, Stop};
use crate::market::{Market, Rule};
use crate::settlement::coalitions::{BACKSTOP, BackstopTreatment, CoalitionProblem};
use crate::settlement::engines::Subgame;
use crate::settlement::request::Request;
use crate::settlement::surpluses::{Surpluses, require_proven};

/// Owners that share one warm solver. It is fixed, so that rounding does not depend on threads.
const OWNERS_A_TASK: usize = 64;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    parts: &[Cleared],
    request: &Request,
    stop: &Stop,
) -> Result<Surpluses> {
    let owners = Vec::from_iter(
        market.bids.iter().map(|bid| BackstopTreatment::of(Rule::Vcg).owner(market, bid)),
    );
    let mut found = Surpluses::exact(vec![Share::default(); market.owners.len()], 0);
    for part in parts {
        // The coalitions' engine is exact for flat blocks, and faster but for one plain period.
        let Cleared { model, .. } = part;
        let suits = (model.is_sparse() || !model.pairs.is_empty())
            && model.program.columns.iter().all(|it| it.curvature == 0.0);
        let losses = match suits
            .then(|| CoalitionProblem::new(market, part, &owners, request.segments, stop))
        {
            None | Some(Err(Error::Invalid(_))) => by_clearing_again(part, &owners, stop)?,
            Some(problem) => {
                let problem = problem?;
                let owners =
                    Vec::from_iter(problem.owners.iter().copied().filter(|&it| it != BACKSTOP));
                Subgame::losses(problem, owners.len(), stop)?.into_iter().zip(owners).collect()
            }
        };
        // Unless some owner cannot stay idle, a gain from its absence is only rounding.
        let is_monotone = model
            .program
            .columns
            .iter()
            .zip(&model.variables)
            .all(|(it, of)| it.can_idle() || of.bid.is_none());
        found.evaluations += losses.len() as u64;
        for (loss, owner) in losses {
            found.shares[owner].value += if is_monotone { loss.max(0.0) } else { loss };
        }
    }
    Ok(found)
}

/// The welfare that is lost without an owner, and that owner. Nothing changes when an idle one leaves.
fn by_clearing_again(part: &Cleared, owners: &[usize], stop: &Stop) -> Result<Vec<(f64, usize)>> {
    let (model, mut traders) = (&part.model, BTreeMap::<usize, Vec<usize>>::new());
    for (j, bid) in model.variables.iter().enumerate().filter_map(|(j, it)| Some((j, it.bid?))) {
        traders.entry(owners[bid]).or_default().push(j);
    }
    traders
        .retain(|&owner, columns| owner != BACKSTOP && columns.iter().any(|&j| part.x[j] != 0.0));
    let task = |traders: &[(usize, Vec<usize>)]| {
        let mut optimiser = Optimiser::new(model, stop);
        part.limits.iter().for_each(|&limit| _ = optimiser.add_lazy_constraint(limit));
        let loss = |(owner, columns): &(usize, Vec<usize>)| {
            let closed = Vec::from_iter(columns.iter().map(|&j| optimiser.close(j)));
            let cause = "without one of the owners the others cannot keep to their limits, so `vcg` has no value: use `lmp`";
            let (x, gap) = optimiser.best_point()?.ok_or_else(|| Error::invalid("rule", cause))?;
            require_proven(gap)?;
            closed.into_iter().for_each(|(j, column)| optimiser.solver.set_column(j, column));
            // Variable by variable, so that a small owner's effect is not lost in two large sums.
            let changes = model.utilities(&part.x).zip(model.utilities(&x));
            Ok((changes.map(|(with, without)| with.1 - without.1).sum(), *owner))
        };
        traders.iter().map(loss).collect::<Result<Vec<_>>>()
    };
    Ok(Vec::from_iter(traders)
        .par_chunks(OWNERS_A_TASK)
        .map(task)
        .collect::<Result<Vec<_>>>()?
        .concat())
}
