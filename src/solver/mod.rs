//! Linear, separable quadratic and mixed-integer programs. Nothing here knows of power.

mod active_set;
pub(crate) mod bilevel;
pub(crate) mod dantzig_wolfe;
pub(crate) mod decomposition;
pub(crate) mod dense;
mod dense_kkt;
mod dual_face;
mod error;
pub(crate) mod exclusive;
pub(crate) mod fleet;
mod general;
pub(crate) mod integer;
mod interrupt;
mod linear;
mod null_space;
mod one_row;
mod quadratic;
mod sifting;
pub(crate) mod sparse;
pub(crate) mod staged;
mod stop;

pub(crate) use active_set::LinkingBlock;
pub(crate) use dual_face::{Component, DualFace, TIGHT};
pub(crate) use error::{SolveError, attempt, optional};
pub(crate) use null_space::null_space;
pub(crate) use quadratic::rough;
pub(crate) use sparse::barrier::{Constraints, approach, centre};
pub(crate) use stop::Stop;

use self::linear::Warm;
use crate::base::error::{Error, Result};
use crate::base::tolerance::{FEASIBILITY, ROUNDING, SUM_ROUNDING, TINY};

/// A variable `x` in `lower..=upper` that costs `cost * x + curvature * x^2 / 2`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Column {
    pub cost: f64,
    pub curvature: f64,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// Minimise the columns' costs with every row within its bounds.
#[derive(Debug, Clone, Default)]
pub(crate) struct Problem {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub x: Vec<f64>,
    /// The cost of raising each row's bound: positive at a lower bound, negative at an upper.
    pub duals: Vec<f64>,
}

#[derive(Debug)]
pub(crate) enum Outcome<T = Solution> {
    Optimal(T),
    Infeasible,
    Unbounded,
}

/// A program that can be changed and solved again from its last solution.
pub(crate) struct Solver {
    program: Problem,
    warm: Option<Warm>,
    hint: Option<Solution>,
    /// How many rows there were when the hint was found.
    solved_rows: usize,
    /// Whether it has many rows, and few entries in each column.
    pub sparse: bool,
    /// A feasible point for the next solve of a sparse program.
    pub start: Option<Vec<f64>>,
}

impl<T> Outcome<T> {
    pub fn optimum(self) -> Option<T> {
        if let Self::Optimal(best) = self { Some(best) } else { None }
    }

    /// For a program that is known to have an optimum.
    pub fn expect_optimum(self) -> Result<T> {
        self.optimum().ok_or_else(|| Error::Numerical("a program seemed to have no optimum".into()))
    }
}

impl Column {
    pub const FREE: Self =
        Self { cost: 0.0, curvature: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn fixed(value: f64) -> Self {
        Self { lower: value, upper: value, ..Self::default() }
    }

    pub fn weighted(self, weight: f64) -> Self {
        Self { cost: weight * self.cost, curvature: weight * self.curvature, ..self }
    }

    pub fn marginal_cost(&self, x: f64) -> f64 {
        self.cost + self.curvature * x
    }

    pub fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper, ..Self::default() }
    }

    /// Whether it may be zero.
    pub fn can_idle(&self) -> bool {
        self.lower <= 0.0 && self.upper >= 0.0
    }

    /// The size of its larger bound.
    pub fn size(&self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }
}

impl Row {
    /// A row from a coefficient for every column.
    pub fn dense(coefficients: impl IntoIterator<Item = f64>, lower: f64, upper: f64) -> Self {
        let entries = coefficients.into_iter().enumerate().filter(|(_, a)| *a != 0.0).collect();
        Self { entries, lower, upper }
    }

    /// A row from terms that may repeat a column, or be zero.
    pub fn summed(terms: impl IntoIterator<Item = (usize, f64)>, lower: f64, upper: f64) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by_key(|term| term.0);
        let sums = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|it| it.1).sum()));
        Self { entries: sums.filter(|entry| entry.1 != 0.0).collect(), lower, upper }
    }

    /// The same row in a program that has `start` other columns before its own.
    pub fn shifted(mut self, start: usize) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.0 += start);
        self
    }

    pub fn activity(&self, x: &[f64]) -> f64 {
        self.entries.iter().map(|&(j, a)| a * x[j]).sum()
    }
}

impl Problem {
    /// Adds a column, and returns its number.
    pub fn add(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    pub fn cost(&self, x: &[f64]) -> f64 {
        self.columns.iter().zip(x).map(|(column, &x)| column.marginal_cost(x / 2.0) * x).sum()
    }

    /// The program of the columns that are not given a value, and the values, with 0 for those.
    fn restricted(
        &self,
        mut value_or_column: impl FnMut(usize) -> Result<f64, Column>,
    ) -> (Self, Vec<f64>) {
        let (mut columns, mut x, mut position) = (Vec::new(), Vec::new(), Vec::new());
        for fate in (0..self.columns.len()).map(&mut value_or_column) {
            x.push(fate.unwrap_or(0.0));
            position.push(fate.is_err().then_some(columns.len()));
            columns.extend(fate.err());
        }
        let row = |row: &Row| {
            let entries =
                row.entries.iter().filter_map(|&(j, a)| Some((position[j]?, a))).collect();
            let held = row.activity(&x);
            Row { entries, lower: row.lower - held, upper: row.upper - held }
        };
        (Self { columns, rows: self.rows.iter().map(row).collect() }, x)
    }

    pub fn reduced_costs(&self, solution: &Solution) -> Vec<f64> {
        let mut reduced: Vec<f64> =
            self.columns.iter().zip(&solution.x).map(|(c, &x)| c.marginal_cost(x)).collect();
        for (row, y) in self.rows.iter().zip(&solution.duals).filter(|(_, y)| **y != 0.0) {
            for &(j, a) in &row.entries {
                reduced[j] -= y * a;
            }
        }
        reduced
    }
}

impl Solver {
    pub fn new(program: Problem) -> Self {
        Self { program, warm: None, hint: None, solved_rows: 0, sparse: false, start: None }
    }

    /// A solver for a program with many rows, and few entries in each column.
    pub fn sparse(program: Problem) -> Self {
        Self { sparse: true, ..Self::new(program) }
    }

    /// A solver that first looks for a quadratic program's optimum near `x`.
    pub fn near(program: Problem, x: Vec<f64>) -> Self {
        let duals = vec![0.0; program.rows.len()];
        Self { hint: Some(Solution { x, duals }), ..Self::new(program) }
    }

    pub fn program(&self) -> &Problem {
        &self.program
    }

    pub fn add_row(&mut self, row: Row) {
        self.hint.iter_mut().for_each(|hint| hint.duals.push(0.0));
        self.program.rows.push(row);
    }

    pub fn set_column(&mut self, index: usize, column: Column) {
        if let Some(warm) = &mut self.warm {
            warm.set_column(index, &self.program.columns[index], &column);
        }
        self.program.columns[index] = column;
    }

    /// The exact optimum, from a point near it.
    pub fn polish(&mut self, near: &Solution, stop: &Stop) -> Result<Solution, SolveError> {
        let solution = active_set::polish(&self.program, near, stop)?;
        self.hint = Some(solution.clone());
        Ok(solution)
    }

    /// Saves adding many rows to a warm model, which copies its matrix for each.
    pub fn go_cold(&mut self) {
        self.warm = None;
    }

    pub fn solve(&mut self, stop: &Stop) -> Result<Outcome> {
        let program = &self.program;
        let start = self.start.take();
        if self.sparse
            && sparse::barrier::suits(program)
            && let Some(best) =
                attempt("barrier", sparse::barrier::solve(program, start.as_deref(), stop))
        {
            return Ok(Outcome::Optimal(best));
        }
        stop.check()?;
        let is_flat = |column: &Column| column.curvature == 0.0 || column.lower == column.upper;
        let outcome = if !program.columns.iter().all(is_flat) {
            quadratic::solve(program, self.hint.as_ref(), stop)?
        } else if sifting::suits(program) {
            let last = self.hint.take().filter(|_| self.solved_rows == program.rows.len());
            sifting::solve(program, last.map(|last| last.duals), stop)?
        } else {
            let (outcome, warm) = linear::solve(program, self.warm.take(), stop)?;
            self.warm = warm;
            return Ok(outcome);
        };
        self.solved_rows = program.rows.len();
        if let Outcome::Optimal(solution) = &outcome {
            self.hint = Some(solution.clone());
        }
        Ok(outcome)
    }
}

/// The slack allowed to a solution of this size: sums of large numbers carry their rounding.
pub(crate) fn slack(values: &[f64]) -> f64 {
    FEASIBILITY + SUM_ROUNDING * values.iter().map(|value| value.abs()).sum::<f64>()
}

/// Every optimum is complementary to the duals: priced rows stay tight, and only columns with no
/// reduced cost may move. Returns that set as a program without costs, and those columns.
pub(crate) fn optimal_face(program: &Problem, best: &Solution) -> (Problem, Vec<usize>) {
    let zero = slack(&best.duals);
    let mut face = program.clone();
    let mut tied = Vec::new();
    for (j, (column, reduced)) in
        face.columns.iter_mut().zip(program.reduced_costs(best)).enumerate()
    {
        if column.curvature == 0.0 && column.lower < column.upper && reduced.abs() <= zero {
            column.cost = 0.0;
            tied.push(j);
        } else {
            *column = Column::fixed(best.x[j]);
        }
    }
    for (row, dual) in face.rows.iter_mut().zip(&best.duals) {
        let activity = row.activity(&best.x);
        (row.lower, row.upper) = match dual.abs() > zero || row.lower == row.upper {
            true => (activity, activity),
            false => (row.lower.min(activity), row.upper.max(activity)),
        };
    }
    (face, tied)
}

/// A unit for these values: the power of two nearest to the lower median of their sizes. One huge
/// value does not move it, and scaling by it rounds nothing.
pub(crate) fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|&size| size > 0.0).collect();
    let Some(largest) = sizes.iter().copied().reduce(f64::max) else { return 1.0 };
    let middle = (sizes.len() - 1) / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    // HiGHS takes numbers from 1e20 on for infinite.
    median.max(ROUNDING * largest).max(TINY).log2().round().exp2()
}
