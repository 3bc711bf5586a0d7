//! The game of W among all owners at once: what each has alone, and who would gain by leaving.

use std::collections::{BTreeMap, BTreeSet};

use super::contest::{Contests, Stakes};
use crate::error::Result;
use crate::game::core::{Grievance, Search, Table, Verdict};
use crate::game::{Game, Stop, Sum};
use crate::market::Market;
use crate::solver::exclusive::{self, Pair};
use crate::solver::integer::{Effort, Found, GAP};
use crate::solver::sparse::Pools;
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
                .most_aggrieved(shares, &|shares, known| {
                    self.choose(shares, known, REPORTING_NODES, stop)
                })
                .map(Some),
        }
    }

    /// The coalition with the largest excess, if that is above `known`, and a bound on every excess.
    ///
    /// minimise    the dispatch's cost + the members' shares
    /// subject to  every contest's own rows
    ///             each column within its bounds times its owner's membership, which is 0 or 1
    ///             some owners are members, and some are not
    pub fn choose(
        &self,
        shares: &[f64],
        known: f64,
        most_nodes: i32,
        stop: &Stop,
    ) -> Result<Verdict> {
        let (n, stakes) = (shares.len(), shares.iter().map(|share| share.abs()).sum::<f64>());
        let unit = Some(self.game.total().max(stakes) / n as f64)
            .filter(|&unit| unit > 0.0)
            .unwrap_or(1.0);
        let member = |share: &f64| Column { cost: share / unit, upper: 1.0, ..Column::default() };
        let proper = Row::dense(vec![1.0; n], 1.0, n as f64 - 1.0);
        let mut program =
            Program { columns: shares.iter().map(member).collect(), rows: vec![proper] };
        let mut pairs = Vec::new();
        for contest in &self.contests.all {
            self.add_contest(&contest.stakes(), unit, &mut program, &mut pairs);
        }
        let cutoff = -(known + self.backstop) / unit - 10.0 * GAP;
        let effort = Effort { most_nodes, cutoff, stop };
        let Found { x, bound } = exclusive::solve(&program, &pairs, &Vec::from_iter(0..n), effort)?;
        let members = x.map(|x| x[..n].iter().map(|&member| member > 0.5).collect());
        Ok((members, -bound * unit - self.backstop))
    }

    fn add_contest(
        &self,
        stakes: &Stakes,
        unit: f64,
        program: &mut Program,
        pairs: &mut Vec<Pair>,
    ) {
        let (start, pools) = (program.columns.len(), Pools::new(&stakes.program));
        // For each pool and each of its bounds, what each member adds to it.
        let mut parts = vec![[BTreeMap::new(), BTreeMap::new()]; pools.program.columns.len()];
        for ((column, player), &pool) in
            stakes.program.columns.iter().zip(&stakes.players).zip(&pools.of_column)
        {
            let member =
                player.and_then(|player| self.owners.binary_search(&stakes.owners[player]).ok());
            for (parts, size) in parts[pool].iter_mut().zip([-column.lower, column.upper]) {
                member
                    .filter(|_| size > 0.0)
                    .inspect(|&member| *parts.entry(member).or_insert(0.0) -= size);
            }
        }
        for (column, parts) in pools.program.columns.iter().zip(parts) {
            let j = program.add(Column { cost: column.cost * stakes.money / unit, ..*column });
            let sides = parts.into_iter().zip([(-1.0, -column.lower), (1.0, column.upper)]);
            for (parts, (sign, size)) in sides.filter(|(parts, _)| !parts.is_empty()) {
                let upper = (size + parts.values().sum::<f64>()).max(0.0);
                let entries = parts.into_iter().chain([(j, sign)]).collect();
                program.rows.push(Row { entries, lower: f64::NEG_INFINITY, upper });
            }
        }
        program.rows.extend(pools.program.rows.into_iter().map(|row| row.shifted(start)));
        let moved = |pair: &Pair| Pair {
            columns: pair.columns.map(|j| start + pools.of_column[j]),
            ..*pair
        };
        pairs.extend(stakes.pairs.iter().map(moved));
    }
}
