//! One member's statement as people see it: every word and figure, ready to be drawn.

use jiff::civil::{Date, DateTime};
use rust_decimal::Decimal;
use serde::Serialize;
use utoipa::ToSchema;

use super::lines::{Cents, Line, decimal, parse};
use super::member_bill::ByDay;
use super::{Fill, MemberBill, SharingRule, Statement};

/// Past so many, the notes on meters are summed, so that a page stays one.
const MOST_METERS: usize = 3;

/// A member's bill in words. A sum is in `currency`, a charge has no sign, and a credit has a minus.
#[derive(Serialize, ToSchema)]
pub(crate) struct BillView {
    pub community: String,
    pub month: String,
    pub member: String,
    /// Whether it is a draft, or which final statement.
    pub standing: String,
    pub currency: String,
    pub energy_unit: String,
    /// Without their signs: the amount, the amount alone, and the saving.
    pub figures: Vec<Fact>,
    /// What a revision changes.
    pub correction: Option<String>,
    /// Whom to pay, by when, and under which reference.
    pub payment: Vec<Fact>,
    /// What it took and gave. Each `detail` says how much of that was shared.
    pub energies: Vec<Fact>,
    pub by_day: ByDay,
    /// The day of the month that `by_day` and `market_days` start on.
    pub first_day: usize,
    pub lines: Vec<LineView>,
    pub total: Fact,
    /// Empty unless it is billed by markets.
    pub market_days: Vec<MarketDay>,
    pub notes: Vec<String>,
}

/// A figure with its label.
#[derive(Serialize, ToSchema)]
#[schema(as = BillFact)]
pub(crate) struct Fact {
    pub label: String,
    pub value: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

/// A line of a bill. `quantity` and `price` are empty where it has none.
#[derive(Serialize, ToSchema)]
#[schema(as = BillLine)]
pub(crate) struct LineView {
    pub label: String,
    pub quantity: String,
    /// The mean price of one unit.
    pub price: String,
    pub charge: String,
}

/// A day's charges in a month that is billed by markets.
#[derive(Serialize, ToSchema)]
#[schema(as = BillMarketDay)]
pub(crate) struct MarketDay {
    pub market: String,
    pub imbalance: String,
}

fn fact(label: &str, value: impl ToString) -> Fact {
    Fact { label: label.into(), value: value.to_string(), detail: None }
}

impl BillView {
    pub fn new(statement: &Statement, bill: &MemberBill) -> Self {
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
        let side = |label, all: f64, shared: f64, whose: &str| Fact {
            detail: Some(format!("{} {whose}", energy(shared, &unit))),
            ..fact(label, energy(all, &unit))
        };
        let market_day = |(&market, &imbalance): (&f64, &f64)| MarketDay {
            market: charge(cents.round_float(market)),
            imbalance: charge(cents.round_float(imbalance)),
        };
        let traded = bill.by_day.markets.iter().zip(&bill.by_day.imbalance);
        Self {
            community: statement.name.as_deref().unwrap_or("Energy statement").into(),
            month: statement.month.in_words(),
            member: bill.name.as_ref().unwrap_or(&bill.owner).clone(),
            standing: standing(statement),
            currency: currency.clone(),
            figures: vec![
                fact(if is_credit { "You receive" } else { "You pay" }, amount.abs()),
                fact(of_alone, alone.abs()),
                fact(
                    if saved < Decimal::ZERO { "Sharing cost you" } else { "You saved" },
                    saved.abs(),
                ),
            ],
            correction: (statement.revision > 1)
                .then(|| correction(parse(&bill.adjustment), currency)),
            payment: payment(statement, bill),
            energies: vec![
                side("You took", bill.imported, bill.shared_in, "from neighbours"),
                side("You gave", bill.exported, bill.shared_out, "to neighbours"),
            ],
            by_day: bill.by_day.clone(),
            first_day: local(&statement.from).day() as usize,
            lines: bill.lines.iter().map(|line| LineView::new(line, bill.days, &unit)).collect(),
            total: fact(if is_credit { "Credit to you" } else { "To pay" }, charge(amount)),
            market_days: traded.map(market_day).collect(),
            notes: notes(statement, bill, &unit),
            energy_unit: unit,
        }
    }
}

impl LineView {
    fn new(line: &Line, days: usize, unit: &str) -> Self {
        let amount = parse(&line.amount);
        let (quantity, price) = match line.energy {
            Some(value) => (energy(value, unit), line.price.map(decimal)),
            None if line.code == "daily_fee" => (
                format!("{days} day{}", if days == 1 { "" } else { "s" }),
                (-amount).checked_div(days.into()),
            ),
            None => (String::new(), None),
        };
        let price = price.map_or(String::new(), |price| unit_price(price, amount.scale()));
        Self { label: line.label.clone(), quantity, price, charge: charge(amount) }
    }
}

/// To four significant digits, and with at least the decimals of money.
fn unit_price(price: Decimal, decimals: u32) -> String {
    let mut price = price.round_sf(4).unwrap_or(price).normalize();
    price.rescale(price.scale().max(decimals));
    price.to_string().replace('-', "−")
}

/// A correction asks only for the difference, as the revision before may have been paid.
fn payment(statement: &Statement, bill: &MemberBill) -> Vec<Fact> {
    let owed = -parse(if statement.revision > 1 { &bill.adjustment } else { &bill.amount });
    let (is_due, in_words) =
        (owed > Decimal::ZERO, |date: Date| date.strftime("%-d %B %Y").to_string());
    let due = statement.due_date.map(in_words).or_else(|| {
        statement.due_days.map(|days| format!("{days} days after the final statement"))
    });
    let facts = [
        (
            "Still to pay",
            (is_due && statement.revision > 1)
                .then(|| format!("{owed} {}", statement.units.currency)),
        ),
        ("Pay to", statement.payee.clone().filter(|_| is_due)),
        ("Due", due.filter(|_| is_due)),
        ("Reference", statement.reference(bill)),
        ("Issued", statement.issue_date.map(in_words)),
    ];
    facts.into_iter().filter_map(|(label, value)| Some(fact(label, value?))).collect()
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
            format!(
                "You owe {0} {currency} more than that one said. If you have paid that one, pay only {0}.",
                -adjustment
            )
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
            bill.lines.iter().any(|line| line.price.is_some()),
            "A price that varies within the month is shown as your mean price.".into(),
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
            bill.saving.unwrap_or(bill.gain) > 0.005 && bill.lines.iter().any(|it| ["peak", "tax"].contains(&&*it.code)),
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
