//! `mgnk` where lines can bind. S maximises its own utility, and the others then do their best
//! among the dispatches that give S that maximum (Burgess, 5.1). The two goals are ranked, not
//! weighted. With S's utility settled, the others' best is the best welfare.

use super::arena::Arena;
use crate::error::Result;
use crate::game::{Stop, Walk};
use crate::solver::kernel::{Dense, Kernel, Verdict, referee, vectorised};
use crate::solver::optimal_face;

pub(super) struct Leading<'a> {
    arena: &'a Arena,
    dense: &'a Dense,
    kernel: Kernel<'a>,
    /// The cleared dispatch, with nobody leading. None if the kernel could not find it.
    start: Option<Kernel<'a>>,
    members: Vec<bool>,
}

vectorised! {
    fn set_costs(kernel: &mut Kernel, arena: &Arena, player: usize, member: bool) {
        for j in arena.lots_of(player) {
            kernel.set_cost(j, if member { arena.lots[j].price } else { 0.0 });
        }
    }
}

vectorised! {
    /// The leader's cost, and everyone's.
    fn least_costs(kernel: &mut Kernel) -> Option<(f64, f64)> {
        (kernel.improve() == Verdict::Optimal).then_some((kernel.objective(0), kernel.objective(1)))
    }
}

impl<'a> Leading<'a> {
    pub fn new(arena: &'a Arena, dense: &'a Dense) -> Self {
        let mut kernel = Kernel::whole(dense);
        let solved = kernel.repair(f64::INFINITY) == Verdict::Optimal;
        kernel.outrank();
        Self {
            arena,
            dense,
            start: solved.then(|| kernel.clone()),
            kernel,
            members: vec![false; arena.owners.len()],
        }
    }

    /// Starts again from the cleared dispatch, with the present members.
    fn restart(&mut self) {
        if let Some(start) = &self.start {
            self.kernel.copy_from(start);
            for player in (0..self.members.len()).filter(|&player| self.members[player]) {
                set_costs(&mut self.kernel, self.arena, player, true);
            }
        }
    }

    #[cold]
    pub fn by_referee(&self, stop: &Stop) -> Result<(f64, f64)> {
        let own = self
            .arena
            .refer(self.dense, |lot, column| column.cost *= f64::from(self.members[lot.player]));
        let (mut among_best, _) = optimal_face(&own, &referee(own.clone(), stop)?);
        among_best
            .columns
            .iter_mut()
            .zip(&self.dense.columns)
            .for_each(|(column, all)| column.cost = all.cost);
        let x = referee(among_best, stop)?.x;
        Ok([&own.columns, &self.dense.columns]
            .map(|columns| columns.iter().zip(&x).map(|(column, x)| column.cost * x).sum())
            .into())
    }
}

impl Walk for Leading<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        self.restart();
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
        set_costs(&mut self.kernel, self.arena, player, member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        let mut costs = None;
        for _ in 0..2 {
            if self.start.is_some() && costs.is_none() {
                costs = least_costs(&mut self.kernel);
                if costs.is_none() {
                    self.restart();
                }
            }
        }
        let (own, all) = costs.map_or_else(|| self.by_referee(stop), Ok)?;
        Ok(((all - 2.0 * own) * self.arena.money + self.arena.welfare) / 2.0)
    }
}
