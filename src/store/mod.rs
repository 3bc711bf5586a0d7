//! All SQL, for Postgres and SQLite alike.

mod attempts;
mod backlog;
mod batch_upsert;
mod bid_shares;
mod bids;
mod book;
mod communities;
mod community_markets;
mod connection;
mod cycle;
mod device_days;
mod device_states;
mod devices;
mod due_work;
mod edits;
mod envelope;
mod erasure;
mod error;
mod footprint;
mod gates;
mod health;
mod history;
mod invitations;
mod job_queue;
mod jobs;
mod keys;
mod markets;
mod migration;
mod networks;
mod personal;
mod plans;
mod postgres;
mod programs;
mod queue;
mod readings;
mod receipts;
mod removal;
mod retention;
mod retry;
mod rounds;
mod sqlite;
mod standing_bids;
mod statements;
mod subscriptions;
mod telemetry;
mod unbilled;
mod upkeep;
mod uploads;
mod webhooks;

use std::sync::Arc;
use std::time::Duration;

use sqlx::{PgPool, SqlitePool};

pub(crate) use attempts::{Attempt, Claim, Waiting, Work};
pub(crate) use batch_upsert::Editor;
pub(crate) use communities::{CommunityRecord, Tie};
pub(crate) use community_markets::{ClearedMarket, Cycle};
pub(crate) use connection::Transaction;
pub(crate) use cycle::{Closed, Origins};
pub(crate) use edits::{Author, Edit, Placed, Quotas, Room};
pub(crate) use error::{StoreError, Unwritable};
pub(crate) use footprint::{MEGABYTE, ROW_BYTES};
pub(crate) use gates::{ClearingFailure, Gate};
pub(crate) use health::Health;
pub(crate) use history::BidChange;
pub(crate) use invitations::Invitation;
pub(crate) use job_queue::MostJobs;
pub(crate) use jobs::{Job, JobError, JobFilter, JobRequest, JobResult, JobStatus};
pub(crate) use keys::{Key, NewKey, Role, hash_of_key};
pub(crate) use markets::{MarketFilter, MarketRecord, MarketStatus};
pub(crate) use networks::NetworkRecord;
pub(crate) use plans::DuePlan;
pub(crate) use programs::SealedProgram;
pub(crate) use queue::{Lane, MISSED_HEARTBEATS, Queue};
pub(crate) use readings::{RunFilter, SealedRuns, StoredRun};
pub(crate) use receipts::Receipt;
pub(crate) use statements::DraftRequest;
pub(crate) use subscriptions::{DELIVERY_PREFIX, EventType, Subscription};
pub(crate) use uploads::UploadRecord;
pub(crate) use webhooks::{Webhook, WebhookStatus};

use self::connection::sql;
use self::postgres::Route;

pub(crate) type Result<T, E = StoreError> = std::result::Result<T, E>;

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug, Clone)]
pub(crate) struct Store {
    pool: Pool,
    /// Held while a backlog is written out.
    catching_up: Arc<tokio::sync::Mutex<()>>,
}

#[derive(Debug, Clone)]
enum Pool {
    Postgres(PgPool, Route),
    Sqlite(SqlitePool),
}

/// Up to `limit` rows that come after the id `after` in a list's order.
#[derive(Debug, Clone)]
pub(crate) struct Window {
    pub after: Option<String>,
    pub limit: i64,
}

impl Window {
    /// For lists that run from the newest id down. A tilde sorts after every id that we make.
    fn below(&self) -> &str {
        self.after.as_deref().unwrap_or("~")
    }
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &str) -> Result<Self> {
        let store = Self::reach(url).await?;
        store.migrate().await?;
        Ok(store)
    }

    /// Connects, and leaves the schema as it is.
    pub async fn reach(url: &str) -> Result<Self> {
        let pool = match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => postgres::open(url).await?,
            // Each pooled connection would get an in-memory database of its own.
            Some(("sqlite", rest))
                if !rest.contains(":memory:") && !rest.contains("mode=memory") =>
            {
                sqlite::open(url).await?
            }
            _ => return Err(StoreError::Url),
        };
        Ok(Self { pool, catching_up: Arc::default() })
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.pool, Pool::Sqlite(_))
    }

    pub async fn ping(&self) -> Result<()> {
        sql("SELECT 1").run(&mut self.connect().await?).await.map(drop)
    }

    pub async fn try_a_write(&self) -> Result<()> {
        sql("UPDATE readiness SET checked_at = $1")
            .bind(&now())
            .run(&mut self.connect().await?)
            .await
            .map(drop)
    }

    pub async fn close(&self) {
        match &self.pool {
            Pool::Postgres(pool, _) => pool.close().await,
            Pool::Sqlite(pool) => pool.close().await,
        }
    }
}

/// Ids sort by the time of their making.
fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}

fn now() -> String {
    written(jiff::Timestamp::now())
}

/// With a fixed width, so that times sort as text.
fn written(time: jiff::Timestamp) -> String {
    format!("{time:.3}")
}
