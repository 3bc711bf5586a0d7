//! A device's ratings in each period of a span, and what it can do there. Power is positive into the network.
//!
//! level = retention x the level before + hours x (efficiency_in x charging - discharging / efficiency_out) - usage

use std::ops::Range;

use super::Device;
use crate::base::time::{DAY, time_of_day};
use crate::base::{Units, Warning};
use crate::billing::Span;
use crate::billing::limit::entry;
use crate::market::document::{Series, StorageDocument};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rating {
    pub energy: f64,
    pub charge: f64,
    pub discharge: f64,
    pub minimum: f64,
    pub usage: f64,
    pub cycle_cost: f64,
    /// Whether a trip takes any part of the period.
    pub is_away: bool,
    efficiency_in: f64,
    efficiency_out: f64,
    retention: f64,
    hours: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Battery {
    /// By period.
    pub ratings: Vec<Rating>,
}

impl Rating {
    /// The power nearest to `wanted` that it can keep up for the period, from this level.
    pub fn nearest(&self, level: f64, wanted: f64) -> f64 {
        let idle = level * self.retention - self.usage;
        let most_in =
            ((self.energy - idle) / self.efficiency_in / self.hours).clamp(0.0, self.charge);
        let most_out = (idle * self.efficiency_out / self.hours).clamp(0.0, self.discharge);
        wanted.clamp(-most_in, most_out) + 0.0
    }

    pub fn is_idle(&self) -> bool {
        self.charge + self.discharge == 0.0
    }

    /// What this power adds to the level.
    pub fn stored(&self, power: f64) -> f64 {
        -self.hours
            * if power > 0.0 { power / self.efficiency_out } else { power * self.efficiency_in }
    }

    /// The level that it would end with, were there no bounds.
    pub fn unbounded(&self, level: f64, power: f64) -> f64 {
        level * self.retention + self.stored(power) - self.usage
    }

    pub fn level_after(&self, level: f64, power: f64) -> f64 {
        self.unbounded(level, power).clamp(0.0, self.energy)
    }

    /// The power that takes it from one level to another.
    pub fn power_between(&self, level: f64, end: f64) -> f64 {
        let stored = (end - self.unbounded(level, 0.0)) / self.hours;
        if stored > 0.0 { -stored / self.efficiency_in } else { -stored * self.efficiency_out }
    }

    /// What it does for its own home alone: it meets the home's load and stores its surplus, but first
    /// charges to the level that it `needs`.
    pub fn for_own_home(&self, level: f64, load: f64, needs: f64) -> f64 {
        self.nearest(level, load.min(self.power_between(level, needs)))
    }
}

/// A home's devices answer its load in this order, so that a battery sees a car's charging.
pub(super) fn serving_order(device: &Device) -> bool {
    device.trips.is_empty() && device.storage.discharge.most() > 0.0
}

impl Battery {
    /// `period_seconds` is the community's period, for which a `usage` is written. The span's may be shorter.
    pub fn new(device: &Device, span: &Span, period_seconds: i64) -> Self {
        let (storage, hours) = (&device.storage, span.hours());
        let retention = (1.0 - storage.standing_loss.unwrap_or(0.0)).powf(hours);
        let rating = |t: usize| {
            let at = |series: &Series| match series {
                Series::Constant(value) => *value,
                Series::PerPeriod(list) => entry(list, span, t),
            };
            let or_zero = |series: &Option<Series>| series.as_ref().map_or(0.0, at);
            let ends_the_day = time_of_day(span.starts[t]) + span.seconds >= DAY;
            let at_midnight = storage.r#final.filter(|_| ends_the_day).unwrap_or(0.0);
            Rating {
                energy: at(&storage.energy),
                charge: at(&storage.charge),
                discharge: at(&storage.discharge),
                minimum: or_zero(&storage.minimum).max(at_midnight).min(at(&storage.energy)),
                usage: or_zero(&storage.usage) * span.seconds as f64 / period_seconds as f64,
                cycle_cost: or_zero(&storage.cycle_cost),
                is_away: false,
                efficiency_in: storage.efficiency_in.unwrap_or(1.0),
                efficiency_out: storage.efficiency_out.unwrap_or(1.0),
                retention,
                hours,
            }
        };
        let mut battery = Self { ratings: (0..span.periods()).map(rating).collect() };
        for trip in &device.trips {
            trip.times(span).iter().for_each(|times| battery.add_trip(times, trip.energy, span));
        }
        battery
    }

    /// A setpoint holds for a whole period, so a car has none in a period that it is away for a part of.
    fn add_trip(&mut self, times: &Range<i64>, energy: f64, span: &Span) {
        for t in span.periods_touching(times) {
            let (own, rating) = (span.times_of(t), &mut self.ratings[t]);
            let away = own.end.min(times.end) - own.start.max(times.start);
            rating.usage += energy * away as f64 / (times.end - times.start) as f64;
            (rating.charge, rating.discharge, rating.is_away) = (0.0, 0.0, true);
        }
    }

    /// Makes it idle outside these periods.
    pub fn confine(&mut self, periods: Range<usize>) {
        for (_, rating) in self.ratings.iter_mut().enumerate().filter(|(t, _)| !periods.contains(t))
        {
            (rating.charge, rating.discharge, rating.minimum, rating.usage) = (0.0, 0.0, 0.0, 0.0);
        }
    }

    pub fn is_driven(&self) -> bool {
        self.ratings.iter().any(|rating| rating.usage > 0.0)
    }

    /// By period, the least level to end it with, from which every later trip and minimum can still be met.
    pub fn latest_needs(&self, at_the_end: f64) -> Vec<f64> {
        let (mut needs, mut next) = (vec![0.0; self.ratings.len()], at_the_end);
        for (need, rating) in needs.iter_mut().zip(&self.ratings).rev() {
            *need = next.clamp(rating.minimum, rating.energy);
            next = (*need - rating.unbounded(0.0, -rating.charge)) / rating.retention;
        }
        needs
    }

    /// The same for a car on its own, which charges for its next trip as soon as it is home.
    pub fn prompt_needs(&self, at_the_end: f64) -> Vec<f64> {
        let mut needs = self.latest_needs(at_the_end);
        let periods = if self.is_driven() { needs.len() } else { 0 };
        for t in (1..periods).rev().filter(|&t| self.ratings[t].usage == 0.0) {
            needs[t - 1] = needs[t - 1].max(needs[t]).min(self.ratings[t - 1].energy);
        }
        needs
    }

    /// The warning for its owner, if these powers leave it short of the energy for its trips.
    pub fn lack(
        &self,
        mut level: f64,
        powers: &[f64],
        (owner, id): (&str, &str),
        units: &Units,
    ) -> Option<Warning> {
        let mut short = 0.0;
        for (rating, &power) in self.ratings.iter().zip(powers) {
            short -= rating.unbounded(level, power).min(0.0);
            level = rating.level_after(level, power);
        }
        let (short, unit) = (units.rounded(short), &units.power);
        let message = format!(
            "the device {id:?} of {owner:?} cannot be charged in time, and lacks {short} {unit}h for its trips"
        );
        (short > 0.0).then(|| Warning::about(owner, "uncharged", message))
    }

    /// As a bid's storage in its first `periods`, which ends with what the later ones need.
    pub fn storage(&self, level: f64, periods: usize) -> StorageDocument {
        let (ratings, first) = (&self.ratings[..periods], &self.ratings[0]);
        let series =
            |of: fn(&Rating) -> f64| match ratings.iter().all(|rating| of(rating) == of(first)) {
                true => Series::Constant(of(first)),
                false => Series::PerPeriod(ratings.iter().map(of).collect()),
            };
        let if_any = |of| Some(series(of)).filter(|series| series.most() > 0.0);
        StorageDocument {
            energy: series(|rating| rating.energy),
            charge: series(|rating| rating.charge),
            discharge: series(|rating| rating.discharge),
            efficiency_in: Some(first.efficiency_in),
            efficiency_out: Some(first.efficiency_out),
            standing_loss: (first.retention < 1.0)
                .then(|| 1.0 - first.retention.powf(first.hours.recip())),
            initial: Some(level.min(series(|rating| rating.energy).least()).into()),
            minimum: if_any(|rating| rating.minimum),
            r#final: Some(self.latest_needs(0.0)[periods - 1]),
            cycle_cost: if_any(|rating| rating.cycle_cost),
            usage: if_any(|rating| rating.usage),
        }
    }
}
