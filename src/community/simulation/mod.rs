//! What a community would save with its devices: a past month, run through the service's own planner.

mod charts;
mod files;
mod rehearsal;
mod result;

pub(crate) use files::CHARTS;
pub(crate) use result::{Compared, Simulation};

use self::rehearsal::Rehearsal;
use crate::base::error::{Error, Result};
use crate::base::{Warning, tidy};
use crate::billing::usage::{Account, MeterTotal, Usage, sum};
use crate::billing::{BillRequest, Community, Device, Member, Sources, Span};
use crate::game::{Sampling, Stop};
use crate::settlement::{Progress, Watch};

impl Simulation {
    /// The budget by which its progress is a fraction. Each period that it has been through is an evaluation.
    pub fn budget(sources: &Sources, request: &BillRequest) -> Sampling {
        let span = Span::of(request.month, request.partial, &sources.community, &sources.readings);
        Sampling {
            max_evaluations: span.ok().map(|span| span.periods() as u64),
            max_seconds: f64::INFINITY,
            ..Sampling::default()
        }
    }

    /// The readings are of the homes without their devices. With `is_live`, each plan also knows the present period's.
    pub fn run(
        sources: &Sources,
        request: &BillRequest,
        is_live: bool,
        watch: Watch,
    ) -> Result<Self> {
        let stop = Stop::new(f64::INFINITY, watch.cancelled.clone());
        let (span, usage, rates) = sources.checked(request, &stop)?;
        let members = Vec::from_iter(usage.accounts.iter().map(|account| account.member.clone()));
        if members.iter().all(|member| member.devices().is_empty()) {
            let cause = "have no `devices` in this month, so there is nothing to simulate: give one such as \
                         {\"id\": \"battery\", \"storage\": {\"energy\": 10, \"charge\": 5, \"discharge\": 5}}";
            return Err(Error::invalid("members", cause));
        }
        let community = simulated(&sources.community, members, span.seconds);
        let mut rehearsal = Rehearsal::new(&community, sources, (&span, &usage));
        let mut report = |periods: usize| {
            (watch.report)(Progress { evaluations: periods as u64, ..Progress::default() });
        };
        let (planned, mut warnings) = rehearsal.planned(is_live, &mut report, &stop)?;
        let foreseen = rehearsal.with_foresight(&stop)?;
        let logs = rehearsal.logs(&planned);
        let [steered, with_foresight] =
            [&planned, &foreseen].map(|courses| with_nets(&usage, rehearsal.nets(courses)));
        let baselines = sources.baselines(&span, &steered, &logs).into_iter().zip(&usage.accounts);
        let own_home = baselines.map(|(baseline, account)| {
            baseline.map_or(account.net.clone(), |baseline| baseline.net)
        });
        let own_home = with_nets(&usage, own_home.collect());
        let bill = |usage, logs| {
            sources.share((&span, usage, &rates), logs, request, &stop, (watch.executor, &|_| ()))
        };
        let foreseen = rehearsal.logs(&foreseen);
        let others = [bill(&usage, &[])?, bill(&own_home, &[])?, bill(&with_foresight, &foreseen)?];
        if sources.community.sells_reserves() {
            warnings.push(Warning::new(
                "reserves_not_simulated",
                "reserves are not simulated, and their income is in no bill",
            ));
        }
        warnings.extend(outsized(&community, &usage, &span));
        let usages = [&steered, &usage, &own_home, &with_foresight];
        Ok(Self::new(
            bill(&steered, &logs)?,
            others,
            is_live,
            warnings,
            rehearsal.record(usages, planned),
        ))
    }
}

/// A device with over ten times the most power that all homes together have is probably given in the wrong unit.
fn outsized(community: &Community, usage: &Usage, span: &Span) -> Vec<Warning> {
    let energies = sum(&usage.accounts).into_iter().map(f64::abs);
    let (most, unit) = (energies.fold(0.0, f64::max) / span.hours(), &community.units.power);
    let outsized = community.devices().filter(|(_, device)| device.most_power() > 10.0 * most);
    let warning = |(member, device): (&Member, &Device)| {
        let message = format!(
            "{:?} of {:?} has {} {unit}, and all homes together have at most {most:.1}: its power must be in {unit}, and its energy in {unit}h",
            device.id,
            member.id,
            device.most_power()
        );
        Warning::new("outsized_device", message)
    };
    outsized.map(warning).collect()
}

/// The community with the month's members, and with its periods fixed. A device's `meter` plays no part.
fn simulated(community: &Community, mut members: Vec<Member>, period_seconds: i64) -> Community {
    members
        .iter_mut()
        .flat_map(|member| member.devices.iter_mut().flatten())
        .for_each(|device| device.meter = None);
    Community {
        members: Some(members),
        period_minutes: Some(period_seconds as u64 / 60),
        ..community.clone()
    }
}

/// The month in which each member's meter showed this instead. The losses stay as they were.
fn with_nets(usage: &Usage, nets: Vec<Vec<f64>>) -> Usage {
    let account = |(account, net): (&Account, Vec<f64>)| {
        let [imported, exported] = [1.0, -1.0]
            .map(|side: f64| tidy(net.iter().map(|energy| (side * energy).max(0.0)).sum()));
        let [filled, estimated] =
            [|meter: &MeterTotal| meter.filled, |meter: &MeterTotal| meter.estimated]
                .map(|count| account.meters.iter().map(count).sum());
        let meters = vec![MeterTotal {
            meter: account.member.id.clone(),
            imported,
            exported,
            filled,
            estimated,
        }];
        Account { net, meters, ..account.clone() }
    };
    let accounts = Vec::from_iter(usage.accounts.iter().zip(nets).map(account));
    let changes =
        sum(&accounts).into_iter().zip(sum(&usage.accounts)).map(|(now, before)| now - before);
    let connection = usage
        .connection
        .as_ref()
        .map(|shown| shown.iter().zip(changes).map(|(shown, change)| shown + change).collect());
    Usage { accounts, connection, checks: usage.checks.clone() }
}
