//! `serve` and `worker`.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use axum::serve::ListenerExt;
use clap::Args;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::settings::{Flags, Settings};
use super::{print, use_threads};
use crate::jobs::Worker;
use crate::store::Store;

/// How long requests and jobs get to end once the process is told to stop.
const DRAIN: Duration = Duration::from_secs(20);

#[derive(Args)]
pub(super) struct Serve {
    /// Where to listen. Port 0 picks a free one. Default: 127.0.0.1:8080
    #[arg(long, env = "GRIDCLEAR_LISTEN", value_name = "ADDR")]
    listen: Option<String>,
    /// The largest request body. Default: 67108864
    #[arg(long, env = "GRIDCLEAR_MAX_BODY_BYTES", value_name = "BYTES")]
    max_body_bytes: Option<usize>,
    #[command(flatten)]
    flags: Flags,
}

impl Serve {
    pub async fn run(self) -> Result<()> {
        let mut settings = self.flags.settings()?;
        settings.listen = self.listen.unwrap_or(settings.listen);
        settings.max_body_bytes = self.max_body_bytes.unwrap_or(settings.max_body_bytes);
        // First, so that a start that cannot listen does not use up the showing of the first key.
        let listener = TcpListener::bind(&settings.listen)
            .await
            .with_context(|| format!("cannot listen on {}", settings.listen))?;
        let (store, shutdown) = start(&settings).await?;
        if let Some(secret) = &settings.operator_key {
            store.configure_operator_key(secret).await?;
        } else if let Some(secret) = store.add_first_key().await?.and_then(|made| made.key) {
            print(&format!("operator key (shown once): {secret}"))?;
        }
        print(&format!("listening on http://{}", listener.local_addr()?))?;
        serve(listener, store, &settings, shutdown).await
    }
}

pub(super) async fn work(flags: Flags) -> Result<()> {
    let settings = flags.settings()?;
    ensure!(settings.workers > 0, "`workers` must be at least 1");
    let (store, shutdown) = start(&settings).await?;
    print("waiting for jobs")?;
    drain(&shutdown, worker(&store, &settings, &shutdown).run()).await
}

async fn start(settings: &Settings) -> Result<(Store, CancellationToken)> {
    settings.start_logging()?;
    use_threads(settings.threads.map(usize::from))?;
    Ok((settings.open_store().await?, on_a_signal()?))
}

fn worker(store: &Store, settings: &Settings, shutdown: &CancellationToken) -> Worker {
    Worker {
        store: store.clone(),
        concurrency: settings.workers.into(),
        heartbeat: settings.heartbeat(),
        shutdown: shutdown.clone(),
    }
}

pub(super) async fn serve(
    listener: TcpListener,
    store: Store,
    settings: &Settings,
    shutdown: CancellationToken,
) -> Result<()> {
    let router = crate::http::router(store.clone(), settings.max_body_bytes, shutdown.clone());
    let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
    let server =
        axum::serve(listener, router).with_graceful_shutdown(shutdown.clone().cancelled_owned());
    let both = async {
        // The server rides out every error of accepting, and so returns none.
        _ = tokio::join!(server, worker(&store, settings, &shutdown).run());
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

fn on_a_signal() -> Result<CancellationToken> {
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
