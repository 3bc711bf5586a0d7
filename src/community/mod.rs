//! A community's life: when its markets are held, what enters each, and the schedules that come out.
//! It has no SQL, so the worker and the tests drive the same code.

mod assembly;
#[cfg(test)]
mod false_bid_tests;
#[cfg(test)]
mod false_telemetry_tests;
mod limits;
mod peak;
pub(crate) mod planning;
mod schedule;
mod settled;
mod simulation;
mod stages;
mod standing;
mod terms;
mod timetable;

pub(crate) use assembly::{Assembly, Entries};
pub(crate) use peak::EarlierImports;
pub(crate) use schedule::MarketSchedules;
pub(crate) use simulation::{CHARTS, Compared, Simulation};
pub(crate) use stages::{CycleState, Stage, Step};
pub(crate) use terms::BACKSTOP;
pub(crate) use timetable::{Slot, Timetable};
