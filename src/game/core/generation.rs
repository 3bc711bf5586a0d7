//! A point of the least core, found by listing only the coalitions that turn out to be aggrieved.
//!
//! It is the point whose gains over being alone have the least sum of squares. That is unique, so
//! it depends neither on the players' order nor on the way that the search took.

use super::program::Excesses;
use super::search::PATIENCE;
use super::{MaxExcessCoalition, Oracle, Search};
use crate::base::error::{Error, Result};
use crate::base::tolerance::TIE;
use crate::game::{Game, Stop};

pub(crate) struct LeastCore {
    pub shares: Vec<f64>,
    /// The least that each share may be.
    pub floors: Vec<f64>,
    /// If it is not proven, a budget ran out, and the shares may be outside the least core.
    pub max_excess: MaxExcessCoalition,
    pub evaluations: u64,
}

/// The game has two players or more. `report` is told the evaluations.
pub(crate) fn least_core(
    game: &dyn Game,
    oracle: Oracle,
    budget: u64,
    stop: &Stop,
    report: &mut dyn FnMut(u64),
) -> Result<LeastCore> {
    let mut search = Search::new(game, budget, stop)?;
    let alone: Vec<f64> = search.known[..game.players()].iter().map(|alone| alone.value).collect();
    let mut program = Excesses::new(game.total(), &alone);
    let mut unlisted: Vec<usize> = (0..search.known.len()).collect();
    let mut listed = vec![false; unlisted.len()];
    let mut last_shares = None;
    loop {
        for &k in &unlisted {
            program.add(&search.known[k]);
            listed[k] = true;
        }
        let (largest, shares) = match program.nearest_optimum(&alone, stop) {
            Ok(found) => found,
            Err(Error::OutOfTime(_)) if let Some(shares) = last_shares => {
                return Ok(result(&search, &program, shares, f64::INFINITY));
            }
            Err(error) => return Err(error),
        };
        let mut worse = |search: &Search| {
            listed.resize(search.known.len(), false);
            let is_worse =
                |&k: &usize| search.known[k].excess(&shares) > largest + 10.0 * TIE * program.unit;
            unlisted = (0..listed.len()).filter(|&k| !listed[k]).filter(is_worse).collect();
            !unlisted.is_empty()
        };
        let bound = match look(&mut search, &shares, oracle, &mut worse) {
            Err(Error::OutOfTime(_)) => Some(f64::INFINITY),
            other => other?,
        };
        report(search.evaluations);
        if let Some(bound) = bound {
            return Ok(result(&search, &program, shares, bound));
        }
        last_shares = Some(shares);
    }
}

/// No excess is above `bound`.
fn result(search: &Search, program: &Excesses, shares: Vec<f64>, bound: f64) -> LeastCore {
    let max_excess = search.worst(&shares, bound);
    LeastCore { shares, floors: program.floors(), max_excess, evaluations: search.evaluations }
}

/// None if it found a coalition that is `worse` than those listed. Else a bound on every excess.
fn look(
    search: &mut Search,
    shares: &[f64],
    oracle: Oracle,
    worse: &mut dyn FnMut(&Search) -> bool,
) -> Result<Option<f64>> {
    for _ in 0..PATIENCE {
        search.climb(shares)?;
        if worse(search) {
            return Ok(None);
        }
    }
    if search.evaluations >= search.budget {
        return Ok(Some(f64::INFINITY));
    }
    let bound = search.consult(shares, oracle)?;
    Ok((!worse(search)).then_some(bound))
}
