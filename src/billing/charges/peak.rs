//! The charge on the month's highest import.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Pricer, mean};
use super::windows::Times;
use super::{Checker, PartRates, Tariff, TariffPart};
use crate::base::Faults;
use crate::billing::Span;
use crate::billing::lines::Charge;
use crate::billing::rules::Part;
use crate::formats::json::Fields;
use crate::market::document::{BidDocument, Series};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Peak {
    /// For each unit of the month's highest import power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    peak_price: Option<f64>,
    /// Windows without a price. Only the periods in them count for the peak charge. Default: all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(inline)]
    peak_windows: Option<Vec<Times>>,
}

pub(crate) struct PeakRates {
    /// For a unit of the highest period's energy. If it changes, each price counts for its days.
    pub price: f64,
    /// The length of a period.
    hours: f64,
    /// By period, whether its import counts.
    counted: Vec<bool>,
}

impl Tariff {
    /// Whether it has one on any date.
    pub fn has_peak_charge(&self) -> bool {
        self.all_charges().any(|charges| charges.peak.peak_price.is_some_and(|price| price > 0.0))
    }

    /// By period, whether its import counts for the peak charge. None does on a day without a price.
    pub fn peak_periods(&self, span: &Span) -> Result<Vec<bool>, Faults> {
        let (mut counted, holidays) = (Vec::with_capacity(span.periods()), self.holidays_in(span));
        for (windows, periods) in self.stretches(span, |it| &it.peak.peak_windows) {
            counted.resize(periods.end, windows.is_none());
            for window in windows.into_iter().flatten() {
                let held = window.holds(&holidays, span, periods.clone());
                let held = held.map_err(|cause| Faults::one("tariff.peak_windows", cause))?;
                periods.clone().zip(held).for_each(|(period, holds)| counted[period] |= holds);
            }
        }
        for (date, periods) in &span.days {
            if self.on(*date, |it| it.peak.peak_price).is_none_or(|price| price == 0.0) {
                counted[periods.clone()].fill(false);
            }
        }
        Ok(counted)
    }
}

impl TariffPart for Peak {
    type Rates = PeakRates;

    fn read(fields: &mut Fields) -> Self {
        Self {
            peak_price: fields.optional("peak_price"),
            peak_windows: fields.optional("peak_windows"),
        }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        faults.not_negative(&checker.place.field("peak_price"), self.peak_price.unwrap_or(0.0));
        let Some(windows) = &self.peak_windows else { return };
        let place = checker.place.field("peak_windows");
        if checker.tariff.all_charges().all(|charges| charges.peak.peak_price.is_none()) {
            faults.add(&place, "needs a `peak_price`");
        } else if windows.is_empty() {
            faults.add(&place, "must have a window: for no peak charge, set `peak_price` to 0");
        }
        for (index, window) in windows.iter().enumerate() {
            window.check(&place.item(index), checker, faults);
        }
    }

    fn rates(pricer: &mut Pricer) -> Result<PeakRates, Faults> {
        let (hours, counted) = (pricer.span.hours(), pricer.tariff.peak_periods(pricer.span)?);
        let price = mean(&pricer.by_day(|it| it.peak.peak_price)) / hours;
        Ok(PeakRates { price: if counted.contains(&true) { price } else { 0.0 }, hours, counted })
    }
}

impl PeakRates {
    /// The energy of the periods that count.
    pub fn counted<'a>(&self, net: &'a [f64]) -> Cow<'a, [f64]> {
        match self.counted.contains(&false) {
            true => net.iter().zip(&self.counted).filter(|it| *it.1).map(|it| *it.0).collect(),
            false => net.into(),
        }
    }

    /// The first period that sets the charge, if any has an import.
    pub fn period(&self, net: &[f64]) -> Option<usize> {
        let top = highest(&self.counted(net));
        net.iter().zip(&self.counted).position(|it| it == (&top, &true) && top > 0.0)
    }

    pub fn cost(&self, net: &[f64]) -> f64 {
        self.price * highest(&self.counted(net))
    }
}

impl PartRates for PeakRates {
    fn add_charges(&self, net: &[f64], bill: &mut Part) {
        bill.charges.push((Charge::Peak, None, self.cost(net)));
    }

    fn price_backstop(&self, backstop: &mut BidDocument) {
        backstop.peak_price = (self.price > 0.0).then_some(self.price * self.hours);
        let flags = || self.counted.iter().map(|&counts| f64::from(counts)).collect();
        backstop.peak_periods =
            (self.price > 0.0 && self.counted.contains(&false)).then(|| Series::PerPeriod(flags()));
    }
}

/// The highest import.
pub(crate) fn highest(net: &[f64]) -> f64 {
    net.iter().copied().fold(0.0, f64::max)
}
