//! Settlement: each rule keeps the cleared dispatch and sets every owner's surplus.

mod coalitions;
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

pub(crate) use request::DEFAULT_SEGMENTS;
pub use request::Request;
pub(crate) use result::Progress;
pub use result::{Payment, Settlement, Stability};
pub use settle::settle;
pub(crate) use settle::{REPORT_SECONDS, Watch, settle_watched};
pub(crate) use statement::statement;

pub use crate::market::Rule;
