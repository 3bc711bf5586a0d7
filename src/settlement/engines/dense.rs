//! One period on the dense simplex method. A joining player changes bounds, under W, or costs.

use super::general::{General, bargaining_value};
use crate::base::error::Result;
use crate::base::tolerance::AGREEMENT;
use crate::game::{SearchBudget, Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;
use crate::solver::dense::{Bilevel, Dense, DenseSimplex, Verdict, vectorised};
use crate::solver::{SolveError, attempt};

/// Its name in the log.
pub(super) const METHOD: &str = "dense simplex";

vectorised! {
    /// Returns false if the optimum stands.
    pub(super) fn set_bounds(simplex: &mut DenseSimplex, dense: &Dense, columns: &[usize], member: bool) -> bool {
        let mut changed = false;
        for &j in columns {
            let (lower, upper) = if member { (dense.columns[j].lower, dense.columns[j].upper) } else { (0.0, 0.0) };
            changed |= simplex.set_bounds(j, lower, upper);
        }
        changed
    }
}

vectorised! {
    fn set_costs(simplex: &mut DenseSimplex, dense: &Dense, columns: &[usize], member: bool) {
        for &j in columns {
            simplex.set_cost(j, if member { dense.columns[j].cost } else { 0.0 });
        }
    }
}

vectorised! {
    pub(super) fn least_cost(simplex: &mut DenseSimplex) -> Result<f64, SolveError> {
        let verdict = simplex.repair(f64::INFINITY);
        if verdict == Verdict::Optimal { Ok(simplex.objective(0)) } else { Err(SolveError::Unproven) }
    }
}

vectorised! {
    /// The leader's cost, and everyone's.
    pub(super) fn ranked_costs(simplex: &mut DenseSimplex) -> Result<[f64; 2], SolveError> {
        let verdict = simplex.improve();
        if verdict == Verdict::Optimal { Ok([simplex.objective(0), simplex.objective(1)]) } else { Err(SolveError::Unproven) }
    }
}

/// W(S), the best welfare when only the owners in S may act.
pub(super) struct Welfare<'a> {
    general: &'a General,
    dense: &'a Dense,
    simplex: DenseSimplex<'a>,
    empty: DenseSimplex<'a>,
    /// Whether the method's slack is worth little beside the welfare. If not, HiGHS does all.
    fine_enough: bool,
    members: Vec<bool>,
    /// The cost, while the optimum stands.
    known: Option<f64>,
    work: u64,
}

impl<'a> Welfare<'a> {
    pub fn new(general: &'a General, dense: &'a Dense) -> Self {
        let (problem, mut empty) = (&general.problem, DenseSimplex::new(dense));
        let unowned = (0..problem.players.len()).filter(|&j| problem.players[j].is_none());
        set_bounds(&mut empty, dense, &Vec::from_iter(unowned), true);
        let fine_enough = dense.resolution() * problem.money <= AGREEMENT * problem.welfare.abs();
        if !fine_enough {
            SolveError::Unproven.log(METHOD);
        }
        let members = vec![false; problem.owners.len()];
        Self {
            general,
            dense,
            simplex: empty.clone(),
            empty,
            fine_enough,
            members,
            known: None,
            work: 0,
        }
    }
}

impl Walk for Welfare<'_> {
    fn reset(&mut self) {
        self.simplex.copy_from(&self.empty);
        self.members.fill(false);
        (self.known, self.work) = (None, 0);
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
        if self.fine_enough
            && set_bounds(
                &mut self.simplex,
                self.dense,
                &self.general.problem.columns[player],
                member,
            )
        {
            self.known = None;
        }
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        if self.fine_enough && self.known.is_none() {
            let mut solve =
                || least_cost(&mut self.simplex).inspect_err(|_| self.simplex.restart());
            self.known = attempt(METHOD, solve().or_else(|_| solve()));
        }
        self.work +=
            self.known.map_or_else(|| self.general.work(), |_| 0) + self.simplex.take_work();
        Ok(-self.known.map_or_else(|| self.general.least_cost(&self.members, stop), Ok)?
            * self.general.problem.money)
    }

    /// What each player would gain at this coalition's prices.
    fn add_ceiling(&self, weights: &mut [f64]) {
        let problem = &self.general.problem;
        for (j, (column, player)) in self.dense.columns.iter().zip(&problem.players).enumerate() {
            let gain = |bound: f64| -self.simplex.reduced_cost(j) * bound * problem.money;
            player.inspect(|&player| weights[player] += gain(column.lower).max(gain(column.upper)));
        }
    }
}

/// S maximises its own utility, and the others then do their best among the dispatches that give S
/// that maximum (Burgess, 5.1). With S's utility settled, the others' best is the best welfare.
pub(super) struct Mgnk<'a> {
    general: &'a General,
    dense: &'a Dense,
    simplex: DenseSimplex<'a>,
    /// The cleared dispatch, with nobody leading. None if the method could not find it.
    start: Option<DenseSimplex<'a>>,
    members: Vec<bool>,
    work: u64,
}

impl<'a> Mgnk<'a> {
    pub fn new(general: &'a General, dense: &'a Dense) -> Self {
        let mut simplex = DenseSimplex::whole(dense);
        let solved = attempt(METHOD, least_cost(&mut simplex)).is_some();
        simplex.outrank();
        simplex.take_work();
        let members = vec![false; general.problem.owners.len()];
        Self { general, dense, start: solved.then(|| simplex.clone()), simplex, members, work: 0 }
    }

    /// Starts again from the cleared dispatch, with the present members.
    fn restart(&mut self) {
        let Some(start) = &self.start else { return };
        self.simplex.copy_from(start);
        for (columns, _) in
            self.general.problem.columns.iter().zip(&self.members).filter(|it| *it.1)
        {
            set_costs(&mut self.simplex, self.dense, columns, true);
        }
    }
}

impl Walk for Mgnk<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        self.restart();
        self.work = 0;
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
        set_costs(&mut self.simplex, self.dense, &self.general.problem.columns[player], member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        let is_warm = self.start.is_some();
        let mut solve = || ranked_costs(&mut self.simplex).inspect_err(|_| self.restart());
        let costs = if is_warm { attempt(METHOD, solve().or_else(|_| solve())) } else { None };
        self.work += costs.map_or_else(|| self.general.work(), |_| 0) + self.simplex.take_work();
        let [own, all] =
            costs.map_or_else(|| self.general.ranked_costs(&self.members, stop), Ok)?;
        Ok(bargaining_value(&self.general.problem, 2.0 * own - all))
    }
}

/// L(S) is the most that S can make of its utility minus the others' when it fixes its power first
/// and they answer in their own interest (Burgess, 4.3 to 4.5).
pub(super) struct Gnk<'a> {
    problem: &'a CoalitionProblem,
    search: Bilevel<'a>,
    /// By column. Links always follow: the operator runs them to balance what the leader fixed.
    leads: Vec<bool>,
    gap: f64,
    work: u64,
}

impl<'a> Gnk<'a> {
    pub fn new(problem: &'a CoalitionProblem, search: Bilevel<'a>) -> Self {
        Self { problem, search, leads: vec![false; problem.players.len()], gap: 0.0, work: 0 }
    }
}

impl Walk for Gnk<'_> {
    fn reset(&mut self) {
        self.leads.fill(false);
        (self.gap, self.work) = (0.0, 0);
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.problem.columns[player].iter().for_each(|&j| self.leads[j] = member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        let [cost, gap] = self.search.solve(&self.leads, stop)?;
        self.work += self.search.work();
        self.gap = gap * self.problem.money / 2.0;
        Ok(bargaining_value(self.problem, cost))
    }

    fn limit_search(&mut self, budget: SearchBudget) {
        self.search.budget = Some(budget.in_units_of(self.problem.money / 2.0));
    }

    fn search_gap(&self) -> f64 {
        self.gap
    }
}
