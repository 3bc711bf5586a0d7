//! The batteries and cars that members lend to their community, and what lending them does to a bill.

mod baseline;
mod battery;
mod document;
mod guarantee;
mod log;
mod trip;

pub(crate) use baseline::Baseline;
pub(crate) use battery::Battery;
pub(crate) use document::Device;
pub(super) use guarantee::keep_guarantee;
pub(crate) use log::DeviceLog;
