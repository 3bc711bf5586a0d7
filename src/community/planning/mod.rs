//! Batteries that run themselves: telemetry, forecasts, each device's condition, and the plans that steer them.
//!
//! The worker and `simulate` both make an `Outlook` from a `Forecast`, and take its plan.

mod accuracy;
mod bids;
mod claims;
mod delivery;
mod forecast;
mod grid_cost;
mod history;
mod observed;
mod outlook;
mod published;
mod replan;
mod series;
mod telemetry;

pub(crate) use accuracy::Forecasts;
pub(super) use bids::Gate;
pub(crate) use bids::{ScheduledDevices, device_bid_id};
pub(crate) use claims::{CLAIMS_SECONDS, EarlierMarket};
pub(crate) use delivery::{Condition, DeviceStatus};
pub(super) use forecast::Forecast;
pub(super) use history::History;
pub(crate) use observed::{DeviceState, Latest, Observed, Source};
pub(crate) use outlook::Setpoints;
pub(super) use outlook::{Outlook, Steered};
pub(crate) use published::{CurrentSetpoints, DeviceSetpoints};
pub(crate) use replan::{Commitments, Plan, Replanned};
pub(crate) use series::SERIES_SECONDS;
pub(super) use series::extended;
pub(crate) use telemetry::{Report, Sample, energies};
