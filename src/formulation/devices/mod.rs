//! What a bid can be made of. Each adds its own variables, rows and either-or pairs.

pub(crate) mod backstop;
pub(super) mod blocks;
pub(super) mod limits;
pub(super) mod peak;
pub(super) mod ramps;
pub(super) mod reserves;
pub(crate) mod storage;
