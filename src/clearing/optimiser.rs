//! The optimal dispatch. Few lines ever bind, so a limit joins the program only once it is broken.

use std::collections::HashSet;

use super::Model;
use super::survey::{Survey, survey};
use crate::error::{Error, Result};
use crate::solver::{Column, Outcome, Program, Row, Solution, Solver, slack};

/// The most limits that join at first. Many broken ones share a cause, and each is a dense row.
pub(super) const FIRST_BATCH: usize = 20;
/// Once the limits that have joined are this many, with this many entries, the rest are found all
/// at once.
const CROWDED: (usize, usize) = (50, 200_000);
/// How many times the solvers' slack an answer may miss a constraint by before it is not trusted.
const DOUBT: f64 = 1e3;

/// One side of a branch's limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Limit {
    pub branch: usize,
    pub upper: bool,
}

impl Limit {
    /// How far its branch's flow is from it.
    pub fn room(self, model: &Model, flow: f64) -> f64 {
        let branch = &model.region.branches[self.branch];
        if self.upper { branch.upper - flow } else { flow - branch.lower }
    }
}

pub(crate) struct Optimiser<'a> {
    pub model: &'a Model,
    solver: Solver,
    /// The limits whose rows follow the islands' balances.
    pub watched: Vec<Limit>,
}

#[derive(Clone)]
pub(crate) struct Dispatch {
    pub solution: Solution,
    pub flows: Vec<f64>,
}

impl<'a> Optimiser<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, solver: Solver::new(model.unlimited()), watched: Vec::new() }
    }

    /// An optimiser for `program`, which has the same rows as this one's, to start from `x`.
    pub fn branch_off(&self, program: Program, x: &[f64]) -> Self {
        Self {
            model: self.model,
            solver: Solver::near(program, x.into()),
            watched: self.watched.clone(),
        }
    }

    pub fn program(&self) -> &Program {
        self.solver.program()
    }

    pub fn set_column(&mut self, index: usize, column: Column) {
        self.solver.set_column(index, column);
    }

    pub fn watch(&mut self, limit: Limit) {
        let branch = &self.model.region.branches[limit.branch];
        let (lower, upper) = if limit.upper {
            (f64::NEG_INFINITY, branch.upper)
        } else {
            (branch.lower, f64::INFINITY)
        };
        self.solver.add_row(self.model.limit(limit.branch, lower, upper));
        self.watched.push(limit);
    }

    /// None if no dispatch is feasible.
    pub fn optimise(&mut self) -> Result<Option<Dispatch>> {
        let (known, mut surveyed, mut found) = (self.watched.len(), false, None);
        loop {
            self.model.stop.check()?;
            let outcome = found.take().map_or_else(|| self.solver.solve(&self.model.stop), Ok)?;
            let Some(solution) = snapped(outcome, self.program())? else { return Ok(None) };
            let dispatch = Dispatch { flows: self.model.flows(&solution.x), solution };
            let watched: HashSet<Limit> = self.watched.iter().copied().collect();
            let mut broken = dispatch.broken(self.model, slack(&dispatch.solution.x));
            broken.retain(|limit| !watched.contains(limit));
            if broken.is_empty() {
                let balances = &self.program().rows[..self.model.region.references.len()];
                let x = &dispatch.solution.x;
                verify(balances, x, |slack| dispatch.broken(self.model, slack).is_empty())?;
                return Ok(Some(dispatch));
            }
            broken.truncate(FIRST_BATCH.max(self.watched.len() / 2));
            let joined = self.watched.len() + broken.len() - known;
            if joined > CROWDED.0
                && joined * dispatch.solution.x.len() > CROWDED.1
                && !std::mem::replace(&mut surveyed, true)
                && let Some(survey) = survey(self.model, self.program(), &self.watched)
            {
                let Outcome::Optimal(survey) = survey else { return Ok(None) };
                found = self.follow(survey).map(Outcome::Optimal);
                continue;
            }
            broken.into_iter().for_each(|limit| self.watch(limit));
        }
    }

    /// Watches the limits that bind in the survey, and tries to reach the optimum from it.
    fn follow(&mut self, Survey { x, prices, congestion }: Survey) -> Option<Solution> {
        let (model, watched) = (self.model, HashSet::<Limit>::from_iter(self.watched.clone()));
        self.solver.go_cold();
        for (branch, flow) in model.flows(&x).into_iter().enumerate() {
            let dual = congestion[branch];
            let limit = Limit { branch, upper: dual < 0.0 };
            if dual.abs() * model.power_unit > limit.room(model, flow) && !watched.contains(&limit)
            {
                self.watch(limit);
            }
        }
        let duals = self.watched.iter().map(|limit| match congestion[limit.branch] {
            dual if (dual < 0.0) == limit.upper => dual,
            _ => 0.0,
        });
        let energy = model.region.references.iter().map(|&bus| prices[bus]);
        self.solver.finish(&Solution { x, duals: energy.chain(duals).collect() }, &model.stop)
    }
}

impl Dispatch {
    /// The limits that are passed by more than `slack`, in the solvers' unit, the worst first.
    pub fn broken(&self, model: &Model, slack: f64) -> Vec<Limit> {
        let branches = model.region.branches.iter().zip(&self.flows).enumerate();
        let excesses = branches.filter_map(|(index, (branch, &flow))| {
            let excess = (flow - branch.upper).max(branch.lower - flow);
            (excess > slack * model.power_unit).then(|| {
                (
                    excess / flow.abs().max(excess),
                    Limit { branch: index, upper: flow > branch.upper },
                )
            })
        });
        let mut excesses: Vec<(f64, Limit)> = excesses.collect();
        excesses.sort_by(|a, b| b.0.total_cmp(&a.0));
        excesses.into_iter().map(|(_, limit)| limit).collect()
    }
}

/// Checks `rows`, and asks whether the flows are within their limits but for some slack.
pub(super) fn verify(rows: &[Row], x: &[f64], within_limits: impl Fn(f64) -> bool) -> Result<()> {
    let slack = DOUBT * slack(x);
    let holds = |row: &Row| (row.lower - slack..=row.upper + slack).contains(&row.activity(x));
    if rows.iter().all(holds) && within_limits(slack) {
        return Ok(());
    }
    Err(Error::Numerical("its dispatch breaks a balance or a limit; the market's numbers may differ too much in size".into()))
}

/// Puts what is within rounding of a bound on the nearer one, so that noise never sets a price.
/// None if the program is infeasible.
pub(super) fn snapped(outcome: Outcome, program: &Program) -> Result<Option<Solution>> {
    if matches!(outcome, Outcome::Unbounded) {
        return Err(Error::Numerical("a bounded dispatch seemed unbounded".into()));
    }
    let Some(mut solution) = outcome.optimum() else { return Ok(None) };
    let slack = slack(&solution.x);
    for (x, column) in solution.x.iter_mut().zip(&program.columns) {
        let (below, above) = (*x - column.lower, column.upper - *x);
        if below.min(above) <= slack {
            *x = if below <= above { column.lower } else { column.upper };
        }
    }
    Ok(Some(solution))
}
