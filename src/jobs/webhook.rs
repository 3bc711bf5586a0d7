//! Announcing the end of a job and a community's events, signed as Standard Webhooks specifies.

use std::time::Duration;

use anyhow::{Context, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::redirect::Policy;
use reqwest::{Client, Response, StatusCode, Url};
use ring::hmac;
use serde_json::{Value, json};

use super::Worker;
use crate::formats::json::name_of;
use crate::store::{DELIVERY_PREFIX, StoreError, WebhookStatus};

/// The pauses between them grow fourfold from a second, and come to six hours.
const TRIES: i64 = 9;
const TIMEOUT: Duration = Duration::from_secs(10);
/// The longest pause that a receiver can ask for.
const LONGEST_PAUSE: Duration = Duration::from_secs(24 * 3600);
const LEAST_SECRET_BYTES: usize = 16;
const LONGEST_URL: usize = 2000;

pub(crate) struct Webhooks {
    /// Each in the form that a parsed URL has it, with the one port that is allowed, if any.
    hosts: Vec<(String, Option<u16>)>,
    key: hmac::Key,
    client: Client,
}

struct Call {
    url: String,
    key: hmac::Key,
    body: Value,
    community: Option<String>,
}

/// A client that reaches only the host that it is sent to: by no proxy, and no redirect.
pub(crate) fn direct_client() -> reqwest::ClientBuilder {
    #[allow(deprecated, reason = "it is the provider that sqlx links, and one is enough")]
    let _installed_already = rustls::crypto::ring::default_provider().install_default();
    Client::builder().redirect(Policy::none()).no_proxy()
}

impl Webhooks {
    pub fn new(hosts: &[String], secret: &str) -> anyhow::Result<Self> {
        let hosts = hosts.iter().map(|entry| {
            host_and_port(entry).with_context(|| {
                format!("`webhook_hosts` has {entry:?}, which is not HOST or HOST:PORT")
            })
        });
        let client =
            direct_client().timeout(TIMEOUT).user_agent(format!("gridclear/{}", crate::VERSION));
        Ok(Self {
            hosts: hosts.collect::<Result<_, _>>()?,
            key: key(secret)?,
            client: client.build().context("cannot set up TLS for webhooks")?,
        })
    }

    /// The URL as it will be called, or why it may not be.
    pub fn admit(&self, text: &str) -> Result<Url, &'static str> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.filter(|_| text.len() <= LONGEST_URL);
        let url = url.ok_or("must be an http or https URL of at most 2000 bytes")?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err("must not hold a user or a password: check the signature instead");
        }
        let allows = |(host, port): &(String, Option<u16>)| {
            url.host_str() == Some(host) && (port.is_none() || *port == url.port_or_known_default())
        };
        let allowed = self.hosts.iter().any(allows);
        allowed.then_some(url).ok_or("is on a host that `webhook_hosts` does not allow")
    }

    async fn send(&self, id: &str, Call { url, key, body, .. }: &Call) -> Result<Response, String> {
        let url = self.admit(url).map_err(|cause| format!("its URL {cause}"))?;
        let (body, now) = (body.to_string(), jiff::Timestamp::now().as_second());
        let request = self
            .client
            .post(url)
            .header(CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", signature(key, id, now, &body));
        // A URL may hold a token, so it stays out of the log.
        let answer = request.body(body).send().await.map_err(reqwest::Error::without_url);
        answer.map_err(|error| format!("{:#}", anyhow::Error::from(error)))
    }
}

/// `Retry-After` is a number of seconds or a date.
fn pause_asked(answer: &Response) -> Option<Duration> {
    let text = answer.headers().get(RETRY_AFTER)?.to_str().ok()?;
    let until = || {
        let time = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
        time.duration_since(jiff::Timestamp::now()).try_into().ok()
    };
    // The queue counts in whole seconds, so one more keeps the try from coming early.
    let asked: Duration = text.parse().ok().map(Duration::from_secs).or_else(until)?;
    Some(asked.min(LONGEST_PAUSE) + Duration::from_secs(1))
}

fn host_and_port(entry: &str) -> Option<(String, Option<u16>)> {
    // A parsed URL drops a port that is its scheme's default, so both schemes are asked.
    let [plain, secure] =
        ["http", "https"].map(|scheme| Url::parse(&format!("{scheme}://{entry}")));
    let (plain, secure) = (plain.ok()?, secure.ok()?);
    let host = plain.host_str().filter(|_| !entry.contains(['/', '@', '?', '#', '*', '\\']))?;
    Some((host.into(), plain.port().or(secure.port())))
}

fn key(secret: &str) -> anyhow::Result<hmac::Key> {
    let bytes = match secret.strip_prefix("whsec_") {
        Some(encoded) => BASE64_STANDARD.decode(encoded).ok(),
        None => Some(secret.into()),
    };
    let bytes = bytes.context("`webhook_secret` must be base64 after `whsec_`")?;
    ensure!(
        bytes.len() >= LEAST_SECRET_BYTES,
        "`webhook_hosts` needs a `webhook_secret` of at least {LEAST_SECRET_BYTES} bytes"
    );
    if !secret.starts_with("whsec_") {
        tracing::warn!(
            "`webhook_secret` does not start with `whsec_`, so Standard Webhooks' libraries cannot verify with it: \
             give receivers `whsec_` and its base64"
        );
    }
    Ok(hmac::Key::new(hmac::HMAC_SHA256, &bytes))
}

fn signature(key: &hmac::Key, id: &str, time: i64, body: &str) -> String {
    let tag = hmac::sign(key, format!("{id}.{time}.{body}").as_bytes());
    format!("v1,{}", BASE64_STANDARD.encode(tag))
}

/// The try that follows `tries` others, for a job or an event, unless it has been made.
async fn due(
    worker: &Worker,
    sender: &Webhooks,
    id: &str,
    tries: i64,
) -> Result<Option<Call>, StoreError> {
    if id.starts_with(DELIVERY_PREFIX) {
        let Some(delivery) = worker.store.delivery(id, tries).await? else { return Ok(None) };
        let key =
            key(&delivery.secret).map_err(|error| StoreError::Unreadable(error.to_string()))?;
        return Ok(Some(Call {
            url: delivery.url,
            key,
            body: delivery.body,
            community: Some(delivery.community),
        }));
    }
    let job = worker.store.job(id).await?;
    let body = json!({
        "type": format!("job.{}", name_of(&job.status)),
        "timestamp": job.finished_at,
        "data": {"id": job.id, "market_id": job.market_id, "status": job.status},
    });
    let webhook = job.webhook.filter(|webhook| webhook.tries == tries);
    let (key, community) = (sender.key.clone(), job.community_id);
    Ok(webhook.map(|webhook| Call { url: webhook.url, key, body, community }))
}

pub(super) async fn deliver(worker: &Worker, id: &str, tries: i64) -> Result<(), StoreError> {
    let Some(sender) = &worker.webhooks else { return Ok(()) };
    let Some(call) = due(worker, sender, id, tries).await? else { return Ok(()) };
    // Jobs outside any community have one share between them.
    let community = call.community.as_deref();
    let Some(_share) = worker.calls.try_take(community.unwrap_or_default(), 1) else {
        return worker.store.postpone_delivery(id, tries, community).await;
    };
    let answer = sender.send(id, &call).await;
    let answer = answer.inspect_err(|cause| tracing::warn!(cause, "a webhook failed")).ok();
    let status = match answer.as_ref().map(Response::status) {
        Some(status) if status.is_success() => WebhookStatus::Delivered,
        refusal => {
            refusal.inspect(|status| tracing::warn!(%status, "a webhook was refused"));
            let is_over = refusal == Some(StatusCode::GONE) || tries + 1 >= TRIES;
            if is_over { WebhookStatus::Failed } else { WebhookStatus::Pending }
        }
    };
    let pause = Duration::from_secs(1 << (2 * tries));
    let pause = pause.max(answer.as_ref().and_then(pause_asked).unwrap_or_default());
    worker.store.record_delivery(id, tries, status, pause).await
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example that Standard Webhooks' own libraries are tested on.
    #[test]
    fn the_signature_is_the_standards() {
        let key = key("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw").unwrap();
        assert_eq!(
            signature(&key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, r#"{"test": 2432232314}"#),
            "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
        );
    }

    #[test]
    fn only_the_named_hosts_and_ports_are_admitted() {
        let hosts = ["Hooks.example".into(), "one.example:443".into()];
        let webhooks = Webhooks::new(&hosts, "a secret of some length").unwrap();
        for url in ["https://hooks.example/a", "http://HOOKS.example:81", "https://one.example"] {
            assert!(webhooks.admit(url).is_ok(), "{url}");
        }
        for url in [
            "http://one.example",
            "https://a.hooks.example",
            "https://hooks.example.other.example",
            "https://hooks.example@other.example",
            "https://other.example\\@hooks.example",
            "ftp://hooks.example",
            "hooks.example",
        ] {
            assert!(webhooks.admit(url).is_err(), "{url}");
        }
        assert_eq!(["https://a.example", "*.example", ""].map(host_and_port), [None, None, None]);
    }
}
