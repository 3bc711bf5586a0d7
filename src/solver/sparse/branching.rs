//! Exclusive pairs on a warm simplex method: a short depth-first branch and bound.

use super::{Equations, Simplex};
use crate::base::tolerance::TIE;
use crate::solver::exclusive::Pair;
use crate::solver::{SolveError, Stop};

/// The most nodes times variables. A search that needs more is better left to HiGHS, which has cuts.
const MOST_WORK: usize = 2_000_000;
const LEAST_NODES: usize = 200;

/// The least cost, and the least second cost among the points that have it.
type Costs = [f64; 2];

#[derive(Clone)]
pub(crate) struct Branching<'a> {
    pub first: Simplex<'a>,
    /// It is held to the optima of the first.
    second: Option<Simplex<'a>>,
    pairs: &'a [Pair],
}

impl<'a> Branching<'a> {
    pub fn new(equations: &'a Equations, pairs: &'a [Pair]) -> Self {
        Self { first: Simplex::new(equations), second: None, pairs }
    }

    /// The present costs become the second, and `first` may be given others.
    pub fn outrank(&mut self) {
        self.second = Some(self.first.clone());
    }

    /// Its work since this was last called.
    pub fn take_work(&mut self) -> u64 {
        let both = [Some(&mut self.first), self.second.as_mut()];
        both.into_iter().flatten().map(|it| std::mem::take(&mut it.work)).sum()
    }

    pub fn solve(&mut self, stop: &Stop) -> Result<Costs, SolveError> {
        let (mut best, mut nodes) = ([f64::INFINITY; 2], 0);
        self.explore([f64::NEG_INFINITY; 2], &mut best, &mut nodes, stop).map(|()| best)
    }

    /// The least cost without `pairs`, and a cost that keeps to them, found by closing the smaller side
    /// of each overlap until none is left.
    pub fn bracket(&mut self, pairs: &[Pair], stop: &Stop) -> Result<[f64; 2], SolveError> {
        let (relaxed, mut closed) = (self.first.solve(stop)?, Vec::new());
        let mut cost = Ok(relaxed);
        while cost.is_ok() {
            let x = self.first.x();
            let sides = Vec::from_iter(
                pairs
                    .iter()
                    .filter(|pair| pair.overlap(x).is_some())
                    .map(|pair| pair.by_size(x)[0]),
            );
            if sides.is_empty() {
                break;
            }
            for side in sides {
                closed.push((side, self.first.bounds(side)));
                self.first.set_bounds(side, (0.0, 0.0));
            }
            cost = self.first.solve(stop);
        }
        closed.into_iter().rev().for_each(|(side, open)| self.first.set_bounds(side, open));
        Ok([relaxed, cost?])
    }

    fn relax(&mut self, stop: &Stop) -> Result<Costs, SolveError> {
        let first = self.first.solve(stop)?;
        let Some(second) = &mut self.second else { return Ok([first, 0.0]) };
        (0..self.first.x().len()).for_each(|j| second.set_bounds(j, self.first.optimal_bounds(j)));
        Ok([first, second.solve(stop)?])
    }

    /// Nothing below here costs less than `floor`.
    fn explore(
        &mut self,
        floor: Costs,
        best: &mut Costs,
        nodes: &mut usize,
        stop: &Stop,
    ) -> Result<(), SolveError> {
        if !beats(floor, *best) {
            return Ok(());
        }
        *nodes += 1;
        if *nodes > LEAST_NODES.max(MOST_WORK / self.first.x().len()) {
            return Err(SolveError::NotConverged);
        }
        let costs = self.relax(stop)?;
        if !beats(costs, *best) {
            return Ok(());
        }
        let x = self.second.as_ref().unwrap_or(&self.first).x();
        let overlaps = self.pairs.iter().filter_map(|pair| Some((pair.overlap(x)?, pair)));
        let Some((_, pair)) = overlaps.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            *best = costs;
            return Ok(());
        };
        pair.by_size(x).into_iter().try_for_each(|side| {
            let open = self.first.bounds(side);
            self.first.set_bounds(side, (0.0, 0.0));
            let explored = self.explore(costs, best, nodes, stop);
            self.first.set_bounds(side, open);
            explored
        })
    }
}

fn beats(a: Costs, b: Costs) -> bool {
    a[0] < b[0] - TIE || (a[0] <= b[0] + TIE && a[1] < b[1] - TIE)
}
