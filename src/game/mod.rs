//! Cooperative games as "coalition in, value out", their Shapley values, exact or sampled, and
//! their cores. Nothing here knows of power.

mod bounds;
pub(crate) mod core;
mod estimate;
mod exact;
mod function;
mod given;
mod goal;
#[cfg(test)]
mod goal_tests;
mod hinge;
mod moments;
mod options;
mod orders;
#[cfg(test)]
mod range_tests;
mod sampler;
#[cfg(test)]
mod shard_tests;
mod shards;
mod strata;
mod stratified;
mod sum;
mod valuation;

pub(crate) use crate::solver::Stop;
pub(crate) use crate::solver::bilevel::Budget as SearchBudget;
pub(crate) use estimate::twins;
pub use estimate::{Estimate, Share};
pub(crate) use exact::{MOST_EXACT_PLAYERS, exact, exact_evaluations};
pub use function::shapley_value;
pub(crate) use given::Given;
pub(crate) use goal::{Goal, Judgement, Shortfall};
pub(crate) use hinge::{Hinge, HingeShares};
pub use options::{Bound, Method, Sampling};
pub(crate) use sampler::sample;
pub(crate) use shards::{Checkpoint, InProcess, Play, ShardExecutor};
pub use stratified::{StratifiedMean, Stratum, stratified_mean};
pub(crate) use sum::{Part, Sum};
pub(crate) use valuation::Valuation;

use std::sync::Mutex;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::sampler::Sampler;
use crate::base::error::{Error, Result};
use crate::base::tolerance::AGREEMENT;

/// The `Walk::work` of a player's joining, apart from any solver's.
const LEAST_WORK: u64 = 40;

/// A game in which the empty coalition is worth nothing.
pub(crate) trait Game: Sync {
    fn players(&self) -> usize;

    /// The value of all players together.
    fn total(&self) -> f64;

    /// Proven bounds on what this player adds to any coalition. The error bounds rest on them.
    fn range(&self, player: usize) -> (f64, f64);

    /// For each player, the first that is interchangeable with it.
    fn twins(&self) -> Vec<usize> {
        (0..self.players()).collect()
    }

    /// A walk that starts at the empty coalition.
    fn walk(&self) -> Box<dyn Walk + '_>;

    /// A walk whose `gain_at_prices` is known, if there is one.
    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        None
    }

    /// A walk of a far cheaper game that is much like this one, if there is one.
    fn proxy(&self) -> Option<Box<dyn Walk + '_>> {
        None
    }

    /// For a game without a proxy. Adds to each player's sum a guess at what it adds along `order`,
    /// less that guess's exact mean over all orders.
    fn add_control(&self, _order: &[usize], _sums: &mut [f64]) {}

    /// Whether its values come from searches that `limit_search` can end early.
    fn has_searches(&self) -> bool {
        false
    }

    /// Whether its walks give ceilings, from which a proxy can be learned.
    fn has_ceilings(&self) -> bool {
        false
    }
}

/// A coalition that changes a player at a time, so that each value can start from the last.
pub(crate) trait Walk: Send {
    /// Returns to the empty coalition, keeping no trace of the way taken.
    fn reset(&mut self);

    fn set(&mut self, player: usize, member: bool);

    fn value(&mut self, stop: &Stop) -> Result<f64>;

    /// What its values have cost since it was reset, in about a nanosecond of one core. It is counted and not
    /// timed, so that a run which it ends can be repeated.
    fn work(&self) -> u64 {
        0
    }

    /// Lets each value's search end early, with a `search_gap`. The budget's gap is in the game's units.
    fn limit_search(&mut self, _budget: SearchBudget) {}

    /// How far above the last value the true one may be.
    fn search_gap(&self) -> f64 {
        0.0
    }

    /// For a priced walk: the most that a player could gain at the prices of the coalition that was
    /// valued last. One who is absent adds at most that, and a member has added at least that.
    fn gain_at_prices(&mut self, _player: usize) -> f64 {
        f64::NAN
    }

    /// Adds each player's weight in an additive game that touches this one from above, at the
    /// coalition that was valued last.
    fn add_ceiling(&self, _weights: &mut [f64]) {}
}

/// The random numbers of one task. They depend on nothing but the seed and the task's number.
fn random_stream(seed: u64, task: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(task);
    random
}

/// Working state that tasks borrow, so that there is one for each thread and not for each task.
struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    fn with<R>(&self, make: impl FnOnce() -> T, task: impl FnOnce(&mut T) -> R) -> R {
        let idle = self.0.lock().expect("never held across a panic").pop();
        let mut item = idle.unwrap_or_else(make);
        let result = task(&mut item);
        self.0.lock().expect("never held across a panic").push(item);
        result
    }
}

/// The players' ranges, and a guard on them: a sample outside its range would void the bounds.
struct Ranges {
    ranges: Vec<(f64, f64)>,
    rounding: f64,
}

impl Ranges {
    fn of(game: &dyn Game) -> Self {
        let ranges: Vec<(f64, f64)> =
            (0..game.players()).map(|player| game.range(player)).collect();
        let rounding = AGREEMENT
            * ranges.iter().fold(game.total().abs(), |most, range| most.max(range.1 - range.0));
        Self { ranges, rounding }
    }

    fn of_player(&self, player: usize) -> (f64, f64) {
        self.ranges[player]
    }

    fn admit(&self, player: usize, contribution: f64) -> Result<f64> {
        self.admit_between(player, contribution, contribution).map(|ends| ends.0)
    }

    /// The part of its range that a contribution between these ends can be in.
    fn admit_between(&self, player: usize, lower: f64, upper: f64) -> Result<(f64, f64)> {
        let (least, most) = self.ranges[player];
        if upper >= least - self.rounding && lower <= most + self.rounding {
            return Ok((lower.clamp(least, most), upper.clamp(least, most)));
        }
        let nearest = if lower > most { lower } else { upper };
        Err(Error::Numerical(format!(
            "player {player} added {nearest}, outside its range of {least} to {most}"
        )))
    }
}
