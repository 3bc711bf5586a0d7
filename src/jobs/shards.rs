//! The executor of the worker that holds a job: it keeps checkpoints and gathers others' rounds.
//!
//! These calls come from the computing thread, and block on the database. An error there only means
//! that the round is played here.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::blocking_store::BlockingStore;
use crate::game::{Checkpoint, Play, ShardExecutor};
use crate::store::{Attempt, Store};

/// A job that ends sooner is not worth another worker's setting up.
const SHARE_AFTER: Duration = Duration::from_millis(300);
/// While nobody helps, short rounds do not each pay for a write.
const LOOK_AGAIN: Duration = Duration::from_millis(50);
/// A round is overdue once this many later ones have been played here while waiting for it.
const PATIENCE: usize = 3;

/// The async side's end of the checkpoints.
pub(super) struct Checkpoints {
    due: Arc<AtomicBool>,
    pub taken: mpsc::UnboundedReceiver<String>,
}

impl Checkpoints {
    /// One will be taken at the end of the present round.
    pub fn ask(&self) {
        self.due.store(true, Ordering::Relaxed);
    }
}

pub(super) struct Lead {
    store: BlockingStore,
    games_begun: AtomicUsize,
    /// By game.
    checkpoints: Mutex<BTreeMap<usize, Checkpoint>>,
    due: Arc<AtomicBool>,
    taken: mpsc::UnboundedSender<String>,
    /// The plan that was last shared, and the tallies of rounds to come. None until rounds are shared.
    ahead: Mutex<Option<(String, BTreeMap<u64, String>)>>,
    /// Until then, rounds are played without asking the database.
    alone_until: Mutex<Instant>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("a panic ends the job")
}

impl Lead {
    pub fn new(store: &Store, attempt: &Attempt, kept: Option<&str>) -> (Self, Checkpoints) {
        let (due, (sender, taken)) = (Arc::<AtomicBool>::default(), mpsc::unbounded_channel());
        let kept = kept.and_then(|text| serde_json::from_str(text).ok());
        let lead = Self {
            store: BlockingStore::new(store, attempt),
            alone_until: Mutex::new(Instant::now() + SHARE_AFTER),
            games_begun: AtomicUsize::new(0),
            checkpoints: Mutex::new(kept.unwrap_or_default()),
            due: due.clone(),
            taken: sender,
            ahead: Mutex::new(None),
        };
        (lead, Checkpoints { due, taken })
    }
}

impl ShardExecutor for Lead {
    fn recall(&self) -> Option<Checkpoint> {
        let game = self.games_begun.fetch_add(1, Ordering::Relaxed) + 1;
        lock(&self.checkpoints).get(&game).cloned()
    }

    fn is_due(&self) -> bool {
        self.due.load(Ordering::Relaxed)
    }

    fn keep(&self, checkpoint: Checkpoint) {
        let mut all = lock(&self.checkpoints);
        all.insert(self.games_begun.load(Ordering::Relaxed), checkpoint);
        if self.due.swap(false, Ordering::Relaxed) {
            _ = self.taken.send(serde_json::to_string(&*all).expect("plain data"));
        }
    }

    fn round(&self, number: u64, plan: &str, play: &Play) -> Option<String> {
        if Instant::now() < *lock(&self.alone_until) {
            return None;
        }
        let mut shared = lock(&self.ahead);
        let Some((_, ahead)) = shared.as_mut().filter(|it| it.0 == plan) else {
            if shared.is_some() {
                self.store.replan_rounds(number + 1, plan.into())?;
                self.store.collect_rounds();
            } else {
                self.store.share_rounds(number + 1, plan.into())?;
            }
            *shared = Some((plan.into(), BTreeMap::new()));
            return None;
        };
        for waited in 0.. {
            if !ahead.contains_key(&number) {
                ahead.extend(self.store.collect_rounds()?);
                ahead.retain(|&round, _| round >= number);
            }
            if ahead.contains_key(&number) || waited == PATIENCE {
                break;
            }
            let (next, _) = self.store.take_round(Some(number))?;
            if next == number {
                *lock(&self.alone_until) = Instant::now() + LOOK_AGAIN;
                return None;
            }
            ahead.insert(next, play(next, plan)?);
        }
        ahead.remove(&number)
    }
}
