//! A file for each way to set the surpluses. `shapley`, `gnk` and `mgnk` differ only in their games.

pub(super) mod least_core;
pub(super) mod lmp;
pub(super) mod shapley;
pub(super) mod vcg;
