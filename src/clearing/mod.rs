//! Clearing by DC optimal power flow: dispatch, flows, prices, and why there may be none.

mod diagnosis;
mod model;
mod optimiser;
mod prices;
mod result;
mod survey;
mod ties;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use model::{Model, Offer};
pub(crate) use optimiser::{Dispatch, Limit, Optimiser};
pub use result::{BidResult, BusResult, Clearing, LineResult};

use self::prices::{Duals, Prices};
use crate::error::{Error, Infeasibility, Result};
use crate::market::Market;

/// One region's dispatch and prices.
pub(crate) struct Cleared {
    pub dispatch: Dispatch,
    pub prices: Prices,
    /// The limits that were needed.
    pub watched: Vec<Limit>,
    /// False if a rule for ties or for prices that are not unique could not be computed.
    by_the_rules: bool,
}

/// Finds the dispatch with the greatest welfare that the network allows, and its prices.
///
/// # Errors
/// [`Error::Infeasible`] if firm blocks or limits cannot all be met.
pub fn clear(market: &Market) -> Result<Clearing> {
    Ok(Clearing::new(market, &clear_regions(market, &Arc::default())?))
}

pub(crate) fn clear_regions(
    market: &Market,
    cancelled: &Arc<AtomicBool>,
) -> Result<Vec<(Model, Cleared)>> {
    let mut regions = Vec::new();
    let mut infeasibility = None;
    for mut model in Model::all(market)? {
        model.cancelled = cancelled.clone();
        if let Some(cleared) = Cleared::new(&model)? {
            regions.push((model, cleared));
            continue;
        }
        let unit = market.terms.units.power.clone();
        diagnosis::explain(
            &model,
            market,
            infeasibility.get_or_insert(Infeasibility { unit, ..Infeasibility::default() }),
        )?;
    }
    infeasibility.map_or(Ok(regions), |found| Err(Error::Infeasible(found)))
}

impl Cleared {
    /// None if the region is infeasible.
    fn new(model: &Model) -> Result<Option<Self>> {
        let mut optimiser = Optimiser::new(model);
        let Some(best) = optimiser.optimise()? else { return Ok(None) };
        let shared = ties::share(&optimiser, &best);
        let mut by_the_rules = shared.is_some();
        let dispatch = shared.unwrap_or(best);
        let mut duals = Duals::new(model, &dispatch, &optimiser.watched);
        by_the_rules &= duals.choose().is_some();
        let prices = duals.into_prices();
        Ok(Some(Self { dispatch, prices, watched: optimiser.watched, by_the_rules }))
    }
}
