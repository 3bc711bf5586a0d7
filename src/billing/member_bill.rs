//! One member's part of a statement: its energy, its lines and its amount.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::BillBy;
use super::charges::{Dues, Money};
use super::devices::Baseline;
use super::lines::{Cents, Charge, Line, parse};
use super::rules::{self, Part};
use super::usage::{Account, MeterTotal};
use crate::base::{Units, tidy};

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
    /// What it would have got alone, had its devices served only its own home. Null unless their power is known.
    #[serde(default)]
    pub payment_baseline: Option<f64>,
    /// True if that rests on telemetry, or on only a part of the month.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub baseline_is_estimate: bool,
    /// What the community saved it: `payment` less `payment_baseline`. Only beside that; else it is `gain`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saving: Option<f64>,
    /// True if its confirmed devices followed their setpoints, so that it pays at most its baseline.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub guaranteed: bool,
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

/// A member's energy and money on each day from the statement's first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct ByDay {
    pub imported: Vec<f64>,
    pub exported: Vec<f64>,
    pub shared_in: Vec<f64>,
    pub shared_out: Vec<f64>,
    /// In a month that is billed by markets: the money that their settlements paid it, for reserves too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markets: Vec<f64>,
    /// And the money that it got for being off its schedule, which is negative if it paid.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub imbalance: Vec<f64>,
}

impl MemberBill {
    /// Its saving from the rounded figures, so that they add up. A last cent that is only rounding is none.
    pub fn saved(&self, currency: &str) -> Decimal {
        let cents = Cents::of(currency);
        let gain = cents.round_float(self.saving.unwrap_or(self.gain));
        if gain.is_zero() {
            gain
        } else {
            cents.round(parse(&self.amount) - cents.round_float(self.without_sharing()))
        }
    }

    /// What it receives in the line with this code, which is zero if it has none.
    pub fn line(&self, code: &str, currency: &str) -> Decimal {
        let line = self.lines.iter().find(|line| line.code == code);
        Cents::of(currency).round(line.map_or(Decimal::ZERO, |line| parse(&line.amount)))
    }

    /// The payment that its saving is measured from.
    pub fn without_sharing(&self) -> f64 {
        self.payment_baseline.unwrap_or(self.payment_alone)
    }

    /// Adds a last line, which it receives. It bears no tax.
    pub(super) fn add_line(&mut self, charge: Charge, exact: f64, billed: Decimal, cents: Cents) {
        self.lines
            .extend((!billed.is_zero()).then(|| Line::new(charge, None, cents.round(billed))));
        self.amount = cents.round(parse(&self.amount) + billed).to_string();
        for sum in [&mut self.payment, &mut self.gain].into_iter().chain(&mut self.saving) {
            *sum = tidy(*sum + exact);
        }
    }

    /// `owed` is its part of the grid's bill and `earned` of the income from reserves, to the cent.
    pub(super) fn new(
        month: &rules::Month,
        (account, baseline): (&Account, Option<&Baseline>),
        part: &Part,
        [owed, earned]: [Decimal; 2],
    ) -> Self {
        let (rates, all_days, cents) =
            (month.rates, &month.span.days, Cents::of(&month.community.units.currency));
        let day_of = |period: usize| month.span.day_of(period);
        let days = day_of(account.periods.start)..day_of(account.periods.end - 1) + 1;
        let costs = Vec::from_iter(part.charges.iter().map(|charge| charge.2));
        let income = Money { exact: part.reserve_income, billed: earned };
        // By the meters, no bid may change another line, so reserves lower no tax.
        let relief = if month.bill_by == BillBy::Markets { income } else { Money::default() };
        let dues = rates.with_dues(Dues { relief, ..Dues::new(part, owed, days.clone(), cents) });
        let alone = |net: &[f64]| {
            let charges = rates.charges(net);
            let dues = rates.with_dues(Dues::new(&charges, Decimal::ZERO, days.clone(), cents));
            tidy(0.0 - dues.total().exact)
        };
        let shared = part.charges.iter().zip(cents.apportion(&costs, owed));
        let is_shown = |it: &(&(Charge, Option<f64>, f64), Decimal)| {
            !it.1.is_zero()
                || matches!(it.0.0, Charge::Markets | Charge::Imbalance)
                || (it.0.0 != Charge::SharingFee && it.0.1.is_some_and(|energy| tidy(energy) > 0.0))
        };
        let own = dues.lines.iter().map(|&(charge, cost)| (charge, None, cost.billed));
        let own = own.chain([(Charge::Reserves, None, -earned)]).filter(|it| !it.2.is_zero());
        let shown = shared
            .filter(is_shown)
            .map(|(&(charge, energy, exact), cost)| (charge, energy.zip(Some(exact)), cost));
        let mut lines = Vec::from_iter(shown.chain(own));
        lines.sort_by_key(|line| line.0);
        let received = income - dues.total();
        let (payment, payment_alone) = (tidy(received.exact), alone(&account.net));
        let payment_baseline = baseline.map(|baseline| alone(&baseline.net));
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
            amount: cents.round(received.billed).to_string(),
            payment_alone,
            gain: tidy(payment - payment_alone),
            payment_baseline,
            baseline_is_estimate: baseline.is_some_and(|baseline| baseline.is_estimate),
            saving: payment_baseline.map(|baseline| tidy(payment - baseline)),
            guaranteed: baseline
                .is_some_and(|baseline| baseline.is_confirmed && baseline.has_followed),
            error_bound: part.error_bound + dues.error_bound,
            std_error: part.std_error + dues.std_error,
            adjustment: cents.round(Decimal::ZERO).to_string(),
            lines: lines
                .into_iter()
                .map(|(charge, priced, cost)| Line::new(charge, priced, cents.round(-cost)))
                .collect(),
            meters: account.meters.clone(),
            by_day: ByDay::of(by_day, &part.traded, &month.community.units),
            by_rule: BTreeMap::new(),
        }
    }
}

impl ByDay {
    /// To the watt-hour, which is enough for a chart and keeps a statement small.
    fn of(energies: [Vec<f64>; 4], costs: &[[f64; 2]], units: &Units) -> Self {
        let [imported, exported, shared_in, shared_out] =
            energies.map(|days| days.iter().map(|&energy| units.rounded(energy)).collect());
        let [markets, imbalance] =
            [0, 1].map(|line| costs.iter().map(|day| tidy(-day[line])).collect());
        Self { imported, exported, shared_in, shared_out, markets, imbalance }
    }
}
