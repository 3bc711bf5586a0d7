//! Months and time zones. A time is in Unix seconds.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use jiff::{Timestamp, ToSpan, ZonedDateTime};
use serde::{Deserialize, Serialize};

pub(crate) const DAY_MINUTES: u64 = 1440;
pub(crate) const HOUR: i64 = 3600;
pub(crate) const DAY: i64 = 24 * HOUR;

/// A calendar month, held as its first day.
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

pub(crate) fn zoned(time: i64, zone: &TimeZone) -> ZonedDateTime {
    let time = time.clamp(0, Timestamp::MAX.as_second() - 40_000_000);
    Timestamp::from_second(time).unwrap_or_default().to_zoned_datetime(zone.clone())
}

pub(crate) fn midnight(date: Date, zone: &TimeZone) -> i64 {
    date.to_zoned_datetime(zone.clone())
        .map_or(i64::from(date.year().signum()) * (i64::MAX / 2), |it| it.timestamp().as_second())
}

/// The seconds since midnight by the local clock.
pub(crate) fn time_of_day(local: DateTime) -> i64 {
    HOUR * i64::from(local.hour()) + 60 * i64::from(local.minute())
}

impl Month {
    pub fn at(time: i64, zone: &TimeZone) -> Self {
        Self(zoned(time, zone).date().first_of_month())
    }

    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1.month()))
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1.month()))
    }

    /// In Unix seconds.
    pub fn times(self, zone: &TimeZone) -> Range<i64> {
        midnight(self.0, zone)..midnight(self.next().0, zone)
    }

    /// Such as "January 2027".
    pub fn in_words(self) -> String {
        self.0.strftime("%B %Y").to_string()
    }

    /// Each month that any of these times reaches into.
    pub fn all_of(all: impl Iterator<Item = Range<i64>>, zone: &TimeZone) -> Vec<Self> {
        let mut months = std::collections::BTreeSet::new();
        for times in all {
            let later =
                std::iter::successors(Some(Self::at(times.start, zone)), |it| Some(it.next()));
            months.extend(later.take_while(|&it| it <= Self::at(times.end - 1, zone)));
        }
        months.into_iter().collect()
    }
}

/// The zones are those inside the binary, so that every machine bills alike.
pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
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
