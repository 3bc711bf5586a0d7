//! Programs: payments that come from no single power flow. Each kind is a model for the same
//! samplers and solvers that settle markets.

mod check;
mod cost;
mod disclosure;
pub(crate) mod flexible_loads;
pub(crate) mod group_purchase;
pub(crate) mod load_following;
pub(crate) mod random_power;
mod reading;
pub(crate) mod reserve;
mod result;
mod sharing;
pub(crate) mod two_stage;

use std::sync::Arc;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

pub(crate) use reading::Overrides;
pub(crate) use result::{Ledger, ProgramResult};
pub(crate) use sharing::Sampled;

use crate::error::Result;
use crate::game::{Alone, Crew, Sampling, Stop};
use crate::market::{Faults, Units, Warning};
use crate::settlement::{Progress, Watch};

/// Runs a program, such as `{"kind": "reserve", ...}`, on the current [`rayon`] thread pool. The
/// result is the document that `gridclear program --json` prints.
///
/// ```
/// let result = gridclear::run_program(r#"{"kind": "reserve", "leeway": 1, "penalty_rate": 10,
///     "participants": [{"id": "dairy", "promised": 5, "delivered": 2}]}"#)?;
/// assert_eq!(result["payments"][0]["amount"], "-20.00");
/// # Ok::<(), gridclear::Error>(())
/// ```
///
/// # Errors
/// [`Error::Invalid`](crate::Error::Invalid) with every fault that was found,
/// [`Error::Infeasible`](crate::Error::Infeasible) and [`Error::OutOfTime`](crate::Error::OutOfTime).
pub fn run_program(input: impl AsRef<[u8]>) -> Result<serde_json::Value> {
    let program = Program::read(input.as_ref(), &Overrides::default(), None)?;
    let watch =
        Watch { cancelled: Arc::default(), report: &mut |_| {}, published: None, crew: &Alone };
    Ok(serde_json::to_value(program.run(watch)?).expect("plain data"))
}

/// Which program it is.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
#[schema(as = ProgramKind)]
pub(crate) enum Kind {
    #[default]
    Reserve,
    LoadFollowing,
    GroupPurchase,
    RandomPower,
    TwoStage,
    FlexibleLoads,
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

/// What every kind of program takes.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = ProgramTerms)]
pub(crate) struct Terms {
    #[schema(required = false)]
    pub units: Units,
    /// Where to announce the job's end. The settings must allow its host. Over HTTP only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webhook_url: Option<String>,
    /// What reading its file had to say.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

/// What a program asks of a server, for its limits to judge.
#[derive(Default)]
pub(crate) struct Demands {
    pub seconds: f64,
    /// The field that lists its members, and their number.
    pub members: (&'static str, usize),
    /// The field that sets its periods, scenarios or output levels, and their number.
    pub steps: (&'static str, usize),
    /// The lists with an entry for each step that it holds or returns.
    pub lists: usize,
    /// The members whose every coalition `exact` may value.
    pub enumerated: usize,
    pub buses: usize,
}

/// One kind of program.
trait Model {
    fn terms(&mut self) -> &mut Terms;

    fn check(&self, faults: &mut Faults);

    /// If it is given, for a kind whose quantities are power over periods.
    fn period_minutes(&self) -> Option<f64> {
        None
    }

    /// Puts everything in id order, so that no result depends on the order of the input.
    fn sort(&mut self);

    fn demands(&self) -> Demands;

    fn run(&self, run: &mut Run) -> Result<ProgramResult>;
}

/// A model's hold on its job.
struct Run<'a> {
    stop: &'a Stop,
    crew: &'a dyn Crew,
    report: &'a mut (dyn FnMut(Progress) + Send),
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
        }
    };
}

impl Program {
    fn model(&mut self) -> &mut dyn Model {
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

    pub fn run(&self, watch: Watch) -> Result<ProgramResult> {
        let stop = Stop::new(self.demands().seconds, watch.cancelled);
        let mut run = Run { stop: &stop, crew: watch.crew, report: watch.report };
        let mut result = of_any_kind!(self, model => model.run(&mut run))?;
        let (ledger, canonical) = (result.ledger_mut(), serde_json::to_vec(self));
        ledger.input_hash = Some(hex::encode(Sha256::digest(canonical.expect("plain data"))));
        ledger.compute_seconds = stop.elapsed();
        Ok(result)
    }
}

/// The sum, entry by entry, of lists of this length.
fn sum_of_lists<'a>(length: usize, lists: impl IntoIterator<Item = &'a [f64]>) -> Vec<f64> {
    lists.into_iter().fold(vec![0.0; length], |mut sum, list| {
        sum.iter_mut().zip(list).for_each(|(sum, value)| *sum += value);
        sum
    })
}
