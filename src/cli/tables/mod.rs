//! Results as text for people.

mod bills;
mod clearings;
mod programs;
mod read_as;
mod settlements;
mod simulations;

pub(super) use bills::{bills, readings};
pub(super) use clearings::clearing;
use comfy_table::{CellAlignment, Table, presets};
pub(super) use programs::program;
pub(super) use read_as::{read_as, read_in_short};
pub(super) use settlements::{settlement, side_by_side};
pub(super) use simulations::simulation;

use crate::base::Warning;
use crate::formats::json::name_of;
use crate::game::Method;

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

fn sampled(method: Method, seed: u64, evaluations: u64, confidence: f64) -> String {
    format!(
        "Sampled by {} with seed {seed}, from {evaluations} evaluations. The bounds all hold with probability {confidence}.",
        name_of(&method)
    )
}

fn with_warnings(parts: Vec<String>, warnings: &[Warning]) -> String {
    warnings
        .iter()
        .fold(parts.join("\n\n"), |text, warning| text + "\nwarning: " + &warning.message)
}
