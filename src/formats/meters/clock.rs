//! From a table's stamps to the start and the length of each reading.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::channel::{Channel, Entry};
use super::run::gcd;
use super::{MeterReader, Quantity};
use crate::base::time::DAY;

/// So many readings in a row show their interval, even if the meter had another before.
const TELLING_STEPS: usize = 12;

/// The row, and what is wrong with it.
type Refusal = (u32, String);

pub(super) fn wall_seconds(time: DateTime) -> Option<i64> {
    Offset::UTC.to_timestamp(time).ok().map(Timestamp::as_second)
}

fn wall_time(seconds: i64) -> DateTime {
    Offset::UTC.to_datetime(Timestamp::from_second(seconds).unwrap_or_default())
}

/// The commonest step between a channel's readings, and how often it occurs.
pub(super) fn usual_step(channel: &Channel) -> Option<(i64, usize)> {
    let read = channel.entries.iter().filter(|entry| !entry.value.is_nan());
    let mut times: Vec<i64> = read.map(|entry| entry.time).collect();
    times.sort_unstable();
    let steps = Vec::from_iter(times.array_windows().map(|[a, b]| b - a).filter(|&step| step > 0));
    let mut counts = HashMap::<i64, usize>::new();
    steps
        .chunk_by(|a, b| a == b)
        .for_each(|same| *counts.entry(same[0]).or_default() += same.len());
    counts.into_iter().max_by_key(|&(step, count)| (count, -step))
}

/// `of_file` is the shortest usual step of the file's channels.
fn interval(channel: &Channel, of_file: Option<i64>, reader: &MeterReader) -> Option<i64> {
    if let Some(minutes) = reader.options.interval_minutes {
        return Some(60 * i64::from(minutes));
    }
    let earlier = reader.intervals.get(&channel.meter).copied();
    let expected = earlier.or(reader.period_seconds).map(i64::from);
    match usual_step(channel) {
        // The same hour of each day is a correction, if the meter is known to be read more often.
        Some((step, count)) if count >= TELLING_STEPS && (step < DAY || earlier.is_none()) => {
            Some(step)
        }
        Some((step, count)) if count >= 2 && earlier.is_none() && step < DAY => Some(step),
        own => [own.map(|it| it.0), of_file.filter(|_| earlier.is_none()), expected]
            .into_iter()
            .flatten()
            .reduce(gcd),
    }
}

/// Gives each entry its length, the instant that it starts, and its energy.
pub(super) fn settle(
    channel: &mut Channel,
    (at_end, of_file): (bool, Option<i64>),
    zone: &TimeZone,
    reader: &MeterReader,
) -> Result<(), Refusal> {
    if reader.quantity == Quantity::Price && reader.options.interval_minutes.is_none() {
        follow_the_steps(&mut channel.entries, at_end);
    }
    count_from_midnight(&mut channel.entries, zone)?;
    if let Some(&Entry { row, .. }) = channel.entries.iter().find(|entry| entry.seconds == 0) {
        let unknown =
            || (row, "is the only time, so set `interval_minutes` to say how long it lasts".into());
        let seconds = interval(channel, of_file, reader).ok_or_else(unknown)?;
        let open = channel.entries.iter_mut().filter(|entry| entry.seconds == 0);
        open.for_each(|entry| entry.seconds = seconds.try_into().unwrap_or(u32::MAX));
    }
    let entries = &mut channel.entries;
    // File order tells the repeated hour apart, and some portals list the newest first.
    if entries.first().map(|it| it.time) > entries.last().map(|it| it.time) {
        entries.reverse();
    }
    let mut starts = instants(entries, zone, at_end, false);
    // Where the clocks change, an end is written as the new clock shows it, or as the old one would.
    if at_end && starts.as_ref().map_or(true, |starts| has_repeats(starts)) {
        let other = instants(entries, zone, true, true).ok().filter(|starts| !has_repeats(starts));
        starts = other.map_or(starts, Ok);
    }
    let mut starts = starts?.into_iter();
    entries.retain_mut(|entry| {
        entry.value *= if entry.is_power { f64::from(entry.seconds) / 3600.0 } else { 1.0 };
        starts.next().flatten().map(|start| entry.time = start).is_some()
    });
    Ok(())
}

/// Gives each price the step of its neighbours, where a file goes from hours to quarter hours.
fn follow_the_steps(entries: &mut [Entry], at_end: bool) {
    let mut times = Vec::from_iter(entries.iter().filter(|it| it.seconds == 0).map(|it| it.time));
    times.sort_unstable();
    times.dedup();
    // Each step that lasts, with the first time that has it.
    let (mut steps, mut first) = (Vec::new(), 0);
    for same in Vec::from_iter(times.array_windows().map(|[a, b]| b - a)).chunk_by(|a, b| a == b) {
        if same.len() >= TELLING_STEPS && same[0] < DAY {
            steps.push((times[first + usize::from(at_end)], same[0]));
        }
        first += same.len();
    }
    steps.dedup_by_key(|&mut (_, step)| step);
    for entry in entries.iter_mut().filter(|entry| entry.seconds == 0 && steps.len() > 1) {
        let begun = steps.partition_point(|&(from, _)| from <= entry.time);
        entry.seconds = steps[begun.saturating_sub(1)].1 as u32;
    }
}

/// Gives numbered intervals their times. On a day of 23 or 25 hours the numbers count the time that has
/// passed, unless they end where any other day's do.
fn count_from_midnight(entries: &mut [Entry], zone: &TimeZone) -> Result<(), Refusal> {
    if entries.first().is_none_or(|entry| entry.number == 0) {
        return Ok(());
    }
    let mut last_of_day = HashMap::<i64, i64>::new();
    for entry in entries.iter().filter(|entry| !entry.value.is_nan()) {
        let last = last_of_day.entry(entry.time).or_default();
        *last = (i64::from(entry.number) * i64::from(entry.seconds)).max(*last);
    }
    let instant = |wall: i64| zone.to_timestamp(wall_time(wall)).map_or(wall, Timestamp::as_second);
    for entry in entries {
        let (midnight, passed) =
            (instant(entry.time), i64::from(entry.number - 1) * i64::from(entry.seconds));
        let length = instant(entry.time + DAY) - midnight;
        if passed >= length.max(DAY) && entry.value.abs() > 0.0 {
            return Err((
                entry.row,
                format!("has interval {}, which its day has not", entry.number),
            ));
        }
        if passed >= length.max(DAY) {
            entry.value = f64::NAN;
        }
        let is_by_the_clock = length != DAY && last_of_day.get(&entry.time) == Some(&DAY);
        (entry.time, entry.is_local) =
            if is_by_the_clock { (entry.time + passed, true) } else { (midnight + passed, false) };
    }
    Ok(())
}

fn has_repeats(times: &[Option<i64>]) -> bool {
    let mut sorted = Vec::from_iter(times.iter().flatten());
    sorted.sort_unstable();
    sorted.array_windows().any(|[a, b]| a == b)
}

/// The start of each entry that has one. `by_old_clock` takes an interval off an end before the zone is asked.
fn instants(
    entries: &[Entry],
    zone: &TimeZone,
    at_end: bool,
    by_old_clock: bool,
) -> Result<Vec<Option<i64>>, Refusal> {
    let offset_at = |time: i64| zone.to_offset(Timestamp::from_second(time).unwrap_or_default());
    // A day, and its offset if no clock changes near it.
    let (mut steady, mut seen) = ((i64::MIN, None), HashSet::new());
    let start = |entry: &Entry| {
        let length = if at_end { i64::from(entry.seconds) } else { 0 };
        let wall = entry.time - if by_old_clock { length } else { 0 };
        let day = wall.div_euclid(DAY);
        if steady.0 != day {
            let [before, after] = [day - 1, day + 2].map(|day| offset_at(day * DAY));
            steady = (day, (before == after).then_some(before));
        }
        let offset = match steady.1 {
            _ if !entry.is_local => Offset::UTC,
            Some(offset) => offset,
            None => match zone.to_ambiguous_timestamp(wall_time(wall)).offset() {
                AmbiguousOffset::Unambiguous { offset } => offset,
                AmbiguousOffset::Fold { before, .. } if seen.insert(wall) => before,
                AmbiguousOffset::Fold { after, .. } => after,
                // Sheets with a row for every hour of the clock leave the skipped one empty or zero.
                AmbiguousOffset::Gap { .. }
                    if entry.value.is_nan()
                        || (entry.value == 0.0 && (by_old_clock || !at_end)) =>
                {
                    return Ok(None);
                }
                // The interval before the skipped hour ends as that begins.
                AmbiguousOffset::Gap { before, .. }
                    if at_end
                        && !by_old_clock
                        && matches!(
                            zone.to_ambiguous_timestamp(wall_time(wall - 1)).offset(),
                            AmbiguousOffset::Unambiguous { .. }
                        ) =>
                {
                    before
                }
                AmbiguousOffset::Gap { .. } => {
                    let cause = format!(
                        "{} does not exist, because the clocks go forward; if the file is in standard \
                         time or UTC, set `clock` or write its times with their offset",
                        wall_time(entry.time).strftime("%F %R")
                    );
                    return Err((entry.row, cause));
                }
            },
        };
        Ok(Some(entry.time - length - i64::from(offset.seconds())))
    };
    entries.iter().map(start).collect()
}
