//! The periods that are billed in a month, in a community's own time zone.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::Community;
use crate::base::time::{midnight, zoned};
use crate::base::{Faults, Month};
use crate::formats::meters::{Run, lcm};

/// The periods that are billed: a month, or the part of it that has readings.
pub(crate) struct Span {
    pub zone: TimeZone,
    pub times: Range<i64>,
    pub seconds: i64,
    /// When each period starts, by the local clock.
    pub starts: Vec<DateTime>,
    /// Each day, with its periods.
    pub days: Vec<(Date, Range<usize>)>,
    pub is_whole: bool,
}

impl Span {
    pub fn of(
        month: Month,
        partial: bool,
        community: &Community,
        runs: &[Run],
    ) -> Result<Self, Faults> {
        let zone = community.zone();
        let (whole, meters) = (month.times(&zone), community.billed_meters());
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

    pub fn over(times: Range<i64>, seconds: i64, zone: TimeZone) -> Self {
        let starts =
            times.clone().step_by(seconds as usize).map(|time| zoned(time, &zone).datetime());
        let (starts, mut end) = (Vec::from_iter(starts), 0);
        let days = starts.chunk_by(|a, b| a.date() == b.date()).map(|day| {
            end += day.len();
            (day[0].date(), end - day.len()..end)
        });
        Self { days: days.collect(), zone, is_whole: false, times, seconds, starts }
    }

    pub fn day_of(&self, period: usize) -> usize {
        self.days.partition_point(|day| day.1.end <= period)
    }

    /// None unless all of these times are in it.
    pub fn periods_of(&self, times: &Range<i64>) -> Option<Range<usize>> {
        let at = |time: i64| ((time - self.times.start) / self.seconds) as usize;
        (self.times.start <= times.start && times.end <= self.times.end)
            .then(|| at(times.start)..at(times.end))
    }

    /// Those that any part of these times is in.
    pub fn periods_touching(&self, times: &Range<i64>) -> Range<usize> {
        let since = |time: i64| time.clamp(self.times.start, self.times.end) - self.times.start;
        let [first, end] = [since(times.start), since(times.end) + self.seconds - 1];
        (first / self.seconds) as usize..(end / self.seconds) as usize
    }

    pub fn times_of(&self, period: usize) -> Range<i64> {
        let start = self.times.start + period as i64 * self.seconds;
        start..start + self.seconds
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
        Self::write(self.times_of(period).start, &self.zone)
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
