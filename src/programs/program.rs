//! A program of any kind.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::model::{Demands, Model, Run};
use super::result::ProgramResult;
use super::{
    flexible_loads, group_purchase, load_following, policy_tree, random_power, reserve, two_stage,
};
use crate::base::Warning;
use crate::base::error::Result;
use crate::game::{Sampling, Stop};
use crate::settlement::Watch;

/// Which program it is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
#[schema(as = ProgramKind)]
pub(crate) enum Kind {
    #[default]
    Reserve,
    LoadFollowing,
    GroupPurchase,
    RandomPower,
    TwoStage,
    FlexibleLoads,
    PolicyTree,
}

/// A program of any kind.
#[derive(Debug, Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Program {
    Reserve(reserve::Reserve),
    LoadFollowing(load_following::LoadFollowing),
    GroupPurchase(group_purchase::GroupPurchase),
    RandomPower(random_power::RandomPower),
    TwoStage(two_stage::TwoStage),
    FlexibleLoads(flexible_loads::FlexibleLoads),
    PolicyTree(policy_tree::PolicyTree),
}

/// What a job shows of its program. The rest names other people.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct ProgramRequest {
    pub kind: Kind,
    pub max_seconds: f64,
    /// What reading its file had to say.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

macro_rules! of_any_kind {
    ($program:expr, $model:ident => $work:expr) => {
        match $program {
            Program::Reserve($model) => $work,
            Program::LoadFollowing($model) => $work,
            Program::GroupPurchase($model) => $work,
            Program::RandomPower($model) => $work,
            Program::TwoStage($model) => $work,
            Program::FlexibleLoads($model) => $work,
            Program::PolicyTree($model) => $work,
        }
    };
}

impl Program {
    pub(super) fn model(&mut self) -> &mut dyn Model {
        of_any_kind!(self, model => model)
    }

    pub fn demands(&self) -> Demands {
        of_any_kind!(self, model => model.demands())
    }

    pub fn request(&mut self) -> ProgramRequest {
        let kind = match self {
            Self::Reserve(_) => Kind::Reserve,
            Self::LoadFollowing(_) => Kind::LoadFollowing,
            Self::GroupPurchase(_) => Kind::GroupPurchase,
            Self::RandomPower(_) => Kind::RandomPower,
            Self::TwoStage(_) => Kind::TwoStage,
            Self::FlexibleLoads(_) => Kind::FlexibleLoads,
            Self::PolicyTree(_) => Kind::PolicyTree,
        };
        let warnings = self.model().terms().warnings.clone();
        ProgramRequest { kind, max_seconds: self.demands().seconds, warnings }
    }

    /// Its options, if all its work is one Shapley value.
    pub fn sampling(&self) -> Option<&Sampling> {
        match self {
            Self::Reserve(model) => Some(&model.sampling),
            Self::LoadFollowing(model) => Some(&model.sampling),
            _ => None,
        }
    }

    pub fn take_webhook(&mut self) -> Option<String> {
        self.model().terms().webhook_url.take()
    }

    /// What ends its run, for showing progress.
    pub fn budgets(&mut self) -> Sampling {
        let timed = Sampling { max_seconds: self.request().max_seconds, ..Sampling::default() };
        self.sampling().cloned().unwrap_or(timed)
    }

    pub fn run(&self, watch: Watch) -> Result<ProgramResult> {
        let stop = Stop::new(self.demands().seconds, watch.cancelled);
        let mut run = Run { stop: &stop, executor: watch.executor, report: watch.report };
        let mut result = match self {
            Self::Reserve(model) => ProgramResult::Reserve(model.run(&mut run)?),
            Self::LoadFollowing(model) => ProgramResult::LoadFollowing(model.run(&mut run)?),
            Self::GroupPurchase(model) => ProgramResult::GroupPurchase(model.run(&mut run)?),
            Self::RandomPower(model) => ProgramResult::RandomPower(model.run(&mut run)?),
            Self::TwoStage(model) => ProgramResult::TwoStage(model.run(&mut run)?),
            Self::FlexibleLoads(model) => ProgramResult::FlexibleLoads(model.run(&mut run)?),
            Self::PolicyTree(model) => ProgramResult::PolicyTree(model.run(&mut run)?),
        };
        let (ledger, canonical) = (result.ledger_mut(), serde_json::to_vec(self));
        ledger.input_hash = Some(hex::encode(Sha256::digest(canonical.expect("plain data"))));
        ledger.compute_seconds = stop.elapsed();
        Ok(result)
    }
}
