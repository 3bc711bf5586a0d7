//! A program's result as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Terms, flexible_loads, group_purchase, load_following, random_power, reserve, two_stage,
};
use crate::game::Share;
use crate::market::{Units, Warning};
use crate::settlement::{Payment, amounts};

/// What a program found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum ProgramResult {
    Reserve(reserve::ReserveResult),
    LoadFollowing(load_following::LoadFollowingResult),
    GroupPurchase(group_purchase::GroupPurchaseResult),
    RandomPower(random_power::RandomPowerResult),
    TwoStage(two_stage::TwoStageResult),
    FlexibleLoads(flexible_loads::FlexibleLoadsResult),
}

/// What every kind of program returns.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Ledger {
    /// In id order. Where the outcome is uncertain, they are expectations.
    pub payments: Vec<Payment>,
    pub warnings: Vec<Warning>,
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
    let amounts = amounts::round(&paid, total, &terms.units.currency);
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

macro_rules! ledger_of {
    ($result:expr, $($borrow:tt)+) => {
        match $result {
            ProgramResult::Reserve(result) => $($borrow)+ result.ledger,
            ProgramResult::LoadFollowing(result) => $($borrow)+ result.ledger,
            ProgramResult::GroupPurchase(result) => $($borrow)+ result.ledger,
            ProgramResult::RandomPower(result) => $($borrow)+ result.ledger,
            ProgramResult::TwoStage(result) => $($borrow)+ result.ledger,
            ProgramResult::FlexibleLoads(result) => $($borrow)+ result.ledger,
        }
    };
}

impl ProgramResult {
    pub fn ledger(&self) -> &Ledger {
        ledger_of!(self, &)
    }

    pub fn ledger_mut(&mut self) -> &mut Ledger {
        ledger_of!(self, &mut)
    }
}
