//! A formulation's optimum without its either-or pairs. A lazy row joins once it is violated.

use std::collections::{BTreeSet, HashSet};

use rayon::prelude::*;

use crate::base::error::{Error, Result};
use crate::formulation::{Formulation, Limit, Loading};
use crate::grid::Monitored;
use crate::solver::{Outcome, Problem, Row, Solution, Solver, Stop, TIGHT, slack};

/// The most limits that join a snapshot at first. Many violated ones share a cause.
const FIRST_BATCH: usize = 20;
/// In a day, so few limits cost less to hold from the start than a second solve would.
const FEW_LIMITS: usize = 4;
/// Once more limits than this have joined or are violated, the barrier method finds the rest at once.
/// The second is for a quadratic program, which has no warm start from the round before.
const CROWDED: [usize; 2] = [250, 50];
/// With fewer entries in those limits' rows, they are quick to solve in any case.
const MANY_ENTRIES: usize = 10_000;
/// Outages bring a day many rounds of dense rows, which a warm simplex method takes far faster than the
/// barrier method, up to about so many variables.
const MOST_BY_SIMPLEX: usize = 50_000;
/// Fewer rows are built faster than another thread wakes.
const ROWS_A_TASK: usize = 16;
/// How many times the solvers' slack an answer may miss a constraint by before it is not trusted.
pub(super) const DOUBT: f64 = 1e3;

/// A limit that has joined the program.
#[derive(Clone, Copy)]
pub(crate) struct LazyRow {
    pub limit: Limit,
    pub row: usize,
    /// The multiple of its island's balance that the row leaves out.
    pub(super) multiple: f64,
}

pub(crate) struct Optimiser<'a> {
    pub model: &'a Formulation,
    pub stop: &'a Stop,
    pub solver: Solver,
    /// Whether pairs that a search of each store leaves unproven are then searched all together.
    pub searches_the_whole: bool,
    /// By snapshot.
    pub lazy_rows: Vec<Vec<LazyRow>>,
    known: HashSet<Limit>,
    /// Whether its snapshots are the periods of a day, whose limits tend to bind together.
    is_day: bool,
    /// The most that the last point passed any limit by.
    excess: f64,
    /// How many limits the last point violated.
    violated: usize,
}

impl<'a> Optimiser<'a> {
    pub fn new(model: &'a Formulation, stop: &'a Stop) -> Self {
        let mut optimiser = Self::for_scenarios(model, stop);
        if model.is_sparse() {
            let has_outages = !model.snapshots[0].region.outages.is_empty();
            let is_small = model.variables.len() <= MOST_BY_SIMPLEX && !optimiser.is_quadratic();
            (optimiser.is_day, optimiser.solver.sparse) = (true, !(has_outages && is_small));
            let few = Some(model.limited_branches(0)).filter(|it| it.clone().count() <= FEW_LIMITS);
            optimiser.add_lazy_constraints((0..model.snapshots.len()).flat_map(|snapshot| {
                let flows = few.clone().into_iter().flatten().map(Monitored::intact);
                flows.map(move |flow| Limit { snapshot, flow, upper: true })
            }));
        }
        optimiser
    }

    /// One for snapshots whose limits join each on its own.
    pub fn for_scenarios(model: &'a Formulation, stop: &'a Stop) -> Self {
        let (solver, lazy_rows) =
            (Solver::new(model.program.clone()), vec![Vec::new(); model.snapshots.len()]);
        Self {
            model,
            stop,
            solver,
            searches_the_whole: true,
            lazy_rows,
            known: HashSet::new(),
            is_day: false,
            excess: 0.0,
            violated: 0,
        }
    }

    /// An optimiser for `program`, which has the same rows as this one's, to start from `x`.
    pub(super) fn branch_off(&self, program: Problem, x: &[f64]) -> Self {
        let solver =
            if self.is_day { Solver::sparse(program) } else { Solver::near(program, x.into()) };
        Self { solver, lazy_rows: self.lazy_rows.clone(), known: self.known.clone(), ..*self }
    }

    pub fn program(&self) -> &Problem {
        self.solver.program()
    }

    fn is_quadratic(&self) -> bool {
        self.program().columns.iter().any(|it| it.curvature > 0.0)
    }

    pub fn limits(&self) -> impl Iterator<Item = Limit> {
        self.lazy_rows.iter().flatten().map(|it| it.limit)
    }

    /// False if all had joined already. A sparse row takes both sides, and a dense one only its own.
    pub fn add_lazy_constraints(&mut self, limits: impl IntoIterator<Item = Limit>) -> bool {
        let new = Vec::from_iter(limits.into_iter().filter(|&limit| {
            let is_new = self.known.insert(limit);
            self.known.extend(self.is_day.then_some(Limit { upper: !limit.upper, ..limit }));
            is_new
        }));
        let model = self.model;
        let row = |limit: &Limit| model.limit_row(limit.snapshot, limit.flow);
        // Even a single task would start the threads.
        let rows: Vec<_> = match new.len() < 2 * ROWS_A_TASK {
            true => new.iter().map(row).collect(),
            false => new.par_iter().with_min_len(ROWS_A_TASK).map(row).collect(),
        };
        for (&limit, (mut row, multiple)) in new.iter().zip(rows) {
            match limit.upper {
                _ if self.is_day => {}
                true => row.lower = f64::NEG_INFINITY,
                false => row.upper = f64::INFINITY,
            }
            let lazy = LazyRow { limit, row: self.program().rows.len(), multiple };
            self.lazy_rows[limit.snapshot].push(lazy);
            self.solver.add_row(row);
        }
        !new.is_empty()
    }

    /// Adds the limits that `best` only just meets: they were never violated, but may have a price.
    pub fn add_tight_limits(&mut self, best: &mut Solution) {
        let (model, near) = (self.model, TIGHT * slack(&best.x));
        let tight = model.loadings(&best.x).filter(|it| it.excess >= -near);
        self.add_lazy_constraints(tight.map(|it| it.limit));
        best.duals.resize(self.program().rows.len(), 0.0);
    }

    /// Adds the worst of the limits that `x` violates. False if none of them is new.
    fn add_violated(&mut self, x: &[f64]) -> bool {
        let (slack, near) =
            (slack(x), Vec::from_iter(self.model.loadings(x).filter(Loading::is_near)));
        self.excess = near.iter().map(|it| it.excess).fold(0.0, f64::max);
        self.violated = near.iter().filter(|it| it.excess > slack).count();
        let mut joining = Vec::new();
        for near in near.chunk_by(|a, b| a.limit.snapshot == b.limit.snapshot) {
            let mut new = Vec::from_iter(
                near.iter().filter(|it| it.excess > slack && !self.known.contains(&it.limit)),
            );
            new.sort_by(|a, b| b.severity().total_cmp(&a.severity()));
            let batch = FIRST_BATCH.max(self.lazy_rows[near[0].limit.snapshot].len() / 2);
            joining.extend(new.iter().take(batch).map(|it| it.limit));
        }
        if self.is_day && self.solver.sparse && !joining.is_empty() {
            let flows = BTreeSet::from_iter(joining.iter().map(|limit| limit.flow));
            joining =
                near.iter().map(|it| it.limit).filter(|it| flows.contains(&it.flow)).collect();
            self.solver.go_cold();
        }
        self.add_lazy_constraints(joining)
    }

    /// The lazy loop: solves until the point of the answer, if it has one, violates no limit.
    pub fn until_within_limits<T>(
        &mut self,
        mut solve: impl FnMut(&mut Self) -> Result<T>,
        point: impl Fn(&T) -> Option<&Vec<f64>>,
    ) -> Result<T> {
        loop {
            self.stop.check()?;
            let answer = solve(self)?;
            tracing::trace!(rows = self.program().rows.len(), "solved");
            if !point(&answer).is_some_and(|x| self.add_violated(x)) {
                return Ok(answer);
            }
        }
    }

    /// None if no dispatch is feasible.
    pub fn optimise(&mut self) -> Result<Option<Solution>> {
        let (rows, mut may_use_barrier) =
            (self.program().rows.len(), !self.is_day && self.model.has_only_balances());
        let mut may_decompose = self.is_day && self.solver.sparse && self.solver.start.is_none();
        let crowd = CROWDED[usize::from(self.is_quadratic())];
        let solve = |it: &mut Self| {
            let limits = it.program().rows.len() - rows + it.violated;
            let is_crowded = limits > crowd && limits * it.model.variables.len() > MANY_ENTRIES;
            let found = if is_crowded && std::mem::take(&mut may_use_barrier) {
                it.solve_crowded()?
            } else if may_decompose {
                it.solve_decomposed().or_else(|| {
                    may_decompose = false;
                    None
                })
            } else {
                None
            };
            snapped(found.map_or_else(|| it.solver.solve(it.stop), Ok)?, it.program())
        };
        let best = self.until_within_limits(solve, |best| best.as_ref().map(|it| &it.x))?;
        if let Some(Solution { x, .. }) = &best {
            let slack = DOUBT * slack(x);
            let holds =
                |row: &Row| (row.lower - slack..=row.upper + slack).contains(&row.activity(x));
            if self.excess > slack
                || !self.program().rows[..self.model.constraints.len()].iter().all(holds)
            {
                let cause = "its dispatch breaks a balance or a limit; the market's numbers may differ too much in size";
                return Err(Error::Numerical(cause.into()));
            }
        }
        Ok(best)
    }

    /// The dual of each island's balance in a snapshot, as if the limits' rows were whole.
    pub fn energy_prices(&self, index: usize, duals: &[f64]) -> Vec<f64> {
        let snapshot = &self.model.snapshots[index];
        let mut energy =
            duals[snapshot.first_balance..][..snapshot.region.references.len()].to_vec();
        for lazy in &self.lazy_rows[index] {
            energy[snapshot.island_of(lazy.limit.flow.branch)] -= lazy.multiple * duals[lazy.row];
        }
        energy
    }
}

/// Puts what is within rounding of a bound on the nearer one, so that noise never sets a price.
/// None if the program is infeasible.
fn snapped(outcome: Outcome, program: &Problem) -> Result<Option<Solution>> {
    if matches!(outcome, Outcome::Infeasible) {
        return Ok(None);
    }
    let mut solution = outcome.expect_optimum()?;
    let slack = slack(&solution.x);
    for (x, column) in solution.x.iter_mut().zip(&program.columns) {
        let (below, above) = (*x - column.lower, column.upper - *x);
        if below.min(above) <= slack {
            *x = if below <= above { column.lower } else { column.upper };
        }
    }
    Ok(Some(solution))
}
