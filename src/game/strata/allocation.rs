//! The rules that deal a round's samples among the strata.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::narrowing::{self, Planned};
use crate::base::error::Result;
use crate::game::moments::Moments;
use crate::game::{Method, Sampling, Stop};

/// One sample in this many is dealt evenly. A rule left alone starves a stratum whose first samples
/// happen to agree, which hides its error and widens the betting bound.
pub(super) const EVEN_PART: u64 = 4;
/// O'Brien's gamma and beta: when exploring ends, and how gradually, as shares of the budget.
const SIGMOID: (f64, f64) = (0.2, 0.075);
/// The budget that the sigmoid plans for when none is given, in samples of each stratum.
const SIGMOID_HORIZON: f64 = 250.0;

pub(super) struct Allocation<'a> {
    pub options: &'a Sampling,
    pub strata: &'a [Moments],
    /// Each stratum's coalitions. With replacement they never run out.
    pub sizes: &'a [f64],
    /// Of the player's range.
    pub width: f64,
}

impl Allocation<'_> {
    /// A round's counts: one for each stratum, and `spare` more, most of them by the rule. Without
    /// replacement the rule deals them all, as in the thesis, until none is left to draw.
    pub fn counts(&self, spare: u64, random: &mut ChaCha8Rng, stop: &Stop) -> Result<Vec<u64>> {
        let strata = self.strata.len() as u64;
        let even =
            if self.options.without_replacement { 0 } else { 1 + spare / (EVEN_PART * strata) };
        let mut planned: Vec<f64> = self.strata.iter().map(|it| it.count + even as f64).collect();
        let left: f64 = self.sizes.iter().zip(&planned).map(|(size, count)| size - count).sum();
        let spare = (spare + strata - even * strata).min(left as u64);
        if matches!(self.options.method, Method::Sebm | Method::Secm) {
            let mut strata = Vec::from_iter(self.planned(even));
            narrowing::deal(&mut strata, spare, 1, self.options.method, stop)?;
            return Ok(self.beyond_drawn(strata.iter().map(|it| it.count)));
        }
        let deviations: Vec<f64> =
            self.strata.iter().map(|stratum| stratum.variance().sqrt()).collect();
        for dealt in 0..spare {
            if dealt % 256 == 0 {
                stop.check()?;
            }
            let next = match self.options.method {
                // Maleki et al. take a range that grows with the size, which gives this power.
                Method::Hoeffding => {
                    self.best(&planned, |k, m| ((k + 2) as f64).powf(2.0 / 3.0) / m)
                }
                Method::Neyman => self.best(&planned, |k, m| deviations[k] / m),
                Method::Eebb => self
                    .best(&planned, |k, m| self.fitted_bound(k, m) - self.fitted_bound(k, m + 1.0)),
                Method::Sigmoid => match self.explore_or_exploit(&planned, &deviations, random) {
                    k if planned[k] < self.sizes[k] => k,
                    _ => self.best(&planned, |_, _| 0.0),
                },
                _ => self.best(&planned, |_, _| 0.0),
            };
            planned[next] += 1.0;
        }
        Ok(self.beyond_drawn(planned.into_iter()))
    }

    /// A round's counts for all players, as the thesis deals them without replacement: by one bound over
    /// every stratum, those of a single coalition too. A scan serves one stratum for each player.
    pub fn by_one_bound(players: &[Self], samples: u64, stop: &Stop) -> Result<Vec<Vec<u64>>> {
        let with_ends = players.iter().flat_map(|player| {
            let end = || Planned { count: 1.0, spread: 0.0, size: 1.0, width: player.width };
            player.planned(0).chain([end(), end()])
        });
        let mut strata = Vec::from_iter(with_ends);
        narrowing::deal(&mut strata, samples, players.len(), players[0].options.method, stop)?;
        let of_each = players.iter().zip(strata.chunks(players.len()));
        Ok(of_each
            .map(|(player, own)| player.beyond_drawn(own.iter().map(|it| it.count)))
            .collect())
    }

    fn planned(&self, more: u64) -> impl Iterator<Item = Planned> {
        self.strata.iter().zip(self.sizes).map(move |(stratum, &size)| Planned {
            count: stratum.count + more as f64,
            spread: stratum.spread(),
            size,
            width: self.width,
        })
    }

    fn beyond_drawn(&self, planned: impl Iterator<Item = f64>) -> Vec<u64> {
        planned.zip(self.strata).map(|(count, stratum)| (count - stratum.count) as u64).collect()
    }

    /// Burgess, equation 6.21. It is a curve fitted for a risk of one half, so it is never reported.
    fn fitted_bound(&self, stratum: usize, m: f64) -> f64 {
        let spread = self.strata[stratum].spread() / (self.width * self.width);
        let curve =
            0.6 * (spread + 25.0 / m).min(1.0).sqrt() + (m * (1.0 - spread)).max(1.0).ln().powi(-4);
        curve.min((2.0 * std::f64::consts::LN_2).sqrt()) / m.sqrt()
    }

    /// O'Brien, equations 16 and 17.
    fn explore_or_exploit(
        &self,
        planned: &[f64],
        deviations: &[f64],
        random: &mut ChaCha8Rng,
    ) -> usize {
        let players = planned.len() as f64 + 2.0;
        let horizon = self
            .options
            .max_evaluations
            .map_or(SIGMOID_HORIZON * players, |most| most as f64 / (2.0 * players));
        let sigmoid = |done: f64| 1.0 / (1.0 + (-(done - SIGMOID.0) / SIGMOID.1).exp());
        let exploring = 1.0 + sigmoid(0.0) - sigmoid(planned.iter().sum::<f64>() / horizon);
        let all: f64 = deviations.iter().sum();
        if all == 0.0 || random.random::<f64>() < exploring {
            return random.random_range(0..planned.len());
        }
        let mut left = random.random::<f64>() * all;
        let reached = |deviation: &f64| {
            left -= deviation;
            left < 0.0
        };
        deviations.iter().position(reached).unwrap_or(0)
    }

    /// The stratum with the highest score, given its planned count. Ties go to the fewest samples.
    fn best(&self, planned: &[f64], score: impl Fn(usize, f64) -> f64) -> usize {
        let open = planned.iter().enumerate().filter(|&(k, &m)| m < self.sizes[k]);
        let scored = open.map(|(k, &m)| (score(k, m), m, k));
        scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1))).map_or(0, |(.., k)| k)
    }
}
