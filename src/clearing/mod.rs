//! Solving a formulation: lazy rows, either-or choices, ties, prices, and why there may be no answer.

mod cleared;
mod diagnosis;
mod either_or;
mod optimiser;
mod prices;
mod published;
#[cfg(test)]
mod published_tests;
mod result;
mod ties;
mod warnings;

pub(crate) use cleared::Cleared;
pub(crate) use optimiser::Optimiser;
pub(crate) use published::adopt;
pub use result::{BidResult, BusResult, Clearing, LineResult};
pub(crate) use ties::break_ties;

use crate::error::{Error, Result};
use crate::formulation::formulate;
use crate::market::Market;
use crate::solver::Stop;

/// Finds the dispatch with the greatest welfare that the network allows, and its prices.
///
/// # Errors
/// [`Error::Infeasible`] if firm blocks or limits cannot all be met.
pub fn clear(market: &Market) -> Result<Clearing> {
    clear_until(market, &Stop::never())
}

pub(crate) fn clear_until(market: &Market, stop: &Stop) -> Result<Clearing> {
    Ok(Clearing::new(market, &clear_parts(market, stop)?))
}

/// Each of the market's formulations, solved.
pub(crate) fn clear_parts(market: &Market, stop: &Stop) -> Result<Vec<Cleared>> {
    let (mut parts, mut infeasible) = (Vec::new(), Vec::new());
    for (index, model) in formulate(market, stop)?.into_iter().enumerate() {
        match Cleared::new(model, stop)? {
            Ok(cleared) => parts.push(cleared),
            Err(_) => infeasible.push(index),
        }
    }
    stop.check()?;
    if infeasible.is_empty() {
        return Ok(parts);
    }
    Err(Error::Infeasible(diagnosis::diagnose(market, &infeasible, stop)?))
}
