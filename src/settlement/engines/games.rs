//! One formulation's games, on the fastest engine that is exact for it.
//!
//! `gnk` and `mgnk` are the Shapley value of g(S) = W(N)/2 + (L(S) - L(N-S))/4. The Shapley values of
//! L(S) and of -L(N-S) are equal, so their game here is v(S) = (L(S) + W(N))/2, which has the same
//! value and needs one L for a coalition.

use super::general::General;
use super::merit_order::MeritOrder;
use super::{dense, sparse};
use crate::error::Result;
use crate::game::{Game, Stop, Walk};
use crate::market::Rule;
use crate::settlement::coalitions::{CoalitionProblem, ranges, twins};
use crate::solver::dense::{Bilevel, Dense};

/// With more rows of devices than this, a period is sparse.
const MOST_DEVICE_ROWS: usize = 16;

pub(super) enum Engine {
    MeritOrder(MeritOrder),
    Dense(Dense),
    Sparse(Box<sparse::Forms>),
}

pub(in crate::settlement) struct Subgame {
    pub(super) general: General,
    pub(super) engine: Engine,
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
        Self { general: General::new(problem), engine }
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
            (Engine::Sparse(forms), _) => {
                let start = sparse::Welfare::of_everyone(general, forms, stop)?.emptied(stop);
                Box::new(move || Box::new(start.clone()))
            }
        };
        Ok(Box::new(RuleGame { subgame: self, rule, walks, ranges: Default::default() }))
    }

    /// W(N) - W(N without it) for the first `count` players, on the sparse engine.
    pub fn losses(problem: CoalitionProblem, count: usize, stop: &Stop) -> Result<Vec<f64>> {
        sparse::Welfare::of_everyone(&General::new(problem), &Default::default(), stop)?
            .losses(count, stop)
    }
}

struct RuleGame<'a> {
    subgame: &'a Subgame,
    rule: Rule,
    walks: Walks<'a>,
    ranges: std::sync::OnceLock<Vec<(f64, f64)>>,
}

impl Game for RuleGame<'_> {
    fn players(&self) -> usize {
        self.subgame.problem().owners.len()
    }

    fn total(&self) -> f64 {
        self.subgame.problem().welfare
    }

    fn range(&self, player: usize) -> (f64, f64) {
        let (problem, is_merit_order) =
            (self.subgame.problem(), matches!(self.subgame.engine, Engine::MeritOrder(_)));
        self.ranges.get_or_init(|| match self.rule.bargains() {
            true => ranges::of_bargaining(problem, self.rule == Rule::Gnk, is_merit_order),
            false => ranges::of_welfare(problem),
        })[player]
    }

    fn twins(&self) -> Vec<usize> {
        twins(self.subgame.problem())
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        (self.walks)()
    }

    /// Where lines can bind, `mgnk` costs a small fraction of `gnk` and differs little from it.
    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        let (Engine::Dense(program), Rule::Gnk) = (&self.subgame.engine, self.rule) else {
            return None;
        };
        Some(Box::new(dense::Mgnk::new(&self.subgame.general, program)))
    }

    fn has_ceilings(&self) -> bool {
        matches!(self.subgame.engine, Engine::Dense(_)) && !self.rule.bargains()
    }
}
