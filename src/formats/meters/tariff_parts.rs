//! Energy that a file parts by tariff, such as day and night.

use std::collections::BTreeMap;

use super::channel::{Channel, Channels, Entry};
use crate::base::{Faults, Place};

/// A total and its parts are rounded apart.
const ROUNDING: f64 = 0.01;

/// Makes one channel of a meter's parts in each direction, or skips them beside their total. The channels
/// are in the order of their meters, before and after.
pub(super) fn add_up_tariffs(channels: &mut Channels, unit: &str, faults: &mut Faults) {
    let mut groups = BTreeMap::<_, Vec<Channel>>::new();
    for part in channels.all.extract_if(.., |channel| channel.is_part) {
        let key = (part.meter.clone(), part.direction.name(), part.is_register == Some(true));
        groups.entry(key).or_default().push(part);
    }
    let mut sums = Vec::new();
    for sum in groups.into_values().map(sum_of) {
        let first = channels.all.partition_point(|channel| channel.meter < sum.meter);
        let own = channels.all[first..].iter().take_while(|channel| channel.meter == sum.meter);
        let is_alike = |it: &&Channel| {
            it.direction == sum.direction
                && (it.is_register == Some(true)) == (sum.is_register == Some(true))
        };
        match own.filter(is_alike).find(|it| it.has_values()).map(energy) {
            None => sums.push(sum),
            Some(total)
                if energy(&sum) == 0.0
                    || (energy(&sum) - total).abs() <= ROUNDING * total.abs() =>
            {
                channels.skip(sum.source, "the same energy again")
            }
            Some(_) => {
                let place = format!("{unit} {}, {}", sum.entries[0].row, sum.name);
                let cause = "is one tariff's energy, and may be within the meter's other series or beside it: \
                             give a layout that lists or skips each";
                faults.add(&Place::new(place).of(&sum.meter), cause);
            }
        }
    }
    if !sums.is_empty() {
        channels.all.extend(sums);
        channels.all.sort_by(|a, b| a.meter.cmp(&b.meter));
    }
}

fn energy(channel: &Channel) -> f64 {
    channel.entries.iter().map(|entry| entry.value).filter(|value| !value.is_nan()).sum()
}

/// A tariff that does not hold has no reading, so only a time without any is a gap. But a register
/// always has one.
fn sum_of(mut parts: Vec<Channel>) -> Channel {
    parts.sort_by_key(|part| !part.has_values());
    let used = parts.iter().filter(|part| part.has_values()).count();
    let needed = if parts[0].is_register == Some(true) { used } else { 1 };
    let mut all =
        Vec::from_iter(parts.iter_mut().flat_map(|part| std::mem::take(&mut part.entries)));
    all.sort_by_key(|entry| entry.time);
    let add = |same: &[Entry]| {
        let read = || same.iter().filter(|entry| !entry.value.is_nan());
        let value = if read().count() >= needed.max(1) {
            read().map(|it| it.value).sum()
        } else {
            f64::NAN
        };
        Entry { value, is_estimated: read().any(|entry| entry.is_estimated), ..same[0] }
    };
    let entries =
        all.chunk_by(|a, b| (a.time, a.seconds) == (b.time, b.seconds)).map(add).collect();
    let sources = parts.iter().take(used.max(1)).map(|part| part.source.as_str());
    let source = Vec::from_iter(sources).join(" + ");
    Channel { entries, source, ..parts.swap_remove(0) }
}
