//! Results as text for people.

use comfy_table::{CellAlignment, Table, presets};

use crate::clearing::{Clearing, LineResult};
use crate::formats::json::name_of;
use crate::market::Warning;
use crate::settlement::Settlement;

/// The first `names` columns are text, and the others numbers.
pub(super) fn table(
    header: &[&str],
    names: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header.to_vec()).add_rows(rows);
    for (i, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if i < names {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt()
}

/// Two decimals, or four significant digits where that shows more.
pub(super) fn number(value: f64) -> String {
    let decimals =
        if value == 0.0 { 2.0 } else { (3.0 - value.abs().log10().floor()).clamp(2.0, 8.0) };
    let text = format!("{value:.*}", decimals as usize);
    let spare_zeros = text.len() - text.trim_end_matches('0').len();
    let text = &text[..text.len() - spare_zeros.min(decimals as usize - 2)];
    if text == "-0.00" { "0.00" } else { text }.into()
}

pub(super) fn clearing(clearing: &Clearing) -> String {
    let (power, currency) = (&clearing.units.power, &clearing.units.currency);
    let [objective, welfare, rent] =
        [clearing.objective, clearing.welfare, clearing.congestion_rent].map(number);
    let price = |prices: &[Option<f64>]| prices[0].map_or("none".into(), number);
    let buses = clearing.buses.iter().map(|bus| {
        vec![bus.id.clone(), price(&bus.price), price(&bus.energy), price(&bus.congestion)]
    });
    let bids = clearing
        .bids
        .iter()
        .map(|bid| vec![bid.id.clone(), bid.owner.clone(), number(bid.power[0])]);
    let flows = |name, lines: &[LineResult]| {
        let rows = lines
            .iter()
            .map(|line| vec![line.id.clone(), number(line.flow[0]), number(line.shadow_price[0])]);
        (!lines.is_empty()).then(|| table(&[name, "flow", "shadow price"], 1, rows))
    };
    let parts = [
        Some(table(&["bus", "price", "energy", "congestion"], 1, buses)),
        flows("line", &clearing.lines),
        flows("link", &clearing.links),
        Some(table(&["bid", "owner", "power"], 2, bids)),
        Some(format!(
            "objective {objective}, welfare {welfare}, congestion rent {rent}\nPower is in {power}, money in {currency}, and prices in {currency}/{power}h."
        )),
    ];
    with_warnings(parts.into_iter().flatten().collect(), &clearing.warnings)
}

pub(super) fn settlement(settlement: &Settlement) -> String {
    let Settlement { rule, evaluations, seed, confidence, .. } = settlement;
    let header = ["owner", "receives", "utility", "surplus", "std error", "error bound"];
    let shown = if settlement.exact { 4 } else { header.len() };
    let rows = settlement.payments.iter().map(|p| {
        let numbers = [p.utility, p.surplus, p.std_error, p.error_bound].map(number);
        [p.owner.clone(), p.amount.clone()].into_iter().chain(numbers).take(shown).collect()
    });
    let (welfare, left) = (number(settlement.welfare), number(settlement.operator_surplus));
    let mut summary = format!(
        "{rule}: welfare {welfare}, operator's surplus {left}, in {}.\n",
        settlement.units.currency
    );
    summary += &match settlement.exact {
        true => "Exact.".into(),
        false => format!(
            "Sampled by {} with seed {seed}, from {evaluations} evaluations. The bounds all hold with probability {confidence}.",
            name_of(&settlement.method)
        ),
    };
    with_warnings(vec![table(&header[..shown], 1, rows), summary], &settlement.warnings)
}

fn with_warnings(parts: Vec<String>, warnings: &[Warning]) -> String {
    warnings
        .iter()
        .fold(parts.join("\n\n"), |text, warning| text + "\nwarning: " + &warning.message)
}
