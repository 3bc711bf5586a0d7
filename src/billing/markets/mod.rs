//! A community's markets: when they are held, what enters each, and the schedules that come out.

mod assembly;
mod limits;
mod peak;
mod plan;
mod schedule;
mod settled;
mod slots;
mod standing;

pub(crate) use assembly::{Assembly, Entries};
pub(crate) use peak::EarlierImports;
pub(crate) use plan::{BACKSTOP, MarketPlan};
pub(crate) use schedule::MarketSchedules;
pub(super) use settled::Position;
pub(crate) use settled::{MarketCounts, SettledMarket};
pub(crate) use slots::{Slot, Timetable};
