//! `shapley`: the Shapley value of W(S), the best welfare when only the owners in S may act.

use super::arena::{Arena, Lot};
use super::merit::MeritOrder;
use crate::error::Result;
use crate::game::{Game, Stop, Walk};
use crate::solver::kernel::{Dense, Kernel, Verdict, referee, vectorised};

/// The share of the welfare that the kernel's slack may be worth. Past it, HiGHS does all.
const COARSEST: f64 = 1e-6;

pub(super) struct Welfare<'a> {
    arena: &'a Arena,
    merit: MeritOrder<'a>,
    /// The lowest price that anyone sells at, and the highest that anyone buys at.
    best_prices: (f64, f64),
}

impl<'a> Welfare<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let prices =
            |sells| arena.lots.iter().filter(move |lot| lot.sells() == sells).map(|lot| lot.price);
        let best_prices = (
            prices(true).fold(f64::INFINITY, f64::min),
            prices(false).fold(f64::NEG_INFINITY, f64::max),
        );
        Self { arena, merit: MeritOrder::new(arena), best_prices }
    }
}

impl Game for Welfare<'_> {
    fn players(&self) -> usize {
        self.arena.owners.len()
    }

    fn total(&self) -> f64 {
        self.arena.welfare
    }

    /// Take the best dispatch with the player, and undo its trades: that loses at most `gain`, and
    /// overloads lines by at most `stretch`. Dividing all by 1 + stretch makes it feasible again.
    fn range(&self, player: usize) -> (f64, f64) {
        let margin = |lot: &Lot| {
            if lot.sells() {
                self.best_prices.1 - lot.price
            } else {
                lot.price - self.best_prices.0
            }
        };
        let gain: f64 = self.arena.lots[self.arena.lots_of(player)]
            .iter()
            .map(|lot| lot.quantity() * margin(lot).max(0.0))
            .sum();
        let (gain, welfare, stretch) =
            (gain * self.arena.money, self.arena.welfare, self.arena.stretch[player]);
        (
            0.0,
            if stretch.is_finite() {
                welfare.min((stretch * welfare + gain) / (1.0 + stretch))
            } else {
                welfare
            },
        )
    }

    fn twins(&self) -> Vec<usize> {
        self.arena.twins()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        let Some(dense) = &self.arena.dense else { return self.merit.welfare() };
        let mut empty = Kernel::new(dense);
        dense
            .columns
            .iter()
            .enumerate()
            .skip(self.arena.lots.len())
            .for_each(|(j, link)| _ = empty.set_bounds(j, link.lower, link.upper));
        let fine_enough = dense.resolution() * self.arena.money <= COARSEST * self.arena.welfare;
        let members = vec![false; self.players()];
        Box::new(Dispatching {
            arena: self.arena,
            dense,
            kernel: empty.clone(),
            empty,
            fine_enough,
            members,
            known: None,
        })
    }

    fn has_ceilings(&self) -> bool {
        self.arena.dense.is_some()
    }
}

struct Dispatching<'a> {
    arena: &'a Arena,
    dense: &'a Dense,
    kernel: Kernel<'a>,
    empty: Kernel<'a>,
    fine_enough: bool,
    members: Vec<bool>,
    /// The cost, while the kernel's optimum stands.
    known: Option<f64>,
}

vectorised! {
    /// Returns false if the optimum stands.
    fn set_bounds(kernel: &mut Kernel, arena: &Arena, player: usize, member: bool) -> bool {
        let mut changed = false;
        for j in arena.lots_of(player) {
            let (lower, upper) = if member { (arena.lots[j].lower, arena.lots[j].upper) } else { (0.0, 0.0) };
            changed |= kernel.set_bounds(j, lower, upper);
        }
        changed
    }
}

vectorised! {
    fn least_cost(kernel: &mut Kernel) -> Option<f64> {
        (kernel.repair(f64::INFINITY) == Verdict::Optimal).then_some(kernel.objective(0))
    }
}

impl Dispatching<'_> {
    #[cold]
    fn by_referee(&self, stop: &Stop) -> Result<f64> {
        let program = self.arena.refer(self.dense, |lot, column| {
            if !self.members[lot.player] {
                (column.lower, column.upper) = (0.0, 0.0);
            }
        });
        Ok(referee(program, stop)?
            .x
            .iter()
            .zip(&self.arena.lots)
            .map(|(x, lot)| x * lot.price)
            .sum())
    }
}

impl Walk for Dispatching<'_> {
    fn reset(&mut self) {
        self.kernel.copy_from(&self.empty);
        self.members.fill(false);
        self.known = None;
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
        if self.fine_enough && set_bounds(&mut self.kernel, self.arena, player, member) {
            self.known = None;
        }
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        for _ in 0..2 {
            if self.fine_enough && self.known.is_none() {
                self.known = least_cost(&mut self.kernel);
                if self.known.is_none() {
                    self.kernel.restart();
                }
            }
        }
        let cost = self.known.map_or_else(|| self.by_referee(stop), Ok)?;
        Ok(-cost * self.arena.money)
    }

    /// What each player would gain at this coalition's prices.
    fn add_ceiling(&self, weights: &mut [f64]) {
        for (j, lot) in self.arena.lots.iter().enumerate() {
            let gain = -self.kernel.reduced_cost(j) * (lot.lower + lot.upper);
            weights[lot.player] += gain.max(0.0) * self.arena.money;
        }
    }
}
