//! The network's equations: a balance for each island, and the limits on its branches.

pub(crate) mod access;
pub(super) mod angles;
pub(super) mod implicit;
pub(super) mod limits;
pub(super) mod snapshot;
