//! Whether a device can be counted on, and what it holds. Times are in Unix seconds.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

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
        all.map(|(log, (member, condition))| Judged { member, log, condition }).collect()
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
