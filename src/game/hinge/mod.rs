//! The Shapley value of a game on a sum, without sampling: v(S) = max(0, x(S) - threshold).
//!
//! Every piecewise-linear function of a sum is a line plus such hinges, and the value is linear.

mod decay;
mod fourier;
mod halves;
mod series;
mod smoothing;
#[cfg(test)]
mod tests;

use self::fourier::Fourier;
use super::Stop;
use super::estimate::share_gap;
use crate::base::error::Result;

/// With up to this many numbers that are not zero, every coalition is counted.
const MOST_ENUMERATED: usize = 34;
/// Fewer are, if all games together would have more subsets of one half than this.
const MOST_SUBSETS: usize = 200_000_000;

/// Values any number of such games, on any threads.
pub(crate) struct Hinge {
    fourier: Fourier,
    most_enumerated: usize,
}

pub(crate) struct HingeShares {
    /// They sum to the value of all players, and each lies between zero and its player's number.
    pub values: Vec<f64>,
    /// No value is further than this from the true one.
    pub error_bound: f64,
}

impl Hinge {
    /// For so many games, of up to so many players.
    pub fn new(games: usize, players: usize) -> Self {
        let affordable = 2 * (MOST_SUBSETS / games.max(1)).max(1).ilog2() as usize;
        Self { fourier: Fourier::new(players), most_enumerated: affordable.min(MOST_ENUMERATED) }
    }

    /// `threshold` is not negative. The bound is within `tolerance`, unless that takes too much work.
    pub fn shapley(
        &self,
        numbers: &[f64],
        threshold: f64,
        tolerance: f64,
        stop: &Stop,
    ) -> Result<HingeShares> {
        stop.check()?;
        let exactly = |values| Ok(HingeShares { values, error_bound: 0.0 });
        if numbers.iter().map(|x| x.max(0.0)).sum::<f64>() <= threshold {
            return exactly(vec![0.0; numbers.len()]);
        }
        if threshold == 0.0 && numbers.iter().all(|&x| x >= 0.0) {
            return exactly(numbers.to_vec());
        }
        let mut sorted: Vec<f64> = numbers.iter().copied().filter(|&x| x != 0.0).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let (by_rank, error_bound) = if sorted.len() <= self.most_enumerated {
            (halves::shapley(&sorted, threshold), 0.0)
        } else {
            self.fourier.shapley(&sorted, threshold, tolerance, stop)?
        };
        // Equal numbers get the value of the first of them, so that twins agree to the last bit.
        let value = |&x: &f64| {
            let found = if x == 0.0 { 0.0 } else { by_rank[sorted.partition_point(|&it| it < x)] };
            found.clamp(x.min(0.0), x.max(0.0))
        };
        let found: Vec<f64> = numbers.iter().map(value).collect();
        let ranges: Vec<(f64, f64)> = numbers.iter().map(|x| (x.min(0.0), x.max(0.0))).collect();
        let (mut values, total) =
            (found.clone(), (sorted.iter().sum::<f64>() - threshold).max(0.0));
        if error_bound == 0.0 {
            return exactly(found);
        }
        share_gap(&mut values, total, &ranges, |_| 1.0);
        let shift = values.iter().zip(&found).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
        Ok(HingeShares { values, error_bound: error_bound + shift })
    }
}
