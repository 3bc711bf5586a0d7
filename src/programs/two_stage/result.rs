//! A two-stage market's result.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::programs::ledger::Ledger;

/// Prices, dispatch and payments in both stages. Each list has an entry for each scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct TwoStageResult {
    /// What was minimised. Without `risk` it is `expected_cost`.
    #[schema(nullable)]
    pub objective: f64,
    /// The mean of `cost`.
    #[schema(nullable)]
    pub expected_cost: f64,
    /// With `risk`.
    pub cvar: Option<f64>,
    /// Of both stages together.
    pub cost: Vec<f64>,
    /// The probabilities as the planner weighs them. Without `risk` they are the real ones.
    pub weights: Vec<f64>,
    /// Minus the sum of the payments: the congestion rent.
    pub operator_surplus: Vec<f64>,
    /// The mean of `operator_surplus`.
    pub expected_operator_surplus: f64,
    /// The prices.
    pub buses: Vec<StagePrices>,
    /// The lines, and then the links.
    pub lines: Vec<StageFlows>,
    /// Each generator, in id order.
    pub generators: Vec<Position>,
    /// Each load, in id order.
    pub loads: Vec<Position>,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// For a unit of energy, not weighted by probability.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct StagePrices {
    /// Its id.
    pub id: String,
    /// The price a day ahead.
    pub day_ahead_price: f64,
    /// The price in each scenario.
    pub real_time_price: Vec<f64>,
}

/// Positive from `from` to `to`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct StageFlows {
    /// Its id.
    pub id: String,
    /// The flow a day ahead.
    pub day_ahead_flow: f64,
    /// The whole flow, not its change.
    pub real_time_flow: Vec<f64>,
}

/// Power is positive into the network, and a payment is positive when it is received.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = StagePosition)]
#[non_exhaustive]
pub struct Position {
    /// Its id.
    pub id: String,
    /// Its power a day ahead.
    pub day_ahead_power: f64,
    /// On top of that.
    pub real_time_power: Vec<f64>,
    /// For a generator that has any: the renewable part of `real_time_power`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renewable: Option<Vec<f64>>,
    /// For a load that has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub demand_response: Option<Vec<f64>>,
    /// For a load that can be cut off: how much is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blackout: Option<Vec<f64>>,
    /// For its power a day ahead.
    pub day_ahead_payment: f64,
    /// For its power in each scenario.
    pub real_time_payment: Vec<f64>,
    /// Of both stages together.
    pub expected_payment: f64,
}
