//! `serve`, `worker`, `migrate` and `backup`.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::print;
use super::settings::{Flags, Settings, Source};
use crate::http::{GivenLimits, Server};
use crate::jobs::{Shares, WEBHOOKS_AT_ONCE, Worker};
use crate::store::Store;

/// How long requests and jobs get to end once the process is told to stop.
const DRAIN: Duration = Duration::from_secs(20);

#[derive(Args)]
pub(super) struct Serve {
    /// Where to listen. Port 0 picks a free one. Default: 127.0.0.1:8080
    #[arg(long, env = "GRIDCLEAR_LISTEN", value_name = "ADDR")]
    listen: Option<String>,
    /// The web pages that may call the API, such as https://example.org. Default: none
    #[arg(long, env = "GRIDCLEAR_CORS_ORIGINS", value_name = "ORIGINS", value_delimiter = ',')]
    cors_origins: Option<Vec<String>>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    limits: GivenLimits,
}

impl Serve {
    pub async fn run(self) -> Result<()> {
        let mut settings = self.flags.settings()?;
        settings.listen = self.listen.unwrap_or(settings.listen);
        settings.cors_origins = self.cors_origins.unwrap_or(settings.cors_origins);
        settings.limits = self.limits.or(settings.limits);
        // All that can fail comes first, so that the one showing of the first key is not used up.
        let listener = TcpListener::bind(&settings.listen)
            .await
            .with_context(|| format!("cannot listen on {}", settings.listen))?;
        let worker = start(&settings).await?;
        let server = server(&worker, &settings)?;
        if let Some(secret) = &settings.operator_key {
            worker.store.configure_operator_key(secret).await?;
        } else if let Some(secret) = worker.store.add_first_key().await?.and_then(|made| made.key) {
            print(&format!("operator key (shown once): {secret}"))?;
        }
        print(&format!("listening on http://{}", listener.local_addr()?))?;
        serve(listener, server, worker).await
    }
}

pub(super) async fn work(flags: Flags) -> Result<()> {
    let settings = flags.settings()?;
    ensure!(settings.workers > 0, "`workers` must be at least 1");
    let worker = start(&settings).await?;
    print("waiting for jobs")?;
    drain(&worker.shutdown.clone(), worker.run()).await
}

pub(super) async fn migrate(source: Source) -> Result<()> {
    let migrate = async |url| {
        let store = Store::reach(url).await?;
        let applied = store.migrate().await;
        store.close().await;
        applied
    };
    let applied = migrate(&source.settings()?.database).await;
    match applied.map_err(|error| anyhow::anyhow!("cannot migrate the database: {error}"))? {
        0 => print("the schema is up to date"),
        count => print(&format!(
            "the schema is up to date, after {count} of its migrations were applied"
        )),
    }
}

#[derive(Args)]
pub(super) struct Backup {
    /// Where to write the copy. It must not exist.
    file: std::path::PathBuf,
    #[command(flatten)]
    source: Source,
}

impl Backup {
    pub async fn run(self) -> Result<()> {
        let copied = Store::back_up(&self.source.settings()?.database, &self.file).await;
        copied.map_err(|error| anyhow::anyhow!("cannot back up the database: {error}"))?;
        print(&format!("wrote {}", self.file.display()))
    }
}

async fn start(settings: &Settings) -> Result<Worker> {
    settings.start_logging()?;
    worker(settings.open_store().await?, settings, on_a_signal()?)
}

pub(super) fn worker(
    store: Store,
    settings: &Settings,
    shutdown: CancellationToken,
) -> Result<Worker> {
    let limits = settings.limits()?;
    Ok(Worker {
        store,
        concurrency: settings.workers.into(),
        threads: settings.threads,
        heartbeat: settings.heartbeat(),
        clearing_seconds: limits.max_clearing_seconds as f64,
        retention_days: settings.retention_days,
        webhooks: settings.webhooks()?,
        shutdown,
        running: Default::default(),
        // A community has one clearing and one plan at most.
        long_work: Shares::new(2, limits.max_long_clearings),
        calls: Shares::new(limits.max_community_webhooks, WEBHOOKS_AT_ONCE),
    })
}

pub(super) fn server(beside: &Worker, settings: &Settings) -> Result<Server> {
    let Worker { store, webhooks, shutdown, .. } = beside.clone();
    Ok(Server {
        store,
        lease: beside.lease(),
        limits: settings.limits()?,
        origins: settings.origins()?,
        webhooks,
        shutdown,
    })
}

pub(super) async fn serve(listener: TcpListener, server: Server, worker: Worker) -> Result<()> {
    let Worker { store, shutdown, .. } = worker.clone();
    let both = async {
        _ = tokio::join!(tokio::spawn(server.run(listener)), worker.run());
        store.close().await;
    };
    drain(&shutdown, both).await
}

async fn drain(shutdown: &CancellationToken, work: impl Future<Output = ()>) -> Result<()> {
    let overdue = async {
        shutdown.cancelled().await;
        tokio::time::sleep(DRAIN).await;
    };
    tokio::select! {
        () = work => Ok(()),
        () = overdue => anyhow::bail!("stopped with work in hand after {} seconds", DRAIN.as_secs()),
    }
}

pub(super) fn on_a_signal() -> Result<CancellationToken> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let shutdown = CancellationToken::new();
    let guard = shutdown.clone().drop_guard();
    tokio::spawn(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        tracing::info!("stopping");
        drop(guard);
    });
    Ok(shutdown)
}
