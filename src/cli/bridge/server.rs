//! The bridge's side toward the HTTP API.

use std::sync::Mutex;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, anyhow, ensure};
use reqwest::{Client, RequestBuilder, Response, StatusCode, Url};
use serde::Deserialize;
use tokio::sync::watch;
use tokio::time::sleep;

use super::outbox::Outbox;
use super::setpoint::Snapshot;
use crate::base::Fault;
use crate::jobs::direct_client;

const TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct Server {
    client: Client,
    /// The community's, with a last slash.
    url: Url,
    key: String,
    poll: Duration,
}

/// An answer that the same request would get again.
#[derive(Debug, Default, Deserialize, thiserror::Error)]
#[error("the server refuses: {detail}")]
#[serde(default)]
struct Refusal {
    detail: String,
    errors: Vec<Fault>,
}

impl Server {
    pub fn new(base: &str, community: &str, key: String, poll: Duration) -> Result<Self> {
        let url = Url::parse(base).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut url = url.context("--server must be a URL that starts with http:// or https://")?;
        url.path_segments_mut()
            .iter_mut()
            .for_each(|path| _ = path.pop_if_empty().extend(["v1", "communities", community, ""]));
        ensure!(
            key.bytes().all(|byte| byte.is_ascii_graphic()),
            "the key holds characters that no key has"
        );
        let client =
            direct_client().timeout(TIMEOUT).user_agent(format!("gridclear/{}", crate::VERSION));
        Ok(Self { client: client.build().context("cannot set up TLS")?, url, key, poll })
    }

    async fn send(&self, request: RequestBuilder) -> Result<Response> {
        let response =
            request.bearer_auth(&self.key).send().await.map_err(reqwest::Error::without_url)?;
        match response.status() {
            status if status.is_success() => Ok(response),
            status @ (StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS) => {
                Err(anyhow!("it answers {status}"))
            }
            status if status.is_server_error() => Err(anyhow!("it answers {status}")),
            status => {
                let unexplained =
                    || Refusal { detail: format!("it answers {status}"), ..Refusal::default() };
                Err(response.json().await.unwrap_or_else(|_| unexplained()).into())
            }
        }
    }

    async fn snapshot(&self) -> Result<Snapshot> {
        let asked = (Instant::now(), SystemTime::now());
        Snapshot::new(
            self.send(self.client.get(self.url.join("setpoints")?)).await?.json().await?,
            asked,
        )
    }

    /// It waits for a server that is down, and fails at once for a wrong key or community.
    pub async fn first_snapshot(&self) -> Result<Snapshot> {
        let mut said = String::new();
        loop {
            match self.snapshot().await {
                Err(error) if !error.is::<Refusal>() => say_once(&mut said, &error),
                ended => return ended,
            }
            sleep(self.poll).await;
        }
    }

    /// While the server cannot be reached, its last answer stands and the telemetry waits.
    pub async fn keep_polling(&self, snapshots: &watch::Sender<Snapshot>, outbox: &Mutex<Outbox>) {
        let mut said = String::new();
        loop {
            sleep(self.poll).await;
            let sent = self.forward(outbox).await;
            let fetched = self.snapshot().await.map(|snapshot| {
                let before = snapshots.send_replace(snapshot).setpoints.warnings;
                let new = snapshots
                    .borrow()
                    .setpoints
                    .warnings
                    .clone()
                    .into_iter()
                    .filter(|warning| !before.contains(warning));
                new.for_each(|warning| tracing::warn!("{}", warning.message));
            });
            match sent.and(fetched) {
                Err(error) => say_once(&mut said, &error),
                Ok(()) if std::mem::take(&mut said).is_empty() => {}
                Ok(()) => tracing::info!("the server answers again"),
            }
        }
    }

    /// The server takes all of a list or none, so the reports that it names are given up and the others sent again.
    async fn forward(&self, outbox: &Mutex<Outbox>) -> Result<()> {
        let held = || outbox.lock().expect("never held across a panic");
        loop {
            let mut batch = held().take();
            if batch.is_empty() {
                return Ok(());
            }
            let request = self
                .client
                .post(self.url.join("telemetry")?)
                .json(&Vec::from_iter(batch.iter().map(|own| &own.1)));
            let Err(error) = self.send(request).await else { return Ok(()) };
            let (sent, faults) =
                (batch.len(), error.downcast_ref::<Refusal>().map(|refusal| &refusal.errors));
            for fault in faults.into_iter().flatten().rev() {
                let Some((index, field)) =
                    fault.field.strip_prefix('[').and_then(|rest| rest.split_once(']'))
                else {
                    continue;
                };
                if let Some(((_, (member, device)), report)) =
                    index.parse().ok().and_then(|index: usize| batch.get_mut(index))
                {
                    tracing::warn!(
                        member,
                        device,
                        "a report is refused: {} {}",
                        field.trim_start_matches('.'),
                        fault.message
                    );
                    report.member = None;
                }
            }
            batch.retain(|(_, report)| report.member.is_some());
            match (faults, batch.len() < sent) {
                (Some(_), true) => held().put_back(batch),
                (Some(_), false) => {
                    return Err(error.context(format!("{sent} reports are given up")));
                }
                (None, _) => {
                    held().put_back(batch);
                    return Err(error);
                }
            }
        }
    }
}

/// A fault that lasts is logged once.
fn say_once(said: &mut String, error: &anyhow::Error) {
    let cause = format!("{error:#}");
    if *said != cause {
        tracing::warn!(
            cause,
            "the server does not take the bridge's requests, which will be tried again"
        );
        *said = cause;
    }
}
