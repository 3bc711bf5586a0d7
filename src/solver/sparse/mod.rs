//! Methods for programs with many rows and few entries in each column.

pub(super) mod barrier;
mod block_ldl;
mod branching;
mod dual;
mod factors;
mod matrix;
mod normal;
mod pools;
mod simplex;
mod spike;
#[cfg(test)]
mod tests;

pub(crate) use block_ldl::{BlockLdl, Slot};
pub(crate) use branching::Branching;
pub(crate) use matrix::{Equations, Matrix};
pub(super) use normal::elimination_order;
pub(crate) use pools::Pools;
pub(crate) use simplex::Simplex;
