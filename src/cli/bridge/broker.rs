//! The bridge's connection to its MQTT broker.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use percent_encoding::percent_decode_str;
use reqwest::Url;
use rumqttc::{
    AsyncClient, ConnectionError, Event, EventLoop, LastWill, MqttOptions, Packet, QoS, Transport,
};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::session::{Message, Session};
use super::topics::Topics;

/// In seconds. Half as long again after the bridge falls silent, the broker says that it is `offline`.
const KEEP_ALIVE: u16 = 20;
/// How often it looks whether a step has ended, and tries to connect again.
const TICK: Duration = Duration::from_millis(500);
const FAREWELL: Duration = Duration::from_secs(2);
const LARGEST_PACKET: usize = 1 << 20;

pub(super) struct Broker(MqttOptions);

impl Broker {
    pub fn new(
        url: &str,
        (user, password): (Option<String>, Option<String>),
        ca: Option<Vec<u8>>,
        name: &str,
        topics: &Topics,
    ) -> Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "mqtt" | "mqtts"));
        let (url, example) = (
            url.as_ref(),
            "--mqtt must be like mqtt://localhost or mqtts://user@broker.example.org:8883",
        );
        let (url, host) = url.zip(url.and_then(Url::host_str)).context(example)?;
        let has_tls = url.scheme() == "mqtts";
        let port = url.port().unwrap_or(if has_tls { 8883 } else { 1883 });
        let mut options =
            MqttOptions::new(format!("gridclear{name}"), (host.trim_matches(['[', ']']), port));
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET);
        options.set_last_will(LastWill::new(
            &topics.availability,
            "offline",
            QoS::AtLeastOnce,
            true,
        ));
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        match (
            user.or(Some(decoded(url.username())).filter(|user| !user.is_empty())),
            password.or(url.password().map(decoded)),
        ) {
            (Some(user), Some(password)) => _ = options.set_credentials(user, password),
            (Some(user), None) => _ = options.set_username(user),
            (None, Some(_)) => bail!("the broker's password needs a user: give --mqtt-user"),
            (None, None) => {}
        }
        ensure!(has_tls || ca.is_none(), "--mqtt-ca needs TLS: start --mqtt with mqtts://");
        if has_tls {
            let own = ca.map(|ca| Ok(Transport::tls(ca, None, None)));
            options.set_transport(
                own.unwrap_or_else(Transport::try_tls_with_default_config)
                    .context("cannot set up TLS")?,
            );
        }
        Ok(Self(options))
    }

    /// It ends at the shutdown, or if the broker turns down its password or its TLS before it has ever connected.
    pub async fn keep_connected(
        &self,
        mut session: Session<'_>,
        shutdown: &CancellationToken,
    ) -> Result<()> {
        let (mut has_connected, mut said) = (false, String::new());
        while !shutdown.is_cancelled() {
            // Each connection has a client of its own, so that nothing which was queued for the last one is sent late.
            let (client, events) = AsyncClient::builder(self.0.clone()).unbounded().build();
            let (sender, mut packets) = mpsc::channel(1000);
            let (pump, mut is_connected) = (tokio::spawn(pump(events, sender)), false);
            loop {
                tokio::select! {
                    packet = packets.recv() => match packet {
                        Some(Packet::ConnAck(_)) => {
                            tracing::info!("connected to the broker");
                            (is_connected, has_connected, said) = (true, true, String::new());
                            session.restart();
                            session.topics.subscriptions().into_iter().for_each(|topic| _ = client.try_subscribe(topic, QoS::AtLeastOnce));
                        }
                        Some(Packet::Publish(message)) => {
                            session.hear(&message);
                            if !packets.is_empty() { continue }
                        }
                        Some(_) => continue,
                        None => break,
                    },
                    _ = session.snapshots.changed() => session.note_news(),
                    () = sleep(TICK) => {}
                    () = shutdown.cancelled() => {
                        send(&client, session.farewell());
                        _ = client.try_disconnect();
                        _ = timeout(FAREWELL, async { while packets.recv().await.is_some() {} }).await;
                        return Ok(());
                    }
                }
                let messages = session.messages();
                if is_connected {
                    send(&client, messages);
                }
            }
            let error = pump.await?;
            if !has_connected && is_lasting(&error) {
                let is_refused = matches!(error, ConnectionError::ConnectionRefused(_));
                let suspect = if is_refused { "the user and the password" } else { "--mqtt-ca" };
                return Err(anyhow!(
                    "the broker turns the bridge down, so check {suspect}: {error}"
                ));
            }
            if std::mem::replace(&mut said, error.to_string()) != said {
                tracing::warn!(%error, "there is no connection to the broker, which will be tried again");
            }
            sleep(TICK).await;
        }
        Ok(())
    }
}

/// Whether trying again would be in vain.
fn is_lasting(error: &ConnectionError) -> bool {
    use rumqttc::ConnectReturnCode::ServiceUnavailable;
    match error {
        ConnectionError::ConnectionRefused(code) => *code != ServiceUnavailable,
        ConnectionError::Tls(rumqttc::TlsError::Io(cause)) => {
            cause.kind() == std::io::ErrorKind::InvalidData
        }
        ConnectionError::Tls(_) => true,
        _ => false,
    }
}

/// Passes on what comes in, until the connection ends.
async fn pump(mut events: EventLoop, packets: mpsc::Sender<Packet>) -> ConnectionError {
    loop {
        match events.poll().await {
            Ok(Event::Incoming(packet)) => _ = packets.send(packet).await,
            Ok(_) => {}
            Err(error) => return error,
        }
    }
}

/// A connection that has just ended takes none, and the next one starts afresh.
fn send(client: &AsyncClient, messages: Vec<Message>) {
    messages
        .into_iter()
        .for_each(|(topic, payload, options)| _ = client.try_publish(topic, payload, options));
}
