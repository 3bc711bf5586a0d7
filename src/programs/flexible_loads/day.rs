//! The loads and the supply, with periods counted from zero.

use std::ops::Range;

use super::document::{FlexibleLoads, Load};
use crate::market::Block;
use crate::market::document::Series;

pub(super) struct Day {
    pub hours: f64,
    pub renewable: Vec<f64>,
    pub thermal: Vec<Block>,
    pub tasks: Vec<Task>,
}

/// A load.
pub(super) struct Task {
    pub duration: usize,
    pub level: f64,
    pub value: f64,
    /// Where it would start on arrival: as near to that as it may.
    pub prompt_start: usize,
    pub starts: Range<usize>,
    /// By period.
    pub early: Vec<f64>,
    pub late: Vec<f64>,
    /// By start.
    pub discomfort: Vec<f64>,
}

/// The sums of the first 0, 1, 2 and so on.
pub(super) fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    values.fold(vec![0.0], |mut sums, value| {
        sums.push(sums[sums.len() - 1] + value);
        sums
    })
}

impl Task {
    fn new(load: &Load, periods: usize) -> Self {
        let (duration, arrival) = (load.duration as usize, load.arrival.unwrap_or(1) as usize - 1);
        let end = load.departure.map_or(periods, |departure| departure as usize);
        let within = |series: &Option<Series>, span: Range<usize>| -> Vec<f64> {
            let at = |t| series.as_ref().filter(|_| span.contains(&t)).map_or(0.0, |it| it.at(t));
            (0..periods).map(at).collect()
        };
        let (early, late) = (within(&load.early, 0..arrival), within(&load.late, end..periods));
        let last = if load.late.is_some() { periods } else { end } - duration;
        let starts = if load.early.is_some() { 0 } else { arrival }..last + 1;
        // Equations 5.10 and 5.11: each of its periods bears an equal share of the early discomfort
        // from then on, and of the late discomfort up to then.
        let (from, until) =
            (running_sums(early.iter().rev().copied()), running_sums(late.iter().copied()));
        let borne = running_sums(
            (0..periods).map(|t| (from[periods - t] + until[t + 1]) / duration as f64),
        );
        let discomfort = (0..=last).map(|start| borne[start + duration] - borne[start]).collect();
        let (level, value, prompt_start) = (load.level, load.value, arrival.min(last));
        Self { duration, level, value, prompt_start, starts, early, late, discomfort }
    }

    pub fn utility(&self, start: usize) -> f64 {
        self.value - self.discomfort[start]
    }

    /// The sum over its periods of something whose running sums are given.
    pub fn during(&self, start: usize, sums: &[f64]) -> f64 {
        sums[start + self.duration] - sums[start]
    }

    /// Its power times its periods.
    pub fn size(&self) -> f64 {
        self.level * self.duration as f64
    }

    /// `prices` are the running sums of each period's price of power.
    pub fn bill(&self, start: usize, prices: &[f64]) -> f64 {
        self.level * self.during(start, prices)
    }

    /// At its best start, or by not running.
    pub fn surplus(&self, prices: &[f64]) -> f64 {
        self.starts.clone().map(|it| self.utility(it) - self.bill(it, prices)).fold(0.0, f64::max)
    }

    pub fn add_to(&self, demand: &mut [f64], start: usize, share: f64) {
        demand[start..][..self.duration].iter_mut().for_each(|it| *it += share * self.level);
    }
}

/// For one task, each start with its probability.
pub(super) type Starts = Vec<(usize, f64)>;

pub(super) fn mean(starts: &Starts, of: impl Fn(usize) -> f64) -> f64 {
    starts.iter().map(|&(start, share)| share * of(start)).sum()
}

impl Day {
    pub fn new(document: &FlexibleLoads) -> Self {
        let periods = document.periods as usize;
        Self {
            hours: document.period_minutes.unwrap_or(60.0) / 60.0,
            renewable: (0..periods).map(|t| document.renewable.at(t)).collect(),
            thermal: (0..periods).map(|t| document.thermal.at(t)).collect(),
            tasks: document.loads.iter().map(|load| Task::new(load, periods)).collect(),
        }
    }

    pub fn periods(&self) -> usize {
        self.renewable.len()
    }

    pub fn thermal_power(&self, period: usize, demand: f64) -> f64 {
        (demand - self.renewable[period]).max(0.0)
    }

    /// As though the plant had no limit.
    pub fn cost(&self, period: usize, demand: f64) -> f64 {
        self.thermal[period].cost(self.thermal_power(period, demand)) * self.hours
    }

    pub fn total_cost(&self, demand: &[f64]) -> f64 {
        demand.iter().enumerate().map(|(period, &demand)| self.cost(period, demand)).sum()
    }

    pub fn welfare(&self, plan: &[Starts]) -> f64 {
        let utilities =
            self.tasks.iter().zip(plan).map(|(task, it)| mean(it, |start| task.utility(start)));
        utilities.sum::<f64>() - self.total_cost(&self.demand(plan)) + 0.0
    }

    pub fn demand(&self, plan: &[Starts]) -> Vec<f64> {
        let mut demand = vec![0.0; self.periods()];
        for (task, starts) in self.tasks.iter().zip(plan) {
            starts.iter().for_each(|&(start, share)| task.add_to(&mut demand, start, share));
        }
        demand
    }
}
