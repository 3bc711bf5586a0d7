//! A number that rows give for all periods, for single ones, or both.

use std::collections::BTreeMap;

use crate::market::document::Series;

/// Each number with its row. One for a single period overrides the one for all.
#[derive(Default)]
pub(super) struct Dated {
    all: Option<(f64, usize)>,
    each: BTreeMap<usize, (f64, usize)>,
}

impl Dated {
    /// The error is the row that has given another number already.
    pub fn set(&mut self, period: Option<usize>, value: f64, row: usize) -> Result<(), usize> {
        let (known, earlier) = match period {
            None => *self.all.get_or_insert((value, row)),
            Some(period) => *self.each.entry(period).or_insert((value, row)),
        };
        if known == value { Ok(()) } else { Err(earlier) }
    }

    /// The number for all periods, or else for the first that has one, and its row.
    pub fn first(&self) -> Option<(f64, usize)> {
        self.all.or(self.each.values().next().copied())
    }

    /// The first period that has no number, if others have.
    pub fn gap(&self, periods: usize) -> Option<usize> {
        let only_dated = self.all.is_none() && !self.each.is_empty();
        (0..periods).take_while(|_| only_dated).find(|period| !self.each.contains_key(period))
    }

    /// None if no row gave a number. Periods without one get `filler`.
    pub fn series(&self, periods: usize, filler: f64) -> Option<Series> {
        let all = self.all.map(|(value, _)| value);
        if self.each.is_empty() {
            return all.map(Series::Constant);
        }
        let value = |period| self.each.get(&period).map_or(all.unwrap_or(filler), |own| own.0);
        Some(Series::PerPeriod((0..periods).map(value).collect()))
    }
}
