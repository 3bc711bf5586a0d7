//! The exact Shapley value, by visiting every coalition along a Gray code.
//!
//! With w(s) = s! (n - s - 1)! / n!, a player's value is the sum over the coalitions that it is in
//! of (w(|S| - 1) + w(|S|)) v(S), less the sum over all coalitions of w(|S|) v(S).

use rayon::prelude::*;

use super::estimate::Twins;
use super::{Checkpoint, Estimate, Game, Pool, ShardExecutor, Share, Stop, Walk};
use crate::base::error::Result;
use crate::base::tolerance::SUM_ROUNDING;

pub(crate) const MOST_EXACT_PLAYERS: usize = 30;
/// A task varies at most this many players, and starts afresh, so that rounding cannot build up.
const TASK_PLAYERS: usize = 9;
const TASKS_A_ROUND: u64 = 256;

/// The empty coalition's value and the grand coalition's are known.
pub(crate) fn exact_evaluations(players: usize) -> u64 {
    2u64.saturating_pow(players as u32).saturating_sub(2)
}

/// w(s) for each size from 0 to n.
pub(super) fn size_weights(n: usize) -> Vec<f64> {
    let mut weights = vec![1.0 / n as f64; n + 1];
    for size in 1..n {
        weights[size] = weights[size - 1] * size as f64 / (n - size) as f64;
    }
    weights[n] = 0.0;
    weights
}

/// `report` is told the evaluations so far.
pub(crate) fn exact(
    game: &dyn Game,
    stop: &Stop,
    executor: &dyn ShardExecutor,
    report: &mut dyn FnMut(u64),
) -> Result<Estimate> {
    let n = game.players();
    let varied = n.saturating_sub(4).clamp(n.min(2), TASK_PLAYERS);
    let weights = size_weights(n);
    let (walks, tasks) = (Pool::new(), 1u64 << (n - varied));
    let kept = executor.recall().and_then(|checkpoint| checkpoint.resume(stop));
    let (done, mut values): (u64, Vec<f64>) = kept.unwrap_or((0, vec![0.0; n]));
    for first in (done..tasks).step_by(TASKS_A_ROUND as usize) {
        let last = tasks.min(first + TASKS_A_ROUND);
        let task = |task: u64| {
            walks.with(
                || game.walk(),
                |walk| visit(game, walk.as_mut(), task << varied, varied, &weights, stop),
            )
        };
        for part in (first..last).into_par_iter().map(task).collect::<Result<Vec<_>>>()? {
            values.iter_mut().zip(part).for_each(|(value, part)| *value += part);
        }
        report(exact_evaluations(n).min(last << varied));
        // A long game's end is always kept, or a later game's checkpoint would not cover it.
        if executor.is_due() || (last == tasks && first > 0) {
            executor.keep(Checkpoint::new(&(last, &values), stop));
        }
    }
    Twins::of(game).average(&mut values);
    // The value is a difference of two sums, so a zero comes out as their rounding.
    let noise = SUM_ROUNDING * values.iter().map(|value| value.abs()).sum::<f64>();
    let shares = values.into_iter().map(|value| Share {
        value: if value.abs() > noise { value } else { 0.0 },
        ..Share::default()
    });
    Ok(Estimate {
        shares: shares.collect(),
        evaluations: exact_evaluations(n),
        converged: true,
        search_gap: 0.0,
        work: 0,
        shortfall: None,
    })
}

/// The terms of the coalitions that differ from `members` in the first `varied` players only.
fn visit(
    game: &dyn Game,
    walk: &mut dyn Walk,
    mut members: u64,
    varied: usize,
    weights: &[f64],
    stop: &Stop,
) -> Result<Vec<f64>> {
    let n = game.players();
    walk.reset();
    (0..n).filter(|player| members >> player & 1 == 1).for_each(|player| walk.set(player, true));
    // A member's terms are the growth of `inside` while it is in.
    let (mut values, mut inside, mut everyone) = (vec![0.0; n], 0.0, 0.0);
    for step in 0..1u64 << varied {
        if step > 0 {
            let player = step.trailing_zeros() as usize;
            members ^= 1 << player;
            let joined = members >> player & 1 == 1;
            walk.set(player, joined);
            values[player] += if joined { -inside } else { inside };
        }
        if step % 64 == 0 {
            stop.check()?;
        }
        let size = members.count_ones() as usize;
        if size > 0 {
            let value = if size == n { game.total() } else { walk.value(stop)? };
            inside += (weights[size - 1] + weights[size]) * value;
            everyone += weights[size] * value;
        }
    }
    let close =
        |(player, value): (usize, f64)| value + (members >> player & 1) as f64 * inside - everyone;
    Ok(values.into_iter().enumerate().map(close).collect())
}
