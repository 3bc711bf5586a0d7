//! Programs: payments that come from no single power flow. Each kind is a model for the same
//! samplers and solvers that settle markets.

mod cart;
mod check;
mod cost;
mod disclosure;
pub(crate) mod flexible_loads;
pub(crate) mod group_purchase;
mod ledger;
mod lists;
pub(crate) mod load_following;
mod model;
pub(crate) mod policy_tree;
mod program;
pub(crate) mod random_power;
mod reading;
pub(crate) mod reserve;
mod result;
mod sharing;
pub(crate) mod two_stage;

use std::sync::Arc;

pub use ledger::Ledger;
pub(crate) use model::Demands;
pub(crate) use program::{Program, ProgramRequest};
pub(crate) use reading::Overrides;
pub use result::ProgramResult;
pub use sharing::Sampled;

use crate::base::error::Result;
use crate::game::InProcess;
use crate::settlement::Watch;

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
    Ok(serde_json::to_value(run(input)?).expect("plain data"))
}

/// As [`run_program`], with a typed result.
///
/// ```
/// use gridclear::program::{self, ProgramResult};
///
/// let result = program::run(r#"{"kind": "reserve", "leeway": 1, "penalty_rate": 10,
///     "participants": [{"id": "dairy", "promised": 5, "delivered": 2}]}"#)?;
/// assert_eq!(result.ledger().payments[0].amount, "-20.00");
/// assert!(matches!(result, ProgramResult::Reserve(reserve) if reserve.penalty == 20.0));
/// # Ok::<(), gridclear::Error>(())
/// ```
///
/// # Errors
/// Those of [`run_program`].
pub fn run(input: impl AsRef<[u8]>) -> Result<ProgramResult> {
    let program = Program::read(input.as_ref(), &Overrides::default(), None)?;
    program.run(Watch {
        cancelled: Arc::default(),
        report: &mut |_| {},
        published: None,
        executor: &InProcess,
    })
}
