//! A contribution outside its range would void the bounds, so every sampler fails on one.

use super::*;

const PLAYERS: usize = 16;

/// Each player adds 1 to a coalition of fewer than four, and `later` to a larger one. Its range says 0 to 2.
struct Understated {
    later: f64,
}

impl Understated {
    fn value(&self, size: usize) -> f64 {
        size.min(4) as f64 + size.saturating_sub(4) as f64 * self.later
    }
}

impl Game for Understated {
    fn players(&self) -> usize {
        PLAYERS
    }

    fn total(&self) -> f64 {
        self.value(PLAYERS)
    }

    fn range(&self, _: usize) -> (f64, f64) {
        (0.0, 2.0)
    }

    /// These values are within the range, so only the prices can show the fault.
    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new((self, 0))
    }

    fn priced_walk(&self) -> Option<Box<dyn Walk + '_>> {
        Some(self.walk())
    }
}

impl Walk for (&Understated, usize) {
    fn reset(&mut self) {
        self.1 = 0;
    }

    fn set(&mut self, _: usize, member: bool) {
        self.1 = if member { self.1 + 1 } else { self.1 - 1 };
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        Ok(self.1 as f64)
    }

    fn gain_at_prices(&mut self, _: usize) -> f64 {
        self.0.value(self.1 + 1) - self.0.value(self.1)
    }
}

#[test]
fn a_bracket_outside_its_range_fails_the_run() {
    let options =
        Sampling { method: Method::Prices, max_evaluations: Some(2000), ..Sampling::default() };
    let run = |later| {
        sample(&Understated { later }, &options, 0, &Stop::never(), &InProcess, &mut |_| false)
    };
    assert!(run(1.0).unwrap().shares.iter().all(|share| (share.value - 1.0).abs() < 1e-9));
    for later in [-1.0, 3.0] {
        assert!(run(later).unwrap_err().to_string().contains("outside its range"), "{later}");
    }
}
