//! A formulation as the coalition rules see it, and what can be proven of its players.

pub(super) mod bargaining;
mod own_day;
mod parts;
mod problem;
pub(super) mod ranges;
mod relaxation;
mod segments;
pub(super) mod sides;
mod tariffs;
mod twins;

pub(super) use problem::CoalitionProblem;
pub(super) use twins::twins;
