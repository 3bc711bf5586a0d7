//! The series of |z| smoothed by a normal law of a small width s, for a node whose coalitions are so small
//! that the plain series fades slowly.
//!
//! Smoothing raises |z| / 2 by at least 0, and at most the bump s x density(z / s). The bump is s times the
//! derivative by s, so the same series gives its mean, which falls as s^2. The empty coalition is often at the
//! kink itself, so its part is put right exactly.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::series::Players;

/// Past so many widths from the kink, the bump is below rounding.
const WIDTHS: f64 = 8.0;
/// The first width is this many times the likely one. It costs little, and measures the error.
const TRIAL: f64 = 4.0;
/// The part of the allowed error that is for cutting the series.
const FOR_THE_CUT: f64 = 0.1;

/// One node's coalitions.
pub(super) struct Smoothing {
    pub q: f64,
    pub weight: f64,
    pub threshold: f64,
    /// How far their sum can be from the threshold, but for `risk`.
    pub reach: f64,
    pub risk: f64,
    /// Their sum's standard deviation.
    pub deviation: f64,
}

fn bump(z: f64, width: f64) -> f64 {
    let u = z.abs() / width;
    if u < WIDTHS { width * (-u * u / 2.0).exp() / TAU.sqrt() } else { 0.0 }
}

/// What smoothing adds to |z| / 2.
fn rise(z: f64, width: f64) -> f64 {
    let u = z.abs() / width;
    if u < WIDTHS { bump(z, width) - z.abs() * libm::erfc(u / SQRT_2) / 2.0 } else { 0.0 }
}

impl Smoothing {
    /// As `Players::add_series`, with the most that it leaves wrong in the mean or in what any player adds.
    /// None, with nothing added, if an error of `allowed` would take about as much as `plain_terms`.
    pub fn add_series(
        &self,
        players: &mut Players,
        allowed: f64,
        plain_terms: usize,
    ) -> Option<(f64, f64)> {
        let mut width = (TRIAL * (allowed * self.deviation).sqrt()).min(self.reach / WIDTHS);
        let mut margin = TRIAL;
        loop {
            let widths = (2.0 * (width / (3.0 * FOR_THE_CUT * allowed)).ln()).max(4.0).sqrt();
            let reach = self.reach + WIDTHS * width;
            if margin * widths / width * reach / TAU >= plain_terms as f64 {
                return None;
            }
            let (before, half_period) = (players.sums.clone(), players.cover(reach));
            let terms = (widths / width * half_period / TAU).ceil() as usize;
            let (mean, error) = self.add_at(players, width, terms);
            let error = error + cut(width, half_period, terms) + 2.0 * width * self.risk;
            if error <= allowed {
                return Some((mean, error));
            }
            players.sums = before;
            (width, margin) = (width * 0.85 * (allowed / error).sqrt(), 1.5);
        }
    }

    /// The mean of |z| / 2, and the largest mean of the bump over coalitions that are not empty.
    fn add_at(&self, players: &mut Players, width: f64, terms: usize) -> (f64, f64) {
        let Self { q, weight, threshold, .. } = *self;
        let found = players.add_series(q, weight, threshold, (terms, width));
        let (none_else, empty) = ((1.0 - q).powi(players.count() as i32 - 1), -threshold);
        let (empty_rise, empty_bump) = (rise(empty, width), bump(empty, width));
        let mut largest = found.bump - (1.0 - q) * none_else * empty_bump;
        let each = players.numbers.iter().zip(players.sums.as_flattened_mut());
        for ((x, sum), added) in each.zip(found.added_bumps.as_flattened()) {
            *sum -= weight * none_else * (rise(empty + x, width) - empty_rise);
            let without = found.bump - q * added / weight;
            let with = without + added / weight - none_else * bump(empty + x, width);
            largest = largest.max(with).max(without - none_else * empty_bump);
        }
        (found.mean - (1.0 - q) * none_else * empty_rise, largest)
    }
}

/// What the terms past the last can add to a contribution and to a bump's mean. At the frequency w they are at
/// most 4 / (L w^2) and 2 s^2 / L, times exp(-(s w)^2 / 2), and they are 2 pi / L apart.
fn cut(width: f64, half_period: f64, terms: usize) -> f64 {
    let first = (2 * terms + 1) as f64 * PI / half_period;
    let sizes = (4.0 / (first * first) + 2.0 * width * width) / half_period + 3.0 / (PI * first);
    sizes * (-(width * first).powi(2) / 2.0).exp()
}
