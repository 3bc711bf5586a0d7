//! Any coalition's value by HiGHS, from cold. It is slow, and assumes nothing of the formulation.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::error::{Error, Result};
use crate::base::tolerance::MIP_GAP;
use crate::formulation::backstop;
use crate::game::{Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;
use crate::solver::decomposition::Decomposition;
use crate::solver::integer::Effort;
use crate::solver::sparse::Matrix;
use crate::solver::{Column, Problem, Row, Solution, Solver, bilevel, optimal_face};

pub(super) struct General {
    pub problem: CoalitionProblem,
    decomposition: OnceLock<Decomposition>,
    calls: AtomicU64,
}

impl General {
    pub fn new(problem: CoalitionProblem) -> Self {
        Self { problem, decomposition: OnceLock::new(), calls: AtomicU64::new(0) }
    }

    pub fn calls(&self) -> u64 {
        self.calls.load(Ordering::Relaxed)
    }

    /// About the `Walk::work` of one of its values.
    pub fn work(&self) -> u64 {
        work_by_highs(&self.problem)
    }

    fn decomposition(&self) -> &Decomposition {
        let CoalitionProblem { model, pairs, .. } = &self.problem;
        let parts = || Decomposition::new(&model.program, model.first_network_row(), pairs);
        self.decomposition.get_or_init(parts)
    }

    /// The least cost when only the members may act.
    #[cold]
    pub fn least_cost(&self, members: &[bool], stop: &Stop) -> Result<f64> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let program = self.problem.masked(members, |_| Column::fixed(0.0));
        self.decomposition()
            .solve(&program, Effort::complete(stop))?
            .x
            .map(|x| program.cost(&x))
            .ok_or_else(|| self.why_no_dispatch(members))
    }

    /// The same, with its rows' duals. There are no pairs.
    #[cold]
    pub fn priced_cost(&self, members: &[bool], stop: &Stop) -> Result<(f64, Vec<f64>)> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let mut solver = Solver::new(self.problem.masked(members, |_| Column::fixed(0.0)));
        let Solution { x, duals } = solver.solve(stop)?.expect_optimum()?;
        Ok((solver.program().cost(&x), duals))
    }

    /// For `mgnk`: the members' least cost, and everyone's least among the dispatches that have it.
    #[cold]
    pub fn ranked_costs(&self, members: &[bool], stop: &Stop) -> Result<[f64; 2]> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let programs =
            [self.problem.masked(members, |it| it.weighted(0.0)), self.problem.program().clone()];
        ranked_costs(programs, !self.problem.pairs.is_empty(), self.decomposition(), stop)
    }

    fn why_no_dispatch(&self, members: &[bool]) -> Error {
        let Some((_, bid)) =
            self.problem.obliged.iter().find(|it| members.get(it.0) == Some(&true))
        else {
            return no_dispatch();
        };
        let cause = format!(
            "bid {bid} cannot stay idle, and some coalition has nobody to balance it: give the `price_floor` or `price_cap` of that firm power, or use `lmp`"
        );
        Error::invalid("rule", cause)
    }

    /// A walk of `gnk`.
    pub fn gnk(&self) -> Result<Gnk<'_>> {
        let problem = &self.problem;
        one_meter(problem)?;
        let mut regimes = Vec::from(backstop::regimes(problem.program(), &problem.pairs));
        regimes.truncate(1 + usize::from(!problem.pairs.is_empty()));
        Ok(Gnk { problem, regimes, leads: vec![false; problem.players.len()], work: 0 })
    }
}

/// About the `Walk::work` of one linear program or search by HiGHS.
pub(super) fn work_by_highs(CoalitionProblem { model, pairs, .. }: &CoalitionProblem) -> u64 {
    let size = 100 + (model.variables.len() + model.constraints.len()) as u64;
    size * if pairs.is_empty() { 5_000 } else { 50_000 }
}

/// Under `gnk`, any pairs must be one meter's: a player's, and alike in every row.
pub(super) fn one_meter(problem: &CoalitionProblem) -> Result<()> {
    let by_column = Matrix::by_column(problem.program());
    let paired = Vec::from_iter(problem.pairs.iter().flat_map(|pair| pair.columns));
    let kind = |j: usize| (problem.players[j], by_column.line(j));
    if paired.iter().any(|&j| kind(j) != kind(paired[0])) {
        let cause = "`gnk` takes only one backstop that pays more for export than it asks for import: use `mgnk`";
        return Err(Error::invalid("rule", cause));
    }
    Ok(())
}

/// The least cost of `own`, and that of `all` among the points that have it. The two differ only in their costs.
pub(super) fn ranked_costs(
    [own, mut all]: [Problem; 2],
    has_pairs: bool,
    decomposition: &Decomposition,
    stop: &Stop,
) -> Result<[f64; 2]> {
    let solve = |program: &Problem| {
        decomposition.solve(program, Effort::complete(stop))?.x.ok_or_else(no_dispatch)
    };
    if !has_pairs {
        let (face, _) =
            optimal_face(&own, &Solver::new(own.clone()).solve(stop)?.expect_optimum()?);
        let columns =
            face.columns.iter().zip(&all.columns).map(|(it, all)| Column { cost: all.cost, ..*it });
        all = Problem { columns: columns.collect(), rows: face.rows };
    } else {
        let most = own.cost(&solve(&own)?) + 10.0 * MIP_GAP;
        all.rows.push(Row::dense(own.columns.iter().map(|it| it.cost), f64::NEG_INFINITY, most));
    }
    let x = solve(&all)?;
    Ok([own.cost(&x), all.cost(&x)])
}

fn no_dispatch() -> Error {
    Error::Numerical("a coalition seemed to have no dispatch".into())
}

/// (L + W(N)) / 2, from the leader's cost less the follower's.
pub(super) fn bargaining_value(problem: &CoalitionProblem, cost_difference: f64) -> f64 {
    (problem.welfare - cost_difference * problem.money) / 2.0
}

#[derive(Clone)]
pub(super) struct Gnk<'a> {
    problem: &'a CoalitionProblem,
    regimes: Vec<Problem>,
    /// By column.
    leads: Vec<bool>,
    work: u64,
}

impl Walk for Gnk<'_> {
    fn reset(&mut self) {
        self.leads.fill(false);
        self.work = 0;
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.problem.columns[player].iter().for_each(|&j| self.leads[j] = member);
    }

    /// A meter that leads picks its regime before the search, and one that follows within it.
    fn value(&mut self, stop: &Stop) -> Result<f64> {
        self.work += work_by_highs(self.problem);
        let meter_leads = self.problem.pairs.iter().any(|pair| self.leads[pair.columns[0]]);
        let mut choices = self.regimes.chunks(if meter_leads { 1 } else { 2 });
        let least = choices.try_fold(f64::INFINITY, |least, it| {
            bilevel::solve(it, &self.leads, stop).map(|it| it.min(least))
        });
        Ok(bargaining_value(self.problem, least?))
    }
}
