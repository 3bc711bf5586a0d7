//! Each home's load in the coming periods, and how far their sum may be off.
//!
//! forecast = its usual load at that local time + a x its latest error + b x its mean error over its last day
//!
//! An error is the load less the usual one. For each lead time, a and b are fitted to the community's own errors.

use std::collections::HashMap;

use jiff::civil::{DateTime, Weekday};

use super::History;
use crate::base::time::{DAY, time_of_day};
use crate::billing::Span;

/// The usual load is a mean over this many days of readings.
const DAYS: usize = 21;
/// Weekdays and weekends each start from this many days of the mean of both.
const COMMON_DAYS: f64 = 8.0;
/// Before any fit, the share of an error that is left after an hour, and that of a day's mean error.
const PRIOR: [f64; 2] = [0.7, 0.3];

pub(in crate::community) struct Forecast {
    /// By member and period, the power that its home takes. None with less than a day of readings.
    pub loads: Vec<Option<Vec<f64>>>,
    /// By period, the errors of their sum on earlier days, at the same local time and as far ahead.
    pub errors: Vec<Vec<f64>>,
}

/// A period's place in its local day, and 1 on a weekend.
type Clock = (usize, usize);

fn clock(local: DateTime, seconds: i64) -> Clock {
    let is_weekend = matches!(local.weekday(), Weekday::Saturday | Weekday::Sunday);
    ((time_of_day(local) / seconds) as usize, usize::from(is_weekend))
}

/// One home's habits.
struct Profile {
    /// By time of day and kind of day.
    usual: Vec<[f64; 2]>,
    /// The first and the last period that they are from.
    periods: [usize; 2],
    /// The latest error, and the mean of the last day's.
    errors: [f64; 2],
}

impl Profile {
    fn of(load: &[f64], clocks: &[Clock], a_day: usize) -> Option<Self> {
        let known = || (0..load.len()).rev().filter(|&t| !load[t].is_nan()).take(DAYS * a_day);
        let (mut sums, mut all, mut first) = (vec![[(0.0, 0.0); 2]; a_day], (0.0, 0), 0);
        for t in known() {
            let own = &mut sums[clocks[t].0][clocks[t].1];
            (*own, all, first) = ((own.0 + load[t], own.1 + 1.0), (all.0 + load[t], all.1 + 1), t);
        }
        let usual = |kinds: &[(f64, f64); 2]| {
            let (sum, count) = (kinds[0].0 + kinds[1].0, kinds[0].1 + kinds[1].1);
            let common = if count > 0.0 { sum / count } else { all.0 / all.1 as f64 };
            kinds.map(|(sum, count)| (sum + COMMON_DAYS * common) / (count + COMMON_DAYS))
        };
        let last = known().next().filter(|_| all.1 >= a_day)?;
        let mut profile = Self {
            usual: sums.iter().map(usual).collect(),
            periods: [first, last],
            errors: [0.0; 2],
        };
        let error = |t: usize| load[t] - profile.at(clocks[t]);
        profile.errors = [error(last), known().take(a_day).map(error).sum::<f64>() / a_day as f64];
        Some(profile)
    }

    fn at(&self, (time, kind): Clock) -> f64 {
        self.usual[time][kind]
    }
}

/// The community's errors, and what each says of later ones.
struct Persistence {
    /// By period, the error and the mean of the last day's. NaN where fewer than half of the homes have one.
    errors: Vec<[f64; 2]>,
    /// The periods that have one, of the last `DAYS` that do.
    known: Vec<usize>,
    weights: HashMap<usize, [f64; 2]>,
    a_day: usize,
}

impl Persistence {
    fn of(homes: &[(&[f64], &Profile)], clocks: &[Clock], a_day: usize) -> Self {
        let mut sums = vec![(0.0, 0); clocks.len()];
        for (load, profile) in homes {
            for t in (profile.periods[0]..=profile.periods[1]).filter(|&t| !load[t].is_nan()) {
                sums[t] = (sums[t].0 + load[t] - profile.at(clocks[t]), sums[t].1 + 1);
            }
        }
        let mut known =
            Vec::from_iter((0..sums.len()).filter(|&t| 2 * sums[t].1 >= homes.len().max(1)));
        let (mut errors, mut of_a_day) = (vec![[f64::NAN; 2]; sums.len()], 0.0);
        for (count, &t) in known.iter().enumerate() {
            of_a_day +=
                sums[t].0 - count.checked_sub(a_day).map_or(0.0, |earlier| sums[known[earlier]].0);
            errors[t] = [sums[t].0, of_a_day / a_day as f64];
        }
        known.drain(..known.len().saturating_sub(DAYS * a_day));
        Self { errors, known, weights: HashMap::new(), a_day }
    }

    /// The errors so many periods before this one, if they are known.
    fn before(&self, period: usize, lead: usize) -> Option<[f64; 2]> {
        Some(self.errors[period.checked_sub(lead)?]).filter(|errors| !errors[0].is_nan())
    }

    /// a and b, by least squares in which the prior counts as much as two days.
    fn weights(&mut self, lead: usize) -> [f64; 2] {
        if lead == 0 {
            return [1.0, 0.0];
        }
        if let Some(&weights) = self.weights.get(&lead) {
            return weights;
        }
        let faded = PRIOR[0].powf(24.0 * lead as f64 / self.a_day as f64);
        let prior = [faded, PRIOR[1] * (1.0 - faded)];
        let [mut aa, mut ab, mut bb, mut ay, mut by, mut count] = [0.0; 6];
        for ([a, b], y) in
            self.known.iter().filter_map(|&t| Some((self.before(t, lead)?, self.errors[t][0])))
        {
            let y = y - prior[0] * a - prior[1] * b;
            [aa, ab, bb, ay, by, count] =
                [aa + a * a, ab + a * b, bb + b * b, ay + a * y, by + b * y, count + 1.0];
        }
        let [aa, bb] = [aa, bb].map(|squares| squares * (1.0 + 2.0 * self.a_day as f64 / count));
        let steps = [ay * bb - by * ab, by * aa - ay * ab].map(|step| step / (aa * bb - ab * ab));
        let weights = [0, 1].map(|i| {
            if steps[i].is_finite() { (prior[i] + steps[i]).clamp(0.0, 1.0) } else { prior[i] }
        });
        self.weights.insert(lead, weights);
        weights
    }

    /// What was left of the errors of these periods, by a forecast made `lead` before each. Their mean is zero.
    fn misses(&mut self, periods: &[usize], lead: usize) -> Vec<f64> {
        let weights = self.weights(lead);
        let miss = |&t: &usize| {
            self.errors[t][0] - self.before(t, lead).map_or(0.0, |errors| dot(weights, errors))
        };
        let misses = Vec::from_iter(periods.iter().map(miss));
        let mean = misses.iter().sum::<f64>() / misses.len() as f64;
        misses.iter().map(|miss| miss - mean).collect()
    }
}

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

impl Forecast {
    /// It sees only the history's first `known` periods. The horizon starts no sooner than the last of them.
    pub fn of(history: &History, known: usize, horizon: &Span) -> Self {
        let (seconds, a_day) = (history.span.seconds, (DAY / history.span.seconds) as usize);
        let clocks =
            Vec::from_iter(history.span.starts[..known].iter().map(|&local| clock(local, seconds)));
        let loads = Vec::from_iter(history.homes.iter().map(|home| &home.load[..known]));
        let profiles = Vec::from_iter(loads.iter().map(|load| Profile::of(load, &clocks, a_day)));
        let homes = loads
            .iter()
            .zip(&profiles)
            .filter_map(|(&load, profile)| Some((load, profile.as_ref()?)));
        let homes = Vec::from_iter(homes);
        let mut persistence = Persistence::of(&homes, &clocks, a_day);
        // Each of the horizon's periods, as a period of the history would be numbered.
        let coming = Vec::from_iter(horizon.starts.iter().enumerate().map(|(t, &local)| {
            (
                ((horizon.times_of(t).start - history.span.times.start) / seconds) as usize,
                clock(local, seconds),
            )
        }));
        let load = |profile: &Option<Profile>| {
            let profile = profile.as_ref()?;
            let at = |&(period, clock): &(usize, Clock)| {
                profile.at(clock)
                    + dot(persistence.weights(period - profile.periods[1]), profile.errors)
            };
            Some(coming.iter().map(at).collect())
        };
        let loads = profiles.iter().map(load).collect();
        let mut lasts = Vec::from_iter(homes.iter().map(|(_, profile)| profile.periods[1]));
        lasts.sort_unstable();
        let (last, mut by_time) =
            (lasts.get(lasts.len().saturating_sub(1) / 2).unwrap_or(&0), vec![Vec::new(); a_day]);
        persistence.known.iter().for_each(|&t| by_time[clocks[t].0].push(t));
        let errors = coming
            .iter()
            .map(|(period, clock)| persistence.misses(&by_time[clock.0], period - last));
        Self { loads, errors: errors.collect() }
    }
}
