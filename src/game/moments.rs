//! A running mean and variance (Welford's method).

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    pub count: f64,
    pub mean: f64,
    squares: f64,
    /// The least and the greatest sample. A checkpoint of stored format 1 has none.
    #[serde(default)]
    pub extremes: Option<(f64, f64)>,
}

impl Moments {
    pub fn add(&mut self, sample: f64) {
        self.include(Some((sample, sample)));
        let change = sample - self.mean;
        self.count += 1.0;
        self.mean += change / self.count;
        self.squares += change * (sample - self.mean);
    }

    fn include(&mut self, extremes: Option<(f64, f64)>) {
        let own = if self.count == 0.0 { extremes } else { self.extremes };
        self.extremes =
            own.zip(extremes).map(|(own, other)| (own.0.min(other.0), own.1.max(other.1)));
    }

    /// Chan's formula.
    pub fn merge(&mut self, other: &Self) {
        if other.count > 0.0 {
            self.include(other.extremes);
        }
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
