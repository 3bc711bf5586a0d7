//! The network in one stage, as rows of a larger program. A limit joins only once it is broken.

use crate::clearing::{Dispatch, Limit, Model};
use crate::solver::{Program, Row, Solution, slack};

/// The most limits that join a stage at once. Many broken ones share a cause.
const BATCH: usize = 16;
/// A flow is near a limit if it would reach it on growing by this share.
const NEAR: f64 = 0.25;

pub(super) struct Stage {
    pub model: Model,
    /// The program's column for each of the model's.
    pub columns: Vec<usize>,
    /// The row of the first island's balance.
    balances: usize,
    /// Each with its row, and the multiple of its island's balance that the row leaves out.
    limits: Vec<(Limit, usize, f64)>,
}

impl Stage {
    /// `known` are the columns of the model's first offers. The others are added, at no cost yet.
    pub fn new(model: Model, known: &[usize], program: &mut Program) -> Self {
        let Program { columns, rows } = model.unlimited();
        let added = columns[known.len()..].iter().map(|column| program.add(column.weighted(0.0)));
        let columns = known.iter().copied().chain(added).collect();
        let stage = Self { model, columns, balances: program.rows.len(), limits: Vec::new() };
        program.rows.extend(rows.into_iter().map(|row| stage.placed(row)));
        stage
    }

    fn placed(&self, mut row: Row) -> Row {
        row.entries.iter_mut().for_each(|entry| entry.0 = self.columns[entry.0]);
        row
    }

    /// The values of the model's columns.
    pub fn part(&self, x: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|&j| x[j]).collect()
    }

    /// Adds the limits that `x` breaks worst. False if it breaks none that is new.
    pub fn watch_broken(&mut self, x: &[f64], program: &mut Program) -> bool {
        let x = self.part(x);
        let (slack, flows) = (slack(&x), self.model.flows(&x));
        let dispatch = Dispatch { flows, solution: Solution { x, duals: Vec::new() } };
        let mut broken = dispatch.broken(&self.model, slack);
        broken.retain(|limit| self.limits.iter().all(|known| known.0 != *limit));
        broken.truncate(BATCH.max(self.limits.len()));
        self.watch(&broken, program);
        !broken.is_empty()
    }

    /// The limits that have joined, and the others that `x` comes near.
    pub fn likely_limits(&self, x: &[f64]) -> Vec<Limit> {
        let mut likely = Vec::from_iter(self.limits.iter().map(|it| it.0));
        for (branch, flow) in self.model.flows(&self.part(x)).into_iter().enumerate() {
            for limit in [true, false].map(|upper| Limit { branch, upper }) {
                if limit.room(&self.model, flow) <= NEAR * flow.abs() && !likely.contains(&limit) {
                    likely.push(limit);
                }
            }
        }
        likely
    }

    /// Adds limits that it does not have yet.
    pub fn watch(&mut self, limits: &[Limit], program: &mut Program) {
        for &limit in limits {
            let (mut row, balances) = self.model.sparse_limit(limit.branch);
            match limit.upper {
                true => row.lower = f64::NEG_INFINITY,
                false => row.upper = f64::INFINITY,
            }
            self.limits.push((limit, program.rows.len(), balances));
            program.rows.push(self.placed(row));
        }
    }

    /// The dual of a branch's limits.
    pub fn congestion(&self, branch: usize, duals: &[f64]) -> f64 {
        self.limits.iter().filter(|it| it.0.branch == branch).map(|it| duals[it.1]).sum()
    }

    /// What an injection at each bus is worth to this stage's rows, in the solvers' unit.
    pub fn worth(&self, duals: &[f64]) -> Vec<f64> {
        let Model { region, power_flow, .. } = &self.model;
        let mut energy: Vec<f64> =
            (0..region.references.len()).map(|it| duals[self.balances + it]).collect();
        for &(limit, row, balances) in &self.limits {
            energy[region.island[region.branches[limit.branch].from]] -= balances * duals[row];
        }
        let limits = self.limits.iter().map(|&(limit, row, _)| (limit.branch, duals[row]));
        let congestion = power_flow.weighted_shift_factors(limits);
        region.island.iter().zip(congestion).map(|(&island, part)| energy[island] + part).collect()
    }
}
