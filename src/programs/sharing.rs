//! A sum of money shared by the Shapley value of a game.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::{Due, Ledger, payments};
use super::model::{Run, Terms};
use crate::base::Warning;
use crate::base::error::Result;
pub(super) use crate::game::twins;
use crate::game::{Bound, Estimate, Game, Method, Sampling, Share, Valuation};
use crate::settlement::{Payment, Progress, REPORT_SECONDS, warn_of_bounds};

/// How Shapley values were computed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Sampled {
    /// The method that was used.
    pub method: Method,
    /// True if nothing was sampled.
    pub exact: bool,
    /// False if a budget ran out before the accuracy that was asked for.
    pub converged: bool,
    /// The seed of the samples.
    pub seed: u64,
    /// The coalition values that were computed.
    pub evaluations: u64,
    /// The probability that all members are within their bounds at once.
    pub confidence: f64,
    /// The inequality behind the bounds.
    pub bound: Bound,
}

impl Sampled {
    /// Before any game.
    pub(super) fn new(&Sampling { seed, confidence, bound, .. }: &Sampling) -> Self {
        let (method, exact, converged) = (Method::Exact, true, true);
        Self { method, exact, converged, seed, evaluations: 0, confidence, bound }
    }

    pub(super) fn add(&mut self, method: Method, estimate: &Estimate) {
        if method != Method::Exact {
            (self.method, self.exact) = (method, false);
        }
        self.converged &= estimate.converged;
        self.evaluations += estimate.evaluations;
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let cut_short = (!self.converged).then(|| Sampling::cut_short(""));
        cut_short.into_iter().chain(self.method.caveat(self.bound)).collect()
    }
}

impl Run<'_> {
    /// Pays each player its Shapley value. `auto` is exact for up to `cheap` players.
    pub(super) fn share(
        &mut self,
        (game, cheap): (&dyn Game, usize),
        ids: &[&str],
        options: &Sampling,
        terms: &Terms,
    ) -> Result<(Sampled, Ledger)> {
        let pay = |shares: &[Share]| pay(ids, shares, game.total(), terms);
        let (Self { stop, executor, report }, mut due) = (self, 0.0);
        let mut watch = |evaluations, shares: &[Share]| {
            let compute_seconds = stop.elapsed();
            if compute_seconds >= due {
                report(Progress {
                    evaluations,
                    compute_seconds,
                    payments: pay(shares),
                    toward_goal: None,
                });
                due = stop.elapsed() + REPORT_SECONDS;
            }
            options.is_met_by(shares)
        };
        let valuation = Valuation {
            options: &options.for_input(game.total().to_le_bytes()),
            cheap,
            stop,
            executor: *executor,
        };
        let (method, estimate) = valuation.of(game, &mut watch)?;
        let mut sampled = Sampled::new(options);
        sampled.add(method, &estimate);
        let payments = pay(&estimate.shares);
        let doubts = warn_of_bounds(&Vec::from_iter(&payments), method, &terms.units.currency);
        let ledger = Ledger::new(terms, payments, [sampled.warnings(), doubts].concat());
        Ok((sampled, ledger))
    }
}

pub(super) fn pay(ids: &[&str], shares: &[Share], total: f64, terms: &Terms) -> Vec<Payment> {
    let dues: Vec<Due> = ids.iter().zip(shares).map(|(&id, &it)| (id, 0.0, it)).collect();
    payments(&dues, total, terms)
}

/// Numbers as a key.
pub(super) fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| (value + 0.0).to_bits()).collect()
}

/// The players whose every coalition these options ask for.
pub(super) fn enumerated(options: &Sampling, players: usize) -> usize {
    if options.method == Method::Exact { players } else { 0 }
}
