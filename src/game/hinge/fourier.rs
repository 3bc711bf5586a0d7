//! The value for many players, with a proven error. docs/error-bounds.md has the derivation.
//!
//! By Owen's formula, a player's value is the integral over q of what it adds to a coalition that
//! holds each other player with probability q. The hinge is (z + |z|) / 2, and wherever that
//! coalition's sum is likely to be, |z| is a triangle wave. The mean of each cosine in the wave's
//! series is a product over the players, so taking one player out is a division.

use std::f64::consts::PI;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Mutex;

use gauss_quad::GaussLegendre;
use realfft::RealFftPlanner;

use super::decay::Decay;
use super::series::Players;
use super::smoothing::Smoothing;
use crate::base::error::Result;
use crate::base::tolerance::TINY;
use crate::game::Stop;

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

/// A number is large if it is this many times what nine in ten stay within. Only so many count as such.
const LARGE: f64 = 12.0;
const MOST_LARGE: usize = 6;

pub(super) struct Fourier {
    /// Each q, with its weight.
    nodes: Vec<(f64, f64)>,
    planner: Mutex<RealFftPlanner<f64>>,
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
        let usual = usual_range(sorted);
        let large = [&sorted[..usual.start], &sorted[usual.end..]].concat();
        let (crowd, mut players) =
            (Crowd::of(&sorted[usual.clone()]), Players::of(&sorted[usual.clone()]));
        let cases =
            Vec::from_iter(self.nodes.iter().flat_map(|&node| Case::all(node, &large, threshold)));
        // A sum outside its window costs a usual player at most its number, and a large one the sum's range.
        let at_stake = if large.is_empty() { crowd.largest() } else { crowd.gains - crowd.losses };
        let risk = FOR_WINDOWS * tolerance / (at_stake * cases.len() as f64);
        let (mut slope, mut of_large, mut open) = (0.0, vec![0.0; large.len()], Vec::new());
        for case in cases {
            let (low, high) = crowd.window(case.q, (risk / case.heaviest).min(1.0));
            let part = match (low - case.threshold, high - case.threshold) {
                (0.0.., _) => 1.0,
                (_, ..=0.0) => 0.0,
                (low, high) => {
                    open.push((case, high.max(-low)));
                    0.5
                }
            };
            slope += part * case.weight;
            case.credit(
                part * (case.q * (crowd.gains + crowd.losses) - case.threshold),
                &mut of_large,
            );
        }
        let largest = sorted[0].abs().max(sorted[sorted.len() - 1].abs());
        let mut error = FOR_WINDOWS * tolerance + QUADRATURE_ERROR * largest;
        if !open.is_empty() {
            let weight: f64 = open.iter().map(|(case, _)| case.heaviest).sum();
            let highest = 2.0 / PI * weight / (FOR_HIGHEST * tolerance);
            let decay = Decay::new(&sorted[usual.clone()], highest, &self.planner);
            // A case's work is its reach times its modulus, over the error that it is allowed.
            let need = |&(Case { q, heaviest, .. }, reach): &(Case, f64)| {
                (heaviest * reach * (-q * (1.0 - q) * usual.len() as f64 / 2.0).exp()).sqrt() + TINY
            };
            let needs: f64 = open.iter().map(need).sum();
            for this @ (case, reach) in &open {
                stop.check()?;
                let half_period = players.cover(*reach);
                let part = BY_NEED * need(this) / needs + EQUALLY / open.len() as f64;
                let affordable = MOST_WORK / players.distinct() as f64 * 2.0 * PI / half_period;
                let allowed = part * tolerance / case.heaviest;
                let (cutoff, omitted) = decay.cutoff(case.q, half_period, allowed, affordable);
                let terms = (cutoff * half_period / PI / 2.0).ceil() as usize;
                let Case { q, weight: own_weight, threshold, .. } = *case;
                let smoothing = Smoothing {
                    q,
                    weight: own_weight,
                    threshold,
                    reach: *reach,
                    risk: (risk / case.heaviest).min(1.0),
                    deviation: (q * (1.0 - q) * crowd.squares).sqrt(),
                };
                // A smoothed series has nothing past the last band, and so may use that part too.
                let allowed = allowed + FOR_HIGHEST * tolerance / weight;
                let smoothed = smoothing.add_series(&mut players, allowed, terms);
                let (mean, omitted) = smoothed.unwrap_or_else(|| {
                    players.keep(half_period);
                    (players.add_series(q, own_weight, threshold, (terms, 0.0)).mean, omitted)
                });
                case.credit(mean, &mut of_large);
                error += case.heaviest * omitted;
            }
        }
        let of_usual =
            sorted[usual.clone()].iter().zip(players.sums()).map(|(x, sum)| slope * x + sum);
        of_large.splice(usual.start..usual.start, of_usual);
        Ok((of_large, error))
    }
}

/// The players that are not large. A solar farm among homes would make every window as wide as itself.
fn usual_range(sorted: &[f64]) -> Range<usize> {
    let mut sizes: Vec<f64> = sorted.iter().map(|x| x.abs()).collect();
    let usual = *sizes.select_nth_unstable_by(sorted.len() * 9 / 10, f64::total_cmp).1;
    let most = (LARGE * usual)
        .max(*sizes.select_nth_unstable_by(sorted.len() - 1 - MOST_LARGE, f64::total_cmp).1);
    sorted.partition_point(|&x| x < -most)..sorted.partition_point(|&x| x <= most)
}

/// One node, with one set of the large players present.
#[derive(Clone, Copy)]
struct Case {
    q: f64,
    /// By bit.
    present: usize,
    /// The node's, times the chance of that set.
    weight: f64,
    /// The most that it weighs in any player's value.
    heaviest: f64,
    /// What is left for the others to pass.
    threshold: f64,
}

impl Case {
    fn all((q, weight): (f64, f64), large: &[f64], threshold: f64) -> impl Iterator<Item = Self> {
        (0..1 << large.len()).map(move |present: usize| {
            let mut case = Self { q, present, weight, heaviest: 0.0, threshold };
            let mut rarest: f64 = 1.0;
            for (player, x) in large.iter().enumerate() {
                let chance = case.chance(player);
                (case.weight, rarest) = (case.weight * chance.abs(), rarest.min(chance.abs()));
                case.threshold -= if chance > 0.0 { *x } else { 0.0 };
            }
            Self { heaviest: case.weight / rarest, ..case }
        })
    }

    /// That a large player is as it is here. It is negative if the player is absent.
    fn chance(&self, player: usize) -> f64 {
        if self.present >> player & 1 == 1 { self.q } else { self.q - 1.0 }
    }

    /// A large player adds the game's mean where it is present, less that where it is absent.
    fn credit(&self, mean: f64, values: &mut [f64]) {
        values
            .iter_mut()
            .enumerate()
            .for_each(|(player, value)| *value += self.weight * mean / self.chance(player));
    }
}

/// The sums and the extremes of the usual players' numbers.
struct Crowd {
    gains: f64,
    losses: f64,
    squares: f64,
    down: f64,
    up: f64,
}

impl Crowd {
    fn of(sorted: &[f64]) -> Self {
        let sum_of = |part: fn(f64) -> f64| sorted.iter().copied().map(part).sum::<f64>();
        let (down, up) = (-sorted[0].min(0.0), sorted[sorted.len() - 1].max(0.0));
        Self {
            gains: sum_of(|x| x.max(0.0)),
            losses: sum_of(|x| x.min(0.0)),
            squares: sum_of(|x| x * x),
            down,
            up,
        }
    }

    fn largest(&self) -> f64 {
        self.down.max(self.up)
    }

    /// Where their sum is, with or without any one of them, but for `risk`. By Bernstein's inequality.
    fn window(&self, q: f64, risk: f64) -> (f64, f64) {
        let (mean, log) = (q * (self.gains + self.losses), (2.0 / risk).ln());
        let radius = |with: f64, against: f64| {
            let step = ((1.0 - q) * with).max(q * against) * log / 3.0;
            step + (step * step + 2.0 * q * (1.0 - q) * self.squares * log).sqrt() + self.largest()
        };
        (
            (mean - radius(self.down, self.up)).max(self.losses),
            (mean + radius(self.up, self.down)).min(self.gains),
        )
    }
}
