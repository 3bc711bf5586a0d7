//! The value for many players, with a proven error. docs/error-bounds.md has the derivation.
//!
//! By Owen's formula, a player's value is the integral over q of what it adds to a coalition that
//! holds each other player with probability q. The hinge is (z + |z|) / 2, and wherever that
//! coalition's sum is likely to be, |z| is a triangle wave. The mean of each cosine in the wave's
//! series is a product over the players, so taking one player out is a division.

use std::array::from_fn;
use std::f64::consts::PI;
use std::num::NonZeroUsize;
use std::sync::Mutex;

use gauss_quad::GaussLegendre;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use super::decay::Decay;
use crate::error::Result;
use crate::game::Stop;
use crate::solver::kernel::vectorised;

/// The error of the integral over q, as a share of the player's number. It covers rounding too.
const QUADRATURE_ERROR: f64 = 2e-10;
/// The parts of the tolerance: for sums outside the window, for frequencies past the last band, and
/// for the rest of the series, shared by need and shared equally.
const FOR_WINDOWS: f64 = 0.1;
const FOR_HIGHEST: f64 = 0.25;
const BY_NEED: f64 = 0.45;
const EQUALLY: f64 = 0.1;
/// The most terms times distinct numbers at one node.
const MOST_WORK: f64 = 1e8;

const LANES: usize = 8;
type Lanes = [f64; LANES];

pub(super) struct Fourier {
    /// Each q, with its weight.
    nodes: Vec<(f64, f64)>,
    planner: Mutex<RealFftPlanner<f64>>,
}

/// A node at which the sum may fall on either side of the threshold.
struct Node {
    q: f64,
    weight: f64,
    /// How far from the threshold the sum can be, with or without any one player.
    reach: f64,
}

/// Gauss-Legendre's error for a polynomial of degree n with Bernstein coefficients of at most 1,
/// on the best of Bernstein's ellipses. An even count keeps q from 1/2, where a factor can vanish.
fn node_count(players: usize) -> usize {
    let (n, exact) = (players as f64, players.div_ceil(2));
    let is_enough = |&count: &usize| {
        let t = 2.0 * (count - 1) as f64 / n;
        let log_error = n * t.cosh().ln() - n * t * t - (2.0 * t).exp_m1().ln();
        count >= exact || 32.0 / 15.0 * log_error.exp() <= QUADRATURE_ERROR / 2.0
    };
    (2..).step_by(2).find(is_enough).expect("half the degree is exact")
}

impl Fourier {
    pub fn new(players: usize) -> Self {
        let rule = GaussLegendre::new(NonZeroUsize::new(node_count(players)).expect("at least 2"));
        let nodes = rule.iter().map(|(x, weight)| ((1.0 + x) / 2.0, weight / 2.0)).collect();
        Self { nodes, planner: Mutex::new(RealFftPlanner::new()) }
    }

    /// The value of each of the `sorted` numbers, and a bound on the error of any.
    pub fn shapley(
        &self,
        sorted: &[f64],
        threshold: f64,
        tolerance: f64,
        stop: &Stop,
    ) -> Result<(Vec<f64>, f64)> {
        let largest = sorted[0].abs().max(sorted[sorted.len() - 1].abs());
        let (slope, nodes) = self.classify(sorted, threshold, largest, FOR_WINDOWS * tolerance);
        let mut error = FOR_WINDOWS * tolerance + QUADRATURE_ERROR * largest;
        let mut players = Players::of(sorted);
        if !nodes.is_empty() {
            let weight: f64 = nodes.iter().map(|node| node.weight).sum();
            let highest = 2.0 / PI * weight / (FOR_HIGHEST * tolerance);
            let decay = Decay::new(sorted, highest, &self.planner);
            // A node's work is its reach times its modulus, over the error that it is allowed.
            let modulus =
                |node: &Node| (-node.q * (1.0 - node.q) * sorted.len() as f64 / 2.0).exp();
            let need = |node: &Node| (node.weight * node.reach * modulus(node)).sqrt() + 1e-100;
            let needs: f64 = nodes.iter().map(need).sum();
            for node in &nodes {
                stop.check()?;
                let half_period = players.cover(node.reach);
                let part = BY_NEED * need(node) / needs + EQUALLY / nodes.len() as f64;
                let affordable = MOST_WORK / players.numbers.len() as f64 * 2.0 * PI / half_period;
                let allowed = part * tolerance / node.weight;
                let (cutoff, omitted) = decay.cutoff(node.q, half_period, allowed, affordable);
                let terms = (cutoff * half_period / PI / 2.0).ceil() as usize;
                add_series(&mut players, node, threshold, terms);
                error += node.weight * omitted;
            }
        }
        let sums = players.sums.as_flattened();
        Ok((
            sorted.iter().zip(&players.places).map(|(x, &at)| slope * x + sums[at]).collect(),
            error,
        ))
    }

    /// The part of its number that each player gets outright, and the nodes that need a series. By
    /// Bernstein's inequality, a sum leaves its window too rarely to cost more than `allowed` in all.
    fn classify(
        &self,
        sorted: &[f64],
        threshold: f64,
        largest: f64,
        allowed: f64,
    ) -> (f64, Vec<Node>) {
        let sum_of = |part: fn(f64) -> f64| sorted.iter().copied().map(part).sum::<f64>();
        let (gains, losses) = (sum_of(|x| x.max(0.0)), sum_of(|x| x.min(0.0)));
        let squares = sum_of(|x| x * x);
        let (down, up) = (-sorted[0].min(0.0), sorted[sorted.len() - 1].max(0.0));
        let (mut slope, mut nodes) = (0.0, Vec::new());
        for &(q, weight) in &self.nodes {
            let risk = (allowed / (largest * weight * self.nodes.len() as f64)).min(1.0);
            let log = (2.0 / risk).ln();
            let radius = |with: f64, against: f64| {
                let step = ((1.0 - q) * with).max(q * against) * log / 3.0;
                step + (step * step + 2.0 * q * (1.0 - q) * squares * log).sqrt()
            };
            let mean = q * (gains + losses);
            let low = (mean - radius(down, up) - largest).max(losses) - threshold;
            let high = (mean + radius(up, down) + largest).min(gains) - threshold;
            if low >= 0.0 {
                slope += weight;
            } else if high > 0.0 {
                slope += weight / 2.0;
                nodes.push(Node { q, weight, reach: high.max(-low) });
            }
        }
        (slope, nodes)
    }
}

/// The distinct numbers, in groups that occur equally often. Zeros pad each group.
#[derive(Default)]
struct Players {
    numbers: Vec<f64>,
    /// How often each number of a group occurs, and the group's length in lanes.
    groups: Vec<(u32, usize)>,
    /// Where each player's number is.
    places: Vec<usize>,
    half_period: f64,
    /// The cosine and the sine of pi x / half_period.
    first_terms: Vec<[Lanes; 2]>,
    sums: Vec<Lanes>,
}

impl Players {
    fn of(sorted: &[f64]) -> Self {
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

    /// Makes the wave wide enough, and returns its half period. Sines are dear, so nodes share them.
    fn cover(&mut self, reach: f64) -> f64 {
        if !(reach..1.4 * reach).contains(&self.half_period) {
            self.half_period = 1.2 * reach;
            let first_term = |numbers: &Lanes| {
                let pairs = numbers.map(|x| (PI / self.half_period * x).sin_cos());
                [pairs.map(|it| it.1), pairs.map(|it| it.0)]
            };
            self.first_terms = self.numbers.as_chunks().0.iter().map(first_term).collect();
        }
        self.half_period
    }
}

vectorised! {
    /// |z| = L / 2 - 4 L / pi^2 x the sum over odd k of cos(k pi z / L) / k^2, for |z| <= L.
    fn add_series(players: &mut Players, node: &Node, threshold: f64, terms: usize) {
        let (q, half_period) = (node.q, players.half_period);
        let mut waves = players.first_terms.clone();
        let steps: Vec<[Lanes; 2]> = waves.iter().map(|wave| times(wave, wave)).collect();
        for k in (0..terms).map(|term| (2 * term + 1) as f64) {
            let scale = -2.0 * node.weight * half_period / (PI * k).powi(2);
            let mut mean = Complex64::from_polar(scale, -k * PI / half_period * threshold);
            let mut rest = waves.iter();
            for &(count, length) in &players.groups {
                let mut product = [[1.0; LANES], [0.0; LANES]];
                for [cos, sin] in rest.by_ref().take(length) {
                    let factor = [from_fn(|i| 1.0 + q * (cos[i] - 1.0)), from_fn(|i| q * sin[i])];
                    product = times(&product, &factor);
                }
                let lanes = (0..LANES).map(|i| Complex64::new(product[0][i], product[1][i]));
                mean *= lanes.product::<Complex64>().powu(count);
            }
            // The real part of mean x (e - 1) / (1 + q (e - 1)), where e is the player's own wave.
            let (along, variance) = (mean.re * (1.0 - 2.0 * q), 2.0 * q * (1.0 - q));
            for ((sums, wave), step) in players.sums.iter_mut().zip(&mut waves).zip(&steps) {
                let ([cos, sin], before) = (*wave, *sums);
                *sums = from_fn(|i| {
                    let fall = cos[i] - 1.0;
                    before[i] + (along * fall - mean.im * sin[i]) / (1.0 + variance * fall)
                });
                *wave = times(wave, step);
            }
        }
    }
}

#[inline(always)]
fn times([a, b]: &[Lanes; 2], [c, d]: &[Lanes; 2]) -> [Lanes; 2] {
    [from_fn(|i| a[i] * c[i] - b[i] * d[i]), from_fn(|i| a[i] * d[i] + b[i] * c[i])]
}
