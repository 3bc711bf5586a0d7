//! Tax on what a member pays. If the rate changes, each rate counts for the member's days under it.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Pricer, mean};
use super::{Checker, Dues, Money, PartRates, TariffPart};
use crate::base::Faults;
use crate::billing::lines::{Charge, decimal};
use crate::formats::json::Fields;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Tax {
    /// A fraction of what a member pays. A credit is not taxed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tax_rate: Option<f64>,
}

/// By day.
pub(crate) struct TaxRates {
    on_net: Vec<f64>,
}

impl TariffPart for Tax {
    type Rates = TaxRates;

    fn read(fields: &mut Fields) -> Self {
        Self { tax_rate: fields.optional("tax_rate") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        let place = checker.place.field("tax_rate");
        faults.not_negative(&place, self.tax_rate.unwrap_or(0.0));
        if self.tax_rate.is_some_and(|rate| rate > 1.0) {
            faults.add(&place, "is a fraction: write 0.1 for 10%");
        }
    }

    fn rates(pricer: &mut Pricer) -> Result<TaxRates, Faults> {
        Ok(TaxRates { on_net: pricer.by_day(|it| it.tax.tax_rate) })
    }
}

impl TaxRates {
    /// The highest rate of any day.
    pub fn highest(&self) -> f64 {
        self.on_net.iter().copied().fold(0.0, f64::max)
    }
}

impl PartRates for TaxRates {
    fn add_dues(&self, dues: &mut Dues) {
        let on_net = mean(&self.on_net[dues.days.clone()]);
        let tax = tax_on(dues.total() - dues.relief, on_net);
        dues.error_bound += on_net * dues.part.error_bound;
        dues.std_error += on_net * dues.part.std_error;
        dues.lines.push((Charge::Tax, Money { billed: dues.cents.round(tax.billed), ..tax }));
    }
}

fn tax_on(base: Money, rate: f64) -> Money {
    Money {
        exact: rate * base.exact.max(0.0),
        billed: decimal(rate) * base.billed.max(Decimal::ZERO),
    }
}
