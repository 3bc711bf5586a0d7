//! The ways to value a coalition. Each fast one proves from the program that it applies, and hands
//! what it cannot solve to the general path.

mod decomposed;
mod dense;
mod fleet;
#[cfg(test)]
mod fleet_tests;
mod games;
mod general;
mod merit_order;
#[cfg(test)]
mod relaxation_tests;
mod sparse;
#[cfg(test)]
mod tests;
mod voluntary;

pub(super) use games::Subgame;
