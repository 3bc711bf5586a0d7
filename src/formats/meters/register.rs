//! Registers, whose running totals are differenced. What is no energy is named, and becomes a gap.

use super::MeterReader;
use super::channel::{Channel, Entry};
use crate::base::Warning;
use crate::base::error::readable;

/// A register may be reset or changed this often within a file, and still be told from a load.
const MOST_FALLS: usize = 2;
/// A register's first value is at least this many of its usual steps.
const LEAST_STEPS_BEFORE: f64 = 100.0;
/// In kW. A step below this is never taken for a change of meters.
const NEVER_A_JUMP: f64 = 100.0;
/// A jump is this many times what 95% of the steps stay within.
const JUMP: f64 = 50.0;

/// The steps up of values that hardly ever fall. None if they fall more often.
fn rises(values: impl Iterator<Item = f64> + Clone) -> Option<Vec<f64>> {
    let (mut rises, mut falls) = (Vec::new(), 0);
    for (before, after) in values.clone().zip(values.skip(1)) {
        falls += usize::from(after < before);
        if falls > MOST_FALLS {
            return None;
        }
        rises.extend((after > before).then_some(after - before));
    }
    Some(rises).filter(|rises| falls == 0 || rises.len() >= 12 * falls)
}

/// Whether these can only be running totals: they hardly fall, and start far above their steps.
pub(crate) fn is_clearly_a_register(values: impl Iterator<Item = f64> + Clone) -> bool {
    let Some(mut rises) = rises(values.clone()).filter(|rises| rises.len() >= 4) else {
        return false;
    };
    rises.sort_by(f64::total_cmp);
    values.take(1).any(|first| first >= LEAST_STEPS_BEFORE * rises[rises.len() / 2])
}

impl Channel {
    /// Its values from the oldest, if the file lists them in order or newest first.
    fn values_in_order(&self) -> impl Iterator<Item = f64> + Clone {
        let entries = &self.entries;
        let is_reversed = entries.first().map(|it| it.time) > entries.last().map(|it| it.time);
        let nth =
            move |at: usize| entries[if is_reversed { entries.len() - 1 - at } else { at }].value;
        (0..entries.len()).map(nth).filter(|value| !value.is_nan())
    }
}

/// Decides for the channels that leave it open. Beside a register, one that stands still is another.
pub(super) fn find_registers(channels: &mut [Channel]) {
    let is_open = |channel: &Channel| {
        channel.is_register.is_none() && !channel.entries.iter().take(1).any(|it| it.is_power)
    };
    // No meter takes a steady amount while its export rises and never falls.
    let is_steady = |it: &Channel| {
        it.values_in_order().all(|value| value > 0.0) && rises(it.values_in_order()).is_some()
    };
    let rises_a_while = |it: &Channel| {
        it.direction.is_given()
            && it.values_in_order().is_sorted()
            && rises(it.values_in_order()).is_some_and(|it| it.len() >= 4)
    };
    let are_a_pair = matches!(&*channels, [a, b] if a.direction.is_given() != b.direction.is_given() && is_steady(a) && is_steady(b) && (rises_a_while(a) || rises_a_while(b)));
    if are_a_pair
        || channels.iter().any(|it| is_open(it) && is_clearly_a_register(it.values_in_order()))
    {
        for channel in channels.iter_mut().filter(|it| is_open(it)) {
            channel.is_register = Some(rises(channel.values_in_order()).is_some());
        }
    }
}

/// Each entry has the instant at which the register was read, and becomes the energy until the next.
pub(super) fn difference(channel: &mut Channel, reader: &MeterReader, warnings: &mut Vec<Warning>) {
    let mut totals = std::mem::take(&mut channel.entries);
    totals.retain(|entry| !entry.value.is_nan());
    totals.sort_by_key(|entry| entry.time);
    totals.dedup_by_key(|entry| (entry.time, entry.value.to_bits()));
    let mut steps = Vec::from_iter(
        totals.array_windows().map(|[a, b]| b.value - a.value).filter(|&it| it > 0.0),
    );
    steps.sort_by(f64::total_cmp);
    let usual = steps.get(steps.len().saturating_sub(2) * 95 / 100).copied().unwrap_or(0.0);
    // What the register showed before it last fell.
    let mut fell_from = f64::INFINITY;
    for [before, after] in totals.array_windows() {
        let (step, hours) =
            (after.value - before.value, (after.time - before.time) as f64 / 3600.0);
        let most = (JUMP * usual).max(NEVER_A_JUMP * reader.kilowatt() * hours);
        let is_back = std::mem::replace(&mut fell_from, f64::INFINITY) <= after.value;
        let cause = match () {
            _ if step < 0.0 && has_rolled_over(before.value, after.value) => Some("it rolled over"),
            _ if step < 0.0 => Some("it was reset, or the meter was changed"),
            _ if is_back => Some("the reading before was wrong"),
            _ if step > most => Some("the meter was changed"),
            _ if after.time != before.end() && step > 0.0 => {
                Some("readings are missing between them")
            }
            _ => None,
        };
        if step < 0.0 || before.value == after.value && is_back {
            fell_from = before.value;
        }
        if let Some(cause) = cause.filter(|_| warnings.len() < Warning::MOST_OF_A_KIND) {
            let ([from, to], time) =
                ([before.value, after.value].map(readable), reader.shown(after.time));
            let message = format!(
                "meter {}: the register {:?} goes from {from} to {to} at {time}, so {cause}; that step is a gap, and is not billed",
                channel.meter, channel.source
            );
            warnings.push(Warning::new("register_step", message));
        }
        // Nine decimals are more than any meter shows, and less than the subtraction's error.
        let value = if cause.is_none() && after.time >= before.end() {
            (step * 1e9).round() / 1e9
        } else {
            f64::NAN
        };
        let is_estimated = before.is_estimated || after.is_estimated;
        channel.entries.push(Entry { value, is_estimated, ..*before });
    }
}

/// A counter of a few digits starts again from nothing.
fn has_rolled_over(before: f64, after: f64) -> bool {
    let size = 10f64.powf(before.log10().ceil());
    before > 0.99 * size && after < 0.01 * size
}
