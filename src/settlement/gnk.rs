//! `gnk` where lines can bind. L(S) is the most that S can make of its utility minus the others'
//! when it fixes its power first and they answer in their own interest (Burgess, 4.3 to 4.5).

use super::arena::Arena;
use crate::error::Result;
use crate::game::{Stop, Walk};
use crate::solver::kernel::{Bilevel, Dense};

pub(super) struct Leading<'a> {
    arena: &'a Arena,
    search: Bilevel<'a>,
    /// By column. Links always follow: the operator runs them to balance what the leader fixed.
    leads: Vec<bool>,
}

impl<'a> Leading<'a> {
    pub fn new(arena: &'a Arena, dense: &'a Dense, unreachable: &[bool]) -> Self {
        Self {
            arena,
            search: Bilevel::new(dense, unreachable),
            leads: vec![false; dense.columns.len()],
        }
    }
}

impl Walk for Leading<'_> {
    fn reset(&mut self) {
        self.leads.fill(false);
    }

    fn set(&mut self, player: usize, member: bool) {
        self.leads[self.arena.lots_of(player)].fill(member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        let lead = -self.search.solve(&self.leads, stop)?;
        Ok((lead * self.arena.money + self.arena.welfare) / 2.0)
    }
}
