//! Things about a result that its reader should know.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Something about a result that its reader should know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for programs, such as `shortfall`.
    pub code: String,
    /// The same for people.
    pub message: String,
    /// The owners that it is about. Only they and the operator are shown it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub owners: Vec<String>,
}

impl Warning {
    /// More warnings with one code would only hide the others.
    pub(crate) const MOST_OF_A_KIND: usize = 20;

    /// Ends the part of a message that every owner in it may read.
    const NAMES_FOLLOW: &str = ": ";

    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into(), owners: Vec::new() }
    }

    /// A warning whose message is `summary` and then the owners' names.
    pub(crate) fn naming(code: &str, summary: &str, owners: Vec<String>) -> Self {
        debug_assert!(!summary.contains(Self::NAMES_FOLLOW));
        let message = [summary, &owners.join(", ")].join(Self::NAMES_FOLLOW);
        Self { code: code.into(), message, owners }
    }

    /// A warning that only this owner and the operator are shown.
    pub(crate) fn about(owner: &str, code: &str, message: String) -> Self {
        Self { owners: vec![owner.into()], ..Self::new(code, message) }
    }

    /// This warning with nothing of any owner but `reader`, if anything is left.
    pub(crate) fn seen_by(self, reader: Option<&str>) -> Option<Self> {
        if self.owners.iter().all(|owner| Some(owner.as_str()) == reader) {
            return Some(self);
        }
        let own = self.owners.into_iter().find(|owner| Some(owner.as_str()) == reader)?;
        let (summary, _) = self.message.split_once(Self::NAMES_FOLLOW)?;
        Some(Self::naming(&self.code, summary, vec![own]))
    }
}
