//! A market as separate games: one for each region and period, or for each region's whole day where
//! storage or ramps tie its periods together. Their values add.

use super::arena::{Arena, flatten};
use super::day::DayArena;
use super::{Request, Rule};
use crate::clearing::Regions;
use crate::error::Result;
use crate::game::{Game, Given, Part, Stop};
use crate::market::{Bid, Market};
use crate::solver::Program;
use crate::solver::exclusive::Pair;

/// Stands for the owner of all backstop bids. It sorts last.
pub(super) const BACKSTOP: usize = usize::MAX;

/// Who plays for a backstop bid.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Seating {
    /// Its owner.
    Bargaining,
    /// Nobody: it belongs to every coalition.
    Cooperating,
}

impl Seating {
    pub fn of(rule: Rule) -> Self {
        if matches!(rule, Rule::Gnk | Rule::Mgnk) { Self::Bargaining } else { Self::Cooperating }
    }

    pub fn owner(self, market: &Market, bid: &Bid) -> usize {
        if bid.backstop && self == Self::Cooperating { BACKSTOP } else { market.owner_of(bid) }
    }
}

pub(super) trait Contest: Sync {
    /// The market's owner that each player is, in order.
    fn owners(&self) -> &[usize];

    /// W(N), in money.
    fn welfare(&self) -> f64;

    fn game(&self, rule: Rule, stop: &Stop) -> Result<Box<dyn Game + '_>>;

    /// The most players whose every coalition can be valued in about a second.
    fn cheap_players(&self, rule: Rule) -> usize;

    fn stakes(&self) -> Stakes;

    /// The coalitions that were handed to HiGHS.
    fn referrals(&self) -> u64;
}

/// A contest as a program. All zeros is feasible.
#[derive(Clone)]
pub(super) struct Stakes {
    pub program: Program,
    /// The player that each column belongs to. A link's belongs to none.
    pub players: Vec<Option<usize>>,
    pub owners: Vec<usize>,
    pub pairs: Vec<Pair>,
    /// The money that is one unit of the program's cost.
    pub money: f64,
}

impl Stakes {
    pub fn new(
        program: Program,
        of_column: Vec<Option<usize>>,
        pairs: Vec<Pair>,
        money: f64,
    ) -> Self {
        let mut owners: Vec<usize> = of_column.iter().flatten().copied().collect();
        owners.sort_unstable();
        owners.dedup();
        let players =
            of_column.iter().map(|owner| owners.binary_search(owner.as_ref()?).ok()).collect();
        Self { program, players, owners, pairs, money }
    }
}

/// The contests in which anything is at stake.
pub(super) struct Contests {
    pub all: Vec<Box<dyn Contest>>,
    /// The most that flattening their blocks loses.
    pub segment_error: f64,
    rule: Rule,
    periods_apart: usize,
}

/// A contest's game among the owners, without any backstop.
pub(super) struct Seated<'a> {
    pub part: Part<'a>,
    pub cheap_players: usize,
}

impl Contests {
    /// Under any rule but the bargaining ones, their game is W.
    pub fn new(
        market: &Market,
        regions: &Regions,
        request: &Request,
        rule: Rule,
        stop: &Stop,
    ) -> Result<Self> {
        let seating = Seating::of(rule);
        let (mut all, mut segment_error) = (Vec::<Box<dyn Contest>>::new(), 0.0);
        for (model, cleared) in &regions.apart {
            let x = &cleared.dispatch.solution.x;
            let (offers, error) = flatten(market, model, x, request.segments, seating);
            all.push(Box::new(Arena::new(
                market,
                model,
                offers,
                model.welfare(x) * market.hours(),
                stop,
            )?));
            segment_error += error * market.hours();
        }
        for day in &regions.days {
            let (arena, error) = DayArena::new(market, day, request, seating, stop)?;
            all.push(Box::new(arena));
            segment_error += error;
        }
        // W only grows, so if all together gain nothing then no coalition does.
        all.retain(|it| {
            !it.owners().is_empty() && (seating == Seating::Bargaining || it.welfare() > 0.0)
        });
        let periods_apart = if regions.apart.is_empty() { 1 } else { market.periods() };
        Ok(Self { all, segment_error, rule, periods_apart })
    }

    /// The players who can be listed as cheaply in all independent periods as `in_one` can in one.
    pub fn cheap(&self, in_one: usize) -> usize {
        in_one.saturating_sub(self.periods_apart.ilog2() as usize).max(8)
    }

    /// The games, and what the backstop earns with nobody else.
    pub fn games(&self, stop: &Stop) -> Result<(Vec<Seated<'_>>, f64)> {
        let (mut games, mut earned) = (Vec::new(), 0.0);
        for contest in &self.all {
            let (mut game, mut players) =
                (contest.game(self.rule, stop)?, contest.owners().to_vec());
            if players.pop_if(|last| *last == BACKSTOP).is_some() {
                let given = Given::new(game, stop)?;
                earned += given.base;
                if players.is_empty() || given.total() == 0.0 {
                    continue;
                }
                game = Box::new(given);
            }
            games.push(Seated {
                part: Part { players, game },
                cheap_players: contest.cheap_players(self.rule),
            });
        }
        Ok((games, earned))
    }
}
