//! The messages by which Home Assistant discovers each device's setpoint and telemetry as sensors.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::topics::Topics;
use crate::community::planning::{CurrentSetpoints, Source};

/// In seconds. Home Assistant makes a setpoint unavailable if three polls, or this long, bring none.
const LEAST_EXPIRY: u64 = 60;

/// By topic, the configuration of each sensor.
pub(super) fn announcements(
    setpoints: &CurrentSetpoints,
    topics: &Topics,
    poll: Duration,
) -> BTreeMap<String, String> {
    // Home Assistant takes a unit only in its usual case.
    let power = setpoints.units.power.to_uppercase().replace('K', "k");
    let measure = |class: &str, unit: String| json!({"device_class": class, "unit_of_measurement": unit, "state_class": "measurement"});
    let (in_power, in_energy) =
        (measure("power", power.clone()), measure("energy_storage", format!("{power}h")));
    let mut all = BTreeMap::new();
    let devices =
        setpoints.devices.iter().map(|own| (own.member.clone(), Some(own.device.clone())));
    for source in devices.chain(setpoints.members.iter().map(|member| (member.clone(), None))) {
        let planned = |field: &str| {
            json!({
                "state_topic": topics.setpoint(&source), "value_template": format!("{{{{ value_json.{field} }}}}"),
                "expire_after": LEAST_EXPIRY.max(3 * poll.as_secs()), "availability_topic": topics.availability,
            })
        };
        // A report may lack either figure, and an empty state leaves the last one standing.
        let reported = |field: &str| json!({"state_topic": topics.telemetry(&source), "value_template": format!("{{{{ value_json.get('{field}', '') }}}}")});
        let mut sensors = vec![("power", "Reported power", reported("power"), &in_power)];
        if source.1.is_some() {
            sensors.extend([
                ("energy", "Reported level", reported("energy"), &in_energy),
                ("setpoint", "Setpoint", planned("power"), &in_power),
                ("planned_level", "Planned level", planned("state_of_charge"), &in_energy),
                ("mode", "Mode", planned("mode"), &Value::Null),
                ("status", "Status", planned("status"), &Value::Null),
            ]);
        }
        let node = node_id(topics, &source);
        for (object, name, reading, measure) in sensors {
            let mut config = json!({
                "name": name, "unique_id": format!("{node}_{object}"),
                "device": {"identifiers": [node], "name": format!("{} {}", source.0, source.1.as_deref().unwrap_or("meter"))},
                "origin": {"name": "gridclear", "sw_version": crate::VERSION},
            });
            for (key, value) in
                [&reading, measure].into_iter().filter_map(Value::as_object).flatten()
            {
                config[key] = value.clone();
            }
            all.insert(
                format!("{}/sensor/{node}/{object}/config", topics.discovery),
                config.to_string(),
            );
        }
    }
    all
}

/// Of letters, digits and underscores, whatever the ids hold.
fn node_id(topics: &Topics, source: &Source) -> String {
    format!("gridclear_{}", hex::encode(&Sha256::digest(topics.telemetry(source))[..8]))
}
