//! A game whose last player belongs to every coalition, and is no player itself.

use super::{Game, Stop, Walk};
use crate::error::Result;

/// The game must be one in which a joining player never lowers the value.
pub(crate) struct Given<'a> {
    game: Box<dyn Game + 'a>,
    /// What the last player is worth alone. It is taken from every value.
    pub base: f64,
}

impl<'a> Given<'a> {
    pub fn new(game: Box<dyn Game + 'a>, stop: &Stop) -> Result<Self> {
        let mut given = Self { game, base: 0.0 };
        let alone = given.walk().value(stop)?;
        let total = given.game.total();
        given.base = [0.0, total]
            .into_iter()
            .find(|exact| (alone - exact).abs() <= 1e-12 * total)
            .unwrap_or(alone);
        Ok(given)
    }
}

impl Game for Given<'_> {
    fn players(&self) -> usize {
        self.game.players() - 1
    }

    fn total(&self) -> f64 {
        (self.game.total() - self.base).max(0.0)
    }

    fn range(&self, player: usize) -> (f64, f64) {
        let (least, most) = self.game.range(player);
        (least, most.min(self.total()))
    }

    fn twins(&self) -> Vec<usize> {
        self.game.twins()[..self.players()].into()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        let mut walk = GivenWalk { walk: self.game.walk(), last: self.players(), base: self.base };
        walk.walk.set(walk.last, true);
        Box::new(walk)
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

    fn add_ceiling(&self, weights: &mut [f64]) {
        let mut own = vec![0.0; self.last + 1];
        self.walk.add_ceiling(&mut own);
        weights.iter_mut().zip(&own[..self.last]).for_each(|(weight, own)| *weight += own);
    }
}
