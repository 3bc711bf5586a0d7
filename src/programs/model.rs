//! What every kind of program has in common.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::{Faults, Units, Warning};
use crate::formats::json::Fields;
use crate::game::{ShardExecutor, Stop};
use crate::settlement::Progress;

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

/// One kind of program. Each also has a `run`, with a result of its own type.
pub(super) trait Model {
    fn terms(&mut self) -> &mut Terms;

    fn check(&self, faults: &mut Faults);

    /// If it is given, for a kind whose quantities are power over periods.
    fn period_minutes(&self) -> Option<f64> {
        None
    }

    /// Puts everything in id order, so that no result depends on the order of the input.
    fn sort(&mut self);

    fn demands(&self) -> Demands;
}

/// A model's hold on its job.
pub(super) struct Run<'a> {
    pub stop: &'a Stop,
    pub executor: &'a dyn ShardExecutor,
    pub report: &'a mut (dyn FnMut(Progress) + Send),
}

impl Terms {
    pub(super) fn read_fields(fields: &mut Fields) -> Self {
        Self {
            units: fields.or_default("units"),
            webhook_url: fields.optional("webhook_url"),
            warnings: Vec::new(),
        }
    }
}
