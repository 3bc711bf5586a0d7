//! The value of every coalition of a small game. A coalition is the bits of its number.

use rayon::prelude::*;

use super::{Coalition, MaxExcessCoalition, resolution};
use crate::base::error::Result;
use crate::game::{Game, Pool, Stop, Walk};

pub(crate) const MOST_TABLE_PLAYERS: usize = 22;
/// A task varies this many players along a Gray code, and starts afresh.
const TASK_PLAYERS: usize = 7;

pub(crate) struct Table {
    pub(super) players: usize,
    pub(super) values: Vec<f64>,
}

impl Table {
    pub fn of(game: &dyn Game, stop: &Stop) -> Result<Self> {
        let (players, walks) = (game.players(), Pool::new());
        let (mut values, size) = (vec![0.0; 1 << players], 1 << players.min(TASK_PLAYERS));
        let fill = |walk: &mut dyn Walk, first: usize, values: &mut [f64]| {
            walk.reset();
            (0..players)
                .filter(|player| first >> player & 1 == 1)
                .for_each(|it| walk.set(it, true));
            for step in 0..size {
                let varied: usize = step ^ (step >> 1);
                if step > 0 {
                    let player = step.trailing_zeros() as usize;
                    walk.set(player, varied >> player & 1 == 1);
                }
                stop.check()?;
                values[varied] = match first + varied {
                    0 => 0.0,
                    all if all + 1 == 1 << players => game.total(),
                    _ => walk.value(stop)?,
                };
            }
            Result::<()>::Ok(())
        };
        values.par_chunks_mut(size).enumerate().try_for_each(|(task, values)| {
            walks.with(|| game.walk(), |walk| fill(walk.as_mut(), task * size, values))
        })?;
        Ok(Self { players, values })
    }

    pub(super) fn total(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    pub(super) fn coalition(&self, number: usize) -> Coalition {
        let members = (0..self.players).map(|player| number >> player & 1 == 1).collect();
        Coalition { members, value: self.values[number] }
    }

    pub(super) fn excesses(&self, shares: &[f64]) -> Vec<f64> {
        let mut excesses = sums(shares);
        excesses.iter_mut().zip(&self.values).for_each(|(sum, value)| *sum = value - *sum);
        excesses
    }

    /// Among equally aggrieved coalitions it is the smallest. None with fewer than two players.
    pub fn max_excess(&self, shares: &[f64]) -> Option<MaxExcessCoalition> {
        let (excesses, proper) = (self.excesses(shares), 1..self.values.len() - 1);
        let excess = excesses.get(proper.clone())?.iter().copied().reduce(f64::max)?;
        let worst = proper
            .filter(|&number| excesses[number] >= excess - resolution(self.total(), self.players));
        let members = self.coalition(worst.min_by_key(|number| number.count_ones())?).members;
        Some(MaxExcessCoalition { members, excess, proven: true })
    }
}

/// The sum of the members' weights, for every coalition.
pub(super) fn sums(weights: &[f64]) -> Vec<f64> {
    let mut sums = Vec::with_capacity(1 << weights.len());
    sums.push(0.0);
    for weight in weights {
        let without = sums.len();
        sums.extend_from_within(..);
        sums[without..].iter_mut().for_each(|sum| *sum += weight);
    }
    sums
}
