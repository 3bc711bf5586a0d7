//! The game of W among all owners at once: what each has alone, and who would gain by leaving.

use std::collections::BTreeSet;

use super::contest::{BACKSTOP, Contests, Stakes};
use crate::error::{Error, Result};
use crate::game::core::{Grievance, Search, Table};
use crate::game::{Game, Stop, Sum};
use crate::market::Market;
use crate::solver::exclusive::{self, Pair};
use crate::solver::integer::Effort;
use crate::solver::{Column, Program, Row};

/// The most owners whose every coalition is listed without being asked.
const CHEAP_PLAYERS: usize = 18;
/// How long a proof is sought when the coalition is only to be reported.
const REPORTING_NODES: i32 = 200;

pub(super) struct Cooperation<'a> {
    contests: &'a Contests,
    /// The owners who have a bid that is no backstop.
    pub owners: Vec<usize>,
    pub game: Sum<'a>,
    /// What the backstop earns with nobody else.
    pub backstop: f64,
    pub is_small: bool,
}

/// What can be learned of the coalitions before the shares are known.
pub(super) enum Survey<'a> {
    Whole(Table),
    Partial(Search<'a>),
}

pub(super) fn members(market: &Market) -> Vec<usize> {
    let bids = market.bids.iter().filter(|bid| !bid.backstop);
    bids.map(|bid| market.owner_of(bid)).collect::<BTreeSet<_>>().into_iter().collect()
}

impl<'a> Cooperation<'a> {
    pub fn new(market: &Market, contests: &'a Contests, stop: &Stop) -> Result<Self> {
        let (owners, (games, backstop)) = (members(market), contests.games(stop)?);
        let cheap = games.iter().map(|game| game.cheap_players).fold(CHEAP_PLAYERS, usize::min);
        let is_small = owners.len() <= contests.cheap(cheap);
        let game = Sum::among(&owners, games.into_iter().map(|game| game.part).collect());
        Ok(Self { contests, owners, game, backstop, is_small })
    }

    /// The surplus that each would have with only the backstop.
    pub fn alone(&self, stop: &Stop) -> Result<Vec<f64>> {
        let (mut walk, noise) = (self.game.walk(), 1e-13 * self.game.total());
        let alone = |player| {
            stop.check()?;
            walk.set(player, true);
            let value = walk.value(stop)?;
            walk.set(player, false);
            Ok(if value > noise { value } else { 0.0 })
        };
        (0..self.owners.len()).map(alone).collect()
    }

    pub fn survey(&'a self, stop: &'a Stop) -> Result<Survey<'a>> {
        Ok(match self.is_small {
            true => Survey::Whole(Table::of(&self.game, stop)?),
            false => Survey::Partial(Search::new(&self.game, u64::MAX, stop)?),
        })
    }

    pub fn most_aggrieved(
        &self,
        survey: Survey,
        shares: &[f64],
        stop: &Stop,
    ) -> Result<Option<Grievance>> {
        match survey {
            Survey::Whole(table) => Ok(table.most_aggrieved(shares)),
            Survey::Partial(mut search) => search
                .most_aggrieved(shares, &|shares| self.choose(shares, REPORTING_NODES, stop))
                .map(Some),
        }
    }

    /// The coalition with the largest excess as a mixed-integer program, and a bound on that excess.
    ///
    /// minimise    the dispatch's cost + the members' shares
    /// subject to  every contest's own rows
    ///             each column within its bounds times its owner's membership, which is 0 or 1
    ///             some owners are members, and some are not
    pub fn choose(&self, shares: &[f64], most_nodes: i32, stop: &Stop) -> Result<(Vec<bool>, f64)> {
        let (n, unit) = (shares.len(), (self.game.total() / shares.len() as f64).max(1e-100));
        let member = |share: &f64| Column { cost: share / unit, upper: 1.0, ..Column::default() };
        let proper = Row::dense(vec![1.0; n], 1.0, n as f64 - 1.0);
        let mut program =
            Program { columns: shares.iter().map(member).collect(), rows: vec![proper] };
        let mut pairs = Vec::new();
        for contest in &self.contests.all {
            self.add_contest(contest.stakes(), unit, &mut program, &mut pairs);
        }
        let effort = Effort { most_nodes, check: &|| stop.check() };
        let found = exclusive::solve(&program, &pairs, &Vec::from_iter(0..n), effort)?;
        let found = found.ok_or_else(|| Error::Numerical("no coalition seemed feasible".into()))?;
        let members = found.x[..n].iter().map(|&member| member > 0.5).collect();
        Ok((members, -found.bound * unit - self.backstop))
    }

    fn add_contest(&self, stakes: Stakes, unit: f64, program: &mut Program, pairs: &mut Vec<Pair>) {
        let start = program.columns.len();
        for (column, player) in stakes.program.columns.into_iter().zip(stakes.players) {
            let j = program.add(Column { cost: column.cost * stakes.money / unit, ..column });
            let owner =
                player.map(|player| stakes.owners[player]).filter(|&owner| owner != BACKSTOP);
            let Some(member) = owner.and_then(|owner| self.owners.binary_search(&owner).ok())
            else {
                continue;
            };
            for bound in [column.lower, column.upper].into_iter().filter(|&bound| bound != 0.0) {
                let entries = vec![(member, -bound.abs()), (j, bound.signum())];
                program.rows.push(Row { entries, lower: f64::NEG_INFINITY, upper: 0.0 });
            }
        }
        program.rows.extend(stakes.program.rows.into_iter().map(|row| row.shifted(start)));
        let shifted = |pair: &Pair| Pair { columns: pair.columns.map(|j| start + j), ..*pair };
        pairs.extend(stakes.pairs.iter().map(shifted));
    }
}
