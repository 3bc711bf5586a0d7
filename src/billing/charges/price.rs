//! A price as a document has it, and its number in each period.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa::openapi::schema::{Object, Type};

use super::windows::Window;
use super::{Charges, Checker, Tariff};
use crate::base::error::first_few;
use crate::base::{Faults, Place};
use crate::billing::{Span, series};
use crate::formats::json::{Json, Read, read_fields};
use crate::formats::meters::{Conversion, Run};
use crate::market::document::number_or;

/// One number, windows of which a later overrides an earlier, a series of spot prices, or any of these
/// unless a series is negative.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(as = TariffPrice)]
pub(crate) enum Price {
    Flat(f64),
    Windows(Vec<Window>),
    Spot(Spot),
    Conditional(Conditional),
}

/// A price that is 0 in the periods in which a series is negative.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ConditionalPrice)]
pub(crate) struct Conditional {
    #[schema(no_recursion)]
    price: Box<Price>,
    /// The heading of that series in the sheet of prices.
    unless_negative: String,
}

/// The price is the series times `times`, plus `plus`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = SpotPrice)]
pub(crate) struct Spot {
    /// The heading of its column in the sheet of prices.
    series: String,
    /// Default 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    times: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = plus_schema)]
    plus: Option<Box<Price>>,
}

fn plus_schema() -> Object {
    number_or(&[Type::Array, Type::Object], "Any price: a number, windows or a series. Default 0.")
}

read_fields!(Conditional { required: price, unless_negative; });
read_fields!(Spot { required: series; optional: times, plus; });

impl Default for Price {
    fn default() -> Self {
        Self::Flat(0.0)
    }
}

impl Read for Price {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        match json {
            Json::List(_) => Self::Windows(Read::read(json, place, faults)),
            Json::Object(fields) if fields.len() == 1 && json.get("price").is_some() => {
                faults.add(
                    place,
                    "has only a `price`: write that by itself, or add `unless_negative`",
                );
                Self::default()
            }
            Json::Object(_) if json.get("series").and(json.get("unless_negative")).is_some() => {
                faults.add(
                    place,
                    "has a `series` beside `unless_negative`: put the series inside `price`",
                );
                Self::default()
            }
            Json::Object(_) if json.get("price").or(json.get("unless_negative")).is_some() => {
                Self::Conditional(Read::read(json, place, faults))
            }
            Json::Object(_) => Self::Spot(Read::read(json, place, faults)),
            _ => Self::Flat(Read::read(json, place, faults)),
        }
    }
}

impl Read for Box<Price> {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Price::read(json, place, faults).into()
    }
}

impl Checker<'_> {
    pub(super) fn check_price(&self, name: &str, price: &Option<Price>, faults: &mut Faults) {
        price.iter().for_each(|price| price.check(&self.place.field(name), self, faults));
    }
}

impl Price {
    fn check(&self, place: &Place, checker: &Checker, faults: &mut Faults) {
        match self {
            Self::Flat(price) => _ = faults.number(place, *price),
            Self::Windows(windows) => {
                for (index, window) in windows.iter().enumerate() {
                    faults.number(&place.item(index).field("price"), window.price);
                    window.times.check(&place.item(index), checker, faults);
                }
            }
            Self::Conditional(Conditional { price, unless_negative }) => {
                price.check(&place.field("price"), checker, faults);
                faults.name(&place.field("unless_negative"), unless_negative);
            }
            Self::Spot(spot) => {
                faults.name(&place.field("series"), &spot.series);
                faults.number(&place.field("times"), spot.times.unwrap_or(1.0));
                spot.plus.iter().for_each(|plus| plus.check(&place.field("plus"), checker, faults));
            }
        }
    }
}

/// Lays a tariff's fields over a span.
pub(crate) struct Pricer<'a> {
    pub tariff: &'a Tariff,
    pub span: &'a Span,
    runs: BTreeMap<&'a str, Vec<&'a Run>>,
    /// Whether the field that is being priced has read a series.
    has_read_a_series: bool,
    /// The prices of every field that has, for the document alone does not determine them.
    pub hashed: Vec<Vec<f64>>,
    pub uses: SeriesUses,
}

/// How a tariff used series of prices, for the checks of their units.
#[derive(Default)]
pub(crate) struct SeriesUses {
    pub all: Vec<SeriesUse>,
    /// The size of the largest price that the tariff has as a number.
    pub largest_number: f64,
}

pub(crate) struct SeriesUse {
    pub name: String,
    pub periods: Range<usize>,
    pub times: f64,
    /// The size that half of its prices reach, before `times`.
    pub median: f64,
    /// Those of its runs.
    pub conversions: Vec<Option<Conversion>>,
}

impl<'a> Pricer<'a> {
    pub fn new(tariff: &'a Tariff, prices: &'a [Run], span: &'a Span) -> Self {
        let runs = series::by_meter(prices, span);
        Self {
            tariff,
            span,
            runs,
            has_read_a_series: false,
            hashed: Vec::new(),
            uses: SeriesUses::default(),
        }
    }

    /// The default on the days that do not have the field.
    pub fn by_day<T: Default>(&self, field: fn(&Charges) -> Option<T>) -> Vec<T> {
        self.span.days.iter().map(|day| self.tariff.on(day.0, field).unwrap_or_default()).collect()
    }

    /// `default` gives the price of a period whose day does not have the field.
    pub fn by_period(
        &mut self,
        name: &str,
        field: fn(&Charges) -> &Option<Price>,
        default: &dyn Fn(usize) -> f64,
    ) -> Result<Vec<f64>, Faults> {
        let mut prices = Vec::with_capacity(self.span.periods());
        for (price, periods) in self.tariff.stretches(self.span, field) {
            match price.map(|price| self.prices(price, periods.clone())) {
                None => prices.extend(periods.map(default)),
                Some(Ok(found)) => prices.extend(found),
                Some(Err(cause)) => return Err(Faults::one(format!("tariff.{name}"), cause)),
            }
        }
        self.hashed.extend(std::mem::take(&mut self.has_read_a_series).then(|| prices.clone()));
        Ok(prices)
    }

    fn prices(&mut self, price: &Price, periods: Range<usize>) -> Result<Vec<f64>, String> {
        match price {
            Price::Flat(price) => {
                self.uses.largest_number = price.abs().max(self.uses.largest_number);
                Ok(vec![*price; periods.len()])
            }
            Price::Windows(windows) => {
                let (mut prices, holidays) =
                    (vec![None; periods.len()], self.tariff.holidays_in(self.span));
                for Window { price, times } in windows {
                    self.uses.largest_number = price.abs().max(self.uses.largest_number);
                    let held = times.holds(&holidays, self.span, periods.clone())?;
                    prices
                        .iter_mut()
                        .zip(held)
                        .filter(|it| it.1)
                        .for_each(|it| *it.0 = Some(*price));
                }
                let gap = |period| format!("has no window for {}", self.span.written(period));
                prices.into_iter().zip(periods).map(|(it, t)| it.ok_or_else(|| gap(t))).collect()
            }
            Price::Conditional(Conditional { price, unless_negative }) => {
                let spot = self.series(unless_negative, periods.clone())?.into_iter();
                let prices = spot.zip(self.prices(price, periods)?);
                Ok(prices.map(|(spot, price)| if spot < 0.0 { 0.0 } else { price }).collect())
            }
            Price::Spot(Spot { series, times, plus }) => {
                let spot = self.series(series, periods.clone())?;
                self.note_use(series, times.unwrap_or(1.0), &spot, periods.clone());
                let spot = spot.into_iter();
                let plus = self.prices(plus.as_deref().unwrap_or(&Price::Flat(0.0)), periods)?;
                Ok(spot.zip(plus).map(|(spot, plus)| times.unwrap_or(1.0) * spot + plus).collect())
            }
        }
    }

    fn note_use(&mut self, name: &str, times: f64, prices: &[f64], periods: Range<usize>) {
        let mut sizes = Vec::from_iter(prices.iter().map(|price| price.abs()));
        sizes.sort_by(f64::total_cmp);
        let median = sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
        let [from, to] = [periods.start, periods.end]
            .map(|t| self.span.times.start + t as i64 * self.span.seconds);
        let runs = self.runs[name].iter().filter(|run| run.start < to && run.times().end > from);
        let conversions = runs.map(|run| run.conversion).collect();
        self.uses.all.push(SeriesUse { name: name.into(), periods, times, median, conversions });
    }

    fn series(&mut self, name: &str, periods: Range<usize>) -> Result<Vec<f64>, String> {
        self.has_read_a_series = true;
        let Some(runs) = self.runs.get(name) else {
            let known = first_few(self.runs.keys().map(|it| format!("{it:?}")));
            let known = if known.is_empty() {
                "none was given".into()
            } else {
                format!("there are {known}")
            };
            return Err(format!("needs the price series {name:?} for these days, and {known}"));
        };
        let prices = series::prices(runs, self.span);
        match periods.clone().find(|&period| prices[period].is_nan()) {
            Some(gap) => {
                Err(format!("the series {name:?} has no price for {}", self.span.written(gap)))
            }
            None => Ok(prices[periods].to_vec()),
        }
    }
}

impl Tariff {
    /// Each value that a field has in the span, with the periods that it holds for.
    pub(super) fn stretches<T>(
        &self,
        span: &Span,
        field: fn(&Charges) -> &Option<T>,
    ) -> Vec<(Option<&T>, Range<usize>)> {
        let mut stretches = Vec::<(Option<&T>, Range<usize>)>::new();
        for (date, periods) in &span.days {
            let value = self.on(*date, |charges| field(charges).as_ref());
            let address = |value: Option<&T>| value.map(std::ptr::from_ref);
            match stretches.last_mut().filter(|last| address(last.0) == address(value)) {
                Some(last) => last.1.end = periods.end,
                None => stretches.push((value, periods.clone())),
            }
        }
        stretches
    }
}

/// Exact if they are all the same.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let first = values.first().copied().unwrap_or(0.0);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len().max(1) as f64
}
