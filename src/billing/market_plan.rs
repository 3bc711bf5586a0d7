//! The fields by which a community holds markets.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::{BillBy, Community};
use crate::base::Warning;
use crate::base::time::DAY_MINUTES;
use crate::formats::json::read_fields;
use crate::market::Disclosure;
use crate::market::reserves::ReserveDocument;

/// How a community's markets are held.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct MarketPlan {
    /// What a month's statement follows. Default `markets`. With `meters`, no bid changes what energy costs anyone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bill_by: Option<BillBy>,
    /// How long each is by the local clock. Default 1440, which is one day, even of 23 or 25 hours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub every_minutes: Option<u64>,
    /// How long before its start each closes its gate. Default: half of `every_minutes`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gate_minutes: Option<u64>,
    /// What a firm buy is worth, and the highest price that a block may have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price_cap: Option<f64>,
    /// What a firm sell costs, and the lowest price that a block may have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price_floor: Option<f64>,
    /// The reserves that the community sells, each at its `price`. A list is by the time of day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reserves: Option<Vec<ReserveDocument>>,
    /// Default `prices`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub disclosure: Option<Disclosure>,
    /// The fields of a settlement's request. Default: `shapley` if that is the community's rule and it bills
    /// by `markets`, and else `lmp`, under `divided` access.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    pub settlement: Option<Value>,
    /// Whether a member with no bid of its own is forecast from its readings. Default: true with `replan_minutes`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forecast: Option<bool>,
    /// How often the members' devices are planned again: a multiple of 5. It needs `bill_by: meters`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replan_minutes: Option<u64>,
}

read_fields!(MarketPlan {
    optional: bill_by, every_minutes, gate_minutes, price_cap, price_floor, reserves, disclosure, settlement;
    optional: forecast, replan_minutes;
});

impl MarketPlan {
    pub fn every(&self) -> u64 {
        self.every_minutes.unwrap_or(DAY_MINUTES)
    }
}

impl Community {
    /// None unless it holds markets.
    pub fn bill_by(&self) -> Option<BillBy> {
        Some(self.markets.as_ref()?.bill_by.unwrap_or_default())
    }

    pub fn forecasts(&self) -> bool {
        self.markets
            .as_ref()
            .is_some_and(|plan| plan.forecast.unwrap_or(plan.replan_minutes.is_some()))
    }

    /// None unless its devices are planned again between its markets.
    pub fn replan_seconds(&self) -> Option<i64> {
        Some(60 * self.markets.as_ref()?.replan_minutes? as i64)
    }

    pub fn sells_reserves(&self) -> bool {
        self.markets.iter().flat_map(|plan| &plan.reserves).any(|reserves| !reserves.is_empty())
    }

    /// What whoever reads the document should know.
    pub fn warnings(&self) -> Vec<Warning> {
        let message = "bills follow the markets, so a member can gain by bids that its meter does not follow; \
                       the bounds on each amount limit that gain, and `\"bill_by\": \"meters\"` in `markets` ends it";
        let follows_bids = self.bill_by() == Some(BillBy::Markets);
        let unlimited = self.members.iter().flatten().any(|it| it.reserve_limit.is_none());
        let of_reserves = "a member without a `reserve_limit` can be paid for reserves that no device holds, \
                           and crowd out those that one does; give each member a limit, and 0 if it has nothing to hold";
        let all = [
            follows_bids.then(|| Warning::new("bills_follow_bids", message)),
            (self.sells_reserves() && unlimited)
                .then(|| Warning::new("reserves_unlimited", of_reserves)),
        ];
        all.into_iter().flatten().collect()
    }
}
