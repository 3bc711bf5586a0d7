//! The members of a reserve from a spreadsheet, a row each.

use super::totals::{find_subtotals, find_total};
use crate::base::{Dimension, Electric, Faults, Place, Units, Warning, electric};
use crate::formats::json::Json;
use crate::formats::table::{Columns, Layout, Measure, Table, is_number};
use crate::formats::{Locator, ReadOptions, item_of};

const AMOUNTS: [&str; 2] = ["promised", "delivered"];
const TOTALS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];

const LAYOUT: Layout = Layout {
    columns: &["id", "promised", "delivered"],
    aliases: &[
        ("member_id", "id"),
        ("member", "id"),
        ("participant", "id"),
        ("owner", "id"),
        ("name", "id"),
    ],
    lookalikes: &[],
    required: |_| &["id", "promised", "delivered"],
    telling: &AMOUNTS,
    is_item: |record| record.cells().filter(|(_, cell)| is_number(cell.text)).count() >= 2,
    item: "a member",
};

pub(crate) struct Members {
    /// As a document would hold them.
    pub list: Json,
    pub locate: Locator,
    pub warnings: Vec<Warning>,
}

pub(crate) fn read_members(bytes: &[u8], options: &ReadOptions) -> Result<Members, Faults> {
    let table =
        Table::open(bytes, options, &|rows| LAYOUT.find_header(rows))?.ok_or_else(|| {
            Faults::one(
                "row 1",
                "no header was found: a row must name the columns id, promised and delivered",
            )
        })?;
    let mut count = 0;
    table.try_each_row(|_| {
        count += 1;
        options.capacity.bids.admit(count, "members", "participants")
    })?;
    let columns = Columns::new(&table, &LAYOUT)?;
    let numbers = table.numbers(&columns.positions(AMOUNTS), options.decimal);
    // A reserve has no unit of its own, so the first that the sheet names is that of `leeway`.
    let unit = AMOUNTS.iter().find_map(|name| columns.unit(&table, name)).unwrap_or_default();
    let dimension = if let Some(Electric::Energy(_)) = electric(&unit) {
        Dimension::Energy
    } else {
        Dimension::Power
    };
    let measure = Measure { units: &Units { power: unit, ..Units::default() }, hours: f64::NAN };
    let (mut faults, mut rows, mut ids, mut amounts) =
        (Faults::default(), Vec::new(), Vec::new(), Vec::new());
    let notes = columns.each_row(&table, &mut faults, |row, faults| {
        rows.push(row.record.number);
        ids.push(row.required("id", faults).unwrap_or_default().to_owned());
        let amount = |name| {
            let amount = row
                .required(name, faults)
                .and_then(|_| row.number((name, dimension), (&numbers, &measure), faults));
            amount.unwrap_or(0.0)
        };
        amounts.push(Vec::from(AMOUNTS.map(amount)));
    });
    refuse_totals(&ids, &amounts, &rows, &mut faults);
    let member = |(id, amounts): (String, Vec<f64>)| {
        let amounts =
            AMOUNTS.iter().zip(amounts).map(|(&name, amount)| (name.into(), Json::Number(amount)));
        Json::Object(amounts.chain([("id".into(), Json::Text(id))]).collect())
    };
    let list = Json::List(ids.into_iter().zip(amounts).map(member).collect());
    let locate = move |path: &str| {
        let (member, column) = item_of(path, "participants")?;
        Some(format!("row {}, {column}", rows.get(member)?))
    };
    let warnings = columns.warnings.into_iter().chain(notes).collect();
    faults.or(Members { list, locate: Box::new(locate), warnings })
}

fn refuse_totals(ids: &[String], amounts: &[Vec<f64>], rows: &[usize], faults: &mut Faults) {
    let place = |member: usize| Place::new(format!("row {}, id", rows[member]));
    let is_named = |&member: &usize| {
        TOTALS.contains(&ids[member].trim_end_matches(':').to_lowercase().as_str())
    };
    for member in (0..ids.len()).filter(is_named) {
        faults.add(&place(member), "looks like a total, which would be charged as a member");
    }
    for member in find_total(amounts).into_iter().chain(find_subtotals(amounts)) {
        let message = "looks like a total, for it is the sum of other rows: remove it, or if it is a member, give the program as JSON";
        faults.add(&place(member), message);
    }
}
