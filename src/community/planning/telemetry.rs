//! Reports of devices and meters: which are refused, and the energy that a series of them shows.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::readable;
use crate::base::time::DAY;
use crate::base::{Faults, Place};
use crate::billing::{Community, Device, Member, Span};
use crate::formats::json::read_fields;
use crate::formats::meters::Run;

/// In seconds: how far a sender's clock may run ahead.
const CLOCK_SKEW: i64 = 60;
const OLDEST_REPORT: i64 = 100 * DAY;
/// How far past its ratings a device may read, as a share of them.
const SENSOR_ERROR: f64 = 0.05;
/// In kW, for a member's meter without a `max_power`.
const MOST_OF_A_METER: f64 = 1000.0;
/// A level is often known only to a hundredth of the battery's energy, so a change of it only to twice that.
const LEVEL_STEP: f64 = 0.02;

/// What a device, or a member's meter, shows at one time.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TelemetryReport)]
pub(crate) struct Report {
    /// Default: the member whose key it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// Without it, the report is of the member's meter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub device: Option<String>,
    /// RFC 3339, with an offset. Default: now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// What the device holds. A device that reports none counts as silent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<f64>,
    /// Positive into the network, so negative while a battery charges or a home imports.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub power: Option<f64>,
}

read_fields!(Report { optional: member, device, time, energy, power; });

/// A report that has been checked. Its time is in Unix seconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub time: i64,
    pub energy: Option<f64>,
    pub power: Option<f64>,
}

impl Report {
    /// The result means nothing unless `faults` stays empty.
    pub fn check(
        &self,
        (community, member): (&Community, &Member),
        now: i64,
        place: &Place,
        faults: &mut Faults,
    ) -> Sample {
        let (unit, kilowatt) = (&community.units.power, community.units.kilowatt());
        let mut within = |field, value: Option<f64>, [least, most]: [f64; 2], unit: &str| {
            let (value, margin) = (value?, SENSOR_ERROR * (most - least));
            if !(least - margin..=most + margin).contains(&value) {
                let [least, most] = [least, most].map(|bound| readable(bound + 0.0));
                let cause = format!(
                    "is {value}, which is impossible: it must be from {least} to {most} {unit}"
                );
                faults.add(&place.field(field), cause);
            }
            Some(value)
        };
        let device =
            self.device.as_ref().map(|id| member.devices().iter().find(|device| device.id == *id));
        let (energy, power) = match device {
            Some(Some(Device { storage, .. })) => (
                within("energy", self.energy, [0.0, storage.energy.most()], &format!("{unit}h")),
                within(
                    "power",
                    self.power,
                    [-storage.charge.most(), storage.discharge.most()],
                    unit,
                ),
            ),
            Some(None) => {
                faults.add(&place.field("device"), format!("is no device of {:?}", member.id));
                (self.energy, self.power)
            }
            None => {
                let most = member
                    .max_power
                    .or(community.max_power)
                    .unwrap_or(MOST_OF_A_METER * kilowatt.max(1.0));
                let power = within("power", self.power, [-most, most], unit);
                if self.energy.is_some() {
                    faults
                        .add(&place.field("energy"), "is a battery's level, and needs a `device`");
                }
                (None, power)
            }
        };
        if self.energy.or(self.power).is_none() {
            faults.add(place, "must have `energy` or `power`");
        }
        let time = self
            .check_time((community, member), now)
            .map_err(|cause| faults.add(&place.field("time"), cause));
        Sample { time: time.unwrap_or(now), energy, power }
    }

    fn check_time(
        &self,
        (community, member): (&Community, &Member),
        now: i64,
    ) -> Result<i64, String> {
        let time =
            self.time.as_ref().map_or(Ok(now), |text| text.parse().map(Timestamp::as_second));
        match time {
            Err(_) => {
                Err("must be a time with an offset, such as 2027-01-15T17:00:00+01:00".into())
            }
            Ok(time) if time > now + CLOCK_SKEW => Err(format!(
                "is in the future, for it is now {}",
                Span::write(now, &community.zone())
            )),
            Ok(time) if time < now - OLDEST_REPORT => {
                Err(format!("is more than {} days ago", OLDEST_REPORT / DAY))
            }
            Ok(time)
                if member.joined.or(member.left).is_some()
                    && !member.times(&community.zone()).contains(&time) =>
            {
                Err(format!("is when {:?} is no member", member.id))
            }
            Ok(time) => Ok(time),
        }
    }
}

/// The mean power between two reports. The first one's power holds, unless their levels say otherwise.
fn power_between(first: &Sample, next: &Sample, device: Option<&Device>) -> Option<f64> {
    let (Some((from, to)), Some(Device { storage, .. })) = (first.energy.zip(next.energy), device)
    else {
        return first.power;
    };
    let hours = (next.time - first.time) as f64 / 3600.0;
    let kept = from * (1.0 - storage.standing_loss.unwrap_or(0.0)).powf(hours);
    let by_levels = match (kept - to) / hours {
        falling @ 0.0.. => falling * storage.efficiency_out.unwrap_or(1.0),
        rising => rising / storage.efficiency_in.unwrap_or(1.0),
    };
    let by_powers = first
        .power
        .zip(next.power.or(first.power))
        .map(|(a, b)| by_levels.clamp(a.min(b), a.max(b)));
    let agrees =
        |power: &f64| (power - by_levels).abs() * hours <= LEVEL_STEP * storage.energy.most();
    Some(
        by_powers
            .filter(agrees)
            .unwrap_or(by_levels)
            .clamp(-storage.charge.most(), storage.discharge.most()),
    )
}

/// The energy that a source took in each stretch that reaches into `times`. It is NaN where these reports, which
/// are in order, cover less than half of one.
pub(crate) fn energies(
    samples: &[Sample],
    device: Option<&Device>,
    times: &Range<i64>,
    community: &Community,
) -> Run {
    let seconds = community.telemetry_seconds();
    let start = times.start - times.start % seconds;
    let mut sums = vec![(0.0, 0); ((times.end - start + seconds - 1) / seconds) as usize];
    let near = samples
        .windows(2)
        .filter(|pair| pair[1].time - pair[0].time <= community.longest_silence());
    for pair in near {
        let Some(power) = power_between(&pair[0], &pair[1], device) else { continue };
        let mut time = pair[0].time.max(start);
        while let Some(sum) =
            sums.get_mut(((time - start) / seconds) as usize).filter(|_| time < pair[1].time)
        {
            let end = pair[1].time.min(time - time % seconds + seconds);
            (*sum, time) = ((sum.0 + power * (end - time) as f64, sum.1 + end - time), end);
        }
    }
    let taken = |(sum, covered): (f64, i64)| match 2 * covered >= seconds {
        true => -sum / covered as f64 * seconds as f64 / 3600.0,
        false => f64::NAN,
    };
    Run {
        start,
        seconds: seconds as u32,
        values: sums.into_iter().map(taken).collect(),
        ..Run::default()
    }
}
