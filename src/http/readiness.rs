//! Whether the server can work: its database must answer, and take writes.

use std::sync::Mutex;
use std::time::Duration;

use axum::response::Response;
use tokio::time::{Instant, timeout};

use super::{Problem, Result};
use crate::store::{Store, Unwritable};

/// A database that takes longer counts as down.
pub(super) const ANSWER_WITHIN: Duration = Duration::from_secs(2);
/// Anyone may ask, so a write that worked stands for this long.
const BETWEEN_WRITES: Duration = Duration::from_secs(1);
/// A full disk may still take a small write. So a request that it refused counts for this long.
const DISK_TROUBLE_LASTS: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Readiness(Mutex<CachedReadiness>);

#[derive(Default)]
struct CachedReadiness {
    wrote: Option<Instant>,
    disk_trouble: Option<Instant>,
}

impl Readiness {
    fn cached(&self) -> std::sync::MutexGuard<'_, CachedReadiness> {
        self.0.lock().expect("never held across a panic")
    }

    pub async fn check(&self, store: &Store) -> Result<()> {
        let is_within =
            |time: Option<Instant>, span| time.is_some_and(|time| time.elapsed() < span);
        if !matches!(timeout(ANSWER_WITHIN, store.ping()).await, Ok(Ok(()))) {
            return Err(Problem::unavailable("the database does not answer"));
        }
        if is_within(self.cached().disk_trouble, DISK_TROUBLE_LASTS) {
            return Err(Problem::unavailable(&Unwritable::Disk.to_string()));
        }
        if !is_within(self.cached().wrote, BETWEEN_WRITES) {
            // A write that only waits for another's lock is no sign of trouble.
            timeout(ANSWER_WITHIN / 2, store.try_a_write()).await.unwrap_or(Ok(()))?;
            self.cached().wrote = Some(Instant::now());
        }
        Ok(())
    }

    pub fn note_refusal(&self, response: &Response) {
        if let Some(&cause) = response.extensions().get::<Unwritable>() {
            let mut cached = self.cached();
            cached.wrote = None;
            cached.disk_trouble =
                (cause == Unwritable::Disk).then(Instant::now).or(cached.disk_trouble);
        }
    }
}
