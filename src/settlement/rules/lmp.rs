//! `lmp`: each owner is paid the nodal price for the energy that it injects, and each reserve's price
//! for what it holds. A backstop is paid as bid.
//! Under divided access, the rent of each limit toward the backstop goes to those who hold it.

use crate::base::error::{Error, Result};
use crate::base::excerpt;
use crate::clearing::Cleared;
use crate::formulation::Kind;
use crate::game::Share;
use crate::market::Market;
use crate::settlement::access::divided_rights;
use crate::settlement::request::Request;
use crate::settlement::surpluses::Surpluses;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    parts: &[Cleared],
    request: &Request,
    utilities: &[f64],
) -> Result<Surpluses> {
    let mut payments = vec![0.0; market.owners.len()];
    let owners = Vec::from_iter(market.bids.iter().map(|bid| market.owner_of(bid)));
    for Cleared { model, x, prices, .. } in parts {
        let rights = if request.access.is_open() {
            Vec::new()
        } else {
            divided_rights(market, model, &request.access_shares)
        };
        // An award's utility already has its buyer's price.
        for award in model.awards.iter().filter(|it| !market.bids[it.bid].backstop) {
            let energy = x[award.column] * model.scale.power * model.hours;
            payments[owners[award.bid]] +=
                prices[award.snapshot].of_offer(award.offer(market)) * energy;
        }
        for (bid, kind, utility) in model.utilities_by_kind(x) {
            if market.bids[bid].backstop && matches!(kind, Kind::Peak | Kind::Reserve) {
                payments[owners[bid]] -= utility;
            }
        }
        for (snapshot, prices) in model.snapshots.iter().zip(prices) {
            let flows = if rights.is_empty() { Vec::new() } else { snapshot.flows(x) };
            for right in rights.iter().filter(|it| prices.shadow[it.branch] > 0.0) {
                let branch = &snapshot.region.branches[right.branch];
                let is_at_its_side = (flows[right.branch]
                    > f64::midpoint(branch.lower, branch.upper))
                    == (right.sign > 0.0);
                let rent = prices.shadow[right.branch] * right.limit(snapshot) * model.hours;
                right
                    .holders
                    .iter()
                    .filter(|_| is_at_its_side)
                    .for_each(|&(bid, share)| payments[owners[bid]] += share * rent);
            }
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
