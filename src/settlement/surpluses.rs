//! What a rule found, and among whom.

use std::collections::BTreeSet;

use super::threats::Threats;
use crate::base::money;
use crate::game::core::MaxExcessCoalition;
use crate::game::{Method, Share, Shortfall};
use crate::market::{Bid, Market, Rule};

pub(super) struct Surpluses {
    /// By owner.
    pub shares: Vec<Share>,
    pub method: Method,
    pub evaluations: u64,
    pub converged: bool,
    pub segment_error: f64,
    /// What searches that ended early leave open of any surplus.
    pub search_gap: f64,
    /// How far sampling is from its `relative_error` or `max_error`.
    pub shortfall: Option<Shortfall>,
    /// The share of the sampling that is done, where a goal tells.
    pub fraction_done: Option<f64>,
    pub relaxation: RelaxationError,
    /// What the backstop earns with nobody else, where the rule leaves that to the operator.
    pub backstop: f64,
    /// Its members are among `members`.
    pub max_excess: Option<MaxExcessCoalition>,
}

/// How far the coalitions' values may be from their best welfare, in money.
#[derive(Clone, Copy, Default)]
pub(super) struct RelaxationError {
    pub proven: f64,
    /// The most that was measured, where that was not every coalition.
    pub seen: f64,
}

impl Surpluses {
    pub fn exact(shares: Vec<Share>, evaluations: u64) -> Self {
        Self {
            shares,
            method: Method::Exact,
            evaluations,
            converged: true,
            segment_error: 0.0,
            search_gap: 0.0,
            shortfall: None,
            fraction_done: None,
            relaxation: RelaxationError::default(),
            backstop: 0.0,
            max_excess: None,
        }
    }
}

/// The owners who have a bid that is no backstop.
pub(super) fn members(market: &Market) -> Vec<usize> {
    let bids = market.bids.iter().filter(|bid| !bid.backstop);
    bids.map(|bid| market.owner_of(bid)).collect::<BTreeSet<_>>().into_iter().collect()
}

/// Stands for the owner of all backstop bids. It sorts last.
pub(super) const BACKSTOP: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum BackstopTreatment {
    /// Its owner is a player like any other.
    Player,
    InEveryCoalition,
}

impl BackstopTreatment {
    pub fn of(rule: Rule, threats: Threats) -> Self {
        if rule.bargains() && threats.is_forced() { Self::Player } else { Self::InEveryCoalition }
    }

    /// The owner of each of the market's bids.
    pub fn owners(self, market: &Market) -> Vec<usize> {
        market.bids.iter().map(|bid| self.owner(market, bid)).collect()
    }

    pub fn owner(self, market: &Market, bid: &Bid) -> usize {
        if bid.backstop && self == Self::InEveryCoalition { BACKSTOP } else { market.owner_of(bid) }
    }
}

/// Half of the currency's minor unit. Less changes no amount.
pub(super) fn half_a_cent(market: &Market) -> f64 {
    money::half_a_minor_unit(&market.terms.units.currency)
}
