//! A dispatch for steering batteries. Nobody is paid by it, so it has no prices and no rule for ties.

use super::optimiser::Optimiser;
use crate::base::error::{Error, Result};
use crate::formulation::{Formulation, Kind, formulate};
use crate::market::Market;
use crate::solver::{Stop, attempt, centre};

/// The most solves in which overlapping sides are closed. An overlap that is left is netted.
const MOST_ROUNDS: usize = 4;
/// In the solvers' unit. An interior point leaves a smaller overlap wherever there is none.
const OVERLAP: f64 = 1e-3;

/// By bid and period, the power of its storage into the network. Batteries that are alike do alike.
pub(crate) fn storage_powers(market: &Market, stop: &Stop) -> Result<Vec<Vec<f64>>> {
    let mut powers = vec![vec![0.0; market.periods()]; market.bids.len()];
    for model in formulate(market, stop)?.iter().filter(|model| !model.coupling_bids.is_empty()) {
        let x = dispatch(model, stop)?;
        for snapshot in &model.snapshots {
            let stored = snapshot.powers(&x).filter(|(offer, _)| offer.kind == Kind::StoragePower);
            stored.for_each(|(offer, power)| powers[offer.bid][snapshot.period] += power);
        }
    }
    Ok(powers)
}

fn dispatch(model: &Formulation, stop: &Stop) -> Result<Vec<f64>> {
    let (mut optimiser, mut rounds) = (Optimiser::new(model, stop), 0);
    let solve =
        |optimiser: &mut Optimiser| match attempt("centre", centre(optimiser.program(), stop)) {
            Some(x) => Ok(Some(x)),
            None => Ok(optimiser.optimise()?.map(|best| best.x)),
        };
    loop {
        let x = optimiser.until_within_limits(solve, Option::as_ref)?;
        let x = x.ok_or_else(|| Error::Numerical("no dispatch is within the limits".into()))?;
        let overlapping = model.pairs.iter().filter(|pair| pair.overlap(&x) > Some(OVERLAP));
        let smaller = Vec::from_iter(overlapping.map(|pair| pair.by_size(&x)[0]));
        rounds += 1;
        if smaller.is_empty() || rounds == MOST_ROUNDS {
            return Ok(x);
        }
        smaller.into_iter().for_each(|j| _ = optimiser.close(j));
    }
}
