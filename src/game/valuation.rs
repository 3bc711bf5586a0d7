//! The choice between every coalition and a sample, for a game that stands alone.

use super::{
    Estimate, Game, Method, Sampling, ShardExecutor, Share, Stop, exact, exact_evaluations, sample,
};
use crate::base::error::Result;

#[derive(Clone, Copy)]
pub(crate) struct Valuation<'a> {
    /// They have been checked for at least as many players as any game has.
    pub options: &'a Sampling,
    /// The most players for which `auto` is exact.
    pub cheap: usize,
    pub stop: &'a Stop,
    pub executor: &'a dyn ShardExecutor,
}

impl Valuation<'_> {
    /// The Shapley value, and the method that found it. `enough` is shown the evaluations and the
    /// shares so far, and says whether sampling may stop. An exact method has no shares to show.
    pub fn of(
        &self,
        game: &dyn Game,
        enough: &mut dyn FnMut(u64, &[Share]) -> bool,
    ) -> Result<(Method, Estimate)> {
        let (Self { options, cheap, stop, executor }, n) = (*self, game.players());
        let is_cheap =
            n <= cheap && exact_evaluations(n) <= options.max_evaluations.unwrap_or(u64::MAX);
        let method = match options.method {
            _ if n < 2 => Method::Exact,
            Method::Auto if is_cheap => Method::Exact,
            Method::Auto => Method::Join,
            asked => asked,
        };
        let estimate = match method {
            Method::Exact => {
                exact(game, stop, executor, &mut |evaluations| _ = enough(evaluations, &[]))
            }
            _ => sample(game, options, 0, stop, executor, &mut |it: &Estimate| {
                enough(it.evaluations, &it.shares)
            }),
        };
        Ok((method, estimate?))
    }
}
