//! What a server's requests share. None of it outlasts the process or needs to.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use super::batch::Batcher;
use super::metrics::Metrics;
use super::rate::Rates;
use super::{Limits, Problem, Result, Server};
use crate::jobs::Webhooks;
use crate::market::Terms;
use crate::store::{Edit, Editor, Key, Placed, Store};

/// Large inputs are read and cleared this many at a time, which bounds their memory.
const MOST_AT_ONCE: usize = 8;
const MOST_CACHED_TERMS: usize = 64;

pub(super) type App = Arc<Shared>;

pub(super) struct Shared {
    pub store: Store,
    pub limits: Limits,
    pub webhooks: Option<Arc<Webhooks>>,
    /// Ends long polls and event streams.
    pub shutdown: CancellationToken,
    pub metrics: Metrics,
    pub rates: Rates,
    /// From hashes to their keys.
    pub keys: Batcher<(), String, Option<Key>>,
    /// By hash, with the time that each was found.
    pub recent_keys: Mutex<HashMap<String, (Key, Instant)>>,
    /// By market.
    pub edits: Batcher<String, Edit, Placed>,
    /// A permit a byte.
    pub body_memory: Arc<Semaphore>,
    clearings: Arc<Semaphore>,
    turns: Arc<Semaphore>,
    /// By market. Terms never change, so no server's copy can go stale.
    terms: Mutex<HashMap<String, Arc<Terms>>>,
}

impl Shared {
    pub fn new(Server { store, limits, webhooks, shutdown, .. }: Server) -> App {
        let (for_keys, editor) =
            (store.clone(), Arc::new(Editor::new(store.clone(), limits.max_bids as u64)));
        let find_keys = move |(), hashes: Vec<String>| {
            let store = for_keys.clone();
            async move { Ok(store.keys_with(&hashes).await?.into_iter().map(Ok).collect()) }
        };
        let edit = move |market: String, edits: Vec<Edit>| {
            let editor = editor.clone();
            async move { editor.edit_each(&market, &edits).await }
        };
        Arc::new(Self {
            store,
            limits,
            webhooks,
            shutdown,
            metrics: Metrics::new(),
            rates: Rates::new(limits.max_key_rate),
            keys: Batcher::start(find_keys),
            recent_keys: Mutex::default(),
            edits: Batcher::start(edit),
            body_memory: Semaphore::new(MOST_AT_ONCE * limits.max_body_bytes).into(),
            clearings: Semaphore::new(limits.max_clearings).into(),
            turns: Semaphore::new(MOST_AT_ONCE).into(),
            terms: Mutex::default(),
        })
    }

    /// Keeps work whose cost grows with the input off the async threads.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn =
            self.turns.clone().acquire_owned().await.map_err(|error| Problem::internal(&error))?;
        let done = tokio::task::spawn_blocking(move || (work(), turn).0).await;
        done.map_err(|panic| Problem::internal(&panic))?
    }

    pub fn admit_clearing(&self) -> Result<OwnedSemaphorePermit> {
        self.clearings.clone().try_acquire_owned().map_err(|_| {
            let most = self.limits.max_clearings;
            Problem::busy(format!(
                "{most} clearings are in hand, the limit that `max_clearings` sets"
            ))
        })
    }

    pub async fn terms(&self, market: &str) -> Result<Arc<Terms>> {
        let cache = || self.terms.lock().expect("never held across a panic");
        if let Some(terms) = cache().get(market) {
            return Ok(terms.clone());
        }
        let draft = self.store.terms(market).await?;
        let terms = self.compute(move || Ok(Arc::new(draft.check()?.terms))).await?;
        let mut cache = cache();
        if cache.len() >= MOST_CACHED_TERMS {
            cache.clear();
        }
        cache.insert(market.into(), terms.clone());
        Ok(terms)
    }
}
