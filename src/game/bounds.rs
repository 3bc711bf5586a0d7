//! Intervals for a mean that fail with probability `risk` at most. docs/error-bounds.md has the
//! sources. D is the width of the samples' proven range.

use serde::{Deserialize, Serialize};

use super::Bound;
use super::moments::Moments;
use super::stratified::Terms;

/// The betting bound tries the stakes 1, 1/2, 1/4 and so on. The first two take half of the risk.
const STAKES: i32 = 15;
/// A smaller reach would leave psi no digits.
const LEAST_REACH: f64 = 1.0 / 8192.0;

/// psi in Fan's inequality: ln(1 + stake * x) >= stake * x - psi * x^2, for x >= -1.
fn psi(stake: f64) -> f64 {
    -(-stake).ln_1p() - stake
}

/// The betting confidence sequence for independent samples, from their moments alone.
///
/// A gambler who stakes a fixed share of their capital on each sample beating m has, if m is the
/// mean, a nonnegative martingale. By Ville's inequality it ever reaches 1/risk with probability
/// `risk` at most. So every m at which Fan's lower bound on the capital is that high is ruled out.
///
/// Against an m that is too high, a sample x multiplies the capital by 1 + stake (m - x) / (most - m).
/// That fraction is never below -c, where c follows from the greatest sample, so Fan's inequality
/// holds with psi(stake c) / c^2. It is algebra on the samples in hand, so c may depend on them.
pub(super) fn betting(samples: &Moments, (least, most): (f64, f64), risk: f64) -> (f64, f64) {
    let (lowest, highest) = samples.extremes.unwrap_or((least, most));
    // Each stake with the parts of the risk of which it takes one. A checkpoint of stored format 1 has no
    // extremes, and does better with the stakes that it began with.
    let halving =
        |k: i32| (0.5f64.powi(k), [3.0, 6.0, 2.0 * f64::from(STAKES - 2)][k.min(2) as usize]);
    let of_format_1 = |k: i32| (1.0 / (1.0 + 2f64.powi(k - 3)), f64::from(STAKES + 3));
    let stakes = match samples.extremes {
        Some(_) => Vec::from_iter((0..STAKES).map(halving)),
        None => Vec::from_iter((0..STAKES + 3).map(of_format_1)),
    };
    // The least d with stake * d / (room - d) - psi * (spread + d^2) / (room - d)^2 >= needed.
    let distance = |room: f64, seen: f64| {
        let reach = (seen / room).clamp(LEAST_REACH, 1.0);
        let for_stake = |&(stake, parts): &(f64, f64)| {
            let needed = (2.0 * parts / risk).ln() / samples.count;
            let psi = psi(stake * reach) / (reach * reach);
            let (a, b) = (stake + psi + needed, (stake + 2.0 * needed) * room);
            let c = psi * samples.spread() + needed * room * room;
            2.0 * c / (b + (b * b - 4.0 * a * c).sqrt())
        };
        // A stake with no root gives NaN, which `min` passes over.
        stakes.iter().map(for_stake).fold(room, f64::min)
    };
    let mean = samples.mean;
    (
        mean - distance((mean - least).max(0.0), mean - lowest),
        mean + distance((most - mean).max(0.0), highest - mean),
    )
}

/// A weighted sum of samples from several strata, each weight fixed before its sample was drawn.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Wager {
    pub sum: f64,
    /// The sum of the weights.
    pub weight: f64,
    /// The sum of (weight x (sample - a guess made before it))^2.
    pub surprise: f64,
    pub heaviest: f64,
}

impl Wager {
    /// The empirical Bernstein form of the betting bound, which lets the samples' means differ.
    /// It uses psi(stake * w) <= (w / heaviest)^2 * psi(stake * heaviest).
    pub fn interval(&self, width: f64, risk: f64) -> (f64, f64) {
        let for_power = |k: i32| {
            // There is no end to the stakes, so the k-th gets 1 / (k (k + 1)) of the risk.
            let needed = (2.0 * f64::from(k * (k + 1)) / risk).ln();
            let stake = 0.9 * 2f64.powi(1 - k);
            let scale = self.heaviest * width;
            (needed * width + psi(stake * self.heaviest) * self.surprise * width / (scale * scale))
                / (stake * self.weight)
        };
        let radius = (1..60).map(for_power).fold(width, f64::min);
        (self.sum / self.weight - radius, self.sum / self.weight + radius)
    }
}

/// How far the weighted sum of the strata's means may be off, for counts fixed in advance. A size is
/// infinite with replacement.
pub(super) fn fixed_count_radius(
    bound: Bound,
    (strata, sizes): (&[Moments], &[f64]),
    weight: f64,
    width: f64,
    risk: f64,
) -> f64 {
    let open = || strata.iter().zip(sizes).filter(|(stratum, size)| stratum.count < **size);
    let terms = open().map(|(it, &size)| Terms::new(it.count, it.spread(), size, weight, width));
    let (terms, logs) =
        (terms.fold(Terms::default(), Terms::plus), Terms::logs(strata.len(), risk));
    let log = |numerator: f64| (numerator * strata.len() as f64 / risk).ln();
    let union = |radius: &dyn Fn(&Moments) -> f64| {
        weight * open().map(|(s, _)| radius(s).min(width)).sum::<f64>()
    };
    match bound {
        Bound::Sebb => terms.sebb(logs),
        Bound::Secb => terms.secb(logs, risk),
        // Audibert, Munos and Szepesvari (2009), theorem 1.
        Bound::Bernstein => union(&|s| {
            (2.0 * s.spread() * log(3.0) / s.count).sqrt() + 3.0 * width * log(3.0) / s.count
        }),
        Bound::Hoeffding | Bound::Betting => {
            union(&|s| width * (log(2.0) / (2.0 * s.count)).sqrt())
        }
    }
}
