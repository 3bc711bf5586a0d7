//! The time and the length of a row's readings.

use jiff::SignedDuration;
use jiff::civil::Time;

use super::{RowFault, Sheet};
use crate::base::excerpt;
use crate::base::time::DAY;
use crate::formats::meters::channel::Entry;
use crate::formats::meters::clock::wall_seconds;
use crate::formats::meters::evidence::{Across, StampColumns, interval_number, split_range};
use crate::formats::table::{Record, Stamp, Stamps};

/// A cell's column, and its text or the half of it that counts.
type Text<'a> = (usize, &'a str);
/// A stamp, and its time of day if that is apart.
type Texts<'a> = (Text<'a>, Option<Text<'a>>);

impl Sheet<'_> {
    /// What the row's readings have in common.
    pub(super) fn entry(&mut self, row: &Record) -> Result<Entry, RowFault> {
        let (times, number) = (&self.plan.times, row.number as u32);
        let texts = |it: StampColumns| {
            ((it.stamp, row.text(it.stamp)), it.clock.map(|at| (at, row.text(at))))
        };
        let Some(first) = times.first() else {
            return Ok(Entry { row: number, ..Entry::default() });
        };
        let (start, end) = match times.is_range {
            true => halves(texts(first))?,
            false => (texts(first), times.start.and(times.end).map(texts)),
        };
        let mut entry = Entry { row: number, ..self.interval(start, end)? };
        if let Some(numbering) = self.plan.times.numbering {
            let number =
                interval_number(row.text(numbering.at)).filter(|&it| it >= numbering.first);
            let number = number
                .ok_or((numbering.at, "must be the number of an interval of the day".into()))?;
            entry = numbered(entry, number + 1 - numbering.first, numbering.seconds);
        }
        if let Some((at, cell)) = self.plan.minutes.and_then(|at| Some((at, row.cell(at)?))) {
            let duration = || cell.text.parse::<SignedDuration>().ok()?.as_mins().try_into().ok();
            let minutes =
                cell.text.parse::<u16>().ok().or_else(duration).filter(|&minutes| minutes > 0);
            entry.seconds =
                60 * u32::from(minutes.ok_or((at, "must be a whole number of minutes".into()))?);
        }
        Ok(entry)
    }

    /// What a heading that has the date says of its column's readings.
    pub(super) fn entry_of_heading(&mut self, at: usize) -> Result<Entry, RowFault> {
        let heading = ((at, self.table.header.text(at)), None);
        let is_range = split_range(heading.0.1)
            .is_some_and(|_| self.stamps.readings(heading.0.1)[0].is_none());
        let (start, end) = if is_range { halves(heading)? } else { (heading, None) };
        self.interval(start, end)
    }

    fn interval(&mut self, start: Texts, end: Option<Texts>) -> Result<Entry, RowFault> {
        let ((_, text), clock) = start;
        let (time, is_local) = match &self.last_stamp {
            (last, Some(time)) if clock.is_none() && last == text => *time,
            _ => {
                let time = self.time(start)?;
                text.clone_into(&mut self.last_stamp.0);
                self.last_stamp.1 = clock.is_none().then_some(time);
                time
            }
        };
        let mut entry = Entry { time, is_local, ..Entry::default() };
        let Some(end) = end else { return Ok(entry) };
        let (until, is_local) = self.time(end)?;
        // 23:30 to 00:00 on one date, and 00:00 to 00:29 as some portals have it.
        let seconds = if end.1.is_some() { (until - time).rem_euclid(DAY) } else { until - time };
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
            _ => return Err((end.1.unwrap_or(end.0).0, "is not after the start".into())),
        };
        Ok(entry)
    }

    fn is_near_a_change(&self, time: i64) -> bool {
        let offset = |time| Some(self.clock.to_offset(jiff::Timestamp::from_second(time).ok()?));
        offset(time - DAY) != offset(time + DAY)
    }

    /// The seconds, and whether they are a wall clock's.
    fn time(&mut self, (stamp, clock): Texts) -> Result<(i64, bool), RowFault> {
        let read = |(at, text): Text| {
            let quoted = |cause: &str| (at, format!("{:?} {cause}", excerpt(text)));
            match self.stamps.readings(text) {
                [Some(stamp), None] => Ok(stamp),
                [Some(_), Some(_)] => Err(quoted(Stamps::AMBIGUOUS)),
                _ => Err(quoted("is not a time, such as 2027-01-15 17:30")),
            }
        };
        // The end of a range takes its date from the start, in the same cell.
        let is_in_one_cell = clock.is_some_and(|(at, _)| at == stamp.0);
        let local = match (read(stamp)?, clock.map(read).transpose()?) {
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
            (Stamp::Local(date), Some(Stamp::Clock(clock)))
                if date.time() == Time::MIN || is_in_one_cell =>
            {
                Some(date.date().to_datetime(clock))
            }
            _ => None,
        };
        let is_day_end = clock.is_some_and(|(_, text)| text.starts_with("24:"));
        self.has_24_00 |= is_day_end
            || local.is_some_and(|it| it.time() == Time::MIN && stamp.1.contains("24:00"));
        let local = local.and_then(|it| {
            it.checked_add(SignedDuration::from_hours(24 * i64::from(is_day_end))).ok()
        });
        let seconds = local.filter(|it| (1970..9000).contains(&it.year())).and_then(wall_seconds);
        seconds.map(|it| (it, true)).ok_or((stamp.0, "needs both a date and a time of day".into()))
    }
}

/// The start and the end of a range.
fn halves((stamp, clock): Texts) -> Result<(Texts, Option<Texts>), RowFault> {
    let (at, text) = clock.unwrap_or(stamp);
    let (start, end) = split_range(text)
        .ok_or_else(|| (at, format!("{:?} is not a range of times", excerpt(text))))?;
    let ((start, end), is_a_clock) =
        (((at, start), (at, end)), end.find(':').is_some_and(|at| at <= 2));
    Ok(match clock {
        Some(_) => ((stamp, Some(start)), Some((stamp, Some(end)))),
        None if is_a_clock => ((start, None), Some((start, Some(end)))),
        None => ((start, None), Some((end, None))),
    })
}

fn numbered(day: Entry, number: u16, seconds: u32) -> Entry {
    Entry { number, seconds, ..day }
}

impl Across {
    /// The entry of a column's cell, from its row's and its heading's.
    pub(super) fn entry(self, row: Entry, heading: Entry) -> Entry {
        match self {
            Self::Clock { since_midnight, seconds } => {
                let seconds = if seconds == 0 { row.seconds } else { seconds };
                Entry { time: row.time + i64::from(since_midnight), seconds, ..row }
            }
            Self::Number { number, seconds } => numbered(row, number, seconds),
            Self::Whole => Entry { row: row.row, ..heading },
        }
    }
}
