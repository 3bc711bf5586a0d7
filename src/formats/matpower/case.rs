//! The tables of a case, and typed access to their cells.

use std::collections::HashMap;
use std::rc::Rc;

use super::script;
use super::table::{Table, Value};
use crate::market::{Faults, Place, excerpt, nearest};

const TABLES: [&str; 6] = ["bus", "gen", "branch", "gencost", "dcline", "dclinecost"];

pub(super) struct Case {
    fields: HashMap<String, (Value, usize)>,
}

/// Where a row was written.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    table: &'static str,
    /// Counted from one.
    pub number: usize,
    line: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub origin: Origin,
    pub cells: &'a [f64],
}

/// A column's name, and its number counted from one.
pub(super) type Column = (&'static str, usize);

impl Origin {
    pub fn describe(&self, part: &str) -> String {
        let Self { table, number, line } = self;
        let comma = if part.is_empty() { "" } else { ", " };
        format!("line {line} ({table} row {number}{comma}{part})")
    }
}

impl Row<'_> {
    pub fn fault(&self, part: &str, message: impl Into<String>, faults: &mut Faults) {
        faults.add(&Place::new(self.origin.describe(part)), message);
    }

    /// A cell that may be infinite. Columns that the table leaves off are zero.
    pub fn limit(&self, (name, number): Column, faults: &mut Faults) -> f64 {
        let value = self.cells.get(number - 1).copied().unwrap_or(0.0);
        if value.is_nan() {
            self.fault(name, "is not a number", faults);
            return 0.0;
        }
        value
    }

    pub fn number(&self, column: Column, faults: &mut Faults) -> f64 {
        let value = self.limit(column, faults);
        if value.is_infinite() {
            self.fault(column.0, "must be finite", faults);
            return 0.0;
        }
        value
    }

    pub fn bus(&self, column: Column, faults: &mut Faults) -> u64 {
        let value = self.number(column, faults);
        if value.fract() != 0.0 || !(0.0..1e15).contains(&value) {
            self.fault(column.0, format!("must be a bus number, not {value}"), faults);
        }
        value as u64
    }
}

impl Case {
    pub fn parse(text: &str) -> Result<Self, Faults> {
        let case = Self { fields: script::run(text)? };
        let mut faults = Faults::default();
        let mut fields: Vec<_> = case.fields.iter().collect();
        fields.sort_by_key(|(name, (_, line))| (line, name.as_str()));
        for (name, (value, line)) in fields {
            if let Some(message) = objection(name, value) {
                faults.add(&Place::new(format!("line {line} ({})", excerpt(name))), message);
            }
        }
        faults.or(case)
    }

    pub fn base_power(&self, faults: &mut Faults) -> f64 {
        if let Some((Value::Number(base), _)) = self.fields.get("baseMVA") {
            return faults.positive(&Place::new("mpc.baseMVA"), *base);
        }
        faults.add(&Place::new("mpc.baseMVA"), "is required, and must be one number");
        1.0
    }

    pub fn has(&self, name: &str) -> bool {
        self.table(name).is_some_and(|table| table.height() > 0)
    }

    fn table(&self, name: &str) -> Option<&Rc<Table>> {
        match self.fields.get(name) {
            Some((Value::Table(table), _)) => Some(table),
            _ => None,
        }
    }

    /// As `rows`, for a table that every case has, though it may be empty.
    pub fn required(&self, name: &'static str, width: usize, faults: &mut Faults) -> Vec<Row<'_>> {
        if self.table(name).is_none() {
            faults.add(&Place::new(format!("mpc.{name}")), "is required");
        }
        self.rows(name, width, faults)
    }

    /// The rows of a table that needs at least `width` columns.
    pub fn rows(&self, name: &'static str, width: usize, faults: &mut Faults) -> Vec<Row<'_>> {
        let Some(table) = self.table(name) else { return Vec::new() };
        let rows = table.lines.iter().enumerate().map(|(i, &line)| Row {
            origin: Origin { table: name, number: i + 1, line },
            cells: table.row(i),
        });
        let rows: Vec<_> = rows.collect();
        if let Some(first) = rows.first().filter(|_| table.width < width) {
            first.fault("", format!("has {} columns, but needs {width}", table.width), faults);
            return Vec::new();
        }
        rows
    }
}

/// Why a field cannot be accepted. Names and areas never change a power flow; other numbers may.
fn objection(name: &str, value: &Value) -> Option<String> {
    match (name, value) {
        ("version", Value::Text(version)) if &**version == "2" => None,
        ("version", Value::Number(2.0)) | ("baseMVA" | "areas" | "f" | "success" | "et", _) => None,
        ("version", _) => Some("must be '2'".into()),
        (_, Value::Table(table)) if TABLES.contains(&name) || table.cells.is_empty() => None,
        _ if TABLES.contains(&name) => Some("must be a table of numbers".into()),
        (_, Value::Text(_) | Value::Names) => None,
        _ => Some(format!(
            "is not supported, and could change the result: remove it, or did you mean `{}`?",
            nearest(name, &TABLES).unwrap_or_default()
        )),
    }
}
