//! A month's bill, and the readings that it is made from.

use super::{table, with_warnings};
use crate::base::money::decimals;
use crate::base::{Units, Warning};
use crate::billing::{Check, MeterSummary, Statement};

/// More would hide the bill.
pub(super) const MOST_CHECKS: usize = 20;

pub(super) fn energy(value: f64, units: &Units) -> String {
    format!("{value:.*}", if units.power.starts_with(['M', 'G']) { 4 } else { 1 })
}

/// One month, under one rule or several.
pub(crate) fn bills(statements: &[Statement]) -> String {
    let (first, is_one) = (&statements[0], statements.len() == 1);
    let (units, decimals) = (&first.units, decimals(&first.units.currency));
    let money =
        |value: f64| format!("{:.decimals$}", if value.abs() < 0.005 { 0.0 } else { value });
    let largest =
        |it: &Statement| it.payments.iter().fold(0.0, |most, bill| bill.error_bound.max(most));
    let rules = Vec::from_iter(
        statements.iter().map(|it| if is_one { "receives".into() } else { it.rule.to_string() }),
    );
    let mut header = vec!["member", "taken", "given", "alone"];
    header.extend(rules.iter().map(String::as_str).chain(is_one.then_some("saved")));
    header.extend((is_one && !first.exact).then_some("±"));
    let rows = first.payments.iter().enumerate().map(|(i, bill)| {
        let mut row = vec![
            bill.owner.clone(),
            energy(bill.imported, units),
            energy(bill.exported, units),
            money(bill.without_sharing()),
        ];
        row.extend(
            statements
                .iter()
                .map(|it| it.payments[i].amount.clone())
                .chain(is_one.then(|| bill.saved(&units.currency).to_string())),
        );
        row.extend((is_one && !first.exact).then(|| money(bill.error_bound)));
        row
    });
    let summary = |it: &Statement| {
        let error = match largest(it) {
            0.0 => "Exact.".into(),
            most if it.exact => format!(
                "No payment is off by more than {:.1$}.",
                most + 0.5 / 10f64.powi(decimals as i32 + 2),
                decimals + 2
            ),
            most => format!(
                "The peak is sampled, and with probability {} no payment is off by more than {}.",
                it.confidence,
                money(most)
            ),
        };
        format!(
            "{}: the grid's bill is {}, and sharing {} {}h saved {}. {error}",
            it.rule,
            it.grid_amount,
            energy(it.shared, units),
            units.power,
            money(it.saved())
        )
    };
    let title = first.name.iter().map(|name| format!("{name}, ")).collect::<String>()
        + &first.month.in_words();
    let signs = format!(
        "Energy is in {}h and money in {}. A member pays a negative amount.",
        units.power, units.currency
    );
    let of_batteries =
        first.saving.map(|_| "Alone, each battery would have served only its own home.".into());
    let summaries =
        Vec::from_iter(statements.iter().map(summary).chain(of_batteries).chain([signs]))
            .join("\n");
    let mut parts = vec![title, table(&header, 1, rows), summaries];
    parts.extend((!first.checks.is_empty()).then(|| checks(&first.checks, MOST_CHECKS)));
    let mut warnings = first.warnings.clone();
    for statement in &statements[1..] {
        let own = statement.warnings.iter().filter(|it| !first.warnings.contains(it));
        warnings.extend(
            own.map(|it| {
                Warning::new(&it.code, format!("under {}, {}", statement.rule, it.message))
            }),
        );
    }
    with_warnings(parts, &warnings)
}

pub(super) fn checks(checks: &[Check], most: usize) -> String {
    let row = |it: &Check| {
        vec![
            it.meter.clone(),
            it.from.clone(),
            it.to.clone(),
            it.message.clone(),
            it.periods.to_string(),
        ]
    };
    let shown =
        table(&["meter", "from", "to", "check", "periods"], 4, checks.iter().take(most).map(row));
    match checks.len().saturating_sub(most) {
        0 => shown,
        more => format!("{shown}\nand {more} more, which `bill --check` lists"),
    }
}

pub(crate) fn readings(
    meters: &[MeterSummary],
    found: &[Check],
    warnings: &[Warning],
    units: &Units,
) -> String {
    let row = |it: &MeterSummary| {
        let counts = [it.readings, it.missing, it.estimated].map(|count| count.to_string());
        let energies = [it.imported, it.exported].map(|value| energy(value, units));
        [it.meter.clone(), it.from.clone(), it.to.clone(), it.minutes.to_string()]
            .into_iter()
            .chain(counts)
            .chain(energies)
            .collect()
    };
    let header =
        ["meter", "from", "to", "minutes", "readings", "missing", "estimated", "taken", "given"];
    let found = if found.is_empty() {
        "The checks found nothing.".into()
    } else {
        checks(found, usize::MAX)
    };
    with_warnings(
        vec![
            table(&header, 3, meters.iter().map(row)),
            format!("Energy is in {}h.", units.power),
            found,
        ],
        warnings,
    )
}
