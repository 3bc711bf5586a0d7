//! Batteries, vehicles and ramps: what ties one period of a bid to the next.
//!
//! A bid that does nothing all day meets all of it, but for the firm part of `final`. So an owner
//! can be absent from any coalition.

use serde::Serialize;

use super::check::without_noise;
use super::document::{BidDocument, Series, StorageDocument};
use super::{Block, Calendar, Faults, PerPeriod, Place, Side};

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
    /// What a unit of `firm_energy` is worth. None makes it a hard constraint.
    pub firm_value: Option<f64>,
}

/// The most that a bid's net power may rise, and fall, from the period before.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Ramps {
    pub up: PerPeriod<f64>,
    pub down: PerPeriod<f64>,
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
        let [efficiency_in, efficiency_out] = [
            ("efficiency_in", document.efficiency_in),
            ("efficiency_out", document.efficiency_out),
        ]
        .map(|(name, given)| check_efficiency(given, &place.field(name), faults));
        let least_room = energy.values().iter().copied().fold(f64::INFINITY, f64::min);
        let initial = document.initial.unwrap_or(0.0);
        let initial = check_level(initial, least_room, &place.field("initial"), faults);
        let last_room = *energy.at(calendar.periods - 1);
        let r#final = document
            .r#final
            .map_or(initial, |level| check_level(level, last_room, &place.field("final"), faults));
        Self {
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

    /// The part of `final` above `initial`.
    pub fn firm_energy(&self) -> f64 {
        (self.r#final - self.initial).max(0.0)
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

fn check_level(level: f64, room: f64, place: &Place, faults: &mut Faults) -> f64 {
    let level = faults.not_negative(place, without_noise(-without_noise(-level, 0.0), room));
    if level > room && room >= 0.0 {
        faults.add(place, format!("is {level}, above the `energy` of {room}"));
    }
    level
}

impl Ramps {
    /// None if the bid has none, or there is no second period for them to apply to.
    pub(super) fn check(
        bid: &BidDocument,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Option<Self> {
        let mut limit = |name, series: &Option<Series>| match series {
            Some(series) => faults.amounts(&place.field(name), series, calendar),
            None => PerPeriod::Constant(f64::INFINITY),
        };
        let (up, down) = (limit("ramp_up", &bid.ramp_up), limit("ramp_down", &bid.ramp_down));
        let given = bid.ramp_up.is_some() || bid.ramp_down.is_some();
        (given && calendar.periods > 1).then_some(Self { up, down })
    }
}
