//! The checks on a series, which has a number for each period.

use super::document::Series;
use super::time::Period;
use super::{Calendar, PerPeriod};
use crate::base::{Faults, Place, without_noise};

impl Faults {
    /// A series' value in one period, and the place of that entry.
    pub(super) fn entry<'a>(
        &mut self,
        place: Place<'a>,
        series: &Series,
        period: Period,
    ) -> (f64, Place<'a>) {
        let (value, place) = match series {
            Series::Constant(value) => (*value, place),
            Series::PerPeriod(values) if values.len() != period.count => {
                let (given, count) = (values.len(), period.count);
                let entries = if given == 1 { "entry" } else { "entries" };
                let periods = if count == 1 { "period" } else { "periods" };
                self.add(
                    &place,
                    format!("has {given} {entries}, but the market has {count} {periods}"),
                );
                return (f64::NAN, place);
            }
            Series::PerPeriod(values) if period.count == 1 => (values[0], place),
            Series::PerPeriod(values) => (values[period.index], place.item(period.index)),
        };
        (self.number(&place, value), place)
    }

    pub(super) fn amount(&mut self, place: Place, series: &Series, period: Period) -> f64 {
        let (value, place) = self.entry(place, series, period);
        self.not_negative(&place, -without_noise(-value, 0.0))
    }

    pub(super) fn amounts(
        &mut self,
        place: &Place,
        series: &Series,
        calendar: &Calendar,
    ) -> PerPeriod<f64> {
        calendar
            .each(calendar.varies([series]), |period| self.amount(place.clone(), series, period))
    }
}
