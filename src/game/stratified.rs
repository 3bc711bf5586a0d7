//! Burgess's bounds on a stratified mean, sampled with or without replacement (theorems 15 to 17).

use super::moments::Moments;
use crate::base::error::Result;
use crate::base::{Faults, Place};

/// One stratum's part in the bounds, or the sum of all. With its weight t and the width D of its range:
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Terms {
    /// t^2 D^2 Omega
    of_range: f64,
    /// t^2 Psi x the samples' spread
    of_spread: f64,
    /// t^2 D^2 Psi Omega
    mixed: f64,
    /// t^2 D^2 Psi^2. Of several strata, the largest.
    pub largest: f64,
}

impl Terms {
    /// `size` is infinite with replacement. Lemma 11's factors are taken where they are the smaller.
    /// That turns on the counts alone, so it costs no risk.
    pub fn new(count: f64, spread: f64, size: f64, weight: f64, width: f64) -> Self {
        Self::by_each_lemma(count, spread, size, weight, width)
            [usize::from(2.0 * count > size + 1.0 || count >= size)]
    }

    /// By lemma 10, which holds with replacement too, and by lemma 11.
    pub fn by_each_lemma(count: f64, spread: f64, size: f64, weight: f64, width: f64) -> [Self; 2] {
        let (plain, range) = ([count.recip(); 2], (weight * width).powi(2));
        let finite = [(count + 1.0) * (1.0 - count / size), size + 1.0 - count];
        let finite = finite.map(|it| if count < size { it / (count * count) } else { 0.0 });
        [plain, finite].map(|[omega, psi]| Self {
            of_range: range * omega,
            of_spread: weight * weight * psi * spread,
            mixed: range * psi * finite[0].min(plain[0]),
            largest: range * psi * finite[1].min(plain[1]),
        })
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            of_range: self.of_range + other.of_range,
            of_spread: self.of_spread + other.of_spread,
            mixed: self.mixed + other.mixed,
            largest: self.largest.max(other.largest),
        }
    }

    /// A sum without one of its strata. `largest` is that of the others.
    pub fn without(self, part: Self, largest: f64) -> Self {
        Self {
            of_range: self.of_range - part.of_range,
            of_spread: self.of_spread - part.of_spread,
            mixed: self.mixed - part.mixed,
            largest,
        }
    }

    /// The logarithms that both bounds need.
    pub fn logs(strata: usize, risk: f64) -> [f64; 3] {
        [3.0, 6.0, 6.0 * strata as f64].map(|numerator| (numerator / risk).ln())
    }

    /// Theorem 15.
    pub fn sebb(&self, [log_3, log_6, log_6n]: [f64; 3]) -> f64 {
        let (alpha, beta) = (4.0 / 17.0 * self.of_range, log_3 * self.largest);
        let gamma = 2.0 * self.of_spread + log_6n * self.mixed + beta;
        (log_6 * (alpha + (beta.sqrt() + gamma.max(0.0).sqrt()).powi(2))).max(0.0).sqrt()
    }

    /// Theorem 16.
    pub fn secb(&self, [log_3, _, log_6n]: [f64; 3], risk: f64) -> f64 {
        let (alpha, beta) =
            (self.of_spread + log_6n / 2.0 * self.mixed, log_3 / 2.0 * self.largest);
        (3.0 / risk).sqrt() * ((alpha + beta).max(0.0).sqrt() + beta.sqrt())
    }
}

/// Vectors that were drawn at random from one stratum.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stratum {
    /// Its weight in the mean.
    pub weight: f64,
    /// For each component, a range that holds it in every member of the stratum.
    pub ranges: Vec<(f64, f64)>,
    /// The vectors. How many were drawn must not depend on their values.
    pub samples: Vec<Vec<f64>>,
    /// The stratum's members, if the samples were drawn without replacement.
    pub size: Option<u64>,
}

impl Stratum {
    /// One that was sampled with replacement.
    pub fn new(weight: f64, ranges: Vec<(f64, f64)>, samples: Vec<Vec<f64>>) -> Self {
        Self { weight, ranges, samples, size: None }
    }

    fn check(&self, components: usize, place: &Place, faults: &mut Faults) {
        faults.not_negative(&place.field("weight"), self.weight);
        let is_range = |&(least, most): &(f64, f64)| least <= most && (most - least).is_finite();
        if self.ranges.len() != components || !self.ranges.iter().all(is_range) {
            let message = format!("must be {components} finite ranges, each with the least first");
            faults.add(&place.field("ranges"), message);
        }
        if self.samples.is_empty() || self.size.is_some_and(|it| it < self.samples.len() as u64) {
            faults.add(&place.field("samples"), "must be at least one, and at most `size`");
        }
        for (index, sample) in self.samples.iter().enumerate() {
            let is_within =
                sample.iter().zip(&self.ranges).all(|(x, it)| (it.0..=it.1).contains(x));
            if sample.len() != components || !is_within {
                let message = format!("must be {components} numbers, each within its range");
                faults.add(&place.field("samples").item(index), message);
            }
        }
    }
}

/// The weighted sum of strata's mean vectors, and a bound on its error.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StratifiedMean {
    /// The estimate.
    pub mean: Vec<f64>,
    /// With the confidence that was asked for, the true vector is within this Euclidean distance.
    pub error_bound: f64,
}

/// Estimates a mean vector from stratified samples, with the vector empirical Bernstein bound (Burgess, theorem 17).
///
/// ```
/// use gridclear::{Stratum, stratified_mean};
///
/// // All of a small stratum is known, and a large one is sampled.
/// let mut shops = Stratum::new(0.2, vec![(0.0, 9.0); 2], vec![vec![4.0, 9.0], vec![6.0, 1.0]]);
/// shops.size = Some(2);
/// let homes = Stratum::new(0.8, vec![(0.0, 2.0); 2], vec![vec![1.0, 0.5]; 400]);
/// let found = stratified_mean(&[shops, homes], 0.95)?;
/// assert!((found.mean[0] - 1.8).abs() < 1e-12 && found.error_bound < 0.2);
/// # Ok::<(), gridclear::Error>(())
/// ```
///
/// # Errors
/// [`Error::Invalid`](crate::Error::Invalid), with every fault that was found.
pub fn stratified_mean(strata: &[Stratum], confidence: f64) -> Result<StratifiedMean> {
    let (components, mut faults) =
        (strata.first().map_or(0, |it| it.ranges.len()), Faults::default());
    if components == 0 {
        faults.add(&Place::new("strata"), "must have a stratum with at least one range");
    }
    if !(confidence > 0.0 && confidence < 1.0) {
        faults.add(&Place::new("confidence"), "must be above 0 and below 1");
    }
    for (index, stratum) in strata.iter().enumerate() {
        stratum.check(components, &Place::new("strata").item(index), &mut faults);
    }
    faults.or(())?;
    let logs = Terms::logs(strata.len(), (1.0 - confidence) / components as f64);
    let (mut mean, mut sums) = (vec![0.0; components], vec![Terms::default(); components]);
    for Stratum { weight, ranges, samples, size } in strata {
        for (j, (least, most)) in ranges.iter().enumerate() {
            let (mut own, size) = (Moments::default(), size.map_or(f64::INFINITY, |it| it as f64));
            samples.iter().for_each(|sample| own.add(sample[j]));
            mean[j] += weight * own.mean;
            sums[j] =
                sums[j].plus(Terms::new(own.count, own.spread(), size, *weight, most - least));
        }
    }
    let error_bound = sums.iter().map(|it| it.sebb(logs).powi(2)).sum::<f64>().sqrt();
    Ok(StratifiedMean { mean, error_bound })
}
