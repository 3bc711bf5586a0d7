//! Why the store did not do as it was asked.

use std::sync::Arc;

use sqlx::migrate::MigrateError;

use super::MarketStatus;

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("there is no such {0}")]
    NotFound(&'static str),
    #[error("the market is {0}, and takes no changes to its bids")]
    GateClosed(MarketStatus),
    #[error("the key is unknown or revoked")]
    Revoked,
    #[error("these bid ids belong to another owner: {}", .0.join(", "))]
    Taken(Vec<String>),
    #[error("the market would have more than {0} {1}, the limit that `{2}` sets")]
    MarketFull(i64, &'static str, &'static str),
    #[error("{0} jobs are queued already, the limit that `max_queued_jobs` sets")]
    QueueFull(u64),
    #[error("a stored document cannot be read: {0}")]
    Unreadable(String),
    #[error(
        "the database URL must start with `postgres://` or `sqlite:`, and name a lasting database"
    )]
    Url,
    #[error(transparent)]
    Database(Arc<sqlx::Error>),
    #[error(transparent)]
    Migration(Arc<MigrateError>),
    #[error("the queue failed: {0}")]
    Queue(String),
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.into())
    }
}

impl From<MigrateError> for StoreError {
    fn from(error: MigrateError) -> Self {
        Self::Migration(error.into())
    }
}

impl StoreError {
    /// Whether the database could not be reached, so that the same request may work later.
    pub fn is_passing(&self) -> bool {
        let Self::Database(error) = self else { return false };
        match error.as_ref() {
            // Postgres shut down, lost the connection or had none to give, or SQLite was busy.
            sqlx::Error::Database(error) => error.code().is_some_and(|code| {
                code.starts_with("57P") || matches!(&*code, "25P03" | "53300" | "5")
            }),
            error => matches!(
                error,
                sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed
            ),
        }
    }
}
