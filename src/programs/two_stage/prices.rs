//! Both stages' prices, and one choice among them where several support the dispatch.
//!
//! A day-ahead trade is in every snapshot's rows, so its price is the sum of its nodal duals in all of
//! them. A scenario's price is its nodal dual over its weight, which takes out the probability and
//! theorem 15's factor for risk.
//!
//! The choice is nearest to zero: the least sum over the buses of the day-ahead price squared and the
//! mean real-time price squared.

use super::plan::{Plan, WEIGHTLESS};
use crate::base::error::Result;
use crate::clearing::Optimiser;
use crate::formulation::{Constraint, Snapshot};
use crate::programs::lists::sum_of_lists;
use crate::solver::staged::Staged;
use crate::solver::{Column, DualFace, LinkingBlock, Problem, Row, Solution};

/// By snapshot and by bus.
pub(super) fn nodal_duals(plan: &Plan, optimiser: &Optimiser, duals: &[f64]) -> Vec<Vec<f64>> {
    let mut all = Vec::from_iter(plan.model.snapshots.iter().enumerate().map(|(s, snapshot)| {
        let limits = optimiser.lazy_rows[s].iter().map(|it| (it.limit.flow.branch, duals[it.row]));
        snapshot.nodal_prices(&optimiser.energy_prices(s, duals), limits)
    }));
    if plan.has_day_ahead() {
        all[0] = sum_of_lists(all[0].len(), all.iter().map(Vec::as_slice));
    }
    all
}

/// Moves the nodal duals to the documented choice, given a program that `best` solves exactly.
pub(super) fn choose(
    plan: &Plan,
    mut optimiser: Optimiser,
    mut program: Problem,
    mut best: Solution,
    nodal_duals: &mut [Vec<f64>],
) -> Result<()> {
    optimiser.add_tight_limits(&mut best);
    program.rows.extend_from_slice(&optimiser.program().rows[program.rows.len()..]);
    let (snapshots, face) = (&plan.model.snapshots, DualFace::new(&program, &best));
    let mut choice =
        Choice { plan, face, steps: Problem::default(), of_row: vec![None; program.rows.len()] };
    let duals =
        Vec::from_iter((0..snapshots.len()).map(|s| choice.add_network_duals(&optimiser, s)));
    let mut linking = LinkingBlock { columns: choice.steps.columns.len(), ..LinkingBlock::NONE };
    let at_bus = |duals: &[(usize, Vec<f64>)], bus: usize| {
        Vec::from_iter(duals.iter().map(|it| (it.0, it.1[bus])))
    };
    let count = plan.market.network.buses.len();
    let mut buses = Vec::from_iter(
        duals
            .iter()
            .map(|duals| Vec::from_iter((0..count).map(|bus| choice.add_sum(at_bus(duals, bus))))),
    );
    // The weights of the scenarios, which are the tails' duals, stay as they are.
    let tails = Vec::from_iter(plan.recourses.iter().filter_map(|it| it.tail));
    for (row, key) in plan.model.constraints.iter().enumerate() {
        let step = choice
            .face
            .step(row)
            .filter(|_| *key != Constraint::Balance && tails.binary_search(&row).is_err());
        choice.of_row[row] = step.map(|step| choice.steps.add(step));
    }
    for recourse in &plan.recourses {
        let (s, weight) = (recourse.snapshot, recourse.weight(&best.duals).max(WEIGHTLESS));
        choice.add_conditions(&snapshots[s], &buses[s], |j| recourse.columns.contains(&j));
        recourse.reliefs.iter().flatten().for_each(|&j| choice.add_condition(j, Vec::new()));
        choice.aim_at_zero(&buses[s], &nodal_duals[s], weight);
    }
    if plan.has_day_ahead() {
        choice.add_conditions(&snapshots[0], &buses[0], |j| j >= plan.market.buses.len());
        linking.first_row = choice.steps.rows.len();
        buses[0] = Vec::from_iter(
            (0..count).map(|bus| choice.add_sum(buses.iter().map(|it| (it[bus], 1.0)).collect())),
        );
        choice.add_conditions(&snapshots[0], &buses[0], |j| j < plan.market.buses.len());
        choice.aim_at_zero(&buses[0], &nodal_duals[0], plan.scale);
    }
    let steps = Staged::new(&choice.steps, linking, optimiser.stop).solve_exactly()?.x;
    nodal_duals
        .iter_mut()
        .flatten()
        .zip(buses.concat())
        .for_each(|(dual, step)| *dual += steps[step]);
    Ok(())
}

/// The steps are those of the rows' duals, and of the nodal duals that follow from the network's.
struct Choice<'a> {
    plan: &'a Plan<'a>,
    face: DualFace<'a>,
    steps: Problem,
    /// The step of each row that is not the network's.
    of_row: Vec<Option<usize>>,
}

impl Choice<'_> {
    /// The steps of a snapshot's islands and full lines, each with its effect on every bus.
    fn add_network_duals(&mut self, optimiser: &Optimiser, s: usize) -> Vec<(usize, Vec<f64>)> {
        let Snapshot { region, power_flow, .. } = &self.plan.model.snapshots[s];
        let inside = |island| region.island.iter().map(|&own| f64::from(own == island)).collect();
        let islands = (0..region.references.len()).map(|island| (Column::FREE, inside(island)));
        let lines = optimiser.lazy_rows[s].iter().filter_map(|it| {
            Some((self.face.step(it.row)?, power_flow.shift_factors(it.limit.flow.branch)))
        });
        islands.chain(lines).map(|(step, effect)| (self.steps.add(step), effect)).collect()
    }

    fn add_sum(&mut self, terms: Vec<(usize, f64)>) -> usize {
        let sum = self.steps.add(Column::FREE);
        self.steps.rows.push(Row::summed(terms.into_iter().chain([(sum, -1.0)]), 0.0, 0.0));
        sum
    }

    /// Keeps the wanted ones of a snapshot's variables optimal, at these steps of its buses.
    fn add_conditions(
        &mut self,
        snapshot: &Snapshot,
        buses: &[usize],
        is_wanted: impl Fn(usize) -> bool,
    ) {
        let offers = snapshot.offers.iter().map(|offer| vec![(buses[offer.bus], 1.0)]);
        let links = snapshot
            .region
            .transfers
            .iter()
            .map(|it| vec![(buses[it.to], 1.0 - it.loss), (buses[it.from], -1.0)]);
        for (&j, entries) in
            snapshot.columns.iter().zip(offers.chain(links)).filter(|it| is_wanted(*it.0))
        {
            self.add_condition(j, entries);
        }
    }

    fn add_condition(&mut self, column: usize, mut entries: Vec<(usize, f64)>) {
        entries.extend(
            self.face.rows_of(column).iter().filter_map(|&(row, a)| Some((self.of_row[row]?, a))),
        );
        self.face.add_complementary_slackness(&mut self.steps, column, entries);
    }

    fn aim_at_zero(&mut self, buses: &[usize], duals: &[f64], weight: f64) {
        for (&step, dual) in buses.iter().zip(duals) {
            (self.steps.columns[step].cost, self.steps.columns[step].curvature) =
                (dual / weight, 1.0 / weight);
        }
    }
}
