//! A month in which devices follow the planner, period by period.

use std::ops::Range;

use super::result::{DeviceRecord, Record};
use crate::base::error::{Result, first_few};
use crate::base::time::DAY;
use crate::base::{Warning, tidy};
use crate::billing::usage::{Usage, sum};
use crate::billing::{Battery, Community, Device, DeviceLog, Sources, Span};
use crate::community::planning::{
    Forecast, History, Observed, Outlook, SERIES_SECONDS, Setpoints, Steered, extended,
};
use crate::formats::meters::Run;
use crate::game::Stop;
use crate::market::OwnerLimits;

/// The most periods times devices that perfect foresight plans at once. A larger month is planned in overlapping parts.
const MOST_FORESEEN: usize = 200_000;
/// Without `replan_minutes`, devices are planned every period, but no more often than this.
const REPLAN: i64 = 900;

/// What one device did in each period so far.
#[derive(Clone, Default)]
pub(super) struct Course {
    pub power: Vec<f64>,
    pub levels: Vec<f64>,
}

impl Course {
    /// It is empty as the month starts.
    fn level(&self) -> f64 {
        self.levels.last().copied().unwrap_or(0.0)
    }
}

pub(super) struct Rehearsal<'a> {
    community: &'a Community,
    month: &'a Span,
    usage: &'a Usage,
    series: &'a [Run],
    /// The readings before the month, and the month's own from the period `first`. A plan sees only those that have ended.
    history: History,
    first: usize,
    /// Each device's member, and its ratings through the month and the days after it.
    devices: Vec<(usize, &'a Device, Battery)>,
}

impl<'a> Rehearsal<'a> {
    pub fn new(
        community: &'a Community,
        sources: &'a Sources,
        (month, usage): (&'a Span, &'a Usage),
    ) -> Self {
        let before = community.history_times(month.times.start, None).start..month.times.start;
        let readings = sources.readings.iter().filter_map(|run| run.within(&before)).collect();
        let observed = Observed {
            now: month.times.end - 1,
            since: before.start,
            readings,
            ..Observed::default()
        };
        let mut history = History::of(community, &observed);
        let first = history.span.periods() - month.periods();
        for (home, account) in history.homes.iter_mut().zip(&usage.accounts) {
            account
                .periods
                .clone()
                .for_each(|t| home.load[first + t] = account.net[t] / month.hours());
        }
        let lookahead =
            Outlook::lookahead(&community.span(month.times.start..month.times.end + 2 * DAY));
        let mut devices = Vec::new();
        for (index, member) in community.listed_members().iter().enumerate() {
            for device in member.devices() {
                let mut battery = Battery::new(device, &lookahead, month.seconds);
                battery.confine(lookahead.between(member.joined, member.left));
                devices.push((index, device, battery));
            }
        }
        Self { community, month, usage, series: &sources.prices, history, first, devices }
    }

    fn steered(&self, courses: &[Course], periods: Range<usize>) -> Vec<Steered> {
        let steered = |((member, _, battery), course): (&(usize, _, Battery), &Course)| Steered {
            member: *member,
            battery: Battery { ratings: battery.ratings[periods.clone()].into() },
            level: course.level(),
            awards: Default::default(),
        };
        self.devices.iter().zip(courses).map(steered).collect()
    }

    fn limits(&self) -> Result<Vec<OwnerLimits>> {
        let limits = self
            .community
            .listed_members()
            .iter()
            .map(|member| member.limits(self.month, self.series));
        Ok(limits.collect::<Result<_, _>>()?)
    }

    /// Each device does what it is told for one period, as far as that leaves its home within its limits.
    /// Returns each member's power.
    fn follow(
        &self,
        courses: &mut [Course],
        plan: &[Setpoints],
        limits: &[OwnerLimits],
    ) -> Vec<f64> {
        let t = courses[0].power.len();
        let mut nets = Vec::from_iter(
            self.usage.accounts.iter().map(|account| account.net[t] / self.month.hours()),
        );
        let wanted = Vec::from_iter(
            plan.iter().map(|own| own.power_at(self.month.times_of(t).start).unwrap_or(0.0)),
        );
        self.devices.iter().zip(&wanted).for_each(|((member, ..), power)| nets[*member] -= power);
        for (((member, _, battery), course), wanted) in self.devices.iter().zip(courses).zip(wanted)
        {
            let (others, limits, rating) =
                (nets[*member] + wanted, limits[*member].at(t), &battery.ratings[t]);
            let allowed =
                wanted.clamp((others - limits.import).min(0.0), (others + limits.export).max(0.0));
            let power = rating.nearest(course.level(), allowed);
            course.levels.push(rating.level_after(course.level(), power));
            course.power.push(power);
            nets[*member] = others - power;
        }
        nets
    }

    /// As the service would have planned them. `report` is told how many periods are done.
    pub fn planned(
        &mut self,
        is_live: bool,
        report: &mut dyn FnMut(usize),
        stop: &Stop,
    ) -> Result<(Vec<Course>, Vec<Warning>)> {
        let (community, month, limits) = (self.community, self.month, self.limits()?);
        let every = if is_live {
            1
        } else {
            (community.replan_seconds().unwrap_or(REPLAN) / month.seconds).max(1)
        };
        let (mut courses, mut plan, mut warnings) =
            (vec![Course::default(); self.devices.len()], Vec::new(), Vec::new());
        for t in 0..month.periods() {
            if t as i64 % every == 0 {
                let start = month.times_of(t).start;
                let horizon = community.span(start..start + DAY + every * month.seconds);
                let Forecast { mut loads, errors } =
                    Forecast::of(&self.history, self.first + t + usize::from(is_live), &horizon);
                warnings.extend(self.without_history(&loads).filter(|_| t == 0));
                for (load, member) in loads.iter_mut().zip(community.listed_members()) {
                    let own = horizon.between(member.joined, member.left);
                    load.iter_mut()
                        .flatten()
                        .enumerate()
                        .filter(|(t, _)| !own.contains(t))
                        .for_each(|(_, load)| *load = 0.0);
                }
                let known = start - SERIES_SECONDS..horizon.times.end;
                let series = extended(
                    &Vec::from_iter(self.series.iter().filter_map(|run| run.within(&known))),
                    &horizon,
                )
                .0;
                let peak = (
                    self.history.peak_so_far(community, start, self.first + t),
                    community.share_of_peak_price(start, DAY),
                );
                let devices = self.steered(&courses, t..t + Outlook::lookahead(&horizon).periods());
                plan = Outlook {
                    community,
                    horizon: &horizon,
                    series: &series,
                    loads,
                    errors,
                    peak,
                    devices,
                }
                .plan(stop)?;
            }
            let nets = self.follow(&mut courses, &plan, &limits);
            self.history
                .homes
                .iter_mut()
                .zip(nets)
                .for_each(|(home, net)| home.net[self.first + t] = net);
            report(t + 1);
        }
        warnings.extend(self.uncharged(&courses));
        Ok((courses, warnings))
    }

    fn without_history(&self, loads: &[Option<Vec<f64>>]) -> Option<Warning> {
        let lacking = self.usage.accounts.iter().zip(loads).filter(|(_, load)| load.is_none());
        let names = Vec::from_iter(lacking.map(|(account, _)| account.member.id.clone()));
        let names = first_few(names.into_iter());
        let message = format!(
            "these members have no readings from before the month, so their first days are planned badly or not at all: {names}"
        );
        (!names.is_empty()).then(|| Warning::new("no_history", message))
    }

    fn uncharged(&self, courses: &[Course]) -> Vec<Warning> {
        let warning =
            |((member, device, battery), course): (&(usize, &Device, Battery), &Course)| {
                let (owner, units) =
                    (&self.usage.accounts[*member].member.id, &self.community.units);
                battery.lack(0.0, &course.power, (owner, &device.id), units)
            };
        self.devices.iter().zip(courses).filter_map(warning).collect()
    }

    /// As a planner that knew every reading would have.
    pub fn with_foresight(&self, stop: &Stop) -> Result<Vec<Course>> {
        let (community, month, limits) = (self.community, self.month, self.limits()?);
        let (a_day, mut courses) =
            ((DAY / month.seconds) as usize, vec![Course::default(); self.devices.len()]);
        let (length, mut imports) =
            ((MOST_FORESEEN / self.devices.len()).max(3 * a_day), Vec::new());
        while imports.len() < month.periods() {
            let periods = imports.len()..month.periods().min(imports.len() + length);
            let horizon = community
                .span(month.times_of(periods.start).start..month.times_of(periods.end).start);
            let load = |net: &[f64]| {
                Some(net[periods.clone()].iter().map(|energy| energy / month.hours()).collect())
            };
            let outlook = Outlook {
                community,
                horizon: &horizon,
                series: self.series,
                loads: self.usage.accounts.iter().map(|account| load(&account.net)).collect(),
                errors: vec![Vec::new(); periods.len()],
                peak: (
                    community.highest_counted(month, &imports),
                    periods.len() as f64 / (month.periods() - periods.start) as f64,
                ),
                devices: self.steered(&courses, periods.start..month.periods()),
            };
            let plan = outlook.plan(stop)?;
            let kept =
                if periods.end == month.periods() { periods.len() } else { periods.len() - a_day };
            imports.extend(
                (0..kept).map(|_| self.follow(&mut courses, &plan, &limits).iter().sum::<f64>()),
            );
        }
        Ok(courses)
    }

    /// By member and period, the energy at its meter.
    pub fn nets(&self, courses: &[Course]) -> Vec<Vec<f64>> {
        let mut nets =
            Vec::from_iter(self.usage.accounts.iter().map(|account| account.net.clone()));
        for ((member, ..), course) in self.devices.iter().zip(courses) {
            nets[*member]
                .iter_mut()
                .zip(&course.power)
                .for_each(|(net, power)| *net = tidy(*net - power * self.month.hours()));
        }
        nets
    }

    /// What the service would have on record of devices that each had a meter and did as they were told.
    pub fn logs(&self, courses: &[Course]) -> Vec<DeviceLog> {
        let log = |(log, course): (DeviceLog, &Course)| {
            let values = course.power.iter().map(|power| -power * self.month.hours()).collect();
            let run = Run {
                start: self.month.times.start,
                seconds: self.month.seconds as u32,
                values,
                ..Run::default()
            };
            DeviceLog { reported: vec![run.clone()], setpoints: vec![run], is_exact: true, ..log }
        };
        DeviceLog::all_in(self.community).into_iter().zip(courses).map(log).collect()
    }

    /// `usages` are the month as it was planned, and then as in the three others.
    pub fn record(&self, usages: [&Usage; 4], courses: Vec<Course>) -> Record {
        let device = |((member, device, _), course): (&(usize, &Device, _), Course)| DeviceRecord {
            member: self.usage.accounts[*member].member.id.clone(),
            device: device.id.clone(),
            power: course.power.into_iter().map(tidy).collect(),
            levels: course.levels.into_iter().map(tidy).collect(),
        };
        Record {
            times: (0..self.month.periods()).map(|t| self.month.written(t)).collect(),
            starts: self.month.starts.clone(),
            hours: self.month.hours(),
            nets: usages[0].accounts.iter().map(|account| account.net.clone()).collect(),
            imports: usages.map(|usage| sum(&usage.accounts)),
            devices: self.devices.iter().zip(courses).map(device).collect(),
        }
    }
}
