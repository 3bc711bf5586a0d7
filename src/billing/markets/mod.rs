//! A community's markets: when they are held, what enters each, and the schedules that come out.

mod assembly;
mod plan;
mod schedule;
mod slots;
mod standing;

pub(crate) use assembly::{Assembly, Entries};
pub(crate) use plan::{BACKSTOP, MarketPlan};
pub(crate) use schedule::{MarketCounts, MarketSchedules, SettledMarket};
pub(crate) use slots::{Slot, Timetable};
