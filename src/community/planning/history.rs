//! Each home's own load in the recent past: what its meter showed, less what its devices did.

use std::collections::HashMap;

use rayon::prelude::*;

use super::Observed;
use crate::base::time::{DAY, HOUR};
use crate::base::{Month, Warning};
use crate::billing::series::{self, RunsByMeter};
use crate::billing::{Community, DeviceLog, Member, Span, most_energy};

/// Telemetry that misses this share of a meter's energy over its last week is not believed.
const MOST_MISSED: f64 = 0.3;
/// In kW: a miss that is too small to matter.
const SMALL: f64 = 0.1;
/// No word of a member counts for more than this many times the most that its meter has shown, or `ANY_HOME`.
const LARGEST_CLAIM: f64 = 2.0;
/// In kW.
pub(super) const ANY_HOME: f64 = 10.0;

pub(in crate::community) struct History {
    /// Its last period is the present one.
    pub span: Span,
    /// By member.
    pub homes: Vec<Home>,
    pub warnings: Vec<Warning>,
}

/// Powers are positive when they are taken, by period, and NaN where they are not known.
pub(in crate::community) struct Home {
    /// Without its devices.
    pub load: Vec<f64>,
    /// At its meter.
    pub net: Vec<f64>,
    /// The most power that it is believed to take or give. Infinite without readings.
    pub largest: f64,
    /// Whether its devices lately reported more than its meter leaves room for.
    pub is_contradicted: bool,
    ignores_telemetry: bool,
}

fn or(value: f64, other: f64) -> f64 {
    if value.is_nan() { other } else { value }
}

/// A reading that would stop a bill as absurd is left out.
fn metered(community: &Community, member: &Member, meters: &RunsByMeter, span: &Span) -> Vec<f64> {
    let (mut net, own) = (vec![f64::NAN; span.periods()], span.between(member.joined, member.left));
    net[own.clone()].fill(0.0);
    for meter in member.meters() {
        let powers = series::powers(meters.get(&**meter).map_or(&[], |runs| runs), span);
        let most = member.max_power.or(community.max_power);
        let most =
            most.unwrap_or_else(|| most_energy(&powers[own.clone()], community.units.kilowatt()));
        for (net, power) in net.iter_mut().zip(powers) {
            *net -= if power.abs() <= most { power } else { f64::NAN };
        }
    }
    net
}

/// Whether these reports were far from the readings, in the last week that has both.
fn is_far(reported: &[f64], read: &[f64], span: &Span, kilowatt: f64) -> bool {
    let both = reported.iter().zip(read).filter(|(reported, read)| !(*reported + *read).is_nan());
    let both = Vec::from_iter(both.rev().take((7 * DAY / span.seconds) as usize));
    let missed: f64 = both.iter().map(|(reported, read)| (*reported + *read).abs()).sum();
    let allowed: f64 =
        both.iter().map(|(_, read)| MOST_MISSED * read.abs() + SMALL * kilowatt).sum();
    both.len() as i64 * span.seconds >= 3 * HOUR && missed > allowed
}

struct Reader<'a> {
    community: &'a Community,
    observed: &'a Observed,
    span: &'a Span,
    meters: RunsByMeter<'a>,
    reported: RunsByMeter<'a>,
    devices: HashMap<&'a str, Vec<&'a DeviceLog>>,
}

impl Reader<'_> {
    fn home(&self, member: &Member) -> Home {
        let (span, kilowatt) = (self.span, self.community.units.kilowatt());
        let mut net = metered(self.community, member, &self.meters, span);
        let highest = net.iter().map(|power| power.abs()).fold(f64::NAN, f64::max);
        let largest = if highest.is_nan() {
            f64::INFINITY
        } else {
            (LARGEST_CLAIM * highest).max(ANY_HOME * kilowatt)
        };
        let reported =
            series::powers(self.reported.get(&*member.id).map_or(&[], |runs| runs), span);
        let ignores_telemetry = is_far(&reported, &net, span, kilowatt);
        let logs = self.devices.get(&*member.id).map_or(&[][..], |logs| logs);
        let mut given = vec![0.0; span.periods()];
        for log in logs {
            let powers = log.powers(&self.meters, span).0.into_iter().zip(log.planned(span));
            given
                .iter_mut()
                .zip(powers)
                .for_each(|(sum, (known, planned))| *sum += or(known, or(planned, 0.0)));
        }
        let lately = net
            .iter()
            .zip(&given)
            .filter(|(net, _)| !net.is_nan())
            .rev()
            .take((DAY / span.seconds) as usize);
        let unseen = lately.filter(|(net, given)| (*net + *given).abs() > largest).count();
        if !ignores_telemetry {
            net.iter_mut().zip(reported).for_each(|(net, reported)| *net = or(*net, -reported));
        }
        let believed = |(net, given): (&f64, f64)| (net + given).clamp(-largest, largest);
        let mut load = Vec::from_iter(net.iter().zip(given).map(believed));
        let present = self.present_load(member, logs).filter(|_| !ignores_telemetry);
        load[span.periods() - 1] = present.map_or(f64::NAN, |load| load.clamp(-largest, largest));
        net[span.periods() - 1] = f64::NAN;
        Home {
            load,
            net,
            largest,
            is_contradicted: unseen as i64 * span.seconds >= 2 * HOUR,
            ignores_telemetry,
        }
    }

    /// None unless its meter, and each device that is not long silent, has just reported a power.
    fn present_load(&self, member: &Member, logs: &[&DeviceLog]) -> Option<f64> {
        let Observed { now, latest, .. } = self.observed;
        let fresh = now - self.community.replan_seconds().unwrap_or(HOUR).min(self.span.seconds);
        let (time, at_meter) =
            latest.get(&(member.id.clone(), None))?.power.filter(|(time, _)| *time > fresh)?;
        let of_devices = logs.iter().filter_map(|log| latest.get(&log.source())?.power);
        let heard = of_devices.filter(|(then, _)| time - then <= self.community.longest_silence());
        let given: Option<f64> = heard.map(|(then, power)| (then > fresh).then_some(power)).sum();
        Some(given? - at_meter)
    }
}

impl History {
    pub fn of(community: &Community, observed: &Observed) -> Self {
        let span = community.span(
            observed.since..community.floor(observed.now, community.period()) + community.period(),
        );
        let mut devices = HashMap::<_, Vec<_>>::new();
        observed.devices.iter().for_each(|log| devices.entry(&*log.owner).or_default().push(log));
        let [meters, reported] =
            [&observed.readings, &observed.reported].map(|runs| series::by_meter(runs, &span));
        let reader = Reader { community, observed, span: &span, meters, reported, devices };
        let members = community.listed_members();
        let homes: Vec<Home> = members.par_iter().map(|member| reader.home(member)).collect();
        let ignored = members.iter().zip(&homes).filter(|(_, home)| home.ignores_telemetry);
        let warning = |(member, _): (&Member, _)| {
            let message = format!(
                "the power that {:?} reports for its meter is far from its readings, so it is planned by forecast; \
                 power is positive when the home exports",
                member.id
            );
            Warning::about(&member.id, "telemetry_ignored", message)
        };
        Self { warnings: ignored.map(warning).collect(), span, homes }
    }

    /// The highest import of the month that `time` is in, among the first `known` periods. A home that has
    /// no reading in a period counts for nothing in it.
    pub fn peak_so_far(&self, community: &Community, time: i64, known: usize) -> f64 {
        if !community.tariff.has_peak_charge() {
            return 0.0;
        }
        let zone = &self.span.zone;
        let first = self.span.periods_touching(&Month::at(time, zone).times(zone)).start.min(known);
        let month =
            community.span(self.span.times_of(first).start..self.span.times_of(known).start);
        let import = |t: usize| self.homes.iter().map(|home| or(home.net[t], 0.0)).sum::<f64>();
        community.highest_counted(&month, &Vec::from_iter((first..known).map(import)))
    }
}
