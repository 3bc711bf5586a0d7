//! The factors of a basis that is nearly triangular, with solves that touch only what is not zero.
//!
//! Rows and basic variables are both numbered by their place in the order of elimination.

use super::matrix::{Equations, Matrix};
use super::spike::Spike;
use crate::solver::SolveError;

/// No pivot is a smaller share of the largest in its column.
const THRESHOLD: f64 = 0.1;
const LEAST_PIVOT: f64 = 1e-10;
const UNPLACED: usize = usize::MAX;

/// Elementary matrices, each the identity but for one column.
#[derive(Clone, Default)]
struct Etas {
    /// The column, and one over its diagonal entry.
    pivots: Vec<(usize, f64)>,
    others: Matrix,
}

impl Etas {
    fn clear(&mut self) {
        self.pivots.clear();
        self.others.clear();
    }

    #[inline]
    fn solve(&self, spike: &mut Spike) {
        for (k, &(place, reciprocal)) in self.pivots.iter().enumerate() {
            if spike.values[place] != 0.0 {
                spike.values[place] *= reciprocal;
                spike.add_line(self.others.line(k), -spike.values[place]);
            }
        }
    }

    #[inline]
    fn solve_transposed(&self, spike: &mut Spike) {
        for (k, &(place, reciprocal)) in self.pivots.iter().enumerate().rev() {
            let value = (spike.values[place] - self.others.dot(k, &spike.values)) * reciprocal;
            spike.values[place] = value;
            if value != 0.0 {
                spike.marks.insert(place);
            }
        }
    }
}

/// basis = lower x upper x updates
#[derive(Clone, Default)]
pub(super) struct Factors {
    pub row_at: Vec<usize>,
    pub place_of: Vec<usize>,
    lower: Etas,
    reciprocals: Vec<f64>,
    upper_by_column: Matrix,
    upper_by_row: Matrix,
    updates: Etas,
    /// The entries of updates that solves have passed over.
    work: usize,
}

impl Factors {
    /// Reorders `basic` to match. `spike` is zero, and is left so.
    pub fn renew(
        &mut self,
        equations: &Equations,
        basic: &mut [usize],
        spike: &mut Spike,
    ) -> Result<(), SolveError> {
        let size = basic.len();
        let crowding = self.peel(equations, basic)?;
        self.lower.clear();
        self.updates.clear();
        self.upper_by_column.clear();
        self.reciprocals.clear();
        self.work = 0;
        let mut column = Vec::new();
        for (place, &variable) in basic.iter().enumerate() {
            let mut entries = equations.by_column.line(variable);
            if !self.lower.pivots.is_empty() && entries.iter().any(|&(row, _)| crowding[row] > 0) {
                spike.add_line(entries, 1.0);
                self.lower.solve(spike);
                column.clear();
                spike.drain(|row, value| column.push((row, value)));
                entries = &column;
            }
            self.eliminate(place, entries, &crowding)?;
        }
        self.upper_by_column.relabel(&self.place_of);
        self.upper_by_row.transpose_of(&self.upper_by_column, size);
        self.lower.others.relabel(&self.place_of);
        self.lower.pivots.iter_mut().for_each(|pivot| pivot.0 = self.place_of[pivot.0]);
        Ok(())
    }

    /// Places columns with one entry left first, and rows with one entry left last. Neither needs
    /// any elimination. Returns the entries that each row has in the core between them.
    fn peel(&mut self, equations: &Equations, basic: &mut [usize]) -> Result<Vec<u32>, SolveError> {
        let (size, given) = (basic.len(), basic.to_vec());
        let mut columns = Matrix::default();
        given.iter().for_each(|&j| columns.push(equations.by_column.line(j).iter().copied()));
        let rows = &mut self.upper_by_row;
        rows.transpose_of(&columns, size);
        let counts = |of: &Matrix| (0..size).map(|k| of.line(k).len() as u32).collect::<Vec<_>>();
        let (mut in_column, mut in_row) = (counts(&columns), counts(rows));
        let first = singletons(&columns, rows, &mut in_column, &mut in_row);
        let last = singletons(rows, &columns, &mut in_row, &mut in_column);
        let mut core: Vec<usize> = (0..size).filter(|&k| in_column[k] > 0).collect();
        core.sort_by_key(|&k| in_column[k]);
        if first.len() + core.len() + last.len() < size {
            return Err(SolveError::Singular);
        }
        let core = core.into_iter().map(|k| (k, UNPLACED));
        let order =
            first.into_iter().chain(core).chain(last.into_iter().rev().map(|(row, k)| (k, row)));
        self.row_at.clear();
        self.row_at.resize(size, UNPLACED);
        self.place_of.clone_from(&self.row_at);
        for (place, (k, row)) in order.enumerate() {
            (basic[place], self.row_at[place]) = (given[k], row);
            if row != UNPLACED {
                self.place_of[row] = place;
            }
        }
        Ok(in_row)
    }

    #[inline]
    fn eliminate(
        &mut self,
        place: usize,
        entries: &[(usize, f64)],
        crowding: &[u32],
    ) -> Result<(), SolveError> {
        let place_of = &mut self.place_of;
        if self.row_at[place] == UNPLACED {
            let open = || entries.iter().filter(|entry| place_of[entry.0] == UNPLACED);
            let largest = open().fold(0.0, |most, entry| entry.1.abs().max(most));
            let stable = open().filter(|entry| entry.1.abs() >= THRESHOLD * largest);
            let &(row, pivot) =
                stable.min_by_key(|entry| crowding[entry.0]).ok_or(SolveError::Singular)?;
            self.lower.pivots.push((row, 1.0));
            self.lower
                .others
                .push(open().filter(|entry| entry.0 != row).map(|&(i, a)| (i, a / pivot)));
            (self.row_at[place], place_of[row]) = (row, place);
        }
        let (_, pivot) = entries
            .iter()
            .find(|entry| entry.0 == self.row_at[place])
            .ok_or(SolveError::Singular)?;
        self.reciprocals.push(pivot.recip());
        self.upper_by_column
            .push(entries.iter().copied().filter(|entry| place_of[entry.0] < place));
        (pivot.abs() > LEAST_PIVOT).then_some(()).ok_or(SolveError::Singular)
    }

    /// spike = inverse x spike
    pub fn solve(&self, spike: &mut Spike) {
        self.lower.solve(spike);
        spike.backward(|spike, place| {
            spike.values[place] *= self.reciprocals[place];
            spike.add_line(self.upper_by_column.line(place), -spike.values[place]);
        });
        self.updates.solve(spike);
    }

    /// spike = spike x inverse
    pub fn solve_transposed(&mut self, spike: &mut Spike) {
        self.work += self.updates.others.size() + 4 * self.updates.pivots.len();
        self.updates.solve_transposed(spike);
        spike.forward(|spike, place| {
            spike.values[place] *= self.reciprocals[place];
            spike.add_line(self.upper_by_row.line(place), -spike.values[place]);
        });
        self.lower.solve_transposed(spike);
    }

    /// Replaces the variable at `place` by one whose solved column has these entries.
    pub fn update(&mut self, place: usize, pivot: f64, column: &[(usize, f64)]) {
        self.updates.pivots.push((place, pivot.recip()));
        self.updates.others.push(column.iter().copied().filter(|entry| entry.0 != place));
    }

    /// Whether the updates have cost as much as fresh factors would.
    pub fn is_stale(&self) -> bool {
        self.work > 30 * (self.row_at.len() + self.upper_by_column.size())
    }
}

/// Takes away each line that has one entry left, with the line that crosses it there. Returns the
/// two of each. The counts are of the entries that are left, and 0 for a line that is gone.
fn singletons(
    lines: &Matrix,
    crossing: &Matrix,
    in_line: &mut [u32],
    in_crossing: &mut [u32],
) -> Vec<(usize, usize)> {
    let mut ready: Vec<usize> = (0..in_line.len()).filter(|&k| in_line[k] == 1).collect();
    let mut taken = Vec::with_capacity(in_line.len());
    while let Some(k) = ready.pop() {
        let Some(&(across, _)) = lines.line(k).iter().find(|entry| in_crossing[entry.0] > 0) else {
            continue;
        };
        in_crossing[across] = 0;
        for &(other, _) in crossing.line(across) {
            in_line[other] = in_line[other].saturating_sub(1);
            if in_line[other] == 1 {
                ready.push(other);
            }
        }
        taken.push((k, across));
    }
    taken
}
