//! What a rule found.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::game::core::MaxExcessCoalition;
use crate::game::{Method, Share};
use crate::market::Market;

pub(super) struct Surpluses {
    /// By owner.
    pub shares: Vec<Share>,
    pub method: Method,
    pub evaluations: u64,
    pub converged: bool,
    pub segment_error: f64,
    /// What the backstop earns with nobody else, where the rule leaves that to the operator.
    pub backstop: f64,
    /// Its members are among `members`.
    pub max_excess: Option<MaxExcessCoalition>,
}

impl Surpluses {
    pub fn exact(shares: Vec<Share>, evaluations: u64) -> Self {
        Self {
            shares,
            method: Method::Exact,
            evaluations,
            converged: true,
            segment_error: 0.0,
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

/// A coalition's value is its best welfare. Any less would void the payments and their bounds.
pub(super) fn require_proven(gap: f64) -> Result<()> {
    let cause = "needs the best welfare, and with so many batteries at negative prices, or at an export price above the import price, the schedule is not proven best: use `lmp`";
    if gap > 0.0 { Err(Error::invalid("rule", cause)) } else { Ok(()) }
}
