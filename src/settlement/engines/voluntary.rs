//! `gnk` and `mgnk` under voluntary threats, as the game (L + W(N)) / 2. Its last player may be the backstop,
//! which is on both sides whatever a walk is told.

use std::sync::{Arc, OnceLock};

use super::general::{bargaining_value, one_meter, ranked_costs, work_by_highs};
use super::{dense, sparse};
use crate::base::error::{Error, Result};
use crate::formulation::backstop::regimes;
use crate::game::{Game, SearchBudget, Stop, Walk};
use crate::settlement::coalitions::sides::{FOLLOWERS, LEADERS, Sides};
use crate::settlement::coalitions::{CoalitionProblem, bargaining, twins};
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::decomposition::Decomposition;
use crate::solver::dense::{Bilevel, Dense, DenseSimplex};
use crate::solver::exclusive::Pair;
use crate::solver::sparse::{Branching, Equations};
use crate::solver::{Column, Row, attempt, bilevel};

pub(super) struct Voluntary<'a> {
    problem: &'a CoalitionProblem,
    is_gnk: bool,
    /// With every player on both sides.
    sides: Sides,
    pairs: Vec<Pair>,
    form: Form,
    decomposition: OnceLock<Decomposition>,
    ranges: OnceLock<Vec<(f64, f64)>>,
}

enum Form {
    Dense(Dense),
    Sparse(Equations),
}

impl<'a> Voluntary<'a> {
    pub fn new(problem: &'a CoalitionProblem, is_gnk: bool, is_dense: bool) -> Result<Self> {
        if let Some((_, bid)) = problem.obliged.first() {
            let cause = format!(
                "`voluntary` needs every owner to be free to stay idle, and bid {bid} is not: give the `price_floor` or `price_cap` of its firm power"
            );
            return Err(Error::invalid("threats", cause));
        }
        if is_gnk {
            one_meter(problem)?;
        }
        let sides = Sides::of(problem, None);
        let form = match is_dense {
            true => Form::Dense(Dense::new(&sides.program)),
            false => Form::Sparse(Equations::new(&sides.program)),
        };
        let (pairs, decomposition, ranges) =
            (sides.pairs.concat(), OnceLock::new(), OnceLock::new());
        Ok(Self { problem, is_gnk, sides, pairs, form, decomposition, ranges })
    }

    /// Its value if all are on one side.
    fn undisputed(&self, members: &[bool]) -> Option<f64> {
        let players = members.iter().zip(&self.problem.owners).filter(|it| *it.1 != BACKSTOP);
        [(false, 0.0), (true, self.problem.welfare)]
            .into_iter()
            .find_map(|(leads, value)| players.clone().all(|it| *it.0 == leads).then_some(value))
    }

    /// As `ranked_costs`, for these leaders.
    #[cold]
    fn by_highs(&self, members: &[bool], stop: &Stop) -> Result<[f64; 2]> {
        let Sides { program, first_network_row, columns, .. } = &self.sides;
        let mut all = program.clone();
        for (columns, &leads) in columns.iter().zip(members) {
            let closed = &columns[if leads { FOLLOWERS } else { LEADERS }];
            closed.iter().for_each(|&j| all.columns[j] = Column::fixed(0.0));
        }
        let mut own = all.clone();
        own.columns.iter_mut().zip(self.sides.costs(LEADERS)).for_each(|(it, cost)| it.cost = cost);
        let parts = || Decomposition::new(program, *first_network_row, &self.pairs);
        ranked_costs(
            [own, all],
            !self.pairs.is_empty(),
            self.decomposition.get_or_init(parts),
            stop,
        )
    }
}

impl Game for Voluntary<'_> {
    fn players(&self) -> usize {
        self.problem.owners.len()
    }

    fn total(&self) -> f64 {
        self.problem.welfare
    }

    fn range(&self, player: usize) -> (f64, f64) {
        self.ranges.get_or_init(|| bargaining::voluntary_ranges(self.problem, self.is_gnk))[player]
    }

    fn twins(&self) -> Vec<usize> {
        twins(self.problem)
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        let members = vec![false; self.players()];
        match self.is_gnk {
            true => Box::new(Gnk { game: self, members, budget: None, gap: 0.0, work: 0 }),
            false => Box::new(Mgnk::new(self)),
        }
    }

    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        self.has_searches().then(|| Box::new(Mgnk::new(self)) as _)
    }

    fn has_searches(&self) -> bool {
        self.is_gnk && self.pairs.is_empty()
    }
}

/// A simplex method whose first goal is the leaders' cost, and whose second is everyone's.
#[derive(Clone)]
enum Ranked<'a> {
    Dense(Box<DenseSimplex<'a>>, &'a Dense),
    Sparse(Box<Branching<'a>>),
}

/// The leaders take their own best welfare, in the way that leaves the followers most.
struct Mgnk<'a> {
    game: &'a Voluntary<'a>,
    members: Vec<bool>,
    ranked: Ranked<'a>,
    /// With nobody leading.
    start: Arc<Ranked<'a>>,
    work: u64,
}

impl<'a> Mgnk<'a> {
    fn new(game: &'a Voluntary<'a>) -> Self {
        let costs = game.sides.costs(LEADERS).enumerate();
        let ranked = match &game.form {
            Form::Dense(program) => {
                let mut simplex = DenseSimplex::whole(program);
                simplex.outrank();
                costs.for_each(|(j, cost)| simplex.set_cost(j, cost));
                simplex.restart();
                Ranked::Dense(simplex.into(), program)
            }
            Form::Sparse(equations) => {
                let mut branching = Branching::new(equations, &game.pairs);
                branching.outrank();
                branching.first.set_costs(costs);
                Ranked::Sparse(branching.into())
            }
        };
        let (members, start) = (vec![false; game.players()], Arc::new(ranked.clone()));
        let mut walk = Self { game, members, ranked, start, work: 0 };
        (0..game.players()).for_each(|player| walk.set(player, false));
        // A failure only leaves a colder basis.
        walk.solve(&Stop::never());
        Self { start: Arc::new(walk.ranked.clone()), work: 0, ..walk }
    }

    fn solve(&mut self, stop: &Stop) -> Option<[f64; 2]> {
        let (costs, work) = match &mut self.ranked {
            Ranked::Dense(simplex, _) => {
                let mut solve = || {
                    let costs =
                        dense::least_cost(simplex).and_then(|_| dense::ranked_costs(simplex));
                    costs.inspect_err(|_| simplex.restart())
                };
                (attempt(dense::METHOD, solve().or_else(|_| solve())), simplex.take_work())
            }
            Ranked::Sparse(branching) => {
                (attempt(sparse::METHOD, branching.solve(stop)), branching.take_work())
            }
        };
        self.work += work + costs.map_or_else(|| work_by_highs(self.game.problem), |_| 0);
        costs
    }
}

impl Walk for Mgnk<'_> {
    fn reset(&mut self) {
        self.ranked = Ranked::clone(&self.start);
        self.members.fill(false);
        self.work = 0;
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        let Sides { program, columns, .. } = &self.game.sides;
        self.members[player] = member;
        for (columns, is_open) in columns[player].iter().zip([member, !member]) {
            match &mut self.ranked {
                Ranked::Dense(simplex, program) => {
                    _ = dense::set_bounds(simplex, program, columns, is_open)
                }
                Ranked::Sparse(branching) => columns.iter().for_each(|&j| {
                    let Column { lower, upper, .. } = program.columns[j];
                    branching
                        .first
                        .set_bounds(j, if is_open { (lower, upper) } else { (0.0, 0.0) });
                }),
            }
        }
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        if let Some(value) = self.game.undisputed(&self.members) {
            return Ok(value);
        }
        stop.check()?;
        let [own, all] =
            self.solve(stop).map_or_else(|| self.game.by_highs(&self.members, stop), Ok)?;
        Ok(bargaining_value(self.game.problem, 2.0 * own - all))
    }
}

/// The leaders make the most of their welfare less the followers', who answer in their own interest.
struct Gnk<'a> {
    game: &'a Voluntary<'a>,
    members: Vec<bool>,
    budget: Option<SearchBudget>,
    gap: f64,
    work: u64,
}

impl Walk for Gnk<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        (self.gap, self.work) = (0.0, 0);
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        self.gap = 0.0;
        if let Some(value) = self.game.undisputed(&self.members) {
            return Ok(value);
        }
        let problem = self.game.problem;
        let mut sides = Sides::of(problem, Some(&self.members));
        if !problem.pairs.is_empty() {
            self.work += work_by_highs(problem);
            // The leaders' meter picks its regime before the search, and the followers' within it.
            let costs = regimes(&sides.program, &sides.pairs[LEADERS]).map(|it| {
                bilevel::solve(&regimes(&it, &sides.pairs[FOLLOWERS]), &sides.leads, stop)
            });
            let [importing, exporting] = costs;
            return Ok(bargaining_value(problem, importing?.min(exporting?)));
        }
        // The followers can stay idle, so no answer of theirs is at a loss. That narrows every relaxation.
        let no_loss = Row::dense(sides.costs(FOLLOWERS), f64::NEG_INFINITY, 0.0);
        sides.program.rows.push(no_loss);
        let program = Dense::new(&sides.program);
        let mut search = Bilevel::new(&program, &Bilevel::unreachable(&program));
        search.budget = self.budget;
        let [cost, gap] = search.solve(&sides.leads, stop)?;
        self.work += search.work();
        self.gap = gap * problem.money / 2.0;
        Ok(bargaining_value(problem, cost))
    }

    fn limit_search(&mut self, budget: SearchBudget) {
        self.budget = Some(budget.in_units_of(self.game.problem.money / 2.0));
    }

    fn search_gap(&self) -> f64 {
        self.gap
    }
}
