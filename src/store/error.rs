//! Why the store did not do as it was asked.

use std::sync::Arc;

use sqlx::migrate::MigrateError;

use super::MarketStatus;
use crate::base::Month;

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
    #[error(
        "an owner may have at most {0} of the market's {1}, the share that `max_owner_percent` sets"
    )]
    OwnerFull(i64, &'static str),
    #[error(
        "the market has its {0} {1} for aggregators, and the rest of `{2}` is kept for the operator"
    )]
    KeptForOperator(i64, &'static str, &'static str),
    #[error("a newer version of gridclear has migrated it (migration {0}), and this is {version}: upgrade gridclear", version = crate::VERSION)]
    NewerSchema(i64),
    #[error("{0}")]
    Unusable(String),
    #[error("{0} jobs are queued already, the limit that `max_queued_jobs` sets")]
    QueueFull(u64),
    #[error(
        "the community has {0} jobs queued or running, the limit that `max_community_jobs` sets"
    )]
    CommunityBusy(u64),
    #[error(
        "the community would have more than {0} MB stored, the limit that `max_community_megabytes` sets: \
         withdraw uploads, or delete markets or jobs"
    )]
    CommunityFull(u64),
    #[error(
        "the member {0:?} would have more than {1} {2} in one market, the limit that `max_member_{2}` sets"
    )]
    MemberFull(String, i64, &'static str),
    #[error("{0} since the draft was made: make a new draft")]
    InputsChanged(&'static str),
    #[error("the draft is of part of the month, and only a whole month can be final")]
    PartialMonth,
    #[error("another job has made the month's latest statement: review that one")]
    OtherDraft,
    #[error(
        "these months of the member are not final, and could never be billed without it: {}. \
         Make them final first, or give them up with `?with_unbilled_months=true`",
        Vec::from_iter(.0.iter().map(Month::to_string)).join(", ")
    )]
    NotBilled(Vec<Month>),
    #[error(
        "the {0} has changed since the answer that `If-Match` names: read it again, and make the change on that"
    )]
    Stale(&'static str),
    /// With the problem's name.
    #[error("{1}")]
    Conflict(&'static str, &'static str),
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
        // Each reference is checked before it is written, so one that fails has lost a race with a deletion.
        match error.as_database_error().is_some_and(|error| error.is_foreign_key_violation()) {
            true => Self::NotFound("community, market or network any more"),
            false => Self::Database(error.into()),
        }
    }
}

impl From<MigrateError> for StoreError {
    fn from(error: MigrateError) -> Self {
        Self::Migration(error.into())
    }
}

impl StoreError {
    pub const ERASED: Self = Self::Conflict(
        "member_erased",
        "a member of this month has been erased with its readings, so the month cannot be billed again",
    );

    /// Postgres's SQLSTATE, or SQLite's primary result code.
    fn code(&self) -> Option<String> {
        let error = match self {
            Self::Database(error) => error,
            Self::Migration(error) => match &**error {
                MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error,
                _ => return None,
            },
            _ => return None,
        };
        let code = error.as_database_error()?.code()?;
        let of_sqlite = code.parse::<u32>().ok().filter(|_| code.len() < 5);
        Some(of_sqlite.map_or(code.into(), |extended| (extended & 0xff).to_string()))
    }

    /// Whether the database could not be reached, so that the same request may work later.
    pub fn is_passing(&self) -> bool {
        // Postgres shut down, lost the connection or had none to give, or SQLite was busy.
        let is_passing = |code: String| {
            code.starts_with("57P")
                || code.starts_with("08")
                || matches!(&*code, "25P03" | "53300" | "40P01" | "5")
        };
        self.code().is_some_and(is_passing)
            || matches!(self, Self::Database(error) if matches!(**error, sqlx::Error::Io(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed))
    }

    pub(super) fn lacks_privilege(&self) -> bool {
        self.code().as_deref() == Some("42501")
    }

    pub fn unwritable(&self) -> Option<Unwritable> {
        match self.code()?.as_str() {
            "25006" | "8" => Some(Unwritable::ReadOnly),
            "53100" | "58030" | "13" | "10" => Some(Unwritable::Disk),
            "42501" => Some(Unwritable::Grants),
            _ => None,
        }
    }
}

/// Why a database that answers takes no writes.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum Unwritable {
    #[error("the database is read-only")]
    ReadOnly,
    #[error("the database's disk is full or failing")]
    Disk,
    #[error("the database's role lacks a grant")]
    Grants,
}
