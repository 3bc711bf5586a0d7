//! The best schedule in which no battery charges and discharges in one period.
//!
//! Doing both burns energy, which pays only where a price is negative. Where the plain optimum
//! does so, one side is closed: first the smaller, and if that costs anything, the one that a
//! mixed-integer search closes. The last linear program, with those sides closed, gives the prices.

use super::optimiser::DayOptimiser;
use super::ties;
use crate::error::{Error, Result};
use crate::solver::decomposition::is_proven;
use crate::solver::integer::{Effort, Found};
use crate::solver::{Column, Solution};

/// The nodes times the pairs of a search of all batteries together. It is a count and no time, so
/// that a clearing can be repeated. Past it the gap is reported.
const MOST_WORK: usize = 100_000;
const MOST_PAIRS: usize = 1000;

pub(crate) struct Schedule {
    pub solution: Solution,
    /// False if the rule for ties could not be computed.
    pub(super) shared: bool,
    /// The most welfare that a better choice of sides might add, in the solvers' unit.
    pub gap: f64,
    closed: Vec<(usize, Column)>,
}

impl DayOptimiser<'_> {
    /// None if there is none. The sides that it closed stay closed, until `reopen`.
    pub fn schedule(&mut self) -> Result<Option<Schedule>> {
        let Some(relaxed) = self.optimise()? else { return Ok(None) };
        let mut bound = self.program().cost(&relaxed.x);
        let mut best = self.close_overlaps(relaxed, None)?;
        let cost = |it: &Option<Schedule>, of: &Self| {
            it.as_ref().map_or(f64::INFINITY, |it| of.program().cost(&it.solution.x))
        };
        if !is_proven(cost(&best, self), bound) {
            best.iter().for_each(|best| self.reopen(best));
            let found = self.search()?;
            bound = bound.max(found.bound);
            let better = found.x.filter(|x| self.program().cost(x) < cost(&best, self));
            let Some(guide) = better.or(best.map(|best| best.solution.x)) else {
                let cause = "no schedule was found in which batteries only charge or discharge";
                return if bound == f64::INFINITY {
                    Ok(None)
                } else {
                    Err(Error::Numerical(cause.into()))
                };
            };
            let Some(relaxed) = self.optimise()? else { return Ok(None) };
            best = self.close_overlaps(relaxed, Some(&guide))?;
        }
        let cost = cost(&best, self);
        let gap = if is_proven(cost, bound) { 0.0 } else { cost - bound };
        Ok(best.map(|best| Schedule { gap, ..best }))
    }

    pub fn reopen(&mut self, schedule: &Schedule) {
        schedule.closed.iter().for_each(|&(j, column)| self.set_column(j, column));
    }

    /// Closes sides until nothing overlaps: those that `guide` does not use, or else the smaller.
    fn close_overlaps(
        &mut self,
        mut best: Solution,
        guide: Option<&[f64]>,
    ) -> Result<Option<Schedule>> {
        let mut closed = Vec::new();
        loop {
            let chosen = ties::share(self, &best);
            let shared = chosen.is_some();
            let x = chosen.unwrap_or(best.x);
            let overlapping = self.day.pairs.iter().filter(|pair| pair.overlap(&x).is_some());
            let sides: Vec<usize> =
                overlapping.map(|pair| pair.by_size(guide.unwrap_or(&x))[0]).collect();
            let mut schedule =
                Schedule { solution: Solution { x, duals: best.duals }, shared, gap: 0.0, closed };
            if sides.is_empty() {
                return Ok(Some(schedule));
            }
            for j in sides {
                let column = self.program().columns[j];
                schedule.closed.push((j, column));
                self.set_column(j, Column { lower: 0.0, upper: 0.0, ..column });
            }
            let Some(next) = self.optimise()? else {
                self.reopen(&schedule);
                return Ok(None);
            };
            (best, closed) = (next, schedule.closed);
        }
    }

    fn search(&mut self) -> Result<Found> {
        let day = self.day;
        let most_nodes = if day.pairs.len() <= MOST_PAIRS {
            (MOST_WORK / day.pairs.len().max(1)) as i32
        } else {
            0
        };
        let decomposition = day.decomposition();
        let effort = Effort { most_nodes, cutoff: f64::INFINITY, stop: day.stop() };
        loop {
            let found = decomposition.solve(self.program(), effort)?;
            if !found.x.as_ref().is_some_and(|x| self.watch_broken(x)) {
                return Ok(found);
            }
        }
    }
}
