//! Dates and times as spreadsheets, meters and people write them.

use jiff::civil::{Date, DateTime, Time, date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::formats::DateOrder;

pub(crate) const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
pub(crate) const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stamp {
    /// With the offset that it was written in.
    Instant(Timestamp, Offset),
    Local(DateTime),
    /// A date alone. Among times it is midnight.
    Day(Date),
    /// A time of day alone.
    Clock(Time),
}

/// How the stamps of one column are written. `01/02/2027` can be read in two ways.
#[derive(Clone, Copy)]
pub(crate) struct Stamps {
    pub order: Option<DateOrder>,
}

impl Stamps {
    pub const AMBIGUOUS: &str =
        "could have the day or the month first: set `date_order` to `day_first` or `month_first`";

    /// The order of a stamp that can be read in only one way.
    pub fn order_shown(text: &str) -> Option<DateOrder> {
        if has_one_order(text) {
            return None;
        }
        match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| Stamp::parse(text, order)) {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// What it can mean: nothing, one thing or two.
    pub fn readings(self, text: &str) -> [Option<Stamp>; 2] {
        let first = Stamp::parse(text, self.order.unwrap_or(DateOrder::DayFirst));
        if self.order.is_some() || has_one_order(text) {
            return [first, None];
        }
        match (first, Stamp::parse(text, DateOrder::MonthFirst)) {
            (None, second) => [second, None],
            (first, second) => [first, second.filter(|_| second != first)],
        }
    }
}

/// A quick test for a year that comes first, or for no date at all.
fn has_one_order(text: &str) -> bool {
    text.bytes().take(4).all(|byte| byte.is_ascii_digit())
}

impl Stamp {
    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        if let Some(stamp) = Self::of_iso(text).or_else(|| Self::of_number(text)) {
            return Some(stamp);
        }
        let text = text.to_lowercase();
        let Some(colon) = text.find(':') else { return parse_date(&text, order).map(Self::Day) };
        let (day, clock) =
            text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (since_midnight, offset) = parse_clock(clock)?;
        let day = day.trim_end_matches(['t', ' ', ',', '-', '_']);
        if day.is_empty() && offset.is_none() {
            return Some(Self::Clock(Time::midnight().wrapping_add(since_midnight)));
        }
        Self::at(
            parse_date(day, order)?
                .to_datetime(Time::midnight())
                .checked_add(since_midnight)
                .ok()?,
            offset,
        )
    }

    fn at(time: DateTime, offset: Option<Offset>) -> Option<Self> {
        let Some(offset) = offset else { return Some(Self::Local(time)) };
        Some(Self::Instant(offset.to_timestamp(time).ok()?, offset))
    }

    fn of_iso(text: &str) -> Option<Self> {
        // Eight digits alone may be anything.
        let pieces = Pieces::parse(text).ok().filter(|_| text.len() > 8)?;
        let Some(time) = pieces.time() else { return Some(Self::Day(pieces.date())) };
        Self::at(to_the_second(pieces.date().to_datetime(time))?, pieces.to_numeric_offset())
    }

    /// A spreadsheet's serial day, Unix seconds or milliseconds, or digits such as 202701151730.
    fn of_number(text: &str) -> Option<Self> {
        let instant = |time: Result<Timestamp, _>| Some(Self::Instant(time.ok()?, Offset::UTC));
        let local = |format| DateTime::strptime(format, text).ok().map(Self::Local);
        let number = text.replace(',', ".").parse::<f64>().ok()?;
        match number {
            3e4..8e4 => {
                let seconds = SignedDuration::from_secs((number * 86400.0).round() as i64);
                date(1899, 12, 30).at(0, 0, 0, 0).checked_add(seconds).ok().map(Self::Local)
            }
            1.9e7..2.2e7 => Date::strptime("%Y%m%d", text).ok().map(Self::Day),
            9e8..5e9 => instant(Timestamp::from_second(number as i64)),
            1.9e11..2.2e11 => local("%Y%m%d%H%M"),
            9e11..5e12 => instant(Timestamp::from_millisecond(number as i64)),
            1.9e13..2.2e13 => local("%Y%m%d%H%M%S"),
            _ => None,
        }
    }
}

/// A workbook holds a time as a fraction of a day, which sums leave a little off.
fn to_the_second(time: DateTime) -> Option<DateTime> {
    let off = time.subsec_nanosecond().min(1_000_000_000 - time.subsec_nanosecond());
    if (1..=20_000_000).contains(&off) { time.round(jiff::Unit::Second).ok() } else { Some(time) }
}

fn parse_date(text: &str, order: DateOrder) -> Option<Date> {
    let is_word = |part: &str, words: &[&str]| words.iter().position(|word| part.starts_with(word));
    let parts = text
        .split(['-', '/', '.', ' ', ','])
        .filter(|it| !it.is_empty() && is_word(it, &WEEKDAYS).is_none());
    let [a, b, c] = <[&str; 3]>::try_from(Vec::from_iter(parts.take(4))).ok()?;
    let is_month = |part| is_word(part, &MONTHS).is_some();
    // Nobody who writes dots puts the month first.
    let is_day_first =
        is_month(b) || (!is_month(a) && (order == DateOrder::DayFirst || text.contains('.')));
    let (year, month, day) = match a.len() {
        4 if !is_month(a) => (a, b, c),
        _ if is_day_first => (c, b, a),
        _ => (c, a, b),
    };
    let month = is_word(month, &MONTHS).map(|index| index as i8 + 1).or(month.parse().ok())?;
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    Date::new(century + year.parse::<i16>().ok()?, month, day.parse().ok()?).ok()
}

/// The time since midnight, which may be 24:00, and the offset if there is one.
fn parse_clock(text: &str) -> Option<(SignedDuration, Option<Offset>)> {
    let (digits, rest) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len()),
    );
    let mut parts = digits.splitn(3, ':');
    let (hour, minute) = (parts.next()?.parse::<u8>().ok()?, parts.next()?.parse::<u8>().ok()?);
    let second = parts.next().map_or(Ok(0.0), str::parse::<f64>).ok()?;
    let rest = rest.replace(['.', ' ', '\u{202f}', '\u{a0}'], "");
    let (hour, rest) = match rest.split_at_checked(2) {
        Some((half @ ("am" | "pm"), rest)) if (1..=12).contains(&hour) => {
            (hour % 12 + if half == "pm" { 12 } else { 0 }, rest)
        }
        _ => (hour, rest.as_str()),
    };
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + second.round() as i64;
    let offset = if rest.is_empty() { None } else { Some(parse_offset(rest)?) };
    (minute < 60 && second < 60.0 && seconds <= 86400)
        .then_some((SignedDuration::from_secs(seconds), offset))
}

pub(crate) fn parse_offset(text: &str) -> Option<Offset> {
    // In the hour that repeats, some portals say which of the two it is.
    let names = [("cet", 1), ("mez", 1), ("cest", 2), ("mesz", 2), ("eet", 2), ("eest", 3)];
    if let Some((_, hours)) = names.iter().find(|(name, _)| *name == text.trim_matches(['(', ')']))
    {
        return Some(Offset::constant(*hours));
    }
    let text = ["utc", "gmt", "z"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text);
    let Some((sign, digits)) = text.split_at_checked(1) else {
        return text.is_empty().then_some(Offset::UTC);
    };
    let number: i32 = digits.replace(':', "").parse::<u16>().ok()?.into();
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Offset::from_seconds(60 * minutes * [("+", 1), ("-", -1)].iter().find(|it| it.0 == sign)?.1)
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> [Option<Stamp>; 2] {
        Stamps { order: None }.readings(text)
    }

    #[test]
    fn every_usual_spelling_is_the_same_time() {
        let local = Stamp::Local(date(2027, 1, 15).at(17, 30, 0, 0));
        for text in [
            "2027-01-15 17:30",
            "2027-01-15T17:30:00",
            "2027-01-15 17:29:59.996",
            "2027/01/15 17:30",
            "15/01/2027 17:30",
            "1/15/27 5:30 PM",
            "15.01.2027, 17:30:00",
            "15-Jan-2027 17:30",
            "Fri, January 15, 2027 5:30\u{202f}p.m.",
            "202701151730",
            "46402.7291666667",
        ] {
            assert_eq!(read(text), [Some(local), None], "{text}");
        }
        let instant: Timestamp = "2027-01-15T06:30Z".parse().unwrap();
        for text in
            ["2027-01-15 17:30+11", "15/01/2027 17:30 +1100", "2027-01-15 06:30 UTC", "1799994600"]
        {
            assert!(
                matches!(read(text), [Some(Stamp::Instant(it, _)), None] if it == instant),
                "{text}"
            );
        }
        assert_eq!(
            read("2027-01-14 24:00")[0],
            Some(Stamp::Local(date(2027, 1, 15).at(0, 0, 0, 0)))
        );
    }

    #[test]
    fn what_is_open_has_two_readings_and_nonsense_none() {
        assert_eq!(
            read("01/02/2027"),
            [date(2027, 2, 1), date(2027, 1, 2)].map(|it| Some(Stamp::Day(it)))
        );
        for text in ["", "7", "25:00", "2027-02-30 10:00", "2027-01-15 17:30 AEDT", "home:1", "é:é"]
        {
            assert_eq!(read(text), [None, None], "{text}");
        }
    }
}
