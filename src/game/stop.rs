//! When to give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::solver::Interrupt;

#[derive(Debug)]
pub(crate) struct Stop {
    started: Instant,
    /// The nanoseconds that earlier attempts used.
    earlier: AtomicU64,
    seconds: f64,
    cancelled: Arc<AtomicBool>,
}

impl Stop {
    pub fn new(seconds: f64, cancelled: Arc<AtomicBool>) -> Self {
        Self { started: Instant::now(), earlier: AtomicU64::new(0), seconds, cancelled }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64() + 1e-9 * self.earlier.load(Ordering::Relaxed) as f64
    }

    /// Puts the clock forward, but never back.
    pub(super) fn skip_to(&self, seconds: f64) {
        self.earlier.fetch_add((1e9 * (seconds - self.elapsed())) as u64, Ordering::Relaxed);
    }

    /// The same limits, for a solver to keep.
    pub fn interrupt(&self) -> Interrupt {
        let (earlier, cancelled) =
            (self.earlier.load(Ordering::Relaxed).into(), self.cancelled.clone());
        let copy = Self { earlier, cancelled, ..*self };
        Interrupt::new(move || copy.check())
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        if self.elapsed() >= self.seconds {
            return Err(Error::OutOfTime(format!(
                "`max_seconds` of {} ran out before there was a result",
                self.seconds
            )));
        }
        Ok(())
    }
}
