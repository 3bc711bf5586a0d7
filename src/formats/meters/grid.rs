//! The runs that a meter's channels make together.

use super::channel::Channel;
use super::{MeterReader, Quantity, Run, Side, lcm};
use crate::base::time::DAY;

/// A longer gap starts a new run.
const MOST_MISSING: i64 = 4;

/// The shortest intervals into which all of a meter's readings fit.
pub(super) struct Grid {
    origin: i64,
    seconds: i64,
    /// A price is a mean over time, where energy is a sum.
    is_mean: bool,
}

impl Grid {
    /// The error has the row of a reading that does not fit.
    pub fn of(channels: &[Channel], reader: &MeterReader) -> Result<Self, (u32, String)> {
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

    pub fn runs(&self, channels: &[Channel], may_end: bool) -> Vec<Run> {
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
            let conversion = channels[0].conversion;
            let mut run = Run {
                meter,
                start,
                seconds,
                only,
                conversion,
                values: vec![0.0; count],
                ..Run::default()
            };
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
