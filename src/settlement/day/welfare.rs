//! W(S) over a day. An absent owner's columns are held at zero, and the basis stays warm.

use rayon::prelude::*;

use super::DayArena;
use crate::error::Result;
use crate::game::{Game, Stop, Walk};
use crate::settlement::contest::Stakes;
use crate::solver::Column;
use crate::solver::exclusive::Pair;
use crate::solver::sparse::{Branching, Equations, Pools};

/// Owners whose absence is valued in turn on one basis. It is fixed, so rounding is too.
const OWNERS_A_TASK: usize = 16;

pub(in crate::settlement) struct Welfare<'a> {
    arena: &'a DayArena,
    /// The empty coalition keeps most of the grand one's basis, so a battery joins with a schedule.
    everyone: State<'a>,
    nobody: State<'a>,
}

/// The homes' loads in one period are a single column, and so is their solar power.
pub(super) struct Pooled {
    equations: Equations,
    pairs: Vec<Pair>,
    of_column: Vec<usize>,
}

impl Pooled {
    pub fn new(stakes: &Stakes) -> Self {
        let Pools { program, of_column } = Pools::new(&stakes.program);
        let pair = |pair: &Pair| Pair { columns: pair.columns.map(|j| of_column[j]), ..*pair };
        let pairs = stakes.pairs.iter().map(pair).collect();
        Self { equations: Equations::new(&program), pairs, of_column }
    }
}

#[derive(Clone)]
struct State<'a> {
    branching: Branching<'a>,
    members: Vec<bool>,
    /// How many of each pool's columns are present.
    present: Vec<u32>,
}

impl<'a> State<'a> {
    fn new(arena: &'a DayArena) -> Self {
        let pools = arena.pools();
        let mut present = vec![0; pools.of_column.iter().max().map_or(0, |last| last + 1)];
        pools.of_column.iter().for_each(|&pool| present[pool] += 1);
        let branching = Branching::new(&pools.equations, &pools.pairs);
        let mut state = Self { branching, members: vec![true; arena.columns.len()], present };
        (0..arena.columns.len()).for_each(|player| state.set(arena, player, false));
        state
    }

    fn set(&mut self, arena: &DayArena, player: usize, member: bool) {
        let (simplex, pools) = (&mut self.branching.first, arena.pools());
        let (step, sign) = if member { (1, 1.0) } else { (-1, -1.0) };
        self.members[player] = member;
        for &j in &arena.columns[player] {
            let (column, pool) = (&arena.stakes.program.columns[j], pools.of_column[j]);
            self.present[pool] = self.present[pool].wrapping_add_signed(step);
            let (lower, upper) = simplex.bounds(pool);
            let bounds =
                ((lower + sign * column.lower).min(0.0), (upper + sign * column.upper).max(0.0));
            simplex.set_bounds(pool, if self.present[pool] == 0 { (0.0, 0.0) } else { bounds });
        }
    }

    fn value(&mut self, arena: &DayArena, stop: &Stop) -> Result<f64> {
        stop.check()?;
        let cost = match self.branching.solve(stop) {
            Some([cost, _]) => cost,
            None => {
                let mut program = arena.stakes.program.clone();
                let absent =
                    arena.columns.iter().zip(&self.members).filter(|(_, member)| !**member);
                absent.flat_map(|it| it.0).for_each(|&j| program.columns[j] = Column::fixed(0.0));
                program.cost(&arena.refer(&program, stop)?)
            }
        };
        Ok(-cost * arena.stakes.money)
    }
}

impl<'a> Welfare<'a> {
    pub fn new(arena: &'a DayArena, stop: &Stop) -> Result<Self> {
        let mut state = State::new(arena);
        // From the last, so that any backstop comes first.
        for player in (0..arena.columns.len()).rev() {
            stop.check()?;
            state.set(arena, player, true);
            state.branching.first.solve(stop);
        }
        let everyone = state.clone();
        (0..arena.columns.len()).for_each(|player| state.set(arena, player, false));
        state.branching.first.solve(stop);
        Ok(Self { arena, everyone, nobody: state })
    }

    /// W(N) - W(N without it), for the first `count` players.
    pub fn losses(&self, count: usize, stop: &Stop) -> Result<Vec<f64>> {
        let arena = self.arena;
        let task = |players: &[usize]| {
            let mut state = self.everyone.clone();
            let loss = |&player: &usize| {
                state.set(arena, player, false);
                let loss = arena.welfare - state.value(arena, stop)?;
                state.set(arena, player, true);
                Ok(if loss > 1e-13 * arena.welfare { loss } else { 0.0 })
            };
            players.iter().map(loss).collect::<Result<Vec<f64>>>()
        };
        let players: Vec<usize> = (0..count).collect();
        Ok(players.par_chunks(OWNERS_A_TASK).map(task).collect::<Result<Vec<_>>>()?.concat())
    }
}

impl Game for Welfare<'_> {
    fn players(&self) -> usize {
        self.arena.columns.len()
    }

    fn total(&self) -> f64 {
        self.arena.welfare
    }

    /// A joiner can stay idle, so it never lowers the value.
    fn range(&self, player: usize) -> (f64, f64) {
        (0.0, self.arena.reach[player])
    }

    fn twins(&self) -> Vec<usize> {
        self.arena.twins.clone()
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(Dispatching { game: self, state: self.nobody.clone() })
    }
}

struct Dispatching<'a> {
    game: &'a Welfare<'a>,
    state: State<'a>,
}

impl Walk for Dispatching<'_> {
    fn reset(&mut self) {
        self.state = self.game.nobody.clone();
    }

    fn set(&mut self, player: usize, member: bool) {
        self.state.set(self.game.arena, player, member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        self.state.value(self.game.arena, stop)
    }
}
