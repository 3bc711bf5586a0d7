//! When to give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::error::{Error, Result};

#[derive(Debug, Clone)]
pub(crate) struct Stop {
    started: Instant,
    seconds: f64,
    cancelled: Arc<AtomicBool>,
}

impl Stop {
    pub fn new(seconds: f64, cancelled: Arc<AtomicBool>) -> Self {
        Self { started: Instant::now(), seconds, cancelled }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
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
