//! What to settle by.

use std::collections::HashSet;
use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::formats::json::{Fields, Json, Read, choice};
use crate::game::{Method, Sampling};
use crate::grid;
use crate::market::{Bid, Faults, Market, Place, Side};

pub(crate) const DEFAULT_SEGMENTS: u64 = 16;
const MOST_SEGMENTS: u64 = 1000;

/// Who keeps how much of the welfare. W(S) is the best welfare when only the owners in S may act.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rule {
    /// Each owner is paid the nodal price.
    #[default]
    Lmp,
    /// Each owner keeps what it adds to the welfare of all the others.
    Vcg,
    /// The Shapley value of W.
    Shapley,
    /// The generalised Neyman-Kohlberg bargaining value.
    Gnk,
    /// Its cheaper variant, in which a coalition cares for its own utility alone.
    Mgnk,
}

impl Rule {
    pub(crate) fn balances_the_budget(self) -> bool {
        matches!(self, Self::Shapley | Self::Gnk | Self::Mgnk)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::formats::json::name_of(self))
    }
}

/// A rule, and how to compute it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = SettlementRequest, example = json!({"rule": "shapley", "seed": 7}))]
#[non_exhaustive]
pub struct Request {
    /// The rule.
    pub rule: Rule,
    /// How many flat segments `shapley`, `gnk` and `mgnk` cut a sloped block into.
    #[schema(required = false, default = 16, minimum = 1, maximum = 1000)]
    pub segments: u64,
    /// The method, the seed and the budgets.
    #[serde(flatten)]
    pub sampling: Sampling,
}

impl Request {
    /// A request with the default options.
    pub fn new(rule: Rule) -> Self {
        Self { rule, segments: DEFAULT_SEGMENTS, sampling: Sampling::default() }
    }

    /// The time allowed is the default, or `most_seconds` if that is less.
    pub(crate) fn read_fields(fields: &mut Fields, most_seconds: f64) -> Self {
        let default = Sampling::default();
        Self {
            rule: fields.required("rule"),
            segments: fields.optional("segments").unwrap_or(DEFAULT_SEGMENTS),
            sampling: Sampling {
                method: fields.or_default("method"),
                bound: fields.or_default("bound"),
                seed: fields.optional("seed").unwrap_or(default.seed),
                confidence: fields.optional("confidence").unwrap_or(default.confidence),
                tolerance: fields.optional("tolerance").unwrap_or(default.tolerance),
                max_error: fields.optional("max_error"),
                max_evaluations: fields.optional("max_evaluations"),
                max_seconds: fields
                    .optional("max_seconds")
                    .unwrap_or(default.max_seconds.min(most_seconds)),
            },
        }
    }

    /// The most owners whose every coalition this would value, or None if it samples where it must.
    pub(crate) fn enumerated_owners(&self, market: &Market) -> Option<usize> {
        if self.sampling.method != Method::Exact || !self.rule.balances_the_budget() {
            return None;
        }
        let (regions, places) = grid::regions(&market.terms.network);
        let mut owners = vec![HashSet::new(); regions.len()];
        let active = |bid: &&Bid| bid.blocks.iter().any(|block| block.quantity > 0.0);
        for bid in market.bids.iter().filter(active) {
            owners[places[bid.bus].0].insert(&bid.owner);
        }
        owners.iter().map(HashSet::len).max()
    }

    /// Adds all that is wrong with asking this of `market`, as far as can be told without solving.
    pub(crate) fn check(&self, market: &Market, faults: &mut Faults) {
        self.sampling.check(faults);
        if !(1..=MOST_SEGMENTS).contains(&self.segments) {
            faults.add(&Place::new("segments"), format!("must be from 1 to {MOST_SEGMENTS}"));
        }
        let blocks =
            market.bids.iter().flat_map(|bid| bid.blocks.iter().map(move |block| (bid, block)));
        for (bid, block) in blocks.filter(|(_, block)| {
            self.rule != Rule::Lmp && block.price.is_none() && block.quantity > 0.0
        }) {
            let (field, flag, what) = match block.side {
                Side::Buy => ("price_cap", "--price-cap", "what firm demand is worth"),
                Side::Sell => ("price_floor", "--price-floor", "what firm supply costs"),
            };
            let (rule, id) = (self.rule, &bid.id);
            faults.add(
                &Place::new(field),
                format!(
                    "is required (the flag is {flag}): `{rule}` must know {what}, as in bid {id}"
                ),
            );
        }
    }
}

impl Default for Request {
    fn default() -> Self {
        Self::new(Rule::default())
    }
}

choice!(Rule, crate::game::Method, crate::game::Bound);
