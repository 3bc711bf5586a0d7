//! Tables 6.1 to 6.4 of Burgess's thesis: mean absolute errors, in units of 1e-4, on four games.

use gridclear::{Bound, Method, Sampling, shapley_value};
use rayon::prelude::*;

use crate::inputs::heading;

const N: usize = 15;
/// Marginal contributions for each stratum. One costs two evaluations.
const BUDGETS: [u64; 5] = [10, 50, 100, 500, 1000];
const SEEDS: u64 = 60;
const METHODS: [Method; 5] =
    [Method::Hoeffding, Method::Simple, Method::Neyman, Method::Sebm, Method::Join];
const REWARDS: [u8; N] = [45, 41, 27, 26, 25, 21, 13, 13, 12, 12, 11, 11, 10, 10, 10];

struct Game {
    name: &'static str,
    weights: [u8; N],
    /// From the members' sum of weights and their largest.
    value: fn(f64, f64) -> f64,
    range: (f64, f64),
    /// For the first four methods. The thesis ran `sebm` without replacement, and so it is run here.
    printed: [[f64; 5]; 4],
}

#[rustfmt::skip]
const GAMES: [Game; 4] = [
    Game {
        name: "6.1 Airport", weights: [1, 1, 2, 2, 2, 3, 4, 5, 5, 5, 7, 8, 8, 8, 10],
        value: |_, largest| largest, range: (0.0, 10.0),
        printed: [[298.4, 133.1, 99.64, 41.96, 29.26], [357.8, 146.1, 106.2, 44.55, 36.33],
                  [325.7, 115.8, 75.85, 31.01, 22.12], [259.2, 73.8, 54.76, 7.71, 1.30]],
    },
    Game {
        name: "6.2 Voting", weights: [1, 3, 3, 6, 12, 16, 17, 19, 19, 19, 21, 22, 23, 24, 29],
        value: |sum, _| f64::from(sum > 117.0), range: (0.0, 1.0),
        printed: [[131.0, 57.78, 41.52, 18.66, 13.18], [145.7, 59.72, 40.31, 17.56, 12.84],
                  [142.1, 47.35, 31.05, 14.08, 9.800], [122.8, 47.44, 33.18, 8.55, 1.995]],
    },
    Game {
        name: "6.3 Simple reward", weights: REWARDS,
        value: |sum, _| (sum / 100.0).powi(2) / 2.0, range: (0.0, 1.19025),
        printed: [[25.68, 11.62, 7.792, 3.481, 2.290], [22.10, 9.045, 6.218, 2.642, 1.938],
                  [22.37, 8.925, 6.692, 2.727, 1.940], [19.25, 7.044, 5.158, 1.183, 0.2817]],
    },
    Game {
        name: "6.4 Complex reward", weights: REWARDS,
        value: |sum, _| (sum / 50.0).powi(2).fract(), range: (-1.0, 1.0),
        printed: [[276.1, 118.9, 87.00, 40.15, 27.44], [251.4, 108.0, 78.63, 34.64, 26.82],
                  [290.5, 116.5, 81.82, 35.70, 26.50], [214.2, 78.47, 54.10, 12.45, 2.711]],
    },
];

/// All the contributions of one player to the coalitions of one size.
#[derive(Clone, Copy, Default)]
struct Stratum {
    count: f64,
    sum: f64,
}

impl Game {
    fn of(&self, is_member: impl Fn(usize) -> bool) -> f64 {
        let weights = (0..N).map(|i| f64::from(self.weights[i] * u8::from(is_member(i))));
        let (sum, largest) =
            weights.fold((0.0, 0.0), |(sum, largest), weight| (sum + weight, weight.max(largest)));
        (self.value)(sum, largest)
    }

    fn strata(&self, player: usize) -> [Stratum; N] {
        let mut strata = [Stratum::default(); N];
        for others in (0u32..1 << N).filter(|others| others >> player & 1 == 0) {
            let added = self.of(|i| i == player || others >> i & 1 == 1)
                - self.of(|i| others >> i & 1 == 1);
            let Stratum { count, sum } = &mut strata[others.count_ones() as usize];
            (*count, *sum) = (*count + 1.0, *sum + added);
        }
        strata
    }

    fn error(&self, truth: &[f64], method: Method, budget: u64) -> f64 {
        let of_seed = |seed| {
            let mut options = Sampling::default();
            (options.method, options.seed, options.tolerance) = (method, seed, 0.0);
            (options.without_replacement, options.bound) = (method == Method::Sebm, Bound::Sebb);
            options.max_evaluations = Some(2 * budget * (N * N) as u64);
            let estimate =
                shapley_value(|members| self.of(|i| members[i]), &[self.range; N], &options)
                    .expect("an estimate");
            estimate
                .shares
                .iter()
                .zip(truth)
                .map(|(share, truth)| (share.value - truth).abs())
                .sum::<f64>()
        };
        1e4 * (0..SEEDS).into_par_iter().map(of_seed).sum::<f64>() / (SEEDS * N as u64) as f64
    }
}

pub fn run() {
    for game in &GAMES {
        heading(&[game.name, "10", "50", "100", "500", "1000"]);
        let strata: Vec<_> = (0..N).map(|player| game.strata(player)).collect();
        let truth: Vec<f64> = strata
            .iter()
            .map(|strata| strata.iter().map(|s| s.sum / s.count).sum::<f64>() / N as f64)
            .collect();
        for (row, method) in METHODS.into_iter().enumerate() {
            let cell = |column: usize| {
                let printed =
                    game.printed.get(row).map(|printed| format!(" ({})", printed[column]));
                format!(
                    "{:.1}{}",
                    game.error(&truth, method, BUDGETS[column]),
                    printed.unwrap_or_default()
                )
            };
            println!(
                "| `{}` | {} |",
                format!("{method:?}").to_lowercase(),
                [0, 1, 2, 3, 4].map(cell).join(" | ")
            );
        }
    }
}
