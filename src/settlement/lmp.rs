//! `lmp`: each owner is paid the nodal price for the energy that it injects. A backstop is paid as bid.

use crate::clearing::Regions;
use crate::error::{Error, Result};
use crate::market::{Market, excerpt};

pub(super) fn payments(market: &Market, regions: &Regions) -> Result<Vec<f64>> {
    let mut payments = vec![0.0; market.owners.len()];
    for (model, cleared) in regions.periods() {
        let hard = model.hard.iter().map(|offer| (offer, offer.block.full()));
        for (offer, power) in model
            .powers(&cleared.dispatch.solution.x)
            .chain(hard)
            .filter(|(_, power)| *power != 0.0)
        {
            if market.bids[offer.bid].backstop {
                payments[offer.owner] += offer.block.cost(power) * market.hours();
                continue;
            }
            let Some(price) = cleared.prices.at_bus[offer.bus] else {
                let bus = excerpt(&market.terms.network.buses[model.region.buses[offer.bus]].id);
                let message = format!(
                    "is needed (--price-cap): only firm blocks trade at bus {bus}, so nothing sets its price"
                );
                return Err(Error::invalid("price_cap", message));
            };
            payments[offer.owner] += price * power * market.hours();
        }
    }
    Ok(payments)
}
