//! What a month's statement needs of its markets.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What became of a month's markets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub(crate) struct MarketCounts {
    pub settled: u64,
    /// Their periods are shared by the community's rule.
    pub failed: u64,
    /// Those that are still to be cleared or settled. While any can change the amounts, the month cannot be final.
    pub pending: u64,
    /// Settled ones that an operator or the retention deleted. Only if there are any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deleted: Option<u64>,
}

pub(crate) struct SettledMarket {
    pub times: Range<i64>,
    pub positions: HashMap<String, Position>,
    /// The chance that any of its bounds fails.
    pub risk: f64,
    pub sells_reserves: bool,
}

/// One member's part of a market.
pub(crate) struct Position {
    /// By period, the energy that it was to take.
    pub energy: Vec<f64>,
    /// The amount that was published, which is positive if it is paid.
    pub cost: f64,
    /// What the settlement paid it for reserves. `cost` is net of that.
    pub paid_for_reserves: f64,
    /// By period and direction. Empty if it offered no reserve.
    pub awards: Vec<[Awards; 2]>,
    /// Its `reserve_limit` when the market cleared, if it had one then.
    pub reserve_limit: Option<f64>,
    pub error_bound: f64,
    pub std_error: f64,
}

/// All that a member held in one period and direction.
#[derive(Clone, Copy, Default)]
pub(crate) struct Awards {
    pub power: f64,
    /// What the reserves' buyer pays the community for it.
    pub value: f64,
}
