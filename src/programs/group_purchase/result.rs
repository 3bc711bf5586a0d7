//! A group purchase's result.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pricing;
use crate::programs::{Ledger, Sampled};

/// Who buys from whom, and at what cost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct GroupPurchaseResult {
    pub pricing: Pricing,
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
    pub producers: Vec<Supply>,
    pub consumers: Vec<Purchase>,
    /// For `envy_free`. Each profile meets the conditions of exactly one.
    pub tariff: Vec<TariffRule>,
    /// Every matching that was priced, in the order of their finding.
    pub matchings: Vec<Stability>,
    /// For `shapley`: how the shares were computed.
    pub sampling: Option<Sampled>,
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// A matching's welfare, and what its consumers would gain by defecting one at a time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MatchingStability)]
pub(crate) struct Stability {
    /// The values of the profiles and outside options, less the costs.
    #[schema(nullable)]
    pub welfare: f64,
    pub largest_incentive: f64,
    /// Over all consumers.
    pub mean_incentive: f64,
    /// The consumers who would gain anything.
    pub tempted: usize,
}

/// One producer's part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Supply {
    pub id: String,
    pub customers: usize,
    /// In each period.
    pub demand: Vec<f64>,
    #[schema(nullable)]
    pub cost: f64,
    /// What its customers pay.
    #[schema(nullable)]
    pub recovered: f64,
}

/// One consumer's part. What it pays is in `payments`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Purchase {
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
pub(crate) struct Contract {
    pub producer: String,
    /// Its place in the consumer's list, from 0.
    pub profile: usize,
}

/// One leaf of the decision tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct TariffRule {
    /// From 1. Rules of one class have the same prices.
    pub class: usize,
    /// The conditions, for people.
    pub text: String,
    pub conditions: Vec<Condition>,
    /// For a unit of energy, in the order of `producers`.
    pub unit_prices: Vec<f64>,
}

/// A range for one feature of a profile.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TariffCondition)]
pub(crate) struct Condition {
    pub feature: Statistic,
    /// The periods that it is taken over, counted from 1.
    pub first_period: usize,
    pub last_period: usize,
    pub above: Option<f64>,
    pub at_most: Option<f64>,
}

/// `deviation` is the standard deviation, and `range` is the peak less the minimum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ProfileFeature)]
pub(crate) enum Statistic {
    Mean,
    Deviation,
    Peak,
    Minimum,
    Range,
}
