//! Separate games as one. Their values add, and a step solves only the games that it touches.

use std::collections::HashMap;

use super::{Game, SearchBudget, Stop, Walk};
use crate::base::error::Result;

/// A game among some of a larger set of players.
pub(crate) struct Part<'a> {
    /// The larger set's number for each of the game's players.
    pub players: Vec<usize>,
    pub game: Box<dyn Game + 'a>,
}

pub(crate) struct Sum<'a> {
    games: Vec<Box<dyn Game + 'a>>,
    /// For each player, the games that it is in and its number in each.
    seats: Vec<Vec<(usize, usize)>>,
}

impl<'a> Sum<'a> {
    /// The sum, among those who are in any of the parts.
    pub fn of(mut parts: Vec<Part<'a>>) -> Part<'a> {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let mut players: Vec<usize> =
            parts.iter().flat_map(|part| part.players.iter().copied()).collect();
        players.sort_unstable();
        players.dedup();
        Part { game: Box::new(Self::among(&players, parts)), players }
    }

    /// The sum among these players, who are in order and include all of the parts'.
    pub fn among(players: &[usize], parts: Vec<Part<'a>>) -> Self {
        let mut seats = vec![Vec::new(); players.len()];
        for (game, part) in parts.iter().enumerate() {
            for (seat, player) in part.players.iter().enumerate() {
                seats[players.partition_point(|other| other < player)].push((game, seat));
            }
        }
        Self { games: parts.into_iter().map(|part| part.game).collect(), seats }
    }

    fn walk_of<'w>(
        &'w self,
        walks: Vec<Option<Box<dyn Walk + 'w>>>,
        is_priced: bool,
    ) -> Box<dyn Walk + 'w> {
        Box::new(SumWalk {
            seats: &self.seats,
            values: vec![0.0; walks.len()],
            changed: vec![is_priced; walks.len()],
            is_priced,
            walks,
        })
    }
}

impl Game for Sum<'_> {
    fn players(&self) -> usize {
        self.seats.len()
    }

    fn total(&self) -> f64 {
        self.games.iter().map(|game| game.total()).sum()
    }

    fn range(&self, player: usize) -> (f64, f64) {
        let ranges = self.seats[player].iter().map(|&(game, seat)| self.games[game].range(seat));
        ranges.fold((0.0, 0.0), |sum, range| (sum.0 + range.0, sum.1 + range.1))
    }

    fn twins(&self) -> Vec<usize> {
        let twins: Vec<Vec<usize>> = self.games.iter().map(|game| game.twins()).collect();
        let mut first = HashMap::new();
        let kind = |seats: &Vec<(usize, usize)>| {
            seats.iter().map(|&(game, seat)| (game, twins[game][seat])).collect::<Vec<_>>()
        };
        self.seats
            .iter()
            .map(kind)
            .enumerate()
            .map(|(player, kind)| *first.entry(kind).or_insert(player))
            .collect()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        self.walk_of(self.games.iter().map(|game| Some(game.walk())).collect(), false)
    }

    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        let walks = self.games.iter().map(|game| game.priced_walk().map(Some));
        Some(self.walk_of(walks.collect::<Option<_>>()?, true))
    }

    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        let proxies: Vec<_> = self.games.iter().map(|game| game.proxy()).collect();
        proxies.iter().any(Option::is_some).then(|| self.walk_of(proxies, false))
    }

    fn has_searches(&self) -> bool {
        self.games.iter().any(|game| game.has_searches())
    }

    fn has_ceilings(&self) -> bool {
        self.games.iter().all(|game| game.has_ceilings())
    }
}

struct SumWalk<'a> {
    seats: &'a [Vec<(usize, usize)>],
    walks: Vec<Option<Box<dyn Walk + 'a>>>,
    values: Vec<f64>,
    changed: Vec<bool>,
    /// Whether even an empty coalition must be solved, for its prices.
    is_priced: bool,
}

impl Walk for SumWalk<'_> {
    fn reset(&mut self) {
        self.walks.iter_mut().flatten().for_each(|walk| walk.reset());
        self.values.fill(0.0);
        self.changed.fill(self.is_priced);
    }

    fn set(&mut self, player: usize, member: bool) {
        for &(game, seat) in &self.seats[player] {
            self.walks[game].iter_mut().for_each(|walk| walk.set(seat, member));
            self.changed[game] = true;
        }
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        for ((walk, value), changed) in
            self.walks.iter_mut().zip(&mut self.values).zip(&mut self.changed)
        {
            if let Some(walk) = walk.as_mut().filter(|_| std::mem::take(changed)) {
                *value = walk.value(stop)?;
            }
        }
        Ok(self.values.iter().sum())
    }

    fn work(&self) -> u64 {
        self.walks.iter().flatten().map(|walk| walk.work()).sum()
    }

    fn limit_search(&mut self, budget: SearchBudget) {
        self.walks.iter_mut().flatten().for_each(|walk| walk.limit_search(budget));
    }

    fn search_gap(&self) -> f64 {
        self.walks.iter().flatten().map(|walk| walk.search_gap()).sum()
    }

    fn gain_at_prices(&mut self, player: usize) -> f64 {
        let seats = self.seats[player].iter();
        seats
            .filter_map(|&(game, seat)| Some(self.walks[game].as_mut()?.gain_at_prices(seat)))
            .sum()
    }

    fn add_ceiling(&self, weights: &mut [f64]) {
        let mut own = vec![Vec::new(); self.walks.len()];
        self.seats.iter().flatten().for_each(|&(game, _)| own[game].push(0.0));
        for (walk, own) in self.walks.iter().zip(&mut own) {
            walk.iter().for_each(|walk| walk.add_ceiling(own));
        }
        for (weight, seats) in weights.iter_mut().zip(self.seats) {
            seats.iter().for_each(|&(game, seat)| *weight += own[game][seat]);
        }
    }
}
