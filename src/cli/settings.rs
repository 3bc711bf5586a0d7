//! The service's settings: from flags, then `GRIDCLEAR_*`, then a TOML file.

use std::io::IsTerminal;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use axum::http::HeaderValue;
use clap::{Args, ValueEnum};
use serde::Deserialize;
use tracing_subscriber::EnvFilter;

use crate::game::MOST_EXACT_PLAYERS;
use crate::http::{GivenLimits, Limits};
use crate::jobs::Webhooks;
use crate::store::Store;

/// Secrets have no flags, for other users can read a command line.
fn secret(variable: &str) -> Option<String> {
    std::env::var_os(variable).map(|secret| secret.to_string_lossy().into_owned())
}

/// The settings that every command with a database takes.
#[derive(Default, Args)]
pub(super) struct Source {
    /// A TOML file of settings. Flags and variables override it.
    #[arg(long, env = "GRIDCLEAR_CONFIG", value_name = "FILE", global = true)]
    config: Option<PathBuf>,
    /// `postgres://...` or `sqlite:FILE`. Default: sqlite:gridclear.db
    #[arg(
        long,
        env = "GRIDCLEAR_DATABASE",
        hide_env_values = true,
        value_name = "URL",
        global = true
    )]
    database: Option<String>,
}

/// The settings of workers, alone or in a server.
#[derive(Default, Args)]
pub(super) struct Flags {
    #[command(flatten)]
    pub source: Source,
    /// How many jobs run at once. With 0 a server leaves them to others. Default: 2
    #[arg(long, env = "GRIDCLEAR_WORKERS", value_name = "N")]
    workers: Option<u16>,
    /// How many threads a job uses. Default: one a core
    #[arg(long, env = "GRIDCLEAR_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// A worker that misses four heartbeats loses its jobs. Default: 5
    #[arg(long, env = "GRIDCLEAR_HEARTBEAT_SECONDS", value_name = "SECONDS")]
    heartbeat_seconds: Option<u16>,
    /// The hosts that webhooks may go to, each as HOST or HOST:PORT. Default: none
    #[arg(long, env = "GRIDCLEAR_WEBHOOK_HOSTS", value_name = "HOSTS", value_delimiter = ',')]
    webhook_hosts: Option<Vec<String>>,
    /// Delete what ended this long ago, unless a final statement rests on it. Default: keep everything
    #[arg(long, env = "GRIDCLEAR_RETENTION_DAYS", value_name = "DAYS")]
    retention_days: Option<NonZeroU32>,
    /// Which events are logged, such as `warn` or `info,sqlx=debug`. Default: info
    #[arg(long, env = "GRIDCLEAR_LOG", value_name = "FILTER")]
    log: Option<String>,
    /// Default: text
    #[arg(long, env = "GRIDCLEAR_LOG_FORMAT")]
    log_format: Option<LogFormat>,
}

#[derive(Clone, Copy, ValueEnum, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LogFormat {
    Text,
    Json,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub listen: String,
    pub database: String,
    pub operator_key: Option<String>,
    pub cors_origins: Vec<String>,
    webhook_hosts: Vec<String>,
    webhook_secret: Option<String>,
    pub limits: GivenLimits,
    pub workers: u16,
    pub threads: Option<NonZeroUsize>,
    heartbeat_seconds: u16,
    pub retention_days: Option<NonZeroU32>,
    log: String,
    log_format: LogFormat,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8080".into(),
            database: "sqlite:gridclear.db".into(),
            operator_key: None,
            cors_origins: Vec::new(),
            webhook_hosts: Vec::new(),
            webhook_secret: None,
            limits: GivenLimits::default(),
            workers: 2,
            threads: None,
            heartbeat_seconds: 5,
            retention_days: None,
            log: "info".into(),
            log_format: LogFormat::Text,
        }
    }
}

impl Source {
    pub fn settings(self) -> Result<Settings> {
        let mut settings = self.config.as_deref().map(read_file).transpose()?.unwrap_or_default();
        settings.database = self.database.unwrap_or(settings.database);
        Ok(settings)
    }
}

/// The parser's own message would quote the line, which may hold a key or a password.
fn read_file(path: &std::path::Path) -> Result<Settings> {
    let text =
        std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    toml::from_str(&text).map_err(|error| {
        let line = text[..error.span().map_or(0, |span| span.start)].matches('\n').count() + 1;
        anyhow::anyhow!("{}, line {line}: {}", path.display(), error.message())
    })
}

impl Flags {
    pub fn settings(self) -> Result<Settings> {
        let file = self.source.settings()?;
        let settings = Settings {
            operator_key: secret("GRIDCLEAR_OPERATOR_KEY").or(file.operator_key),
            webhook_secret: secret("GRIDCLEAR_WEBHOOK_SECRET").or(file.webhook_secret),
            webhook_hosts: self.webhook_hosts.unwrap_or(file.webhook_hosts),
            workers: self.workers.unwrap_or(file.workers),
            threads: self.threads.or(file.threads),
            heartbeat_seconds: self.heartbeat_seconds.unwrap_or(file.heartbeat_seconds),
            retention_days: self.retention_days.or(file.retention_days),
            log: self.log.unwrap_or(file.log),
            log_format: self.log_format.unwrap_or(file.log_format),
            ..file
        };
        ensure!(settings.heartbeat_seconds > 0, "`heartbeat_seconds` must be at least 1");
        let fits_a_header =
            |key: &String| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(
            settings.operator_key.iter().all(fits_a_header),
            "the operator's key must be printable ASCII, without spaces, and not empty"
        );
        Ok(settings)
    }
}

impl Settings {
    pub fn heartbeat(&self) -> Duration {
        Duration::from_secs(self.heartbeat_seconds.into())
    }

    pub fn limits(&self) -> Result<Limits> {
        let limits = self.limits.or_defaults();
        ensure!(
            limits.max_exact_owners <= MOST_EXACT_PLAYERS,
            "`max_exact_owners` must be at most {MOST_EXACT_PLAYERS}"
        );
        ensure!(limits.max_owner_percent <= 100, "`max_owner_percent` must be at most 100");
        Ok(limits)
    }

    pub fn origins(&self) -> Result<Vec<HeaderValue>> {
        let origin = |text: &String| {
            // A browser sends exactly this form, so any other would silently never match.
            let exact = reqwest::Url::parse(text)
                .is_ok_and(|url| url.origin().ascii_serialization() == *text);
            ensure!(exact, "`cors_origins` has {text:?}, which is not like https://example.org");
            Ok(text.parse()?)
        };
        self.cors_origins.iter().filter(|text| !text.is_empty()).map(origin).collect()
    }

    pub fn webhooks(&self) -> Result<Option<Arc<Webhooks>>> {
        if self.webhook_hosts.iter().all(String::is_empty) {
            return Ok(None);
        }
        let secret = self.webhook_secret.as_deref().unwrap_or_default();
        Ok(Some(Webhooks::new(&self.webhook_hosts, secret)?.into()))
    }

    pub async fn open_store(&self) -> Result<Store> {
        Store::open(&self.database)
            .await
            .map_err(|error| anyhow::anyhow!("cannot open the database: {error}"))
    }

    pub fn start_logging(&self) -> Result<()> {
        start_logging(&self.log, self.log_format)
    }
}

/// A command that has no settings logs only if the environment asks.
pub(super) fn log_if_asked() -> Result<()> {
    std::env::var("GRIDCLEAR_LOG").map_or(Ok(()), |filter| start_logging(&filter, LogFormat::Text))
}

/// For a command that has no settings, and runs until it is stopped.
pub(super) fn log_by_default() -> Result<()> {
    start_logging(&std::env::var("GRIDCLEAR_LOG").unwrap_or("info".into()), LogFormat::Text)
}

fn start_logging(filter: &str, format: LogFormat) -> Result<()> {
    // Postgres remarks on every table that exists already, and the queue on every consumer.
    let filter =
        EnvFilter::try_new(format!("sqlx::postgres::notice=warn,apalis_core=warn,{filter}"))
            .context("`log` is not a valid filter")?;
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    match format {
        LogFormat::Text => log.with_ansi(colour).init(),
        LogFormat::Json => log.json().init(),
    }
    Ok(())
}
