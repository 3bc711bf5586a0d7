//! One member's statement as people see it: every word and figure, ready to be drawn.

use jiff::civil::DateTime;
use rust_decimal::Decimal;

use super::lines::{Cents, Line, parse};
use super::member_bill::ByDay;
use super::{Fill, MemberBill, SharingRule, Statement};

/// Past so many, the notes on meters are summed, so that a page stays one.
const MOST_METERS: usize = 3;

pub(crate) struct View<'a> {
    pub community: &'a str,
    pub month: String,
    pub member: &'a str,
    /// Whether it is a draft, or which final statement.
    pub standing: String,
    pub currency: &'a str,
    pub energy_unit: String,
    /// A label and a sum without its sign: the amount, the amount alone, and the saving.
    pub figures: [(&'static str, Decimal); 3],
    /// What a revision changes.
    pub correction: Option<String>,
    /// A label, the energy, and how much of it was shared: taken, then given.
    pub energies: [(&'static str, String, String); 2],
    pub by_day: &'a ByDay,
    /// The day of the month that `by_day` and `market_days` start on.
    pub first_day: usize,
    /// A label, a quantity and a charge.
    pub lines: Vec<(&'a str, String, String)>,
    pub total: (&'static str, String),
    /// The charges for the market and for imbalance. Empty unless it is billed by markets.
    pub market_days: Vec<[String; 2]>,
    pub notes: Vec<String>,
}

impl<'a> View<'a> {
    pub fn new(statement: &'a Statement, bill: &'a MemberBill) -> Self {
        let (unit, currency) = (format!("{}h", statement.units.power), &statement.units.currency);
        let (amount, saved, cents) =
            (parse(&bill.amount), bill.saved(currency), Cents::of(currency));
        let (alone, is_credit) = (amount - saved, amount > Decimal::ZERO);
        let of_alone = match (bill.payment_baseline, alone > Decimal::ZERO) {
            (None, true) => "Alone you would have received",
            (None, false) => "Alone you would have paid",
            (Some(_), true) => "Alone, with your own battery, you would have received",
            (Some(_), false) => "Alone, with your own battery, you would have paid",
        };
        let side = |label, all: f64, shared: f64, whose: &str| {
            (label, energy(all, &unit), format!("{} {whose}", energy(shared, &unit)))
        };
        let line = |line: &'a Line| {
            (&*line.label, quantity(line, bill, &unit), charge(parse(&line.amount)))
        };
        let traded = bill.by_day.markets.iter().zip(&bill.by_day.imbalance);
        Self {
            community: statement.name.as_deref().unwrap_or("Energy statement"),
            month: statement.month.in_words(),
            member: bill.name.as_ref().unwrap_or(&bill.owner),
            standing: standing(statement),
            currency,
            figures: [
                (if is_credit { "You receive" } else { "You pay" }, amount.abs()),
                (of_alone, alone.abs()),
                (if saved < Decimal::ZERO { "Sharing cost you" } else { "You saved" }, saved.abs()),
            ],
            correction: (statement.revision > 1)
                .then(|| correction(parse(&bill.adjustment), currency)),
            energies: [
                side("You took", bill.imported, bill.shared_in, "from neighbours"),
                side("You gave", bill.exported, bill.shared_out, "to neighbours"),
            ],
            by_day: &bill.by_day,
            first_day: local(&statement.from).day() as usize,
            lines: bill.lines.iter().map(line).collect(),
            total: (if is_credit { "Credit to you" } else { "To pay" }, charge(amount)),
            market_days: traded
                .map(|(&a, &b)| [a, b].map(|it| charge(cents.round_float(it))))
                .collect(),
            notes: notes(statement, bill, &unit),
            energy_unit: unit,
        }
    }
}

fn quantity(line: &Line, bill: &MemberBill, unit: &str) -> String {
    match (line.energy, bill.days) {
        (Some(value), _) => energy(value, unit),
        _ if line.code != "daily_fee" => String::new(),
        (_, 1) => "1 day".into(),
        (_, days) => format!("{days} days"),
    }
}

fn local(time: &str) -> DateTime {
    time.parse().unwrap_or_default()
}

fn energy(value: f64, unit: &str) -> String {
    format!("{value:.*}\u{a0}{unit}", if unit.starts_with(['M', 'G']) { 4 } else { 1 })
}

fn standing(statement: &Statement) -> String {
    match (statement.number, statement.revision) {
        (None, _) => "Draft, which may still change".into(),
        (Some(number), 1) => format!("Final statement no. {number}"),
        (Some(number), revision) => format!("Final statement no. {number}, revision {revision}"),
    }
}

fn correction(adjustment: Decimal, currency: &str) -> String {
    let change = match adjustment.cmp(&Decimal::ZERO) {
        std::cmp::Ordering::Less => {
            format!("You owe {} {currency} more than that one said.", -adjustment)
        }
        std::cmp::Ordering::Equal => "Your amount is the same.".into(),
        std::cmp::Ordering::Greater => {
            format!("It is {adjustment} {currency} better for you than that one.")
        }
    };
    format!("This corrects the last statement for this month. {change}")
}

/// As on any bill, a charge has no sign and a credit has a minus.
fn charge(amount: Decimal) -> String {
    format!("{}{}", if amount > Decimal::ZERO { "−" } else { "" }, amount.abs())
}

fn notes(statement: &Statement, bill: &MemberBill, unit: &str) -> Vec<String> {
    let time = |periods: usize| match periods as u64 * statement.period_minutes {
        minutes @ ..120 => format!("{minutes} minutes"),
        minutes => format!("{} hours", minutes as f64 / 60.0),
    };
    let (filled, estimated) =
        bill.meters.iter().fold((0, 0), |sums, it| (sums.0 + it.filled, sums.1 + it.estimated));
    let fill = match statement.fill.unwrap_or_default() {
        Fill::SimilarDays => "your use at the same time on nearby days",
        Fill::Linear => "your readings before and after",
    };
    let [from, to] =
        [&statement.from, &statement.to].map(|it| local(it).strftime("%-d %B, %R").to_string());
    let cents = Cents::of(&statement.units.currency);
    let bound = cents.round_float(bill.error_bound);
    let sure = if statement.exact {
        String::new()
    } else {
        format!("With {}% confidence, ", crate::base::error::readable(100.0 * statement.confidence))
    };
    let notes = [
        (statement.partial, format!("This covers only part of the month, from {from} to {to}.")),
        (
            filled > 0,
            format!(
                "Readings for {} were missing or impossible. They were filled with an estimate from {fill}.",
                time(filled)
            ),
        ),
        (
            estimated > 0,
            format!("Readings for {} were estimated by the meter's reader, or sent by your aggregator.", time(estimated)),
        ),
        (
            bill.payment_baseline.is_some(),
            "Your saving is measured from what you would have paid had your battery or car served only your own home.".into(),
        ),
        (
            bill.baseline_is_estimate,
            "That figure is an estimate, as your battery or car has no meter's readings for all of the month.".into(),
        ),
        (
            bill.lines.iter().any(|line| line.code == "battery_guarantee"),
            "Nobody pays more for lending a battery to the community. Members who saved make up any \
             difference, in proportion to what they saved."
                .into(),
        ),
        (
            bill.saving.unwrap_or(bill.gain) > 0.005 && bill.lines.iter().any(|it| it.code == "peak"),
            "What you saved includes any change in your peak charge and in tax, as well as in energy.".into(),
        ),
        (
            !bill.by_day.markets.is_empty(),
            "The markets gave you a schedule and its price. Imbalance is your part of what it cost \
             that the meters differed from the schedules."
                .into(),
        ),
        (
            bill.lines.iter().any(|it| it.code == "correction"),
            "By the markets alone, a member would have paid more than alone, or gained more than its meter \
             explains. So every bill was moved toward what the meters show."
                .into(),
        ),
        (
            statement.markets.is_none() || bill.lines.iter().any(|it| it.code.starts_with("energy_") || it.code.ends_with("_grid")),
            explanation(statement.rule).into(),
        ),
        (
            bound > cents.round_float(0.01),
            format!(
                "Your part is an estimate. {sure}{} within {bound} {} of the exact one.",
                if statement.exact { "It is" } else { "it is" },
                statement.units.currency
            ),
        ),
    ];
    let differs = |sum: f64| (sum - bill.imported).abs() > 0.05;
    let is_netted =
        bill.meters.len() <= MOST_METERS && differs(bill.meters.iter().map(|it| it.imported).sum());
    let meters = bill.meters.iter().filter(|_| is_netted).map(|it| {
        let [taken, given] = [it.imported, it.exported].map(|value| energy(value, unit));
        format!("Meter {} counted {taken} in and {given} out. What you took and gave within the same {} cancels.", it.meter, time(1))
    });
    notes.into_iter().filter(|it| it.0).map(|it| it.1).chain(meters).collect()
}

fn explanation(rule: SharingRule) -> &'static str {
    match rule {
        SharingRule::Shapley => {
            "When one member gives while another takes, the community's bill falls. You get the part of that \
             gain which you helped to make: your Shapley value."
        }
        SharingRule::ProRata => {
            "Energy that members give goes to those who take at the same time, in proportion to what they take."
        }
        SharingRule::Fixed => {
            "You are offered a fixed share of the energy that members give. What you cannot use then goes to the grid."
        }
    }
}
