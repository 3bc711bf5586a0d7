//! -import <= the net power of an owner's bids at a bus <= export
//!
//! the sum of their awards in one direction <= reserve

use crate::formulation::model::{Constraint, Formulation};
use crate::market::{Direction, OwnerLimits};
use crate::solver::Row;

/// Adds the rows that the `bids` of one owner could break.
pub(in crate::formulation) fn add(model: &mut Formulation, limits: OwnerLimits, bids: &[usize]) {
    let unit = model.scale.power;
    let [import, export, reserve] =
        [limits.import, limits.export, limits.reserve].map(|it| it.unwrap_or(f64::INFINITY));
    for t in 0..model.snapshots.len() {
        let snapshot = &model.snapshots[t];
        let hard: f64 = bids.iter().map(|&bid| snapshot.hard_power_of(bid)).sum();
        let power = bids.iter().flat_map(|&bid| snapshot.offers_of(bid)).map(|(j, _)| (j, 1.0));
        let (least, most) = ((-import - hard).min(0.0), (export - hard).max(0.0));
        let row = Row::summed(power, least / unit, most / unit);
        add_if_it_can_bind(model, Constraint::OwnerLimit, row);
        for direction in Direction::BOTH {
            let awards = bids.iter().flat_map(|&bid| model.awards_of(bid, t, direction));
            let row = Row::summed(awards.map(|j| (j, 1.0)), f64::NEG_INFINITY, reserve / unit);
            add_if_it_can_bind(model, Constraint::Headroom, row);
        }
    }
}

/// All of the row's coefficients are 1.
fn add_if_it_can_bind(model: &mut Formulation, key: Constraint, row: Row) {
    let columns = row.entries.iter().map(|&(j, _)| &model.program.columns[j]);
    let (least, most) =
        columns.fold((0.0, 0.0), |sums, column| (sums.0 + column.lower, sums.1 + column.upper));
    if least < row.lower || most > row.upper {
        model.add_constraint(key, row);
    }
}
