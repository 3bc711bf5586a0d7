//! The best schedule in which no battery charges and discharges in one period.
//!
//! Doing both burns energy, which pays only where a price is negative. Where the plain optimum
//! does so, one side is closed: first the smaller, and if that costs anything, the one that a
//! mixed-integer search closes. The last linear program, with those sides closed, gives the prices.

use super::optimiser::DayOptimiser;
use super::ties;
use crate::error::Result;
use crate::solver::exclusive;
use crate::solver::integer::{Effort, Found, GAP};
use crate::solver::{Column, Solution};

/// Counts, not times, so that a clearing can be repeated. Past them the gap is reported.
const MOST_NODES: i32 = 2000;
const MOST_SEARCHED_PAIRS: usize = 5000;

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
        let is_proven = |cost: f64, bound: f64| cost - bound <= 10.0 * GAP + 1e-9 * bound.abs();
        let small = self.day.pairs.len() <= MOST_SEARCHED_PAIRS;
        if !is_proven(cost(&best, self), bound) && (small || best.is_none()) {
            best.iter().for_each(|best| self.reopen(best));
            let Some(found) = self.search()? else { return Ok(None) };
            bound = bound.max(found.bound);
            let better = self.program().cost(&found.x) < cost(&best, self);
            let guide = best.filter(|_| !better).map_or(found.x, |best| best.solution.x);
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

    fn search(&mut self) -> Result<Option<Found>> {
        let day = self.day;
        let effort = Effort { most_nodes: MOST_NODES, check: &|| day.periods[0].check_cancelled() };
        loop {
            match exclusive::solve(self.program(), &day.pairs, &[], effort)? {
                Some(found) if self.watch_broken(&found.x) => {}
                found => return Ok(found),
            }
        }
    }
}
