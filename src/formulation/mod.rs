//! The equations of a dispatch problem, written once. `docs/architecture.md` has them together.

mod build;
mod decomposition;
mod devices;
mod family;
#[cfg(test)]
pub(crate) mod made_up;
mod model;
mod network;
mod offer;
mod structure;

pub(crate) use build::{formulate, reformulate};
pub(crate) use decomposition::Decomposed;
pub(crate) use devices::{backstop, storage};
pub(crate) use model::{Constraint, Formulation, Kind};
pub(crate) use network::access;
pub(crate) use network::angles::AngleForm;
pub(crate) use network::implicit::ImplicitForm;
pub(crate) use network::limits::{Limit, Loading};
pub(crate) use network::snapshot::Snapshot;
pub(crate) use offer::{Offer, Scale};
