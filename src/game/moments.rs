//! A running mean and variance (Welford's method).

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    pub count: f64,
    pub mean: f64,
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, sample: f64) {
        let change = sample - self.mean;
        self.count += 1.0;
        self.mean += change / self.count;
        self.squares += change * (sample - self.mean);
    }

    /// Chan's formula.
    pub fn merge(&mut self, other: &Self) {
        let (change, count) = (other.mean - self.mean, self.count + other.count);
        let share = other.count / count.max(1.0);
        self.squares += other.squares + change * change * self.count * share;
        self.mean += change * share;
        self.count = count;
    }

    /// The mean squared distance from the mean.
    pub fn spread(&self) -> f64 {
        self.squares / self.count.max(1.0)
    }

    /// The unbiased estimate.
    pub fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0).max(1.0)
    }
}
