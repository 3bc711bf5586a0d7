//! The checks on numbers and names that every document shares.

use std::collections::HashSet;

use super::tolerance::ROUNDING;
use super::{Faults, Place};

/// Larger numbers leave too few digits for a cent, and are nearly always mistakes.
pub(crate) const LARGEST: f64 = 1e12;
const LONGEST_NAME: usize = 200;

/// `most`, if `value` passes it only by the rounding of whatever computed it.
pub(crate) fn without_noise(value: f64, most: f64) -> f64 {
    if value > most && value - most <= ROUNDING * most.abs().max(1.0) { most } else { value }
}

impl Faults {
    /// Each check returns a harmless value after a fault, so that checking can go on.
    pub fn number(&mut self, place: &Place, value: f64) -> f64 {
        if value.abs() <= LARGEST {
            // Adding zero turns -0 into 0, which then hashes and prints alike.
            return value + 0.0;
        }
        self.add(place, format!("must be a finite number within ±{LARGEST:e}, not {value:e}"));
        f64::NAN
    }

    pub fn positive(&mut self, place: &Place, value: f64) -> f64 {
        let value = self.number(place, value);
        if value <= 0.0 {
            self.add(place, format!("must be greater than 0, not {value}"));
        }
        value
    }

    pub fn not_negative(&mut self, place: &Place, value: f64) -> f64 {
        let value = self.number(place, value);
        if value < 0.0 {
            self.add(place, format!("must not be negative, but is {value}"));
        }
        value
    }

    pub fn name(&mut self, place: &Place, name: &str) {
        if name.trim().is_empty() {
            self.add(place, "is required, and must not be empty");
        } else if name.len() > LONGEST_NAME {
            self.add(place, format!("must be at most {LONGEST_NAME} bytes long"));
        } else if name.chars().any(char::is_control) {
            self.add(place, "must not hold control characters");
        } else if name.trim() != name {
            self.add(place, "must not start or end with a space");
        }
    }

    pub fn unique_id<'a>(&mut self, place: &Place, id: &'a str, seen: &mut HashSet<&'a str>) {
        let place = place.field("id");
        self.name(&place, id);
        if !seen.insert(id) {
            self.add(&place, "is used twice");
        }
    }
}

/// Without the last digits, which are a sum's rounding.
pub(crate) fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}
