//! What `gnk` and `mgnk` share.
//!
//! Both are the Shapley value of g(S) = W(N)/2 + (L(S) - L(N-S))/4. The Shapley values of L(S) and
//! of -L(N-S) are equal, so the game here is v(S) = (L(S) + W(N))/2, which has the same value and
//! needs one L for a coalition. An order of v and its reverse are one order of g.

use super::arena::{Arena, Lot};
use super::merit::MeritOrder;
use super::{gnk, mgnk};
use crate::game::{Game, Walk};
use crate::solver::kernel::Bilevel;

pub(super) struct Bargain<'a> {
    arena: &'a Arena,
    merit: MeritOrder<'a>,
    /// True for `gnk`, whose leader counts the others' loss as its own gain.
    spiteful: bool,
    unreachable: Vec<bool>,
    prices: (f64, f64),
    /// No dispatch has utilities whose sizes sum to more.
    stakes: f64,
}

impl<'a> Bargain<'a> {
    pub fn new(arena: &'a Arena, spiteful: bool) -> Self {
        let prices =
            arena.lots.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), lot| {
                (lot.price.min(low), lot.price.max(high))
            });
        let stakes = arena.money
            * arena.lots.iter().map(|lot| lot.quantity() * lot.price.abs()).sum::<f64>();
        let unreachable =
            arena.dense.as_ref().filter(|_| spiteful).map(Bilevel::unreachable).unwrap_or_default();
        Self { arena, merit: MeritOrder::new(arena), spiteful, unreachable, prices, stakes }
    }
}

impl Game for Bargain<'_> {
    fn players(&self) -> usize {
        self.arena.owners.len()
    }

    fn total(&self) -> f64 {
        self.arena.welfare
    }

    /// L lies in -W(N)..=stakes. Under `gnk` a joiner can keep doing what it did as a follower, so
    /// it adds at least its utility. Without congestion, a follower that is free to move can gain
    /// at most its quantity times the spread of prices, which bounds what it adds as a leader.
    fn range(&self, player: usize) -> (f64, f64) {
        let lots = &self.arena.lots[self.arena.lots_of(player)];
        let sum = |of: &dyn Fn(&Lot) -> f64| self.arena.money * lots.iter().map(of).sum::<f64>();
        let whole = |lot: &Lot| -(lot.lower + lot.upper) * lot.price;
        let (worst, best) = (sum(&|lot| whole(lot).min(0.0)), sum(&|lot| whole(lot).max(0.0)));
        let widest = (self.stakes + self.arena.welfare) / 2.0;
        match self.arena.dense {
            // With no congestion and all prices positive, the two rules agree.
            None if self.spiteful || self.prices.0 > 0.0 => (
                worst,
                widest.min(best + sum(&Lot::quantity) * (self.prices.1 - self.prices.0) / 2.0),
            ),
            _ => (if self.spiteful { worst.max(-widest) } else { -widest }, widest),
        }
    }

    fn twins(&self) -> Vec<usize> {
        self.arena.twins()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        match &self.arena.dense {
            None => self.merit.bargain(self.spiteful),
            Some(dense) if self.spiteful => {
                Box::new(gnk::Leading::new(self.arena, dense, &self.unreachable))
            }
            Some(dense) => Box::new(mgnk::Leading::new(self.arena, dense)),
        }
    }

    /// Where lines can bind, `mgnk` costs a small fraction of `gnk` and differs little from it.
    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        let dense = self.arena.dense.as_ref().filter(|_| self.spiteful)?;
        Some(Box::new(mgnk::Leading::new(self.arena, dense)))
    }
}
