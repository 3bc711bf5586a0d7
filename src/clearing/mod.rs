//! Clearing by DC optimal power flow: dispatch, flows, prices, and why there may be none.

mod backstop;
mod day;
mod diagnosis;
mod model;
mod optimiser;
mod prices;
mod published;
#[cfg(test)]
mod published_tests;
mod result;
mod shortfall;
mod survey;
mod ties;

pub(crate) use backstop::never_trade;
pub(crate) use day::{ClearedDay, Day, DayOptimiser};
pub(crate) use model::{Model, Offer, typical};
pub(crate) use optimiser::{Dispatch, Limit, Optimiser};
pub(crate) use prices::keep_content;
pub(crate) use published::adopt;
pub use result::{BidResult, BusResult, Clearing, LineResult};

use self::diagnosis::Diagnosis;
use self::prices::{Duals, Prices};
use crate::error::{Error, Result};
use crate::market::Market;
use crate::solver::Stop;

/// A cleared market, region by region.
#[derive(Default)]
pub(crate) struct Regions {
    /// Each period of the regions whose periods are independent.
    pub apart: Vec<(Model, Cleared)>,
    pub days: Vec<(Day, ClearedDay)>,
}

/// One region's dispatch and prices in one period.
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
    clear_until(market, &Stop::never())
}

pub(crate) fn clear_until(market: &Market, stop: &Stop) -> Result<Clearing> {
    Ok(Clearing::new(market, &clear_regions(market, stop)?))
}

pub(crate) fn clear_regions(market: &Market, stop: &Stop) -> Result<Regions> {
    let (mut regions, mut diagnosis) = (Regions::default(), Diagnosis::new(market));
    let all = Model::all(market, stop)?;
    let coupling = coupling_bids(market, &all);
    for (periods, bids) in all.into_iter().zip(coupling) {
        if bids.is_empty() {
            for model in periods {
                match Cleared::new(&model)? {
                    Some(cleared) => regions.apart.push((model, cleared)),
                    None => diagnosis.explain(&model)?,
                }
            }
            continue;
        }
        let day = Day::new(market, periods, &bids, |storage| storage.firm_value);
        match ClearedDay::new(&day)? {
            Some(cleared) => regions.days.push((day, cleared)),
            None => diagnosis.explain_day(&day)?,
        }
    }
    // A rule for ties or prices that was stopped would pass for one that could not be computed.
    stop.check()?;
    diagnosis.found().map_or(Ok(regions), |found| Err(Error::Infeasible(found)))
}

/// For each region, the bids that tie its periods together.
fn coupling_bids(market: &Market, regions: &[Vec<Model>]) -> Vec<Vec<usize>> {
    let mut region_of = vec![0; market.terms.network.buses.len()];
    for (region, periods) in regions.iter().enumerate() {
        periods[0].region.buses.iter().for_each(|&bus| region_of[bus] = region);
    }
    let mut bids = vec![Vec::new(); regions.len()];
    for (index, bid) in market.bids.iter().enumerate().filter(|(_, bid)| bid.couples_periods()) {
        bids[region_of[bid.bus]].push(index);
    }
    bids
}

impl Regions {
    /// Every region in every period.
    pub fn periods(&self) -> impl Iterator<Item = (&Model, &Cleared)> {
        let days =
            self.days.iter().flat_map(|(day, cleared)| day.periods.iter().zip(&cleared.periods));
        self.apart.iter().map(|(model, cleared)| (model, cleared)).chain(days)
    }

    /// Each bid with storage, and the utility of the firm energy that it ends with.
    pub fn firm_utilities(&self) -> impl Iterator<Item = (usize, f64)> {
        self.days.iter().flat_map(|(day, cleared)| {
            day.stores.iter().map(|store| (store.bid, day.firm_utility(store, &cleared.x)))
        })
    }

    /// The most welfare that a better choice between charging and discharging might add.
    pub fn gap(&self) -> f64 {
        self.days.iter().map(|(_, cleared)| cleared.gap).sum()
    }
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
