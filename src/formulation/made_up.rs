//! A constraint that no fast path knows of, to show that each either honours it or stands aside.

use super::model::{Constraint, Formulation};
use crate::market::Market;
use crate::solver::Row;

/// The most power that the bids whose ids start with `capped` may inject together.
pub(crate) const CAP: f64 = 5.0;

pub(super) fn add(model: &mut Formulation, market: &Market) {
    for t in 0..model.snapshots.len() {
        let offers = model.snapshots[t].placed_offers();
        let capped = offers.filter(|(_, offer)| market.bids[offer.bid].id.starts_with("capped"));
        let row =
            Row::summed(capped.map(|(j, _)| (j, 1.0)), f64::NEG_INFINITY, CAP / model.scale.power);
        if !row.entries.is_empty() {
            model.add_constraint(Constraint::Other("the made-up cap"), row);
        }
    }
}
