//! All that is stored of a community's homes and devices at one time. Times are in Unix seconds.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Condition, Setpoints};
use crate::base::time::{DAY, HOUR, time_of_day, zoned};
use crate::billing::{Community, DeviceLog};
use crate::formats::meters::{Run, gcd};

/// Forecasts and their errors need four weeks of readings, and the peak charge a month.
const HISTORY: i64 = 32 * DAY;
/// The oldest readings that are looked at, however late they come.
const LOOK_BACK: i64 = 100 * DAY;

/// A member's id, and its device's. Without the latter it is the member's meter.
pub(crate) type Source = (String, Option<String>);

/// The last level and the last power that a source reported, each with its time.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Latest {
    pub level: Option<(i64, f64)>,
    pub power: Option<(i64, f64)>,
}

/// How a device was last judged, and what it was told.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct DeviceState {
    pub condition: Condition,
    pub setpoints: Option<Setpoints>,
}

#[derive(Default)]
pub(crate) struct Observed {
    pub now: i64,
    /// From when the readings are.
    pub since: i64,
    pub readings: Vec<Run>,
    pub devices: Vec<DeviceLog>,
    /// The energy at each member's meter by telemetry, under the member's id.
    pub reported: Vec<Run>,
    pub latest: HashMap<Source, Latest>,
    pub states: HashMap<Source, DeviceState>,
}

impl DeviceLog {
    pub fn source(&self) -> Source {
        (self.owner.clone(), Some(self.device().id.clone()))
    }
}

impl Community {
    /// The times whose readings a forecast needs. `read_until` is the end of the latest reading.
    pub fn history_times(&self, now: i64, read_until: Option<i64>) -> Range<i64> {
        let latest =
            read_until.filter(|&time| time > now - LOOK_BACK).map_or(now, |time| time.min(now));
        let period = self.period();
        self.floor((latest - HISTORY).max(now - LOOK_BACK), period)
            ..self.floor(now, period) + period
    }

    /// In seconds.
    pub(crate) fn period(&self) -> i64 {
        self.period_seconds().map_or(HOUR, i64::from)
    }

    /// The start of the stretch of this length that a time is in, where each local day starts one.
    pub(crate) fn floor(&self, time: i64, seconds: i64) -> i64 {
        time - time % 60 - time_of_day(zoned(time, &self.zone()).datetime()) % seconds
    }

    /// The seconds by which setpoints are kept. Every step of a plan is a whole number of them.
    pub fn setpoint_seconds(&self) -> i64 {
        gcd(self.period(), 300)
    }

    /// The seconds by which telemetry is summed.
    pub fn telemetry_seconds(&self) -> i64 {
        gcd(self.period(), 900)
    }

    /// The longest time between two reports of a source that is not silent.
    pub fn longest_silence(&self) -> i64 {
        HOUR.max(2 * self.period()).max(2 * self.replan_seconds().unwrap_or(0))
    }
}
