//! What a server's requests share. None of it outlasts the process or needs to.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use tokio::sync::{OnceCell, OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use super::access::bearer;
use super::batch::Batcher;
use super::bidding::Venue;
use super::metrics::Metrics;
use super::rate::Rates;
use super::readiness::Readiness;
use super::turns::{MOST_AT_ONCE, Turns};
use super::{Limits, Problem, Result, Server};
use crate::base::{Faults, Place};
use crate::jobs::{Hold, Shares, Webhooks};
use crate::store::{Edit, Editor, Key, Placed, Store, hash_of_key};

/// A body with less than this share of `max_values` is built without waiting for others.
const FEW_VALUES: usize = 64;
const MOST_CACHED_TERMS: usize = 64;

pub(super) type App = Arc<Shared>;

pub(super) struct Shared {
    pub store: Store,
    pub limits: Limits,
    pub lease: Duration,
    pub readiness: Readiness,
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
    /// In bytes.
    pub body_memory: Shares,
    waits: Shares,
    clearings: Arc<Semaphore>,
    pub turns: Turns,
    /// In values. All large bodies together take no more memory than the largest may.
    building: Arc<Semaphore>,
    /// By market. None of it changes but a retried market's gate, which is never read from here.
    venues: Mutex<HashMap<String, Arc<OnceCell<Venue>>>>,
}

impl Shared {
    pub fn new(Server { store, limits, lease, webhooks, shutdown, .. }: Server) -> App {
        let (for_keys, editor) =
            (store.clone(), Arc::new(Editor::new(store.clone(), limits.quotas())));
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
            lease,
            readiness: Readiness::default(),
            webhooks,
            shutdown,
            metrics: Metrics::new(),
            rates: Rates::new(limits.max_key_rate),
            keys: Batcher::start(find_keys),
            recent_keys: Mutex::default(),
            edits: Batcher::start(edit),
            body_memory: Shares::new(
                2 * limits.max_body_bytes,
                MOST_AT_ONCE * limits.max_body_bytes,
            ),
            waits: Shares::new(limits.max_key_waits, usize::MAX),
            clearings: Semaphore::new(limits.max_clearings).into(),
            turns: Turns::new(&limits),
            building: Semaphore::new(limits.max_values).into(),
            venues: Mutex::default(),
        })
    }

    /// Refuses to store so many more bytes for a community that has its share.
    pub async fn reserve_bytes(&self, community: &str, bytes: usize) -> Result<()> {
        let most = self.limits.max_community_megabytes as u64;
        Ok(self.store.reserve_bytes(community, bytes, most).await?)
    }

    /// Waits until there is memory for so many values. A few need no permit.
    pub async fn room_to_build(&self, values: usize) -> Option<OwnedSemaphorePermit> {
        let values = Some(values).filter(|&values| values > self.limits.max_values / FEW_VALUES)?;
        self.building.clone().acquire_many_owned(values as u32).await.ok()
    }

    pub fn admit_webhook(&self, url: String, faults: &mut Faults) -> String {
        self.admit_url("webhook_url", url, faults)
    }

    /// The address as it will be called. It means nothing after a fault.
    pub fn admit_url(&self, field: &str, url: String, faults: &mut Faults) -> String {
        let webhooks = self.webhooks.as_ref().ok_or("needs `webhook_hosts` in the settings");
        let admitted = webhooks.and_then(|webhooks| webhooks.admit(&url)).map(String::from);
        admitted.map_err(|cause| faults.add(&Place::new(field), cause)).unwrap_or(url)
    }

    pub fn admit_clearing(&self) -> Result<OwnedSemaphorePermit> {
        self.clearings.clone().try_acquire_owned().map_err(|_| {
            let most = self.limits.max_clearings;
            Problem::busy(format!(
                "{most} clearings are in hand, the limit that `max_clearings` sets"
            ))
        })
    }

    /// For a request that stays open while it asks the database.
    pub fn admit_wait(&self, headers: &HeaderMap) -> Result<Hold> {
        let (key, most) = (hash_of_key(bearer(headers)?), self.limits.max_key_waits);
        let detail =
            || format!("this key has {most} requests waiting, the limit that `max_key_waits` sets");
        self.waits.try_take(&key, 1).ok_or_else(|| Problem::busy(detail()))
    }

    /// Loads it once, however many ask at the same time.
    pub async fn venue(&self, market: &str) -> Result<Venue> {
        let cache = || self.venues.lock().expect("never held across a panic");
        let cell = cache().entry(market.into()).or_default().clone();
        let load = async || {
            let mut record = self.store.market(market).await?;
            if cache().len() > MOST_CACHED_TERMS {
                cache().retain(|id, _| id == market);
            }
            if let Some(cycle) = record.cycle.take() {
                return Ok(Venue::Community(cycle.community_id, cycle.slot));
            }
            let draft = self.store.terms(record).await?;
            self.compute(move || Ok(Venue::Alone(Arc::new(draft.check()?.terms)))).await
        };
        cell.get_or_try_init(load).await.cloned().inspect_err(|_| _ = cache().remove(market))
    }
}

/// Any process may end a job or a clearing, so waiting is by asking the database: less often as time
/// goes on.
pub(super) fn pause_after(waited: Duration) -> Duration {
    (waited / 20).clamp(Duration::from_millis(20), Duration::from_millis(500))
}
