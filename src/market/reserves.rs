//! Power that is held ready: what the system buys, and what bids offer.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::document::{BidDocument, Series};
use super::{Calendar, Market, Network, PerPeriod, Terms};
use crate::base::{Faults, Place, Warning, by_id, excerpt};

/// The way in which a reserve changes a bid's net power when it is called.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ReserveDirection)]
#[non_exhaustive]
pub enum Direction {
    /// More is injected, or less is taken.
    #[default]
    Raise,
    /// Less is injected, or more is taken.
    Lower,
}

/// A reserve that the system buys together with energy.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ReserveProduct)]
#[non_exhaustive]
pub struct ReserveDocument {
    /// Unique among its kind.
    pub id: String,
    /// Which way it moves.
    pub direction: Direction,
    /// The power that is wanted. With a `price` it may be left out, and any amount is then bought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<Series>,
    /// The most that is paid, per unit of power and hour. Without it, `quantity` is a hard requirement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Series>,
    /// How long a store must be able to keep it up. Default: one period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minutes: Option<f64>,
    /// The zone that it must come from. Default: every bus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buses: Option<Vec<String>>,
}

/// A bid's offer to hold a reserve, out of the headroom that its energy leaves.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ReserveOffer)]
#[non_exhaustive]
pub struct ReserveOfferDocument {
    /// One of the market's `reserves`.
    pub id: String,
    /// The most power.
    pub quantity: Series,
    /// What holding it costs, per unit of power and hour. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Series>,
    /// Further hard requirements that the same power counts toward, where zones overlap.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Reserve {
    pub id: String,
    pub direction: Direction,
    /// Infinite where any amount is bought.
    pub quantity: PerPeriod<f64>,
    /// None for a hard requirement.
    pub price: Option<PerPeriod<f64>>,
    /// How long a store must keep it up.
    pub hours: f64,
    /// In order. None for every bus.
    pub buses: Option<Vec<usize>>,
    /// What missing a hard requirement costs. Only a diagnosis sets it.
    #[serde(skip)]
    pub shortage_price: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReserveOffer {
    /// The market's reserves that it counts toward, in order. All have one direction, and if there are
    /// several, none has a price.
    pub reserves: Vec<usize>,
    pub quantity: PerPeriod<f64>,
    pub price: PerPeriod<f64>,
    /// Whether it names a reserve whose zone its bid is not in.
    #[serde(skip)]
    pub is_outside: bool,
}

impl Direction {
    pub(crate) const BOTH: [Self; 2] = [Self::Raise, Self::Lower];

    pub(crate) fn sign(self) -> f64 {
        if self == Self::Raise { 1.0 } else { -1.0 }
    }
}

impl Reserve {
    /// In id order. The result means nothing unless `faults` stays empty.
    pub(super) fn check_all(
        documents: &[ReserveDocument],
        (calendar, network): (&Calendar, &Network),
        faults: &mut Faults,
    ) -> Vec<Self> {
        let documents =
            if calendar.has_room(documents.len(), "reserves", faults) { documents } else { &[] };
        let mut seen = HashSet::new();
        let mut all = Vec::from_iter(documents.iter().enumerate().map(|(i, document)| {
            let place = Place::new("reserves").item(i).of(&document.id);
            faults.unique_id(&place, &document.id, &mut seen);
            Self::check(document, (calendar, network), &place, faults)
        }));
        all.sort_by(|a, b| by_id(&a.id, &b.id));
        all
    }

    fn check(
        document: &ReserveDocument,
        (calendar, network): (&Calendar, &Network),
        place: &Place,
        faults: &mut Faults,
    ) -> Self {
        let [quantity, price] =
            [("quantity", &document.quantity), ("price", &document.price)].map(|(name, given)| {
                Some(faults.amounts(&place.field(name), given.as_ref()?, calendar))
            });
        if quantity.is_none() && price.is_none() {
            faults.add(&place.field("quantity"), "is required of a reserve without a `price`");
        }
        let buses = document.buses.as_ref().map(|ids| {
            let place = place.field("buses");
            if ids.is_empty() {
                faults.add(&place, "is empty: leave it out for every bus");
            }
            let found =
                ids.iter().enumerate().map(|(i, id)| network.bus(id, &place.item(i), faults));
            let mut buses = Vec::from_iter(found);
            buses.sort_unstable();
            buses.dedup();
            buses
        });
        let minutes = document.minutes.map(|it| faults.not_negative(&place.field("minutes"), it));
        Self {
            id: document.id.clone(),
            direction: document.direction,
            quantity: quantity.unwrap_or(PerPeriod::Constant(f64::INFINITY)),
            price,
            hours: minutes.map_or(calendar.hours, |minutes| minutes / 60.0),
            buses,
            shortage_price: None,
        }
    }

    /// Whether some of it must be held, so that a coalition may have no dispatch.
    pub fn is_required(&self) -> bool {
        self.price.is_none() && self.quantity.values().iter().any(|&it| it > 0.0)
    }

    /// Why `asker`, which values coalitions, cannot take a required reserve.
    pub fn refusal(&self, asker: &str) -> String {
        let id = excerpt(&self.id);
        format!(
            "{id:?} has no `price`, and a coalition that cannot hold it would have no value: {asker} must know what it is worth"
        )
    }

    pub fn is_at(&self, bus: usize) -> bool {
        self.buses.as_ref().is_none_or(|buses| buses.binary_search(&bus).is_ok())
    }
}

impl Terms {
    /// A bid's offers, in an order that does not depend on the one that they were written in.
    pub(super) fn check_offers(
        &self,
        bid: &BidDocument,
        bus: usize,
        place: &Place,
        faults: &mut Faults,
    ) -> Vec<ReserveOffer> {
        let place = place.field("reserves");
        let is_flexible =
            bid.storage.is_some() || bid.sell.iter().chain(&bid.buy).any(|it| !it.firm);
        if !bid.reserves.is_empty() && !is_flexible {
            faults.add(&place, "needs headroom, which only storage or a block with a price has");
        }
        let offers = bid.reserves.iter().enumerate();
        let mut offers =
            Vec::from_iter(offers.map(|(i, it)| self.check_offer(it, bus, &place.item(i), faults)));
        offers.sort_by_cached_key(|it| serde_json::to_string(it).expect("plain data"));
        offers
    }

    fn check_offer(
        &self,
        offer: &ReserveOfferDocument,
        bus: usize,
        place: &Place,
        faults: &mut Faults,
    ) -> ReserveOffer {
        let others = offer.also.iter().enumerate().map(|(i, id)| (id, place.field("also").item(i)));
        let named = [(&offer.id, place.field("id"))].into_iter().chain(others);
        let mut reserves = Vec::from_iter(named.filter_map(|(id, place)| {
            let found = self.reserves.binary_search_by(|it| by_id(&it.id, id)).ok();
            if found.is_none() {
                faults.add(&place, format!("the market has no reserve {:?}", excerpt(id)));
            }
            found
        }));
        reserves.sort_unstable();
        reserves.dedup();
        let is_alike = |&it: &usize| {
            self.reserves[it].price.is_none()
                && self.reserves[it].direction == self.reserves[reserves[0]].direction
        };
        if reserves.len() > 1 && !reserves.iter().all(is_alike) {
            faults.add(
                &place.field("also"),
                "takes only reserves of one direction without a `price`",
            );
        }
        let (named, free) = (reserves.len(), Series::default());
        reserves.retain(|&it| self.reserves[it].is_at(bus));
        let [quantity, price] =
            [("quantity", &offer.quantity), ("price", offer.price.as_ref().unwrap_or(&free))]
                .map(|(name, series)| faults.amounts(&place.field(name), series, &self.calendar));
        ReserveOffer { is_outside: reserves.len() < named, reserves, quantity, price }
    }
}

/// Offers that can win nothing where they stand.
pub(super) fn offers_outside_zones(market: &Market) -> impl Iterator<Item = Warning> {
    let bids = market.bids.iter().filter(|bid| bid.reserves.iter().any(|it| it.is_outside));
    bids.take(Warning::MOST_OF_A_KIND).map(|bid| {
        let (id, bus) = (&bid.id, &market.terms.network.buses[bid.bus].id);
        let message = format!(
            "bid {id} offers a reserve whose `buses` leave out bus {bus}, so it gets none of it"
        );
        Warning::about(&bid.owner, "outside_reserve_zone", message)
    })
}
