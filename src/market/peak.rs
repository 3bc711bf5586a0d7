//! A backstop's charge on its highest import.

use serde::Serialize;

use super::document::BidDocument;
use super::{Calendar, PerPeriod};
use crate::base::{Faults, Place};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Peak {
    /// Money for each unit of power above `so_far`.
    pub price: f64,
    pub so_far: f64,
    /// 1 where an import counts. None if all do, which leaves it out of the market's hash.
    #[serde(skip_serializing_if = "Option::is_none")]
    periods: Option<PerPeriod<f64>>,
}

impl Peak {
    /// None if there is nothing to pay.
    pub(super) fn check(
        bid: &BidDocument,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Option<Self> {
        let [price, so_far] = [("peak_price", bid.peak_price), ("peak_so_far", bid.peak_so_far)]
            .map(|(name, given)| given.map(|it| faults.not_negative(&place.field(name), it)));
        if price.is_some() && !bid.backstop {
            faults.add(&place.field("peak_price"), "is only for a `backstop`");
        } else if price.is_none() && so_far.is_some() {
            faults.add(&place.field("peak_so_far"), "needs a `peak_price`");
        }
        let place = place.field("peak_periods");
        let periods = bid.peak_periods.as_ref().map(|it| faults.amounts(&place, it, calendar));
        let flags = periods.as_ref().map_or(&[][..], PerPeriod::values);
        if price.is_none() && periods.is_some() {
            faults.add(&place, "needs a `peak_price`");
        } else if let Some(other) = flags.iter().find(|&&flag| flag > 0.0 && flag != 1.0) {
            faults.add(&place, format!("must be 0 or 1 in each period, not {other}"));
        }
        Some(Self {
            price: price.filter(|&it| it > 0.0)?,
            so_far: so_far.unwrap_or(0.0),
            periods: periods.filter(|it| it.values().contains(&0.0)),
        })
    }

    pub fn counts(&self, period: usize) -> bool {
        self.periods.as_ref().is_none_or(|flags| *flags.at(period) > 0.0)
    }
}
