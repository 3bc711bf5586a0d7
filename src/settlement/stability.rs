//! The game of W among all owners at once: what each has alone, and who would gain by leaving.

use std::collections::BTreeMap;

use super::coalitions::CoalitionProblem;
use super::subgames::Subgames;
use super::surpluses::{BACKSTOP, members};
use crate::base::error::Result;
use crate::base::tolerance::{MIP_GAP, SUM_ROUNDING, denoised};
use crate::game::core::{MaxExcessCoalition, Search, Table, Verdict};
use crate::game::{Game, Stop, Sum};
use crate::market::Market;
use crate::solver::exclusive::{self, Pair};
use crate::solver::integer::{Effort, Found};
use crate::solver::sparse::Pools;
use crate::solver::{Column, Problem, Row};

/// The most owners whose every coalition is listed without being asked.
const CHEAP_PLAYERS: usize = 18;
/// How long a proof is sought when the coalition is only to be reported.
const REPORTING_NODES: i32 = 200;

pub(super) struct Cooperation<'a> {
    subgames: &'a Subgames,
    /// The owners who have a bid that is no backstop.
    pub owners: Vec<usize>,
    pub game: Sum<'a>,
    /// What the backstop earns with nobody else.
    pub backstop: f64,
    pub is_small: bool,
    /// Whether a joining owner never lowers the value.
    pub is_monotone: bool,
    /// Whether every coalition is the same linear program that was cleared.
    pub is_convex: bool,
    pub is_a_day_with_a_backstop: bool,
}

/// What can be learned of the coalitions before the shares are known.
pub(super) enum CoalitionValues<'a> {
    Whole(Table),
    Partial(Search<'a>),
}

impl<'a> Cooperation<'a> {
    pub fn new(market: &Market, subgames: &'a Subgames, stop: &Stop) -> Result<Self> {
        let (owners, (games, backstop)) = (members(market), subgames.games(stop)?);
        let cheap = games
            .iter()
            .map(|game| game.cheap_players)
            .fold(subgames.cheap(CHEAP_PLAYERS), usize::min);
        let (is_small, is_monotone) =
            (owners.len() <= cheap, subgames.all.iter().all(|it| it.problem().obliged.is_empty()));
        let problems = || subgames.all.iter().map(|it| it.problem());
        let is_convex = problems().all(|it| it.pairs.is_empty() && it.relaxed.most_change == 0.0);
        let is_a_day_with_a_backstop =
            problems().any(|it| it.model.is_sparse() && it.owners.contains(&BACKSTOP));
        let game = Sum::among(&owners, games.into_iter().map(|game| game.part).collect());
        Ok(Self {
            subgames,
            owners,
            game,
            backstop,
            is_small,
            is_monotone,
            is_convex,
            is_a_day_with_a_backstop,
        })
    }

    /// The surplus that each would have with only the backstop.
    pub fn alone(&self, stop: &Stop) -> Result<Vec<f64>> {
        let (mut walk, noise) = (self.game.walk(), 10.0 * SUM_ROUNDING * self.game.total().abs());
        let alone = |player| {
            stop.check()?;
            walk.set(player, true);
            let value = walk.value(stop)?;
            walk.set(player, false);
            Ok(denoised(if self.is_monotone { value.max(0.0) } else { value }, noise))
        };
        (0..self.owners.len()).map(alone).collect()
    }

    pub fn coalition_values(&'a self, stop: &'a Stop) -> Result<CoalitionValues<'a>> {
        Ok(match self.is_small {
            true => CoalitionValues::Whole(Table::of(&self.game, stop)?),
            false => CoalitionValues::Partial(Search::new(&self.game, u64::MAX, stop)?),
        })
    }

    pub fn max_excess(
        &self,
        coalition_values: CoalitionValues,
        shares: &[f64],
        stop: &Stop,
    ) -> Result<Option<MaxExcessCoalition>> {
        match coalition_values {
            CoalitionValues::Whole(table) => Ok(table.max_excess(shares)),
            CoalitionValues::Partial(mut search) => search
                .max_excess(shares, &|shares, known| {
                    self.search_by_milp(shares, known, REPORTING_NODES, stop)
                })
                .map(Some),
        }
    }

    /// The coalition with the largest excess, if that is above `known`, and a bound on every excess.
    ///
    /// minimise    the dispatch's cost + the members' shares
    /// subject to  every subgame's own rows
    ///             each column within its bounds times its owner's membership, which is 0 or 1
    ///             some owners are members, and some are not
    pub fn search_by_milp(
        &self,
        shares: &[f64],
        known: f64,
        most_nodes: i32,
        stop: &Stop,
    ) -> Result<Verdict> {
        let (n, sizes) = (shares.len(), shares.iter().map(|share| share.abs()).sum::<f64>());
        let unit =
            Some(self.game.total().max(sizes) / n as f64).filter(|&unit| unit > 0.0).unwrap_or(1.0);
        let member = |share: &f64| Column { cost: share / unit, upper: 1.0, ..Column::default() };
        let proper = Row::dense(vec![1.0; n], 1.0, n as f64 - 1.0);
        let mut program =
            Problem { columns: shares.iter().map(member).collect(), rows: vec![proper] };
        let mut pairs = Vec::new();
        for subgame in &self.subgames.all {
            self.add_subgame(subgame.problem(), unit, &mut program, &mut pairs);
        }
        let cutoff = -(known + self.backstop) / unit - 10.0 * MIP_GAP;
        let effort = Effort { most_nodes, cutoff, stop };
        let Found { x, bound } =
            exclusive::solve(&program, &pairs, &Default::default(), &Vec::from_iter(0..n), effort)?;
        let members = x.map(|x| x[..n].iter().map(|&member| member > 0.5).collect());
        Ok((members, -bound * unit - self.backstop))
    }

    fn add_subgame(
        &self,
        problem: &CoalitionProblem,
        unit: f64,
        program: &mut Problem,
        pairs: &mut Vec<Pair>,
    ) {
        let (start, pools) = (program.columns.len(), Pools::new(problem.program(), &problem.pairs));
        // For each pool and each of its bounds, what each member adds to it.
        let mut parts = vec![[BTreeMap::new(), BTreeMap::new()]; pools.program.columns.len()];
        for (owner, columns) in problem.owners.iter().zip(&problem.columns) {
            let Ok(member) = self.owners.binary_search(owner) else { continue };
            for (column, pool) in
                columns.iter().map(|&j| (&problem.program().columns[j], pools.of_column[j]))
            {
                for (parts, size) in parts[pool]
                    .iter_mut()
                    .zip([-column.lower, column.upper])
                    .filter(|it| it.1 != 0.0)
                {
                    *parts.entry(member).or_insert(0.0) -= size;
                }
            }
        }
        for (column, parts) in pools.program.columns.iter().zip(parts) {
            let when_absent_too = Column::between(column.lower.min(0.0), column.upper.max(0.0));
            let j =
                program.add(Column { cost: column.cost * problem.money / unit, ..when_absent_too });
            let sides = parts.into_iter().zip([(-1.0, -column.lower), (1.0, column.upper)]);
            for (parts, (sign, size)) in sides.filter(|(parts, _)| !parts.is_empty()) {
                let upper = (size + parts.values().sum::<f64>()).max(0.0);
                let entries = parts.into_iter().chain([(j, sign)]).collect();
                program.rows.push(Row { entries, lower: f64::NEG_INFINITY, upper });
            }
        }
        program.rows.extend(pools.program.rows.into_iter().map(|row| row.shifted(start)));
        pairs.extend(
            pools
                .pairs
                .iter()
                .map(|pair| Pair { columns: pair.columns.map(|j| start + j), ..*pair }),
        );
    }
}
