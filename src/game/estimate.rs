//! What exact and sampled methods both return.

use std::collections::HashMap;
use std::hash::Hash;

use super::{Game, Sampling, Shortfall};

/// The Shapley value of a game, with its errors.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// One for each player. They sum to the value of all players together.
    pub shares: Vec<Share>,
    /// The coalition values that were computed.
    pub evaluations: u64,
    /// False if a budget ran out first.
    pub converged: bool,
    /// The most that searches which ended early leave open of any player's value. The bounds count it.
    pub(crate) search_gap: f64,
    /// The sum of `Walk::work` over its samples.
    pub(crate) work: u64,
    /// If it had a goal, and has not reached it.
    pub(crate) shortfall: Option<Shortfall>,
}

/// One player's Shapley value.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// The estimate.
    pub value: f64,
    /// The usual estimate of its error.
    pub std_error: f64,
    /// With the confidence that was asked for, all players are within their bounds at once.
    pub error_bound: f64,
}

/// What a sampler knows of one player, before the budget is balanced.
#[derive(Debug, Clone, Copy)]
pub(super) struct Raw {
    pub mean: f64,
    pub variance: f64,
    /// Holds the true value, but for the risk that was allowed.
    pub interval: (f64, f64),
}

impl Estimate {
    /// Each bound reaches from the balanced value to the far end of its interval, so no shift of
    /// the value can void it.
    pub(super) fn balanced(game: &dyn Game, raw: &[Raw], evaluations: u64) -> Self {
        let ranges: Vec<(f64, f64)> = (0..raw.len()).map(|player| game.range(player)).collect();
        let mut values: Vec<f64> =
            raw.iter().zip(&ranges).map(|(raw, range)| raw.mean.clamp(range.0, range.1)).collect();
        // By variance (O'Brien, equation 11), and by range if that leaves some over.
        share_gap(&mut values, game.total(), &ranges, |player| raw[player].variance);
        share_gap(&mut values, game.total(), &ranges, |player| ranges[player].1 - ranges[player].0);
        let share = |((value, raw), range): ((f64, &Raw), &(f64, f64))| {
            let (low, high) = (raw.interval.0.max(range.0), raw.interval.1.min(range.1));
            Share {
                value,
                std_error: raw.variance.sqrt(),
                error_bound: (value - low).abs().max((high - value).abs()),
            }
        };
        Self {
            shares: values.into_iter().zip(raw).zip(&ranges).map(share).collect(),
            evaluations,
            converged: false,
            search_gap: 0.0,
            work: 0,
            shortfall: None,
        }
    }
}

/// Moves the values toward summing to `total`, in proportion to `weight` and within their ranges.
pub(super) fn share_gap(
    values: &mut [f64],
    total: f64,
    ranges: &[(f64, f64)],
    weight: impl Fn(usize) -> f64,
) {
    for _ in 0..values.len() {
        let gap = total - values.iter().sum::<f64>();
        let has_room = |&player: &usize| {
            if gap > 0.0 {
                values[player] < ranges[player].1
            } else {
                values[player] > ranges[player].0
            }
        };
        let open: Vec<usize> = (0..values.len()).filter(has_room).collect();
        let all: f64 = open.iter().map(|&player| weight(player)).sum();
        let rounding = 4.0 * f64::EPSILON * values.iter().map(|value| value.abs()).sum::<f64>();
        if all == 0.0 || gap.abs() <= rounding {
            return;
        }
        for player in open {
            values[player] = (values[player] + gap * (weight(player) / all))
                .clamp(ranges[player].0, ranges[player].1);
        }
    }
}

impl Sampling {
    /// Whether these shares are as accurate as was asked.
    pub(crate) fn is_met_by(&self, shares: &[Share]) -> bool {
        let norm = |of: fn(&Share) -> f64| {
            shares.iter().map(|share| of(share).powi(2)).sum::<f64>().sqrt()
        };
        match self.max_error {
            Some(most) => shares.iter().all(|share| share.error_bound <= most),
            None => norm(|share| share.std_error) <= self.tolerance * norm(|share| share.value),
        }
    }
}

/// For each player, the first that has the same key.
pub(crate) fn twins<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut first = HashMap::new();
    keys.enumerate().map(|(player, key)| *first.entry(key).or_insert(player)).collect()
}

/// Groups of two or more interchangeable players. They are given equal values.
pub(super) struct Twins(pub Vec<Vec<usize>>);

impl Twins {
    pub fn of(game: &dyn Game) -> Self {
        let mut groups = vec![Vec::new(); game.players()];
        game.twins().into_iter().enumerate().for_each(|(player, first)| groups[first].push(player));
        groups.retain(|group| group.len() > 1);
        Self(groups)
    }

    pub fn average(&self, values: &mut [f64]) {
        for group in &self.0 {
            let mean = group.iter().map(|&player| values[player]).sum::<f64>() / group.len() as f64;
            group.iter().for_each(|&player| values[player] = mean);
        }
    }
}
