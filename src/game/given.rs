//! A game whose last player belongs to every coalition, and is no player itself.

use super::{Game, SearchBudget, Stop, Walk};
use crate::base::error::Result;
use crate::base::tolerance::ROUNDING;

pub(crate) struct Given<'a> {
    game: Box<dyn Game + 'a>,
    /// What the last player is worth alone. It is taken from every value.
    pub base: f64,
    /// Whether a joining player never lowers the value.
    is_monotone: bool,
}

impl<'a> Given<'a> {
    pub fn new(game: Box<dyn Game + 'a>, is_monotone: bool, stop: &Stop) -> Result<Self> {
        let mut given = Self { game, base: 0.0, is_monotone };
        let alone = given.walk().value(stop)?;
        let total = given.game.total();
        given.base = [0.0, total]
            .into_iter()
            .find(|exact| (alone - exact).abs() <= ROUNDING * total.abs())
            .unwrap_or(alone);
        Ok(given)
    }

    fn beside_the_last<'w>(&self, mut walk: Box<dyn Walk + 'w>) -> Box<dyn Walk + 'w> {
        walk.set(self.players(), true);
        Box::new(GivenWalk { walk, last: self.players(), base: self.base })
    }
}

impl Game for Given<'_> {
    fn players(&self) -> usize {
        self.game.players() - 1
    }

    fn total(&self) -> f64 {
        let total = self.game.total() - self.base;
        if self.is_monotone { total.max(0.0) } else { total }
    }

    fn range(&self, player: usize) -> (f64, f64) {
        let (least, most) = self.game.range(player);
        (least, if self.is_monotone { most.min(self.total()) } else { most })
    }

    fn twins(&self) -> Vec<usize> {
        self.game.twins()[..self.players()].into()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        self.beside_the_last(self.game.walk())
    }

    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        Some(self.beside_the_last(self.game.priced_walk()?))
    }

    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        Some(self.beside_the_last(self.game.proxy()?))
    }

    fn has_searches(&self) -> bool {
        self.game.has_searches()
    }

    fn has_ceilings(&self) -> bool {
        self.game.has_ceilings()
    }
}

struct GivenWalk<'a> {
    walk: Box<dyn Walk + 'a>,
    last: usize,
    base: f64,
}

impl Walk for GivenWalk<'_> {
    fn reset(&mut self) {
        self.walk.reset();
        self.walk.set(self.last, true);
    }

    fn set(&mut self, player: usize, member: bool) {
        self.walk.set(player, member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        Ok(self.walk.value(stop)? - self.base)
    }

    fn work(&self) -> u64 {
        self.walk.work()
    }

    fn limit_search(&mut self, budget: SearchBudget) {
        self.walk.limit_search(budget);
    }

    fn search_gap(&self) -> f64 {
        self.walk.search_gap()
    }

    fn gain_at_prices(&mut self, player: usize) -> f64 {
        self.walk.gain_at_prices(player)
    }

    fn add_ceiling(&self, weights: &mut [f64]) {
        let mut own = vec![0.0; self.last + 1];
        self.walk.add_ceiling(&mut own);
        weights.iter_mut().zip(&own[..self.last]).for_each(|(weight, own)| *weight += own);
    }
}
