//! Reaching Postgres, straight or through a pooler such as PgBouncer.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sqlx::postgres::{PgConnectOptions, PgPoolOptions, PgSslMode};
use sqlx::{Connection, PgConnection, Row};
use tokio::time::{sleep, timeout};

use super::{PATIENCE, Pool, Result, StoreError};

/// A connection that has been idle for longer is tested before it is used.
const TRUSTED_IDLE: Duration = Duration::from_millis(50);
/// A firewall that has dropped a connection says nothing.
const LONGEST_PING: Duration = Duration::from_secs(2);
const LONGEST_CONNECT: Duration = PATIENCE.checked_div(3).expect("not by zero");

/// Our statements count on `read committed`, whatever the database's default. A process that froze
/// in a transaction must not hold its locks for ever.
const SESSION: &str = "SET default_transaction_isolation = 'read committed'; SET idle_in_transaction_session_timeout = '10s'";
/// The same for one transaction, behind a pooler.
pub(super) const BEGIN: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '10s'";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Route {
    Direct,
    /// Each transaction may get another session, which others share. So nothing is set or prepared
    /// beyond one, and each statement has a transaction, for it takes two round trips.
    Pooled,
}

pub(super) async fn open(url: &str) -> Result<Pool> {
    let options = options(url)?;
    let route = route(&options).await.map_err(|cause| unreachable(&options, &cause))?;
    let last_silence = Arc::new(Mutex::new(None::<Instant>));
    let pool = PgPoolOptions::new().max_connections(16).acquire_timeout(LONGEST_CONNECT);
    let pool = pool.test_before_acquire(false).before_acquire(move |connection, state| {
        let last_silence = last_silence.clone();
        Box::pin(async move {
            let silence = || last_silence.lock().expect("never held across a panic");
            // Those that were idle when another went silent have likely been dropped with it.
            if silence().is_some_and(|at| at.elapsed() < state.idle_for) {
                return Ok(false);
            }
            let answers = answers(connection, state.idle_for).await;
            if !answers {
                *silence() = Some(Instant::now());
            }
            Ok(answers)
        })
    });
    let pool = pool.after_connect(move |connection, _| Box::pin(prepare(connection, route)));
    let options =
        if route == Route::Pooled { options.statement_cache_capacity(0) } else { options };
    Ok(Pool::Postgres(pool.connect_lazy_with(options), route))
}

fn options(url: &str) -> Result<PgConnectOptions> {
    // Poolers refuse `extra_float_digits`, and no float is ever sent as text.
    let mut options = url.parse::<PgConnectOptions>()?.extra_float_digits(None);
    if options.get_application_name().is_none_or(str::is_empty) {
        options = options.application_name("gridclear");
    }
    let mut parameters =
        form_urlencoded::parse(url.split_once('?').unwrap_or_default().1.as_bytes());
    let names_an_authority = std::env::var_os("PGSSLROOTCERT").is_some()
        || parameters.any(|(name, _)| ["sslrootcert", "ssl-root-cert", "ssl-ca"].contains(&&*name));
    // As libpq has it: whoever names an authority wants the certificate checked.
    if names_an_authority && matches!(options.get_ssl_mode(), PgSslMode::Require) {
        options = options.ssl_mode(PgSslMode::VerifyCa);
    }
    Ok(options)
}

/// A pooler does not pass a client's parameters on at the session's start, but sets them later.
async fn route(options: &PgConnectOptions) -> Result<Route, sqlx::Error> {
    let started = Instant::now();
    let ask = async || {
        let mut connection = PgConnection::connect_with(options).await?;
        let source =
            sqlx::raw_sql("SELECT source FROM pg_settings WHERE name = 'application_name'");
        let source: String = source.fetch_one(&mut connection).await?.try_get(0)?;
        connection.close().await?;
        Ok(if source == "client" { Route::Direct } else { Route::Pooled })
    };
    loop {
        let silent = |_| sqlx::Error::Io(std::io::ErrorKind::TimedOut.into());
        match timeout(LONGEST_CONNECT, ask()).await.map_err(silent)? {
            // It may be starting beside us.
            Err(error) if is_starting(&error) && started.elapsed() < LONGEST_CONNECT => {
                sleep(PATIENCE / 100).await
            }
            outcome => return outcome,
        }
    }
}

fn is_starting(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(error) => error.kind() == std::io::ErrorKind::ConnectionRefused,
        sqlx::Error::Database(error) => matches!(error.code().as_deref(), Some("57P03" | "53300")),
        _ => false,
    }
}

fn unreachable(options: &PgConnectOptions, cause: &sqlx::Error) -> StoreError {
    let host = options
        .get_socket()
        .map_or(options.get_host().into(), |folder| folder.display().to_string());
    let hint = match cause {
        _ if cause.to_string().contains("certificate") => {
            "; its certificate must be of version 3, be signed by `sslrootcert`, not be an authority itself, \
             and for `verify-full` name the host in its subjectAltName"
        }
        sqlx::Error::Io(_) | sqlx::Error::Protocol(_) => {
            "; is Postgres listening on that host and port?"
        }
        _ => "",
    };
    StoreError::Unusable(format!(
        "cannot connect to Postgres at {host}, port {}: {cause}{hint}",
        options.get_port()
    ))
}

async fn prepare(connection: &mut PgConnection, route: Route) -> Result<(), sqlx::Error> {
    if route == Route::Direct {
        return sqlx::raw_sql(SESSION).execute(connection).await.map(drop);
    }
    // When sqlx first meets a type it looks it up, which ends the unnamed statement that is in hand.
    // The queue's rows have this one. It is missing until the schema is migrated.
    let mut transaction = connection.begin().await?;
    let learn = sqlx::query("SELECT NULL::hstore, NULL::hstore[]").persistent(false);
    _ = learn.execute(&mut *transaction).await;
    transaction.rollback().await
}

pub(super) async fn answers(connection: &mut PgConnection, idle_for: Duration) -> bool {
    idle_for < TRUSTED_IDLE || matches!(timeout(LONGEST_PING, connection.ping()).await, Ok(Ok(())))
}
