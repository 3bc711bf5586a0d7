//! When to give up. Every solver and sampler asks between its steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use crate::base::error::{Error, Result};

/// A time limit and a flag that cancels. Its clones share one clock.
#[derive(Debug, Clone)]
pub(crate) struct Stop {
    started: Instant,
    /// The nanoseconds that earlier attempts used.
    earlier: Arc<AtomicU64>,
    seconds: f64,
    cancelled: Arc<AtomicBool>,
}

impl Stop {
    pub fn new(seconds: f64, cancelled: Arc<AtomicBool>) -> Self {
        Self { started: Instant::now(), earlier: Arc::default(), seconds, cancelled }
    }

    pub fn never() -> Self {
        Self::new(f64::INFINITY, Arc::default())
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64() + self.earlier.load(Ordering::Relaxed) as f64 / 1e9
    }

    pub fn seconds_left(&self) -> f64 {
        (self.seconds - self.elapsed()).max(0.0)
    }

    /// Puts the clock forward, but never back.
    pub fn skip_to(&self, seconds: f64) {
        self.earlier.fetch_add((1e9 * (seconds - self.elapsed())) as u64, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        if self.elapsed() >= self.seconds {
            return Err(self.out_of_time());
        }
        Ok(())
    }

    pub fn out_of_time(&self) -> Error {
        Error::OutOfTime(format!(
            "`max_seconds` of {} ran out before there was a result",
            self.seconds
        ))
    }
}
