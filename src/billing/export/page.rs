//! One member's statement as a page that stands alone, prints on one sheet, and reads on a phone.

use jiff::civil::DateTime;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use rust_decimal::Decimal;

use super::chart;
use crate::billing::lines::{Cents, parse};
use crate::billing::{Fill, MemberBill, SharingRule, Statement};

/// It needs nothing but its own styles.
pub(crate) const PAGE_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// Past so many, the notes on meters are summed, so that the page stays one.
const MOST_METERS: usize = 3;

pub(crate) fn page(statement: &Statement, bill: &MemberBill) -> String {
    let (month, member) = (statement.month.in_words(), bill.name.as_ref().unwrap_or(&bill.owner));
    let (unit, currency) = (format!("{}h", statement.units.power), &statement.units.currency);
    let (amount, saved) = (parse(&bill.amount), bill.saved(currency));
    let (alone, energy) = (amount - saved, |value: f64| energy(value, &unit));
    let money = |value: Decimal| html! { (value.abs()) " " span.unit { (currency) } };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(PAGE_POLICY);
                title { (member) ", " (month) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main {
                header {
                    p.quiet { (statement.name.as_deref().unwrap_or("Energy statement")) }
                    h1 { (month) }
                    p { strong { (member) } " · " (standing(statement)) }
                }
                dl.figures {
                    div.main { dt { (if amount > Decimal::ZERO { "You receive" } else { "You pay" }) } dd { (money(amount)) } }
                    div { dt { "Alone you would have " (if alone > Decimal::ZERO { "received" } else { "paid" }) } dd { (money(alone)) } }
                    div { dt { (if saved < Decimal::ZERO { "Sharing cost you" } else { "You saved" }) } dd { (money(saved)) } }
                }
                @if statement.revision > 1 { p.correction { (correction(parse(&bill.adjustment), currency)) } }
                h2 { "Your energy" }
                dl.figures.small {
                    div { dt { "You took" } dd { (energy(bill.imported)) } dd.quiet { (energy(bill.shared_in)) " from neighbours" } }
                    div { dt { "You gave" } dd { (energy(bill.exported)) } dd.quiet { (energy(bill.shared_out)) " to neighbours" } }
                }
                (chart::by_day(&bill.by_day, local(&statement.from).day() as usize, &unit))
                h2 { "Your bill" }
                (lines(bill, currency, &unit))
                @if !bill.by_day.markets.is_empty() {
                    h2 { "By day: market and imbalance, in " (currency) }
                    (market_days(statement, bill))
                }
                ul.notes { @for note in notes(statement, bill, &unit) { li { (note) } } }
            } }
        }
    };
    page.into_string()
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

fn market_days(statement: &Statement, bill: &MemberBill) -> Markup {
    let (cents, first) = (Cents::of(&statement.units.currency), local(&statement.from).day());
    html! {
        ol.days {
            @for (day, (&market, &imbalance)) in (first..).zip(bill.by_day.markets.iter().zip(&bill.by_day.imbalance)) {
                li {
                    span.quiet { (day) }
                    span { (charge(cents.round_float(market))) }
                    span.quiet { (charge(cents.round_float(imbalance))) }
                }
            }
        }
    }
}

fn lines(bill: &MemberBill, currency: &str, unit: &str) -> Markup {
    let amount = parse(&bill.amount);
    html! {
        table {
            thead { tr { th { "For" } th { "Quantity" } th { (currency) } } }
            tbody {
                @for line in &bill.lines {
                    tr {
                        td { (line.label) }
                        td {
                            @if let Some(value) = line.energy { (energy(value, unit)) }
                            @if line.code == "daily_fee" { (bill.days) @if bill.days == 1 { " day" } @else { " days" } }
                        }
                        td { (charge(parse(&line.amount))) }
                    }
                }
            }
            tfoot { tr { th colspan="2" { (if amount > Decimal::ZERO { "Credit to you" } else { "To pay" }) } td { (charge(amount)) } } }
        }
    }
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
            format!("Readings for {} were estimated by the meter's reader.", time(estimated)),
        ),
        (
            bill.gain > 0.005 && bill.lines.iter().any(|it| it.code == "peak"),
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
