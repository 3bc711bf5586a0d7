//! Regions whose periods are tied together by storage or ramps.

mod model;
mod modes;
mod optimiser;
mod prices;
mod ties;

pub(crate) use model::Day;
pub(crate) use optimiser::DayOptimiser;

use super::Cleared;
use crate::error::Result;
use crate::solver::slack;

pub(crate) struct ClearedDay {
    pub periods: Vec<Cleared>,
    /// All of the day's columns.
    pub x: Vec<f64>,
    /// The most welfare, in money, that a better choice between charging and discharging might add.
    pub gap: f64,
    /// The bids whose ramps hold the welfare back.
    pub(super) ramped: Vec<usize>,
}

impl ClearedDay {
    /// None if the day is infeasible.
    pub(super) fn new(day: &Day) -> Result<Option<Self>> {
        let mut optimiser = DayOptimiser::new(day);
        let Some(schedule) = optimiser.schedule()? else { return Ok(None) };
        let (best, zero) = (&schedule.solution, slack(&schedule.solution.duals));
        let binding = day.ramp_rows.iter().filter(|&&(row, _)| best.duals[row].abs() > zero);
        let mut ramped: Vec<usize> = binding.map(|&(_, bid)| bid).collect();
        ramped.dedup();
        let (x, gap) = (best.x.clone(), schedule.gap * day.money());
        let periods = prices::periods(&mut optimiser, schedule.solution, schedule.shared);
        Ok(Some(Self { periods, x, gap, ramped }))
    }
}
