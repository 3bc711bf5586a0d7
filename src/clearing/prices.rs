//! Nodal prices, and one choice among them where several support the dispatch.
//!
//! The choice is the least congestion, by the sum of squared shadow prices, then the lowest sum of
//! energy prices, and then the least sum of their squares. Where there is no lowest sum, the energy
//! prices take turns, each at its lowest or else at its highest. The prices of reserves count as
//! energy prices do.

use std::collections::BTreeMap;

use super::optimiser::Optimiser;
use crate::base::error::{Error, Result};
use crate::base::tolerance::{FEASIBILITY, denoised};
use crate::formulation::Constraint;
use crate::grid::Monitored;
use crate::market::{ReserveOffer, Side};
use crate::solver::{
    Column, Component, DualFace, Outcome, Problem, Solution, Solver, Stop, optimal_face, optional,
    slack,
};

/// One snapshot's, in the market's own units.
pub(crate) struct Prices {
    /// None where nothing can supply the bus, or no block bounds its price.
    pub at_bus: Vec<Option<f64>>,
    /// By island.
    pub energy: Vec<f64>,
    /// By branch, and then by transfer.
    pub shadow: Vec<f64>,
    /// The limits that bind with a branch out, each with its shadow price.
    pub outages: BTreeMap<Monitored, f64>,
    /// By reserve, what its price is above its buyer's, which is zero for a hard requirement.
    pub reserves: BTreeMap<usize, f64>,
}

impl Prices {
    /// What an award of this offer earns beyond its buyer's price.
    pub fn of_offer(&self, offer: &ReserveOffer) -> f64 {
        offer.reserves.iter().filter_map(|reserve| self.reserves.get(reserve)).sum()
    }
}

/// Each snapshot's prices, and whether they are the documented choice. They are valid in any case.
pub(super) fn choose(mut optimiser: Optimiser, mut best: Solution) -> Result<(Vec<Prices>, bool)> {
    optimiser.add_tight_limits(&mut best);
    let (model, mut face) = (optimiser.model, DualFace::new(optimiser.program(), &best));
    let mut unbounded = vec![false; model.constraints.len() - model.first_network_row()];
    let is_chosen = optional(
        "choosing among prices",
        move_to_the_choice(&optimiser, &mut face, &mut unbounded),
    )?;
    let unbounded = unbounded.chunks(model.snapshots[0].region.references.len());
    let snapshots = (0..model.snapshots.len()).zip(unbounded);
    let mut all = Vec::from_iter(snapshots.map(|(t, it)| read(&optimiser, t, &face.duals, it)));
    for (key, &dual) in model.constraints.iter().zip(&face.duals) {
        if let Constraint::Reserve { snapshot, reserve } = *key {
            all[snapshot].reserves.insert(reserve, denoised(dual, FEASIBILITY) * model.scale.price);
        }
    }
    Ok((all, is_chosen.is_some()))
}

/// `unbounded` learns the balances whose duals nothing bounds.
fn move_to_the_choice(
    optimiser: &Optimiser,
    face: &mut DualFace,
    unbounded: &mut [bool],
) -> Result<()> {
    let (model, stop) = (optimiser.model, optimiser.stop);
    let (first_balance, first_limit) = (model.first_network_row(), model.constraints.len());
    let from = |it: &Component, row: usize| it.rows.partition_point(|&other| other < row);
    let mut components = face.components(first_balance..optimiser.program().rows.len());
    for component in components.iter_mut().filter(|it| from(it, first_limit) < it.rows.len()) {
        let steps = if model.is_sparse() {
            face.steps(component)
        } else {
            face.steps_by_elimination(component)
        };
        let limits = from(component, first_limit)..component.rows.len();
        if !limits.is_empty() {
            let steps =
                least_squares(steps, limits.clone().map(|k| (k, face.duals[component.rows[k]])));
            let start = vec![0.0; steps.columns.len()];
            let mut solver =
                if model.is_sparse() { Solver::new(steps) } else { Solver::near(steps, start) };
            face.advance(&component.rows, &solver.solve(stop)?.expect_optimum()?.x);
        }
        component.rows.truncate(limits.start);
    }
    let mut energy = Vec::from_iter(
        (0..model.snapshots.len()).flat_map(|t| optimiser.energy_prices(t, &face.duals)),
    );
    energy.extend(&face.duals[first_balance + energy.len()..first_limit]);
    for component in components.iter().filter(|it| from(it, first_balance) < it.rows.len()) {
        let (first, rows) = (from(component, first_balance), &component.rows);
        let present =
            Vec::from_iter((first..rows.len()).map(|k| (k, energy[rows[k] - first_balance])));
        let steps = lowest(face.steps(component), &present, stop)?;
        rows[first..]
            .iter()
            .zip(&steps)
            .for_each(|(row, step)| unbounded[row - first_balance] = step.is_none());
        face.advance(&rows[first..], &Vec::from_iter(steps.iter().map(|step| step.unwrap_or(0.0))));
    }
    Ok(())
}

/// `steps`, aiming for the least sum of squares of these duals, each given with its present value.
fn least_squares(mut steps: Problem, present: impl Iterator<Item = (usize, f64)>) -> Problem {
    present
        .for_each(|(k, value)| (steps.columns[k].cost, steps.columns[k].curvature) = (value, 1.0));
    steps
}

/// The step of each of these energy prices, or None for one that nothing bounds.
fn lowest(steps: Problem, present: &[(usize, f64)], stop: &Stop) -> Result<Vec<Option<f64>>> {
    if present.len() > 1 {
        let mut sum = steps.clone();
        present.iter().for_each(|&(k, _)| sum.columns[k].cost = 1.0);
        if let Some(least) = Solver::new(sum.clone()).solve(stop)?.optimum() {
            let even = least_squares(optimal_face(&sum, &least).0, present.iter().copied());
            let even = Solver::new(even).solve(stop)?.expect_optimum()?.x;
            return Ok(present.iter().map(|&(k, _)| Some(even[k])).collect());
        }
    }
    let mut solver = Solver::new(steps);
    let take_turn = |&(k, _): &(usize, f64)| {
        let mut extreme = |cost| {
            solver.set_column(k, Column { cost, ..solver.program().columns[k] });
            solver.solve(stop)
        };
        let lowest = extreme(1.0)?;
        let step = match if matches!(lowest, Outcome::Unbounded) { extreme(-1.0)? } else { lowest }
        {
            Outcome::Optimal(best) => Some(best.x[k]),
            Outcome::Unbounded => None,
            Outcome::Infeasible => return Err(Error::Numerical("no prices seemed to fit".into())),
        };
        solver.set_column(k, step.map_or(Column::FREE, Column::fixed));
        Ok(step)
    };
    present.iter().map(take_turn).collect()
}

fn read(optimiser: &Optimiser, index: usize, duals: &[f64], unbounded: &[bool]) -> Prices {
    let (snapshot, unit) = (&optimiser.model.snapshots[index], optimiser.model.scale.price);
    let (mut energy, mut congestion) = (optimiser.energy_prices(index, duals), BTreeMap::new());
    for lazy in &optimiser.lazy_rows[index] {
        *congestion.entry(lazy.limit.flow).or_default() += duals[lazy.row];
    }
    let zero = slack(&energy).max(slack(&Vec::from_iter(congestion.values().copied())));
    energy
        .iter_mut()
        .chain(congestion.values_mut())
        .for_each(|it| *it = denoised(*it, zero) * unit);
    congestion.retain(|_, dual| *dual != 0.0);
    let at_bus = snapshot.nodal_prices(&energy, snapshot.branch_duals(&congestion));
    let spreads = snapshot
        .per_column(&at_bus)
        .skip(snapshot.offers.len())
        .map(|it| denoised(it, zero * unit));
    let sellers =
        snapshot.offers.iter().chain(&snapshot.hard).filter(|it| it.block.side == Side::Sell);
    let supplied = snapshot.region.reached_from(sellers.map(|offer| offer.bus));
    let known = |bus: usize| {
        (supplied[bus] && !unbounded[snapshot.region.island[bus]]).then_some(at_bus[bus])
    };
    let mut shadow = vec![0.0; snapshot.region.branches.len()];
    shadow.extend(spreads.map(f64::abs));
    congestion.values_mut().for_each(|dual| *dual = dual.abs());
    congestion
        .extract_if(.., |flow, _| flow.outage.is_none())
        .for_each(|(flow, it)| shadow[flow.branch] = it);
    let at_bus = (0..at_bus.len()).map(known).collect();
    Prices { at_bus, energy, shadow, outages: congestion, reserves: BTreeMap::new() }
}
