//! One way to run a statement on either database.

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{Connection as _, FromRow, PgConnection, Postgres, Sqlite, SqliteConnection};

use super::postgres::{BEGIN, Route};
use super::{Pool, Result, Store};

pub(super) enum Connection {
    Postgres(PoolConnection<Postgres>, Route),
    Sqlite(PoolConnection<Sqlite>),
    PostgresTransaction(sqlx::Transaction<'static, Postgres>),
    SqliteTransaction(sqlx::Transaction<'static, Sqlite>),
}

/// Writes that are kept together or not at all. Dropping it undoes them.
pub(crate) struct Transaction(pub(super) Connection);

impl Transaction {
    pub async fn commit(self) -> Result<()> {
        self.0.commit().await
    }
}

pub(super) enum Driver<'a> {
    Postgres(&'a mut PgConnection),
    Sqlite(&'a mut SqliteConnection),
}

impl Store {
    /// A connection on which each statement commits by itself.
    pub(super) async fn connect(&self) -> Result<Connection> {
        Ok(match &self.pool {
            Pool::Postgres(pool, route) => Connection::Postgres(pool.acquire().await?, *route),
            Pool::Sqlite(pool) => Connection::Sqlite(pool.acquire().await?),
        })
    }

    pub async fn transaction(&self) -> Result<Transaction> {
        self.begin().await.map(Transaction)
    }

    /// A transaction that writes. SQLite locks at once, for a late lock fails instead of waiting.
    pub(super) async fn begin(&self) -> Result<Connection> {
        Ok(match &self.pool {
            Pool::Postgres(pool, Route::Direct) => {
                Connection::PostgresTransaction(pool.begin().await?)
            }
            Pool::Postgres(pool, Route::Pooled) => {
                Connection::PostgresTransaction(pool.begin_with(BEGIN).await?)
            }
            Pool::Sqlite(pool) => {
                Connection::SqliteTransaction(pool.begin_with("BEGIN IMMEDIATE").await?)
            }
        })
    }
}

impl Connection {
    pub fn driver(&mut self) -> Driver<'_> {
        match self {
            Self::Postgres(connection, _) => Driver::Postgres(connection),
            Self::Sqlite(connection) => Driver::Sqlite(connection),
            Self::PostgresTransaction(transaction) => Driver::Postgres(transaction),
            Self::SqliteTransaction(transaction) => Driver::Sqlite(transaction),
        }
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self, Self::Sqlite(_) | Self::SqliteTransaction(_))
    }

    pub async fn commit(self) -> Result<()> {
        match self {
            Self::PostgresTransaction(transaction) => Ok(transaction.commit().await?),
            Self::SqliteTransaction(transaction) => Ok(transaction.commit().await?),
            Self::Postgres(..) | Self::Sqlite(_) => Ok(()),
        }
    }
}

pub(super) enum Parameter<'a> {
    Text(Option<&'a str>),
    Integer(Option<i64>),
}

impl<'a> From<&'a str> for Parameter<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Some(text))
    }
}

impl<'a> From<&'a String> for Parameter<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(Some(text))
    }
}

impl<'a> From<Option<&'a str>> for Parameter<'a> {
    fn from(text: Option<&'a str>) -> Self {
        Self::Text(text)
    }
}

impl From<i64> for Parameter<'_> {
    fn from(value: i64) -> Self {
        Self::Integer(Some(value))
    }
}

impl From<Option<i64>> for Parameter<'_> {
    fn from(value: Option<i64>) -> Self {
        Self::Integer(value)
    }
}

impl From<u64> for Parameter<'_> {
    fn from(value: u64) -> Self {
        i64::try_from(value).unwrap_or(i64::MAX).into()
    }
}

pub(super) trait Row:
    for<'r> FromRow<'r, PgRow> + for<'r> FromRow<'r, SqliteRow> + Send + Unpin
{
}
impl<T: for<'r> FromRow<'r, PgRow> + for<'r> FromRow<'r, SqliteRow> + Send + Unpin> Row for T {}

/// Its text is `'static`, so users' text can reach it only as a parameter.
pub(super) struct Statement<'a> {
    postgres: &'static str,
    sqlite: &'static str,
    parameters: Vec<Parameter<'a>>,
}

pub(super) fn sql<'a>(text: &'static str) -> Statement<'a> {
    dialects(text, text)
}

pub(super) fn dialects<'a>(postgres: &'static str, sqlite: &'static str) -> Statement<'a> {
    Statement { postgres, sqlite, parameters: Vec::new() }
}

/// A statement with the database's own time, in Unix seconds, between its two parts.
macro_rules! clocked {
    ($before:literal, $after:literal) => {
        $crate::store::connection::dialects(
            concat!($before, " extract(epoch FROM clock_timestamp())::bigint ", $after),
            concat!($before, " unixepoch() ", $after),
        )
    };
}
pub(super) use clocked;

/// A statement with a table between its two parts: the lists in the JSON list `$2`, as `value`.
macro_rules! over_rows {
    ($before:literal, $after:literal) => {
        $crate::store::connection::dialects(
            concat!($before, " jsonb_array_elements($2::jsonb) ", $after),
            concat!($before, " jsonb_each($2) ", $after),
        )
    };
}
pub(super) use over_rows;

macro_rules! bound {
    ($query:expr, $parameters:expr) => {{
        let mut query = $query;
        for parameter in $parameters {
            query = match parameter {
                Parameter::Text(text) => query.bind(text),
                Parameter::Integer(value) => query.bind(value),
            };
        }
        query
    }};
}

/// Runs a statement by sqlx's `$query` and `$fetch`, and makes of the outcome what `$then` does.
macro_rules! on_either {
    ($statement:expr, $connection:expr, $query:ident, $fetch:ident, $outcome:ident => $then:expr) => {{
        let Statement { postgres, sqlite, parameters } = $statement;
        if let Connection::Postgres(on, Route::Pooled) = $connection {
            let mut transaction = on.begin_with(BEGIN).await?;
            let $outcome =
                bound!(sqlx::$query(postgres), parameters).$fetch(&mut *transaction).await?;
            transaction.commit().await?;
            return Ok($then);
        }
        match $connection.driver() {
            Driver::Postgres(on) => {
                let $outcome = bound!(sqlx::$query(postgres), parameters).$fetch(on).await?;
                Ok($then)
            }
            Driver::Sqlite(on) => {
                let $outcome = bound!(sqlx::$query(sqlite), parameters).$fetch(on).await?;
                Ok($then)
            }
        }
    }};
}

impl<'a> Statement<'a> {
    pub fn bind(mut self, parameter: impl Into<Parameter<'a>>) -> Self {
        self.parameters.push(parameter.into());
        self
    }

    /// Returns whether any row changed.
    pub async fn run(self, connection: &mut Connection) -> Result<bool> {
        on_either!(self, connection, query, execute, done => done.rows_affected() > 0)
    }

    pub async fn rows<T: Row>(self, connection: &mut Connection) -> Result<Vec<T>> {
        on_either!(self, connection, query_as, fetch_all, rows => rows)
    }

    /// For a read without parameters, which takes one round trip even behind a pooler.
    pub async fn read_plainly<T: Row>(self, connection: &mut Connection) -> Result<Vec<T>> {
        let Connection::Postgres(on, Route::Pooled) = connection else {
            return self.rows(connection).await;
        };
        let rows = sqlx::Executor::fetch_all(&mut **on, sqlx::raw_sql(self.postgres)).await?;
        Ok(rows.iter().map(T::from_row).collect::<Result<_, _>>()?)
    }

    /// Runs to the end, so that a write with `RETURNING` has committed when this returns.
    pub async fn row<T: Row>(self, connection: &mut Connection) -> Result<Option<T>> {
        Ok(self.rows(connection).await?.pop())
    }
}
