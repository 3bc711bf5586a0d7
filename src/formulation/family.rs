//! What each family of rows implies. Fast paths and bounds ask here, so a new family takes none of
//! them until it says that their proofs cover it.

use super::model::Constraint;

/// The default promises nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Family {
    /// Undoing a path from a source to a sink never breaks the row, limits on loops aside.
    pub keeps_paths: bool,
    /// It is a balance or a line's limit: the same for every coalition, and within one period.
    pub is_of_network: bool,
    /// It limits the flow on a branch.
    pub limits_a_flow: bool,
    /// It has only the variables of one store, which the decomposition solves as a chain.
    pub is_within_a_store: bool,
    /// It still holds when a battery stops burning energy and the backstop takes that instead.
    pub allows_disposal: bool,
    /// The backstop's prices account for it, so owners keep their narrow ranges though it ties them.
    pub is_in_tariffs: bool,
    /// It lets a store charge in another period when an import limit crowds it out of one.
    pub allows_delay: bool,
}

impl Constraint {
    pub fn family(self) -> Family {
        let nothing = Family::default();
        let plain =
            Family { keeps_paths: true, allows_disposal: true, allows_delay: true, ..nothing };
        match self {
            Self::Balance => Family { is_of_network: true, ..plain },
            Self::Limit { .. } => Family { is_of_network: true, limits_a_flow: true, ..plain },
            Self::Access { .. } => Family { limits_a_flow: true, ..plain },
            Self::StorageLevel | Self::StorageHull => Family { is_within_a_store: true, ..plain },
            Self::Peak => Family { is_in_tariffs: true, ..plain },
            Self::Headroom => Family { allows_disposal: false, ..plain },
            Self::OwnerLimit => Family { keeps_paths: true, ..nothing },
            Self::Reserve { .. } => Family { keeps_paths: false, ..plain },
            Self::Ramp { .. } | Self::Other(_) => nothing,
        }
    }
}
