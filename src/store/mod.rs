//! All SQL, for Postgres and SQLite alike.

mod bids;
mod connection;
mod envelope;
mod jobs;
mod keys;
mod markets;
mod networks;
mod queue;

use std::time::Duration;

use apalis_postgres::PostgresStorage;
use apalis_sqlite::SqliteStorage;
use sqlx::migrate::Migrator;
use sqlx::postgres::PgPoolOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{PgPool, SqlitePool};

pub(crate) use bids::Placed;
pub(crate) use jobs::{Attempt, Failure, Job, JobStatus};
pub(crate) use keys::{Key, NewKey, Role};
pub(crate) use markets::{MarketRecord, MarketStatus};
pub(crate) use networks::NetworkRecord;
pub(crate) use queue::Queue;

use self::connection::sql;

pub(crate) type Result<T, E = StoreError> = std::result::Result<T, E>;

/// The queue engine's migrations use sqlx's default table.
const MIGRATIONS_TABLE: &str = "gridclear_migrations";
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("there is no such {0}")]
    NotFound(&'static str),
    #[error("the market is {0}, and takes no changes to its bids")]
    GateClosed(MarketStatus),
    #[error("these bid ids belong to another owner: {}", .0.join(", "))]
    Taken(Vec<String>),
    #[error("a stored document cannot be read: {0}")]
    Unreadable(String),
    #[error(
        "the database URL must start with `postgres://` or `sqlite:`, and name a lasting database"
    )]
    Url,
    #[error(transparent)]
    Database(#[from] sqlx::Error),
    #[error(transparent)]
    Migration(#[from] sqlx::migrate::MigrateError),
    #[error("the queue failed: {0}")]
    Queue(String),
}

impl StoreError {
    /// Whether the database could not be reached, so that the same request may work later.
    pub fn is_passing(&self) -> bool {
        match self {
            // Postgres's class 57 is a shutdown or a restart.
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| code.starts_with("57P"))
            }
            Self::Database(error) => matches!(
                error,
                sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed
            ),
            _ => false,
        }
    }
}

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
    format!("{:.3}", jiff::Timestamp::now())
}
