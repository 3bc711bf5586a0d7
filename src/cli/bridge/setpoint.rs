//! What each device is to do at this moment, by the last answer of the server.

use std::time::{Instant, SystemTime};

use anyhow::{Context, Result};
use jiff::Timestamp;
use serde::Serialize;

use crate::community::planning::{CurrentSetpoints, DeviceSetpoints, DeviceStatus};

pub(super) struct Snapshot {
    pub setpoints: CurrentSetpoints,
    /// The server's time in Unix seconds, and this machine's when it was asked.
    server_time: i64,
    asked: (Instant, SystemTime),
    /// When each step starts, and the plan's end.
    starts: Vec<i64>,
    valid_until: i64,
}

/// The message on a device's `setpoint` topic.
#[derive(Debug, PartialEq, Serialize)]
pub(super) struct Setpoint<'a> {
    /// `setpoint`, or `own_home` while it has none.
    mode: &'static str,
    power: Option<f64>,
    state_of_charge: Option<f64>,
    /// When its step starts, and when this setpoint must no longer be followed.
    time: Option<&'a str>,
    valid_until: Option<&'a str>,
    status: Option<DeviceStatus>,
}

impl Setpoint<'_> {
    pub fn own_home(status: Option<DeviceStatus>) -> Self {
        Self {
            mode: "own_home",
            power: None,
            state_of_charge: None,
            time: None,
            valid_until: None,
            status,
        }
    }
}

impl Snapshot {
    pub fn new(setpoints: CurrentSetpoints, asked: (Instant, SystemTime)) -> Result<Self> {
        let seconds = |time: &String| {
            Ok(time
                .parse::<Timestamp>()
                .context("the server sent a time that is none")?
                .as_second())
        };
        Ok(Self {
            server_time: seconds(&setpoints.now)?,
            starts: setpoints.times.iter().map(seconds).collect::<Result<_>>()?,
            valid_until: setpoints.valid_until.as_ref().map_or(Ok(0), seconds)?,
            setpoints,
            asked,
        })
    }

    /// By the server's clock, so that a home's wrong clock does no harm. The steady clock stops while a
    /// machine sleeps, and the wall's can be set back, so the one that has gone further counts.
    pub fn now(&self) -> i64 {
        self.server_time
            + self.asked.0.elapsed().max(self.asked.1.elapsed().unwrap_or_default()).as_secs()
                as i64
    }

    pub fn setpoint<'a>(&'a self, device: &DeviceSetpoints, now: i64) -> Setpoint<'a> {
        let CurrentSetpoints { times, valid_until, .. } = &self.setpoints;
        let step = self.starts.partition_point(|&start| start <= now).checked_sub(1);
        let Some(step) = step.filter(|&step| now < self.valid_until && step < device.power.len())
        else {
            return Setpoint::own_home(device.status);
        };
        let next = times.get(step + 1).filter(|_| self.starts[step + 1] < self.valid_until);
        Setpoint {
            mode: "setpoint",
            power: Some(device.power[step]),
            state_of_charge: device.state_of_charge.get(step).copied(),
            time: Some(&times[step]),
            valid_until: next.or(valid_until.as_ref()).map(String::as_str),
            status: device.status,
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn without_the_server_a_device_goes_through_its_plan_and_then_serves_its_own_home() {
        let setpoints = serde_json::from_value(json!({
            "now": "1970-01-01T01:10:00Z", "units": {}, "valid_until": "1970-01-01T03:00:00Z", "members": [], "warnings": [],
            "times": ["1970-01-01T01:00:00Z", "1970-01-01T02:00:00Z", "1970-01-01T03:00:00Z"],
            "devices": [{"member": "ash", "device": "battery", "confirmed": true, "power": [1, 2, 3], "state_of_charge": [9, 7, 4]}],
        }));
        let snapshot =
            Snapshot::new(setpoints.unwrap(), (Instant::now(), SystemTime::now())).unwrap();
        let at = |now| snapshot.setpoint(&snapshot.setpoints.devices[0], now);
        assert_eq!(
            [4200, 7199, 7200, 10_799, 10_800].map(|now| at(now).power),
            [Some(1.0), Some(1.0), Some(2.0), Some(2.0), None]
        );
        assert_eq!(
            (at(4200).valid_until, at(10_800).mode),
            (Some("1970-01-01T02:00:00Z"), "own_home")
        );
    }
}
