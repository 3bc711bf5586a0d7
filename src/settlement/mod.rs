//! Settlement: each rule keeps the cleared dispatch and sets every owner's surplus.

mod access;
mod coalitions;
mod energy_only;
mod engines;
#[cfg(test)]
mod made_up_tests;
mod request;
mod result;
mod rules;
mod settle;
mod stability;
mod statement;
mod subgames;
mod surpluses;
mod threats;
mod utilities;
mod warnings;

pub use access::Access;
pub(crate) use energy_only::ENERGY_ONLY;
pub use request::Request;
pub(crate) use request::{DEFAULT_RELATIVE_ERROR, DEFAULT_SEGMENTS};
pub(crate) use result::Progress;
pub use result::{Payment, Settlement, Stability};
pub use settle::settle;
pub(crate) use settle::{REPORT_SECONDS, Watch, settle_watched};
pub(crate) use statement::statement;
pub use threats::Threats;
pub(crate) use warnings::of_bounds as warn_of_bounds;

pub use crate::market::Rule;
