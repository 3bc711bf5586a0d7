//! Which of the days that NEM12 files hold count, and which are missing.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use crate::base::error::first_few;
use crate::base::{Faults, Warning};
use crate::formats::meters::MeterReader;
use crate::formats::meters::channel::{Channels, Entry};
use crate::formats::meters::direction::Direction;

const DAY: u32 = 86_400;

/// One 300 record.
pub(super) struct Day {
    pub channel: usize,
    /// Its UpdateDateTime, whose digits sort as times do.
    pub updated: u64,
    /// The suffixes that the meter had on that day, such as `E1B1`.
    pub configuration: Rc<str>,
    pub entries: Vec<Entry>,
    /// By interval, whether the quality V still waits for a 400 record.
    pub lacks_quality: Vec<bool>,
}

/// Moves the days' entries into their channels.
pub(super) fn fill(
    channels: &mut Channels,
    mut days: Vec<Day>,
    reader: &MeterReader,
) -> Result<(), Faults> {
    let mut latest = HashMap::<_, u64>::new();
    for day in &days {
        let updated = latest.entry((day.channel, day.entries[0].time)).or_default();
        *updated = day.updated.max(*updated);
    }
    days.retain(|day| day.updated == latest[&(day.channel, day.entries[0].time)]);
    warn_of_unknown_quality(&mut days, channels);
    let missing = missing_days(&days, channels, reader)?;
    for day in days {
        channels.all[day.channel].entries.extend(day.entries);
    }
    for (channel, entry) in missing {
        let entries = &mut channels.all[channel].entries;
        let seconds = entries[0].seconds;
        let nth = |at: u32| Entry {
            time: entry.time + i64::from(at * seconds),
            seconds,
            value: f64::NAN,
            ..entry
        };
        entries.extend((0..DAY / seconds).map(nth));
    }
    drop_averages(channels);
    Ok(())
}

fn warn_of_unknown_quality(days: &mut [Day], channels: &mut Channels) {
    let mut lines = Vec::new();
    for day in days.iter_mut().filter(|day| day.lacks_quality.contains(&true)) {
        lines.push(day.entries[0].row.to_string());
        day.entries
            .iter_mut()
            .zip(&day.lacks_quality)
            .for_each(|(entry, lacks)| entry.is_estimated |= lacks);
    }
    if !lines.is_empty() {
        let message = format!(
            "the quality V needs 400 records for every interval, which these lines lack, so those readings count as estimates: {}",
            first_few(lines.into_iter())
        );
        channels.warnings.push(Warning::new("no_quality", message));
    }
}

/// The days after a register's last, and before an import's first, on which the meter still lists it. Each
/// has its channel, and the first entry of another register.
fn missing_days(
    days: &[Day],
    channels: &Channels,
    reader: &MeterReader,
) -> Result<Vec<(usize, Entry)>, Faults> {
    let mut spans = HashMap::<&str, BTreeMap<usize, (i64, i64)>>::new();
    for day in days {
        let (time, of_meter) =
            (day.entries[0].time, spans.entry(&channels.all[day.channel].meter).or_default());
        let span = of_meter.entry(day.channel).or_insert((time, time));
        *span = (span.0.min(time), span.1.max(time));
    }
    let (mut missing, mut seen, mut values) = (Vec::new(), BTreeSet::new(), 0);
    for day in days {
        let (entry, own) = (day.entries[0], &spans[&*channels.all[day.channel].meter]);
        for (&at, &(first, last)) in own {
            let channel = &channels.all[at];
            let is_listed = day
                .configuration
                .as_bytes()
                .chunks(2)
                .any(|it| it.eq_ignore_ascii_case(channel.name.as_bytes()));
            let is_outside =
                entry.time > last || entry.time < first && channel.direction == Direction::Import;
            if is_listed && is_outside && seen.insert((at, entry.time)) {
                missing.push((at, entry));
                values += day.entries.len();
                reader.capacity.values.admit(values, "values", "")?;
            }
        }
    }
    Ok(missing)
}

/// A and D are the means of a meter and its check meter, and count only where B and E are not given.
fn drop_averages(channels: &mut Channels) {
    let key = |meter: &str, suffix: String| (meter.to_owned(), suffix.to_uppercase());
    let all = BTreeSet::from_iter(channels.all.iter().map(|it| key(&it.meter, it.name.clone())));
    let has_main = |meter: &str, suffix: &str| {
        let mains = [("A", "B"), ("D", "E")].into_iter();
        mains
            .filter_map(|(mean, main)| Some(main.to_owned() + suffix.strip_prefix(mean)?))
            .any(|it| all.contains(&key(meter, it)))
    };
    let means = channels.all.extract_if(.., |it| has_main(&it.meter, &it.name.to_uppercase()));
    for name in Vec::from_iter(means.map(|it| format!("{} of {}", it.name, it.meter))) {
        channels.skip(name, "the same energy again");
    }
}
