//! A month's statement, as users see it.

use std::collections::HashMap;

use jiff::ToSpan;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::devices::{Baseline, keep_guarantee};
use super::lines::{Cents, parse};
use super::rules::{self, Part, Sharing};
use super::{
    BillBy, BillRequest, Check, Community, Fill, MarketCounts, MemberBill, SharingRule,
    meter_changes,
};
use crate::base::error::{Error, Result};
use crate::base::tidy;
use crate::base::{Month, Units, Warning, by_id};

/// A final statement never changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum StatementStatus {
    #[default]
    Draft,
    Final,
}

/// Who pays what for a month. A payment is positive when it is received.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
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
    /// Only on a draft whose inputs have changed, which cannot become final: what has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outdated: Option<String>,
    /// The tariff's, on the last day that is billed. So is `due_days`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payee: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due_days: Option<u64>,
    /// The local date on which it became final.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub issue_date: Option<Date>,
    /// `due_days` after that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub due_date: Option<Date>,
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
    /// The same to the cent. Apart from daily fees and tax, the amounts sum to `reserve_amount` less this.
    pub grid_amount: String,
    /// What the community is paid for the reserves that count, to the cent. Only if its markets sell any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reserve_amount: Option<String>,
    /// What the members would have paid the grid alone, less `grid_bill`, and what reserves earned.
    pub cooperation_gain: f64,
    /// The same, had each device served only its own home. Only if any member has a `payment_baseline`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saving: Option<f64>,
    /// The energy that members took, that they gave, and that went from one to another.
    pub imported: f64,
    pub exported: f64,
    pub shared: f64,
    /// The energy that the connection's meter shows beyond the members' sum.
    pub losses: Option<f64>,
    /// Only if the month had any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub markets: Option<MarketCounts>,
    /// What the amounts follow, if the month had markets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bill_by: Option<BillBy>,
    /// True if nothing was sampled, so that the error bounds are certain.
    pub exact: bool,
    /// The probability that all members are within their bounds at once.
    pub confidence: f64,
    pub seed: u64,
    /// Those that the caller may see. In lists, only that of a `member` who is named.
    pub payments: Vec<MemberBill>,
    /// What was doubtful in the readings.
    pub checks: Vec<Check>,
    pub warnings: Vec<Warning>,
    pub inputs: Inputs,
    pub compute_seconds: f64,
    /// Stands for a field that is added later, in the test of what members see.
    #[cfg(test)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) made_up: Option<f64>,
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

impl Statement {
    pub(super) fn new(
        month: &rules::Month,
        request: &BillRequest,
        rule: SharingRule,
        mut sharing: Sharing,
        baselines: &[Option<Baseline>],
    ) -> Result<Self> {
        let (accounts, span, cents) =
            (&month.usage.accounts, month.span, Cents::of(&month.community.units.currency));
        let (losses, parts) = (month.cost_of_losses(), sharing.parts);
        let fees = month.rates.daily_fee.by_day.iter().sum::<f64>();
        if parts.iter().flat_map(|it| &it.charges).map(|it| it.2.abs()).sum::<f64>()
            + fees
            + sharing.reserve_income.unwrap_or(0.0)
            >= Cents::MOST
        {
            return Err(Error::invalid(
                "tariff",
                "makes a bill too large to be computed to the cent",
            ));
        }
        let grid_bill = month.bill(&sharing.shared) + losses.unwrap_or(0.0);
        let income = sharing.reserve_income.unwrap_or(0.0);
        let to_the_cent = |of: fn(&Part) -> f64, total: f64| {
            cents.apportion(&Vec::from_iter(parts.iter().map(of)), cents.round_float(total))
        };
        let (owed, earned) =
            (to_the_cent(Part::cost, grid_bill), to_the_cent(|it| it.reserve_income, income));
        let bills = accounts.iter().zip(&parts).enumerate();
        let mut bills = Vec::from_iter(bills.map(|(i, (account, part))| {
            MemberBill::new(month, (account, baselines[i].as_ref()), part, [owed[i], earned[i]])
        }));
        if bills.iter().any(|bill| bill.guaranteed) {
            let confirmed =
                baselines.iter().map(|own| own.as_ref().is_some_and(|own| own.is_confirmed));
            sharing.warnings.extend(keep_guarantee(&mut bills, &Vec::from_iter(confirmed), cents));
        }
        let saved = |nets: &mut dyn Iterator<Item = &Vec<f64>>| {
            tidy(nets.map(|net| month.rates.bill(net)).sum::<f64>() - grid_bill + income)
        };
        let mut at_baselines = accounts.iter().zip(baselines).map(|(account, baseline)| {
            baseline.as_ref().map_or(&account.net, |baseline| &baseline.net)
        });
        let sum = |values: &[f64]| tidy(values.iter().sum());
        let terms = month.community.tariff.payment_terms(span.days[span.days.len() - 1].0);
        let mut statement = Self {
            payee: terms.payee,
            due_days: terms.due_days,
            month: request.month,
            rule,
            status: StatementStatus::Draft,
            revision: 1,
            name: month.community.name.clone(),
            units: month.community.units.clone(),
            from: span.written(0),
            to: span.written(span.periods()),
            period_minutes: span.seconds as u64 / 60,
            partial: !span.is_whole,
            fill: request.fill,
            grid_bill: tidy(grid_bill),
            grid_amount: cents.round_float(grid_bill).to_string(),
            reserve_amount: sharing.reserve_income.map(|it| cents.round_float(it).to_string()),
            cooperation_gain: saved(&mut accounts.iter().map(|account| &account.net)),
            saving: baselines.iter().any(Option::is_some).then(|| saved(&mut at_baselines)),
            imported: sum(&month.taken),
            exported: sum(&month.given),
            shared: sum(&sharing.shared),
            losses: month.usage.connection.as_ref().map(|shown| tidy(sum(shown) - sum(&month.net))),
            exact: sharing.confidence.is_none(),
            confidence: sharing.confidence.unwrap_or(1.0),
            seed: request.seed,
            payments: bills,
            checks: month.usage.checks.clone(),
            inputs: Inputs { version: crate::VERSION.into(), ..Inputs::default() },
            ..Self::default()
        };
        statement.warnings = [statement.caveats(sharing.converged), sharing.warnings].concat();
        Ok(statement)
    }

    pub fn issue_on(&mut self, date: Date) {
        self.issue_date = Some(date);
        self.due_date = self.due_days.map(|days| date.saturating_add((days as i64).days()));
    }

    /// What a member quotes with its payment. Only a final statement has one, and no two bills share it.
    pub fn reference(&self, bill: &MemberBill) -> Option<String> {
        Some(format!("{}-{}-{}", self.month, self.number?, bill.owner))
    }

    /// What the members saved together, measured from their baselines where they have any.
    pub fn saved(&self) -> f64 {
        self.saving.unwrap_or(self.cooperation_gain)
    }

    fn caveats(&self, converged: bool) -> Vec<Warning> {
        let partial =
            format!("only part of the month is billed, from {} to {}", self.from, self.to);
        let worse = self
            .payments
            .iter()
            .any(|bill| bill.saving.unwrap_or(bill.gain) < -bill.error_bound - 0.005);
        let caveats = [
            (self.partial, "partial", &*partial),
            (
                !converged,
                "not_converged",
                "the error bounds are wider than was aimed at, and still hold",
            ),
            (worse, "worse_than_alone", "some members pay more than they would have alone"),
            (
                self.checks.iter().any(|check| check.code == meter_changes::MISSING),
                meter_changes::MISSING,
                "a meter that had readings in the month before has none, and is not billed",
            ),
        ];
        caveats
            .into_iter()
            .filter(|it| it.0)
            .map(|(_, code, message)| Warning::new(code, message))
            .collect()
    }

    pub(super) fn note_markets(
        &mut self,
        counts: MarketCounts,
        bill_by: BillBy,
        community: &Community,
    ) {
        (self.markets, self.bill_by) = (Some(counts), Some(bill_by));
        let effect = match bill_by {
            BillBy::Markets => format!("`{}` shares their periods", self.rule),
            BillBy::Meters => "no reserves count for them".into(),
        };
        let caveats = [
            (counts.failed, "markets_failed", "failed"),
            (counts.pending, "markets_pending", "are not settled yet"),
            (counts.deleted.unwrap_or(0), "markets_deleted", "have been deleted"),
        ];
        let matters = self.rests_on_markets(community);
        for (count, code, state) in caveats.into_iter().filter(|it| matters && it.0 > 0) {
            let message = format!("{count} of the month's markets {state}, so {effect}");
            self.warnings.push(Warning::new(code, message));
        }
    }

    /// Whether a market of the month can change an amount.
    pub fn rests_on_markets(&self, community: &Community) -> bool {
        self.bill_by != Some(BillBy::Meters)
            || self.reserve_amount.is_some()
            || community.sells_reserves()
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
}
