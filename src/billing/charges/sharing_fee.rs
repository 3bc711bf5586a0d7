//! The grid's fee on the energy that members share. One meter shares none, and so pays none.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Price, Pricer};
use super::{Checker, PartRates, TariffPart};
use crate::base::Faults;
use crate::formats::json::Fields;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct SharingFee {
    /// What the grid charges for each unit of energy that members share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sharing_fee: Option<Price>,
}

pub(crate) struct SharingFeeRates {
    /// By period.
    pub prices: Vec<f64>,
}

impl TariffPart for SharingFee {
    type Rates = SharingFeeRates;

    fn read(fields: &mut Fields) -> Self {
        Self { sharing_fee: fields.optional("sharing_fee") }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        checker.check_price("sharing_fee", &self.sharing_fee, faults);
    }

    fn rates(pricer: &mut Pricer) -> Result<SharingFeeRates, Faults> {
        let prices = pricer.by_period("sharing_fee", |it| &it.sharing_fee.sharing_fee, &|_| 0.0)?;
        Ok(SharingFeeRates { prices })
    }
}

impl PartRates for SharingFeeRates {}
