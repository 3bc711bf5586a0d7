//! A tariff's numbers for each period of a month.

use std::collections::HashMap;

use super::tariff::{Charges, Price};
use super::{Span, Tariff, series};
use crate::base::Faults;
use crate::base::error::first_few;
use crate::formats::meters::Run;

pub(crate) struct Rates {
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
    pub internal: Vec<f64>,
    pub sharing_fee: Vec<f64>,
    /// For a unit of the highest period's energy. If it changes, each price counts for its days.
    pub peak: f64,
    /// By day.
    pub daily_fees: Vec<f64>,
    pub tax_rates: Vec<f64>,
}

impl Rates {
    pub fn of(tariff: &Tariff, prices: &[Run], span: &Span) -> Result<Self, Faults> {
        let (runs, mut spot) = (series::by_meter(prices, span), HashMap::new());
        let mut by_period = |name: &str, charge: fn(&Charges) -> Option<&Price>| {
            let price_in = |(period, start): (usize, &jiff::civil::DateTime)| {
                let refuse = |cause: String| Faults::one(format!("tariff.{name}"), cause);
                Ok(Some(match tariff.on(start.date(), charge) {
                    None => return Ok(None),
                    Some(Price::Flat(price)) => *price,
                    Some(Price::Windows(windows)) => {
                        let minutes = span.seconds as u32 / 60;
                        if windows.iter().flat_map(|it| it.edges()).any(|edge| edge % minutes != 0)
                        {
                            return Err(refuse(format!(
                                "has a window that starts or ends within a period of {minutes} minutes"
                            )));
                        }
                        let window = windows.iter().rfind(|window| window.holds(*start));
                        window
                            .ok_or_else(|| {
                                refuse(format!("has no window for {}", span.written(period)))
                            })?
                            .price
                    }
                    Some(Price::Spot(given)) => {
                        let Some(own) = runs.get(&*given.series) else {
                            let known = first_few(runs.keys().map(|it| format!("{it:?}")));
                            let known = if known.is_empty() {
                                "none was given".into()
                            } else {
                                format!("there are {known}")
                            };
                            return Err(refuse(format!(
                                "needs the price series {:?} for these days, and {known}",
                                given.series
                            )));
                        };
                        let price = spot
                            .entry(given.series.clone())
                            .or_insert_with(|| series::prices(own, span))[period];
                        if price.is_nan() {
                            return Err(refuse(format!(
                                "the series {:?} has no price for {}",
                                given.series,
                                span.written(period)
                            )));
                        }
                        given.times.unwrap_or(1.0) * price + given.plus.unwrap_or(0.0)
                    }
                }))
            };
            span.starts
                .iter()
                .enumerate()
                .map(price_in)
                .collect::<Result<Vec<Option<f64>>, Faults>>()
        };
        let or_zero =
            |prices: Vec<Option<f64>>| Vec::from_iter(prices.iter().map(|it| it.unwrap_or(0.0)));
        let buy = or_zero(by_period("buy", |it| it.buy.as_ref())?);
        let sell = or_zero(by_period("sell", |it| it.sell.as_ref())?);
        let sharing_fee = or_zero(by_period("sharing_fee", |it| it.sharing_fee.as_ref())?);
        let internal = by_period("internal_price", |it| it.internal_price.as_ref())?;
        let internal =
            (0..span.periods()).map(|t| internal[t].unwrap_or((buy[t] + sell[t]) / 2.0)).collect();
        let by_day = |charge: fn(&Charges) -> Option<f64>| {
            or_zero(span.days.iter().map(|day| tariff.on(day.0, charge)).collect())
        };
        let peak = mean(&by_day(|it| it.peak_price)) / span.hours();
        let (daily_fees, tax_rates) = (by_day(|it| it.daily_fee), by_day(|it| it.tax_rate));
        Ok(Self { buy, sell, internal, sharing_fee, peak, daily_fees, tax_rates })
    }

    /// What the grid charges for the energy of one meter, and for its peak.
    pub fn bill(&self, net: &[f64]) -> f64 {
        let energy = |(t, &x): (usize, &f64)| x * if x > 0.0 { self.buy[t] } else { self.sell[t] };
        net.iter().enumerate().map(energy).sum::<f64>() + self.peak * highest(net)
    }
}

/// The highest import.
pub(crate) fn highest(net: &[f64]) -> f64 {
    net.iter().copied().fold(0.0, f64::max)
}

/// Exact if they are all the same.
pub(crate) fn mean(values: &[f64]) -> f64 {
    let first = values.first().copied().unwrap_or(0.0);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len().max(1) as f64
}
