//! `gridclear bill`, through the binary.

mod baselines;
mod checks;
mod known;
mod outputs;
mod portals;
mod prices;
mod properties;
mod readings;
mod real_tariffs;
mod simulation;
mod standards;
mod tariffs;

use serde_json::{Value, json};

use crate::support::{binary, outcome};

/// Runs `gridclear bill` among these files.
fn bill_in(
    folder: &std::path::Path,
    line: &str,
    files: &[(&str, &[u8])],
) -> Result<String, String> {
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes).unwrap());
    outcome(binary().arg("bill").args(line.split_whitespace()).current_dir(folder))
}

fn bill(line: &str, files: &[(&str, &[u8])]) -> Result<Value, String> {
    let printed = bill_in(tempfile::tempdir().unwrap().path(), &format!("{line} --json"), files)?;
    Ok(serde_json::from_str(&printed).unwrap())
}

/// A community in Berlin that buys at 0.30 and sells at 0.10, with these fields in place of its own.
fn community(fields: Value) -> Value {
    let mut document = json!({"time_zone": "Europe/Berlin", "units": {"currency": "EUR"}, "tariff": {"buy": 0.3, "sell": 0.1}});
    document.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    document
}

fn statement(fields: Value, readings: &str, flags: &str) -> Result<Value, String> {
    let document = community(fields).to_string();
    bill(
        &format!("c.json r.csv {flags}"),
        &[("c.json", document.as_bytes()), ("r.csv", readings.as_bytes())],
    )
}

/// Hourly from the start of January 2027, which is a Friday.
fn hours(meters: &[&str], count: usize, reading: impl Fn(usize, usize) -> String) -> String {
    let row = |t: usize| {
        let cells = (0..meters.len()).map(|meter| format!(",{}", reading(meter, t)));
        format!("2027-01-{:02} {:02}:00{}\n", t / 24 + 1, t % 24, String::from_iter(cells))
    };
    format!("time,{}\n{}", meters.join(","), String::from_iter((0..count).map(row)))
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .or_else(|| value.as_str()?.parse().ok())
        .unwrap_or_else(|| panic!("{value} is no number"))
}

fn payments(statement: &Value) -> &[Value] {
    statement["payments"].as_array().unwrap()
}

fn each(statement: &Value, field: &str) -> Vec<f64> {
    payments(statement).iter().map(|it| number(&it[field])).collect()
}

fn cents(amount: &Value) -> i64 {
    amount.as_str().unwrap().replace('.', "").parse().unwrap()
}

/// A member's lines, as "code amount".
fn lines(statement: &Value, member: usize) -> Vec<String> {
    let line =
        |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), it["amount"].as_str().unwrap());
    payments(statement)[member]["lines"].as_array().unwrap().iter().map(line).collect()
}
