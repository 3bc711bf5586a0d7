//! Turns at large work, shared by tenant. One who has had much of it lately gives way to gates that have closed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::app::Shared;
use super::{Limits, Problem, Result, tenant};
use crate::game::Stop;
use crate::jobs::{Cancel, Hold, Niceness, Shares, short_first};
use crate::store::{Lane, MEGABYTE};

/// Large inputs are read, and whole markets handled, this many at a time, which bounds their memory.
pub(super) const MOST_AT_ONCE: usize = 8;
/// A tenant is heavy while it has had turns for more than one part in this many of the time,
const LIGHT_SHARE: u32 = 4;
/// once that has put it this far behind, and for no longer than the second.
const ARREARS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(30)];
/// How long a heavy tenant's request gives way to gates at most, and how often it asks whether any still wait.
const LONGEST_WAIT: Duration = Duration::from_secs(15);
const PAUSE: Duration = Duration::from_millis(500);

/// By tenant, the time by which its turns are paid off.
#[derive(Clone, Default)]
struct Arrears(Arc<Mutex<HashMap<String, Instant>>>);

impl Arrears {
    fn add(&self, tenant: String, lasted: Duration, now: Instant) {
        let mut all = self.0.lock().expect("never held across a panic");
        all.retain(|_, paid_off| *paid_off > now - lasted);
        let paid_off = all.entry(tenant).or_insert(now - lasted);
        *paid_off = (*paid_off + lasted * LIGHT_SHARE).min(now + ARREARS[1]);
    }

    fn is_heavy(&self, tenant: &str, now: Instant) -> bool {
        let all = self.0.lock().expect("never held across a panic");
        all.get(tenant).is_some_and(|&paid_off| paid_off > now + ARREARS[0])
    }
}

/// The kinds are apart, so that slow clearings keep no bid waiting.
pub(super) struct Turns {
    reading: Shares,
    whole: Shares,
    clearing: Shares,
    /// In megabytes, for the readings that requests load.
    memory: Shares,
    arrears: Arrears,
}

impl Turns {
    pub fn new(limits: &Limits) -> Self {
        let [reading, whole, clearing] =
            [(); 3].map(|()| Shares::new(limits.max_community_turns, MOST_AT_ONCE));
        let memory = Shares::new(limits.max_work_megabytes.div_ceil(2), limits.max_work_megabytes);
        Self { reading, whole, clearing, memory, arrears: Arrears::default() }
    }
}

impl Shared {
    /// Keeps work whose cost grows with the input off the async threads.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.reading_turn().await.compute(work).await
    }

    /// The right to load a large stored document.
    pub async fn reading_turn(&self) -> Turn {
        self.turn(&self.turns.reading, 0).await
    }

    /// The right to load a whole market, and to compute with it.
    pub async fn whole_turn(&self) -> Turn {
        self.turn_with_memory(0).await
    }

    /// As `whole_turn`, with the right to so many bytes of memory.
    pub async fn turn_with_memory(&self, bytes: usize) -> Turn {
        self.turn(&self.turns.whole, bytes.div_ceil(MEGABYTE as usize)).await
    }

    /// As `whole_turn`, for a clearing, which may keep it for minutes.
    pub async fn clearing_turn(&self) -> Turn {
        Turn { niceness: Niceness::LongClearing, ..self.turn(&self.turns.clearing, 0).await }
    }

    /// A low priority does not reach the database, so a heavy tenant's work is kept from starting.
    async fn turn(&self, kind: &Shares, megabytes: usize) -> Turn {
        let (tenant, asked, arrears) =
            (tenant::present(), Instant::now(), self.turns.arrears.clone());
        loop {
            let mut hold = Hold::default();
            if megabytes > 0 {
                hold = self.turns.memory.take(tenant.as_deref(), megabytes).await;
            }
            hold.join(kind.take(tenant.as_deref(), 1).await);
            let is_heavy =
                tenant.as_ref().is_some_and(|tenant| arrears.is_heavy(tenant, Instant::now()));
            if !is_heavy || asked.elapsed() > LONGEST_WAIT || !self.gates_wait().await {
                let taken = Taken { _hold: hold, tenant, arrears, since: Instant::now() };
                return Turn { taken, niceness: Niceness::Background };
            }
            drop(hold);
            tokio::time::sleep(PAUSE).await;
        }
    }

    async fn gates_wait(&self) -> bool {
        self.store.due_work(self.lease).await.is_ok_and(|due| due.lanes.contains(&Lane::Cycles))
    }
}

/// Its time counts against its tenant when it is dropped.
struct Taken {
    _hold: Hold,
    tenant: Option<String>,
    arrears: Arrears,
    since: Instant,
}

impl Drop for Taken {
    fn drop(&mut self) {
        if let Some(tenant) = self.tenant.take() {
            self.arrears.add(tenant, self.since.elapsed(), Instant::now());
        }
    }
}

pub(super) struct Turn {
    taken: Taken,
    /// That of its work, once that is long.
    niceness: Niceness,
}

impl Turn {
    /// The turn goes with the work, which a caller who hangs up does not end.
    pub async fn compute<T: Send + 'static>(
        self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Self { taken, niceness } = self;
        let done = short_first(niceness, move || (work(), taken).0).await;
        done.map_err(|panic| Problem::internal(&panic))?
    }

    /// For work that can be long, and that stops when its caller hangs up.
    pub async fn compute_while_wanted<T: Send + 'static>(
        self,
        work: impl FnOnce(&Stop) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let cancel = Cancel::default();
        let stop = Stop::new(f64::INFINITY, cancel.flag());
        self.compute(move || work(&stop)).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tenant_is_heavy_only_while_it_takes_more_than_a_quarter_of_the_time() {
        let (arrears, start) = (Arrears::default(), Instant::now());
        let at = |seconds: u64| start + Duration::from_secs(seconds);
        for second in 1..=100 {
            arrears.add("light".into(), Duration::from_millis(240), at(second));
            arrears.add("heavy".into(), Duration::from_millis(400), at(second));
        }
        let heavy = |second| ["light", "heavy"].map(|tenant| arrears.is_heavy(tenant, at(second)));
        assert_eq!([100, 127, 129].map(heavy), [[false, true], [false, true], [false, false]]);
    }
}
