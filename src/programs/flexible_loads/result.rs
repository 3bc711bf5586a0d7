//! The result of scheduling flexible loads.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::programs::ledger::Ledger;

/// The relaxed optimum with its prices and `payments`, and a schedule that can be run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FlexibleLoadsResult {
    /// For a unit of energy in each period.
    pub energy_price: Vec<f64>,
    /// Where a load may start in part, or by chance.
    pub relaxed: Operation,
    /// Where each starts once, or not at all.
    pub scheduled: Operation,
    /// The welfare of `relaxed`, less that of `scheduled`. No schedule can gain more than this.
    pub welfare_gap: f64,
    /// The demand if the loads of the schedule all started on arrival.
    pub demand_on_arrival: Vec<f64>,
    /// The highest of those demands.
    #[schema(nullable)]
    pub peak_on_arrival: f64,
    /// Each load, in id order.
    pub loads: Vec<Timing>,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// A day, period by period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DayOperation)]
#[non_exhaustive]
pub struct Operation {
    /// The loads' values, less their discomfort and the thermal cost.
    #[schema(nullable)]
    pub welfare: f64,
    /// The power that the loads take.
    pub demand: Vec<f64>,
    /// The power that the thermal plant gives.
    pub thermal: Vec<f64>,
    /// Of demand.
    #[schema(nullable)]
    pub peak: f64,
}

/// One load's part. Its lists have an entry for each period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = LoadTiming)]
#[non_exhaustive]
pub struct Timing {
    /// The load.
    pub id: String,
    /// Its period in the schedule, counted from 1. Null if it does not run.
    pub start: Option<usize>,
    /// What it would receive in the schedule, at the energy prices.
    pub scheduled_payment: f64,
    /// In the relaxed optimum.
    pub start_probability: Vec<f64>,
    /// What it pays to start then. Null where it cannot.
    pub activation_price: Vec<Option<f64>>,
    /// What it is paid, times the share that has run by the period's end.
    pub early_price: Vec<f64>,
    /// What it is paid, times the share that is left at the period's start.
    pub late_price: Vec<f64>,
}
