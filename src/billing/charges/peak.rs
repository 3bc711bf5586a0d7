//! The charge on the month's highest import.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Pricer, mean};
use super::{Checker, PartRates, Tariff, TariffPart};
use crate::base::Faults;
use crate::billing::lines::Charge;
use crate::billing::rules::Part;
use crate::formats::json::Fields;
use crate::market::document::BidDocument;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Peak {
    /// For each unit of the month's highest import power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    peak_price: Option<f64>,
}

pub(crate) struct PeakRates {
    /// For a unit of the highest period's energy. If it changes, each price counts for its days.
    pub price: f64,
    /// The length of a period.
    hours: f64,
}

impl Tariff {
    /// Whether it has one on any date.
    pub fn has_peak_charge(&self) -> bool {
        self.all_charges().any(|charges| charges.peak.peak_price.is_some_and(|price| price > 0.0))
    }
}

impl TariffPart for Peak {
    type Rates = PeakRates;

    fn read(fields: &mut Fields) -> Self {
        Self { peak_price: fields.optional("peak_price") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        faults.not_negative(&checker.place.field("peak_price"), self.peak_price.unwrap_or(0.0));
    }

    fn rates(pricer: &mut Pricer) -> Result<PeakRates, Faults> {
        let hours = pricer.span.hours();
        Ok(PeakRates { price: mean(&pricer.by_day(|it| it.peak.peak_price)) / hours, hours })
    }
}

impl PeakRates {
    /// The first period that sets the charge, if any has an import.
    pub fn period(&self, net: &[f64]) -> Option<usize> {
        let top = highest(net);
        net.iter().position(|&energy| energy == top && top > 0.0)
    }

    pub fn cost(&self, net: &[f64]) -> f64 {
        self.price * highest(net)
    }
}

impl PartRates for PeakRates {
    fn add_charges(&self, net: &[f64], bill: &mut Part) {
        bill.charges.push((Charge::Peak, None, self.cost(net)));
    }

    fn price_backstop(&self, backstop: &mut BidDocument) {
        backstop.peak_price = (self.price > 0.0).then_some(self.price * self.hours);
    }
}

/// The highest import.
pub(crate) fn highest(net: &[f64]) -> f64 {
    net.iter().copied().fold(0.0, f64::max)
}
