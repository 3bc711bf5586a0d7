//! What a table's times show together: the order of their dates, and whether they end their intervals.

use jiff::tz::TimeZone;

use super::Sheet;
use crate::base::time::DAY;
use crate::base::time::zoned;
use crate::base::{Faults, Warning};
use crate::formats::DateOrder;
use crate::formats::meters::channel::Channel;
use crate::formats::meters::evidence::{Across, Plan, Sample, split_range};
use crate::formats::meters::options::StampsAt;
use crate::formats::table::{Stamp, Stamps, Table};

/// The order of the first date that can be read in only one way.
pub(super) fn order_shown(table: &Table, plan: &Plan, sample: &Sample) -> Option<DateOrder> {
    let shown = |text: &str| {
        Stamps::order_shown(text).or_else(|| Stamps::order_shown(split_range(text)?.0))
    };
    let Some(time) = plan.times.first() else {
        return plan.values.iter().find_map(|column| shown(table.header.text(column.at)));
    };
    let has_year_first =
        sample.first.text(time.stamp).bytes().take(4).all(|byte| byte.is_ascii_digit());
    let by_one = || table.find_in_rows(|row| shown(row.text(time.stamp)));
    let is_by_the_day = sample
        .column(time.finest())
        .texts
        .iter()
        .take(2)
        .all(|it| !it.contains(':') || it.contains(" 00:00"));
    let has_times_of_day =
        !is_by_the_day || plan.times.numbering.is_some() || !plan.times.across.is_empty();
    (!has_year_first).then(|| {
        by_one().or_else(|| has_times_of_day.then(|| order_of_neighbours(table, time.stamp))?)
    })?
}

/// The order in which the first two dates of a column follow each other, where in the other a month parts them.
fn order_of_neighbours(table: &Table, at: usize) -> Option<DateOrder> {
    [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter().find(|&order| {
        let date = |text: &str| match Stamp::parse(
            split_range(text).map_or(text, |(start, _)| start),
            order,
        )? {
            Stamp::Day(date) => Some(date),
            Stamp::Local(time) => Some(time.date()),
            _ => None,
        };
        let mut first = None;
        let apart = table.find_in_rows(|row| {
            let date = date(row.text(at))?;
            Some(date.duration_since(*first.get_or_insert(date)).as_secs().abs())
                .filter(|&seconds| seconds > 0)
        });
        apart == Some(DAY)
    })
}

impl Sheet<'_> {
    /// None if each row has both ends. `step` is the file's usual interval.
    pub(super) fn stamps_at(&mut self, step: Option<i64>) -> Result<Option<StampsAt>, Faults> {
        let times = &self.plan.times;
        if times.has_both_ends() {
            return Ok(None);
        }
        let has_24_00 = self.has_24_00
            || matches!(
                times.across.last(),
                Some((_, Across::Clock { since_midnight: 86_400, .. }))
            );
        let step = step.filter(|&step| step < DAY);
        let wraps = times.stamps != Some(StampsAt::Start)
            && step.is_some_and(|step| {
                self.channels
                    .all
                    .iter_mut()
                    .map(|it| move_midnights(it, step))
                    .filter(|&moved| moved)
                    .count()
                    > 0
            });
        if let Some(stamps) = times.stamps.or((has_24_00 || wraps).then_some(StampsAt::End)) {
            return Ok(Some(stamps));
        }
        let is_of_intervals = |channel: &&Channel| channel.is_register != Some(true);
        let entries =
            self.channels.all.iter().filter(is_of_intervals).take(20).flat_map(|it| &it.entries);
        let (first, last) =
            (entries.clone().min_by_key(|it| it.time), entries.max_by_key(|it| it.time));
        let (Some(first), Some(last), Some(step)) = (first, last, step) else {
            return Ok(Some(StampsAt::Start));
        };
        let offset = |zone: &TimeZone, time| i64::from(zoned(time, zone).offset().seconds());
        let written_offset = |time| match first.is_local {
            true => offset(&self.clock, time),
            false => self
                .offsets
                .range(..=time)
                .next_back()
                .or(self.offsets.first_key_value())
                .map_or(0, |it| i64::from(*it.1)),
        };
        let offset_at =
            |time| self.reader.zone.map_or(written_offset(time), |zone| offset(zone, time));
        // A portal's days are those of its own clock, or else the community's.
        let written = |time| time + if first.is_local { 0 } else { written_offset(time) };
        let is_in_its_own_days = [0, step].contains(&written(first.time).rem_euclid(DAY));
        let of_day = |time| {
            (written(time)
                + if is_in_its_own_days { 0 } else { offset_at(time) - written_offset(time) })
            .rem_euclid(DAY)
        };
        let (starts_late, ends_at_midnight) = (of_day(first.time) == step, of_day(last.time) == 0);
        let has_a_day = last.time - first.time >= DAY - step - 3600;
        // Whole days of UTC look the same where the clocks are one interval ahead of it, and programs write those.
        let may_be_utc_days = offset_at(first.time) == step
            && written_offset(first.time) != 0
            && (times.is_plain || !first.is_local);
        let is_plain = times.is_plain && self.plan.values.iter().all(|it| it.meter.is_some());
        match (starts_late && has_a_day, ends_at_midnight, may_be_utc_days) {
            (true, true, false) => {
                let message = "its times run from one interval after midnight to midnight, so they were taken to end their \
                               intervals; `stamps` can say otherwise";
                self.channels.warnings.push(Warning::new("end_stamps", message));
                Ok(Some(StampsAt::End))
            }
            (true, true, true) | (true, false, false) if !is_plain => Err(Faults::one(
                "stamps",
                "must be set to `start` or `end`: the first time is one interval after midnight, so the times may end their intervals",
            )),
            _ => Ok(Some(StampsAt::Start)),
        }
    }
}

/// Some portals end a day's rows with 00:00 under that day's date, which means 24:00. True if these do.
fn move_midnights(channel: &mut Channel, step: i64) -> bool {
    let entries = &mut channel.entries;
    let is_midnight = |at: &usize| entries[*at].is_local && entries[*at].time % DAY == 0;
    let ends_its_day =
        |&at: &usize| at > 0 && entries[at - 1].time == entries[at].time + DAY - step;
    let mut midnights = (0..entries.len()).filter(is_midnight).peekable();
    if midnights.peek().is_none()
        || !midnights.clone().all(|at| ends_its_day(&at))
        || step == DAY / 2
    {
        return false;
    }
    Vec::from_iter(midnights).into_iter().for_each(|at| entries[at].time += DAY);
    true
}
