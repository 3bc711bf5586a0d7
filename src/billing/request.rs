//! Which month to bill, and how.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::{Faults, Month, Place};
use crate::formats::json::{Fields, Json, Read, choice, name_of};
use crate::game::Sampling;

/// How a community's bill is shared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
pub(crate) enum SharingRule {
    /// Each member pays its Shapley value of the bill.
    #[default]
    Shapley,
    /// Shared energy goes to takers, and comes from givers, in proportion.
    ProRata,
    /// Each member is offered its share of what is given, and what it cannot use is exported.
    Fixed,
}

impl SharingRule {
    pub const ALL: [Self; 3] = [Self::Shapley, Self::ProRata, Self::Fixed];
}

/// What stands in for a reading that is missing or absurd.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
pub(crate) enum Fill {
    /// The meter's mean at that time of day, over the month's days within a week, or else over all of them.
    #[default]
    SimilarDays,
    /// The straight line between the readings on both sides.
    Linear,
}

/// What the statement of a month with markets follows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BillBy {
    /// The community's rule on the readings, and a line for any reserves. The markets only plan.
    Meters,
    /// The markets' settlements and the imbalance, within bounds that the meters set.
    #[default]
    Markets,
}

choice!(SharingRule, Fill, BillBy);

impl fmt::Display for SharingRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self))
    }
}

impl fmt::Display for Fill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name_of(self))
    }
}

/// A month to bill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct BillRequest {
    /// Such as 2027-01, in the community's zone.
    #[schema(value_type = String)]
    pub month: Month,
    /// Default: that of the month's final statement, as for the other options, or else the community's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<SharingRule>,
    /// For a month with markets. Default: as for `rule`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bill_by: Option<BillBy>,
    /// Without it, a gap keeps the month from being billed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<Fill>,
    /// Bill only from the month's first reading to its last. Such a draft cannot be made final.
    #[schema(required = false)]
    pub partial: bool,
    /// Also give each member's amount under every rule.
    #[schema(required = false)]
    pub compare: bool,
    /// The error bound to reach, in money. Default: half a cent, and for a peak charge that is sampled, 0.1% of the mean bill.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_error: Option<f64>,
    /// For sampling a peak charge.
    #[schema(required = false)]
    pub seed: u64,
    /// The most time to compute for.
    #[schema(required = false)]
    pub max_seconds: f64,
}

impl BillRequest {
    pub fn new(month: Month) -> Self {
        let Sampling { seed, max_seconds, .. } = Sampling::default();
        Self {
            month,
            rule: None,
            bill_by: None,
            fill: None,
            partial: false,
            compare: false,
            max_error: None,
            seed,
            max_seconds,
        }
    }

    pub fn read_fields(fields: &mut Fields, most_seconds: f64) -> Self {
        Self {
            month: fields.required("month"),
            rule: fields.optional("rule"),
            bill_by: fields.optional("bill_by"),
            fill: fields.optional("fill"),
            partial: fields.or_default("partial"),
            compare: fields.or_default("compare"),
            max_error: fields.optional("max_error"),
            seed: fields.or_default("seed"),
            max_seconds: Sampling::read_seconds(fields, most_seconds),
        }
    }

    /// A correction keeps the options of the final revision, but for those that `is_given` says it has.
    pub fn correcting(self, last: Self, is_given: impl Fn(&str) -> bool) -> Self {
        Self {
            rule: self.rule.or(last.rule),
            bill_by: self.bill_by.or(last.bill_by),
            fill: self.fill.or(last.fill),
            max_error: self.max_error.or(last.max_error),
            compare: if is_given("compare") { self.compare } else { last.compare },
            seed: if is_given("seed") { self.seed } else { last.seed },
            ..self
        }
    }

    pub fn check(&self, faults: &mut Faults) {
        self.max_error.iter().for_each(|&most| _ = faults.positive(&Place::new("max_error"), most));
        faults.positive(&Place::new("max_seconds"), self.max_seconds);
    }
}

impl Default for BillRequest {
    fn default() -> Self {
        Self::new(Month::default())
    }
}
