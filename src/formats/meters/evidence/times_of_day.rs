//! Times of day that a table has as the numbers of a day's intervals, or as headings across its top.

use jiff::civil::Time;

use super::times::{Numbering, is_time, parse, split_range, stamp};
use super::vocabulary::{COUNTER, METER, PLAIN_METER, PLAIN_TIME, TIME};
use super::{Across, Evidence, Label, Times};
use crate::base::Faults;
use crate::formats::table::Stamp;

const DAY: u32 = 86_400;

impl Evidence<'_> {
    /// Beside a date alone, the time of day is in a column of numbers or in the headings.
    pub(super) fn take_times_of_day(&mut self, times: &mut Times) -> Result<(), Faults> {
        let is_a_day = |at: usize| {
            self.sample.column(at).texts.iter().all(|text| match stamp("date", text) {
                Some(Stamp::Local(time)) => time.time() == Time::MIN,
                other => matches!(other, Some(Stamp::Day(_))),
            })
        };
        let has_days = times.first().is_some_and(|it| it.clock.is_none() && is_a_day(it.stamp));
        if has_days || times.first().is_none() {
            times.across = self.times_across(has_days)?;
            times.across.iter().for_each(|&(at, _)| self.is_taken[at] = true);
        }
        if !has_days {
            return Ok(());
        }
        let counts = |&at: &usize| match &self.sample.column(at).texts[..] {
            [first, second, ..] if self.labels[at].word_count() > 0 => {
                let [first, second] = [first, second].map(|text| interval_number(text));
                let is_named = self.labels[at].says(COUNTER | TIME | PLAIN_TIME) && first.is_some();
                is_named
                    || matches!((first, second), (Some(0), Some(1)) | (Some(1), Some(2)))
                        && self.has_days_twice(times)
            }
            _ => false,
        };
        if times.across.is_empty() {
            times.numbering = self.left().filter(counts).take(3).find_map(|at| self.numbering(at));
            times.numbering.inspect(|numbering| self.is_taken[numbering.at] = true);
        }
        if times.numbering.is_some() || !times.across.is_empty() {
            (times.start, times.end) = (times.first(), None);
        }
        Ok(())
    }

    fn has_days_twice(&self, times: &Times) -> bool {
        let (first, day) = (&self.sample.first, times.first().map_or(0, |it| it.stamp));
        let second = self.table.find_in_rows(|row| {
            (row.number > first.number).then(|| row.text(day) == first.text(day))
        });
        second == Some(true)
    }

    /// None unless the column's numbers reach to the end of a day, or the interval is given.
    pub(super) fn numbering(&self, at: usize) -> Option<Numbering> {
        let (mut least, mut most) = (u16::MAX, 0);
        self.table.find_in_rows(|row| {
            if let Some(number) = interval_number(row.text(at)) {
                (least, most) = (least.min(number), most.max(number));
            }
            None::<()>
        });
        let first = least.min(1);
        let seconds =
            self.interval().or_else(|| length_of(u32::from(most) + 1 - u32::from(first)))?;
        (least <= 1 || self.interval().is_some()).then_some(Numbering { at, first, seconds })
    }

    fn times_across(&self, has_days: bool) -> Result<Vec<(usize, Across)>, Faults> {
        let header = &self.table.header;
        let since_midnight = |text: &str| match parse(text)? {
            Stamp::Clock(time) => Some(time.duration_since(Time::MIN).as_secs() as u32),
            _ => None,
        };
        let across = |at: usize| {
            let text = self.table.heading(at).0;
            if !has_days {
                return (text.contains(':') && is_time(header.text(at))).then_some(Across::Whole);
            }
            let Some((start, end)) = split_range(text) else {
                let since_midnight =
                    if text.starts_with("24:") { DAY } else { since_midnight(text)? };
                return Some(Across::Clock { since_midnight, seconds: 0 });
            };
            let (start, end) = (since_midnight(start)?, since_midnight(end)?);
            Some(Across::Clock {
                since_midnight: start,
                seconds: ((end + DAY - start) % DAY).next_multiple_of(300),
            })
        };
        let found = Vec::from_iter(self.left().filter_map(|at| Some((at, across(at)?))));
        if found.len() > 1 || !has_days {
            return Ok(found);
        }
        self.numbers_across()
    }

    /// Headings such as `H1` to `H24`. Numbers alone could be the flats of a house that is read daily.
    fn numbers_across(&self) -> Result<Vec<(usize, Across)>, Faults> {
        let parted = |at: usize| {
            let text = self.table.header.text(at);
            let prefix = text.trim_end_matches(|c: char| c.is_ascii_digit());
            Some((at, prefix.trim(), text[prefix.len()..].parse::<u16>().ok()?))
        };
        let numbered = Vec::from_iter(self.left().filter_map(parted));
        let Some(&(at, prefix, first @ 0..=1)) = numbered.first() else { return Ok(Vec::new()) };
        let is_in_order =
            numbered.iter().zip(first..).all(|(it, number)| (it.1, it.2) == (prefix, number));
        let Some(seconds) = length_of(numbered.len() as u32).filter(|_| is_in_order) else {
            return Ok(Vec::new());
        };
        let names_meters = self.left().any(|at| {
            self.labels[at].says(PLAIN_METER | METER) || self.sample.column(at).is_text()
        });
        let is_time = prefix.eq_ignore_ascii_case("h") || Label::of(prefix).says(COUNTER);
        match self.layout.times_across.or((is_time || names_meters).then_some(true)) {
            Some(true) => {
                let across = |&(at, _, number): &(usize, &str, u16)| {
                    (at, Across::Number { number: number + 1 - first, seconds })
                };
                Ok(numbered.iter().map(across).collect())
            }
            None if prefix.is_empty() && !self.reader.knows(self.table.header.text(at)) => {
                let cause = "and the headings after it may number the day's intervals or its meters: \
                             give the layout {\"times_across\": true}, or the same with false";
                Err(self.fault(at, cause))
            }
            _ => Ok(Vec::new()),
        }
    }
}

/// None if it is too large to count a day's minutes by fives, as a sum of such numbers is.
pub(in crate::formats::meters) fn interval_number(text: &str) -> Option<u16> {
    let number = text.replace(',', ".").parse::<f64>().ok()?;
    (number.fract() == 0.0 && (0.0..=300.0).contains(&number)).then_some(number as u16)
}

/// The seconds of each of so many intervals, which make a day of 23 to 25 hours.
fn length_of(count: u32) -> Option<u32> {
    [3600, 1800, 900, 300].into_iter().find(|seconds| {
        [23, 24, 25].contains(&(count * seconds / 3600)) && (count * seconds).is_multiple_of(3600)
    })
}
