//! A meter's registers, as a file lists them, and the runs that they make together.

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::direction::Direction;
use super::{MeterReader, Quantity, Run, Side, lcm};
use crate::base::error::{first_few, readable};
use crate::base::{Faults, Place, Warning};

const DAY: i64 = 86_400;
/// A longer gap starts a new run.
const MOST_MISSING: i64 = 4;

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
    pub is_local: bool,
    /// The value is a mean power, until the interval is known.
    pub is_power: bool,
    pub is_estimated: bool,
}

pub(super) struct Channel {
    pub meter: String,
    /// For messages.
    pub name: String,
    pub direction: Direction,
    pub entries: Vec<Entry>,
}

/// The channels of a file, in the order in which they came.
#[derive(Default)]
pub(super) struct Channels {
    pub all: Vec<Channel>,
    by_meter: HashMap<String, Vec<usize>>,
    /// Whether a register counts nothing before its first reading and after its last.
    pub may_end: bool,
}

impl Channels {
    pub fn that_may_end() -> Self {
        Self { may_end: true, ..Self::default() }
    }

    /// The index of this channel, which is added if it is new.
    pub fn find(&mut self, meter: &str, name: &str, direction: Direction) -> usize {
        let is_it =
            |&&at: &&usize| self.all[at].name == name && self.all[at].direction == direction;
        if let Some(&at) = self.by_meter.get(meter).and_then(|own| own.iter().find(is_it)) {
            return at;
        }
        self.by_meter.entry(meter.into()).or_default().push(self.all.len());
        self.all.push(Channel {
            meter: meter.into(),
            name: name.into(),
            direction,
            entries: Vec::new(),
        });
        self.all.len() - 1
    }

    /// Every entry has its instant and its length by now. `unit` names what `Entry::row` counts.
    pub fn into_runs(
        mut self,
        unit: &str,
        reader: &MeterReader,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Run>, Faults> {
        let (mut runs, mut faults) = (Vec::new(), Faults::default());
        let zone = reader.zone.cloned().unwrap_or(TimeZone::UTC);
        let shown = |time: i64| {
            let time =
                Timestamp::from_second(time).unwrap_or_default().to_zoned_datetime(zone.clone());
            time.strftime("%F %R%:z").to_string()
        };
        self.all.iter_mut().for_each(|it| it.drop_repeats(unit, &shown, &mut faults));
        self.all.retain(|channel| !channel.entries.is_empty());
        self.all.sort_by(|a, b| a.meter.cmp(&b.meter));
        let is_read =
            Vec::from_iter(self.all.chunk_by(|a, b| a.meter == b.meter).flat_map(to_read));
        let unread = self
            .all
            .iter()
            .zip(&is_read)
            .filter(|it| !it.1)
            .map(|(it, _)| format!("{} of {}", it.name, it.meter));
        let unread = first_few(Vec::from_iter(unread).into_iter());
        if !unread.is_empty() {
            let message = format!(
                "these registers are empty or would count energy twice, and were skipped: {unread}"
            );
            warnings.push(Warning::new("skipped_registers", message));
        }
        let mut is_read = is_read.into_iter();
        self.all.retain(|_| is_read.next() == Some(true));
        for channels in self.all.chunk_by_mut(|a, b| a.meter == b.meter) {
            let (meter, first) = (channels[0].meter.clone(), channels[0].entries[0].row);
            let place = Place::new(format!("{unit} {first}, meter")).of(&meter);
            faults.name(&place, &meter);
            if self.may_end {
                trim_at_swaps(channels);
            }
            match Grid::of(channels, reader) {
                Ok(grid) => runs.extend(grid.runs(channels, self.may_end)),
                Err((row, cause)) => {
                    faults.add(&Place::new(format!("{unit} {row}")).of(&meter), cause)
                }
            }
            let whole =
                channels.iter().map(Channel::times).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            let ending = channels.iter().filter(|it| self.may_end && Some(it.times()) != whole);
            for channel in ending.take(Warning::MOST_OF_A_KIND.saturating_sub(warnings.len())) {
                let (name, (from, to)) = (&channel.name, channel.times());
                let message = format!(
                    "meter {meter}: register {name} is read only from {} to {}, and counts nothing at other times",
                    shown(from),
                    shown(to)
                );
                warnings.push(Warning::new("register_ends", message));
            }
            channels.iter_mut().for_each(|channel| channel.entries = Vec::new());
        }
        faults.or(runs)
    }
}

/// Which of a meter's channels count. If its only import is empty, that stays, and is a gap.
fn to_read(channels: &[Channel]) -> Vec<bool> {
    let has_values = |channel: &Channel| channel.entries.iter().any(|entry| !entry.value.is_nan());
    let with_values = || channels.iter().filter(|it| has_values(it));
    let only_gives =
        with_values().next().is_some() && with_values().all(|it| it.direction.is_given());
    let counts = |it: &&Channel| has_values(it) || (only_gives && !it.direction.is_given());
    let chosen = Direction::chosen(channels.iter().filter(counts).map(|it| it.direction));
    channels.iter().map(|it| counts(&it) && chosen.contains(&it.direction)).collect()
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
    fn times(&self) -> (i64, i64) {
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
    fn end(&self) -> i64 {
        self.time + i64::from(self.seconds)
    }
}

/// The shortest intervals into which all of a meter's readings fit.
struct Grid {
    origin: i64,
    seconds: i64,
    /// A price is a mean over time, where energy is a sum.
    is_mean: bool,
}

impl Grid {
    /// The error has the row of a reading that does not fit.
    fn of(channels: &[Channel], reader: &MeterReader) -> Result<Self, (u32, String)> {
        let entries = || channels.iter().flat_map(|channel| &channel.entries);
        let is_mean = reader.quantity == Quantity::Price;
        let period = reader.period_seconds.filter(|_| !is_mean).map(i64::from);
        let (mut seconds, mut longest) = (1, &channels[0].entries[0]);
        for entry in entries() {
            let own = i64::from(entry.seconds);
            if own == seconds {
                continue;
            }
            if own == 0 || period.unwrap_or(DAY) % own != 0 {
                let whole = period
                    .map_or("a day".into(), |it| format!("the period of {} minutes", it / 60));
                let cause =
                    format!("lasts {} minutes, which does not divide {whole}", own as f64 / 60.0);
                return Err((entry.row, cause));
            }
            seconds = lcm(seconds, own);
            longest = if entry.seconds > longest.seconds { entry } else { longest };
        }
        let grid = Self { origin: longest.time, seconds, is_mean };
        match entries().find(|entry| grid.slot(entry.time) != grid.slot(entry.end() - 1)) {
            Some(entry) => Err((
                entry.row,
                format!(
                    "is out of step with the meter's readings every {} minutes",
                    seconds as f64 / 60.0
                ),
            )),
            None => Ok(grid),
        }
    }

    fn slot(&self, time: i64) -> i64 {
        (time - self.origin).div_euclid(self.seconds)
    }

    fn runs(&self, channels: &[Channel], may_end: bool) -> Vec<Run> {
        let entries = channels.iter().flat_map(|channel| &channel.entries);
        let read = entries.filter(|entry| !entry.value.is_nan());
        let mut slots: Vec<i64> = read.map(|entry| self.slot(entry.time)).collect();
        slots.sort_unstable();
        let only_takes = |it: &Channel| {
            !it.direction.is_given()
                && !it.direction.is_signed()
                && !it.entries.iter().any(|entry| entry.value < 0.0)
        };
        let only_gives = channels.iter().all(|it| it.direction.is_given());
        let only = channels
            .iter()
            .all(only_takes)
            .then_some(Side::Taken)
            .or(only_gives.then_some(Side::Given));
        let run = |slots: &[i64]| {
            let count = (slots[slots.len() - 1] - slots[0] + 1) as usize;
            let start = self.origin + slots[0] * self.seconds;
            let (meter, seconds) = (channels[0].meter.clone(), self.seconds as u32);
            let mut run =
                Run { meter, start, seconds, only, values: vec![0.0; count], ..Run::default() };
            channels.iter().for_each(|channel| self.add(channel, may_end, &mut run));
            run.estimated.sort_unstable();
            run.estimated.dedup();
            run
        };
        slots.chunk_by(|a, b| b - a <= MOST_MISSING + 1).map(run).collect()
    }

    /// An interval that the channel does not wholly cover becomes missing.
    fn add(&self, channel: &Channel, may_end: bool, run: &mut Run) {
        let (times, (first, last)) = (run.times(), channel.times());
        let sums = if channel.direction.is_given() {
            run.exported.resize(run.values.len(), 0.0);
            &mut run.exported
        } else {
            &mut run.values
        };
        let skipped = channel.entries.partition_point(|entry| entry.time < times.start);
        let mut entries = channel.entries[skipped..].iter().peekable();
        for ((reading, sum), start) in (0..).zip(sums).zip(times.step_by(self.seconds as usize)) {
            let (end, mut covered) = (start + self.seconds, 0);
            while let Some(entry) = entries.next_if(|entry| entry.time < end) {
                let part = f64::from(entry.seconds) / self.seconds as f64;
                *sum += if self.is_mean { part * entry.value } else { entry.value };
                covered += i64::from(entry.seconds);
                run.estimated.extend(entry.is_estimated.then_some(reading as u32));
            }
            if covered < self.seconds && !(may_end && (end <= first || start >= last)) {
                *sum = f64::NAN;
            }
        }
    }
}
