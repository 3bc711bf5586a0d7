//! Batteries and vehicles.

use serde::Serialize;

use super::document::{Initial, Series, StorageDocument};
use super::time::Period;
use super::{Block, Calendar, PerPeriod, Side};
use crate::base::{Faults, Place, without_noise};

/// Below this a round trip loses so much that the solvers' tolerances would decide it.
const LEAST_EFFICIENCY: f64 = 0.01;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Storage {
    pub energy: PerPeriod<f64>,
    pub charge: PerPeriod<f64>,
    pub discharge: PerPeriod<f64>,
    pub cycle_cost: PerPeriod<f64>,
    pub efficiency_in: f64,
    pub efficiency_out: f64,
    pub initial: f64,
    pub r#final: f64,
    /// What a unit of firm energy is worth. None makes it a hard constraint.
    pub firm_value: Option<f64>,
    // The rest is left out of the market's hash where it is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum: Option<PerPeriod<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usage: Option<PerPeriod<f64>>,
    /// The fraction of the energy at a period's start that is left at its end.
    #[serde(skip_serializing_if = "is_one")]
    pub retention: f64,
    /// Whether it starts with what it ends with. `initial` is then zero.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cyclic: bool,
    #[serde(skip)]
    periods: usize,
}

/// A store's energy at the end of one period.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// What it holds if it does nothing all day. A `usage` can make that negative.
    pub idle: f64,
    pub least: f64,
    pub most: f64,
}

impl Level {
    /// The part of the least that it must buy. This is firm demand.
    pub fn firm(&self) -> f64 {
        (self.least - self.idle).max(0.0)
    }
}

impl Storage {
    pub(super) fn check(
        document: &StorageDocument,
        calendar: &Calendar,
        price_cap: Option<f64>,
        place: &Place,
        faults: &mut Faults,
    ) -> Self {
        let mut amounts = |name, series| faults.amounts(&place.field(name), series, calendar);
        let free = Series::default();
        let energy = amounts("energy", &document.energy);
        let charge = amounts("charge", &document.charge);
        let discharge = amounts("discharge", &document.discharge);
        let cycle_cost = amounts("cycle_cost", document.cycle_cost.as_ref().unwrap_or(&free));
        let minimum = document.minimum.as_ref().map(|series| amounts("minimum", series));
        let usage = document.usage.as_ref().map(|series| amounts("usage", series));
        let usage = usage.filter(|usage| usage.values().iter().any(|&energy| energy > 0.0));
        let [efficiency_in, efficiency_out] = [
            ("efficiency_in", document.efficiency_in),
            ("efficiency_out", document.efficiency_out),
        ]
        .map(|(name, given)| check_efficiency(given, &place.field(name), faults));
        let least_room = energy.values().iter().copied().fold(f64::INFINITY, f64::min);
        let (initial, cyclic) = match document.initial.unwrap_or_default() {
            Initial::Energy(initial) => (initial, false),
            Initial::Cyclic => (0.0, true),
        };
        if cyclic && usage.is_some() {
            let cause = "needs a level to start from: give `initial` a number in place of `cyclic`";
            faults.add(&place.field("usage"), cause);
        }
        let loss =
            check_standing_loss(document.standing_loss, &place.field("standing_loss"), faults);
        let retention = (1.0 - loss).powf(calendar.hours);
        // What counts is the energy that the first period's loss leaves, so a store can end that period full.
        let is_left_within = without_noise(initial * retention, least_room) <= least_room;
        let room = if is_left_within { least_room.max(initial) } else { least_room };
        let initial = check_level(initial, room, &place.field("initial"), faults);
        let last_room = *energy.at(calendar.periods - 1);
        let r#final = document.r#final.map_or(initial.min(last_room), |level| {
            check_level(level, last_room, &place.field("final"), faults)
        });
        let minimum = minimum.map(|minimum| {
            calendar.each(minimum.varies() || energy.varies(), |Period { index, .. }| {
                let place = place.field("minimum");
                let place = if minimum.varies() { place.item(index) } else { place };
                check_level(*minimum.at(index), *energy.at(index), &place, faults)
            })
        });
        Self {
            minimum,
            usage,
            retention,
            cyclic,
            periods: calendar.periods,
            energy,
            charge,
            discharge,
            cycle_cost,
            efficiency_in,
            efficiency_out,
            initial,
            r#final,
            firm_value: price_cap,
        }
    }

    /// Its level in each period. An idle cyclic store holds as much of what it must as it can keep.
    pub fn levels(&self) -> impl Iterator<Item = Level> {
        let least = |t: usize| {
            let last = if t + 1 == self.periods { self.r#final } else { 0.0 };
            self.minimum.as_ref().map_or(last, |minimum| minimum.at(t).max(last))
        };
        let mut idle = self.initial;
        if self.cyclic && self.retention == 1.0 {
            let wanted = (0..self.periods).map(least).fold(0.0, f64::max);
            idle = self.energy.values().iter().copied().fold(wanted, f64::min);
        }
        (0..self.periods).map(move |t| {
            let used = self.usage.as_ref().map_or(0.0, |usage| *usage.at(t));
            idle = self.energy.at(t).min(idle * self.retention - used);
            Level { idle, least: least(t), most: *self.energy.at(t) }
        })
    }

    /// A share of its rating that is enough, if it charges at that whenever it has room, to hold all the
    /// firm energy that it can. It is 0 for a store that can stay idle.
    pub fn charging_share(&self, hours: f64) -> f64 {
        let is_enough = |share: &f64| {
            let mut above_idle = 0.0;
            self.levels().enumerate().all(|(t, level)| {
                let charged = share * self.charge.at(t) * self.efficiency_in * hours;
                above_idle = (above_idle * self.retention + charged).min(level.most - level.idle);
                above_idle >= level.firm()
            })
        };
        let mut shares = (0..32).map(|step| f64::from(step) / 32.0);
        shares.find(is_enough).unwrap_or(1.0)
    }

    /// The field that makes it buy, if any does.
    pub fn firm_field(&self) -> Option<&'static str> {
        let firm = || self.levels().enumerate().filter(|(_, level)| level.firm() > 0.0);
        let wanted = firm().find(|(_, level)| level.least > self.initial);
        let drain = if self.usage.is_some() { "usage" } else { "standing_loss" };
        wanted.map(|(period, _)| self.binding_field(period)).or(firm().next().and(Some(drain)))
    }

    /// The field that sets its least energy in this period.
    pub fn binding_field(&self, period: usize) -> &'static str {
        let minimum = self.minimum.as_ref().map_or(0.0, |minimum| *minimum.at(period));
        if period + 1 == self.periods && self.r#final >= minimum { "final" } else { "minimum" }
    }

    /// Discharging and charging, as the blocks that the network sees.
    pub fn blocks(&self, period: usize) -> [Block; 2] {
        let block = |side, quantity: &PerPeriod<f64>, price| Block {
            side,
            quantity: *quantity.at(period),
            price: Some(price),
            curvature: 0.0,
            firm: false,
        };
        let cycle_cost = *self.cycle_cost.at(period);
        [block(Side::Sell, &self.discharge, cycle_cost), block(Side::Buy, &self.charge, 0.0)]
    }
}

fn check_efficiency(given: Option<f64>, place: &Place, faults: &mut Faults) -> f64 {
    let value = faults.number(place, without_noise(given.unwrap_or(1.0), 1.0));
    if !(LEAST_EFFICIENCY..=1.0).contains(&value) {
        faults.add(place, format!("must be a fraction from {LEAST_EFFICIENCY} to 1, not {value}"));
    }
    value
}

fn check_standing_loss(given: Option<f64>, place: &Place, faults: &mut Faults) -> f64 {
    let value = faults.not_negative(place, given.unwrap_or(0.0));
    if value > 1.0 - LEAST_EFFICIENCY {
        faults.add(
            place,
            format!("must be a fraction from 0 to {}, not {value}", 1.0 - LEAST_EFFICIENCY),
        );
    }
    value
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

fn check_level(level: f64, room: f64, place: &Place, faults: &mut Faults) -> f64 {
    let level = faults.not_negative(place, without_noise(-without_noise(-level, 0.0), room));
    if level > room && room >= 0.0 {
        faults.add(place, format!("is {level}, above the `energy` of {room}"));
    }
    level
}
