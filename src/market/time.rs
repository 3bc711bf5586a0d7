//! A market's periods, and values that change with them.

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use super::Document;
use super::document::Series;
use crate::base::{Faults, Place};

/// Over eleven years of hours.
const MOST_PERIODS: u64 = 100_000;
/// The most blocks, or buses and lines, times periods. Else a short file could ask for any memory.
const MOST_IN_ALL_PERIODS: usize = 20_000_000;

/// Periods of equal length in elapsed time, so a day on which clocks change just has more or fewer.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Calendar {
    /// The length of a period.
    pub hours: f64,
    #[serde(skip_serializing_if = "is_one")]
    pub periods: usize,
    /// It only labels the periods.
    #[serde(skip)]
    start: Option<(Timestamp, Offset)>,
}

/// One of a market's periods.
#[derive(Clone, Copy)]
pub(super) struct Period {
    pub index: usize,
    pub count: usize,
}

/// A value for each period. One that never changes is held once.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub(crate) enum PerPeriod<T> {
    Constant(T),
    Varying(Vec<T>),
}

impl Calendar {
    /// The result means nothing unless `faults` stays empty.
    pub fn check(document: &Document, faults: &mut Faults) -> Self {
        let periods = document.periods.unwrap_or(1);
        if !(1..=MOST_PERIODS).contains(&periods) {
            faults.add(&Place::new("periods"), format!("must be from 1 to {MOST_PERIODS}"));
        }
        let calendar = Self {
            start: document.start.as_ref().and_then(|text| check_start(text, faults)),
            hours: faults.positive(&Place::new("period_minutes"), document.minutes()) / 60.0,
            periods: periods.clamp(1, MOST_PERIODS) as usize,
        };
        let last = calendar.start_of(calendar.periods - 1);
        if calendar.start.is_some() && calendar.hours > 0.0 && last.is_none() {
            faults.add(&Place::new("period_minutes"), "takes the last period past the year 9999");
        }
        calendar
    }

    /// Whether this many of something can be held for every period. If not, it is a fault.
    pub fn has_room(&self, count: usize, things: &str, faults: &mut Faults) -> bool {
        let fits = self.periods == 1 || count * self.periods <= MOST_IN_ALL_PERIODS;
        if !fits {
            let message = format!("times the {count} {things} is more than {MOST_IN_ALL_PERIODS}");
            faults.add(&Place::new("periods"), message);
        }
        fits
    }

    pub fn start_of(&self, period: usize) -> Option<Timestamp> {
        let milliseconds = (3.6e6 * self.hours * period as f64).round() as i64;
        self.start?.0.checked_add(SignedDuration::from_millis(milliseconds)).ok()
    }

    /// When each period starts, in the offset of the first. Empty if the market has no `start`.
    pub fn times(&self) -> Vec<String> {
        let text =
            |period| Some(self.start_of(period)?.display_with_offset(self.start?.1).to_string());
        (0..self.periods).map_while(text).collect()
    }

    /// When the first period starts, and the offset that the market's times are in.
    pub fn start(&self) -> Option<(Timestamp, Offset)> {
        self.start
    }

    /// The period that starts at this instant.
    pub fn period_at(&self, time: Timestamp) -> Result<usize, &'static str> {
        let (start, _) = self.start.ok_or("is a time, but the market has no `start`")?;
        let period = (time.duration_since(start).as_secs_f64() / 3600.0 / self.hours).round();
        Some(period as usize)
            .filter(|&period| period < self.periods && self.start_of(period) == Some(time))
            .ok_or("is not when any of the market's periods starts")
    }

    /// Whether these must be checked period by period. One look finds a list of the wrong length.
    pub(super) fn varies<'a>(&self, series: impl IntoIterator<Item = &'a Series>) -> bool {
        series.into_iter().any(|series| series.entries() == Some(self.periods))
    }

    /// The value of `check` in each period. It is asked only once unless its input `varies`.
    pub(super) fn each<T: PartialEq>(
        &self,
        varies: bool,
        mut check: impl FnMut(Period) -> T,
    ) -> PerPeriod<T> {
        let mut at = |index| check(Period { index, count: self.periods });
        if !varies {
            return PerPeriod::Constant(at(0));
        }
        let mut values: Vec<T> = (0..self.periods).map(at).collect();
        match values.iter().all(|value| *value == values[0]) {
            true => PerPeriod::Constant(values.swap_remove(0)),
            false => PerPeriod::Varying(values),
        }
    }
}

fn check_start(text: &str, faults: &mut Faults) -> Option<(Timestamp, Offset)> {
    let offset = Pieces::parse(text).ok().and_then(|pieces| pieces.to_numeric_offset());
    let start = text.parse().ok().zip(offset);
    if start.is_none() {
        let message = "must be an RFC 3339 time with an offset, such as 2027-01-15T17:00:00+11:00";
        faults.add(&Place::new("start"), message);
    }
    start
}

impl<T> PerPeriod<T> {
    pub fn at(&self, period: usize) -> &T {
        match self {
            Self::Constant(value) => value,
            Self::Varying(values) => &values[period],
        }
    }

    /// Every value that it takes.
    pub fn values(&self) -> &[T] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::Varying(values) => values,
        }
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        match self {
            Self::Constant(value) => std::slice::from_mut(value),
            Self::Varying(values) => values,
        }
    }

    pub fn varies(&self) -> bool {
        matches!(self, Self::Varying(_))
    }
}

fn is_one(count: &usize) -> bool {
    *count == 1
}
