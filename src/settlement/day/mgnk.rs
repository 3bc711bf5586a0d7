//! `mgnk` over a day. S maximises its own utility in all periods together, and the others then do
//! their best. The game is (L(S) + W(N)) / 2, as in a single period.

use super::DayArena;
use crate::error::Result;
use crate::game::{Game, Stop, Walk};
use crate::solver::Row;
use crate::solver::integer::GAP;
use crate::solver::sparse::Branching;

pub(super) struct Bargain<'a> {
    arena: &'a DayArena,
    /// The cleared schedule, with nobody leading.
    start: Branching<'a>,
}

impl<'a> Bargain<'a> {
    pub fn new(arena: &'a DayArena, stop: &Stop) -> Self {
        let mut start = Branching::new(arena.equations(), &arena.stakes.pairs);
        start.first.solve(stop);
        start.outrank();
        start.first.set_costs((0..arena.stakes.players.len()).map(|j| (j, 0.0)));
        Self { arena, start }
    }
}

impl Game for Bargain<'_> {
    fn players(&self) -> usize {
        self.arena.columns.len()
    }

    fn total(&self) -> f64 {
        self.arena.welfare
    }

    /// L is at least -W(N), as a leader can stay idle, and at most the sum of all stakes.
    fn range(&self, _: usize) -> (f64, f64) {
        let stakes = &self.arena.stakes;
        let all: f64 = stakes.program.columns.iter().map(|it| it.size() * it.cost.abs()).sum();
        let widest = (all * stakes.money + self.arena.welfare) / 2.0;
        (-widest, widest)
    }

    fn twins(&self) -> Vec<usize> {
        self.arena.twins.clone()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(Leading {
            game: self,
            branching: self.start.clone(),
            members: vec![false; self.players()],
        })
    }
}

struct Leading<'a> {
    game: &'a Bargain<'a>,
    branching: Branching<'a>,
    members: Vec<bool>,
}

impl Leading<'_> {
    /// The leader's cost, and everyone's.
    #[cold]
    fn by_referee(&self, stop: &Stop) -> Result<[f64; 2]> {
        let arena = self.game.arena;
        let (mut own, mut all) = (arena.stakes.program.clone(), arena.stakes.program.clone());
        for (column, player) in own.columns.iter_mut().zip(&arena.stakes.players) {
            column.cost *= f64::from(player.is_some_and(|player| self.members[player]));
        }
        let most = own.cost(&arena.refer(&own, stop)?) + 10.0 * GAP;
        all.rows.push(Row::dense(
            own.columns.iter().map(|column| column.cost),
            f64::NEG_INFINITY,
            most,
        ));
        let x = arena.refer(&all, stop)?;
        Ok([own.cost(&x), all.cost(&x)])
    }
}

impl Walk for Leading<'_> {
    fn reset(&mut self) {
        self.branching = self.game.start.clone();
        self.members.fill(false);
    }

    fn set(&mut self, player: usize, member: bool) {
        let arena = self.game.arena;
        let cost = |&j: &usize| (j, arena.stakes.program.columns[j].cost * f64::from(member));
        self.branching.first.set_costs(arena.columns[player].iter().map(cost));
        self.members[player] = member;
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        stop.check()?;
        let [own, all] = self.branching.solve(stop).map_or_else(|| self.by_referee(stop), Ok)?;
        Ok(((all - 2.0 * own) * self.game.arena.stakes.money + self.game.arena.welfare) / 2.0)
    }
}
