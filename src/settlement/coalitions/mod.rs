//! A formulation as the coalition rules see it, and what can be proven of its players.

mod problem;
pub(super) mod ranges;
mod segments;
mod twins;

pub(super) use problem::{BACKSTOP, BackstopTreatment, CoalitionProblem};
pub(super) use twins::twins;
