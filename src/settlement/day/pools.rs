//! Columns that differ only in their bounds, as one. The homes' loads in a period are such a pool,
//! and so is their solar power.

use std::collections::HashMap;

use crate::solver::exclusive::Pair;
use crate::solver::sparse::Equations;
use crate::solver::{Column, Program, Row};

pub(super) struct Pools {
    pub equations: Equations,
    pub pairs: Vec<Pair>,
    /// The pool of each of the program's columns.
    pub of_column: Vec<usize>,
    pub count: usize,
}

impl Pools {
    /// Pools are numbered in the order of the columns in `order`, which lists them all.
    pub fn new(program: &Program, pairs: &[Pair], order: impl Iterator<Item = usize>) -> Self {
        let mut kinds: Vec<Vec<u64>> =
            program.columns.iter().map(|it| vec![it.cost.to_bits()]).collect();
        for (i, row) in (0..).zip(&program.rows) {
            row.entries.iter().for_each(|&(j, a)| kinds[j].extend([i, a.to_bits()]));
        }
        let (mut pooled, mut pools) = (Program::default(), HashMap::new());
        let (mut of_column, mut founders) = (vec![0; kinds.len()], Vec::new());
        for j in order {
            let column = program.columns[j];
            of_column[j] = *pools.entry(&kinds[j]).or_insert_with(|| {
                founders.push(j);
                pooled.add(Column { lower: 0.0, upper: 0.0, ..column })
            });
            pooled.columns[of_column[j]].lower += column.lower;
            pooled.columns[of_column[j]].upper += column.upper;
        }
        for row in &program.rows {
            let own = row.entries.iter().filter(|&&(j, _)| founders[of_column[j]] == j);
            pooled
                .rows
                .push(Row { entries: own.map(|&(j, a)| (of_column[j], a)).collect(), ..*row });
        }
        let pair = |pair: &Pair| Pair { columns: pair.columns.map(|j| of_column[j]), ..*pair };
        let pairs = pairs.iter().map(pair).collect();
        Self { equations: Equations::new(&pooled), pairs, of_column, count: founders.len() }
    }
}
