//! Sampling in rounds, until the estimate is good enough or a budget runs out.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::orders::Orders;
use super::strata::Strata;
use super::{Bound, Checkpoint, Estimate, Game, Sampling, ShardExecutor, Stop};
use crate::base::error::{Error, Result};

/// Takes samples in rounds, whose sizes never depend on time or on the number of threads.
pub(super) trait Sampler {
    /// All that its rounds have left behind.
    type State: Serialize + DeserializeOwned;

    fn state(&mut self) -> &mut Self::State;

    /// The evaluations that the first estimate needs.
    fn least_evaluations(&self) -> u64;

    /// Takes a round within `budget` evaluations in all. False if none fits.
    fn advance(&mut self, budget: u64, stop: &Stop, executor: &dyn ShardExecutor) -> Result<bool>;

    /// Whether there are enough samples for the standard errors to be believed.
    fn is_settled(&self) -> bool;

    /// Each interval fails with probability `risk` at most. None before the first round.
    fn estimate(&self, bound: Bound, risk: f64) -> Option<Estimate>;
}

/// Samples until `enough` says so or a budget runs out. `enough` is shown every round's estimate.
pub(crate) fn sample(
    game: &dyn Game,
    options: &Sampling,
    spent: u64,
    stop: &Stop,
    executor: &dyn ShardExecutor,
    enough: &mut dyn FnMut(&Estimate) -> bool,
) -> Result<Estimate> {
    let budget = options.max_evaluations.map_or(u64::MAX, |most| most.saturating_sub(spent));
    let run = Run { options, players: game.players(), spent, budget, stop, executor };
    if options.method.is_stratified() {
        run.complete(Strata::new(game, options)?, enough)
    } else {
        run.complete(Orders::new(game, options, budget, stop)?, enough)
    }
}

struct Run<'a> {
    options: &'a Sampling,
    players: usize,
    /// The evaluations that went to other games, and those that are left.
    spent: u64,
    budget: u64,
    stop: &'a Stop,
    executor: &'a dyn ShardExecutor,
}

impl Run<'_> {
    fn complete(
        self,
        mut sampler: impl Sampler,
        enough: &mut dyn FnMut(&Estimate) -> bool,
    ) -> Result<Estimate> {
        let Self { options, players, spent, budget, stop, executor } = self;
        if budget < sampler.least_evaluations() {
            let least = sampler.least_evaluations() + spent;
            return Err(Error::invalid(
                "max_evaluations",
                format!("must be at least {least} for this game and method"),
            ));
        }
        let mut played = 0u32;
        if let Some(kept) = executor.recall().and_then(|checkpoint| checkpoint.resume(stop)) {
            (played, *sampler.state()) = kept;
        }
        let risk = (1.0 - options.confidence) / players as f64;
        for round in played + 1.. {
            // A bound for fixed counts spends half its risk on the budget's end, and half on the rounds.
            let share = 0.5 / (f64::from(round) * f64::from(round + 1));
            let (share, ended) = match sampler.advance(budget, stop, executor) {
                Ok(true) => (share, None),
                Ok(false) => (0.5, Some(String::new())),
                Err(Error::OutOfTime(cause)) => (share, Some(cause)),
                Err(error) => return Err(error),
            };
            let risk = if options.bound == Bound::Betting { risk } else { risk * share };
            let Some(mut estimate) = sampler.estimate(options.bound, risk) else {
                return Err(Error::OutOfTime(ended.unwrap_or_default()));
            };
            estimate.converged =
                enough(&estimate) && (sampler.is_settled() || options.max_error.is_some());
            if estimate.converged || ended.is_some() {
                return Ok(estimate);
            }
            if executor.is_due() {
                executor.keep(Checkpoint::new(&(round, sampler.state()), stop));
            }
        }
        unreachable!("the rounds grow, so a budget ends first")
    }
}
