//! Which period a row is for.

use std::borrow::Cow;

use jiff::civil::{Time, date};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::base::{Faults, Warning, excerpt};
use crate::formats::DateOrder;
use crate::formats::table::{Record, Stamp, Stamps, Table};
use crate::market::{Calendar, Document};

/// A column of period numbers or of times, and perhaps one of dates beside it.
pub(super) struct PeriodColumns {
    pub date: Option<usize>,
    pub time: Option<usize>,
    stamps: Stamps,
    /// Without any time of day, a date says too little.
    has_times: bool,
}

fn whole_number(text: &str) -> Option<usize> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

impl PeriodColumns {
    pub fn new(
        table: &Table,
        date: Option<usize>,
        time: Option<usize>,
        order: Option<DateOrder>,
    ) -> Self {
        let mut columns = Self { date, time, stamps: Stamps { order }, has_times: false };
        if date.or(time).is_some() {
            let shown = |record: &Record| Stamps::order_shown(&columns.text(record));
            columns.stamps.order = order.or_else(|| table.find_in_rows(shown));
            let is_time = |record: &Record| {
                matches!(
                    columns.stamps.readings(&columns.text(record))[0],
                    Some(Stamp::Local(_) | Stamp::Instant(..))
                )
                .then_some(())
            };
            columns.has_times = table.find_in_rows(is_time).is_some();
        }
        columns
    }

    fn cells<'a>(&self, record: &'a Record) -> [&'a str; 2] {
        [self.date, self.time].map(|column| column.map_or("", |at| record.text(at)))
    }

    fn text<'a>(&self, record: &'a Record) -> Cow<'a, str> {
        match self.cells(record) {
            [only, ""] | ["", only] => only.into(),
            // A workbook's date is a midnight.
            [date, time] => format!("{} {time}", date.trim_end_matches(" 00:00:00.000")).into(),
        }
    }

    /// Counted from zero. None if the row is for all periods.
    pub fn period(&self, record: &Record, calendar: &Calendar) -> Result<Option<usize>, String> {
        let ([date, time], count) = (self.cells(record), calendar.periods);
        if date.is_empty() && time.is_empty() {
            return Ok(None);
        }
        let period = match whole_number(time).filter(|number| (1..=count).contains(number)) {
            Some(number) if date.is_empty() || self.starts_on(number - 1, date, calendar) => {
                number - 1
            }
            Some(number) => {
                return Err(format!(
                    "is {number}, but that period does not start on {:?}",
                    excerpt(date)
                ));
            }
            None => self.period_at(&self.text(record), calendar)?,
        };
        Ok((count > 1).then_some(period))
    }

    fn starts_on(&self, period: usize, text: &str, calendar: &Calendar) -> bool {
        let start = calendar.start().zip(calendar.start_of(period));
        let Some(day) = start.map(|((_, offset), start)| offset.to_datetime(start).date()) else {
            return false;
        };
        let midnight = Stamp::Local(day.to_datetime(Time::midnight()));
        self.stamps
            .readings(text)
            .into_iter()
            .flatten()
            .any(|it| it == Stamp::Day(day) || it == midnight)
    }

    /// Where a date can be read in two ways, the one that is a period of the market counts.
    fn period_at(&self, text: &str, calendar: &Calendar) -> Result<usize, String> {
        let found = self.stamps.readings(text).map(|stamp| Some(self.period_of(stamp?, calendar)));
        let (shown, count) = (excerpt(text), calendar.periods);
        match found {
            [Some(Ok(_)), Some(Ok(_))] => Err(format!("{shown:?} {}", Stamps::AMBIGUOUS)),
            [Some(Ok(period)), _] | [_, Some(Ok(period))] => Ok(period),
            [Some(Err(cause)), _] => Err(format!("{shown:?} {cause}")),
            [None, _] => Err(format!(
                "must be a number from 1 to the market's `periods`, {count}, or a time such as 2027-01-15 17:30, not {shown:?}"
            )),
        }
    }

    fn period_of(&self, stamp: Stamp, calendar: &Calendar) -> Result<usize, &'static str> {
        let start = calendar.start().ok_or("is a time, but the market has no `start`")?;
        let days = calendar.hours * calendar.periods as f64 / 24.0;
        match stamp {
            Stamp::Day(_) if !self.has_times && calendar.hours < 24.0 => Err("has no time of day"),
            Stamp::Clock(_) if days > 1.0 => {
                Err("has no date, and the market is longer than a day")
            }
            _ => calendar.period_at(instant(stamp, start).ok_or("is out of range")?),
        }
    }

    /// Fills in the `periods`, `period_minutes` and `start` that the rows show and `document` lacks.
    pub fn complete(
        &self,
        table: &Table,
        document: &mut Document,
    ) -> Result<(Calendar, Option<Warning>), Faults> {
        let calendar = |document: &Document| {
            let mut faults = Faults::default();
            let calendar = Calendar::check(document, &mut faults);
            faults.or(calendar)
        };
        let given = calendar(document)?.start();
        let (last_number, stamps) = self.survey(table)?;
        let Some((start, offset, seconds)) = span(&stamps, given) else {
            document.periods = document.periods.or((last_number > 1).then_some(last_number));
            return Ok((calendar(document)?, None));
        };
        let step = seconds.iter().copied().fold(0, greatest_common_divisor);
        let is_inferred =
            document.periods.is_none() || (document.period_minutes.is_none() && step > 0);
        document.period_minutes =
            document.period_minutes.or((step > 0).then_some(step as f64 / 60.0));
        let minutes = document.minutes();
        let last = seconds.iter().max().map_or(0.0, |&last| last as f64 / 60.0 / minutes);
        let periods = *document.periods.get_or_insert((last as u64 + 1).max(last_number));
        let start = Some(start.display_with_offset(offset.unwrap_or(Offset::UTC)).to_string());
        // Without an offset the times order the periods, but say nothing of when the market is.
        document.start = document.start.take().or(start.clone().filter(|_| offset.is_some()));
        let message =
            format!("the sheet's times were taken to mean {periods} periods of {minutes} minutes");
        let warning = is_inferred.then(|| Warning::new("periods_inferred", message));
        Ok((calendar(&Document { start, ..document.clone() })?, warning))
    }

    /// The greatest period number, and the times.
    fn survey(&self, table: &Table) -> Result<(u64, Vec<Stamp>), Faults> {
        let (mut last_number, mut stamps) = (0, Vec::new());
        table.try_each_row(|record| {
            let text = self.text(record);
            match self.stamps.readings(&text) {
                [Some(_), Some(_)] => {
                    let place = record.place("period").to_string();
                    return Err(Faults::one(
                        place,
                        format!("{:?} {}", excerpt(&text), Stamps::AMBIGUOUS),
                    ));
                }
                [Some(stamp), _] if stamps.last() != Some(&stamp) => stamps.push(stamp),
                [Some(_), _] => {}
                [None, _] => {
                    last_number = last_number.max(whole_number(self.cells(record)[1]).unwrap_or(0))
                }
            }
            Ok(())
        })?;
        Ok((last_number as u64, stamps))
    }
}

/// The start, its offset if any is known, and the seconds from it to each stamp.
fn span(
    stamps: &[Stamp],
    given: Option<(Timestamp, Offset)>,
) -> Option<(Timestamp, Option<Offset>, Vec<i64>)> {
    let (offset, clock) = match *stamps.first()? {
        Stamp::Instant(_, offset) => (Some(offset), Time::midnight()),
        Stamp::Clock(time) => (None, time),
        _ => (None, Time::midnight()),
    };
    let any_day = Offset::UTC.to_timestamp(date(2000, 1, 1).to_datetime(clock)).ok()?;
    let origin = given.unwrap_or((any_day, offset.unwrap_or(Offset::UTC)));
    let instants = stamps.iter().filter_map(|&stamp| instant(stamp, origin));
    let start = given.map(|(start, _)| start).or(instants.clone().min())?;
    let seconds = instants.map(|instant| instant.duration_since(start).as_secs().max(0)).collect();
    Some((start, given.map(|(_, offset)| offset).or(offset), seconds))
}

/// A time without an offset is in that of the start, and one without a date is the next after it.
fn instant(stamp: Stamp, (start, offset): (Timestamp, Offset)) -> Option<Timestamp> {
    match stamp {
        Stamp::Instant(instant, _) => Some(instant),
        Stamp::Local(time) => offset.to_timestamp(time).ok(),
        Stamp::Day(day) => offset.to_timestamp(day.to_datetime(Time::midnight())).ok(),
        Stamp::Clock(time) => {
            let ahead = time.duration_since(offset.to_datetime(start).time()).as_secs();
            start.checked_add(SignedDuration::from_secs(ahead.rem_euclid(86400))).ok()
        }
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
