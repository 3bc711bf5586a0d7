//! Everything about a market but its bids, and the checking of a bid against it.

use std::collections::HashSet;

use serde::Serialize;

use super::document::{BidDocument, BlockDocument, Document};
use super::ramps::check_forced_power;
use super::time::Period;
use super::{
    Bid, Block, Calendar, Network, OwnerLimits, Peak, Ramps, Reserve, Rule, Side, Storage,
};
use crate::base::{Faults, Place, Units};

/// The id of the one bus of a market that has no network and whose bids name none.
const ONLY_BUS: &str = "1";

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Terms {
    pub units: Units,
    #[serde(flatten)]
    pub calendar: Calendar,
    pub price_cap: Option<f64>,
    pub price_floor: Option<f64>,
    pub network: Network,
    /// In id order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<Reserve>,
    /// No result depends on it.
    #[serde(skip)]
    pub rule: Option<Rule>,
    /// Stored format 1 let a backstop trade with itself. Only its clearings are checked that way.
    #[serde(skip)]
    pub backstop_self_trades: bool,
    /// By period, what each owner with limits pays on its own net import. Only a plan has any.
    #[serde(skip)]
    pub import_fees: Vec<f64>,
}

impl Terms {
    /// The result means nothing unless `faults` stays empty.
    pub fn check(document: &Document, faults: &mut Faults) -> Self {
        let units = document.units.clone().unwrap_or_default();
        faults.name(&Place::new("units.power"), &units.power);
        faults.name(&Place::new("units.currency"), &units.currency);
        for (field, label) in [("name", &document.name), ("reference", &document.reference)] {
            label.iter().for_each(|label| faults.name(&Place::new(field), label));
        }
        if document.copy_of.is_some() {
            faults.add(&Place::new("copy_of"), "names a stored market, which only the server has");
        }
        let calendar = Calendar::check(document, faults);
        let mut price =
            |name, price: Option<f64>| price.map(|p| faults.number(&Place::new(name), p));
        let price_cap = price("price_cap", document.price_cap);
        let price_floor = price("price_floor", document.price_floor);
        if price_cap.zip(price_floor).is_some_and(|(cap, floor)| floor > cap) {
            faults.add(&Place::new("price_floor"), "is above `price_cap`");
        }
        let network = check_network(document, &calendar, faults);
        let reserves = document.reserves.as_deref().unwrap_or_default();
        let reserves = Reserve::check_all(reserves, (&calendar, &network), faults);
        let rule = document.rule.filter(|rule| rule.balances_the_budget());
        if let Some((rule, hard)) = rule.zip(reserves.iter().find(|it| it.is_required())) {
            faults
                .add(&Place::new("reserves"), hard.refusal(&format!("the market's rule `{rule}`")));
        }
        Self {
            reserves,
            units,
            calendar,
            price_cap,
            price_floor,
            network,
            rule: document.rule,
            backstop_self_trades: false,
            import_fees: Vec::new(),
        }
    }

    /// Checks bids that are placed together, each as it is taken. `place` gives the path of each.
    pub fn check_bids(
        &self,
        bids: &[BidDocument],
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) -> impl Iterator<Item = Bid> {
        let blocks = bids.iter().map(|bid| bid.blocks().max(1)).sum();
        let bids = if self.calendar.has_room(blocks, "blocks", faults) { bids } else { &[] };
        let mut seen = HashSet::new();
        bids.iter().enumerate().map(move |(i, bid)| {
            let place = place(i).of(&bid.id);
            faults.unique_id(&place, &bid.id, &mut seen);
            self.check_bid(bid, &place, faults)
        })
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
        let varies =
            self.calendar.varies(bid.sell.iter().chain(&bid.buy).flat_map(BlockDocument::series));
        let blocks =
            self.calendar.each(varies, |period| self.check_blocks(bid, period, place, faults));
        let storage = bid.storage.as_ref().map(|storage| {
            let place = place.field("storage");
            Box::new(Storage::check(storage, &self.calendar, self.price_cap, &place, faults))
        });
        let checked = Bid {
            id: bid.id.clone(),
            owner: bid.owner().into(),
            bus,
            fixed_cost: faults.number(&place.field("fixed_cost"), bid.fixed_cost.unwrap_or(0.0)),
            blocks,
            storage,
            ramps: Ramps::check(bid, self, place, faults).map(Box::new),
            backstop: bid.backstop,
            peak: Peak::check(bid, &self.calendar, place, faults).map(Box::new),
            reserves: self.check_offers(bid, bus, place, faults),
            limits: OwnerLimits::check(bid, &self.calendar, place, faults).map(Box::new),
        };
        if bid.backstop && checked.firm_parts().next().is_some() {
            let message = "is paid as bid, so nothing in it may be firm";
            faults.add(&place.field("backstop"), message);
        }
        check_forced_power(&checked, place, faults);
        self.check_settleable(&checked, place, faults);
        checked
    }

    fn check_blocks(
        &self,
        bid: &BidDocument,
        period: Period,
        place: &Place,
        faults: &mut Faults,
    ) -> Vec<Block> {
        let mut blocks = Vec::with_capacity(bid.sell.len() + bid.buy.len());
        for (side, name, list) in [(Side::Sell, "sell", &bid.sell), (Side::Buy, "buy", &bid.buy)] {
            for (i, block) in list.iter().enumerate() {
                let place = place.field(name).item(i);
                blocks.push(self.check_block(block, side, period, &place, faults));
            }
        }
        blocks.sort_by(Block::order);
        blocks
    }

    fn check_block(
        &self,
        block: &BlockDocument,
        side: Side,
        period: Period,
        place: &Place,
        faults: &mut Faults,
    ) -> Block {
        let quantity = faults.amount(place.field("quantity"), &block.quantity, period);
        if block.firm {
            for (name, value) in [("price", &block.price), ("price_slope", &block.price_slope)] {
                if value.is_some() {
                    faults.add(&place.field(name), "a firm block has no price");
                }
            }
            let price = if side == Side::Buy { self.price_cap } else { self.price_floor };
            return Block { side, quantity, price, curvature: 0.0, firm: true };
        }
        let price = block.price.as_ref().map(|series| {
            let (price, place) = faults.entry(place.field("price"), series, period);
            self.check_within_limits(price, "is", &place, faults);
            price
        });
        if price.is_none() {
            faults.add(&place.field("price"), "is required unless the block is firm");
        }
        let mut curvature = 0.0;
        if let Some(slope) = &block.price_slope {
            let (slope, place) = faults.entry(place.field("price_slope"), slope, period);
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

fn check_network(document: &Document, calendar: &Calendar, faults: &mut Faults) -> Network {
    if document.network_id.is_some() {
        faults.add(&Place::new("network_id"), "names a stored network, which only the server has");
    }
    if let Some(network) = &document.network {
        calendar.has_room(network.size(), "buses and lines", faults);
        return Network::check(network, calendar, &Place::new("network"), faults);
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
