//! A backstop's charge on its highest import.

use serde::Serialize;

use super::document::BidDocument;
use crate::base::{Faults, Place};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Peak {
    /// Money for each unit of power above `so_far`.
    pub price: f64,
    pub so_far: f64,
}

impl Peak {
    /// None if there is nothing to pay.
    pub(super) fn check(bid: &BidDocument, place: &Place, faults: &mut Faults) -> Option<Self> {
        let [price, so_far] = [("peak_price", bid.peak_price), ("peak_so_far", bid.peak_so_far)]
            .map(|(name, given)| given.map(|it| faults.not_negative(&place.field(name), it)));
        if price.is_some() && !bid.backstop {
            faults.add(&place.field("peak_price"), "is only for a `backstop`");
        } else if price.is_none() && so_far.is_some() {
            faults.add(&place.field("peak_so_far"), "needs a `peak_price`");
        }
        Some(Self { price: price.filter(|&it| it > 0.0)?, so_far: so_far.unwrap_or(0.0) })
    }
}
