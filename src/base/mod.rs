//! What every layer speaks: faults, warnings, places, units, money, time and tolerances.

mod check;
pub(crate) mod error;
mod fault;
pub(crate) mod money;
mod order;
mod place;
pub(crate) mod time;
pub(crate) mod tolerance;
mod units;
mod warning;

pub(crate) use check::{LARGEST, tidy, without_noise};
pub use fault::Fault;
pub(crate) use fault::{Faults, excerpt, nearest};
pub(crate) use order::by_id;
pub(crate) use place::Place;
pub(crate) use time::Month;
pub use units::Units;
pub(crate) use units::{Dimension, Electric, electric};
pub use warning::Warning;
