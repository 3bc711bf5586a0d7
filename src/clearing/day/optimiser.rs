//! A day's optimum if batteries could charge and discharge at once. A limit joins once it is broken.

use std::collections::{BTreeSet, HashSet};

use super::Day;
use crate::clearing::optimiser::{Dispatch, FIRST_BATCH, snapped, verify};
use crate::error::Result;
use crate::solver::{Column, Program, Solution, Solver, slack};

/// So few limits cost less to watch from the start than a second solve would.
const FEW_LIMITS: usize = 4;
/// When a branch is overloaded in one period, it is watched in all that load it this far.
const NEARLY: f64 = 0.8;

#[derive(Clone, Copy)]
pub(super) struct Watched {
    pub period: usize,
    pub branch: usize,
    /// The multiple of its island's balance that was taken from its row.
    pub multiple: f64,
}

pub(crate) struct DayOptimiser<'a> {
    pub day: &'a Day,
    solver: Solver,
    /// The limits whose rows follow the day's own.
    pub(super) watched: Vec<Watched>,
    known: HashSet<(usize, usize)>,
}

impl<'a> DayOptimiser<'a> {
    pub fn new(day: &'a Day) -> Self {
        let solver = Solver::sparse(day.program.clone());
        let mut optimiser = Self { day, solver, watched: Vec::new(), known: HashSet::new() };
        let branches = day.periods[0].region.branches.iter().enumerate();
        let limited =
            branches.filter(|(_, branch)| branch.lower.is_finite() || branch.upper.is_finite());
        if limited.clone().count() <= FEW_LIMITS {
            for period in 0..day.periods.len() {
                limited.clone().for_each(|(branch, _)| _ = optimiser.watch(period, branch));
            }
        }
        optimiser
    }

    /// An optimiser for `program`, which has the same rows as this one's.
    pub(super) fn branch_off(&self, program: Program) -> Self {
        let (watched, known) = (self.watched.clone(), self.known.clone());
        Self { day: self.day, solver: Solver::sparse(program), watched, known }
    }

    pub fn program(&self) -> &Program {
        self.solver.program()
    }

    pub fn set_column(&mut self, index: usize, column: Column) {
        self.solver.set_column(index, column);
    }

    /// False if it was watched already.
    pub(super) fn watch(&mut self, period: usize, branch: usize) -> bool {
        let new = self.known.insert((period, branch));
        if new {
            let (row, multiple) = self.day.limit(period, branch);
            self.solver.add_row(row);
            self.watched.push(Watched { period, branch, multiple });
        }
        new
    }

    /// Each period's part of `x`, with its flows and no duals.
    pub(super) fn dispatches(&self, x: &[f64]) -> Vec<Dispatch> {
        let dispatch = |(period, model): (usize, &crate::clearing::Model)| {
            let x = x[self.day.columns_of(period)].to_vec();
            Dispatch { flows: model.flows(&x), solution: Solution { x, duals: Vec::new() } }
        };
        self.day.periods.iter().enumerate().map(dispatch).collect()
    }

    /// False if `x` breaks no limit that is not watched yet.
    pub(super) fn watch_broken(&mut self, x: &[f64]) -> bool {
        let (dispatches, slack) = (self.dispatches(x), slack(x));
        let periods = || self.day.periods.iter().zip(&dispatches);
        let batch = FIRST_BATCH.max(self.watched.len() / dispatches.len() / 2);
        let mut broken = BTreeSet::new();
        for (model, dispatch) in periods() {
            let branches = dispatch.broken(model, slack).into_iter().map(|limit| limit.branch);
            let new = branches.filter(|&branch| !self.known.contains(&(model.period, branch)));
            broken.extend(new.take(batch));
        }
        let mut wanted = Vec::new();
        for (model, Dispatch { flows, .. }) in periods() {
            let is_near = |&&k: &&usize| {
                let (lower, upper) =
                    (model.region.branches[k].lower, model.region.branches[k].upper);
                flows[k] >= upper.min(NEARLY * upper) || flows[k] <= lower.max(NEARLY * lower)
            };
            wanted.extend(broken.iter().filter(is_near).map(|&branch| (model.period, branch)));
        }
        self.solver.go_cold();
        wanted.into_iter().filter(|&(period, branch)| self.watch(period, branch)).count() > 0
    }

    pub(super) fn optimise_from(&mut self, feasible: Vec<f64>) -> Result<Option<Solution>> {
        self.solver.start = Some(feasible);
        self.optimise()
    }

    /// None if no dispatch is feasible.
    pub(super) fn optimise(&mut self) -> Result<Option<Solution>> {
        loop {
            let Some(best) = snapped(self.solver.solve(self.day.stop())?, self.program())? else {
                return Ok(None);
            };
            if !self.watch_broken(&best.x) {
                let dispatches = self.dispatches(&best.x);
                verify(&self.program().rows, &best.x, |slack| {
                    let mut periods = self.day.periods.iter().zip(&dispatches);
                    periods.all(|(model, dispatch)| dispatch.broken(model, slack).is_empty())
                })?;
                return Ok(Some(best));
            }
        }
    }
}
