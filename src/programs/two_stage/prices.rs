//! Both stages' prices, and one choice among them where several support the dispatch.
//!
//! A day-ahead trade is in every stage's rows, so its price is the sum of its worth in all of them.
//! A scenario's price is its worth over its weight, which takes out the probability and theorem 15's
//! factor for risk.
//!
//! The choice is nearest to zero: the least sum over the buses of the day-ahead price squared and the
//! mean real-time price squared. It is found as steps away from the solver's own duals.

use super::plan::{Plan, Recourse, WEIGHTLESS};
use super::stage::Stage;
use crate::clearing::keep_content;
use crate::error::Result;
use crate::solver::staged::Staged;
use crate::solver::{Column, Program, Row, Solution, slack};

/// By bus, in the solvers' unit and times the stage's weight.
pub(super) struct Worths {
    pub day_ahead: Vec<f64>,
    pub later: Vec<Vec<f64>>,
}

impl Worths {
    pub fn of(plan: &Plan, duals: &[f64]) -> Self {
        let later: Vec<Vec<f64>> = plan.recourses.iter().map(|it| it.stage.worth(duals)).collect();
        let own = plan.day_ahead.as_ref().map(|stage| stage.worth(duals));
        let all = own.iter().chain(&later).map(Vec::as_slice);
        Self { day_ahead: crate::programs::sum_of_lists(later[0].len(), all), later }
    }

    /// Moves to the documented choice, given a program that `best` solves exactly. False if it could
    /// not be computed. The prices are valid still.
    pub fn choose(
        &mut self,
        plan: &Plan,
        program: &Program,
        best: &Solution,
        steps: Staged,
    ) -> Result<bool> {
        let mut choice = Choice {
            plan,
            program,
            best,
            reduced: program.reduced_costs(best),
            near: slack(&best.x),
            steps,
        };
        let duals: Vec<Vec<(usize, Vec<f64>)>> =
            plan.stages().map(|it| choice.add_duals(it)).collect();
        choice.steps.joints.columns = choice.steps.program.columns.len();
        let buses: Vec<Vec<usize>> =
            plan.stages().zip(&duals).map(|(it, duals)| choice.add_buses(it, duals)).collect();
        let mut wants = Vec::new();
        for ((recourse, buses), worth) in plan.recourses.iter().zip(&buses).zip(&self.later) {
            choice.aim_at_zero(buses, worth, recourse.weight(&best.duals).max(WEIGHTLESS));
            wants.push(choice.add_recourse(recourse, buses));
        }
        choice.steps.joints.first_row = choice.steps.program.rows.len();
        let first =
            plan.day_ahead.as_ref().map(|stage| choice.add_day_ahead(stage, &buses, &wants));
        first.iter().for_each(|buses| choice.aim_at_zero(buses, &self.day_ahead, plan.scale));
        let Some(steps) = choice.steps.solve_exactly()? else { return Ok(false) };
        let all = self
            .later
            .iter_mut()
            .zip(&buses)
            .chain(first.as_ref().map(|it| (&mut self.day_ahead, it)));
        for (worths, buses) in all {
            worths.iter_mut().zip(buses).for_each(|(worth, &step)| *worth += steps.x[step]);
        }
        Ok(true)
    }
}

/// Each method adds steps, and returns their columns.
struct Choice<'a> {
    plan: &'a Plan<'a>,
    program: &'a Program,
    best: &'a Solution,
    reduced: Vec<f64>,
    /// Power this near to a bound is on it.
    near: f64,
    steps: Staged,
}

impl Choice<'_> {
    /// Those of the islands and of the full lines, each with its effect on every bus.
    fn add_duals(&mut self, stage: &Stage) -> Vec<(usize, Vec<f64>)> {
        let (model, steps) = (&stage.model, &mut self.steps.program);
        let inside =
            |island| model.region.island.iter().map(|&own| f64::from(own == island)).collect();
        let mut duals: Vec<_> = (0..model.region.references.len())
            .map(|it| (steps.add(Column::FREE), inside(it)))
            .collect();
        let (flows, near) =
            (model.flows(&stage.part(&self.best.x)), 10.0 * self.near * model.power_unit);
        for (index, (branch, flow)) in model.region.branches.iter().zip(flows).enumerate() {
            let (is_high, is_low) = (branch.upper - flow <= near, flow - branch.lower <= near);
            if is_high || is_low {
                let dual = stage.congestion(index, &self.best.duals);
                let lower = if is_high { f64::NEG_INFINITY } else { (-dual).min(0.0) };
                let upper = if is_low { f64::INFINITY } else { (-dual).max(0.0) };
                duals.push((
                    steps.add(Column { lower, upper, ..Column::FREE }),
                    model.power_flow.shift_factors(index),
                ));
            }
        }
        duals
    }

    fn add_sum(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> usize {
        let sum = self.steps.program.add(Column::FREE);
        self.steps.program.rows.push(Row::summed(terms.chain([(sum, -1.0)]), 0.0, 0.0));
        sum
    }

    fn add_buses(&mut self, stage: &Stage, duals: &[(usize, Vec<f64>)]) -> Vec<usize> {
        let (model, at) =
            (&stage.model, |bus: usize| duals.iter().map(move |it| (it.0, it.1[bus])));
        let buses: Vec<usize> =
            (0..model.region.buses.len()).map(|bus| self.add_sum(at(bus))).collect();
        for (it, &column) in model.region.transfers.iter().zip(&stage.columns[model.offers.len()..])
        {
            self.keep_content(column, vec![(buses[it.to], 1.0 - it.loss), (buses[it.from], -1.0)]);
        }
        buses
    }

    fn aim_at_zero(&mut self, buses: &[usize], worths: &[f64], weight: f64) {
        for (&step, worth) in buses.iter().zip(worths) {
            let column = &mut self.steps.program.columns[step];
            (column.cost, column.curvature) = (worth / weight, 1.0 / weight);
        }
    }

    /// By load, the step in what power is worth to it.
    fn add_recourse(&mut self, recourse: &Recourse, buses: &[usize]) -> Vec<usize> {
        let want = |(row, reliefs): &(usize, Vec<usize>)| {
            let need = &self.program.rows[*row];
            let is_met = need.activity(&self.best.x) - need.lower > self.near;
            let room = Column { lower: (-self.best.duals[*row]).min(0.0), ..Column::FREE };
            let want = self.steps.program.add(if is_met { Column::fixed(0.0) } else { room });
            reliefs.iter().for_each(|&relief| self.keep_content(relief, vec![(want, 1.0)]));
            want
        };
        let wants: Vec<usize> = recourse.needs.iter().map(want).collect();
        self.add_offers(
            &recourse.stage,
            self.plan.market.buses.len(),
            buses,
            std::slice::from_ref(&wants),
        );
        wants
    }

    fn add_day_ahead(
        &mut self,
        stage: &Stage,
        stages: &[Vec<usize>],
        wants: &[Vec<usize>],
    ) -> Vec<usize> {
        let sum = |bus: usize| self.add_sum(stages.iter().map(|it| (it[bus], 1.0)));
        let buses: Vec<usize> = (0..stages[0].len()).map(sum).collect();
        self.add_offers(stage, 0, &buses, wants);
        buses
    }

    /// A purchase also counts against the load's need in each scenario of `wants`.
    fn add_offers(&mut self, stage: &Stage, earlier: usize, buses: &[usize], wants: &[Vec<usize>]) {
        for (offer, &column) in stage.model.offers.iter().zip(&stage.columns).skip(earlier) {
            let load = offer.owner.checked_sub(self.plan.market.generators());
            let needs = wants.iter().filter_map(|wants| Some((wants[load?], -1.0)));
            self.keep_content(
                column,
                std::iter::once((buses[offer.bus], 1.0)).chain(needs).collect(),
            );
        }
    }

    fn keep_content(&mut self, j: usize, entries: Vec<(usize, f64)>) {
        let (column, x) = (&self.program.columns[j], self.best.x[j]);
        let bound = [column.lower, column.upper].into_iter().find(|it| (it - x).abs() <= self.near);
        keep_content(&mut self.steps.program, entries, column, bound.unwrap_or(x), self.reduced[j]);
    }
}
