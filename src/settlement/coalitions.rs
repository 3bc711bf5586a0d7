//! The rules that are Shapley values. Each region is a game of its own, and their values add.

use super::arena::{Arena, flatten};
use super::bargaining::Bargain;
use super::shapley::Welfare;
use super::{Regions, Request, Rule, Surpluses};
use crate::error::{Error, Result};
use crate::game::{
    self, Crew, Estimate, Game, MOST_EXACT_PLAYERS, Method, Part, Share, Stop, Sum,
    exact_evaluations,
};
use crate::market::Market;

/// The most owners in a region that `auto` solves exactly: a fraction of a second.
const CHEAP_PLAYERS: usize = 18;
const CHEAP_BILEVEL_PLAYERS: usize = 12;

pub(super) fn surpluses(
    market: &Market,
    regions: &Regions,
    request: &Request,
    stop: &Stop,
    crew: &dyn Crew,
    report: &mut dyn FnMut(&Surpluses),
) -> Result<Surpluses> {
    let (arenas, segment_error) = arenas(market, regions, request, stop)?;
    let (exact, sampled) = choose_methods(&arenas, request)?;
    let mut known = Surpluses {
        segment_error,
        ..Surpluses::exact(vec![Share::default(); market.owners.len()], 0)
    };
    for part in exact {
        let mut counted =
            |evaluations| report(&Surpluses::exact(Vec::new(), known.evaluations + evaluations));
        let estimate = game::exact(part.game.as_ref(), stop, crew, &mut counted)?;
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
            crew,
            &mut enough,
        )?;
        known = known.plus(&part, &estimate);
    }
    tracing::debug!(
        referred = arenas.iter().map(Arena::referrals).sum::<u64>(),
        "coalitions handed to HiGHS"
    );
    Ok(known)
}

/// The regions in which anything is at stake, and the most that flattening their blocks loses.
pub(super) fn arenas(
    market: &Market,
    regions: &Regions,
    request: &Request,
    stop: &Stop,
) -> Result<(Vec<Arena>, f64)> {
    let (mut arenas, mut segment_error) = (Vec::new(), 0.0);
    for (model, cleared) in regions {
        let x = &cleared.dispatch.solution.x;
        let (offers, error) = flatten(model, x, request.segments);
        let arena = Arena::new(market, model, offers, model.welfare(x) * market.terms.hours, stop)?;
        segment_error += error * market.terms.hours;
        // W only grows, so if all together gain nothing then no coalition does.
        if !arena.owners.is_empty() && (request.rule != Rule::Shapley || arena.welfare > 0.0) {
            arenas.push(arena);
        }
    }
    Ok((arenas, segment_error))
}

pub(super) fn game(arena: &Arena, rule: Rule) -> Box<dyn Game + '_> {
    match rule {
        Rule::Shapley => Box::new(Welfare::new(arena)),
        _ => Box::new(Bargain::new(arena, rule == Rule::Gnk)),
    }
}

/// The games to solve exactly, and those to sample.
fn choose_methods<'a>(
    arenas: &'a [Arena],
    request: &Request,
) -> Result<(Vec<Part<'a>>, Vec<Part<'a>>)> {
    let method = request.sampling.method;
    let mut budget = request.sampling.max_evaluations.unwrap_or(u64::MAX);
    let (mut exact, mut sampled) = (Vec::new(), Vec::new());
    for arena in arenas {
        let (players, cost) = (arena.owners.len(), exact_evaluations(arena.owners.len()));
        let most = match method {
            Method::Exact => MOST_EXACT_PLAYERS,
            Method::Auto if request.rule == Rule::Gnk && arena.dense.is_some() => {
                CHEAP_BILEVEL_PLAYERS
            }
            Method::Auto => CHEAP_PLAYERS,
            _ => 1,
        };
        let part = Part { players: arena.owners.clone(), game: game(arena, request.rule) };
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
            return Err(Error::invalid(
                "max_evaluations",
                format!("is too few for `exact`, which needs {cost} for {players} owners"),
            ));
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
            ..*self
        }
    }
}
