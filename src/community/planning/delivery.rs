//! Whether a device can be counted on, and what it holds. Times are in Unix seconds.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::history::ANY_HOME;
use super::{History, Observed};
use crate::base::Warning;
use crate::base::time::{DAY, HOUR};
use crate::billing::series::{self, RunsByMeter};
use crate::billing::{Battery, Community, DeviceLog, Span};

/// The recent time over which a device is compared with its setpoints, unless it is judged only at gates.
const JUDGED: i64 = 3 * HOUR;
/// How long one that does not follow is left out before it is tried again.
const LEFT_OUT: i64 = 6 * HOUR;
/// A miss counts if it is above the first share of the setpoint, and the second of the device's rating.
const MISS: [f64; 2] = [0.5, 0.1];
/// No car is away for longer, so an older report is from a silent device.
const LONGEST_ABSENCE: i64 = 7 * DAY;

/// Whether a device is planned. One that is `silent` or `not_following` is not, and serves its own home.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DeviceStatus {
    Planned,
    /// It has not reported its level for too long.
    Silent,
    /// It missed its setpoints, or its member's meter does not show what it reports.
    NotFollowing,
    /// It was not following, and is planned again until it shows whether it does.
    OnTrial,
}

impl DeviceStatus {
    pub fn is_flagged(self) -> bool {
        matches!(self, Self::Silent | Self::NotFollowing)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Condition {
    pub status: DeviceStatus,
    pub since: i64,
}

/// A device that stands, of a present member.
pub(super) struct Judged<'a> {
    /// Its owner's place among the members.
    pub member: usize,
    pub log: &'a DeviceLog,
    pub condition: Condition,
    /// The share of its power that is counted on. Devices that nobody confirmed are believed as far as a load is.
    believed: f64,
}

impl Judged<'_> {
    pub fn battery(&self, community: &Community, span: &Span) -> Battery {
        let mut battery = Battery::new(self.log.device(), span, community.period());
        for rating in &mut battery.ratings {
            rating.charge *= self.believed;
            rating.discharge *= self.believed;
        }
        battery
    }

    /// What its owner and the operator are told, if only a part of its power is counted on.
    pub fn doubt(&self, community: &Community) -> Option<Warning> {
        let (owner, device, units) = (&self.log.owner, self.log.device(), &community.units);
        let message = format!(
            "{:?} of {owner:?} is planned at no more than {} {}, until an operator confirms it or its member's meter shows more",
            device.id,
            units.rounded(self.believed * device.most_power()),
            units.power
        );
        (self.believed < 1.0).then(|| Warning::about(owner, "power_not_believed", message))
    }
}

impl Condition {
    /// What its owner and the operator are told, if it is flagged.
    pub fn warning(&self, owner: &str, device: &str, community: &Community) -> Option<Warning> {
        let (code, state) = match self.status {
            DeviceStatus::Silent => ("device_silent", "has stopped reporting its level"),
            DeviceStatus::NotFollowing => ("device_not_following", "does not follow its setpoints"),
            DeviceStatus::Planned | DeviceStatus::OnTrial => return None,
        };
        let since = Span::write(self.since, &community.zone());
        let message = format!(
            "the device {device:?} of {owner:?} {state}, and has been planned as absent since {since}"
        );
        Some(Warning::about(owner, code, message))
    }
}

impl Observed {
    /// Each device of those who are members at `time`.
    pub(super) fn judge(
        &self,
        community: &Community,
        history: &History,
        time: i64,
    ) -> Vec<Judged<'_>> {
        let members = community.listed_members().iter().enumerate();
        let present =
            members.filter(|(_, member)| member.times(&history.span.zone).contains(&time));
        let present = std::collections::HashMap::<_, _>::from_iter(
            present.map(|(index, member)| (&member.id, index)),
        );
        let meters = series::by_meter(&self.readings, &history.span);
        let judged = |log: &'_ DeviceLog| {
            let member = *present.get(&log.owner).filter(|_| log.stands_at(self.now))?;
            let is_contradicted =
                history.homes[member].is_contradicted && log.device().meter.is_none();
            Some((member, self.condition(community, log, &meters, is_contradicted)))
        };
        let all = self.devices.iter().filter_map(|log| Some((log, judged(log)?)));
        let mut all = Vec::from_iter(all.map(|(log, (member, condition))| Judged {
            member,
            log,
            condition,
            believed: 1.0,
        }));
        let mut claimed = vec![0.0; history.homes.len()];
        let is_doubted = |device: &&mut Judged| !device.log.device().is_confirmed();
        for device in all.iter_mut().filter(is_doubted) {
            claimed[device.member] += device.log.device().most_power();
        }
        for device in all.iter_mut().filter(is_doubted) {
            let largest = Some(history.homes[device.member].largest).filter(|it| it.is_finite());
            let largest = largest.unwrap_or(ANY_HOME * community.units.kilowatt());
            device.believed = (largest / claimed[device.member]).min(1.0);
        }
        all
    }

    fn condition(
        &self,
        community: &Community,
        log: &DeviceLog,
        meters: &RunsByMeter,
        is_contradicted: bool,
    ) -> Condition {
        use DeviceStatus::{NotFollowing, OnTrial, Planned, Silent};
        let before = self.states.get(&log.source()).map(|state| state.condition);
        let Condition { status, since } =
            before.unwrap_or(Condition { status: Planned, since: self.now });
        let next = match (status, self.follows(community, log, meters, since)) {
            _ if self.is_silent(community, log) => Silent,
            _ if is_contradicted => NotFollowing,
            (NotFollowing, _) if self.now < since + LEFT_OUT => NotFollowing,
            (NotFollowing, _) => OnTrial,
            (Silent, _) | (_, Some(true)) => Planned,
            (_, Some(false)) => NotFollowing,
            (Planned | OnTrial, None) => status,
        };
        Condition { status: next, since: if next == status { since } else { self.now } }
    }

    pub(super) fn reported_level(&self, log: &DeviceLog) -> Option<(i64, f64)> {
        self.latest.get(&log.source())?.level
    }

    /// Its last report, or else its `initial` level from when it was described.
    fn known_level(&self, log: &DeviceLog) -> (i64, f64) {
        self.reported_level(log)
            .unwrap_or((log.versions[log.versions.len() - 1].0.start, log.device().initial_level()))
    }

    /// The whole stretches of setpoints between two times.
    fn between(community: &Community, from: i64, to: i64) -> Span {
        let seconds = community.setpoint_seconds();
        let nearest = |time: i64| (time + seconds / 2) / seconds * seconds;
        Span::over(
            nearest(from.clamp(to - LONGEST_ABSENCE, to))..nearest(to),
            seconds,
            community.zone(),
        )
    }

    /// A car is not expected to report while it is away. A device that only follows schedules need never report.
    fn is_silent(&self, community: &Community, log: &DeviceLog) -> bool {
        let span = Self::between(community, self.known_level(log).0, self.now);
        let ratings = Battery::new(log.device(), &span, community.period()).ratings;
        let at_home = ratings.iter().filter(|rating| !rating.is_away).count() as i64 * span.seconds;
        at_home > community.longest_silence()
            && (community.replan_seconds().is_some() || self.reported_level(log).is_some())
    }

    /// None if its recent setpoints since that time do not show whether it does.
    fn follows(
        &self,
        community: &Community,
        log: &DeviceLog,
        meters: &RunsByMeter,
        since: i64,
    ) -> Option<bool> {
        let period = community.period();
        let judged = community.replan_seconds().map_or(DAY, |_| JUDGED.max(3 * period));
        let [start, end] = [since.clamp(self.now - judged, self.now), self.now]
            .map(|time| community.floor(time, period));
        let (span, storage) = (community.span(start..end), &log.device().storage);
        let small = MISS[1] * storage.charge.most().max(storage.discharge.most());
        let both = log.powers(meters, &span).0.into_iter().zip(log.planned(&span));
        let telling = both.filter(|(power, planned)| {
            !(power + planned).is_nan() && power.abs().max(planned.abs()) > small
        });
        let is_miss = |(power, planned): &(f64, f64)| {
            (power - planned).abs() > small.max(MISS[0] * planned.abs())
        };
        let (missed, met): (Vec<_>, Vec<_>) = telling.partition(is_miss);
        if missed.len() >= (HOUR / period).max(2) as usize && missed.len() > met.len() {
            return Some(false);
        }
        (met.len() > missed.len()).then_some(true)
    }

    /// What it holds at a time, if it has followed its setpoints since its last report.
    pub(super) fn level_at(&self, community: &Community, log: &DeviceLog, time: i64) -> f64 {
        let (known_at, level) = self.known_level(log);
        let span = Self::between(community, known_at, time);
        let foreseen = self.states.get(&log.source()).and_then(|state| state.setpoints.as_ref());
        let ratings = Battery::new(log.device(), &span, community.period()).ratings;
        let steps = ratings.iter().zip(log.planned(&span)).enumerate();
        steps.fold(
            level.clamp(0.0, log.device().storage.energy.most()),
            |level, (t, (rating, planned))| {
                let start = span.times_of(t).start;
                let later = || foreseen.filter(|_| start >= self.now)?.power_at(start);
                let power =
                    Some(planned).filter(|power| !power.is_nan()).or_else(later).unwrap_or(0.0);
                rating.level_after(level, rating.nearest(level, power))
            },
        )
    }
}
