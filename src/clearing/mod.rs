//! Solving a formulation: lazy rows, either-or choices, ties, prices, and why there may be no answer.

mod cleared;
mod crowded;
mod decomposed;
mod diagnosis;
mod dispatch;
mod either_or;
mod optimiser;
mod prices;
mod published;
#[cfg(test)]
mod published_tests;
mod reserves;
mod result;
mod sheet;
mod ties;
mod warnings;

pub(crate) use cleared::Cleared;
pub(crate) use dispatch::storage_powers;
pub(crate) use optimiser::Optimiser;
pub(crate) use published::adopt;
pub use reserves::{ReserveAward, ReserveResult};
pub use result::{BidResult, BusResult, Clearing, LineResult, OutageResult};
pub(crate) use ties::break_ties;

use crate::base::error::{Error, Result};
use crate::formulation::formulate;
use crate::market::Market;
use crate::solver::Stop;

/// With so many buses, hashing the market beside solving it saves more than a thread costs.
const MANY_BUSES: usize = 500;

/// Finds the dispatch with the greatest welfare that the network allows, and its prices.
///
/// # Errors
/// [`Error::Infeasible`] if firm blocks or limits cannot all be met.
pub fn clear(market: &Market) -> Result<Clearing> {
    clear_until(market, &Stop::never())
}

pub(crate) fn clear_until(market: &Market, stop: &Stop) -> Result<Clearing> {
    if market.terms.network.buses.len() < MANY_BUSES {
        return Ok(Clearing::new(market, &clear_parts(market, stop)?));
    }
    // Not rayon's threads, which long settlements may hold.
    std::thread::scope(|scope| {
        let idle = scope.spawn(|| Clearing::idle(market));
        let parts = clear_parts(market, stop)?;
        Ok(idle.join().expect("it does not panic").with(market, &parts))
    })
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
