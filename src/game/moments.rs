//! A running mean and variance (Welford's method).

#[derive(Debug, Clone, Copy, Default)]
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

    /// The mean squared distance from the mean.
    pub fn spread(&self) -> f64 {
        self.squares / self.count.max(1.0)
    }

    /// The unbiased estimate.
    pub fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0).max(1.0)
    }
}
