//! A sparse matrix, stored line by line.

use crate::solver::{Column, Problem};

#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Default for Matrix {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl Matrix {
    /// A program's coefficients, with a line for each column.
    pub fn by_column(program: &Problem) -> Self {
        let mut matrix = Self::default();
        matrix.transpose(program.rows.iter().map(|row| &row.entries[..]), program.columns.len());
        matrix
    }

    pub fn lines(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn size(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn line(&self, index: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    #[inline]
    pub fn dot(&self, index: usize, values: &[f64]) -> f64 {
        self.line(index).iter().map(|&(k, a)| a * values[k]).sum()
    }

    #[inline]
    pub fn push(&mut self, line: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(line);
        self.starts.push(self.entries.len());
    }

    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.entries.clear();
    }

    pub fn relabel(&mut self, labels: &[usize]) {
        self.entries.iter_mut().for_each(|entry| entry.0 = labels[entry.0]);
    }

    /// Becomes the transpose of `other`, whose lines are `width` long.
    pub fn transpose_of(&mut self, other: &Self, width: usize) {
        self.transpose((0..other.lines()).map(|index| other.line(index)), width);
    }

    fn transpose<'a>(
        &mut self,
        lines: impl DoubleEndedIterator<Item = &'a [(usize, f64)]> + ExactSizeIterator + Clone,
        width: usize,
    ) {
        self.starts.clear();
        self.starts.resize(width + 1, 0);
        lines.clone().flatten().for_each(|&(k, _)| self.starts[k] += 1);
        (0..width).for_each(|k| self.starts[k + 1] += self.starts[k]);
        self.entries.resize(self.starts[width], (0, 0.0));
        for (index, line) in lines.enumerate().rev() {
            for &(k, a) in line {
                self.starts[k] -= 1;
                self.entries[self.starts[k]] = (index, a);
            }
        }
    }
}

/// A program as `A x = 0` within finite bounds. Each row's activity is a further variable.
pub(crate) struct Equations {
    pub(super) variables: Vec<Column>,
    pub(super) by_row: Matrix,
    pub(super) by_column: Matrix,
}

impl Equations {
    /// Every column's bounds must be finite.
    pub fn new(program: &Problem) -> Self {
        let (mut variables, mut by_row) = (program.columns.clone(), Matrix::default());
        for row in &program.rows {
            let size = |&(j, a): &(usize, f64)| a.abs() * program.columns[j].size();
            let out_of_reach = 1.0 + 2.0 * row.entries.iter().map(size).sum::<f64>();
            let lower = row.lower.max(-out_of_reach).min(row.upper);
            let upper = row.upper.min(out_of_reach).max(lower);
            by_row.push(row.entries.iter().copied().chain([(variables.len(), -1.0)]));
            variables.push(Column { lower, upper, ..Column::default() });
        }
        let mut by_column = Matrix::default();
        by_column.transpose_of(&by_row, variables.len());
        Self { variables, by_row, by_column }
    }

    pub(super) fn rows(&self) -> usize {
        self.by_row.lines()
    }

    /// The variable that is the first row's activity.
    pub(super) fn first_row(&self) -> usize {
        self.variables.len() - self.rows()
    }
}
