//! The rules that are Shapley values. Those of separate games add.

use crate::clearing::Cleared;
use crate::error::{Error, Result};
use crate::game::{
    self, Estimate, MOST_EXACT_PLAYERS, Method, Part, ShardExecutor, Share, Stop, Sum,
    exact_evaluations,
};
use crate::market::Market;
use crate::settlement::request::Request;
use crate::settlement::subgames::{OwnersGame, Subgames};
use crate::settlement::surpluses::Surpluses;

pub(in crate::settlement) fn surpluses(
    market: &Market,
    parts: &[Cleared],
    request: &Request,
    stop: &Stop,
    executor: &dyn ShardExecutor,
    report: &mut dyn FnMut(&Surpluses),
) -> Result<Surpluses> {
    let subgames = Subgames::new(market, parts, request, request.rule, stop)?;
    let (games, backstop) = subgames.games(stop)?;
    let (exact, sampled) = choose_methods(games, request)?;
    let mut known =
        Surpluses { backstop, ..Surpluses::exact(vec![Share::default(); market.owners.len()], 0) };
    for part in exact {
        let mut counted =
            |evaluations| report(&Surpluses::exact(Vec::new(), known.evaluations + evaluations));
        let estimate = game::exact(part.game.as_ref(), stop, executor, &mut counted)?;
        known = known.plus(&part, &estimate);
    }
    if !sampled.is_empty() {
        known.method = if request.sampling.method == Method::Auto {
            Method::Join
        } else {
            request.sampling.method
        };
        let part = Sum::of(sampled);
        let mut enough = |estimate: &Estimate| {
            let so_far = known.plus(&part, estimate);
            report(&so_far);
            request.sampling.is_met_by(&so_far.shares)
        };
        let estimate = game::sample(
            part.game.as_ref(),
            &request.sampling,
            known.evaluations,
            stop,
            executor,
            &mut enough,
        )?;
        known = known.plus(&part, &estimate);
    }
    tracing::debug!(
        fallbacks = subgames.all.iter().map(|it| it.fallbacks()).sum::<u64>(),
        "coalitions handed to HiGHS"
    );
    Ok(Surpluses { segment_error: subgames.segment_error, ..known })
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
) -> Result<(Vec<Part<'a>>, Vec<Part<'a>>)> {
    let method = request.sampling.method;
    let mut budget = request.sampling.max_evaluations.unwrap_or(u64::MAX);
    let (mut exact, mut sampled) = (Vec::new(), Vec::new());
    for OwnersGame { part, cheap_players } in games {
        let (players, cost) = (part.players.len(), exact_evaluations(part.players.len()));
        let most = match method {
            Method::Exact => MOST_EXACT_PLAYERS,
            Method::Auto => cheap_players,
            _ => 1,
        };
        if players <= most && cost <= budget {
            budget -= cost;
            exact.push(part);
        } else if method != Method::Exact {
            sampled.push(part);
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
            max_excess: None,
            ..*self
        }
    }
}
