//! A convex cost of power.

use serde::Serialize;
use utoipa::ToSchema;

use super::check::{self, Steps};
use crate::base::{Faults, Place};
use crate::formats::json::read_fields;
use crate::market::document::Series;
use crate::market::{Block, Side};

/// Power x costs `price` x + `price_slope` x² / 2 an hour. A list has an entry for each period or
/// scenario.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
#[schema(as = CostCurve)]
pub(crate) struct Cost {
    /// The marginal cost of the first unit. Default 0.
    pub price: Option<Series>,
    /// How much the marginal cost rises with each unit. Default 0.
    pub price_slope: Option<Series>,
    /// The most power. Default: no limit.
    pub quantity: Option<Series>,
}

read_fields!(Cost { optional: price, price_slope, quantity; });

impl Cost {
    /// For a cost that is settled before any scenario is known.
    pub fn check_constant(&self, place: &Place, faults: &mut Faults) {
        for (name, _) in self.parts().filter(|(_, given)| given.entries().is_some()) {
            faults.add(&place.field(name), "must be one number: it holds in every scenario");
        }
        self.check(place, (1, "scenarios"), faults);
    }

    fn parts(&self) -> impl Iterator<Item = (&'static str, &Series)> {
        let Self { price, price_slope, quantity } = self;
        let all = [("price", price), ("price_slope", price_slope), ("quantity", quantity)];
        all.into_iter().filter_map(|(name, given)| Some((name, given.as_ref()?)))
    }

    pub fn check(&self, place: &Place, steps: Steps, faults: &mut Faults) {
        let Self { price, price_slope, quantity } = self;
        self.parts().for_each(|(name, it)| check::series(&place.field(name), it, steps, faults));
        let is_whole =
            self.parts().all(|(_, it)| it.entries().is_none_or(|count| count == steps.0));
        if price.is_none() && price_slope.is_none() {
            faults.add(&place.field("price"), "is required, unless there is a `price_slope`");
            return;
        }
        let is_free = |block: Block| block.cost(1.0) == 0.0;
        if is_whole && quantity.is_none() && (0..steps.0).any(|i| is_free(self.at(i))) {
            faults.add(&place.field("quantity"), "is required where the power costs nothing");
        }
    }

    pub fn at(&self, step: usize) -> Block {
        let at = |series: &Option<Series>| series.as_ref().map(|series| series.at(step));
        Block {
            side: Side::Sell,
            quantity: at(&self.quantity).unwrap_or(f64::INFINITY),
            price: Some(at(&self.price).unwrap_or(0.0)),
            curvature: at(&self.price_slope).unwrap_or(0.0),
            firm: false,
        }
    }
}
