//! The core: how much a coalition would gain by leaving, and the shares that make that least.
//!
//! A coalition's excess is its value less its members' shares. The empty coalition and the grand
//! one are left out. Games here are those in which a joining player never lowers the value.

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

/// Excesses that are nearer than this share of the total are equal.
const TIE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(crate) struct Coalition {
    pub members: Vec<bool>,
    pub value: f64,
}

/// The coalition with the largest excess that was found.
#[derive(Debug, Clone)]
pub(crate) struct Grievance {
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
