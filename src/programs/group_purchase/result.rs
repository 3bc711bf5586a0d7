//! A group purchase's result.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::document::Pricing;
use crate::programs::ledger::Ledger;
use crate::programs::sharing::Sampled;

/// Who buys from whom, and at what cost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct GroupPurchaseResult {
    /// The rule that was used.
    pub pricing: Pricing,
    /// The matching that was chosen.
    #[serde(flatten)]
    pub chosen: Stability,
    /// No matching has more welfare.
    #[schema(nullable)]
    pub welfare_bound: f64,
    /// How far the first matching may be from the best, as a share of what the bound gains over
    /// everybody staying outside.
    pub gap: f64,
    /// The producers' costs.
    #[schema(nullable)]
    pub cost: f64,
    /// What the consumers pay.
    #[schema(nullable)]
    pub recovered: f64,
    /// Each producer, in id order.
    pub producers: Vec<Supply>,
    /// Each consumer, in id order.
    pub consumers: Vec<Purchase>,
    /// For `envy_free`. Each profile meets the conditions of exactly one.
    pub tariff: Vec<TariffRule>,
    /// Every matching that was priced, in the order of their finding.
    pub matchings: Vec<Stability>,
    /// For `shapley`: how the shares were computed.
    pub sampling: Option<Sampled>,
    /// The payments and warnings.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// A matching's welfare, and what its consumers would gain by defecting one at a time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MatchingStability)]
#[non_exhaustive]
pub struct Stability {
    /// The values of the profiles and outside options, less the costs.
    #[schema(nullable)]
    pub welfare: f64,
    /// The most that any consumer would gain.
    pub largest_incentive: f64,
    /// Over all consumers.
    pub mean_incentive: f64,
    /// The consumers who would gain anything.
    pub tempted: usize,
}

/// One producer's part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Supply {
    /// Its id.
    pub id: String,
    /// How many consumers buy from it.
    pub customers: usize,
    /// In each period.
    pub demand: Vec<f64>,
    /// What serving that demand costs.
    #[schema(nullable)]
    pub cost: f64,
    /// What its customers pay.
    #[schema(nullable)]
    pub recovered: f64,
}

/// One consumer's part. What it pays is in `payments`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Purchase {
    /// Its id.
    pub id: String,
    /// Null if it stays outside.
    pub choice: Option<Contract>,
    /// For `shapley`: its share of the cost before the adjustment.
    pub share: Option<f64>,
    /// A guarantee, at `confidence`, on the sampling error of `share`.
    pub share_error_bound: Option<f64>,
    /// For `envy_free`: the class of its profile.
    pub class: Option<usize>,
    /// The most that it would gain by defecting.
    pub incentive: f64,
    /// The sampling error in the price of that defection.
    pub incentive_std_error: f64,
    /// Where it would go. Null if that is outside, or if it has no incentive.
    pub defects_to: Option<Contract>,
}

/// A producer, and a profile to buy from it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Contract {
    /// The producer.
    pub producer: String,
    /// Its place in the consumer's list, from 0.
    pub profile: usize,
}

/// One leaf of the decision tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct TariffRule {
    /// From 1. Rules of one class have the same prices.
    pub class: usize,
    /// The conditions, for people.
    pub text: String,
    /// All that a profile must meet.
    pub conditions: Vec<Condition>,
    /// For a unit of energy, in the order of `producers`.
    pub unit_prices: Vec<f64>,
}

/// A range for one feature of a profile.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TariffCondition)]
#[non_exhaustive]
pub struct Condition {
    /// What is measured.
    pub feature: Statistic,
    /// The periods that it is taken over, counted from 1.
    pub first_period: usize,
    /// The last such period.
    pub last_period: usize,
    /// The feature is above this.
    pub above: Option<f64>,
    /// The feature is at most this.
    pub at_most: Option<f64>,
}

/// `deviation` is the standard deviation, and `range` is the peak less the minimum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ProfileFeature)]
#[non_exhaustive]
pub enum Statistic {
    /// The mean power.
    Mean,
    /// Its standard deviation.
    Deviation,
    /// The highest power.
    Peak,
    /// The lowest power.
    Minimum,
    /// The peak less the minimum.
    Range,
}
