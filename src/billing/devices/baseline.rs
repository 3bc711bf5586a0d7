//! What a member's meter would have shown, had its devices served only its own home.
//!
//! The home's load is the meter's less what the devices did. Only power that a device's ratings allow counts
//! as its own, so a report of charging that never ends cannot make a home's load vanish.

use super::battery::serving_order;
use super::{Battery, DeviceLog};
use crate::billing::Span;
use crate::billing::series::RunsByMeter;
use crate::billing::usage::Account;

/// A device followed its setpoints if it missed at most this share of their energy.
const MOST_MISSED: f64 = 0.1;

pub(crate) struct Baseline {
    /// By period, as the account's own.
    pub net: Vec<f64>,
    /// Whether it rests on telemetry, or on only a part of the month.
    pub is_estimate: bool,
    /// Whether an operator vouches for all of the devices.
    pub is_confirmed: bool,
    /// Whether they had setpoints, and followed them.
    pub has_followed: bool,
}

/// One device's month, as far as its ratings bear it out.
struct Replay {
    /// With only the usage that its level allowed.
    battery: Battery,
    /// Zero where nothing is known.
    powers: Vec<f64>,
    /// The periods in which it is taken to have served its own home already.
    is_as_it_was: Vec<bool>,
    /// At the month's start and end.
    levels: [f64; 2],
    /// The energy of its setpoints, and how far it was from them.
    asked: f64,
    missed: f64,
}

impl Replay {
    fn new(mut battery: Battery, known: &[f64], planned: &[f64]) -> Self {
        let or_zero = |power: f64| if power.is_nan() { 0.0 } else { power };
        // It started with the least that explains its discharging.
        let (mut level, mut start) = (0.0, 0f64);
        for (rating, &power) in battery.ratings.iter().zip(known) {
            level = rating.unbounded(level, or_zero(power).clamp(-rating.charge, rating.discharge));
            start = start.max(-level).min(rating.energy);
        }
        let (mut level, mut powers) = (start, Vec::with_capacity(known.len()));
        for (rating, &power) in battery.ratings.iter_mut().zip(known) {
            let power = rating.nearest(level, or_zero(power));
            rating.usage += rating.unbounded(level, power).min(0.0);
            level = rating.level_after(level, power);
            powers.push(power);
        }
        // A setpoint for a time after it has left or been removed asks nothing of it.
        let is_asked = |t: &usize| !planned[*t].is_nan() && !battery.ratings[*t].is_idle();
        let steered = || (0..powers.len()).filter(is_asked).map(|t| (planned[t], powers[t]));
        let is_lent = steered().next().is_some();
        let as_it_was =
            |(known, planned): (&f64, &f64)| known.is_nan() || (is_lent && planned.is_nan());
        Self {
            asked: steered().map(|(planned, _)| planned.abs()).sum(),
            missed: steered().map(|(planned, power)| (planned - power).abs()).sum(),
            is_as_it_was: known.iter().zip(planned).map(as_it_was).collect(),
            battery,
            powers,
            levels: [start, level],
        }
    }

    /// Takes what it would have done for its own home off that home's load.
    fn serve(&self, loads: &mut [f64]) {
        // A car must end the month as full as it did, or the two bills would be for different energies.
        let needs =
            self.battery.prompt_needs(if self.battery.is_driven() { self.levels[1] } else { 0.0 });
        let mut level = self.levels[0];
        for (t, (rating, load)) in self.battery.ratings.iter().zip(loads).enumerate() {
            let power = match self.is_as_it_was[t] {
                true => rating.nearest(level, self.powers[t]),
                false => rating.for_own_home(level, *load, needs[t]),
            };
            (level, *load) = (rating.level_after(level, power), *load - power);
        }
    }
}

impl Baseline {
    /// None if nothing is known of the power of any of these devices, which are the account's.
    pub fn of(
        account: &Account,
        logs: &[&DeviceLog],
        meters: &RunsByMeter,
        span: &Span,
    ) -> Option<Self> {
        let (mut logs, mut replays) = (logs.to_vec(), Vec::new());
        logs.sort_by_key(|log| serving_order(log.device()));
        let (mut is_estimate, mut is_confirmed, mut is_known) = (false, true, false);
        for log in logs {
            let Some(mut battery) = log.battery(span) else { continue };
            battery.confine(account.periods.clone());
            let (mut powers, is_reported) = log.powers(meters, span);
            is_known |= powers[account.periods.clone()].iter().any(|power| !power.is_nan());
            let idle = battery.ratings.iter().map(|rating| rating.is_idle());
            powers
                .iter_mut()
                .zip(idle)
                .filter(|(_, is_idle)| *is_idle)
                .for_each(|(power, _)| *power = 0.0);
            is_estimate |= is_reported || powers.iter().any(|power| power.is_nan());
            is_confirmed &= log.is_confirmed_in(span);
            replays.push(Replay::new(battery, &powers, &log.planned(span)));
        }
        let of_devices = |t: usize| replays.iter().map(|replay| replay.powers[t]).sum::<f64>();
        let home = |t: usize| account.net[t] / span.hours() + of_devices(t);
        let mut loads = Vec::from_iter((0..span.periods()).map(home));
        replays.iter().for_each(|replay| replay.serve(&mut loads));
        let has_followed = replays.iter().any(|replay| replay.asked > 0.0)
            && replays.iter().all(|replay| replay.missed <= MOST_MISSED * replay.asked);
        let net = loads.iter().map(|load| load * span.hours()).collect();
        is_known.then_some(Self { net, is_estimate, is_confirmed, has_followed })
    }
}
