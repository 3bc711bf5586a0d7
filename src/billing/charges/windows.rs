//! Times of the day, week and year, and the periods that they hold for.

use std::borrow::Cow;
use std::ops::Range;

use jiff::civil::{Date, Weekday, date};
use serde::{Deserialize, Serialize};
use utoipa::openapi::{Object, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::{Checker, flattened};
use crate::base::time::{DAY_MINUTES, midnight, zone_named, zoned};
use crate::base::{Faults, Place};
use crate::billing::Span;
use crate::formats::json::{Fields, Json, Read};
use crate::formats::table::{MONTHS, WEEKDAYS};

/// A document's check compares two clocks on these days. A bill compares them in every period.
const WINTER_AND_SUMMER: [Date; 2] = [date(2027, 1, 15), date(2027, 7, 15)];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window {
    pub price: f64,
    #[serde(flatten)]
    pub times: Times,
}

/// Local times. What is left out does not limit them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Times {
    /// A time of day, such as 16:00.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from: Option<String>,
    /// If it is before `from`, the window holds across midnight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to: Option<String>,
    /// Of `mon` to `sun`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    days: Option<Vec<String>>,
    /// Of `jan` to `dec`, or 1 to 12.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    months: Option<Vec<String>>,
    /// The clock that it follows, such as `UTC` or `+10:00`. Default: the community's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time_zone: Option<String>,
}

impl PartialSchema for Window {
    fn schema() -> RefOr<Schema> {
        let price = Object::builder().property("price", f64::schema()).required("price");
        flattened(
            "A price, and the local times that it holds for. What is left out does not limit it.",
            [price.into(), Times::schema()],
        )
    }
}

impl ToSchema for Window {
    fn name() -> Cow<'static, str> {
        "PriceWindow".into()
    }
}

impl Read for Window {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| Self {
            price: fields.required("price"),
            times: Times::read_fields(fields),
        })
    }
}

impl Read for Times {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        if json.get("price").is_some() {
            faults.add(&place.field("price"), "does not belong in a window that only says when");
        }
        Fields::read(json, place, faults, |fields| {
            fields.read_only::<()>("price");
            Self::read_fields(fields)
        })
    }
}

/// Since midnight.
pub(in crate::billing) fn minutes(clock: &str) -> Option<u64> {
    let (hours, minutes) = clock.split_once(':')?;
    let minutes =
        minutes.strip_suffix(":00").unwrap_or(minutes).parse::<u8>().ok().filter(|&it| it < 60)?;
    let sum = 60 * u64::from(hours.parse::<u8>().ok()?) + u64::from(minutes);
    Some(sum).filter(|&it| it <= DAY_MINUTES)
}

/// From 1. A name may be written in full.
fn number_of(name: &str, names: &[&str]) -> Option<i8> {
    let named = names
        .iter()
        .position(|it| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(it)));
    let counted = || name.parse().ok().filter(|it| names.len() == 12 && (1..=12).contains(it));
    named.map(|index| index as i8 + 1).or_else(counted)
}

/// Whether a day or a month, by its number, is one of those that are `given`.
pub(in crate::billing) fn among(
    given: &Option<Vec<String>>,
    names: &[&str],
) -> impl Fn(i8) -> bool + use<> {
    let numbers =
        |given: &Vec<String>| Vec::from_iter(given.iter().filter_map(|it| number_of(it, names)));
    let numbers = given.as_ref().map(numbers);
    move |number| numbers.as_ref().is_none_or(|numbers| numbers.contains(&number))
}

impl Times {
    fn read_fields(fields: &mut Fields) -> Self {
        Self {
            from: fields.optional("from"),
            to: fields.optional("to"),
            days: fields.optional("days"),
            months: fields.optional("months"),
            time_zone: fields.optional("time_zone"),
        }
    }

    /// In minutes since midnight.
    fn edges(&self) -> [u64; 2] {
        [(&self.from, 0), (&self.to, DAY_MINUTES)]
            .map(|(clock, open)| clock.as_deref().and_then(minutes).unwrap_or(open))
    }

    /// Whether it starts or ends within a period, if one starts at this minute of its clock's day.
    fn splits_a_period(&self, start: u64, length: u64) -> bool {
        let ([from, to], has_dates) = (self.edges(), self.days.is_some() || self.months.is_some());
        let has_times = from % DAY_MINUTES != to % DAY_MINUTES || from % DAY_MINUTES != 0;
        let has_midnight = has_dates && (from == 0 || to == DAY_MINUTES || from >= to);
        let edges =
            [(from, has_times), (to, has_times), (0, has_midnight && self.time_zone.is_some())];
        edges.iter().any(|&(edge, counts)| counts && edge % length != start % length)
    }

    /// For each of these periods, whether it is within them.
    pub fn holds(
        &self,
        is_holiday: &[bool],
        span: &Span,
        periods: Range<usize>,
    ) -> Result<Vec<bool>, String> {
        let ([from, to], length) = (self.edges(), span.seconds as u64 / 60);
        let (has_day, has_month) = (among(&self.days, &WEEKDAYS), among(&self.months, &MONTHS));
        let zone = self.time_zone.as_deref().and_then(zone_named);
        let holds = |period: usize| {
            let time = span.times.start + period as i64 * span.seconds;
            let start =
                zone.as_ref().map_or(span.starts[period], |zone| zoned(time, zone).datetime());
            let now = 60 * start.hour() as u64 + start.minute() as u64;
            if self.splits_a_period(if zone.is_some() { now } else { 0 }, length) {
                let clock = self
                    .time_zone
                    .as_ref()
                    .map_or(String::new(), |it| format!(" by the clock of {it}"));
                return Err(format!(
                    "has a window that starts or ends within a period of {length} minutes{clock}, on {}",
                    span.starts[period].date()
                ));
            }
            let weekday = if is_holiday[period] { Weekday::Sunday } else { start.weekday() };
            let has_time =
                if from < to { from <= now && now < to } else { from <= now || now < to };
            Ok(has_time && has_day(weekday.to_monday_one_offset()) && has_month(start.month()))
        };
        periods.map(holds).collect()
    }

    fn check_zone(&self, place: &Place, checker: &Checker, faults: &mut Faults) {
        let Some(name) = &self.time_zone else { return };
        let Some(zone) = zone_named(name) else {
            let cause = "must be a zone such as UTC or Europe/London, or an offset such as +10:00";
            return faults.add(&place.field("time_zone"), cause);
        };
        if *self == (Self { time_zone: self.time_zone.clone(), ..Self::default() }) {
            let cause = "would change nothing: the window has no `from`, `to`, `days` or `months`";
            return faults.add(&place.field("time_zone"), cause);
        }
        let Some(length @ 1..) = checker.period_minutes else { return };
        let splits = WINTER_AND_SUMMER.into_iter().any(|date| {
            let start = zoned(midnight(date, checker.zone), &zone);
            self.splits_a_period(60 * start.hour() as u64 + start.minute() as u64, length)
        });
        if splits {
            let cause =
                format!("makes the window start or end within a period of {length} minutes");
            faults.add(&place.field("time_zone"), cause);
        }
    }

    pub fn check(&self, place: &Place, checker: &Checker, faults: &mut Faults) {
        self.check_zone(place, checker, faults);
        let period_minutes = checker.period_minutes.filter(|_| self.time_zone.is_none());
        for (name, clock) in [("from", &self.from), ("to", &self.to)] {
            match (clock.as_deref().map(minutes), period_minutes) {
                (Some(None), _) => {
                    faults.add(&place.field(name), "must be a time of day, such as 16:00")
                }
                (Some(Some(edge)), Some(period @ 1..)) if edge % period != 0 => faults
                    .add(&place.field(name), format!("falls within a period of {period} minutes")),
                _ => {}
            }
        }
        check_names(&self.days, &WEEKDAYS, &place.field("days"), faults);
        check_names(&self.months, &MONTHS, &place.field("months"), faults);
    }
}

/// Checks a list of days or of months.
pub(in crate::billing) fn check_names(
    given: &Option<Vec<String>>,
    names: &[&str],
    place: &Place,
    faults: &mut Faults,
) {
    let is_unknown = |text: &String| {
        number_of(text, names).is_none() || !text.chars().all(char::is_alphanumeric)
    };
    if given.as_ref().is_some_and(|given| given.is_empty() || given.iter().any(is_unknown)) {
        faults.add(place, format!("must list some of {}", names.join(", ")));
    }
}
