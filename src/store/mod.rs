//! All SQL, for Postgres and SQLite alike.

mod attempts;
mod bids;
mod book;
mod connection;
mod edits;
mod envelope;
mod error;
mod history;
mod jobs;
mod keys;
mod markets;
mod networks;
mod programs;
mod queue;
mod quick;
mod receipts;
mod rounds;
mod upkeep;
mod webhooks;

use std::time::Duration;

use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::migrate::Migrator;
use sqlx::postgres::PgPoolOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{Connection, PgPool, SqlitePool};

pub(crate) use attempts::{Attempt, Claim, Waiting, Work};
pub(crate) use connection::Transaction;
pub(crate) use edits::{Author, Edit, Placed, Room};
pub(crate) use error::StoreError;
pub(crate) use history::BidChange;
pub(crate) use jobs::{Failure, Job, JobRequest, JobResult, JobStatus};
pub(crate) use keys::{Key, NewKey, Role, hash_of_key};
pub(crate) use markets::{MarketRecord, MarketStatus};
pub(crate) use networks::NetworkRecord;
pub(crate) use programs::SealedProgram;
pub(crate) use queue::{Lane, MISSED_HEARTBEATS, Queue};
pub(crate) use quick::Editor;
pub(crate) use receipts::Receipt;
pub(crate) use webhooks::{Webhook, WebhookStatus};

use self::connection::sql;

pub(crate) type Result<T, E = StoreError> = std::result::Result<T, E>;

/// The queue engine's migrations use sqlx's default table.
const MIGRATIONS_TABLE: &str = "gridclear_migrations";
const PATIENCE: Duration = Duration::from_secs(30);
/// A connection that has been idle for longer is tested before it is used.
const TRUSTED_IDLE: Duration = Duration::from_millis(50);

#[derive(Debug, Clone)]
pub(crate) enum Store {
    Postgres(PgPool),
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
        match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => Self::open_postgres(url).await,
            // Each pooled connection would get an in-memory database of its own.
            Some(("sqlite", rest))
                if !rest.contains(":memory:") && !rest.contains("mode=memory") =>
            {
                Self::open_sqlite(url).await
            }
            _ => Err(StoreError::Url),
        }
    }

    async fn open_postgres(url: &str) -> Result<Self> {
        let options = PgPoolOptions::new().max_connections(16).acquire_timeout(PATIENCE / 3);
        let options = options.test_before_acquire(false).before_acquire(|connection, state| {
            Box::pin(
                async move { Ok(state.idle_for < TRUSTED_IDLE || connection.ping().await.is_ok()) },
            )
        });
        // A process that froze in a transaction must not hold its locks for ever.
        let options = options.after_connect(|connection, _| {
            let statement = sqlx::query("SET idle_in_transaction_session_timeout = '10s'");
            Box::pin(async move { statement.execute(connection).await.map(drop) })
        });
        let pool = options.connect(url).await?;
        PostgresStorage::migrations().run(&pool).await?;
        own_table(sqlx::migrate!("migrations/postgres")).run(&pool).await?;
        Ok(Self::Postgres(pool))
    }

    /// The queue's own `setup` is avoided: it turns `synchronous` off, which can lose commits.
    async fn open_sqlite(url: &str) -> Result<Self> {
        let options = url.parse::<SqliteConnectOptions>()?.create_if_missing(true);
        let options = options.journal_mode(SqliteJournalMode::Wal).busy_timeout(PATIENCE);
        let options = options.synchronous(SqliteSynchronous::Full);
        let pool = SqlitePoolOptions::new().max_connections(8).connect_with(options).await?;
        SqliteStorage::migrations().run(&pool).await?;
        own_table(sqlx::migrate!("migrations/sqlite")).run(&pool).await?;
        Ok(Self::Sqlite(pool))
    }

    pub async fn ping(&self) -> Result<()> {
        sql("SELECT 1").run(&mut self.connect().await?).await.map(drop)
    }

    pub async fn close(&self) {
        match self {
            Self::Postgres(pool) => pool.close().await,
            Self::Sqlite(pool) => pool.close().await,
        }
    }
}

fn own_table(mut migrator: Migrator) -> Migrator {
    migrator.dangerous_set_table_name(MIGRATIONS_TABLE);
    migrator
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
