//! What the readings of one row have in common: their time, their length and their quality.

use jiff::SignedDuration;
use jiff::civil::Time;

use super::Sheet;
use crate::base::excerpt;
use crate::formats::meters::channel::Entry;
use crate::formats::meters::clock::wall_seconds;
use crate::formats::meters::headings::{Headings, StampColumns};
use crate::formats::table::{Record, Stamp, Stamps};

const ACTUAL: [&str; 10] =
    ["a", "actual", "measured", "valid", "ok", "good", "real", "false", "no", "0"];
const DAY: i64 = 86_400;

impl Sheet<'_> {
    pub(super) fn entry(&mut self, row: &Record) -> Result<Entry, (usize, String)> {
        let Headings { start, end, quality, minutes, .. } = self.headings;
        let columns = start.or(end).expect("checked at the header");
        let (time, is_local) = self.time(row, columns)?;
        let mut entry = Entry { time, is_local, row: row.number as u32, ..Entry::default() };
        if let Some(end) = end.filter(|_| start.is_some()) {
            let (until, is_local) = self.time(row, end)?;
            // 23:30 to 00:00 on one date, and 00:00 to 00:29 as some portals have it.
            let seconds =
                if end.clock.is_some() { (until - time).rem_euclid(DAY) } else { until - time };
            let seconds = [0, 1, 60]
                .map(|more| seconds + more)
                .into_iter()
                .find(|it| it % 300 == 0)
                .unwrap_or(seconds);
            // Across a change of the clocks the difference is an hour off, so the other rows say.
            let is_sure = !is_local || !self.is_near_a_change(time);
            entry.seconds = match u32::try_from(seconds) {
                _ if !is_sure => 0,
                Ok(seconds) if seconds > 0 => seconds,
                _ => return Err((end.clock.unwrap_or(end.stamp), "is not after the start".into())),
            };
        }
        if let Some((at, cell)) = minutes.and_then(|at| Some((at, row.cell(at)?))) {
            let minutes = cell.text.parse::<u16>().ok().filter(|&minutes| minutes > 0);
            entry.seconds =
                60 * u32::from(minutes.ok_or((at, "must be a whole number of minutes".into()))?);
        }
        let quality = quality.and_then(|at| row.cell(at));
        entry.is_estimated =
            quality.is_some_and(|cell| !ACTUAL.iter().any(|it| it.eq_ignore_ascii_case(cell.text)));
        Ok(entry)
    }

    fn is_near_a_change(&self, time: i64) -> bool {
        let offset =
            |time| Some(self.reader.zone?.to_offset(jiff::Timestamp::from_second(time).ok()?));
        offset(time - DAY) != offset(time + DAY)
    }

    /// The seconds, and whether they are a wall clock's.
    fn time(
        &mut self,
        row: &Record,
        columns: StampColumns,
    ) -> Result<(i64, bool), (usize, String)> {
        let read = |at: usize| {
            let quoted = |cause: &str| (at, format!("{:?} {cause}", excerpt(row.text(at))));
            match self.stamps.readings(row.text(at)) {
                [Some(stamp), None] => Ok(stamp),
                [Some(_), Some(_)] => Err(quoted(Stamps::AMBIGUOUS)),
                _ => Err(quoted("is not a time, such as 2027-01-15 17:30")),
            }
        };
        let local = match (read(columns.stamp)?, columns.clock.map(read).transpose()?) {
            (Stamp::Instant(time, offset), None) => {
                let noted = (time.as_second() / DAY, offset.seconds());
                if std::mem::replace(&mut self.noted, noted) != noted {
                    self.offsets.insert(time.as_second(), offset.seconds());
                }
                return Ok((time.as_second(), false));
            }
            (Stamp::Local(time), None) => Some(time),
            (Stamp::Day(date), None) => Some(date.into()),
            (Stamp::Day(date), Some(Stamp::Clock(clock))) => Some(date.to_datetime(clock)),
            (Stamp::Local(date), Some(Stamp::Clock(clock))) if date.time() == Time::MIN => {
                Some(date.date().to_datetime(clock))
            }
            _ => None,
        };
        let is_day_end = columns.clock.is_some_and(|at| row.text(at).starts_with("24:"));
        let local = local.and_then(|it| {
            it.checked_add(SignedDuration::from_hours(24 * i64::from(is_day_end))).ok()
        });
        let seconds = local.filter(|it| (1970..9000).contains(&it.year())).and_then(wall_seconds);
        seconds
            .map(|it| (it, !self.is_utc))
            .ok_or((columns.stamp, "needs both a date and a time of day".into()))
    }
}
