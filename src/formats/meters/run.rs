//! Readings of one meter that follow each other at one interval.

use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize};

/// A reading that is missing is NaN, and null when it is stored.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Run {
    pub meter: String,
    /// In Unix seconds.
    pub start: i64,
    pub seconds: u32,
    /// The energy taken, which is negative for export unless `exported` has that. Or else prices.
    #[serde(deserialize_with = "with_gaps")]
    pub values: Vec<f64>,
    /// Empty, unless the meter counts export apart.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "with_gaps")]
    pub exported: Vec<f64>,
    /// The readings that the meter's reader estimated, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub estimated: Vec<u32>,
    /// Set if it says nothing of the other direction, which another file may have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub only: Option<Side>,
    /// For prices whose file gave their unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conversion: Option<Conversion>,
    /// Whether its file has negative readings, so that a positive one was meant as import.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_signed: bool,
    /// The aggregator who uploaded it. None if an operator did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sent_by: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Taken,
    Given,
}

/// What was done to prices so that they are in the community's units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Conversion {
    NotNeeded,
    Scaled,
}

fn with_gaps<'de, D: Deserializer<'de>>(list: D) -> Result<Vec<f64>, D::Error> {
    let values = Vec::<Option<f64>>::deserialize(list)?;
    Ok(values.iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}

impl Run {
    pub fn time(&self, reading: usize) -> i64 {
        self.start + reading as i64 * i64::from(self.seconds)
    }

    pub fn times(&self) -> Range<i64> {
        self.start..self.time(self.values.len())
    }

    /// The readings that reach into these times, if there are any.
    pub fn within(&self, times: &Range<i64>) -> Option<Self> {
        let (seconds, count) = (i64::from(self.seconds), self.values.len() as i64);
        let at = |time: i64| (time - self.start).div_euclid(seconds).clamp(0, count) as usize;
        let kept = Some(at(times.start)..at(times.end + seconds - 1))
            .filter(|it| !it.is_empty() && !times.is_empty())?;
        let estimated = self.estimated.iter().filter(|&&it| kept.contains(&(it as usize)));
        Some(Self {
            meter: self.meter.clone(),
            start: self.time(kept.start),
            seconds: self.seconds,
            only: self.only,
            is_signed: self.is_signed,
            conversion: self.conversion,
            sent_by: self.sent_by.clone(),
            estimated: estimated.map(|it| it - kept.start as u32).collect(),
            exported: self.exported.get(kept.clone()).unwrap_or_default().to_vec(),
            values: self.values[kept].to_vec(),
        })
    }

    /// Makes the readings that reach into these times missing.
    pub fn blank(&mut self, times: &Range<i64>) {
        for at in 0..self.values.len() {
            if self.time(at + 1) > times.start && self.time(at) < times.end {
                self.values[at] = f64::NAN;
                self.exported.get_mut(at).into_iter().for_each(|it| *it = f64::NAN);
            }
        }
    }

    /// From its first reading that is not missing to its last, if it has any.
    pub fn trimmed(&self) -> Option<Self> {
        let mut present = (0..self.values.len()).filter(|&at| !self.net(at).is_nan());
        let first = present.next()?;
        self.within(&(self.time(first)..self.time(present.next_back().unwrap_or(first) + 1)))
    }

    pub fn net(&self, reading: usize) -> f64 {
        self.values[reading] - self.exported.get(reading).unwrap_or(&0.0)
    }

    /// The energy taken and the energy given, each as far as it is known.
    pub fn gross(&self, reading: usize) -> [f64; 2] {
        let (value, exported) = (self.values[reading], self.exported.get(reading).unwrap_or(&0.0));
        [value.max(0.0), exported.max(0.0) - value.min(0.0)]
    }
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

pub(crate) fn lcm(a: i64, b: i64) -> i64 {
    a / gcd(a, b) * b
}
