//! Dantzig-Wolfe decomposition, for a linear program of very many small members and few linking rows.
//!
//! Its work grows with the members, where a simplex method's grows with their square, and its prices
//! say at once what any other member would gain.

mod blocks;
mod chain;
mod generation;
mod levels;
mod master;

pub(crate) use blocks::{Blocks, Member, Pool};
pub(crate) use chain::{Mover, Step};
pub(crate) use generation::DantzigWolfe;
pub(super) use levels::Levels;
