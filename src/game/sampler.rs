//! Sampling in rounds, until the estimate is good enough or a budget runs out.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::goal::{Course, Goal, Judgement};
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

    /// Lets the next rounds spend their work where `estimate` is short of the goal.
    fn steer(&mut self, _estimate: &Estimate, _goal: Goal) {}

    /// Whether there are enough samples for the standard errors to be believed.
    fn is_settled(&self) -> bool;

    /// The sum of `Walk::work` over its rounds.
    fn work(&self) -> u64;

    /// Each interval fails with probability `risk` at most. None before the first round.
    fn estimate(&self, bound: Bound, risk: f64) -> Option<Estimate>;
}

/// Samples until `judge` is content or a budget runs out. It is shown every round's estimate.
pub(crate) fn sample<J: Into<Judgement>>(
    game: &dyn Game,
    options: &Sampling,
    spent: u64,
    stop: &Stop,
    executor: &dyn ShardExecutor,
    judge: &mut impl FnMut(&Estimate) -> J,
) -> Result<Estimate> {
    let budget = options.max_evaluations.map_or(u64::MAX, |most| most.saturating_sub(spent));
    let run = Run { options, players: game.players(), spent, budget, stop, executor };
    let judge = &mut |estimate: &Estimate| judge(estimate).into();
    if options.method.is_stratified() {
        run.complete(Strata::new(game, options)?, judge)
    } else {
        run.complete(Orders::new(game, options, budget, stop)?, judge)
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

/// A checkpoint: the rounds so far, and what they have left. One of stored format 1 has no course.
#[derive(Serialize, Deserialize)]
struct Kept<S>(u32, S, #[serde(default)] Course);

impl Run<'_> {
    fn complete(
        self,
        mut sampler: impl Sampler,
        judge: &mut dyn FnMut(&Estimate) -> Judgement,
    ) -> Result<Estimate> {
        let Self { options, players, spent, budget, stop, executor } = self;
        if budget < sampler.least_evaluations() {
            let least = sampler.least_evaluations() + spent;
            return Err(Error::invalid(
                "max_evaluations",
                format!("must be at least {least} for this game and method"),
            ));
        }
        let (mut played, mut course) = (0, Course::default());
        if let Some(kept) = executor.recall().and_then(|checkpoint| checkpoint.resume(stop)) {
            let Kept(rounds, state, so_far) = kept;
            (played, *sampler.state(), course) = (rounds, state, so_far);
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
            estimate.work = sampler.work();
            let (judgement, is_settled) =
                (judge(&estimate), sampler.is_settled() || options.max_error.is_some());
            if course.is_over(&mut estimate, &judgement, is_settled) || ended.is_some() {
                return Ok(estimate);
            }
            if let Some(goal) = judgement.goal.filter(|_| course.has_only_the_goal(&judgement)) {
                sampler.steer(&estimate, goal);
            }
            if executor.is_due() {
                executor.keep(Checkpoint::new(&Kept(round, sampler.state(), course.clone()), stop));
            }
        }
        unreachable!("the rounds grow, so a budget ends first")
    }
}
