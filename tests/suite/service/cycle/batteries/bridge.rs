//! `gridclear bridge`, between the real server and a real mosquitto.

use std::process::Command;

use super::*;
use crate::support::broker::{Broker, PASSWORD, USER};
use crate::support::server::Process;

impl Street {
    /// With TLS and a password.
    pub(super) fn bridge(&self, key: &Client, broker: &Broker) -> Command {
        let mqtt = format!("mqtts://{USER}@127.0.0.1:{}", broker.tls_port);
        let mut command = self.database.command(&[
            "bridge",
            "--server",
            &key.base,
            "--community",
            self.id(),
            "--mqtt",
            &mqtt,
            "--poll-seconds",
            "0.05",
        ]);
        command
            .env("GRIDCLEAR_KEY", key.key.as_ref().unwrap())
            .env("GRIDCLEAR_MQTT_PASSWORD", PASSWORD);
        command.env("GRIDCLEAR_MQTT_CA", broker.folder.path().join("ca.pem"));
        command
    }

    pub(super) fn topic(&self, rest: &str) -> String {
        format!("gridclear/{}/{rest}", self.id())
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_key_password_or_certificate_ends_it_with_the_cause() {
    let (database, broker) = (Database::sqlite(), Broker::start().await);
    let (_server, operator) = database.serve();
    let street = Street::start(&database, &operator, ORIGIN, &one_battery()).await;
    let stranger = broker.folder.path().join("other.pem");
    for (variable, value, cause) in [
        ("GRIDCLEAR_KEY", "wrong", "the key is unknown or revoked"),
        ("GRIDCLEAR_MQTT_PASSWORD", "wrong", "the broker turns the bridge down"),
        ("GRIDCLEAR_MQTT_CA", stranger.to_str().unwrap(), "certificate"),
    ] {
        let ended = street
            .bridge(&operator, &broker)
            .env(variable, value)
            .stderr(std::process::Stdio::piped())
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&ended.stderr);
        assert!(
            !ended.status.success() && said.contains(cause) && !said.contains(PASSWORD),
            "{said}"
        );
    }
}

/// The rules are those of Home Assistant's pages on MQTT discovery, on the MQTT sensor, and on sensors' device classes.
fn check_discovery(topic: &str, config: &Value) {
    let levels = Vec::from_iter(topic.split('/'));
    let is_an_id =
        |level: &str| level.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    assert!(
        matches!(levels[..], ["homeassistant", "sensor", node, object, "config"] if is_an_id(node) && is_an_id(object)),
        "{topic}"
    );
    let known = "name unique_id device origin state_topic value_template expire_after availability_topic device_class unit_of_measurement state_class";
    assert!(
        config.as_object().unwrap().keys().all(|key| known.split(' ').any(|known| known == key)),
        "{config}"
    );
    assert!(
        [
            &config["state_topic"],
            &config["unique_id"],
            &config["device"]["identifiers"][0],
            &config["origin"]["name"]
        ]
        .iter()
        .all(|field| field.is_string())
    );
    let measure = (config["device_class"].as_str(), config["unit_of_measurement"].as_str());
    assert!(
        [(None, None), (Some("power"), Some("kW")), (Some("energy_storage"), Some("kWh"))]
            .contains(&measure),
        "{config}"
    );
    let is_a_setpoint = config["state_topic"].as_str().unwrap().ends_with("/setpoint");
    assert_eq!(
        (config["expire_after"].is_u64(), config["availability_topic"].is_string()),
        (is_a_setpoint, is_a_setpoint)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn it_announces_forwards_and_leaves_no_setpoint_behind() {
    let (database, broker) = (Database::sqlite(), Broker::start().await);
    let (mut server, operator) = database.serve();
    let street = Street::with_history(&database, &operator, &one_battery()).await;
    let plan = street.plan_at(&time_of(FEBRUARY)).await;
    let (ash, home, topic) = (
        street.key("member", Some("ash")).await,
        broker.listen(),
        street.topic("ash/battery/setpoint"),
    );
    let mut bridge =
        Process::start(&database, &mut street.bridge(&ash, &broker), "bridging 1 devices");
    let setpoint = home.hear(&topic, |message| message["mode"] == "setpoint").await;
    assert_eq!(
        (&setpoint["power"], &setpoint["valid_until"]),
        (&device(&plan, "ash")["power"][0], &plan["times"][1])
    );

    // A listener that comes later is given what was retained: the sensors, which are six of the battery and one of the meter.
    let late = broker.listen();
    late.hear(&topic, |_| true).await;
    let configs =
        Vec::from_iter(late.heard().into_iter().filter(|(topic, _)| topic.ends_with("/config")));
    configs.iter().for_each(|(topic, config)| check_discovery(topic, config));
    assert_eq!(
        std::collections::HashSet::<&Value>::from_iter(
            configs.iter().map(|(_, config)| &config["unique_id"])
        )
        .len(),
        7
    );
    let availability =
        configs.iter().find_map(|(_, config)| config["availability_topic"].as_str()).unwrap();
    assert_eq!(late.heard()[availability], "online");

    // Reports wait for the server. One that is refused, or is another's, holds up none of the others.
    server.kill();
    database.until_logged("will be tried again").await;
    home.say(
        &street.topic("ash/battery/telemetry"),
        json!({"energy": 400, "time": time_of(FEBRUARY - 2)}),
    );
    home.say(&street.topic("ash/battery/telemetry"), "full");
    home.say(&street.topic("cedar/telemetry"), json!({"power": 1}));
    home.say(
        &street.topic("ash/battery/telemetry"),
        json!({"energy": 4, "time": time_of(FEBRUARY - 1)}),
    );
    database.until_logged("a report is not forwarded").await;
    let address = operator.base.trim_start_matches("http://");
    let _server = Process::start(
        &database,
        &mut database.command(&["serve", "--listen", address]),
        "listening on ",
    );
    until("the level", async || {
        ash.get(&street.at("members/ash/devices/battery")).await.is(200)["level"] == 4.0
    })
    .await;
    database.until_logged("a report is refused: energy is 400").await;

    bridge.kill();
    home.hear(availability, |message| message == "offline").await;
    let afterwards = broker.listen();
    afterwards.hear(availability, |message| message == "offline").await;
    assert!(!afterwards.heard().contains_key(&topic));

    // One that is stopped, and not killed, tells its devices so.
    let bridge = Process::start(&database, &mut street.bridge(&ash, &broker), "bridging");
    afterwards.hear(&topic, |message| message["mode"] == "setpoint").await;
    bridge.stop();
    afterwards
        .hear(&topic, |message| message["mode"] == "own_home" && message["power"].is_null())
        .await;
}
