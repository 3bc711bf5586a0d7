//! One formulation's games, on the fastest engine that is exact for it.
//!
//! `gnk` and `mgnk` are the Shapley value of g(S) = W(N)/2 + (L(S) - L(N-S))/4. The Shapley values of
//! L(S) and of -L(N-S) are equal, so their game here is v(S) = (L(S) + W(N))/2, which has the same
//! value and needs one L for a coalition.

use std::sync::OnceLock;

use super::general::General;
use super::merit_order::MeritOrder;
use super::voluntary::Voluntary;
use super::{decomposed, dense, fleet, sparse};
use crate::base::error::{Error, Result};
use crate::game::{Game, Given, Stop, Walk};
use crate::market::Rule;
use crate::settlement::coalitions::{CoalitionProblem, bargaining, ranges, twins};
use crate::settlement::surpluses::{BACKSTOP, RelaxationError};
use crate::solver::dantzig_wolfe::Blocks;
use crate::solver::dense::{Bilevel, Dense};
use crate::solver::fleet::Layout;

/// With more rows of devices than this, a period is sparse.
const MOST_DEVICE_ROWS: usize = 16;

/// With more players than this, decomposition values a day's coalitions faster than the simplex method.
const MANY_PLAYERS: usize = 200;

/// With more, `prices` is faster than a fleet's bounds along join orders.
const MOST_IN_A_FLEET: usize = 400;

pub(super) enum Engine {
    MeritOrder(MeritOrder),
    Dense(Dense),
    Sparse(Box<sparse::Forms>),
}

pub(in crate::settlement) struct Subgame {
    pub(super) general: General,
    pub(super) engine: Engine,
    blocks: OnceLock<Option<Blocks>>,
}

type Walks<'a> = Box<dyn Fn() -> Box<dyn Walk + 'a> + Sync + 'a>;

impl Subgame {
    pub fn new(problem: CoalitionProblem) -> Self {
        let is_dense = problem.pairs.is_empty()
            && problem.model.snapshots.len() == 1
            && problem.model.first_network_row() <= MOST_DEVICE_ROWS;
        let engine = match MeritOrder::new(&problem) {
            Some(order) => Engine::MeritOrder(order),
            None if is_dense => Engine::Dense(Dense::new(problem.program())),
            None => Engine::Sparse(Box::default()),
        };
        Self { general: General::new(problem), engine, blocks: OnceLock::new() }
    }

    pub fn problem(&self) -> &CoalitionProblem {
        &self.general.problem
    }

    /// The coalitions that were handed to the general path.
    pub fn fallbacks(&self) -> u64 {
        self.general.calls()
    }

    /// The most players whose every coalition can be valued in about a second.
    pub fn cheap_players(&self, rule: Rule) -> usize {
        match (&self.engine, rule) {
            (Engine::Sparse(_), Rule::Gnk) => 8,
            (Engine::Sparse(_), Rule::Mgnk) => 10,
            (Engine::Sparse(_), _) if self.problem().model.is_sparse() => 12,
            (Engine::Dense(_), Rule::Gnk) => 12,
            _ => 18,
        }
    }

    /// Under any rule but the bargaining ones, it is W.
    pub fn game<'a>(&'a self, rule: Rule, stop: &Stop) -> Result<Box<dyn Game + 'a>> {
        let (general, problem, is_gnk) = (&self.general, self.problem(), rule == Rule::Gnk);
        let decomposed = OnceLock::new();
        let priced = || decomposed.get_or_init(|| self.decomposed()).as_ref();
        let walks: Walks = match (&self.engine, rule) {
            (Engine::MeritOrder(order), Rule::Gnk | Rule::Mgnk) => {
                Box::new(move || order.bargaining(is_gnk))
            }
            (Engine::MeritOrder(order), _) => Box::new(|| order.welfare()),
            (Engine::Dense(program), Rule::Gnk) => {
                let unreachable = Bilevel::unreachable(program);
                Box::new(move || {
                    Box::new(dense::Gnk::new(problem, Bilevel::new(program, &unreachable)))
                })
            }
            (Engine::Dense(program), Rule::Mgnk) => {
                Box::new(|| Box::new(dense::Mgnk::new(general, program)))
            }
            (Engine::Dense(program), _) => {
                Box::new(|| Box::new(dense::Welfare::new(general, program)))
            }
            (Engine::Sparse(_), Rule::Gnk) => {
                let start = general.gnk()?;
                Box::new(move || Box::new(start.clone()))
            }
            (Engine::Sparse(forms), Rule::Mgnk) => {
                let start = sparse::Mgnk::new(general, forms, stop);
                Box::new(move || Box::new(start.clone()))
            }
            (Engine::Sparse(_), _)
                if problem.owners.len() > MANY_PLAYERS
                    && let Some(start) = priced().cloned() =>
            {
                Box::new(move || Box::new(start.clone()))
            }
            (Engine::Sparse(forms), _) => {
                let start = sparse::Welfare::of_everyone(general, forms, stop)?.emptied(stop);
                Box::new(move || Box::new(start.clone()))
            }
        };
        let is_merit_order = matches!(self.engine, Engine::MeritOrder(_));
        let ranges = match rule.bargains() {
            true => bargaining::ranges(problem, (is_gnk, is_merit_order), stop)?.into(),
            false => OnceLock::new(),
        };
        Ok(Box::new(RuleGame {
            subgame: self,
            rule,
            walks,
            decomposed,
            ranges,
            fleet: OnceLock::new(),
        }))
    }

    /// The game of `gnk` or `mgnk` under voluntary threats, where one side can take room from the other.
    pub fn voluntary<'a>(&'a self, rule: Rule, stop: &Stop) -> Result<Box<dyn Game + 'a>> {
        let (problem, is_dense) = (self.problem(), matches!(self.engine, Engine::Dense(_)));
        let game = Voluntary::new(problem, rule == Rule::Gnk, is_dense)?;
        if problem.owners.last() == Some(&BACKSTOP)
            && Given::new(self.game(Rule::Shapley, stop)?, true, stop)?.base != 0.0
        {
            let cause = "`voluntary` gives each side its own use of the backstops, and these trade with each other over lines that can bind: use `shapley`";
            return Err(Error::invalid("threats", cause));
        }
        Ok(Box::new(game))
    }

    fn decomposed(&self) -> Option<decomposed::Welfare<'_>> {
        let blocks = self.blocks.get_or_init(|| decomposed::decomposable(self.problem()));
        Some(decomposed::Welfare::new(&self.general, blocks.as_ref()?))
    }

    /// What relaxing its pairs can change, and the largest gap that batteries were seen to leave.
    /// Measured on every coalition, the gap is proven.
    pub fn relaxation_error(&self, stop: &Stop) -> Result<(RelaxationError, f64)> {
        let (problem, proven) = (self.problem(), self.problem().relaxed.most_change);
        let players = problem.owners.iter().filter(|&&it| it != BACKSTOP).count();
        let (Engine::Sparse(forms), true) =
            (&self.engine, !problem.relaxed.pairs.is_empty() && players <= MANY_PLAYERS)
        else {
            return Ok((RelaxationError { proven, seen: proven }, 0.0));
        };
        let (seen, saw_all) =
            sparse::Welfare::of_everyone(&self.general, forms, stop)?.largest_gap(players, stop)?;
        let error = match (saw_all, problem.relaxed.fixes_meters) {
            (_, true) => RelaxationError { proven, seen: proven },
            (true, false) => RelaxationError { proven: seen.min(proven), seen: seen.min(proven) },
            (false, false) => RelaxationError { proven, seen: seen.min(proven) },
        };
        Ok((error, seen))
    }

    /// For each of the first `count` players, W(N) - W(N without it) on the sparse engine, and the most
    /// that relaxed pairs of batteries raise the second by.
    pub fn losses(problem: CoalitionProblem, count: usize, stop: &Stop) -> Result<Vec<[f64; 2]>> {
        sparse::Welfare::of_everyone(&General::new(problem), &Default::default(), stop)?
            .losses(count, stop)
    }
}

struct RuleGame<'a> {
    subgame: &'a Subgame,
    rule: Rule,
    walks: Walks<'a>,
    decomposed: OnceLock<Option<decomposed::Welfare<'a>>>,
    ranges: OnceLock<Vec<(f64, f64)>>,
    /// It is looked for once a sampler asks whether there are searches.
    fleet: OnceLock<Option<Layout>>,
}

impl RuleGame<'_> {
    fn fleet(&self) -> Option<Layout> {
        let problem = self.subgame.problem();
        let applies = !self.rule.bargains() && problem.has_tariffs() && problem.model.is_sparse();
        (applies && self.players() <= MOST_IN_A_FLEET).then_some(())?;
        let members = (0..self.players()).filter(|&it| problem.owners[it] != BACKSTOP);
        let gain = self.total() - members.map(|it| self.range(it).0).sum::<f64>();
        fleet::layout(problem).filter(|layout| fleet::is_close(layout, problem, gain))
    }
}

impl Game for RuleGame<'_> {
    fn players(&self) -> usize {
        self.subgame.problem().owners.len()
    }

    fn total(&self) -> f64 {
        self.subgame.problem().welfare
    }

    fn range(&self, player: usize) -> (f64, f64) {
        self.ranges.get_or_init(|| ranges::of_welfare(self.subgame.problem()))[player]
    }

    fn twins(&self) -> Vec<usize> {
        twins(self.subgame.problem())
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        match self.fleet.get() {
            Some(Some(layout)) => {
                Box::new(fleet::Welfare::new(self.subgame.problem(), layout, (self.walks)()))
            }
            _ => (self.walks)(),
        }
    }

    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        let start = self.decomposed.get_or_init(|| self.subgame.decomposed()).as_ref();
        Some(Box::new(start.filter(|_| !self.rule.bargains())?.clone()))
    }

    /// Where lines can bind, `mgnk` costs a small fraction of `gnk` and differs little from it.
    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        let (Engine::Dense(program), Rule::Gnk) = (&self.subgame.engine, self.rule) else {
            return None;
        };
        Some(Box::new(dense::Mgnk::new(&self.subgame.general, program)))
    }

    fn has_searches(&self) -> bool {
        matches!((&self.subgame.engine, self.rule), (Engine::Dense(_), Rule::Gnk))
            || self.fleet.get_or_init(|| self.fleet()).is_some()
    }

    fn has_ceilings(&self) -> bool {
        matches!(self.subgame.engine, Engine::Dense(_)) && !self.rule.bargains()
    }
}
