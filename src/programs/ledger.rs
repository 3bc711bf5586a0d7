//! What every kind of program pays.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::model::Terms;
use crate::base::{Units, Warning, money};
use crate::game::Share;
use crate::settlement::Payment;

/// What every kind of program returns.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Ledger {
    /// In id order. Where the outcome is uncertain, they are expectations.
    pub payments: Vec<Payment>,
    /// What the reader should know.
    pub warnings: Vec<Warning>,
    /// The program's units.
    pub units: Units,
    /// The time that this took, without any time in the queue.
    pub compute_seconds: f64,
    /// The version of gridclear that computed this.
    pub version: String,
    /// A SHA-256 of the program and its options, whatever their order or format. Only an operator
    /// is shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input_hash: Option<String>,
}

impl Ledger {
    pub(super) fn new(terms: &Terms, payments: Vec<Payment>, warnings: Vec<Warning>) -> Self {
        let warnings = [terms.warnings.clone(), warnings].concat();
        let (units, version) = (terms.units.clone(), crate::VERSION.into());
        Self { payments, warnings, units, compute_seconds: 0.0, version, input_hash: None }
    }
}

/// A member's id, its utility, and what it receives.
pub(super) type Due<'a> = (&'a str, f64, Share);

pub(super) fn exactly(value: f64) -> Share {
    Share { value, ..Share::default() }
}

/// Their amounts sum to `total`, rounded.
pub(super) fn payments(dues: &[Due], total: f64, terms: &Terms) -> Vec<Payment> {
    let paid: Vec<f64> = dues.iter().map(|due| due.2.value + 0.0).collect();
    let amounts = money::round(&paid, total, &terms.units.currency);
    let payment = |((&(owner, utility, share), payment), amount): ((&Due, f64), String)| Payment {
        owner: owner.into(),
        utility: utility + 0.0,
        payment,
        amount,
        surplus: utility + payment,
        std_error: share.std_error,
        error_bound: share.error_bound,
        alone: None,
        gain: None,
    };
    dues.iter().zip(paid).zip(amounts).map(payment).collect()
}
