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
    /// Where the message names several owners: what it says, without their names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
}

impl Warning {
    /// More warnings with one code would only hide the others.
    pub(crate) const MOST_OF_A_KIND: usize = 20;

    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into(), owners: Vec::new(), summary: None }
    }

    /// A warning whose message is `summary` and then the owners' names.
    pub(crate) fn naming(code: &str, summary: &str, owners: Vec<String>) -> Self {
        let message = format!("{summary}: {}", owners.join(", "));
        Self {
            code: code.into(),
            message,
            summary: (owners.len() > 1).then(|| summary.into()),
            owners,
        }
    }

    /// A warning that only this owner and the operator are shown.
    pub(crate) fn about(owner: &str, code: &str, message: String) -> Self {
        Self { owners: vec![owner.into()], ..Self::new(code, message) }
    }

    /// This warning with nothing of any owner who is not `shown`, if anything is left.
    pub(crate) fn among(self, shown: impl Fn(&str) -> bool) -> Option<Self> {
        let own = Vec::from_iter(self.owners.iter().filter(|owner| shown(owner)).cloned());
        if own.len() == self.owners.len() {
            return Some(self);
        }
        // In stored format 1 there is no `summary`, and the message is that and then the owners.
        let names = format!(": {}", self.owners.join(", "));
        let summary = self.summary.as_deref().or_else(|| self.message.strip_suffix(&names))?;
        (!own.is_empty()).then(|| Self::naming(&self.code, summary, own))
    }
}
