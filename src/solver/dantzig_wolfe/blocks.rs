//! A linear program that falls into single columns and chains without its few linking rows.

use std::ops::Range;

use super::chain::Step;

/// Single columns that differ only in their bounds.
#[derive(Clone, Copy)]
pub(crate) struct Pool {
    pub node: usize,
    pub cost: f64,
}

/// What comes and goes together.
#[derive(Clone, Default)]
pub(crate) struct Member {
    /// Each single column's pool, and its bounds, which hold zero.
    pub singles: Vec<(usize, f64, f64)>,
    pub chains: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Blocks {
    /// The linking rows' bounds, which are finite and hold zero.
    pub rows: Vec<(f64, f64)>,
    /// The program's row for each of them.
    pub origins: Vec<usize>,
    /// The distinct ways in which columns enter those rows.
    pub nodes: Vec<Vec<(usize, f64)>>,
    pub pools: Vec<Pool>,
    /// Pools of one column each, of which at most one may differ from zero. The decomposition takes none.
    pub pairs: Vec<[usize; 2]>,
    /// The steps of all chains, which are equally long.
    pub steps: Vec<Step>,
    pub length: usize,
    pub members: Vec<Member>,
}

impl Blocks {
    pub(in crate::solver) fn chain(&self, index: usize) -> &[Step] {
        &self.steps[index * self.length..][..self.length]
    }

    pub fn chains(&self) -> usize {
        self.steps.len() / self.length
    }
}
