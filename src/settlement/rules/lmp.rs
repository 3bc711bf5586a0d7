//! `lmp`: each owner is paid the nodal price for the energy that it injects. A backstop is paid as bid.

use crate::clearing::Cleared;
use crate::error::{Error, Result};
use crate::game::Share;
use crate::market::{Market, excerpt};
use crate::settlement::surpluses::Surpluses;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    parts: &[Cleared],
    utilities: &[f64],
) -> Result<Surpluses> {
    let mut payments = vec![0.0; market.owners.len()];
    let owners = Vec::from_iter(market.bids.iter().map(|bid| market.owner_of(bid)));
    for Cleared { model, x, prices, .. } in parts {
        for (snapshot, prices) in model.snapshots.iter().zip(prices) {
            for (offer, power) in snapshot.powers(x).filter(|(_, power)| *power != 0.0) {
                let as_bid = market.bids[offer.bid].backstop.then(|| offer.block.cost(power));
                let Some(payment) = as_bid.or(prices.at_bus[offer.bus].map(|price| price * power))
                else {
                    let bus =
                        excerpt(&market.terms.network.buses[snapshot.region.buses[offer.bus]].id);
                    let message = format!(
                        "is needed (--price-cap): only firm blocks trade at bus {bus}, so nothing sets its price"
                    );
                    return Err(Error::invalid("price_cap", message));
                };
                payments[owners[offer.bid]] += payment * model.hours;
            }
        }
    }
    let share = |(payment, utility)| Share { value: payment + utility, ..Share::default() };
    Ok(Surpluses::exact(payments.iter().zip(utilities).map(share).collect(), 0))
}
