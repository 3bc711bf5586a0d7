//! A controller's decisions from a spreadsheet: a row each, with its `action`, perhaps its `day`, and a column for each feature.

use crate::base::{Faults, Warning, excerpt};
use crate::formats::json::Json;
use crate::formats::table::{Fit, Record, Table, is_number, warn_of_skipped};
use crate::formats::{Locator, ReadOptions, item_of};

pub(crate) struct Decisions {
    /// As a document would hold them.
    pub fields: Vec<(&'static str, Json)>,
    pub locate: Locator,
    pub warnings: Vec<Warning>,
}

fn column(header: &Record, name: &str) -> Option<usize> {
    header.cells().find(|it| it.1.text.eq_ignore_ascii_case(name)).map(|it| it.0)
}

/// None if it is not such a table. One of a reserve's members may have a column of that name too.
pub(crate) fn read_decisions(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<Option<Decisions>, Faults> {
    let is_header = |row: &Record| {
        column(row, "action").is_some()
            && column(row, "promised").is_none()
            && row.cells().count() > 1
    };
    let find = |rows: &[Record]| Some((Fit::Whole, rows.iter().position(is_header)?));
    let Some(table) = Table::open(bytes, options, &find)? else { return Ok(None) };
    let [action, day] = ["action", "day"].map(|name| column(&table.header, name));
    let is_feature = |&at: &usize| {
        let has_number = |row: &Record| is_number(row.text(at)).then_some(());
        table.header.cell(at).is_some() && table.find_in_rows(has_number).is_some()
    };
    let others = (0..table.header.width()).filter(|&at| ![action, day].contains(&Some(at)));
    let (features, skipped): (Vec<_>, Vec<_>) = others.partition(is_feature);
    let (numbers, mut faults) = (table.numbers(&features, options.decimal), Faults::default());
    let (mut decisions, mut rows) = (Vec::new(), Vec::new());
    table.each_row(&mut faults, |row, faults| {
        let number = |&at: &usize| {
            let read = row.cell(at).ok_or("is empty").and_then(|cell| numbers.read(cell));
            let plain = read.and_then(|(number, unit)| {
                unit.is_empty().then_some(number).ok_or("must be a plain number")
            });
            let place = || row.place(excerpt(table.header.text(at)));
            Json::Number(plain.inspect_err(|cause| faults.add(&place(), *cause)).unwrap_or(0.0))
        };
        let state = Json::List(features.iter().map(number).collect());
        if let Some((at, _)) = row.cells().find(|it| it.0 >= table.header.width()) {
            faults.add(&row.place_of(at), "is in a column that has no name");
        }
        let text = |at: Option<usize>| {
            at.and_then(|at| row.cell(at)).map_or(Json::Null, |it| Json::Text(it.text.into()))
        };
        let fields = [("state", state), ("action", text(action)), ("day", text(day))];
        decisions.push(Json::Object(fields.map(|(name, value)| (name.into(), value)).into()));
        rows.push(row.number);
    });
    let names = features.iter().map(|&at| Json::Text(table.header.text(at).into())).collect();
    let locate = move |path: &str| {
        let (decision, field) = item_of(path, "decisions")?;
        Some(format!("row {}, {field}", rows.get(decision)?))
    };
    let warnings = Vec::from_iter(warn_of_skipped(&table, &skipped));
    let fields = vec![("features", Json::List(names)), ("decisions", Json::List(decisions))];
    faults.or(Some(Decisions { fields, locate: Box::new(locate), warnings }))
}
