//! v(S) = -rate x max(0, the shortfall of S - leeway). O'Brien, equation 19.

use crate::base::error::Result;
use crate::base::tolerance::{TIE, TINY};
use crate::game::{Game, Hinge, Share, Stop, Walk};
use crate::programs::sharing::{bits, twins};

/// The logistic curve of this steepness is within 0.01 of the normal distribution.
const STEEPNESS: f64 = 1.702;

pub(super) struct Penalty {
    shortfalls: Vec<f64>,
    leeway: f64,
    rate: f64,
    /// Of all members together.
    pub shortfall: f64,
    /// The least and the most shortfall that a coalition has.
    extremes: (f64, f64),
    /// By position, a line in x: the part of its shortfall that a member pays for, where x is the
    /// shortfall before it plus half its own. It touches the normal approximation at the usual x.
    guesses: Vec<(f64, f64)>,
    /// By member, the mean of that guess over all orders.
    mean_guesses: Vec<f64>,
}

impl Penalty {
    pub fn new(shortfalls: Vec<f64>, leeway: f64, rate: f64) -> Self {
        let sum_of = |part: fn(f64) -> f64| shortfalls.iter().copied().map(part).sum::<f64>() + 0.0;
        let (shortfall, squares) = (sum_of(|it| it), sum_of(|it| it * it));
        let extremes = (sum_of(|it| it.min(0.0)), sum_of(|it| it.max(0.0)));
        let guesses = guesses(shortfalls.len(), shortfall, squares, leeway);
        let mean_guesses = mean_guesses(&guesses, &shortfalls, shortfall);
        Self { shortfalls, leeway, rate, shortfall, extremes, guesses, mean_guesses }
    }

    /// The Shapley values, with certain bounds that aim at `tolerance`.
    pub fn shares(&self, tolerance: f64, stop: &Stop) -> Result<Vec<Share>> {
        let largest = self.shortfalls.iter().fold(0.0, |most, it| it.abs().max(most));
        // In the shortfalls' own terms, not finer than a float allows, nor coarse for a small rate.
        let tolerance = (tolerance / self.rate).clamp(TIE * largest, largest / 1000.0);
        let found = Hinge::new(1, self.players()).shapley(
            &self.shortfalls,
            self.leeway,
            tolerance,
            stop,
        )?;
        let error_bound = self.rate * found.error_bound;
        let share = |(value, &own): (&f64, &f64)| Share {
            value: 0.0 - self.rate * value,
            error_bound: if own == 0.0 { 0.0 } else { error_bound },
            std_error: 0.0,
        };
        Ok(found.values.iter().zip(&self.shortfalls).map(share).collect())
    }

    fn value(&self, shortfall: f64) -> f64 {
        -self.rate * (shortfall - self.leeway).max(0.0)
    }
}

fn guesses(members: usize, sum: f64, squares: f64, leeway: f64) -> Vec<(f64, f64)> {
    let n = members as f64;
    let variance = (squares / n - (sum / n).powi(2)).max(0.0);
    let guess = |position: usize| {
        let before = position as f64 + 0.5;
        // Drawn without replacement, and blurred by the width of the member's own step.
        let spread = (variance * before * (n - before) / n + squares / n / 12.0).sqrt();
        let (usual, steepness) = (sum * before / n, STEEPNESS / spread.max(TINY));
        // Not the exponential function, whose last bits differ from machine to machine.
        let odds = (1.0 + (steepness * (usual - leeway)).abs() / 1024.0).powi(-1024);
        let part = if usual > leeway { 1.0 } else { odds } / (1.0 + odds);
        let slope = steepness * part * (1.0 - part);
        (part - slope * usual, slope)
    };
    (0..members).map(guess).collect()
}

/// Each position is equally likely, and the k members before it are k of the others on average.
fn mean_guesses(guesses: &[(f64, f64)], shortfalls: &[f64], sum: f64) -> Vec<f64> {
    let n = guesses.len() as f64;
    let (mut level, mut slope, mut slope_by_share) = (0.0, 0.0, 0.0);
    for (position, guess) in guesses.iter().enumerate() {
        level += guess.0 / n;
        slope += guess.1 / n;
        slope_by_share += guess.1 / n * position as f64 / (n - 1.0).max(1.0);
    }
    shortfalls.iter().map(|own| level + slope * own / 2.0 + slope_by_share * (sum - own)).collect()
}

impl Game for Penalty {
    fn players(&self) -> usize {
        self.shortfalls.len()
    }

    fn total(&self) -> f64 {
        self.value(self.shortfall)
    }

    /// The penalty is convex, so what a member adds is monotone in the others' shortfall.
    fn range(&self, player: usize) -> (f64, f64) {
        let own = self.shortfalls[player];
        let [a, b] = [self.extremes.0 - own.min(0.0), self.extremes.1 - own.max(0.0)]
            .map(|others| self.value(others + own) - self.value(others));
        (a.min(b), a.max(b))
    }

    fn twins(&self) -> Vec<usize> {
        twins(bits(&self.shortfalls).into_iter())
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(Members { game: self, shortfall: 0.0 })
    }

    fn add_control(&self, order: &[usize], sums: &mut [f64]) {
        let mut before = 0.0;
        for (&player, (level, slope)) in order.iter().zip(&self.guesses) {
            let own = self.shortfalls[player];
            sums[player] +=
                own * (level + slope * (before + own / 2.0) - self.mean_guesses[player]);
            before += own;
        }
    }
}

struct Members<'a> {
    game: &'a Penalty,
    shortfall: f64,
}

impl Walk for Members<'_> {
    fn reset(&mut self) {
        self.shortfall = 0.0;
    }

    fn set(&mut self, player: usize, member: bool) {
        let own = self.game.shortfalls[player];
        self.shortfall += if member { own } else { -own };
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        Ok(self.game.value(self.shortfall))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A control with any other mean would bias every payment.
    #[test]
    fn the_control_sums_to_zero_over_all_orders() {
        let game = Penalty::new(vec![3.0, -1.0, 0.5, 2.0], 2.5, 1.0);
        let orders = (0..256).map(|code: usize| [0, 2, 4, 6].map(|shift| code >> shift & 3));
        let mut sums = [0.0; 4];
        for order in orders.filter(|order| (0..4).all(|player| order.contains(&player))) {
            game.add_control(&order, &mut sums);
        }
        assert!(sums.iter().all(|sum| sum.abs() < 1e-12), "{sums:?}");
        game.add_control(&[0, 1, 2, 3], &mut sums);
        assert!(sums.iter().all(|sum| sum.abs() > 1e-3), "{sums:?}");
    }
}
