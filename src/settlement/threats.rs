//! The option `threats`: what a coalition may threaten the others with, under the bargaining rules.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::formats::json::{Json, Read, choice};

/// What a coalition may threaten under `gnk` and `mgnk`. The dispatch is the same under both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Threats {
    /// Any power that the others can balance. A backstop is a player like any other.
    #[default]
    Forced,
    /// Only to use the lines first. Each side balances itself, and a backstop is paid as bid.
    Voluntary,
}

choice!(Threats);

impl Threats {
    pub(crate) fn is_forced(&self) -> bool {
        *self == Self::Forced
    }
}
