//! The prices of energy: from the grid, to it, and between members.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::price::{Price, Pricer};
use super::{Checker, PartRates, Tariff, TariffPart};
use crate::base::Faults;
use crate::billing::lines::Charge;
use crate::billing::rules::Part;
use crate::formats::json::Fields;
use crate::market::document::{BidDocument, BlockDocument};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Energy {
    /// What import costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    buy: Option<Price>,
    /// What export earns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sell: Option<Price>,
    /// What shared energy costs under `pro_rata` and `fixed`. Default: halfway between the two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    internal_price: Option<Price>,
}

/// By period.
pub(crate) struct EnergyRates {
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
    pub internal: Vec<f64>,
}

impl Tariff {
    /// Sets flat prices, from the start.
    pub fn replace(&mut self, buy: Option<f64>, sell: Option<f64>) {
        let energy = &mut self.charges.energy;
        energy.buy = buy.map(Price::Flat).or(energy.buy.take());
        energy.sell = sell.map(Price::Flat).or(energy.sell.take());
    }
}

impl TariffPart for Energy {
    type Rates = EnergyRates;

    fn read(fields: &mut Fields) -> Self {
        Self {
            buy: fields.optional("buy"),
            sell: fields.optional("sell"),
            internal_price: fields.optional("internal_price"),
        }
    }

    fn check(&self, checker: &Checker, faults: &mut Faults) {
        for (name, price) in [("buy", &self.buy), ("sell", &self.sell)] {
            if price.is_none() && !checker.is_a_change {
                faults.add(&checker.place.field(name), "is required");
            }
            checker.check_price(name, price, faults);
        }
        checker.check_price("internal_price", &self.internal_price, faults);
    }

    fn rates(pricer: &mut Pricer) -> Result<EnergyRates, Faults> {
        let buy = pricer.by_period("buy", |it| &it.energy.buy, &|_| 0.0)?;
        let sell = pricer.by_period("sell", |it| &it.energy.sell, &|_| 0.0)?;
        let halfway = |t: usize| (buy[t] + sell[t]) / 2.0;
        let internal =
            pricer.by_period("internal_price", |it| &it.energy.internal_price, &halfway)?;
        // Stored hashes cover these three even where the document alone gives them.
        pricer.hashed = vec![buy.clone(), sell.clone(), internal.clone()];
        Ok(EnergyRates { buy, sell, internal })
    }
}

impl PartRates for EnergyRates {
    fn add_charges(&self, net: &[f64], bill: &mut Part) {
        let (mut cost, mut credit) = (0.0, 0.0);
        for ((x, buy), sell) in net.iter().zip(&self.buy).zip(&self.sell) {
            (cost, credit) = (cost + x.max(0.0) * buy, credit + x.min(0.0) * sell);
        }
        bill.charges.extend([(Charge::Taken, None, cost), (Charge::Given, None, credit)]);
    }

    fn price_backstop(&self, backstop: &mut BidDocument) {
        backstop.sell = vec![BlockDocument::priced(0.0, self.buy.clone())];
        backstop.buy = vec![BlockDocument::priced(0.0, self.sell.clone())];
    }
}
