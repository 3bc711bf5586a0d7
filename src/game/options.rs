//! How a Shapley value is computed.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{MOST_EXACT_PLAYERS, exact_evaluations};
use crate::base::{Faults, Place, Warning};
use crate::formats::json::{Fields, Json, Read, choice};

/// How a Shapley value is computed, and when sampling stops.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct Sampling {
    /// Exact, or one of the samplers.
    #[cfg_attr(feature = "service", arg(long, default_value = "auto", value_parser = Method::parser()))]
    pub method: Method,
    /// The inequality behind `error_bound`.
    #[cfg_attr(
        feature = "service",
        arg(
            long,
            value_enum,
            default_value_t,
            default_value_if("without_replacement", "true", "sebb")
        )
    )]
    pub bound: Bound,
    /// For the stratified samplers: draw no coalition twice. The default bound is then `sebb`.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub without_replacement: bool,
    /// The same seed gives the same result, on any number of threads.
    #[cfg_attr(feature = "service", arg(long, default_value_t = Self::default().seed))]
    pub seed: u64,
    /// The probability that all owners are within their bounds at once.
    #[cfg_attr(feature = "service", arg(long, default_value_t = Self::default().confidence))]
    pub confidence: f64,
    /// Stop when the norm of the standard errors is this share of the norm of the surpluses.
    #[cfg_attr(feature = "service", arg(long, default_value_t = Self::default().tolerance))]
    pub tolerance: f64,
    /// In place of `tolerance`: stop when every error bound is below this much money.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_error: Option<f64>,
    /// The most coalition values to compute.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_evaluations: Option<u64>,
    /// The most time to compute for.
    #[cfg_attr(feature = "service", arg(long, default_value_t = Self::default().max_seconds))]
    pub max_seconds: f64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            bound: Bound::Betting,
            without_replacement: false,
            seed: 0,
            confidence: 0.95,
            tolerance: 0.01,
            max_error: None,
            max_evaluations: None,
            max_seconds: 600.0,
        }
    }
}

impl Sampling {
    pub(crate) fn read_fields(fields: &mut Fields, most_seconds: f64) -> Self {
        let (default, without_replacement) =
            (Self::default(), fields.or_default("without_replacement"));
        Self {
            method: fields.or_default("method"),
            bound: fields.optional("bound").unwrap_or(if without_replacement {
                Bound::Sebb
            } else {
                default.bound
            }),
            without_replacement,
            seed: fields.optional("seed").unwrap_or(default.seed),
            confidence: fields.optional("confidence").unwrap_or(default.confidence),
            tolerance: fields.optional("tolerance").unwrap_or(default.tolerance),
            max_error: fields.optional("max_error"),
            max_evaluations: fields.optional("max_evaluations"),
            max_seconds: Self::read_seconds(fields, most_seconds),
        }
    }

    /// If it is not given, it is the default, or `most` if that is less.
    pub(crate) fn read_seconds(fields: &mut Fields, most: f64) -> f64 {
        fields.optional("max_seconds").unwrap_or(Self::default().max_seconds.min(most))
    }

    /// These options with random streams that depend on the input too, so that an owner's errors on
    /// different days are independent.
    pub(crate) fn for_input(&self, input: impl AsRef<[u8]>) -> Self {
        let digest = Sha256::digest(input);
        Self {
            seed: digest[..8].iter().fold(0, |word, &byte| word << 8 | u64::from(byte)) ^ self.seed,
            ..self.clone()
        }
    }

    pub(crate) fn cut_short(hint: &str) -> Warning {
        let message =
            "a budget ran out before the accuracy that was asked for, and the bounds still hold";
        Warning::new("not_converged", [message, hint].concat())
    }

    /// As `check`, for the Shapley value of one game.
    pub(crate) fn check_for(&self, players: usize, faults: &mut Faults) {
        self.check(faults);
        let is_affordable = players <= MOST_EXACT_PLAYERS
            && exact_evaluations(players) <= self.max_evaluations.unwrap_or(u64::MAX);
        if self.method == Method::Exact && !is_affordable {
            let message = format!("`exact` needs too many evaluations for {players} players");
            faults.add(&Place::new("method"), message);
        }
        if self.method == Method::Generation {
            faults.add(&Place::new("method"), "`generation` does not give a Shapley value");
        }
        if self.method == Method::Prices {
            faults.add(&Place::new("method"), "`prices` is for settling a market");
        }
    }

    pub(crate) fn check(&self, faults: &mut Faults) {
        if !(self.confidence > 0.0 && self.confidence < 1.0) {
            faults.add(&Place::new("confidence"), "must be above 0 and below 1");
        }
        if self.without_replacement && !self.method.is_stratified() {
            faults.add(
                &Place::new("without_replacement"),
                "needs a stratified `method`, such as `sebm`",
            );
        } else if self.without_replacement && self.bound == Bound::Betting {
            faults.add(&Place::new("bound"), "cannot be `betting` without replacement: use `sebb`");
        }
        if faults.number(&Place::new("tolerance"), self.tolerance) < 0.0 {
            faults.add(&Place::new("tolerance"), "must not be negative");
        }
        self.max_error.iter().for_each(|&most| _ = faults.positive(&Place::new("max_error"), most));
        if self.max_evaluations == Some(0) {
            faults.add(&Place::new("max_evaluations"), "must be greater than 0");
        }
        faults.positive(&Place::new("max_seconds"), self.max_seconds);
    }
}

/// How a value is computed. From `simple` to `sigmoid`, each player and coalition size is sampled
/// apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Exact where that is cheap, else `join` or `prices`, or `generation` for the least core.
    #[default]
    Auto,
    /// Every coalition.
    Exact,
    /// Join orders with their reverses, stratified by position, with control variates.
    Join,
    /// Plain independent join orders.
    Appro,
    /// The same number of samples in each stratum.
    Simple,
    /// More samples for larger coalitions, by Hoeffding's inequality.
    Hoeffding,
    /// Samples in proportion to each stratum's standard deviation.
    Neyman,
    /// Samples where they narrow the stratified empirical Bernstein bound most.
    Sebm,
    /// Samples where they narrow the stratified empirical Chebyshev bound most.
    Secm,
    /// Samples where they narrow Burgess's fitted empirical Bernstein curve most.
    Eebb,
    /// Explores evenly at first, and then follows the standard deviations.
    Sigmoid,
    /// For the least core only: lists the coalitions that turn out to have the largest excess.
    #[cfg_attr(feature = "service", value(skip))]
    Generation,
    /// For a market: samples for all owners at once from coalitions' prices. For the least core: a
    /// point of the core from the nodal prices.
    #[cfg_attr(feature = "service", value(skip))]
    Prices,
}

impl Method {
    /// Two are no `ValueEnum` variants, because callers run all of those on games of their own.
    #[cfg(feature = "service")]
    fn parser() -> impl clap::builder::TypedValueParser<Value = Self> {
        use clap::ValueEnum;
        use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

        let shapley = Self::value_variants().iter().filter_map(Self::to_possible_value);
        let generation = PossibleValue::new("generation").help("For the least core only");
        let prices =
            PossibleValue::new("prices").help("For `shapley` and the least core of a market");
        PossibleValuesParser::new(shapley.chain([prices, generation]))
            .map(|name| serde_json::from_value(name.into()).unwrap_or_default())
    }

    pub(super) fn is_stratified(self) -> bool {
        use Method::{Eebb, Hoeffding, Neyman, Sebm, Secm, Sigmoid, Simple};
        matches!(self, Simple | Hoeffding | Neyman | Sebm | Secm | Eebb | Sigmoid)
    }

    /// A warning, if its sample counts depend on the samples and the bound does not allow that.
    pub(crate) fn caveat(self, bound: Bound) -> Option<Warning> {
        let steers =
            matches!(self, Self::Neyman | Self::Sebm | Self::Secm | Self::Eebb | Self::Sigmoid);
        let message = "this bound is proven for sample counts fixed in advance, and this method steers them; `betting` holds either way";
        (steers && bound != Bound::Betting).then(|| Warning::new("adaptive_allocation", message))
    }
}

choice!(Method, Bound);

/// The inequality behind an error bound.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Bound {
    /// A confidence sequence, which holds however sampling is steered or stopped.
    #[default]
    Betting,
    /// The stratified empirical Bernstein bound.
    Sebb,
    /// The stratified empirical Chebyshev bound.
    Secb,
    /// Hoeffding's inequality in each stratum, joined by a union bound.
    Hoeffding,
    /// The empirical Bernstein inequality in each stratum, joined by a union bound.
    Bernstein,
}
