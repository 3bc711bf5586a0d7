//! A producer's price function, read from the words of Perrault and Boutilier, section 2.
//!
//! With d the demand and p the demand a period before (in the first period, p = d):
//!
//! tracked  = max(0, d - capacity, d - p - ramp), which the tracking layer must hold
//! cost     = base price x d + premium x (tracked + max(0, p - d - ramp))
//! shutdown = its cost, whenever d is below the minimum and p was not
//!
//! The plant is running before the first period, as their theorem 1 needs. One that supplies
//! nothing at all costs nothing, for there is nobody to pay.

use super::document::Producer;

/// Prices are for one period.
pub(super) struct Plant {
    pub price: f64,
    pub premium: f64,
    pub capacity: f64,
    pub minimum: f64,
    pub shutdown_cost: f64,
    pub ramp: f64,
    pub tracking: f64,
    /// Power below this is rounding.
    pub slack: f64,
}

impl Plant {
    pub fn new(Producer { base, tracking, .. }: &Producer, hours: f64, slack: f64) -> Self {
        let unlimited = |limit: Option<f64>| limit.unwrap_or(f64::INFINITY);
        Self {
            price: base.price * hours,
            premium: tracking.as_ref().map_or(0.0, |it| it.price - base.price) * hours,
            capacity: unlimited(base.capacity),
            minimum: base.minimum,
            shutdown_cost: base.shutdown_cost,
            ramp: unlimited(base.ramp),
            tracking: tracking.as_ref().map_or(0.0, |it| unlimited(it.capacity)),
            slack,
        }
    }

    fn tracked(&self, (before, now): (f64, f64)) -> f64 {
        positive(
            now - if before + self.ramp < self.capacity {
                before + self.ramp
            } else {
                self.capacity
            },
        )
    }

    pub fn can_shut_down(&self) -> bool {
        self.minimum > 0.0 && self.shutdown_cost > 0.0
    }

    /// The power that the tracking layer cannot hold, summed over the periods.
    pub fn overload(&self, demand: &[f64]) -> f64 {
        steps(demand).map(|step| positive(self.tracked(step) - self.tracking - self.slack)).sum()
    }

    pub fn serves(&self, demand: &[f64]) -> bool {
        self.overload(demand) == 0.0
    }

    /// As though the tracking layer had no limit.
    pub fn cost(&self, demand: &[f64]) -> f64 {
        let (mut energy, mut dear, mut shutdowns, mut running) = (0.0, 0.0, 0u32, true);
        for (before, now) in steps(demand) {
            let runs = now >= self.minimum - self.slack;
            energy += now;
            dear += self.tracked((before, now)) + positive(before - now - self.ramp);
            shutdowns += u32::from(running & !runs);
            running = runs;
        }
        let shutdowns = if energy > self.slack { f64::from(shutdowns) } else { 0.0 };
        self.price * energy + self.premium * dear + self.shutdown_cost * shutdowns
    }

    /// The least and the most that a profile adds to the cost of any demand.
    pub fn range(&self, profile: &[f64]) -> (f64, f64) {
        let energy: f64 = profile.iter().sum();
        let changes = || steps(profile).map(|(before, now)| now - before);
        let ramped = f64::from(self.ramp.is_finite());
        let rises = ramped * changes().map(|change| change.max(0.0)).sum::<f64>();
        let falls = ramped * changes().map(|change| (-change).max(0.0)).sum::<f64>();
        let shutdowns = f64::from(self.can_shut_down()) * profile.len().div_ceil(2) as f64;
        let (base, shutdowns) = (self.price * energy, self.shutdown_cost * shutdowns);
        (
            base - self.premium * (rises + falls) - shutdowns,
            base + self.premium * (energy + falls) + shutdowns,
        )
    }

    /// Whether some of these profiles, without the others, might rise too fast to be served.
    pub fn might_fail(&self, profiles: &[&[f64]]) -> bool {
        (1..profiles[0].len()).any(|t| {
            let rise: f64 = profiles.iter().map(|it| (it[t] - it[t - 1]).max(0.0)).sum();
            rise - self.ramp > self.tracking + self.slack
        })
    }
}

/// Each period's demand, after that of the period before.
fn steps(demand: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    demand.iter().scan(demand[0], |before, &now| Some((std::mem::replace(before, now), now)))
}

/// One instruction, where `f64::max` must also look for NaN.
fn positive(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}
