//! A month's statement, as users see it.

use std::collections::{BTreeMap, HashMap};

use clap::ValueEnum;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::checks::tidy;
use super::lines::{Cents, Charge, Line, decimal, parse};
use super::rates::mean;
use super::rules::{self, Part, Sharing};
use super::usage::{Account, MeterTotal};
use super::{BillRequest, Check, Fill, Month, SharingRule};
use crate::error::{Error, Result};
use crate::market::{Units, Warning, by_id};

/// A final statement never changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StatementStatus {
    Draft,
    Final,
}

/// Who pays what for a month. A payment is positive when it is received.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Statement {
    #[schema(value_type = String)]
    pub month: Month,
    pub rule: SharingRule,
    pub status: StatementStatus,
    /// From 1. Each later one corrects the one before.
    pub revision: u64,
    /// A final statement's place among all the community's, from 1.
    pub number: Option<u64>,
    /// RFC 3339.
    pub finalised_at: Option<String>,
    /// The job that made it. Null on the command line.
    pub job_id: Option<String>,
    /// The community's.
    pub name: Option<String>,
    pub units: Units,
    /// When the first period starts and the last ends, in RFC 3339.
    pub from: String,
    pub to: String,
    pub period_minutes: u64,
    /// True if that is less than the month.
    pub partial: bool,
    /// The rule by which gaps were filled, if one was asked for.
    pub fill: Option<Fill>,
    /// What the grid charges the community.
    pub grid_bill: f64,
    /// The same to the cent. Apart from daily fees and tax, the amounts sum to minus this.
    pub grid_amount: String,
    /// What the members would have paid the grid alone, less `grid_bill`.
    pub cooperation_gain: f64,
    /// The energy that members took, that they gave, and that went from one to another.
    pub imported: f64,
    pub exported: f64,
    pub shared: f64,
    /// The energy that the connection's meter shows beyond the members' sum.
    pub losses: Option<f64>,
    /// True if nothing was sampled, so that the error bounds are certain.
    pub exact: bool,
    /// The probability that all members are within their bounds at once.
    pub confidence: f64,
    pub seed: u64,
    /// Those that the caller may see. Empty in lists.
    pub payments: Vec<MemberBill>,
    /// What was doubtful in the readings.
    pub checks: Vec<Check>,
    pub warnings: Vec<Warning>,
    pub inputs: Inputs,
    pub compute_seconds: f64,
}

/// What a statement was made from.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = StatementInputs)]
pub(crate) struct Inputs {
    /// The version of the community's document. Null on the command line.
    pub community_version: Option<u64>,
    /// The uploads of readings and prices up to this one count. Null on the command line.
    pub last_upload: Option<u64>,
    /// SHA-256 of the community, and of the energy and the prices of every period. Empty but for an operator.
    pub hash: String,
    /// The version of gridclear.
    pub version: String,
}

/// One member's month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct MemberBill {
    /// The member's id.
    pub owner: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The days on which it was a member.
    pub days: usize,
    /// The energy that it took and gave, netted within each period.
    pub imported: f64,
    pub exported: f64,
    /// The part of each that came from neighbours, and went to them.
    pub shared_in: f64,
    pub shared_out: f64,
    /// With its daily fees and tax.
    pub payment: f64,
    /// The same to the cent, which is the sum of `lines`.
    pub amount: String,
    /// What it would have got alone, under the same tariff, fees and tax.
    pub payment_alone: f64,
    /// `payment` less `payment_alone`.
    pub gain: f64,
    /// `payment` is no further than this from the rule's true one.
    pub error_bound: f64,
    /// The usual estimate of the error of what was sampled.
    pub std_error: f64,
    /// `amount` less that of the revision before. Zero in the first.
    pub adjustment: String,
    pub lines: Vec<Line>,
    pub meters: Vec<MeterTotal>,
    pub by_day: ByDay,
    /// With `compare`, its amount under each rule.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub by_rule: BTreeMap<String, String>,
}

/// A member's energy on each day from the statement's first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct ByDay {
    pub imported: Vec<f64>,
    pub exported: Vec<f64>,
    pub shared_in: Vec<f64>,
    pub shared_out: Vec<f64>,
}

impl Statement {
    pub(super) fn new(
        month: &rules::Month,
        request: &BillRequest,
        rule: SharingRule,
        sharing: Sharing,
    ) -> Result<Self> {
        let (accounts, span, cents) =
            (&month.usage.accounts, month.span, Cents::of(&month.community.units.currency));
        let (losses, mut parts) = (month.cost_of_losses(), sharing.parts);
        let energies =
            Vec::from_iter(accounts.iter().map(|it| it.net.iter().map(|x| x.abs()).sum::<f64>()));
        let all_energy: f64 = energies.iter().sum();
        for (part, energy) in parts.iter_mut().zip(energies) {
            let own =
                if all_energy > 0.0 { energy / all_energy } else { 1.0 / accounts.len() as f64 };
            part.charges.extend(losses.map(|cost| (Charge::Losses, None, own * cost)));
        }
        let fees = month.rates.daily_fees.iter().sum::<f64>();
        if parts.iter().flat_map(|it| &it.charges).map(|it| it.2.abs()).sum::<f64>() + fees
            >= Cents::MOST
        {
            return Err(Error::invalid(
                "tariff",
                "makes a bill too large to be computed to the cent",
            ));
        }
        let grid_bill = month.bill(&sharing.shared) + losses.unwrap_or(0.0);
        let costs = Vec::from_iter(
            parts.iter().map(|it| it.charges.iter().map(|charge| charge.2).sum::<f64>()),
        );
        let owed = cents.apportion(&costs, cents.round_float(grid_bill));
        let bills = accounts
            .iter()
            .zip(&parts)
            .zip(owed)
            .map(|((account, part), owed)| MemberBill::new(month, account, part, owed));
        let sum = |values: &[f64]| tidy(values.iter().sum());
        let mut statement = Self {
            month: request.month,
            rule,
            status: StatementStatus::Draft,
            revision: 1,
            number: None,
            finalised_at: None,
            job_id: None,
            name: month.community.name.clone(),
            units: month.community.units.clone(),
            from: span.written(0),
            to: span.written(span.periods()),
            period_minutes: span.seconds as u64 / 60,
            partial: !span.is_whole,
            fill: request.fill,
            grid_bill: tidy(grid_bill),
            grid_amount: cents.round_float(grid_bill).to_string(),
            cooperation_gain: tidy(
                accounts.iter().map(|it| month.rates.bill(&it.net)).sum::<f64>() - grid_bill,
            ),
            imported: sum(&month.taken),
            exported: sum(&month.given),
            shared: sum(&sharing.shared),
            losses: month.usage.connection.as_ref().map(|shown| tidy(sum(shown) - sum(&month.net))),
            exact: sharing.confidence.is_none(),
            confidence: sharing.confidence.unwrap_or(1.0),
            seed: request.seed,
            payments: bills.collect(),
            checks: month.usage.checks.clone(),
            warnings: Vec::new(),
            inputs: Inputs { version: crate::VERSION.into(), ..Inputs::default() },
            compute_seconds: 0.0,
        };
        statement.warnings = statement.caveats(sharing.converged);
        Ok(statement)
    }

    fn caveats(&self, converged: bool) -> Vec<Warning> {
        let partial =
            format!("only part of the month is billed, from {} to {}", self.from, self.to);
        let worse = self.payments.iter().any(|it| it.gain < -it.error_bound - 0.005);
        let caveats = [
            (self.partial, "partial", &*partial),
            (
                !converged,
                "not_converged",
                "the error bounds are wider than was aimed at, and still hold",
            ),
            (worse, "worse_than_alone", "some members pay more than they would have alone"),
        ];
        caveats
            .into_iter()
            .filter(|it| it.0)
            .map(|(_, code, message)| Warning::new(code, message))
            .collect()
    }

    /// The amounts under its rule, to be given to `compare_with`.
    pub(super) fn amounts(&self) -> (SharingRule, Vec<String>) {
        (self.rule, self.payments.iter().map(|it| it.amount.clone()).collect())
    }

    pub(super) fn compare_with(&mut self, (rule, amounts): (SharingRule, Vec<String>)) {
        self.payments
            .iter_mut()
            .zip(amounts)
            .for_each(|(own, amount)| _ = own.by_rule.insert(rule.to_string(), amount));
    }

    /// Makes it the revision after a final one, which had these amounts. Whoever is billed no more
    /// gets its amount back.
    pub fn revise(&mut self, revision: u64, mut before: HashMap<String, String>) {
        let (cents, zero) =
            (Cents::of(&self.units.currency), Cents::of(&self.units.currency).round(Decimal::ZERO));
        let change = |now: Decimal, before: Option<&String>| {
            cents.round(now - before.map_or(zero, |it| parse(it))).to_string()
        };
        for bill in &mut self.payments {
            bill.adjustment = change(parse(&bill.amount), before.remove(&bill.owner).as_ref());
        }
        for (owner, amount) in before.into_iter().filter(|it| !parse(&it.1).is_zero()) {
            let adjustment = change(zero, Some(&amount));
            self.payments.push(MemberBill {
                owner,
                amount: zero.to_string(),
                adjustment,
                ..MemberBill::default()
            });
        }
        self.payments.sort_by(|a, b| by_id(&a.owner, &b.owner));
        self.revision = revision + 1;
    }

    /// Leaves the totals, and the parts of those who are `shown`.
    pub fn retain(&mut self, shown: impl Fn(&str) -> bool) {
        self.payments.retain(|bill| shown(&bill.owner));
        self.checks.retain(|check| check.owner.as_deref().is_some_and(&shown));
        // With the hash, a guess at a neighbour's readings could be tested.
        self.inputs.hash.clear();
    }
}

impl MemberBill {
    /// `gain` from the rounded figures, so that they add up. A last cent that is only rounding is none.
    pub fn saved(&self, currency: &str) -> Decimal {
        let cents = Cents::of(currency);
        let gain = cents.round_float(self.gain);
        if gain.is_zero() {
            gain
        } else {
            cents.round(parse(&self.amount) - cents.round_float(self.payment_alone))
        }
    }

    /// `owed` is its part of the grid's bill, to the cent.
    fn new(month: &rules::Month, account: &Account, part: &Part, owed: Decimal) -> Self {
        let (rates, all_days, cents) =
            (month.rates, &month.span.days, Cents::of(&month.community.units.currency));
        let day_of = |period: usize| all_days.partition_point(|day| day.1.end <= period);
        let days = day_of(account.periods.start)..day_of(account.periods.end - 1) + 1;
        let (daily_fees, tax_rate) =
            (&rates.daily_fees[days.clone()], mean(&rates.tax_rates[days.clone()]));
        let costs = Vec::from_iter(part.charges.iter().map(|charge| charge.2));
        let fee = cents.round(daily_fees.iter().map(|&fee| decimal(fee)).sum());
        let tax = cents.round((owed + fee).max(Decimal::ZERO) * decimal(tax_rate));
        let shared = part.charges.iter().zip(cents.apportion(&costs, owed));
        let is_shown = |it: &(&(Charge, Option<f64>, f64), Decimal)| {
            !it.1.is_zero()
                || (it.0.0 != Charge::SharingFee && it.0.1.is_some_and(|energy| tidy(energy) > 0.0))
        };
        let own = [(Charge::DailyFee, None, fee), (Charge::Tax, None, tax)]
            .into_iter()
            .filter(|it| !it.2.is_zero());
        let lines =
            shared.filter(is_shown).map(|(charge, cost)| (charge.0, charge.1, cost)).chain(own);
        let payment_for = |cost: f64| {
            let with_fees = cost + daily_fees.iter().sum::<f64>();
            tidy(-with_fees - tax_rate * with_fees.max(0.0))
        };
        let (payment, payment_alone) =
            (payment_for(costs.iter().sum()), payment_for(rates.bill(&account.net)));
        let side =
            |sign: f64| {
                Vec::from_iter(all_days.iter().map(|day| {
                    account.net[day.1.clone()].iter().map(|x| (sign * x).max(0.0)).sum()
                }))
            };
        let [shared_in, shared_out] =
            [0, 1].map(|side| Vec::from_iter(part.shared.iter().map(|day| day[side])));
        let by_day = [side(1.0), side(-1.0), shared_in, shared_out];
        let [imported, exported, shared_in, shared_out] =
            by_day.each_ref().map(|days| tidy(days.iter().sum()));
        Self {
            owner: account.member.id.clone(),
            name: account.member.name.clone(),
            days: days.len(),
            imported,
            exported,
            shared_in,
            shared_out,
            payment,
            amount: cents.round(-(owed + fee + tax)).to_string(),
            payment_alone,
            gain: tidy(payment - payment_alone),
            error_bound: part.error_bound * (1.0 + tax_rate),
            std_error: part.std_error * (1.0 + tax_rate),
            adjustment: cents.round(Decimal::ZERO).to_string(),
            lines: lines
                .map(|(charge, energy, cost)| Line::new(charge, energy, cents.round(-cost)))
                .collect(),
            meters: account.meters.clone(),
            by_day: ByDay::of(by_day, month.community.kilowatt()),
            by_rule: BTreeMap::new(),
        }
    }
}

impl ByDay {
    /// To the watt-hour, which is enough for a chart and keeps a statement small.
    fn of(energies: [Vec<f64>; 4], kilowatt: f64) -> Self {
        let steps = (1e3 / kilowatt).round();
        let [imported, exported, shared_in, shared_out] = energies
            .map(|days| days.iter().map(|energy| (energy * steps).round() / steps + 0.0).collect());
        Self { imported, exported, shared_in, shared_out }
    }
}
