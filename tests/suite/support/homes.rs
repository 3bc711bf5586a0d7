//! Synthetic homes, and a battery that is written from the manual's formula alone.

use serde_json::{Value, json};

pub const EFFICIENCY: f64 = 0.95;

/// In kW, by hours from a midnight. The first home has a roof, whose sun differs from day to day.
pub fn home_load(home: usize, hour: usize) -> f64 {
    let (clock, day) = (hour % 24, hour / 24);
    let noise = ((hour * (7 + 6 * home) + day * day) % 11) as f64 / 40.0;
    let demand = (0.4 + if (17..22).contains(&clock) { 1.5 } else { 0.0 } + noise)
        * (1.0 + home as f64 / 2.0);
    let sun = if home == 0 && (9..16).contains(&clock) { 7.0 + (day * 5 % 4) as f64 } else { 0.0 };
    ((demand - sun) * 1e3).round() / 1e3
}

pub fn battery(energy: f64, power: f64) -> Value {
    json!({"id": "battery", "storage": {
        "energy": energy, "charge": power, "discharge": power, "efficiency_in": EFFICIENCY, "efficiency_out": EFFICIENCY,
    }})
}

pub fn car(leave: &str, back: &str, energy: f64) -> Value {
    json!({"id": "car", "storage": {"energy": 60, "charge": 7, "discharge": 0, "efficiency_in": EFFICIENCY},
           "trips": [{"leave": leave, "back": back, "energy": energy}]})
}

/// After an hour at this power into the network.
pub fn level_after(level: f64, power: f64) -> f64 {
    level - if power > 0.0 { power / EFFICIENCY } else { power * EFFICIENCY }
}

/// The nearest power that a battery of this energy and rating can keep up for an hour.
pub fn within_reach(wanted: f64, level: f64, [energy, rating]: [f64; 2]) -> f64 {
    wanted.min(rating).min(level * EFFICIENCY).max(-rating).max((level - energy) / EFFICIENCY)
}
