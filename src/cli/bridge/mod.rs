//! `bridge`: a client of the HTTP API that publishes setpoints to an MQTT broker, and forwards telemetry.

mod broker;
mod discovery;
mod outbox;
mod server;
mod session;
mod setpoint;
mod topics;

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use sha2::{Digest, Sha256};
use tokio::sync::watch;

use self::broker::Broker;
use self::server::Server;
use self::session::Session;
use self::topics::Topics;
use super::service::on_a_signal;
use super::{print, settings};

#[derive(Args)]
pub(super) struct Bridge {
    /// The service, such as https://energy.example.org.
    #[arg(long, env = "GRIDCLEAR_SERVER", value_name = "URL")]
    server: String,
    /// The community's id.
    #[arg(long, env = "GRIDCLEAR_COMMUNITY", value_name = "ID")]
    community: String,
    /// A member's or an aggregator's key. Other users of the machine can see a flag, so prefer the variable.
    #[arg(long, env = "GRIDCLEAR_KEY", hide_env_values = true)]
    key: String,
    /// The broker: mqtt://HOST, or with TLS mqtts://HOST, with any port and user.
    #[arg(long, env = "GRIDCLEAR_MQTT", value_name = "URL", hide_env_values = true)]
    mqtt: String,
    /// The broker's user, unless the URL has it.
    #[arg(long, env = "GRIDCLEAR_MQTT_USER", value_name = "NAME")]
    mqtt_user: Option<String>,
    /// Its password, unless the URL has it.
    #[arg(long, env = "GRIDCLEAR_MQTT_PASSWORD", value_name = "PASSWORD", hide_env_values = true)]
    mqtt_password: Option<String>,
    /// A PEM file of the authority that signed the broker's certificate. Default: the system's
    #[arg(long, env = "GRIDCLEAR_MQTT_CA", value_name = "FILE")]
    mqtt_ca: Option<PathBuf>,
    /// The first level of Home Assistant's discovery topics.
    #[arg(long, default_value = "homeassistant", value_name = "TOPIC")]
    discovery_prefix: String,
    /// How often setpoints are fetched and published, and telemetry is sent.
    #[arg(long, default_value_t = 10.0, value_name = "SECONDS")]
    poll_seconds: f64,
}

impl Bridge {
    pub async fn run(self) -> Result<()> {
        settings::log_by_default()?;
        ensure!(
            (0.01..=300.0).contains(&self.poll_seconds),
            "--poll-seconds must be from 0.01 to 300"
        );
        let is_a_topic =
            !self.discovery_prefix.is_empty() && rumqttc::valid_topic(&self.discovery_prefix);
        ensure!(is_a_topic, "--discovery-prefix must be a topic without + or #");
        let (poll, shutdown) = (Duration::from_secs_f64(self.poll_seconds), on_a_signal()?);
        // Bridges with other keys may share the broker, and one that restarts must take its own place.
        let name = hex::encode(&Sha256::digest(format!("{} {}", self.community, self.key))[..6]);
        let topics = Topics::new(&self.community, &name, self.discovery_prefix);
        let ca = self.mqtt_ca.map(|path| {
            std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
        });
        let broker = Broker::new(
            &self.mqtt,
            (self.mqtt_user, self.mqtt_password),
            ca.transpose()?,
            &name,
            &topics,
        )?;
        let server = Server::new(&self.server, &self.community, self.key, poll)?;
        let Some(first) = shutdown.run_until_cancelled(server.first_snapshot()).await else {
            return Ok(());
        };
        let ((sender, snapshots), outbox) = (watch::channel(first?), Mutex::default());
        print(&format!(
            "bridging {} devices under {}",
            snapshots.borrow().setpoints.devices.len(),
            topics.root
        ))?;
        let session = Session::new(&topics, snapshots, &outbox, poll);
        tokio::select! {
            ended = broker.keep_connected(session, &shutdown) => ended,
            () = server.keep_polling(&sender, &outbox) => Ok(()),
        }
    }
}
