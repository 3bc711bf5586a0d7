//! All the duals that support one optimum, as a program in the steps away from the present ones.
//!
//! By complementary slackness a dual may move only if its row is at a bound, and only so far that
//! each column still prefers to be where it is.

use super::sparse::Matrix;
use super::{Column, Problem, Row, Solution, null_space, slack};
use crate::base::tolerance::ELIMINATION;

/// A row is at a bound if it is within this many times the solution's slack of it.
pub(crate) const TIGHT: f64 = 10.0;

pub(crate) struct DualFace<'a> {
    program: &'a Problem,
    x: &'a [f64],
    pub duals: Vec<f64>,
    reduced_costs: Vec<f64>,
    by_column: Matrix,
    /// For each row, whether its dual may fall, and whether it may rise, past zero.
    signs: Vec<[bool; 2]>,
    slack: f64,
}

/// Rows whose duals can only be chosen together, in order, and the columns that join them.
#[derive(Clone, Default)]
pub(crate) struct Component {
    pub rows: Vec<usize>,
    columns: Vec<usize>,
}

impl<'a> DualFace<'a> {
    pub fn new(program: &'a Problem, best: &'a Solution) -> Self {
        let (slack, zero) = (slack(&best.x), slack(&best.duals));
        let signs = program.rows.iter().zip(&best.duals).map(|(row, &dual)| {
            let activity = row.activity(&best.x);
            let is_at = |bound: f64| row.lower == row.upper || bound <= TIGHT * slack;
            [
                is_at(row.upper - activity) || dual < -zero,
                is_at(activity - row.lower) || dual > zero,
            ]
        });
        Self {
            program,
            x: &best.x,
            duals: best.duals.clone(),
            reduced_costs: program.reduced_costs(best),
            by_column: Matrix::by_column(program),
            signs: signs.collect(),
            slack,
        }
    }

    /// The steps that the sign of a row's dual allows. None if the row is at neither bound.
    pub fn step(&self, row: usize) -> Option<Column> {
        let ([may_fall, may_rise], dual) = (self.signs[row], self.duals[row]);
        let lower = if may_fall { f64::NEG_INFINITY } else { (-dual).min(0.0) };
        let upper = if may_rise { f64::INFINITY } else { (-dual).max(0.0) };
        (may_fall || may_rise).then_some(Column { lower, upper, ..Column::FREE })
    }

    /// The rows that a column is in, with its coefficients.
    pub fn rows_of(&self, column: usize) -> &[(usize, f64)] {
        self.by_column.line(column)
    }

    /// Whether a column could fall, and whether it could rise.
    fn room(&self, j: usize) -> [bool; 2] {
        let (column, x) = (&self.program.columns[j], self.x[j]);
        let (below, above) = (x - column.lower, column.upper - x);
        let is_interior = below.min(above) > self.slack;
        [is_interior || below > above, is_interior || above > below]
    }

    /// Limits the steps so that a column stays optimal where it is. `entries` say how each step
    /// lowers its reduced cost.
    pub fn add_complementary_slackness(
        &self,
        steps: &mut Problem,
        column: usize,
        mut entries: Vec<(usize, f64)>,
    ) {
        let reduced_cost = self.reduced_costs[column];
        let (lower, upper) = match self.room(column) {
            [true, true] => (0.0, 0.0),
            [true, false] => (reduced_cost.min(0.0), f64::INFINITY),
            [false, true] => (f64::NEG_INFINITY, reduced_cost.max(0.0)),
            [false, false] => return,
        };
        entries.retain(|entry| entry.1.abs() > ELIMINATION);
        match entries[..] {
            [] => {}
            [(k, a)] => {
                let (step, ends) = (&mut steps.columns[k], [lower / a, upper / a]);
                step.lower = step.lower.max(ends[0].min(ends[1]));
                step.upper = step.upper.min(ends[0].max(ends[1]));
            }
            _ => steps.rows.push(Row { entries, lower, upper }),
        }
    }

    /// For each row, whether its dual may still be free. A column between its bounds determines the
    /// last of its rows' duals, and that rules out nearly all.
    fn undetermined(&self) -> Vec<bool> {
        let mut free: Vec<bool> = self.signs.iter().map(|signs| signs.contains(&true)).collect();
        let is_interior = |j: &usize| self.room(*j) == [true; 2];
        let mut pending: Vec<usize> = (0..self.x.len()).filter(is_interior).collect();
        while let Some(j) = pending.pop() {
            let mut rows = self.rows_of(j).iter().filter(|entry| free[entry.0]);
            if let (Some(&(row, a)), None) = (rows.next(), rows.next())
                && a.abs() > ELIMINATION
            {
                free[row] = false;
                let columns = self.program.rows[row].entries.iter().map(|entry| entry.0);
                pending.extend(columns.filter(is_interior));
            }
        }
        free
    }

    /// The components that hold any of these rows and may have a choice.
    pub fn components(&self, starts: impl Iterator<Item = usize>) -> Vec<Component> {
        let (mut free, mut seen) = (self.undetermined(), vec![false; self.x.len()]);
        let component = |start: usize| {
            let mut found = Component::default();
            let mut pending = Vec::from_iter(std::mem::take(&mut free[start]).then_some(start));
            while let Some(row) = pending.pop() {
                found.rows.push(row);
                for &(j, _) in &self.program.rows[row].entries {
                    if self.room(j) != [false; 2] && !std::mem::replace(&mut seen[j], true) {
                        found.columns.push(j);
                        let rows = self.rows_of(j).iter().map(|entry| entry.0);
                        pending.extend(rows.filter(|&row| std::mem::take(&mut free[row])));
                    }
                }
            }
            found.rows.sort_unstable();
            found.columns.sort_unstable();
            found
        };
        starts.map(component).filter(|found| !found.rows.is_empty()).collect()
    }

    /// A column's coefficients in these rows, by their positions.
    fn within(&self, rows: &[usize], column: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows_of(column).iter().filter_map(|(i, a)| Some((rows.binary_search(i).ok()?, *a)))
    }

    /// The program of a component's steps, with a column for each of its rows.
    pub fn steps(&self, Component { rows, columns }: &Component) -> Problem {
        let steps = rows.iter().filter_map(|&row| self.step(row));
        let mut program = Problem { columns: steps.collect(), rows: Vec::new() };
        for &j in columns {
            self.add_complementary_slackness(&mut program, j, self.within(rows, j).collect());
        }
        program
    }

    /// As `steps`, for dense rows. The equations of the interior columns are eliminated first, and
    /// the component loses the rows that they determine. A further column follows for each direction
    /// that is left.
    pub fn steps_by_elimination(&self, component: &mut Component) -> Problem {
        let Component { rows, columns } = component;
        let equation = |&j: &usize| {
            let mut coefficients = vec![0.0; rows.len()];
            self.within(rows, j).for_each(|(k, a)| coefficients[k] = a);
            coefficients
        };
        let interior = columns.iter().filter(|&&j| self.room(j) == [true; 2]);
        let directions = null_space(rows.len(), interior.map(equation));
        let moves = |&k: &usize| directions.iter().any(|it| it[k].abs() > ELIMINATION);
        let moving: Vec<usize> = (0..rows.len()).filter(moves).collect();
        *rows = moving.iter().map(|&k| rows[k]).collect();
        let steps = rows.iter().filter_map(|&row| self.step(row));
        let amounts = directions.iter().map(|_| Column::FREE);
        let mut program = Problem { columns: steps.chain(amounts).collect(), rows: Vec::new() };
        let mut effects = vec![vec![0.0; self.x.len()]; directions.len()];
        for (step, (&row, &k)) in rows.iter().zip(&moving).enumerate() {
            // its step - the sum of amount x direction = 0
            let mut entries = vec![(step, 1.0)];
            for (d, direction) in directions.iter().enumerate().filter(|it| it.1[k] != 0.0) {
                entries.extend(
                    (direction[k].abs() > ELIMINATION).then(|| (rows.len() + d, -direction[k])),
                );
                let coefficients = self.program.rows[row].entries.iter();
                coefficients.for_each(|&(j, a)| effects[d][j] += direction[k] * a);
            }
            program.rows.push(Row { entries, lower: 0.0, upper: 0.0 });
        }
        for &j in columns.iter().filter(|_| !directions.is_empty()) {
            let entries = (rows.len()..).zip(effects.iter().map(|effect| effect[j]));
            self.add_complementary_slackness(&mut program, j, entries.collect());
        }
        program
    }

    /// Takes a step for each of these rows.
    pub fn advance(&mut self, rows: &[usize], steps: &[f64]) {
        for (&row, &step) in rows.iter().zip(steps).filter(|it| *it.1 != 0.0) {
            self.duals[row] += step;
            let entries = self.program.rows[row].entries.iter();
            entries.for_each(|&(j, a)| self.reduced_costs[j] -= step * a);
        }
    }
}
