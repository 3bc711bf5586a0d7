//! The checks that several kinds share.

use std::collections::HashSet;

use super::model::Demands;
use crate::base::error::readable;
use crate::base::{Faults, Place};
use crate::market::document::Series;

/// The most entries in all lists. Else a short file could ask for any memory.
const MOST_ENTRIES: usize = 20_000_000;
/// How far probabilities may be from summing to 1, as when thirds are written in decimals.
const ROUNDING: f64 = 1e-6;

/// The number of periods or scenarios, and what they are called.
pub(super) type Steps = (usize, &'static str);

pub(super) fn fits(demands: &Demands, faults: &mut Faults) -> bool {
    let ((field, steps), lists) = (demands.steps, demands.lists);
    faults.positive(&Place::new("max_seconds"), demands.seconds);
    let fits = steps.saturating_mul(lists.max(1)) <= MOST_ENTRIES;
    if !fits {
        let message = format!("makes {lists} lists of {steps}, more than {MOST_ENTRIES} entries");
        faults.add(&Place::new(field), message);
    }
    fits
}

/// Ids that no two members of a program may share.
#[derive(Default)]
pub(super) struct Ids<'a>(HashSet<&'a str>);

impl<'a> Ids<'a> {
    /// Each member with its place.
    pub fn of<T>(
        &mut self,
        field: &'static str,
        members: &'a [T],
        id: fn(&T) -> &str,
        faults: &mut Faults,
    ) -> Vec<(&'a T, Place<'a>)> {
        if members.is_empty() {
            faults.add(&Place::new(field), "must not be empty");
        }
        let placed = members.iter().enumerate().map(|(i, member)| {
            let place = Place::new(field).item(i).of(id(member));
            faults.unique_id(&place, id(member), &mut self.0);
            (member, place)
        });
        placed.collect()
    }
}

/// A list with an entry for each step, none of them negative.
pub(super) fn list(place: &Place, values: &[f64], (count, steps): Steps, faults: &mut Faults) {
    if count > 0 && values.len() != count {
        let given = values.len();
        faults.add(place, format!("needs an entry for each of the {count} {steps}, not {given}"));
    }
    values
        .iter()
        .enumerate()
        .for_each(|(i, &value)| _ = faults.not_negative(&place.item(i), value));
}

/// As `list`, or one number for all steps.
pub(super) fn series(place: &Place, series: &Series, steps: Steps, faults: &mut Faults) {
    match series {
        Series::Constant(value) => _ = faults.not_negative(place, *value),
        Series::PerPeriod(values) => list(place, values, steps, faults),
    }
}

pub(super) fn probabilities(values: &[f64], faults: &mut Faults) {
    let (place, known) = (Place::new("probabilities"), faults.len());
    list(&place, values, (0, ""), faults);
    let sum: f64 = values.iter().sum();
    if faults.len() == known && (sum - 1.0).abs() > ROUNDING {
        faults.add(&place, format!("must sum to 1, not {}", readable(sum + 0.0)));
    }
}

/// The probabilities without their rounding.
pub(super) fn normalised(probabilities: &[f64]) -> Vec<f64> {
    let sum: f64 = probabilities.iter().sum();
    probabilities.iter().map(|probability| probability / sum).collect()
}

pub(super) fn period_minutes(minutes: Option<f64>, faults: &mut Faults) {
    minutes.iter().for_each(|&it| _ = faults.positive(&Place::new("period_minutes"), it));
}
