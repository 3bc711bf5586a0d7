//! A program's result as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::Ledger;
use super::{
    flexible_loads, group_purchase, load_following, policy_tree, random_power, reserve, two_stage,
};

/// What a program found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum ProgramResult {
    /// Of `reserve`.
    Reserve(reserve::ReserveResult),
    /// Of `load_following`.
    LoadFollowing(load_following::LoadFollowingResult),
    /// Of `group_purchase`.
    GroupPurchase(group_purchase::GroupPurchaseResult),
    /// Of `random_power`.
    RandomPower(random_power::RandomPowerResult),
    /// Of `two_stage`.
    TwoStage(two_stage::TwoStageResult),
    /// Of `flexible_loads`.
    FlexibleLoads(flexible_loads::FlexibleLoadsResult),
    /// Of `policy_tree`.
    PolicyTree(policy_tree::PolicyTreeResult),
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
            ProgramResult::PolicyTree(result) => $($borrow)+ result.ledger,
        }
    };
}

impl ProgramResult {
    /// The payments and warnings, which every kind has.
    pub fn ledger(&self) -> &Ledger {
        ledger_of!(self, &)
    }

    pub(crate) fn ledger_mut(&mut self) -> &mut Ledger {
        ledger_of!(self, &mut)
    }
}
