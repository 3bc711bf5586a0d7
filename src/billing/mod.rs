//! Sharing a community's real bill: from a tariff and meter readings to each member's statement.

mod calendar;
pub(crate) mod charges;
mod checks;
mod community;
mod devices;
mod disclosure;
pub(crate) mod export;
mod files;
mod limit;
mod lines;
mod market_plan;
mod member_bill;
mod meter_changes;
mod plausible;
mod price_checks;
mod request;
mod rules;
pub(crate) mod series;
mod settled;
mod statement;
pub(crate) mod usage;
mod view;

pub(crate) use calendar::Span;
pub(crate) use charges::Tariff;
pub(crate) use checks::{Check, Confirmable, MeterSummary};
pub(crate) use community::{Community, Connection, Member};
pub(crate) use devices::{Battery, Device, DeviceLog};
pub(crate) use files::{Files, FilesRead, Terms};
pub(crate) use limit::Limit;
pub(crate) use market_plan::MarketPlan;
pub(crate) use member_bill::MemberBill;
pub(crate) use plausible::most_energy;
pub(crate) use request::{BillBy, BillRequest, Fill, SharingRule};
pub(crate) use settled::{Awards, MarketCounts, Position, SettledMarket};
use sha2::{Digest, Sha256};
pub(crate) use statement::{Statement, StatementStatus};
pub(crate) use view::BillView;

use self::charges::Rates;
use self::devices::Baseline;
use self::usage::{Account, Keep, Usage};
use crate::base::Month;
use crate::base::error::Result;
use crate::formats::meters::Run;
use crate::game::{ShardExecutor, Stop};
use crate::settlement::{Progress, REPORT_SECONDS, Watch};
use std::collections::HashMap;
use std::sync::Mutex;

/// All that a bill is made from. Of two runs for one time, the later counts.
#[derive(Default)]
pub(crate) struct Sources {
    /// It has been checked.
    pub community: Community,
    pub readings: Vec<Run>,
    /// The meters that had readings in the month before, where `readings` leaves that month out.
    pub earlier_meters: Vec<String>,
    pub prices: Vec<Run>,
    pub devices: Vec<DeviceLog>,
    /// In the order of their times.
    pub markets: Vec<SettledMarket>,
    /// None if the month had no market.
    pub market_counts: Option<MarketCounts>,
    /// By the community's document, or if that holds markets no more, by the one that held the month's last.
    pub bill_by: BillBy,
}

impl Sources {
    fn usage(&self, request: &BillRequest, keep: Keep, stop: &Stop) -> Result<(Span, Usage)> {
        let span = Span::of(request.month, request.partial, &self.community, &self.readings)?;
        let mut usage =
            Usage::of(&self.community, &self.readings, &span, (request.fill, keep), stop)?;
        let changes = self.meter_changes(&usage.accounts, &span);
        usage.checks = checks::in_order([usage.checks, changes].concat());
        Ok((span, usage))
    }

    /// Those that have readings.
    pub fn months(&self) -> Vec<Month> {
        Month::all_of(self.readings.iter().map(Run::times), &self.community.zone())
    }

    /// What is wrong or doubtful in the month's readings and prices.
    pub fn checks(&self, request: &BillRequest, stop: &Stop) -> Result<Vec<Check>> {
        let (span, usage) = self.usage(request, Keep::OnlyChecks, stop)?;
        // Prices may come later than readings, and are judged when they have.
        let rates = Rates::of(&self.community.tariff, &self.prices, &span).ok();
        let of_prices = rates.map(|rates| price_checks::of(&rates.series, &self.community, &span));
        Ok(checks::in_order([usage.checks, of_prices.unwrap_or_default()].concat()))
    }

    /// The month's readings and prices, unless a check stops its bill.
    pub fn checked(&self, request: &BillRequest, stop: &Stop) -> Result<(Span, Usage, Rates)> {
        let (span, usage) = self.usage(request, Keep::Periods, stop)?;
        checks::refuse_blocking(&usage.checks)?;
        let rates = Rates::of(&self.community.tariff, &self.prices, &span)?;
        checks::refuse_blocking(&price_checks::of(&rates.series, &self.community, &span))?;
        Ok((span, usage, rates))
    }

    /// The month's draft. It runs on the current thread pool, and does not depend on its size.
    pub fn bill(&self, request: &BillRequest, watch: Watch) -> Result<Statement> {
        let stop = Stop::new(request.max_seconds, watch.cancelled.clone());
        let (span, usage, rates) = self.checked(request, &stop)?;
        let reporter = Mutex::new((watch.report, 0.0, 0.0));
        let report = |fraction: f64| {
            let (report, due, most) = &mut *reporter.lock().expect("never held across a panic");
            let compute_seconds = stop.elapsed();
            if compute_seconds >= *due && fraction > *most {
                (*due, *most) = (compute_seconds + REPORT_SECONDS, fraction);
                report(Progress {
                    compute_seconds,
                    toward_goal: Some(fraction),
                    ..Progress::default()
                });
            }
        };
        self.share(
            (&span, &usage, &rates),
            &self.devices,
            request,
            &stop,
            (watch.executor, &report),
        )
    }

    /// By account.
    pub fn baselines(
        &self,
        span: &Span,
        usage: &Usage,
        devices: &[DeviceLog],
    ) -> Vec<Option<Baseline>> {
        let (meters, mut by_owner) =
            (series::by_meter(&self.readings, span), HashMap::<_, Vec<_>>::new());
        devices.iter().for_each(|log| by_owner.entry(&log.owner).or_default().push(log));
        let baseline = |account: &Account| {
            Baseline::of(account, by_owner.get(&account.member.id)?, &meters, span)
        };
        usage.accounts.iter().map(baseline).collect()
    }

    /// The statement of a month in which the meters and the devices did this.
    pub fn share(
        &self,
        (span, usage, rates): (&Span, &Usage, &Rates),
        devices: &[DeviceLog],
        request: &BillRequest,
        stop: &Stop,
        (executor, report): (&dyn ShardExecutor, &(dyn Fn(f64) + Sync)),
    ) -> Result<Statement> {
        let baselines = self.baselines(span, usage, devices);
        let bill_by = request.bill_by.unwrap_or(self.bill_by);
        let month = rules::Month::new(
            &self.community,
            span,
            usage,
            rates,
            (&self.markets, bill_by),
            report,
        );
        let rule = request.rule.unwrap_or(self.community.rule);
        let under = |rule| {
            let sharing = rules::share(rule, &month, request, stop, executor)?;
            Statement::new(&month, request, rule, sharing, &baselines)
        };
        let mut statement = under(rule)?;
        for other in SharingRule::ALL.into_iter().filter(|_| request.compare) {
            statement.compare_with(if other == rule {
                statement.amounts()
            } else {
                under(other)?.amounts()
            });
        }
        self.market_counts
            .inspect(|&counts| statement.note_markets(counts, bill_by, &self.community));
        statement.warnings.extend(price_checks::of_the_tariff(&rates.series, &self.community));
        statement.inputs.hash = self.hash(usage, &baselines, rates, bill_by);
        statement.compute_seconds = stop.elapsed();
        Ok(statement)
    }

    fn hash(
        &self,
        usage: &Usage,
        baselines: &[Option<Baseline>],
        rates: &Rates,
        bill_by: BillBy,
    ) -> String {
        let mut hash =
            Sha256::new_with_prefix(serde_json::to_vec(&self.community).expect("plain data"));
        let lists = usage.accounts.iter().map(|it| &it.net).chain(&usage.connection);
        let baselines = baselines.iter().flatten();
        hash.update(Vec::from_iter(baselines.clone().map(|own| u8::from(own.has_followed))));
        for list in lists.chain(&rates.hashed).chain(baselines.map(|own| &own.net)) {
            hash.update(Vec::from_iter(list.iter().flat_map(|value| value.to_le_bytes())));
        }
        for market in &self.markets {
            for own in usage.accounts.iter().filter_map(|it| market.positions.get(&it.member.id)) {
                let traded =
                    own.energy.iter().chain([&own.cost]).filter(|_| bill_by == BillBy::Markets);
                let awards = own.awards.iter().flatten().flat_map(|it| [&it.power, &it.value]);
                let numbers = traded.chain(awards).chain(&own.reserve_limit);
                numbers.for_each(|number| hash.update(number.to_le_bytes()));
            }
        }
        hex::encode(hash.finalize())
    }
}
