//! What to settle by.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::access::{Access, AccessShares};
use super::surpluses::{BACKSTOP, BackstopTreatment, members};
use super::threats::Threats;
use crate::base::error::Error;
use crate::base::{Faults, Place};
use crate::formats::json::Fields;
use crate::game::{Bound, Method, Sampling};
use crate::grid;
use crate::market::{Bid, Market, Rule, Side};

pub(crate) const DEFAULT_SEGMENTS: u64 = 16;
pub(crate) const DEFAULT_RELATIVE_ERROR: f64 = 0.05;
/// In seconds on two cores.
const DEFAULT_WORK: f64 = 30.0;
const MOST_SEGMENTS: u64 = 1000;

/// A rule, and how to compute it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = SettlementRequest, example = json!({"rule": "shapley", "seed": 7}))]
#[non_exhaustive]
pub struct Request {
    /// The rule. Over HTTP it may be left out if the market has one.
    pub rule: Rule,
    /// How many flat segments a sloped block is cut into, to value coalitions.
    #[schema(required = false, default = 16, minimum = 1, maximum = 1000)]
    pub segments: u64,
    /// Show what each owner would have had alone, and so its gain from joining.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub alone: bool,
    /// Report the coalition that would gain most by leaving. `least_core` always does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stability: bool,
    /// For `lmp`, `vcg`, `shapley` and `least_core`: how much of the network a coalition may use.
    #[serde(default, skip_serializing_if = "Access::is_open")]
    pub access: Access,
    /// Under `divided`: each owner's weight in the limits that its power crosses. Default: equal.
    #[serde(default, skip_serializing_if = "AccessShares::is_empty")]
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub access_shares: AccessShares,
    /// For `gnk` and `mgnk`: what a coalition may threaten.
    #[serde(default, skip_serializing_if = "Threats::is_forced")]
    pub threats: Threats,
    /// For a sampled rule: stop when every error bound is within this share of the members' mean absolute
    /// payment. Default 0.05, unless `tolerance` or `max_error` is given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_error: Option<f64>,
    /// The work after which `relative_error` is given up, in about seconds on two cores. It is counted and not
    /// timed, so the result can be repeated. 0 sets no limit. Default 30, unless `max_seconds` or
    /// `max_evaluations` is given, or the tariffs give the ranges of `shapley`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_work: Option<f64>,
    /// Whether the samples depend on the market as well as the seed, so that the errors of different
    /// days are independent. Default true. False compares two markets on the same samples.
    #[serde(default)]
    pub mix_input: bool,
    /// For a peak charge that is billed apart: leave each owner the surplus that it would have had without
    /// any `peak_price`. The operator bears what shaving the peak cost.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub without_peak: bool,
    /// For a peak charge and reserves that are billed apart: settle the market that would have cleared
    /// without them. The energy that they moved is paid at the backstop's prices, and each award at its
    /// buyer's price.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub energy_only: bool,
    /// The method, the seed and the budgets.
    #[serde(flatten)]
    pub sampling: Sampling,
}

impl Request {
    /// A request with the default options.
    pub fn new(rule: Rule) -> Self {
        Self {
            rule,
            segments: DEFAULT_SEGMENTS,
            alone: false,
            stability: false,
            access: Access::Open,
            access_shares: AccessShares::new(),
            threats: Threats::Forced,
            relative_error: Some(DEFAULT_RELATIVE_ERROR),
            max_work: None,
            mix_input: true,
            without_peak: false,
            energy_only: false,
            sampling: Sampling::default(),
        }
    }

    /// The time allowed is the default, or `most_seconds` if that is less. `rule` is the market's.
    pub(crate) fn read_fields(fields: &mut Fields, most_seconds: f64, rule: Option<Rule>) -> Self {
        let rule = match rule {
            Some(rule) => fields.optional("rule").unwrap_or(rule),
            None => fields.required("rule"),
        };
        let is_default = is_sampled(rule) && !fields.has("tolerance") && !fields.has("max_error");
        let has_seconds = fields.has("max_seconds");
        let request = Self {
            rule,
            segments: fields.optional("segments").unwrap_or(DEFAULT_SEGMENTS),
            alone: fields.or_default("alone"),
            stability: fields.or_default("stability"),
            access: fields.or_default("access"),
            access_shares: fields.or_default("access_shares"),
            threats: fields.or_default("threats"),
            relative_error: fields
                .optional("relative_error")
                .or(is_default.then_some(DEFAULT_RELATIVE_ERROR)),
            max_work: fields.optional("max_work"),
            mix_input: fields.optional("mix_input").unwrap_or(true),
            without_peak: fields.or_default("without_peak"),
            energy_only: fields.or_default("energy_only"),
            sampling: Sampling::read_fields(fields, most_seconds),
        };
        request.timed_if(has_seconds)
    }

    /// A `max_seconds` that was given takes the place of the default `max_work`.
    pub(crate) fn timed_if(mut self, has_seconds: bool) -> Self {
        if has_seconds && self.relative_goal().is_some() {
            self.max_work.get_or_insert(0.0);
        }
        self
    }

    /// The work after which a `relative_goal` is given up. By default, one that `is_promised` never is.
    pub(super) fn work_limit(&self, is_promised: bool) -> Option<f64> {
        let is_default = !is_promised && self.sampling.max_evaluations.is_none();
        self.max_work.or(is_default.then_some(DEFAULT_WORK)).filter(|&most| most > 0.0)
    }

    /// The `relative_error`, unless another accuracy was set.
    pub(super) fn relative_goal(&self) -> Option<f64> {
        let is_set = self.sampling.max_error.is_some()
            || self.sampling.tolerance != Sampling::default().tolerance;
        self.relative_error.filter(|_| is_sampled(self.rule) && !is_set)
    }

    /// The most owners whose every coalition this would value, or None if it samples where it must.
    pub(crate) fn enumerated_owners(&self, market: &Market) -> Option<usize> {
        if self.sampling.method != Method::Exact || !self.rule.balances_the_budget() {
            return None;
        }
        if self.rule == Rule::LeastCore {
            return Some(members(market).len());
        }
        let plays = |bid: &&Bid| {
            bid.is_active()
                && BackstopTreatment::of(self.rule, self.threats).owner(market, bid) != BACKSTOP
        };
        let (regions, places) = grid::regions(&market.terms, 0);
        let mut owners = vec![HashSet::new(); regions.len()];
        for bid in market.bids.iter().filter(plays) {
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
        self.access.check(&self.access_shares, self.rule, market, faults);
        if !(self.threats.is_forced() || self.rule.bargains()) {
            faults.add(
                &Place::new("threats"),
                format!("is for `gnk` and `mgnk`, and has no meaning for `{}`", self.rule),
            );
        }
        self.relative_error
            .iter()
            .for_each(|&share| _ = faults.positive(&Place::new("relative_error"), share));
        let place = Place::new("max_work");
        if self.max_work.is_some_and(|most| faults.number(&place, most) < 0.0) {
            faults.add(&place, "must not be negative");
        } else if self.max_work.is_some() && is_sampled(self.rule) && self.relative_goal().is_none()
        {
            faults.add(&place, "ends only a run for `relative_error`: with `tolerance` or `max_error`, use `max_seconds`");
        }
        if self.sampling.method == Method::Prices && self.sampling.bound != Bound::Betting {
            faults.add(&Place::new("bound"), "must be `betting` for the method `prices`");
        }
        if !self.takes_its_method() {
            let message = match self.rule {
                Rule::LeastCore => {
                    "must be `auto`, `exact`, `generation` or `prices`: `least_core` is not sampled"
                }
                _ if self.sampling.method == Method::Prices => {
                    "`prices` is for `shapley` and `least_core` only"
                }
                _ => "`generation` is for `least_core` only",
            };
            faults.add(&Place::new("method"), message);
        }
        if self.rule == Rule::Gnk
            && let Some((id, (_, what))) = market.bids.iter().find_map(|bid| {
                Some((
                    &bid.id,
                    market.terms.ties_periods(bid).filter(|it| {
                        !(self.without_peak || self.energy_only) || it.0 != "peak_price"
                    })?,
                ))
            })
        {
            let message =
                format!("`gnk` needs independent periods, and bid {id} has {what}: use `mgnk`");
            faults.add(&Place::new("rule"), message);
        }
        if self.energy_only {
            super::energy_only::check(market, self, faults);
        }
        if self.values_coalitions() {
            self.check_firm_prices(market, faults);
        }
    }

    pub(crate) fn takes_its_method(&self) -> bool {
        match self.sampling.method {
            Method::Auto | Method::Exact => true,
            Method::Prices => !self.rule.bargains(),
            method => (method == Method::Generation) == (self.rule == Rule::LeastCore),
        }
    }

    /// Whether it asks what would happen with some owners absent.
    pub(super) fn values_coalitions(&self) -> bool {
        self.rule != Rule::Lmp || self.alone || self.stability
    }

    fn option(&self) -> &'static str {
        if self.alone { "alone" } else { "stability" }
    }

    fn check_firm_prices(&self, market: &Market, faults: &mut Faults) {
        let asker =
            if self.rule == Rule::Lmp { self.option().into() } else { self.rule.to_string() };
        // Under `vcg` the others may be enough without any one owner. That shows in the run.
        let needs_all =
            self.rule != Rule::Vcg || self.alone || self.stability || !self.access.is_open();
        if let Some(hard) = market.terms.reserves.iter().find(|it| needs_all && it.is_required()) {
            faults.add(&Place::new("reserves"), hard.refusal(&format!("`{asker}`")));
        }
        for side in [Side::Buy, Side::Sell] {
            // What a store leaks, or a ramp forces, a backstop can usually make up. That shows in the run.
            let is_wanted =
                |(firm, field)| firm == side && !matches!(field, "standing_loss" | "initial_power");
            let unpriced = |bid: &&Bid| market.terms.unpriced_parts(bid).any(is_wanted);
            if let Some(Bid { id, .. }) = market.bids.iter().find(unpriced) {
                let (field, what) = side.firm_price();
                let flag = field.replace('_', "-");
                let message = format!(
                    "is required (the flag is --{flag}): `{asker}` must know {what}, as in bid {id}"
                );
                faults.add(&Place::new(field), message);
            }
        }
    }

    /// Coalitions could not be set up. Under these rules only an option needed them.
    pub(super) fn blame_options(&self, error: Error) -> Error {
        match error {
            Error::Invalid(faults) if !self.rule.balances_the_budget() => {
                let cause =
                    faults[0].message.rsplit_once(": use").map_or(&*faults[0].message, |it| it.0);
                Error::invalid(self.option(), format!("cannot be had: {cause}"))
            }
            other => other,
        }
    }
}

fn is_sampled(rule: Rule) -> bool {
    rule == Rule::Shapley || rule.bargains()
}

impl Default for Request {
    fn default() -> Self {
        Self::new(Rule::default())
    }
}
