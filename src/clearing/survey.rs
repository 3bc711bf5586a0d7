//! A rough optimum from the sparse angle form, for grids in which hundreds of limits bind.
//!
//! Finding those limits batch by batch would solve an ever larger dense program many times.

use super::Model;
use super::optimiser::Limit;
use crate::solver::{Column, Outcome, Program, Row, Solution, rough};

/// A point near the optimum of `program` with every limit added.
pub(super) struct Survey {
    pub x: Vec<f64>,
    /// The duals of each bus's balance, and of each branch's limits.
    pub prices: Vec<f64>,
    pub congestion: Vec<f64>,
}

/// The rows of `program` are the balances and then those of `watched`. None if the solver gave up.
pub(super) fn survey(
    model: &Model,
    program: &Program,
    watched: &[Limit],
) -> Option<Outcome<Survey>> {
    let (region, unit) = (&model.region, model.power_unit);
    let mut sparse = Program { columns: program.columns.clone(), rows: Vec::new() };
    let angles = sparse.columns.len();
    let is_reference = |bus: usize| region.references[region.island[bus]] == bus;
    let angle = |bus| if is_reference(bus) { Column::fixed(0.0) } else { Column::FREE };
    sparse.columns.extend((0..region.buses.len()).map(angle));
    let flows = sparse.columns.len();
    sparse.columns.extend(region.branches.iter().map(|_| Column::FREE));
    sparse.rows.extend(balances(model, flows));

    // angle across - reactance x flow = shift, with the angles in a unit that keeps them near 1
    let reactances = region.branches.iter().map(|branch| branch.reactance.abs());
    let typical = (reactances.sum::<f64>() / region.branches.len() as f64).max(f64::MIN_POSITIVE);
    for (k, b) in region.branches.iter().enumerate() {
        let entries =
            [(angles + b.from, 1.0), (angles + b.to, -1.0), (flows + k, -b.reactance / typical)];
        let shift = b.shift / unit / typical;
        sparse.rows.push(Row { entries: entries.into(), lower: shift, upper: shift });
    }

    let limits = sparse.rows.len();
    for (k, b) in region.branches.iter().enumerate() {
        let entries = vec![(flows + k, 1.0)];
        sparse.rows.push(Row { entries, lower: b.lower / unit, upper: b.upper / unit });
    }
    // Among tied optima, a priced limit is held tight.
    let rows = &program.rows[region.references.len()..];
    for (limit, _) in watched.iter().zip(rows).filter(|(_, row)| row.lower == row.upper) {
        let row = &mut sparse.rows[limits + limit.branch];
        if limit.upper { row.lower = row.upper } else { row.upper = row.lower }
    }

    let Outcome::Optimal(Solution { mut x, duals }) = rough(&sparse, &model.stop)? else {
        return Some(Outcome::Infeasible);
    };
    x.truncate(angles);
    let prices = duals[..region.buses.len()].into();
    Some(Outcome::Optimal(Survey { x, prices, congestion: duals[limits..].into() }))
}

/// At each bus, what is injected and what arrives sum to zero.
fn balances(model: &Model, flows: usize) -> Vec<Row> {
    let needed = model.fixed.iter().map(|fixed| -fixed / model.power_unit);
    let mut rows: Vec<Row> =
        needed.map(|lower| Row { entries: Vec::new(), lower, upper: lower }).collect();
    for (j, offer) in model.offers.iter().enumerate() {
        rows[offer.bus].entries.push((j, 1.0));
    }
    let transfers = model.region.transfers.iter().map(|t| (t.from, t.to, 1.0 - t.loss));
    let branches = model.region.branches.iter().map(|b| (b.from, b.to, 1.0));
    for (j, (from, to, kept)) in
        (model.offers.len()..).zip(transfers).chain((flows..).zip(branches))
    {
        rows[from].entries.push((j, -1.0));
        rows[to].entries.push((j, kept));
    }
    rows
}
