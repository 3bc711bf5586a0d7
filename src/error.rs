//! The ways in which reading, clearing or settling can end without a result.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::market::{Fault, Faults};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no result.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input or the request is wrong, in each of these ways.
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("\n"))]
    Invalid(Vec<Fault>),
    /// The input is valid, but no dispatch meets its hard constraints.
    #[error("{0}")]
    Infeasible(Infeasibility),
    /// The time ran out before there was an estimate.
    #[error("{0}")]
    OutOfTime(String),
    /// The caller asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// No solver reached an answer that could be trusted.
    #[error("the solver failed: {0}")]
    Numerical(String),
}

impl Error {
    pub(crate) fn invalid(field: &str, message: impl Into<String>) -> Self {
        Faults::one(field, message).into()
    }
}

impl From<Faults> for Error {
    fn from(faults: Faults) -> Self {
        Self::Invalid(faults.into_vec())
    }
}

/// The least that would have to give way for a market to clear.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Infeasibility {
    /// The buses whose firm blocks cannot all be taken.
    pub buses: Vec<Imbalance>,
    /// The lines and links whose limits are in the way.
    pub lines: Vec<String>,
    /// The unit of the amounts.
    pub unit: String,
}

/// Firm power at one bus that cannot be taken.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Imbalance {
    /// The bus.
    pub id: String,
    /// Firm demand that cannot be served, in each period.
    pub short: Vec<f64>,
    /// Firm supply that has nowhere to go, in each period.
    pub excess: Vec<f64>,
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = first_few(self.lines.iter().cloned());
        if self.buses.is_empty() {
            return write!(f, "the market is infeasible: no dispatch keeps {lines} within limits");
        }
        let unit = &self.unit;
        let buses = self.buses.iter().map(|Imbalance { id, short, excess }| {
            match [short, excess].map(|amounts| readable(amounts.iter().sum())) {
                [short, 0.0] => format!("bus {id} is short of {short} {unit}"),
                [0.0, excess] => format!("bus {id} has {excess} {unit} of firm supply too much"),
                [short, excess] => {
                    format!("bus {id} is short of {short} and over by {excess} {unit}")
                }
            }
        });
        write!(f, "the market is infeasible: {}", first_few(buses))?;
        if !self.lines.is_empty() {
            write!(f, "; at their limits: {lines}")?;
        }
        Ok(())
    }
}

fn first_few(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 20;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

/// `value` to eight significant digits, for a message.
pub(crate) fn readable(value: f64) -> f64 {
    format!("{value:.7e}").parse().unwrap_or(value)
}
