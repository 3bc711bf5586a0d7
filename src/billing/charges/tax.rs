//! Tax on what a member pays. If the rate changes, each rate counts for the member's days under it.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Pricer, mean};
use super::{Checker, Dues, Money, PartRates, TariffPart};
use crate::base::{Faults, Place};
use crate::billing::lines::{Charge, decimal};
use crate::billing::rules::Part;
use crate::formats::json::{Fields, Json, Read, choice};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Tax {
    /// A fraction of what a member pays. A credit is not taxed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tax_rate: Option<f64>,
    /// What the tax is due on. Default `net`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tax_on: Option<TaxBase>,
}

/// What tax is due on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum TaxBase {
    /// All that a member pays, less what it is credited.
    #[default]
    Net,
    /// What its imports cost it by the meters, its fees, and its part of the peak charge.
    Import,
}

choice!(TaxBase);

/// By day.
pub(crate) struct TaxRates {
    on_net: Vec<f64>,
    on_import: Vec<f64>,
}

impl TariffPart for Tax {
    type Rates = TaxRates;

    fn read(fields: &mut Fields) -> Self {
        Self { tax_rate: fields.optional("tax_rate"), tax_on: fields.optional("tax_on") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        let place = checker.place.field("tax_rate");
        faults.not_negative(&place, self.tax_rate.unwrap_or(0.0));
        if self.tax_rate.is_some_and(|rate| rate > 1.0) {
            faults.add(&place, "is a fraction: write 0.1 for 10%");
        }
        let has_a_rate = checker.tariff.all_charges().any(|it| it.tax.tax_rate.is_some());
        if self.tax_on == Some(TaxBase::Import) && !has_a_rate {
            faults.add(&checker.place.field("tax_on"), "needs a `tax_rate`");
        }
    }

    fn rates(pricer: &mut Pricer) -> Result<TaxRates, Faults> {
        let (rates, bases) =
            (pricer.by_day(|it| it.tax.tax_rate), pricer.by_day(|it| it.tax.tax_on));
        let [on_net, on_import] = [TaxBase::Net, TaxBase::Import].map(|base| {
            rates
                .iter()
                .zip(&bases)
                .map(|(&rate, &own)| if own == base { rate } else { 0.0 })
                .collect()
        });
        Ok(TaxRates { on_net, on_import })
    }
}

impl TaxRates {
    /// The highest rate of any day.
    pub fn highest(&self) -> f64 {
        self.on_net.iter().chain(&self.on_import).copied().fold(0.0, f64::max)
    }
}

impl PartRates for TaxRates {
    fn add_dues(&self, dues: &mut Dues) {
        let [on_net, on_import] =
            [&self.on_net, &self.on_import].map(|it| mean(&it[dues.days.clone()]));
        // No bid may move what is taxed as import.
        let metered = dues.part.by_meters.as_deref().unwrap_or(dues.part);
        let exact = cost_of_imports(metered);
        let imports = Money { exact, billed: dues.cents.round_float(exact) };
        let tax = tax_on(dues.total() - dues.relief, on_net)
            + tax_on(imports + dues.sum_of_lines(), on_import);
        dues.error_bound += on_net * dues.part.error_bound
            + on_import * (metered.error_bound + metered.fee_error_bound);
        dues.std_error += on_net * dues.part.std_error + on_import * metered.std_error;
        dues.lines.push((Charge::Tax, Money { billed: dues.cents.round(tax.billed), ..tax }));
    }
}

/// With the fee for sharing, and with a part of the peak charge unless that is a credit.
fn cost_of_imports(part: &Part) -> f64 {
    let taxed = |&(charge, _, cost): &(Charge, Option<f64>, f64)| match charge {
        Charge::Taken | Charge::FromGrid | Charge::FromNeighbours | Charge::SharingFee => cost,
        Charge::Peak => cost.max(0.0),
        _ => 0.0,
    };
    part.charges.iter().map(taxed).sum::<f64>() - part.saved_on_imports
}

fn tax_on(base: Money, rate: f64) -> Money {
    Money {
        exact: rate * base.exact.max(0.0),
        billed: decimal(rate) * base.billed.max(Decimal::ZERO),
    }
}
