//! A limit on a member's or the connection's power, which may vary in time.

use serde::{Deserialize, Serialize};
use utoipa::openapi::schema::{Object, Type};

use super::{Span, series};
use crate::base::time::{DAY, DAY_MINUTES, time_of_day};
use crate::base::{Faults, Place};
use crate::formats::json::{Json, Read, read_fields};
use crate::formats::meters::Run;
use crate::market::document::{Series, number_or};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Limit {
    Constant(f64),
    /// Equal parts of a day of 24 hours, from local midnight.
    ByTimeOfDay(Vec<f64>),
    Envelope(Envelope),
}

/// The limit is the series times `times`, plus `plus`, and never below zero.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Envelope {
    series: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    times: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    plus: Option<f64>,
}

read_fields!(Envelope { required: series; optional: times, plus; });

pub(super) fn schema() -> Object {
    number_or(
        &[Type::Array, Type::Object],
        "The most net power that a market or a plan may schedule in this direction: a number, a list by time of day, \
         or `{\"series\": NAME}` for a series that is uploaded as prices are.",
    )
}

impl Default for Limit {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl Read for Limit {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::List(_) => Self::ByTimeOfDay(Read::read(json, place, faults)),
            Json::Object(_) => Self::Envelope(Read::read(json, place, faults)),
            _ => Self::Constant(Read::read(json, place, faults)),
        }
    }
}

/// The entry of a list by time of day that holds in a period.
pub(super) fn entry(list: &[f64], span: &Span, period: usize) -> f64 {
    list[(time_of_day(span.starts[period]) * list.len() as i64 / DAY) as usize]
}

/// Each entry of a list by time of day must last a whole number of periods.
pub(super) fn check_list(
    list: &[f64],
    period_minutes: Option<u64>,
    place: &Place,
    faults: &mut Faults,
) {
    let periods = DAY_MINUTES / period_minutes.unwrap_or(1).max(1);
    if !periods.is_multiple_of(list.len() as u64) {
        let cause = format!(
            "has {} entries, which do not divide a day's {periods} periods evenly",
            list.len()
        );
        faults.add(place, cause);
    }
    for (index, &value) in list.iter().enumerate() {
        faults.not_negative(&place.item(index), value);
    }
}

impl Limit {
    pub fn check(&self, period_minutes: Option<u64>, place: &Place, faults: &mut Faults) {
        match self {
            Self::Constant(power) => _ = faults.not_negative(place, *power),
            Self::ByTimeOfDay(powers) => check_list(powers, period_minutes, place, faults),
            Self::Envelope(Envelope { series, times, plus }) => {
                faults.name(&place.field("series"), series);
                faults.number(&place.field("times"), times.unwrap_or(1.0));
                faults.number(&place.field("plus"), plus.unwrap_or(0.0));
            }
        }
    }

    /// The most that it ever is, if the document says.
    pub fn highest(&self) -> Option<f64> {
        match self {
            Self::Constant(power) => Some(*power),
            Self::ByTimeOfDay(powers) => powers.iter().copied().reduce(f64::max),
            Self::Envelope(_) => None,
        }
    }

    /// `runs` are the community's series.
    pub fn over(&self, span: &Span, runs: &[Run]) -> Result<Series, String> {
        let periods = 0..span.periods();
        Ok(Series::PerPeriod(match self {
            Self::Constant(power) => return Ok((*power).into()),
            Self::ByTimeOfDay(powers) => periods.map(|t| entry(powers, span, t)).collect(),
            Self::Envelope(Envelope { series, times, plus }) => {
                let own = Vec::from_iter(runs.iter().filter(|run| run.meter == *series));
                let values = series::prices(&own, span);
                if let Some(gap) = values.iter().position(|value| value.is_nan()) {
                    return Err(format!(
                        "the series {series:?} has no value for {}",
                        span.written(gap)
                    ));
                }
                let power =
                    |value: &f64| (times.unwrap_or(1.0) * value + plus.unwrap_or(0.0)).max(0.0);
                values.iter().map(power).collect()
            }
        }))
    }
}
