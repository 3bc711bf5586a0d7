//! A market as separate games, one for each of its formulations. Their values add.

use super::coalitions::CoalitionProblem;
use super::engines::Subgame;
use super::request::Request;
use super::surpluses::{BACKSTOP, BackstopTreatment, RelaxationError};
use crate::base::error::Result;
use crate::clearing::Cleared;
use crate::game::{Game, Given, Method, Part, Stop};
use crate::market::{Market, Rule};

/// A relaxation that is seen to miss a coalition's value by this share of the welfare is not used.
const USELESS_GAP: f64 = 0.1;

/// The subgames in which anything is at stake.
pub(super) struct Subgames {
    pub all: Vec<Subgame>,
    /// The most that flattening their blocks loses.
    pub segment_error: f64,
    pub relaxation: RelaxationError,
    /// What all together are worth in these games, less the cleared welfare.
    pub excess: f64,
    rule: Rule,
    is_voluntary: bool,
    periods_apart: usize,
}

/// A subgame among the owners, without any backstop.
pub(super) struct OwnersGame<'a> {
    pub part: Part<'a>,
    /// The most players for which `auto` is exact.
    pub cheap_players: usize,
    /// Whether it is W with ranges from the tariffs, so that a bound can always be a share of the payments.
    pub has_narrow_ranges: bool,
    pub problem: &'a CoalitionProblem,
}

impl Subgames {
    /// Under any rule but the bargaining ones, their game is W.
    pub fn new(
        market: &Market,
        parts: &[Cleared],
        request: &Request,
        rule: Rule,
        stop: &Stop,
    ) -> Result<Self> {
        let treatment = BackstopTreatment::of(rule, request.threats);
        let (owners, mut excess) = (treatment.owners(market), 0.0);
        let (mut all, mut segment_error) = (Vec::<Subgame>::new(), 0.0);
        let (mut relaxation, mut unrelaxed) = (RelaxationError::default(), request.clone());
        unrelaxed.sampling.method = Method::Exact;
        for part in parts {
            let build = |request| CoalitionProblem::new(market, part, &owners, request, stop);
            let problem = build(request)?;
            // Where W only grows and all together gain nothing, no coalition does.
            let is_null = treatment != BackstopTreatment::Player
                && problem.obliged.is_empty()
                && problem.welfare <= 0.0;
            segment_error += problem.segment_error;
            if is_null || problem.owners.is_empty() {
                excess += problem.welfare - part.welfare();
                continue;
            }
            let mut subgame = Subgame::new(problem);
            let (error, gap) = subgame.relaxation_error(stop)?;
            if gap > USELESS_GAP * subgame.problem().welfare.abs() {
                subgame = Subgame::new(build(&unrelaxed)?);
            } else {
                relaxation.proven += error.proven;
                relaxation.seen += error.seen;
            }
            excess += subgame.problem().welfare - part.welfare();
            all.push(subgame);
        }
        let is_apart = |part: &Cleared| part.model.coupling_bids.is_empty();
        let periods_apart = if parts.iter().any(is_apart) { market.periods() } else { 1 };
        let is_voluntary = rule.bargains() && !request.threats.is_forced();
        Ok(Self { all, segment_error, relaxation, excess, rule, is_voluntary, periods_apart })
    }

    /// The players who can be listed as cheaply in all independent periods as `in_one` can in one.
    pub fn cheap(&self, in_one: usize) -> usize {
        in_one.saturating_sub(self.periods_apart.ilog2() as usize).max(8)
    }

    /// The games, and what the backstop earns with nobody else.
    pub fn games(&self, stop: &Stop) -> Result<(Vec<OwnersGame<'_>>, f64)> {
        let (mut games, mut earned) = (Vec::new(), 0.0);
        for subgame in &self.all {
            let problem = subgame.problem();
            let is_disputed = self.is_voluntary && problem.has_room_to_take();
            let rule = if self.is_voluntary && !is_disputed { Rule::Shapley } else { self.rule };
            let mut game = if is_disputed {
                subgame.voluntary(rule, stop)?
            } else {
                subgame.game(rule, stop)?
            };
            let mut players = problem.owners.clone();
            if players.pop_if(|last| *last == BACKSTOP).is_some() {
                let is_monotone = problem.obliged.is_empty() && rule != Rule::Mgnk;
                let given = Given::new(game, is_monotone, stop)?;
                earned += given.base;
                if players.is_empty() || (is_monotone && given.total() == 0.0) {
                    continue;
                }
                game = Box::new(given);
            }
            let cheap_players = self.cheap(subgame.cheap_players(rule));
            let has_narrow_ranges = rule == Rule::Shapley && problem.has_tariffs();
            games.push(OwnersGame {
                part: Part { players, game },
                cheap_players,
                has_narrow_ranges,
                problem,
            });
        }
        Ok((games, earned))
    }
}
