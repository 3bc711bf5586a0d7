//! Each member's net energy in each period, from readings that have been checked.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::checks::{Checker, in_order};
use super::community::Member;
use super::plausible::{estimate, follows_the_sun, most_energy, only_rises};
use super::series::{Metered, RunsByMeter};
use super::{Check, Community, Confirmable, Fill, Span, series};
use crate::base::error::{Result, readable};
use crate::base::{Faults, by_id, tidy};
use crate::formats::meters::{Run, is_clearly_a_register};
use crate::game::Stop;

/// A meter that counts this many times the usual one may be in another unit.
const LARGE_METER: f64 = 300.0;
/// In kW. A member whose mean power is above this has more likely an account's number or watts as readings.
const FACTORY: f64 = 10_000.0;
/// Losses above this share of the members' energy suggest a meter that is missing or reversed.
const LARGE_LOSSES: f64 = 0.1;
/// Members are read in groups that have about so many periods in all.
const PERIODS_AT_ONCE: usize = 1 << 20;
/// A meter that misses the sum of the others by less than this share of its energy is that sum.
const NEARLY_THE_SUM: f64 = 2e-3;

#[derive(Clone)]
pub(crate) struct Usage {
    /// Those who are members in any period, by id.
    pub accounts: Vec<Account>,
    /// What the connection's meter shows.
    pub connection: Option<Vec<f64>>,
    pub checks: Vec<Check>,
}

/// One member's month.
#[derive(Clone)]
pub(crate) struct Account {
    pub member: Member,
    /// Those in which it is a member. Its `net` is zero in the others.
    pub periods: Range<usize>,
    pub net: Vec<f64>,
    pub meters: Vec<MeterTotal>,
}

/// What one of a member's meters counted, before import and export are netted in each period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct MeterTotal {
    pub meter: String,
    pub imported: f64,
    pub exported: f64,
    /// The periods that had no usable reading, and were filled.
    pub filled: usize,
    /// The periods that the meter's reader estimated.
    pub estimated: usize,
}

/// The members' net energy together by period, and each one's imports plus exports.
struct Sums {
    net: Vec<f64>,
    sizes: Vec<f64>,
}

struct Meters<'a> {
    community: &'a Community,
    runs: RunsByMeter<'a>,
    span: &'a Span,
    fill: Option<Fill>,
}

/// What is kept of each member's energy.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    Periods,
    /// Each `net` is left empty, so that memory does not grow with the members times the periods.
    OnlyChecks,
}

impl Usage {
    pub fn of(
        community: &Community,
        runs: &[Run],
        span: &Span,
        (fill, keep): (Option<Fill>, Keep),
        stop: &Stop,
    ) -> Result<Self> {
        let meters = Meters { community, runs: series::by_meter(runs, span), span, fill };
        let each_meter = || {
            let own = meters.runs.keys().filter(|&&id| Some(id) != community.connection_meter());
            own.map(|&id| Member { id: id.into(), ..Member::default() }).collect()
        };
        let mut members: Vec<Member> = community.members.clone().unwrap_or_else(each_meter);
        members.retain(|member| !span.between(member.joined, member.left).is_empty());
        members.sort_by(|a, b| by_id(&a.id, &b.id));
        if members.is_empty() {
            return Err(Faults::one("members", "nobody is a member in this month").into());
        }
        let (mut accounts, mut checks) = (Vec::new(), Vec::new());
        let mut sums = Sums { net: vec![0.0; span.periods()], sizes: Vec::new() };
        for members in members.chunks((PERIODS_AT_ONCE / span.periods()).max(1)) {
            stop.check()?;
            let read: Vec<_> = members.par_iter().map(|it| meters.account(it.clone())).collect();
            for (mut account, found) in read {
                sums.net.iter_mut().zip(&account.net).for_each(|(sum, x)| *sum += x);
                sums.sizes.push(account.net.iter().map(|x| x.abs()).sum());
                if keep == Keep::OnlyChecks {
                    account.net = Vec::new();
                }
                accounts.push(account);
                checks.extend(found);
            }
        }
        let connection = community.connection_meter().map(|meter| {
            let mut checker = meters.checker(meter, None);
            let (net, _) = meters.read(&mut checker, None);
            note_losses(&mut checker, &net, &sums);
            checks.extend(checker.found);
            net
        });
        checks.extend(
            meters.unknown(stop)?.into_iter().chain(meters.out_of_line(&accounts, &sums, stop)?),
        );
        Ok(Self { accounts, connection, checks: in_order(checks) })
    }
}

impl<'a> Meters<'a> {
    fn checker(&self, meter: &'a str, owner: Option<&'a str>) -> Checker<'a> {
        Checker {
            span: self.span,
            meter,
            owner,
            periods: 0..self.span.periods(),
            found: Vec::new(),
        }
    }

    fn account(&self, member: Member) -> (Account, Vec<Check>) {
        let periods = self.span.between(member.joined, member.left);
        let (mut net, mut meters, mut checks) =
            (vec![0.0; self.span.periods()], Vec::new(), Vec::new());
        for meter in member.meters() {
            let mut checker = Checker {
                meter,
                owner: Some(&member.id),
                periods: periods.clone(),
                ..self.checker("", None)
            };
            let (own, total) = self.read(&mut checker, Some(&member));
            periods.clone().for_each(|t| net[t] += own[t]);
            meters.push(total);
            checks.extend(checker.found);
        }
        (Account { member, periods, net, meters }, checks)
    }

    /// The meter's net energy, which is NaN only where a check blocks or the meter does not count.
    fn read(&self, checker: &mut Checker, member: Option<&Member>) -> (Vec<f64>, MeterTotal) {
        let max_power = member.and_then(|member| member.max_power.or(self.community.max_power));
        let (span, periods) = (self.span, checker.periods.clone());
        let metered = series::energy(self.runs.get(checker.meter).map_or(&[], |it| it), span);
        let (own, unit) = (&metered.net[periods.clone()], &self.community.units.power);
        let judged = || most_energy(own, self.community.units.kilowatt() * span.hours());
        let most = max_power.map_or_else(judged, |power| power * span.hours());
        // Another member's readings of the same meter say nothing of this one.
        let usable = |(t, &x): (usize, &f64)| {
            if x.abs() <= most && periods.contains(&t) { x } else { f64::NAN }
        };
        let read: Vec<f64> = metered.net.iter().enumerate().map(usable).collect();
        let mut net = read.clone();
        for t in periods.clone().filter(|&t| read[t].is_nan() && !metered.is_misfit[t]) {
            net[t] = self.fill.map_or(f64::NAN, |fill| estimate(fill, &read, t, span));
        }
        let is_absurd = |t: usize| metered.net[t].abs() > most;
        let is_filled = |t: usize| read[t].is_nan() && !net[t].is_nan();
        let absurd = |t: usize| {
            let power = readable(metered.net[t] / span.hours());
            format!(
                "reads a mean of {power} {unit}, which is absurd for this meter: correct it, set the member's `max_power`, or ask for `fill`"
            )
        };
        checker.note(("absurd", true), |t| is_absurd(t) && !is_filled(t), absurd);
        let gap = match self.fill {
            None => "has no reading: add it, or ask for `fill`",
            Some(_) => "has no reading, and none from which `fill` could estimate it",
        };
        checker.note(
            ("gap", true),
            |t| net[t].is_nan() && !is_absurd(t) && !metered.is_misfit[t],
            |_| gap.into(),
        );
        let misfit = |_| {
            format!("has readings that do not fit into periods of {} minutes", span.seconds / 60)
        };
        checker.note(("misfit", true), |t| metered.is_misfit[t], misfit);
        self.check_the_shape(checker, &metered, member, max_power);
        let filled = |t| {
            format!(
                "had {} reading, and was filled by `{}`",
                if is_absurd(t) { "an absurd" } else { "no" },
                self.fill.unwrap_or_default()
            )
        };
        checker.note(("filled", false), is_filled, filled);
        checker.note(
            ("estimated", false),
            |t| metered.is_estimated[t] && !metered.is_from_aggregator[t],
            |_| "was estimated by the meter's reader".into(),
        );
        let runs = self.runs.get(checker.meter).map_or(&[][..], |runs| runs);
        let sender = |t: usize| {
            let then =
                runs.iter().rev().filter(|run| span.periods_touching(&run.times()).contains(&t));
            let name = then.filter_map(|run| run.sent_by.as_deref()).next().unwrap_or_default();
            format!("has readings that the aggregator {name:?} sent, which count as estimates")
        };
        checker.note(("from_aggregator", false), |t| metered.is_from_aggregator[t], sender);
        checker.note(
            ("replaced", false),
            |t| metered.is_replaced[t],
            |_| "had another reading, which a later one replaced".into(),
        );
        let one_sided = |_| {
            "has import or export alone, though both at other times, and the other counts as nothing".into()
        };
        checker.note(("one_direction", false), |t| metered.is_one_sided[t], one_sided);
        let gross = |t: usize| {
            if is_filled(t) { [net[t].max(0.0), -net[t].min(0.0)] } else { metered.gross[t] }
        };
        let [imported, exported] =
            [0, 1].map(|side| tidy(periods.clone().map(|t| gross(t)[side]).sum()));
        let filled = periods.clone().filter(|&t| is_filled(t)).count();
        let estimated = periods.filter(|&t| metered.is_estimated[t]).count();
        (net, MeterTotal { meter: checker.meter.into(), imported, exported, filled, estimated })
    }

    /// Notes readings that have the shape of a register's totals, or of a roof's export.
    fn check_the_shape(
        &self,
        checker: &mut Checker,
        metered: &Metered,
        member: Option<&Member>,
        max_power: Option<f64>,
    ) {
        let is_open = |check| !self.community.confirms(check, member);
        let side = |side: usize| {
            let read = checker.periods.clone().filter(|&t| !metered.net[t].is_nan());
            Vec::from_iter(read.map(|t| metered.gross[t][side]))
        };
        let sides = [0, 1].map(side);
        let is_total = |read: &Vec<f64>| {
            max_power.is_none() && only_rises(read) || is_clearly_a_register(read.iter().copied())
        };
        let is_register = is_open(Confirmable::Register) && sides.iter().any(is_total);
        let register = "hardly ever falls, so it is a running total: read its file with `registers`, or confirm `register`";
        checker.note(("register", true), |_| is_register, |_| register.into());
        let is_solar = is_open(Confirmable::DaylightImport)
            && sides[1].iter().all(|&given| given == 0.0)
            && follows_the_sun(&metered.net, checker.periods.clone(), self.span);
        let solar = "takes energy only in daylight, so it may be a roof's export: say so by its file's `direction` or `layout`, \
                     or confirm `daylight_import`";
        // Where export is written as negative, a positive number was meant as import.
        let is_signed = |runs: &Vec<&Run>| {
            runs.iter().all(|run| run.only.is_none()) && runs.iter().any(|run| run.is_signed)
        };
        let is_meant = self.runs.get(checker.meter).is_some_and(is_signed);
        checker.note(("daylight_import", !is_meant), |_| is_solar, |_| solar.into());
    }

    fn unknown(&self, stop: &Stop) -> Result<Vec<Check>> {
        let Some(known) = self.community.meters() else { return Ok(Vec::new()) };
        let check = |(meter, runs): (&&'a str, &Vec<&Run>)| {
            stop.check()?;
            let (mut checker, net) =
                (self.checker(meter, None), series::energy(runs, self.span).net);
            checker.note(
                ("unknown_meter", false),
                |t| !net[t].is_nan(),
                |_| "is no member's, and is not billed".into(),
            );
            Ok(checker.found)
        };
        let unknown = self.runs.iter().filter(|it| !known.contains(it.0));
        Ok(unknown.map(check).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Members whose energy is the sum of all the others', or far above theirs.
    fn out_of_line(
        &self,
        accounts: &[Account],
        Sums { net: all, sizes }: &Sums,
        stop: &Stop,
    ) -> Result<Vec<Check>> {
        let mut sorted = Vec::from_iter(sizes.iter().copied().filter(|&size| size > 0.0));
        sorted.sort_by(f64::total_cmp);
        let usual = sorted.get(sorted.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let together: f64 = all.iter().map(|x| x.abs()).sum();
        let check = |(account, &size): (&Account, &f64)| {
            stop.check()?;
            let Member { id, max_power, .. } = &account.member;
            let meter = account.member.meters().first().unwrap_or(id);
            let mut checker = Checker { meter, owner: Some(id), ..self.checker("", None) };
            let missed = || {
                let own = self.account(account.member.clone()).0.net;
                own.iter().zip(all).map(|(own, all)| (all - 2.0 * own).abs()).sum::<f64>()
            };
            // The sizes bound the miss from below, so few meters are read again.
            let is_total = self.community.members.is_none()
                && sorted.len() > 2
                && all.len() > 2
                && (together - 2.0 * size).abs() < NEARLY_THE_SUM * size
                && missed() < NEARLY_THE_SUM * size;
            let total =
                "is the sum of the other meters: remove it, or name it as the `connection.meter`";
            checker.note(("total", true), |_| is_total, |_| total.into());
            let is_open = max_power.is_none()
                && !self.community.confirms(Confirmable::LargeMeter, Some(&account.member));
            let (units, hours) =
                (&self.community.units, account.periods.len() as f64 * self.span.hours());
            // A community that counts in MW has factories for members.
            let is_a_factory = is_open
                && self.community.max_power.is_none()
                && size / hours > FACTORY * units.kilowatt().max(1.0);
            let factory = |_| {
                format!(
                    "counts {} {}h, a mean of {:.0} {1}: mend its file's unit or layout, or confirm `large_meter`",
                    readable(size),
                    units.power,
                    size / hours
                )
            };
            checker.note(("large_meter", true), |_| is_a_factory, factory);
            let is_large = is_open && !is_a_factory && size > LARGE_METER * usual;
            checker.note(
                ("large_meter", false),
                |_| is_large,
                |_| {
                    format!(
                        "counts {:.0} times the usual member's energy; is its unit right?",
                        size / usual
                    )
                },
            );
            Ok(checker.found)
        };
        Ok(accounts.iter().zip(sizes).map(check).collect::<Result<Vec<_>>>()?.concat())
    }
}

/// The members' net energy together, by period.
pub(crate) fn sum(accounts: &[Account]) -> Vec<f64> {
    let mut sum = vec![0.0; accounts[0].net.len()];
    accounts.iter().for_each(|it| sum.iter_mut().zip(&it.net).for_each(|(sum, x)| *sum += x));
    sum
}

fn note_losses(checker: &mut Checker, connection: &[f64], sums: &Sums) {
    let lost: f64 = connection.iter().zip(&sums.net).map(|(shown, sum)| (shown - sum).abs()).sum();
    let share = lost / sums.sizes.iter().sum::<f64>();
    let message = |_| {
        format!(
            "differs from the members' sum by {:.0}% of their energy; is a meter missing?",
            100.0 * share
        )
    };
    checker.note(("large_losses", false), |_| share > LARGE_LOSSES, message);
}
