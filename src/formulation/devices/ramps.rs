//! -ramp_down <= a bid's net power - its net power in the period before <= ramp_up
//!
//! Both must still hold if the reserves that it holds in that direction are called.

use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::market::{Direction, Market};
use crate::solver::{Column, Row};

pub(in crate::formulation) fn add(model: &mut Formulation, market: &Market, bid: usize) {
    let Some(ramps) = &market.bids[bid].ramps else { return };
    let unit = model.scale.power;
    // Net power, as columns and a constant. An initial power that it cannot stop from at once is a
    // variable, so that it is absent with its owner.
    let initial = ramps.initial_power.map(|power| match ramps.forced_side() {
        Some(_) => (
            vec![model.add_variable(Some(bid), 0, Kind::Auxiliary, Column::fixed(power / unit))],
            0.0,
        ),
        None => (Vec::new(), power),
    });
    for t in super::storage::elimination_order(model.snapshots.len()) {
        let net = |t: usize| {
            let offers = model.snapshots[t].offers_of(bid).filter(|it| it.1.kind != Kind::Untaken);
            (Vec::from_iter(offers.map(|it| it.0)), model.snapshots[t].hard_power_of(bid))
        };
        let Some(before) = t.checked_sub(1).map(net).or_else(|| initial.clone()) else { continue };
        let now = net(t);
        let terms = before.0.iter().map(|&j| (j, -1.0)).chain(now.0.iter().map(|&j| (j, 1.0)));
        let [lower, upper] =
            [-ramps.down.at(t), *ramps.up.at(t)].map(|ramp| (ramp - now.1 + before.1) / unit);
        let [raised, lowered] = Direction::BOTH.map(|direction| {
            let awards = model.awards_of(bid, t, direction).into_iter();
            Vec::from_iter(awards.map(|j| (j, direction.sign())))
        });
        let rows = match raised.is_empty() && lowered.is_empty() {
            true => vec![Row::summed(terms, lower, upper)],
            false => vec![
                Row::summed(terms.clone().chain(raised), f64::NEG_INFINITY, upper),
                Row::summed(terms.chain(lowered), lower, f64::INFINITY),
            ],
        };
        rows.into_iter().for_each(|row| _ = model.add_constraint(Constraint::Ramp { bid }, row));
    }
}
