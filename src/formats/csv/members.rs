//! The members of a reserve from a spreadsheet, a row each.

use super::numbers::Numbers;
use super::sheet::{Layout, Sheet};
use crate::formats::json::Json;
use crate::formats::{Locator, ReadOptions, item_of, text};
use crate::market::Faults;

const AMOUNTS: [&str; 2] = ["promised", "delivered"];

const LAYOUT: Layout = Layout {
    columns: &["id", "promised", "delivered"],
    distinctive: 3,
    aliases: &["member", "participant", "owner", "name"],
    required: |_| 3,
    is_data: |cells| {
        cells.iter().filter(|cell| cell.replace(',', ".").parse::<f64>().is_ok()).count() >= 2
    },
    item: "a member",
    header: "id, promised and delivered",
};

/// As the list that a document would hold.
pub(crate) fn read_members(bytes: &[u8], options: &ReadOptions) -> Result<(Json, Locator), Faults> {
    let sheet = Sheet::read(&text::decode(bytes, options.declared_encoding()?)?, &LAYOUT)?;
    let numbers = Numbers::of(&sheet, &AMOUNTS, options.decimal);
    let (mut faults, mut members) = (Faults::default(), Vec::new());
    for row in &sheet.rows {
        let id = row.required("id", &mut faults).unwrap_or_default();
        let word = id.trim_end_matches(':').to_lowercase();
        if ["total", "totals", "subtotal", "grand total", "sum"].contains(&word.as_str()) {
            faults.add(&row.place("id"), "looks like a total, which would be charged as a member");
        }
        let amounts = AMOUNTS.map(|name| {
            let amount =
                row.required(name, &mut faults).and_then(|_| numbers.read(row, name, &mut faults));
            (name.into(), amount.map_or(Json::Null, Json::Number))
        });
        members.push(Json::Object(
            amounts.into_iter().chain([("id".into(), Json::Text(id.into()))]).collect(),
        ));
    }
    let rows: Vec<usize> = sheet.rows.iter().map(|row| row.number).collect();
    let locate = move |path: &str| {
        let (member, column) = item_of(path, "participants")?;
        Some(format!("row {}, {column}", rows.get(member)?))
    };
    faults.or((Json::List(members), Box::new(locate)))
}
