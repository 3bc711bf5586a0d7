//! A small linear program, stored densely by row and by column. Every bound is finite.

use super::lanes::{Group, LANES, Vector};
use crate::base::tolerance::{FEASIBILITY, SUM_ROUNDING};
use crate::solver::{Column, Problem, Row};

pub(crate) struct Dense {
    pub columns: Vec<Column>,
    pub(super) rows: usize,
    /// The groups in a row and in a column.
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) by_row: Vector,
    pub(super) by_column: Vector,
    /// Of each variable: the columns, padded to whole groups, and then the rows' activities.
    pub(super) lower: Vector,
    pub(super) upper: Vector,
    /// How far a value may pass a bound, and a reduced cost have the wrong sign.
    pub(super) primal_slack: f64,
    pub(super) dual_slack: f64,
}

impl Dense {
    pub fn new(program: &Problem) -> Self {
        let (columns, rows) = (program.columns.clone(), program.rows.len());
        let (width, height) = (columns.len().div_ceil(LANES), rows.div_ceil(LANES));
        let (mut by_row, mut by_column) =
            (Vector::zeros(rows * width), Vector::zeros(columns.len() * height));
        let (mut lower, mut upper) = (Vector::zeros(width + height), Vector::zeros(width + height));
        for (j, column) in columns.iter().enumerate() {
            (lower[j], upper[j]) = (column.lower, column.upper);
        }
        for (i, row) in program.rows.iter().enumerate() {
            for &(j, a) in &row.entries {
                (by_row[i * width * LANES + j], by_column[j * height * LANES + i]) = (a, a);
            }
            let out_of_reach = 1.0
                + 2.0 * row.entries.iter().map(|&(j, a)| a.abs() * columns[j].size()).sum::<f64>();
            (lower[width * LANES + i], upper[width * LANES + i]) =
                (row.lower.max(-out_of_reach), row.upper.min(out_of_reach));
        }
        let primal_slack =
            FEASIBILITY / 10.0 + SUM_ROUNDING * columns.iter().map(Column::size).sum::<f64>();
        let dual_slack = FEASIBILITY / 100.0
            + SUM_ROUNDING * columns.iter().fold(0.0, |most, column| column.cost.abs().max(most));
        Self {
            columns,
            rows,
            width,
            height,
            by_row,
            by_column,
            lower,
            upper,
            primal_slack,
            dual_slack,
        }
    }

    /// The most that the simplex method's slack can move an objective by.
    pub fn resolution(&self) -> f64 {
        self.primal_slack
            * self.columns.iter().fold(0.0, |most, column| column.cost.abs().max(most))
    }

    /// The variable that is the first row's activity.
    #[inline(always)]
    pub(super) fn first_row(&self) -> usize {
        self.width * LANES
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).chain(self.first_row()..self.first_row() + self.rows)
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[Group] {
        self.by_row.groups(i * self.width, self.width)
    }

    #[inline(always)]
    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.by_column[column * self.height * LANES + row]
    }

    pub(super) fn program(&self) -> Problem {
        let row = |i: usize| {
            let coefficients = (0..self.columns.len()).map(|j| self.entry(i, j));
            Row::dense(
                coefficients,
                self.lower[self.first_row() + i],
                self.upper[self.first_row() + i],
            )
        };
        Problem { columns: self.columns.clone(), rows: (0..self.rows).map(row).collect() }
    }
}
