//! One player's mean, with its controls regressed out.
//!
//! The samples are dealt into folds, and each fold is corrected with coefficients fitted on the
//! others. So the estimate has no bias, and the residuals that give its variance are out of sample.

use serde::{Deserialize, Serialize};

use super::draw::CONTROLS;

const FOLDS: usize = 8;
/// The contribution, and then the controls.
const PARTS: usize = 1 + CONTROLS;
/// With fewer samples the coefficients add more noise than they remove.
const LEAST_SAMPLES: f64 = 24.0;
/// Shrinks the coefficients, as this many samples without any effect would.
const RIDGE: f64 = 2.0;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Sums {
    count: f64,
    of: [f64; PARTS],
    /// The lower triangle.
    products: [[f64; PARTS]; PARTS],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Regression {
    /// The first contribution. It is taken from all, so that a constant has no variance by rounding.
    origin: Option<f64>,
    folds: [Sums; FOLDS],
}

impl Sums {
    fn plus(mut self, other: &Self) -> Self {
        self.count += other.count;
        for i in 0..PARTS {
            self.of[i] += other.of[i];
            (0..=i).for_each(|j| self.products[i][j] += other.products[i][j]);
        }
        self
    }

    /// The sums if every contribution were greater by `step`.
    fn shifted(mut self, step: f64) -> Self {
        self.products[0][0] += step * (2.0 * self.of[0] + step * self.count);
        (1..PARTS).for_each(|i| self.products[i][0] += step * self.of[i]);
        self.of[0] += step * self.count;
        self
    }

    fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j)][i.min(j)]
    }

    /// The weights of the parts that give the least variance, the contribution's being 1.
    fn weights(&self) -> [f64; PARTS] {
        let covariance =
            |i: usize, j: usize| self.product(i, j) - self.of[i] * self.of[j] / self.count;
        let mut rows: [[f64; PARTS]; PARTS] =
            std::array::from_fn(|i| std::array::from_fn(|j| covariance(i, j)));
        // About their known mean of zero, so that a control that happens not to vary gets no weight.
        (1..PARTS).for_each(|i| {
            rows[i][i] += RIDGE * self.product(i, i) / self.count + f64::MIN_POSITIVE
        });
        for i in 1..PARTS {
            let pivot = rows[i];
            for row in (1..PARTS).filter(|&row| row != i) {
                let factor = rows[row][i] / pivot[i];
                (0..PARTS).for_each(|j| rows[row][j] -= factor * pivot[j]);
            }
        }
        std::array::from_fn(|i| if i == 0 { 1.0 } else { -rows[i][0] / rows[i][i] })
    }
}

impl Regression {
    pub fn add(&mut self, number: u64, mut sample: [f64; PARTS]) {
        sample[0] -= *self.origin.get_or_insert(sample[0]);
        let fold = &mut self.folds[number as usize % FOLDS];
        fold.count += 1.0;
        for i in 0..PARTS {
            fold.of[i] += sample[i];
            (0..=i).for_each(|j| fold.products[i][j] += sample[i] * sample[j]);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        let Some(origin) = other.origin else { return };
        let step = origin - *self.origin.get_or_insert(origin);
        for (own, other) in self.folds.iter_mut().zip(other.folds) {
            *own = own.plus(&other.shifted(step));
        }
    }

    /// The mean and its variance. None while there are too few samples.
    pub fn fit(&self) -> Option<(f64, f64)> {
        let count: f64 = self.folds.iter().map(|fold| fold.count).sum();
        if count < LEAST_SAMPLES {
            return None;
        }
        let (mut sum, mut squares) = (0.0, 0.0);
        for (held_out, fold) in self.folds.iter().enumerate() {
            let others = self.folds.iter().enumerate().filter(|(other, _)| *other != held_out);
            let weights =
                others.fold(Sums::default(), |sums, (_, other)| sums.plus(other)).weights();
            for i in 0..PARTS {
                sum += weights[i] * fold.of[i];
                squares +=
                    (0..PARTS).map(|j| weights[i] * weights[j] * fold.product(i, j)).sum::<f64>();
            }
        }
        let variance = (squares - sum * sum / count).max(0.0) / (count - 1.0) / count;
        Some((self.origin? + sum / count, variance)).filter(|(mean, _)| mean.is_finite())
    }
}
