//! A meter's series as a file lists them, and which of them count.

use std::collections::HashMap;

use super::direction::Direction;
use super::grid::Grid;
use super::read_as::{ReadAs, SeriesRead, Skipped};
use super::run::Conversion;
use super::tariff_parts::add_up_tariffs;
use super::{MeterReader, Quantity, Readings, Run};
use crate::base::error::{first_few, readable};
use crate::base::{Faults, Place, Warning};

/// No meter has more, and each is compared with the others.
const MOST_CHANNELS: usize = 200;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    /// In Unix seconds, or as a wall clock shows them if it `is_local`.
    pub time: i64,
    /// NaN if it is missing.
    pub value: f64,
    /// Zero until it is known.
    pub seconds: u32,
    /// Its row or line.
    pub row: u32,
    /// If its file numbers each day's intervals, its number from 1. Its `time` is then the day's midnight.
    pub number: u16,
    pub is_local: bool,
    /// The value is a mean power, until the interval is known.
    pub is_power: bool,
    pub is_estimated: bool,
}

#[derive(Default)]
pub(super) struct Channel {
    pub meter: String,
    /// For messages.
    pub name: String,
    pub direction: Direction,
    pub entries: Vec<Entry>,
    /// The heading or the code under which the file has it, if that is not its name.
    pub source: String,
    /// As the file has it. Empty if it has none.
    pub unit: String,
    /// Whether its values are running totals. None if only they can show it.
    pub is_register: Option<bool>,
    /// Whether it is one of several tariffs.
    pub is_part: bool,
    pub conversion: Option<Conversion>,
}

/// The channels of a file, in the order in which they came.
#[derive(Default)]
pub(super) struct Channels {
    pub all: Vec<Channel>,
    by_meter: HashMap<String, Vec<usize>>,
    /// The one that was found last, which the next row repeats where each meter's rows stand together.
    last: usize,
    /// Whether a register counts nothing before its first reading and after its last.
    pub may_end: bool,
    /// Whether a register that has no reading at all is missing, and not unused.
    pub empty_is_a_gap: bool,
    pub warnings: Vec<Warning>,
    pub skipped: Vec<Skipped>,
}

impl Channels {
    pub fn that_may_end() -> Self {
        Self { may_end: true, ..Self::default() }
    }

    /// The index of this channel, which is added if it is new.
    pub fn find(&mut self, meter: &str, name: &str, direction: Direction) -> Result<usize, String> {
        let is_it =
            |&&at: &&usize| self.all[at].name == name && self.all[at].direction == direction;
        if self.all.get(self.last).is_some_and(|it| it.meter == meter) && is_it(&&self.last) {
            return Ok(self.last);
        }
        if let Some(&at) = self.by_meter.get(meter).and_then(|own| own.iter().find(is_it)) {
            self.last = at;
            return Ok(at);
        }
        let own = self.by_meter.entry(meter.into()).or_default();
        if own.len() == MOST_CHANNELS {
            return Err(format!("gives one meter more than {MOST_CHANNELS} series"));
        }
        own.push(self.all.len());
        self.all.push(Channel {
            meter: meter.into(),
            name: name.into(),
            direction,
            ..Channel::default()
        });
        Ok(self.all.len() - 1)
    }

    pub fn skip(&mut self, name: impl Into<String>, reason: &str) {
        let skipped = Skipped { name: name.into(), reason: reason.into() };
        if self.skipped.len() < Skipped::MOST && !self.skipped.contains(&skipped) {
            self.skipped.push(skipped);
        }
    }

    /// Every entry has its instant and its length by now. `unit` names what `Entry::row` counts.
    pub fn into_readings(
        mut self,
        unit: &str,
        layout: &str,
        reader: &MeterReader,
    ) -> Result<Readings, Faults> {
        let (mut runs, mut faults) = (Vec::new(), Faults::default());
        let shown = |time: i64| reader.shown(time);
        self.all.iter_mut().for_each(|it| it.drop_repeats(unit, &shown, &mut faults));
        self.all.retain(|channel| !channel.entries.is_empty());
        self.all.sort_by(|a, b| a.meter.cmp(&b.meter));
        if faults.is_empty() {
            add_up_tariffs(&mut self, unit, &mut faults);
        }
        self.drop_unread(unit, &mut faults);
        let mut series = Vec::new();
        for channels in self.all.chunk_by_mut(|a, b| a.meter == b.meter) {
            let (meter, first) = (channels[0].meter.clone(), channels[0].entries[0].row);
            let place = Place::new(format!("{unit} {first}, meter")).of(&meter);
            faults.name(&place, &meter);
            if self.may_end {
                trim_at_swaps(channels);
            }
            series.extend(channels.iter().map(|channel| SeriesRead::of(channel, channels, reader)));
            let own = match &mut *channels {
                [only] if reader.quantity == Quantity::Price => only.runs_of_each_step(reader),
                all => Grid::of(all, reader).map(|grid| grid.runs(all, self.may_end)),
            };
            match own {
                Ok(own) => runs.extend(own),
                Err((row, cause)) => {
                    faults.add(&Place::new(format!("{unit} {row}")).of(&meter), cause)
                }
            }
            if self.may_end {
                warn_of_ends(channels, reader, &mut self.warnings);
            }
            channels.iter_mut().for_each(|channel| channel.entries = Vec::new());
        }
        let read_as = vec![ReadAs::new(layout, series, self.skipped)];
        faults.or(Readings { runs, warnings: self.warnings, read_as, ..Readings::default() })
    }

    /// Leaves the channels that count. They are in the order of their meters.
    fn drop_unread(&mut self, unit: &str, faults: &mut Faults) {
        let mut is_read = Vec::new();
        for channels in self.all.chunk_by(|a, b| a.meter == b.meter) {
            let counts = to_read(channels, self.empty_is_a_gap);
            let chosen = Direction::chosen(
                channels.iter().zip(&counts).filter(|it| *it.1).map(|it| it.0.direction),
            );
            let lost = channels.iter().filter(|channel| channel.direction.is_lost_beside(chosen));
            if let Some(entry) =
                lost.flat_map(|channel| &channel.entries).find(|entry| entry.value > 0.0)
            {
                let cause = "is generation beside import, which may be what was exported or all that was generated: \
                             give a layout that says which";
                faults.add(
                    &Place::new(format!("{unit} {}", entry.row)).of(&channels[0].meter),
                    cause,
                );
            }
            is_read.extend(counts);
        }
        let mut is_read = is_read.into_iter();
        let unread = self.all.extract_if(.., |_| is_read.next() == Some(false));
        let unread = Vec::from_iter(unread.map(|it| format!("{} of {}", it.name, it.meter)));
        unread.iter().for_each(|name| self.skip(name, "empty, or the same energy again"));
        if !unread.is_empty() {
            let names = first_few(unread.into_iter());
            let message = format!(
                "these registers are empty or would count energy twice, and were skipped: {names}"
            );
            self.warnings.push(Warning::new("skipped_registers", message));
        }
    }
}

/// Which of a meter's channels count. If its only import is empty, that stays, and is a gap.
fn to_read(channels: &[Channel], empty_is_a_gap: bool) -> Vec<bool> {
    let with_values = || channels.iter().filter(|it| it.has_values());
    let only_gives =
        with_values().next().is_some() && with_values().all(|it| it.direction.is_given());
    let beside_intervals = |own: &Channel| {
        let is_of_intervals =
            |it: &Channel| it.is_register != Some(true) && it.direction == own.direction;
        own.is_register == Some(true) && with_values().any(is_of_intervals)
    };
    let counts = |it: &&Channel| {
        !beside_intervals(it) && (it.has_values() || (only_gives && !it.direction.is_given()))
    };
    let chosen = Direction::chosen(channels.iter().filter(counts).map(|it| it.direction));
    let is_a_gap = |it: &Channel| {
        empty_is_a_gap && chosen != [Direction::Net] && it.direction != Direction::Net
    };
    channels
        .iter()
        .map(|it| counts(&it) && chosen.contains(&it.direction) || is_a_gap(it))
        .collect()
}

fn warn_of_ends(channels: &[Channel], reader: &MeterReader, warnings: &mut Vec<Warning>) {
    let whole = channels.iter().map(Channel::times).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let ending = channels.iter().filter(|it| Some(it.times()) != whole);
    for channel in ending.take(Warning::MOST_OF_A_KIND.saturating_sub(warnings.len())) {
        let (Channel { meter, name, .. }, (from, to)) = (channel, channel.times());
        let [from, to] = [from, to].map(|time| reader.shown(time));
        let message = format!(
            "meter {meter}: register {name} is read only from {from} to {to}, and counts nothing at other times"
        );
        warnings.push(Warning::new("register_ends", message));
    }
}

/// On the day that a meter is swapped, the old register is null from then on, and the new ones until then.
fn trim_at_swaps(channels: &mut [Channel]) {
    let read = |channel: &Channel| {
        let mut read = channel.entries.iter().filter(|entry| !entry.value.is_nan());
        Some((read.clone().next()?.time, read.next_back()?.end()))
    };
    let all: Vec<Option<(i64, i64)>> = channels.iter().map(read).collect();
    for (channel, own) in channels.iter_mut().zip(&all) {
        let Some((from, to)) = *own else { continue };
        let others = || all.iter().flatten();
        let (follows, is_followed) =
            (others().any(|it| it.1 <= from), others().any(|it| it.0 >= to));
        channel.entries.retain(|it| !(follows && it.time < from || is_followed && it.time >= to));
    }
}

impl Channel {
    pub fn has_values(&self) -> bool {
        self.entries.iter().any(|entry| !entry.value.is_nan())
    }

    /// Prices keep their own steps, where a meter's energies are summed to the longest.
    fn runs_of_each_step(&mut self, reader: &MeterReader) -> Result<Vec<Run>, (u32, String)> {
        let (entries, mut runs) = (std::mem::take(&mut self.entries), Vec::new());
        for same in entries.chunk_by(|a, b| a.seconds == b.seconds) {
            self.entries = same.into();
            let own = std::slice::from_ref(&*self);
            runs.extend(Grid::of(own, reader)?.runs(own, false));
        }
        Ok(runs)
    }

    pub fn times(&self) -> (i64, i64) {
        (self.entries[0].time, self.entries[self.entries.len() - 1].end())
    }

    /// Sorts it. A reading may come twice, but only with the same value.
    fn drop_repeats(&mut self, unit: &str, shown: &dyn Fn(i64) -> String, faults: &mut Faults) {
        self.entries.sort_by_key(|entry| entry.time);
        self.entries.dedup_by(|later, kept| {
            if later.time >= kept.end() {
                return false;
            }
            let is_same_time = (later.time, later.seconds) == (kept.time, kept.seconds);
            if kept.value.is_nan() {
                *kept = *later;
            } else if !(later.value.is_nan()
                || faults.is_full()
                || is_same_time && later.value == kept.value)
            {
                let (time, row) = (shown(later.time), kept.row);
                let [new, old] = [later.value, kept.value].map(readable);
                let cause = if is_same_time {
                    format!("has {new} for {time}, where {unit} {row} has {old}")
                } else {
                    format!("starts at {time}, before the reading of {unit} {row} has ended")
                };
                let place = format!("{unit} {}, {}", later.row, self.name);
                faults.add(&Place::new(place).of(&self.meter), cause);
            }
            true
        });
    }
}

impl Entry {
    pub fn end(&self) -> i64 {
        self.time + i64::from(self.seconds)
    }
}
