//! Flat columns that differ only in their bounds, as one.

use std::collections::HashMap;

use super::matrix::Matrix;
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Problem, Row};

pub(crate) struct Pools {
    pub program: Problem,
    pub pairs: Vec<Pair>,
    /// The pool of each of the given columns.
    pub of_column: Vec<usize>,
}

impl Pools {
    /// The columns of `pairs` stay by themselves.
    pub fn new(given: &Problem, pairs: &[Pair]) -> Self {
        let (by_column, mut is_paired) =
            (Matrix::by_column(given), vec![false; given.columns.len()]);
        pairs.iter().flat_map(|pair| pair.columns).for_each(|j| is_paired[j] = true);
        let (mut program, mut pools) = (Problem::default(), HashMap::new());
        let (mut of_column, mut founders) = (Vec::new(), Vec::new());
        for (j, &column) in given.columns.iter().enumerate() {
            let mut found = || {
                founders.push(j);
                program.add(Column { lower: 0.0, upper: 0.0, ..column })
            };
            let entries = by_column.line(j).iter().map(|&(i, a)| (i, a.to_bits()));
            let kind = (column.cost.to_bits(), entries.collect::<Vec<_>>());
            let pool = if column.curvature == 0.0 && column.can_idle() && !is_paired[j] {
                *pools.entry(kind).or_insert_with(found)
            } else {
                found()
            };
            program.columns[pool].lower += column.lower;
            program.columns[pool].upper += column.upper;
            of_column.push(pool);
        }
        for row in &given.rows {
            let own = row.entries.iter().filter(|&&(j, _)| founders[of_column[j]] == j);
            program
                .rows
                .push(Row { entries: own.map(|&(j, a)| (of_column[j], a)).collect(), ..*row });
        }
        let pooled = |pair: &Pair| Pair { columns: pair.columns.map(|j| of_column[j]), ..*pair };
        Self { program, pairs: pairs.iter().map(pooled).collect(), of_column }
    }

    /// The pools' values, when the given columns are at `x`.
    pub(super) fn gather(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.program.columns.len()];
        self.of_column.iter().zip(x).for_each(|(&pool, x)| sums[pool] += x);
        sums
    }

    /// The given columns' values, each as far between its bounds as its pool is.
    pub(super) fn scatter(&self, given: &Problem, pooled: &[f64]) -> Vec<f64> {
        let value = |(column, &pool): (&Column, &usize)| {
            let (whole, x) = (&self.program.columns[pool], pooled[pool]);
            let share = (column.upper - column.lower) / (whole.upper - whole.lower);
            // From the nearer bound, so that a pool at a bound puts each column exactly at its own.
            match x - whole.lower <= whole.upper - x {
                _ if (column.lower, column.upper) == (whole.lower, whole.upper) => x,
                true => column.lower + share * (x - whole.lower),
                false => column.upper - share * (whole.upper - x),
            }
        };
        given.columns.iter().zip(&self.of_column).map(value).collect()
    }
}
