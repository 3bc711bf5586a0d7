//! A fee for each member and day.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::Pricer;
use super::{Checker, Dues, Money, PartRates, TariffPart};
use crate::base::Faults;
use crate::billing::lines::{Charge, decimal};
use crate::formats::json::Fields;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct DailyFee {
    /// For each member and day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    daily_fee: Option<f64>,
}

pub(crate) struct DailyFeeRates {
    pub by_day: Vec<f64>,
}

impl TariffPart for DailyFee {
    type Rates = DailyFeeRates;

    fn read(fields: &mut Fields) -> Self {
        Self { daily_fee: fields.optional("daily_fee") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        faults.not_negative(&checker.place.field("daily_fee"), self.daily_fee.unwrap_or(0.0));
    }

    fn rates(pricer: &mut Pricer) -> Result<DailyFeeRates, Faults> {
        Ok(DailyFeeRates { by_day: pricer.by_day(|it| it.daily_fee.daily_fee) })
    }
}

impl PartRates for DailyFeeRates {
    fn add_dues(&self, dues: &mut Dues) {
        let fees = &self.by_day[dues.days.clone()];
        let billed = dues.cents.round(fees.iter().map(|&fee| decimal(fee)).sum());
        dues.lines.push((Charge::DailyFee, Money { exact: fees.iter().sum(), billed }));
    }
}
