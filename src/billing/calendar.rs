//! Months, and the periods that are billed in them, in a community's own time zone.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use jiff::{Timestamp, ToSpan, ZonedDateTime};
use serde::{Deserialize, Serialize};

use super::Community;
use crate::formats::json::{Json, Read};
use crate::formats::meters::{Run, lcm};
use crate::market::{Faults, Place};

/// By its first day.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Month(Date);

impl FromStr for Month {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let first = format!("{text}-01").parse::<Date>().ok().filter(|_| text.len() == 7);
        first
            .filter(|it| (1970..9000).contains(&it.year()))
            .map(Self)
            .ok_or("must be a month, such as 2027-01")
    }
}

impl TryFrom<String> for Month {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.strftime("%Y-%m").fmt(f)
    }
}

impl From<Month> for String {
    fn from(month: Month) -> Self {
        month.to_string()
    }
}

impl Read for Month {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        String::read(json, place, faults)
            .parse()
            .map_err(|cause| faults.add(place, cause))
            .unwrap_or_default()
    }
}

impl Read for Date {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let text = String::read(json, place, faults);
        text.parse().ok().filter(|_| text.len() == 10).unwrap_or_else(|| {
            faults.add(place, "must be a date, such as 2027-01-15");
            Self::default()
        })
    }
}

pub(super) fn zoned(time: i64, zone: &TimeZone) -> ZonedDateTime {
    let time = time.clamp(0, Timestamp::MAX.as_second() - 40_000_000);
    Timestamp::from_second(time).unwrap_or_default().to_zoned_datetime(zone.clone())
}

pub(super) fn midnight(date: Date, zone: &TimeZone) -> i64 {
    date.to_zoned_datetime(zone.clone())
        .map_or(i64::from(date.year().signum()) * (i64::MAX / 2), |it| it.timestamp().as_second())
}

impl Month {
    pub fn at(time: i64, zone: &TimeZone) -> Self {
        Self(zoned(time, zone).date().first_of_month())
    }

    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1.month()))
    }

    /// In Unix seconds.
    pub fn times(self, zone: &TimeZone) -> Range<i64> {
        midnight(self.0, zone)..midnight(self.next().0, zone)
    }

    /// Such as "January 2027".
    pub fn in_words(self) -> String {
        self.0.strftime("%B %Y").to_string()
    }

    /// Each month that any of the runs reaches into.
    pub fn all_of(runs: &[Run], zone: &TimeZone) -> Vec<Self> {
        let mut months = std::collections::BTreeSet::new();
        for times in runs.iter().map(Run::times) {
            let all =
                std::iter::successors(Some(Self::at(times.start, zone)), |it| Some(it.next()));
            months.extend(all.take_while(|&it| it <= Self::at(times.end - 1, zone)));
        }
        months.into_iter().collect()
    }
}

/// The zones are those inside the binary, so that every machine bills alike.
pub(super) fn zone_named(name: &str) -> Option<TimeZone> {
    let fixed = || jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name).ok();
    if name.starts_with(['+', '-']) { fixed() } else { TimeZoneDatabase::bundled().get(name).ok() }
}

/// The name of a zone that has these offsets at these times.
pub(crate) fn zone_like(offsets: &BTreeMap<i64, i32>) -> Option<String> {
    let first = offsets.values().next().copied().unwrap_or(0);
    if offsets.values().all(|&offset| offset == first) {
        let offset = zoned(0, &Offset::from_seconds(first).ok()?.to_time_zone());
        return Some(if first == 0 { "UTC".into() } else { offset.strftime("%:z").to_string() });
    }
    let fits = |zone: TimeZone| {
        offsets.iter().all(|(&time, &it)| zoned(time, &zone).offset().seconds() == it)
    };
    let zones = TimeZoneDatabase::bundled();
    zones
        .available()
        .map(|name| name.to_string())
        .filter(|name| zones.get(name).is_ok_and(fits))
        .min()
}

/// The periods that are billed: a month, or the part of it that has readings.
pub(crate) struct Span {
    zone: TimeZone,
    pub times: Range<i64>,
    pub seconds: i64,
    /// When each period starts, by the local clock.
    pub starts: Vec<DateTime>,
    /// Each day, with its periods.
    pub days: Vec<(Date, Range<usize>)>,
    pub is_whole: bool,
}

impl Span {
    pub(super) fn of(
        month: Month,
        partial: bool,
        community: &Community,
        runs: &[Run],
    ) -> Result<Self, Faults> {
        let zone = community.zone();
        let (whole, meters) = (month.times(&zone), community.meters());
        let is_used = |run: &&Run| meters.as_ref().is_none_or(|it| it.contains(&*run.meter));
        let within = |run: &&Run| run.start < whole.end && run.times().end > whole.start;
        let runs = || runs.iter().filter(within).filter(is_used);
        let Some(first) = runs().map(|run| run.start).min() else {
            return Err(Faults::one("month", format!("no member has a reading in {month}")));
        };
        let longest = || runs().map(|run| i64::from(run.seconds)).fold(60, lcm);
        let seconds = community.period_seconds().map_or_else(longest, i64::from);
        if (whole.end - whole.start) % seconds != 0 {
            let cause = format!(
                "periods of {} minutes do not fill {month}, whose clocks change",
                seconds / 60
            );
            return Err(Faults::one("period_minutes", cause));
        }
        let last = runs().map(|run| run.times().end).max().unwrap_or(first);
        let snap = |time: i64| {
            whole.start + (time.clamp(whole.start, whole.end) - whole.start) / seconds * seconds
        };
        let times = if partial { snap(first)..snap(last + seconds - 1) } else { whole.clone() };
        Ok(Self { is_whole: times == whole, ..Self::over(times, seconds, zone) })
    }

    pub(super) fn over(times: Range<i64>, seconds: i64, zone: TimeZone) -> Self {
        let starts =
            times.clone().step_by(seconds as usize).map(|time| zoned(time, &zone).datetime());
        let (starts, mut end) = (Vec::from_iter(starts), 0);
        let days = starts.chunk_by(|a, b| a.date() == b.date()).map(|day| {
            end += day.len();
            (day[0].date(), end - day.len()..end)
        });
        Self { days: days.collect(), zone, is_whole: false, times, seconds, starts }
    }

    pub(super) fn day_of(&self, period: usize) -> usize {
        self.days.partition_point(|day| day.1.end <= period)
    }

    /// None unless all of these times are in it.
    pub(super) fn periods_of(&self, times: &Range<i64>) -> Option<Range<usize>> {
        let at = |time: i64| ((time - self.times.start) / self.seconds) as usize;
        (self.times.start <= times.start && times.end <= self.times.end)
            .then(|| at(times.start)..at(times.end))
    }

    pub fn periods(&self) -> usize {
        self.starts.len()
    }

    pub fn hours(&self) -> f64 {
        self.seconds as f64 / 3600.0
    }

    /// The periods from the start of one day to the start of another.
    pub fn between(&self, from: Option<Date>, until: Option<Date>) -> Range<usize> {
        let at = |date: Date| self.starts.partition_point(|start| start.date() < date);
        from.map_or(0, at)..until.map_or(self.periods(), at)
    }

    /// When a period starts, in RFC 3339.
    pub fn written(&self, period: usize) -> String {
        Self::write(self.times.start + period as i64 * self.seconds, &self.zone)
    }

    pub fn write(time: i64, zone: &TimeZone) -> String {
        zoned(time, zone).strftime("%FT%T%:z").to_string()
    }

    /// In Unix seconds, from RFC 3339 or from a local date.
    pub fn read(text: &str, zone: &TimeZone) -> Option<i64> {
        let instant = text.replace(' ', "+").parse::<Timestamp>().ok().map(Timestamp::as_second);
        instant.or_else(|| Some(midnight(text.parse().ok().filter(|_| text.len() == 10)?, zone)))
    }
}
