//! The core: how much a coalition would gain by leaving, and the shares that make that least.
//!
//! A coalition's excess is its value less its members' shares. The empty coalition and the grand
//! one are left out.

use crate::base::tolerance::TIE;

mod generation;
mod nucleolus;
mod program;
mod search;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use generation::{LeastCore, least_core};
pub(crate) use nucleolus::nucleolus;
pub(crate) use search::{Oracle, Search, Verdict};
pub(crate) use table::{MOST_TABLE_PLAYERS, Table};

/// A larger unit would let one huge value drown the cents of all others.
const LARGEST_UNIT: f64 = 1e5;
/// With more units than this in a share, rounding would reach the solver's tolerance.
const MOST_UNITS_A_SHARE: f64 = 1e5;

/// The size that tolerances are relative to: the mean share, unless that is huge.
fn unit(total: f64, players: usize) -> f64 {
    let mean = if total == 0.0 { 1.0 } else { total.abs() / players as f64 };
    mean.min(LARGEST_UNIT).max(mean / MOST_UNITS_A_SHARE)
}

/// The least difference between two excesses that counts.
pub(crate) fn resolution(total: f64, players: usize) -> f64 {
    TIE * players as f64 * unit(total, players)
}

#[derive(Debug, Clone)]
pub(crate) struct Coalition {
    pub members: Vec<bool>,
    pub value: f64,
}

/// The coalition with the largest excess that was found.
#[derive(Debug, Clone)]
pub(crate) struct MaxExcessCoalition {
    pub members: Vec<bool>,
    pub excess: f64,
    /// Whether no coalition has a larger one.
    pub proven: bool,
}

impl Coalition {
    fn excess(&self, shares: &[f64]) -> f64 {
        self.value - shares.iter().zip(&self.members).filter(|it| *it.1).map(|it| it.0).sum::<f64>()
    }
}
