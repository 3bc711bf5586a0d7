//! The best dispatch in which at most one variable of each pair differs from zero.
//!
//! Where the plain optimum uses both, one side is closed: first the smaller, and if that costs
//! anything, the one that a mixed-integer search closes. The last program, with those sides closed,
//! gives the prices.

use super::optimiser::Optimiser;
use super::ties::break_ties;
use crate::base::error::{Error, Result};
use crate::solver::decomposition::{Decomposition, is_proven};
use crate::solver::integer::{Effort, Found};
use crate::solver::{Column, Solution, optional};

/// The nodes times the pairs of a search of all pairs together. It is a count and no time, so that a
/// clearing can be repeated. Past it the gap is reported.
const MOST_WORK: usize = 100_000;
const MOST_PAIRS: usize = 1000;

pub(super) struct Schedule {
    pub solution: Solution,
    /// False if the rule for ties could not be computed.
    pub ties_broken: bool,
    /// The most welfare that a better choice of sides might add, in the solvers' unit.
    pub gap: f64,
    closed: Vec<(usize, Column)>,
}

impl Optimiser<'_> {
    /// None if there is none. The sides that it closed stay closed.
    pub(super) fn schedule(&mut self) -> Result<Option<Schedule>> {
        let Some(relaxed) = self.optimise()? else { return Ok(None) };
        let mut bound = self.program().cost(&relaxed.x);
        let mut best = self.close_overlaps(relaxed, None)?;
        if best.as_ref().is_some_and(|best| best.closed.is_empty()) {
            return Ok(best);
        }
        let cost = |it: &Option<Schedule>, of: &Self| {
            it.as_ref().map_or(f64::INFINITY, |it| of.program().cost(&it.solution.x))
        };
        if !is_proven(cost(&best, self), bound) {
            best.iter().for_each(|best| self.reopen(best));
            let found = self.search()?;
            bound = bound.max(found.bound);
            let better = found.x.filter(|x| self.program().cost(x) < cost(&best, self));
            let Some(guide) = better.or(best.map(|best| best.solution.x)) else {
                let cause =
                    "no schedule was found in which batteries and meters keep to one direction";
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
        Ok(best.map(|best| Schedule {
            gap: if is_proven(cost, bound) { 0.0 } else { cost - bound },
            ..best
        }))
    }

    /// Any best point, and its gap. No side stays closed.
    pub fn best_point(&mut self) -> Result<Option<(Vec<f64>, f64)>> {
        if self.model.pairs.is_empty() {
            return Ok(self.optimise()?.map(|best| (best.x, 0.0)));
        }
        let schedule = self.schedule()?.inspect(|schedule| self.reopen(schedule));
        Ok(schedule.map(|it| (it.solution.x, it.gap)))
    }

    fn reopen(&mut self, schedule: &Schedule) {
        schedule.closed.iter().rev().for_each(|&(j, column)| self.solver.set_column(j, column));
    }

    /// Holds a variable at zero, and returns it as it was.
    pub fn close(&mut self, j: usize) -> (usize, Column) {
        let open = self.program().columns[j];
        self.solver.set_column(j, Column { lower: 0.0, upper: 0.0, ..open });
        (j, open)
    }

    /// Closes sides until nothing overlaps: those that `guide` does not use, or else the smaller.
    fn close_overlaps(
        &mut self,
        mut best: Solution,
        guide: Option<&[f64]>,
    ) -> Result<Option<Schedule>> {
        let (model, mut closed) = (self.model, Vec::new());
        loop {
            let rule = |j: usize| (model.variables[j].kind, model.tie_break(j));
            let chosen = optional(
                "breaking ties",
                break_ties(self, (self.program(), &best), rule, |it| it.optimise()),
            )?;
            let (ties_broken, x) = (chosen.is_some(), chosen.unwrap_or(best.x));
            let (overlapping, known) =
                (model.pairs.iter().filter(|pair| pair.overlap(&x).is_some()), closed.len());
            closed.extend(overlapping.map(|pair| self.close(pair.by_size(guide.unwrap_or(&x))[0])));
            let schedule = Schedule {
                solution: Solution { x, duals: best.duals },
                ties_broken,
                gap: 0.0,
                closed,
            };
            if schedule.closed.len() == known {
                return Ok(Some(schedule));
            }
            let Some(next) = self.optimise()? else {
                self.reopen(&schedule);
                return Ok(None);
            };
            (best, closed) = (next, schedule.closed);
        }
    }

    fn search(&mut self) -> Result<Found> {
        let model = self.model;
        // The formulation has no limit yet, so one that is lazy must be ruled out here.
        let is_radial =
            model.snapshots[0].region.is_radial() || model.limited_branches(0).next().is_none();
        let pairs = Some(model.pairs_that_matter()).filter(|it| is_radial && !it.is_empty());
        let pairs = pairs.as_ref().unwrap_or(&model.pairs);
        let most_nodes = if self.searches_the_whole && pairs.len() <= MOST_PAIRS {
            MOST_WORK.div_ceil(model.pairs.len()) as i32
        } else {
            0
        };
        let decomposition = Decomposition::new(&model.program, model.first_network_row(), pairs);
        let effort = Effort { most_nodes, ..Effort::complete(self.stop) };
        self.until_within_limits(
            |it| decomposition.solve(it.program(), effort),
            |found| found.x.as_ref(),
        )
    }
}
