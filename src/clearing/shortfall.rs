//! Warnings about firm power that a cap or a floor let the clearing leave out.

use std::collections::BTreeMap;

use super::Regions;
use crate::error::{readable, spans};
use crate::market::{Market, Side, Warning};

pub(super) fn warnings(market: &Market, regions: &Regions) -> Vec<Warning> {
    let unit = &market.terms.units.power;
    let mut untaken = BTreeMap::<(usize, bool), BTreeMap<usize, f64>>::new();
    for (model, cleared) in regions.periods() {
        for (offer, power) in model.powers(&cleared.dispatch.solution.x) {
            let left = offer.block.quantity - power.abs();
            if offer.block.firm && left > 0.0 {
                let periods =
                    untaken.entry((offer.bid, offer.block.side == Side::Sell)).or_default();
                *periods.entry(model.period).or_default() += left;
            }
        }
    }
    let blocks = untaken.into_iter().map(|((bid, sells), periods)| {
        let what = if sells { "supply is not taken" } else { "demand is not served" };
        let total: f64 = periods.values().sum();
        if market.periods() == 1 {
            return (bid, format!("{} {unit} of firm {what}", readable(total)));
        }
        let when = spans(&Vec::from_iter(periods.into_keys()));
        (bid, format!("{} {unit}h of firm {what}, in {when}", readable(total * market.hours())))
    });
    let stores = regions.days.iter().flat_map(|(day, cleared)| {
        day.stores.iter().map(|store| (store.bid, day.shortfall(store, &cleared.x)))
    });
    let stores = stores.filter(|&(_, short)| short > 0.0).map(|(bid, short)| {
        (bid, format!("its storage ends {} {unit}h below its `final`", readable(short)))
    });
    let warning = |(bid, what): (usize, String)| {
        let bid = &market.bids[bid];
        let message =
            format!("bid {} at bus {}: {what}", bid.id, market.terms.network.buses[bid.bus].id);
        Warning::about(&bid.owner, "shortfall", message)
    };
    blocks.chain(stores).map(warning).collect()
}
