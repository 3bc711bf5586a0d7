//! The least largest excess, over the coalitions that have been listed.
//!
//! minimise    e
//! subject to  the shares sum to the total, and none is below its floor
//!             a coalition's shares + e >= its value
//!
//! The columns are the shares and then e, in the game's unit.

use super::Coalition;
use crate::base::error::Result;
use crate::base::tolerance::TIE;
use crate::solver::{Column, Problem, Row, Solution, Solver, Stop, optional};

pub(super) struct Excesses {
    pub solver: Solver,
    pub unit: f64,
    players: usize,
}

impl Excesses {
    /// No share is below what its player has `alone`, if the total allows that for all. If not, none
    /// is below zero or its own loss alone, less whatever the total still lacks.
    pub fn new(total: f64, alone: &[f64]) -> Self {
        let (players, apart) = (alone.len(), alone.iter().sum::<f64>());
        let unit = super::unit(total, players);
        let losses: f64 = alone.iter().map(|alone| alone.min(0.0)).sum();
        let floor = |alone: f64| match apart - total {
            over if over <= 0.0 => alone,
            over if over <= TIE * total.abs() => {
                alone - over * alone.abs() / (apart - 2.0 * losses)
            }
            _ => alone.min(0.0) - (losses - total).max(0.0),
        };
        let debts: f64 = alone.iter().map(|&alone| floor(alone).min(0.0)).sum();
        let (all, most) = (total / unit, (total - debts) / unit);
        let share = |&alone: &f64| Column::between(floor(alone) / unit, most);
        let least = -2.0 * (most - debts / unit);
        let largest = Column { cost: 1.0, curvature: 0.0, lower: least, upper: f64::INFINITY };
        let columns = alone.iter().map(share).chain([largest]).collect();
        let rows = vec![Row::dense(vec![1.0; players], all, all)];
        Self { solver: Solver::new(Problem { columns, rows }), unit, players }
    }

    pub fn add(&mut self, coalition: &Coalition) {
        let entries = coalition.members.iter().map(|&member| f64::from(member)).chain([1.0]);
        self.solver.add_row(Row::dense(entries, coalition.value / self.unit, f64::INFINITY));
    }

    /// Holds the sum of these members' shares.
    pub fn hold(&mut self, members: &[f64], sum: f64) {
        self.solver.add_row(Row::dense(members.iter().copied(), sum / self.unit, sum / self.unit));
    }

    /// The shares and e, and the rows' duals.
    pub fn solve(&mut self, stop: &Stop) -> Result<(Vec<f64>, f64, Vec<f64>)> {
        let Solution { x, duals } = self.solver.solve(stop)?.expect_optimum()?;
        Ok((self.shares(&x), x[self.players] * self.unit, duals))
    }

    /// The least e, and the shares nearest to `point` that have it, or else any that have it.
    pub fn nearest_optimum(&mut self, point: &[f64], stop: &Stop) -> Result<(f64, Vec<f64>)> {
        let (vertex, largest, _) = self.solve(stop)?;
        // The set has no inside, which an interior-point method may need.
        let roomier = |_| self.nearest(point, largest + 5.0 * TIE * self.unit, stop);
        let nearest = optional(
            "the nearest point of the least core",
            self.nearest(point, largest, stop).or_else(roomier),
        )?;
        Ok((largest, nearest.unwrap_or(vertex)))
    }

    /// The shares nearest to `point` that leave no listed excess above `largest`.
    fn nearest(&self, point: &[f64], largest: f64, stop: &Stop) -> Result<Vec<f64>> {
        let mut program = self.solver.program().clone();
        for (column, target) in program.columns.iter_mut().zip(point) {
            (column.cost, column.curvature) = (-target / self.unit, 1.0);
        }
        program.columns[self.players] = Column::fixed(largest / self.unit);
        Ok(self.shares(&Solver::new(program).solve(stop)?.expect_optimum()?.x))
    }

    pub fn floors(&self) -> Vec<f64> {
        self.shares(&Vec::from_iter(self.solver.program().columns.iter().map(|share| share.lower)))
    }

    fn shares(&self, x: &[f64]) -> Vec<f64> {
        x[..self.players].iter().map(|share| share * self.unit).collect()
    }
}
