//! -import <= the net power of an owner's bids at a bus <= export
//!
//! the sum of their awards in one direction <= reserve

use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::market::{Direction, Market, PeriodLimits};
use crate::solver::{Column, Row};

/// Adds the rows that the `bids` of one owner could break.
pub(in crate::formulation) fn add(model: &mut Formulation, market: &Market, bids: &[usize]) {
    let unit = model.scale.power;
    for t in 0..model.snapshots.len() {
        let snapshot = &model.snapshots[t];
        let period = snapshot.period;
        let PeriodLimits { import, export, reserve } = market.limits_of(bids, period);
        let hard: f64 = bids.iter().map(|&bid| snapshot.hard_power_of(bid)).sum();
        let power = bids.iter().flat_map(|&bid| snapshot.offers_of(bid)).map(|(j, _)| (j, 1.0));
        let (least, most) = ((-import - hard).min(0.0), (export - hard).max(0.0));
        let row = Row::summed(power, least / unit, most / unit);
        if let Some(&fee) = market.terms.import_fees.get(period).filter(|&&fee| fee > 0.0) {
            add_import_fee(model, (bids[0], t), &row.entries, hard / unit, fee);
        }
        add_if_it_can_bind(model, Constraint::OwnerLimit, row);
        for direction in Direction::BOTH {
            let awards = bids.iter().flat_map(|&bid| model.awards_of(bid, t, direction));
            let row = Row::summed(awards.map(|j| (j, 1.0)), f64::NEG_INFINITY, reserve / unit);
            add_if_it_can_bind(model, Constraint::Headroom, row);
        }
    }
}

/// net power + imported >= 0, where each unit that is imported costs the fee
fn add_import_fee(
    model: &mut Formulation,
    (bid, snapshot): (usize, usize),
    power: &[(usize, f64)],
    hard: f64,
    fee: f64,
) {
    let most = -hard - power.iter().map(|&(j, _)| model.program.columns[j].lower).sum::<f64>();
    if most > 0.0 {
        let column = Column { cost: fee / model.scale.price, ..Column::between(0.0, most) };
        let imported = model.add_variable(Some(bid), snapshot, Kind::Auxiliary, column);
        let row = Row::summed(power.iter().copied().chain([(imported, 1.0)]), -hard, f64::INFINITY);
        model.add_constraint(Constraint::Other("the fee on imports"), row);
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
