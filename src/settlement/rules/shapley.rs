//! The rules that are Shapley values. Those of separate games add.

use crate::base::error::{Error, Result};
use crate::game::{
    self, Bound, Estimate, Goal, Judgement, MOST_EXACT_PLAYERS, Method, Part, ShardExecutor, Share,
    Stop, Sum, exact_evaluations,
};
use crate::market::{Market, Rule};
use crate::settlement::request::Request;
use crate::settlement::subgames::{OwnersGame, Subgames};
use crate::settlement::surpluses::{Surpluses, half_a_cent, members};

/// From so many owners of a day on, `prices` is faster than `join`.
const MANY_OWNERS: usize = 40;
/// An owner with this share of all power moves the prices by joining, so they say little of what it adds.
const LARGE_SHARE: f64 = 0.2;
const MANY_BESIDE_A_LARGE_ONE: usize = 200;
/// Sampling a day, or `gnk`, until its bounds are a share of the payments costs as much as listing so many more players.
const DEARER_PLAYERS: usize = 3;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    (subgames, utilities): (&Subgames, &[f64]),
    request: &Request,
    stop: &Stop,
    executor: &dyn ShardExecutor,
    report: &mut dyn FnMut(&Surpluses),
) -> Result<Surpluses> {
    let (games, backstop) = subgames.games(stop)?;
    let (exact, sampled) = choose_methods(games, request)?;
    let mut known =
        Surpluses { backstop, ..Surpluses::exact(vec![Share::default(); market.owners.len()], 0) };
    for OwnersGame { part, .. } in exact {
        let mut counted =
            |evaluations| report(&Surpluses::exact(Vec::new(), known.evaluations + evaluations));
        let estimate = game::exact(part.game.as_ref(), stop, executor, &mut counted)?;
        known = known.plus(&part, &estimate);
    }
    if !sampled.is_empty() {
        let is_a_day = sampled.iter().any(|it| it.problem.model.is_sparse());
        let has_a_large_owner = sampled.iter().any(|it| it.problem.largest_share() > LARGE_SHARE);
        let is_promised = sampled.iter().all(|it| it.has_narrow_ranges);
        let (part, members) =
            (Sum::of(sampled.into_iter().map(|it| it.part).collect()), members(market));
        let mut options = if request.mix_input {
            // An owner with nothing to offer must change nothing, not even the samples.
            request.sampling.for_input(market.hash_with(|bid| bid.is_active()))
        } else {
            request.sampling.clone()
        };
        let least_owners = if has_a_large_owner { MANY_BESIDE_A_LARGE_ONE } else { MANY_OWNERS };
        let has_goal = request.relative_goal().or(options.max_error).is_some();
        // A day's quick bounds serve only a run that has a goal to say how close they must be.
        let suits_prices = is_a_day
            && part.players.len() >= least_owners
            && options.bound == Bound::Betting
            && !(has_goal && part.game.has_searches());
        options.method = match options.method {
            Method::Auto if suits_prices && part.game.priced_walk().is_some() => Method::Prices,
            Method::Auto => Method::Join,
            Method::Prices if part.game.priced_walk().is_none() => {
                let cause = "`prices` takes no ramps, cyclic stores or crossing tariffs, and at most 200 balances and limits: use `join`";
                return Err(Error::invalid("method", cause));
            }
            asked => asked,
        };
        let mut judge = |estimate: &Estimate| {
            let so_far = known.plus(&part, estimate);
            let payments =
                members.iter().map(|&it| (so_far.shares[it].value - utilities[it]).abs());
            let mean = payments.sum::<f64>() / members.len() as f64;
            let relative = request.relative_goal().map(|share| Goal {
                bound: (share * mean).max(half_a_cent(market)),
                max_work: request.work_limit(is_promised),
            });
            let absolute = options.max_error.map(|bound| Goal { bound, max_work: None });
            let has_tolerance = absolute.is_none() && !(is_promised && relative.is_some());
            let is_within_tolerance = has_tolerance.then(|| options.is_met_by(&so_far.shares));
            let goal = relative.or(absolute);
            report(&Surpluses {
                fraction_done: goal.map(|it| it.fraction_done(estimate)),
                ..so_far
            });
            Judgement { is_within_tolerance, goal }
        };
        let game = part.game.as_ref();
        let estimate = game::sample(game, &options, known.evaluations, stop, executor, &mut judge)?;
        known.method = options.method;
        known = known.plus(&part, &estimate);
    }
    tracing::debug!(
        fallbacks = subgames.all.iter().map(|it| it.fallbacks()).sum::<u64>(),
        "coalitions handed to HiGHS"
    );
    Ok(known)
}

pub(super) fn too_few_evaluations(owners: usize) -> Error {
    let cost = exact_evaluations(owners);
    Error::invalid(
        "max_evaluations",
        format!("is too few for `exact`, which needs {cost} for {owners} owners"),
    )
}

/// The games to solve exactly, and those to sample.
fn choose_methods<'a>(
    games: Vec<OwnersGame<'a>>,
    request: &Request,
) -> Result<(Vec<OwnersGame<'a>>, Vec<OwnersGame<'a>>)> {
    let method = request.sampling.method;
    let has_goal = |game: &OwnersGame| {
        let is_dear = game.problem.model.is_sparse() || request.rule == Rule::Gnk;
        // Where sampling may end with the time, a listing that does not fit in it would give nothing.
        let goes_on = game.has_narrow_ranges || request.work_limit(false).is_some();
        request.relative_goal().is_some() && is_dear && goes_on
    };
    let mut budget = request.sampling.max_evaluations.unwrap_or(u64::MAX);
    let (mut exact, mut sampled) = (Vec::new(), Vec::new());
    for game in games {
        let (players, cost) = (game.part.players.len(), exact_evaluations(game.part.players.len()));
        let most = match method {
            Method::Exact => MOST_EXACT_PLAYERS,
            Method::Auto if has_goal(&game) => game.cheap_players + DEARER_PLAYERS,
            Method::Auto => game.cheap_players,
            _ => 1,
        };
        if players <= most && cost <= budget {
            budget -= cost;
            exact.push(game);
        } else if method != Method::Exact {
            sampled.push(game);
        } else if players > most {
            return Err(Error::invalid(
                "method",
                format!(
                    "`exact` takes at most {most} owners who can trade with each other, not {players}: use `join`"
                ),
            ));
        } else {
            return Err(too_few_evaluations(players));
        }
    }
    Ok((exact, sampled))
}

impl Surpluses {
    fn plus(&self, part: &Part, estimate: &Estimate) -> Self {
        let mut shares = self.shares.clone();
        for (&owner, share) in part.players.iter().zip(&estimate.shares) {
            // Only the last part is sampled, so the errors are its own.
            shares[owner] = Share { value: shares[owner].value + share.value, ..*share };
        }
        Self {
            shares,
            evaluations: self.evaluations + estimate.evaluations,
            converged: estimate.converged,
            search_gap: estimate.search_gap,
            shortfall: estimate.shortfall,
            max_excess: None,
            ..*self
        }
    }
}
