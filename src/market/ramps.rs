//! How fast a bid's net power may change.

use serde::Serialize;

use super::document::{BidDocument, Series};
use super::{Bid, Block, PerPeriod, Side, Terms};
use crate::base::error::readable;
use crate::base::tolerance::ROUNDING;
use crate::base::{Faults, Place};

/// The most that a bid's net power may rise, and fall, from the period before.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Ramps {
    pub up: PerPeriod<f64>,
    pub down: PerPeriod<f64>,
    /// The power before the first period, which is free without it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_power: Option<f64>,
    /// From the first period on, the power that it cannot avoid while it ramps toward zero.
    #[serde(skip)]
    pub forced: Vec<f64>,
    /// The price of forced power, which is firm. None makes it a hard constraint.
    #[serde(skip)]
    pub firm_price: Option<f64>,
}

impl Ramps {
    /// None if the bid has none, or there is no change for them to apply to.
    pub(super) fn check(
        bid: &BidDocument,
        terms: &Terms,
        place: &Place,
        faults: &mut Faults,
    ) -> Option<Self> {
        let calendar = &terms.calendar;
        let mut limit = |name, series: &Option<Series>| match series {
            Some(series) => faults.amounts(&place.field(name), series, calendar),
            None => PerPeriod::Constant(f64::INFINITY),
        };
        let (up, down) = (limit("ramp_up", &bid.ramp_up), limit("ramp_down", &bid.ramp_down));
        let initial_power =
            bid.initial_power.map(|it| faults.number(&place.field("initial_power"), it));
        let start = initial_power.unwrap_or(0.0);
        let (toward_zero, firm_price) =
            if start > 0.0 { (&down, terms.price_floor) } else { (&up, terms.price_cap) };
        let forced = (0..calendar.periods).scan(start.abs(), |left, t| {
            *left -= toward_zero.at(t);
            (*left > ROUNDING * start.abs()).then_some(left.copysign(start))
        });
        let forced = forced.collect();
        let applies = calendar.periods > 1 || initial_power.is_some();
        ((bid.ramp_up.is_some() || bid.ramp_down.is_some()) && applies).then_some(Self {
            up,
            down,
            initial_power,
            forced,
            firm_price,
        })
    }

    /// The side of its forced power, if it has any.
    pub fn forced_side(&self) -> Option<Side> {
        self.forced.first().map(|&power| if power > 0.0 { Side::Sell } else { Side::Buy })
    }

    /// The block that stands for forced power which the network does not take.
    pub fn untaken(&self, period: usize) -> Option<Block> {
        let (power, price) = (*self.forced.get(period)?, self.firm_price?);
        let side = if power > 0.0 { Side::Buy } else { Side::Sell };
        Some(Block { side, quantity: power.abs(), price: Some(price), curvature: 0.0, firm: false })
    }
}

/// Refuses an `initial_power` that the bid could not ramp down from by itself.
pub(super) fn check_forced_power(bid: &Bid, place: &Place, faults: &mut Faults) {
    for (t, &power) in bid.ramps.iter().flat_map(|ramps| &ramps.forced).enumerate() {
        let stored = bid.storage.iter().flat_map(|storage| storage.blocks(t));
        let blocks = bid.blocks.at(t).iter().copied().chain(stored);
        let offered: f64 = blocks.filter(|it| it.full() * power > 0.0).map(|it| it.quantity).sum();
        if power.abs() > offered * (1.0 + ROUNDING) {
            let verb = if power > 0.0 { "sell" } else { "buy" };
            let message = format!(
                "and the ramps make the bid {verb} at least {} in period {}, where it offers only {}",
                readable(power.abs()),
                t + 1,
                readable(offered + 0.0)
            );
            return faults.add(&place.field("initial_power"), message);
        }
    }
}
