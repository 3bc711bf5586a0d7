//! The Fourier series of |z|, in the mean over a random coalition, for every player at once.

use std::array::from_fn;
use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use crate::solver::dense::vectorised;

const LANES: usize = 8;
type Lanes = [f64; LANES];

/// The distinct numbers, in groups that occur equally often. Zeros pad each group.
#[derive(Default)]
pub(super) struct Players {
    pub numbers: Vec<f64>,
    /// How often each number of a group occurs, and the group's length in lanes.
    groups: Vec<(u32, usize)>,
    /// Where each player's number is.
    places: Vec<usize>,
    half_period: f64,
    /// The cosine and the sine of pi x / half_period.
    first_terms: Vec<[Lanes; 2]>,
    pub sums: Vec<Lanes>,
}

/// Means over a random coalition.
pub(super) struct Means {
    /// Of |z| / 2.
    pub mean: f64,
    /// Of the bump that bounds what smoothing changes, and the weight times what each number adds to that.
    pub bump: f64,
    pub added_bumps: Vec<Lanes>,
}

impl Players {
    pub fn of(sorted: &[f64]) -> Self {
        let mut first = 0;
        let twins = sorted.chunk_by(|a, b| a == b).map(|twins| {
            first += twins.len();
            first - twins.len()..first
        });
        let mut twins: Vec<_> = twins.collect();
        twins.sort_by_key(|range| range.len());
        let mut players = Self { places: vec![0; sorted.len()], ..Self::default() };
        for group in twins.chunk_by(|a, b| a.len() == b.len()) {
            for range in group {
                players.places[range.clone()].fill(players.numbers.len());
                players.numbers.push(sorted[range.start]);
            }
            players.numbers.resize(players.numbers.len().next_multiple_of(LANES), 0.0);
            players.groups.push((group[0].len() as u32, group.len().div_ceil(LANES)));
        }
        players.sums = vec![[0.0; LANES]; players.numbers.len() / LANES];
        players
    }

    pub fn distinct(&self) -> usize {
        self.numbers.len()
    }

    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// By player, what the series have added.
    pub fn sums(&self) -> impl Iterator<Item = f64> {
        self.places.iter().map(|&at| self.sums.as_flattened()[at])
    }

    /// With z a coalition's sum less the threshold, adds `weight` times what each player adds to the
    /// mean of |z| / 2. The series has so many terms, and is smoothed over a width that may be 0.
    pub fn add_series(&mut self, q: f64, weight: f64, threshold: f64, cut: (usize, f64)) -> Means {
        add_series(self, q, weight, threshold, cut.0, cut.1)
    }

    /// Makes the wave wide enough, and returns its half period. Sines are dear, so nodes share them.
    pub fn cover(&mut self, reach: f64) -> f64 {
        if !(reach..1.4 * reach).contains(&self.half_period) {
            self.keep(1.2 * reach);
        }
        self.half_period
    }

    /// Gives the wave this half period.
    pub fn keep(&mut self, half_period: f64) {
        if std::mem::replace(&mut self.half_period, half_period) != half_period {
            let first_term = |numbers: &Lanes| {
                let pairs = numbers.map(|x| (PI / self.half_period * x).sin_cos());
                [pairs.map(|it| it.1), pairs.map(|it| it.0)]
            };
            self.first_terms = self.numbers.as_chunks().0.iter().map(first_term).collect();
        }
    }
}

vectorised! {
    /// |z| = L / 2 - 4 L / pi^2 x the sum over odd k of cos(k pi z / L) / k^2, for |z| <= L.
    fn add_series(players: &mut Players, q: f64, weight: f64, threshold: f64, terms: usize, width: f64) -> Means {
        let half_period = players.half_period;
        let mut shift = Complex64::cis(-PI / half_period * threshold);
        let (turn, mut whole) = (shift * shift, half_period / 4.0);
        let mut waves = players.first_terms.clone();
        let steps: Vec<[Lanes; 2]> = waves.iter().map(|wave| times(wave, wave)).collect();
        let (mut bump, mut added_bumps) = (0.0, vec![[0.0; LANES]; if width > 0.0 { waves.len() } else { 0 }]);
        // Smoothing multiplies a term by exp(-blur k^2 / 2), which is found from the one before.
        let blur = (width * PI / half_period).powi(2);
        let (mut fading, mut ratio) = ((-blur / 2.0).exp(), (-4.0 * blur).exp());
        let bend = ratio;
        for k in (0..terms).map(|term| (2 * term + 1) as f64) {
            let mut mean = shift * (-2.0 * half_period * fading / (PI * k).powi(2));
            (shift, fading, ratio) = (shift * turn, fading * ratio, ratio * bend);
            let mut rest = waves.iter();
            for &(count, length) in &players.groups {
                let mut product = [[1.0; LANES], [0.0; LANES]];
                for [cos, sin] in rest.by_ref().take(length) {
                    let factor = [from_fn(|i| 1.0 + q * (cos[i] - 1.0)), from_fn(|i| q * sin[i])];
                    product = times(&product, &factor);
                }
                let [a, b, c, d, e, f, g, h] = from_fn(|i| Complex64::new(product[0][i], product[1][i]));
                mean *= (((a * b) * (c * d)) * ((e * f) * (g * h))).powu(count);
            }
            let to_bump = -blur * k * k;
            (whole, bump, mean) = (whole + mean.re, bump + to_bump * mean.re, mean * weight);
            // The real part of mean x (e - 1) / (1 + q (e - 1)), where e is the player's own wave.
            let (along, variance) = (mean.re * (1.0 - 2.0 * q), 2.0 * q * (1.0 - q));
            let mut bumps = added_bumps.iter_mut();
            for ((sums, wave), step) in players.sums.iter_mut().zip(&mut waves).zip(&steps) {
                let ([cos, sin], before) = (*wave, *sums);
                let added: Lanes = from_fn(|i| {
                    let fall = cos[i] - 1.0;
                    (along * fall - mean.im * sin[i]) / (1.0 + variance * fall)
                });
                *sums = from_fn(|i| before[i] + added[i]);
                if let Some(bumps) = bumps.next() {
                    let before: Lanes = *bumps;
                    *bumps = from_fn(|i| before[i] + to_bump * added[i]);
                }
                *wave = times(wave, step);
            }
        }
        Means { mean: whole, bump, added_bumps }
    }
}

#[inline(always)]
fn times([a, b]: &[Lanes; 2], [c, d]: &[Lanes; 2]) -> [Lanes; 2] {
    [from_fn(|i| a[i] * c[i] - b[i] * d[i]), from_fn(|i| a[i] * d[i] + b[i] * c[i])]
}
