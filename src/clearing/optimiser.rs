//! A formulation's optimum without its either-or pairs. A lazy row joins once it is violated.

use std::collections::{BTreeSet, HashSet};

use crate::error::{Error, Result};
use crate::formulation::{AngleForm, Formulation, Limit, Loading};
use crate::solver::{
    Outcome, Program, Row, Solution, Solver, Stop, TIGHT, attempt, optional, rough, slack,
};

/// The most limits that join a snapshot at first. Many violated ones share a cause.
const FIRST_BATCH: usize = 20;
/// In a day, so few limits cost less to hold from the start than a second solve would.
const FEW_LIMITS: usize = 4;
/// Once so many limits have joined, with so many entries, the angle form finds the rest at once.
const CROWDED: (usize, usize) = (50, 200_000);
/// How many times the solvers' slack an answer may miss a constraint by before it is not trusted.
pub(super) const DOUBT: f64 = 1e3;

/// A limit that has joined the program.
#[derive(Clone, Copy)]
pub(crate) struct LazyRow {
    pub limit: Limit,
    pub row: usize,
    /// The multiple of its island's balance that the row leaves out.
    multiple: f64,
}

pub(crate) struct Optimiser<'a> {
    pub model: &'a Formulation,
    pub stop: &'a Stop,
    pub solver: Solver,
    /// By snapshot.
    pub lazy_rows: Vec<Vec<LazyRow>>,
    known: HashSet<Limit>,
    /// Whether its snapshots are the periods of a day, whose limits tend to bind together.
    is_day: bool,
    /// The most that the last point passed any limit by.
    excess: f64,
}

impl<'a> Optimiser<'a> {
    pub fn new(model: &'a Formulation, stop: &'a Stop) -> Self {
        let mut optimiser = Self::for_scenarios(model, stop);
        if model.is_sparse() {
            (optimiser.is_day, optimiser.solver.sparse) = (true, true);
            let few = Some(model.limited_branches(0)).filter(|it| it.clone().count() <= FEW_LIMITS);
            for snapshot in 0..model.snapshots.len() {
                for branch in few.clone().into_iter().flatten() {
                    optimiser.add_lazy_constraint(Limit { snapshot, branch, upper: true });
                }
            }
        }
        optimiser
    }

    /// One for snapshots whose limits join each on its own.
    pub fn for_scenarios(model: &'a Formulation, stop: &'a Stop) -> Self {
        let (solver, lazy_rows) =
            (Solver::new(model.program.clone()), vec![Vec::new(); model.snapshots.len()]);
        Self { model, stop, solver, lazy_rows, known: HashSet::new(), is_day: false, excess: 0.0 }
    }

    /// An optimiser for `program`, which has the same rows as this one's, to start from `x`.
    pub(super) fn branch_off(&self, program: Program, x: &[f64]) -> Self {
        let solver =
            if self.is_day { Solver::sparse(program) } else { Solver::near(program, x.into()) };
        Self { solver, lazy_rows: self.lazy_rows.clone(), known: self.known.clone(), ..*self }
    }

    pub fn program(&self) -> &Program {
        self.solver.program()
    }

    pub fn limits(&self) -> impl Iterator<Item = Limit> {
        self.lazy_rows.iter().flatten().map(|it| it.limit)
    }

    /// False if it had joined already. A sparse row takes both sides, and a dense one only its own.
    pub fn add_lazy_constraint(&mut self, limit: Limit) -> bool {
        if !self.known.insert(limit) {
            return false;
        }
        let (mut row, multiple) = self.model.limit_row(limit.snapshot, limit.branch);
        match limit.upper {
            _ if self.is_day => _ = self.known.insert(Limit { upper: !limit.upper, ..limit }),
            true => row.lower = f64::NEG_INFINITY,
            false => row.upper = f64::INFINITY,
        }
        let lazy = LazyRow { limit, row: self.program().rows.len(), multiple };
        self.lazy_rows[limit.snapshot].push(lazy);
        self.solver.add_row(row);
        true
    }

    /// Adds the limits that `best` only just meets: they were never violated, but may have a price.
    pub fn add_tight_limits(&mut self, best: &mut Solution) {
        let (model, near) = (self.model, TIGHT * slack(&best.x));
        model
            .loadings(&best.x)
            .filter(|it| it.excess >= -near)
            .for_each(|it| _ = self.add_lazy_constraint(it.limit));
        best.duals.resize(self.program().rows.len(), 0.0);
    }

    /// Adds the worst of the limits that `x` violates. False if none of them is new.
    fn add_violated(&mut self, x: &[f64]) -> bool {
        let (slack, near) =
            (slack(x), Vec::from_iter(self.model.loadings(x).filter(Loading::is_near)));
        self.excess = near.iter().map(|it| it.excess).fold(0.0, f64::max);
        let mut joining = Vec::new();
        for near in near.chunk_by(|a, b| a.limit.snapshot == b.limit.snapshot) {
            let mut new = Vec::from_iter(
                near.iter().filter(|it| it.excess > slack && !self.known.contains(&it.limit)),
            );
            new.sort_by(|a, b| b.severity().total_cmp(&a.severity()));
            let batch = FIRST_BATCH.max(self.lazy_rows[near[0].limit.snapshot].len() / 2);
            joining.extend(new.iter().take(batch).map(|it| it.limit));
        }
        if self.is_day && !joining.is_empty() {
            let branches = BTreeSet::from_iter(joining.iter().map(|limit| limit.branch));
            joining =
                near.iter().map(|it| it.limit).filter(|it| branches.contains(&it.branch)).collect();
            self.solver.go_cold();
        }
        joining.into_iter().filter(|&limit| self.add_lazy_constraint(limit)).count() > 0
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
            if !point(&answer).is_some_and(|x| self.add_violated(x)) {
                return Ok(answer);
            }
        }
    }

    /// None if no dispatch is feasible.
    pub fn optimise(&mut self) -> Result<Option<Solution>> {
        let (rows, mut may_use_angles) = (self.program().rows.len(), !self.is_day);
        let solve = |it: &mut Self| {
            let joined = it.program().rows.len() - rows;
            let is_crowded = joined > CROWDED.0 && joined * it.model.variables.len() > CROWDED.1;
            let found = if is_crowded && std::mem::take(&mut may_use_angles) {
                it.by_angles()?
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

    /// Adds the limits that bind in a rough optimum of the angle form, and polishes that. Finding
    /// hundreds of them batch by batch would solve an ever larger dense program many times.
    fn by_angles(&mut self) -> Result<Option<Outcome>> {
        let (model, snapshot) = (self.model, &self.model.snapshots[0]);
        let AngleForm { mut program, first_limit } =
            AngleForm::new(snapshot, self.program().columns.clone());
        // Among tied optima, a priced limit is held tight.
        let is_held =
            |it: &&LazyRow| self.program().rows[it.row].lower == self.program().rows[it.row].upper;
        for LazyRow { limit, .. } in self.lazy_rows[0].iter().filter(is_held) {
            let row = &mut program.rows[first_limit + limit.branch];
            if limit.upper { row.lower = row.upper } else { row.upper = row.lower }
        }
        let near = optional("the angle form", rough(&program, self.stop))?;
        let Some(Outcome::Optimal(Solution { mut x, duals: of_angles })) = near else {
            return Ok(near);
        };
        x.truncate(model.variables.len());
        let dual = |it: Limit| {
            Some(of_angles[first_limit + it.branch]).filter(|&dual| (dual < 0.0) == it.upper)
        };
        self.solver.go_cold();
        for Loading { limit, excess, .. } in model.loadings(&x) {
            _ = dual(limit).is_some_and(|dual| dual.abs() > -excess)
                && self.add_lazy_constraint(limit);
        }
        let mut duals =
            Vec::from_iter(snapshot.region.references.iter().map(|&bus| of_angles[bus]));
        duals.resize(self.program().rows.len(), 0.0);
        for lazy in &self.lazy_rows[0] {
            duals[lazy.row] = dual(lazy.limit).unwrap_or(0.0);
            duals[snapshot.island_of(lazy.limit.branch)] += lazy.multiple * duals[lazy.row];
        }
        Ok(attempt("polish", self.solver.polish(&Solution { x, duals }, self.stop))
            .map(Outcome::Optimal))
    }

    /// The dual of each island's balance in a snapshot, as if the limits' rows were whole.
    pub fn energy_prices(&self, index: usize, duals: &[f64]) -> Vec<f64> {
        let snapshot = &self.model.snapshots[index];
        let mut energy =
            duals[snapshot.first_balance..][..snapshot.region.references.len()].to_vec();
        for lazy in &self.lazy_rows[index] {
            energy[snapshot.island_of(lazy.limit.branch)] -= lazy.multiple * duals[lazy.row];
        }
        energy
    }
}

/// Puts what is within rounding of a bound on the nearer one, so that noise never sets a price.
/// None if the program is infeasible.
fn snapped(outcome: Outcome, program: &Program) -> Result<Option<Solution>> {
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
