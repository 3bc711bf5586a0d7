//! Everything about a market but its bids, and the checking of a bid against it.

use std::collections::HashSet;

use serde::Serialize;

use super::document::{BidDocument, BlockDocument, Document, Units};
use super::{Bid, Block, Faults, Network, Place, Side};

/// The id of the one bus of a market that has no network and whose bids name none.
const ONLY_BUS: &str = "1";

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Terms {
    pub units: Units,
    pub hours: f64,
    pub price_cap: Option<f64>,
    pub price_floor: Option<f64>,
    pub network: Network,
}

impl Terms {
    /// The result means nothing unless `faults` stays empty.
    pub fn check(document: &Document, faults: &mut Faults) -> Self {
        let units = document.units.clone().unwrap_or_default();
        faults.name(&Place::new("units.power"), &units.power);
        faults.name(&Place::new("units.currency"), &units.currency);
        let hours = check_time(document, faults);
        let mut price =
            |name, price: Option<f64>| price.map(|p| faults.number(&Place::new(name), p));
        let price_cap = price("price_cap", document.price_cap);
        let price_floor = price("price_floor", document.price_floor);
        if price_cap.zip(price_floor).is_some_and(|(cap, floor)| floor > cap) {
            faults.add(&Place::new("price_floor"), "is above `price_cap`");
        }
        Self { units, hours, price_cap, price_floor, network: check_network(document, faults) }
    }

    /// Checks bids that are placed together. `place` gives the path of each.
    pub fn check_bids(
        &self,
        bids: &[BidDocument],
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) -> Vec<Bid> {
        let mut seen = HashSet::new();
        let checked = bids.iter().enumerate().map(|(i, bid)| {
            let place = place(i).of(&bid.id);
            faults.unique_id(&place, &bid.id, &mut seen);
            self.check_bid(bid, &place, faults)
        });
        checked.collect()
    }

    fn check_bid(&self, bid: &BidDocument, place: &Place, faults: &mut Faults) -> Bid {
        if let Some(owner) = &bid.owner {
            faults.name(&place.field("owner"), owner);
        }
        if bid.bus.is_none() && self.network.buses.len() > 1 {
            faults.add(&place.field("bus"), "is required when the network has several buses");
        }
        let bus =
            bid.bus.as_ref().map_or(0, |id| self.network.bus(id, &place.field("bus"), faults));
        let mut blocks = Vec::new();
        for (side, name, list) in [(Side::Sell, "sell", &bid.sell), (Side::Buy, "buy", &bid.buy)] {
            for (i, block) in list.iter().enumerate() {
                blocks.push(self.check_block(block, side, &place.field(name).item(i), faults));
            }
        }
        blocks.sort_by(Block::order);
        let fixed_cost = faults.number(&place.field("fixed_cost"), bid.fixed_cost.unwrap_or(0.0));
        Bid { id: bid.id.clone(), owner: bid.owner().into(), bus, fixed_cost, blocks }
    }

    fn check_block(
        &self,
        block: &BlockDocument,
        side: Side,
        place: &Place,
        faults: &mut Faults,
    ) -> Block {
        let quantity = faults.amount(&place.field("quantity"), &block.quantity);
        if block.firm {
            for (name, value) in [("price", &block.price), ("price_slope", &block.price_slope)] {
                if value.is_some() {
                    faults.add(&place.field(name), "a firm block has no price");
                }
            }
            let price = if side == Side::Buy { self.price_cap } else { self.price_floor };
            return Block { side, quantity, price, curvature: 0.0, firm: true };
        }
        let at_price = place.field("price");
        let price = block.price.as_ref().map(|price| faults.series(&at_price, price));
        match price {
            Some(price) => self.check_within_limits(price, "is", &at_price, faults),
            None => faults.add(&at_price, "is required unless the block is firm"),
        }
        let mut curvature = 0.0;
        if let Some(slope) = &block.price_slope {
            let place = place.field("price_slope");
            let slope = faults.series(&place, slope);
            if slope * side.sign() < 0.0 {
                let message = "must be at least 0 for a sell and at most 0 for a buy, so that costs are convex";
                faults.add(&place, message);
            }
            if let Some(price) = price.filter(|_| slope != 0.0 && quantity.is_finite()) {
                let last = faults.number(&place, price + slope * quantity);
                self.check_within_limits(last, "takes the price to", &place, faults);
            }
            curvature = slope.abs();
        }
        Block { side, quantity, price, curvature, firm: false }
    }

    fn check_within_limits(&self, price: f64, verb: &str, place: &Place, faults: &mut Faults) {
        // The end of a slope is computed, so it may pass a limit that it meets by a rounding.
        let slack = 4.0 * f64::EPSILON * price.abs();
        if let Some(cap) = self.price_cap.filter(|&cap| price > cap + slack) {
            faults.add(place, format!("{verb} {price}, above the `price_cap` of {cap}"));
        }
        if let Some(floor) = self.price_floor.filter(|&floor| price < floor - slack) {
            faults.add(place, format!("{verb} {price}, below the `price_floor` of {floor}"));
        }
    }
}

/// The length of the period, in hours.
fn check_time(document: &Document, faults: &mut Faults) -> f64 {
    if document.periods.is_some_and(|periods| periods != 1) {
        faults
            .add(&Place::new("periods"), "must be 1: markets of several periods are not supported");
    }
    if document.start.as_ref().is_some_and(|start| start.parse::<jiff::Timestamp>().is_err()) {
        let message = "must be an RFC 3339 time with an offset, such as 2027-01-15T17:00:00+11:00";
        faults.add(&Place::new("start"), message);
    }
    faults.positive(&Place::new("period_minutes"), document.minutes()) / 60.0
}

fn check_network(document: &Document, faults: &mut Faults) -> Network {
    if document.network_id.is_some() {
        faults.add(&Place::new("network_id"), "names a stored network, which only the server has");
    }
    if let Some(network) = &document.network {
        return Network::check(network, &Place::new("network"), faults);
    }
    // Bids may name the one bus. Two names suggest a forgotten network, and are refused.
    let named = document.bids.iter().enumerate().find_map(|(i, bid)| Some((i, bid.bus.as_ref()?)));
    let Some((first, id)) = named else {
        return Network::single_bus(ONLY_BUS);
    };
    faults.name(&Place::new("bids").item(first).field("bus"), id);
    for (i, bid) in document.bids.iter().enumerate() {
        if bid.bus.as_ref().is_some_and(|bus| bus != id) {
            let place = Place::new("bids").item(i).of(&bid.id).field("bus");
            faults.add(&place, "names a second bus, but a market without a `network` has one");
        }
    }
    Network::single_bus(id)
}
