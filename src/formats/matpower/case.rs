//! The tables of a case, and typed access to their cells.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::script;
use super::table::{Table, Value};
use crate::base::error::first_few;
use crate::base::{Faults, Place, Warning, excerpt, nearest};

const TABLES: [&str; 6] = ["bus", "gen", "branch", "gencost", "dcline", "dclinecost"];

/// The fields by which a case adds constraints, costs or code to MATPOWER's own problem.
const EXTENSIONS: [&str; 13] = [
    "A",
    "l",
    "u",
    "N",
    "Cw",
    "H",
    "fparm",
    "z0",
    "zl",
    "zu",
    "userfcn",
    "user_constraints",
    "bus3p",
];
/// The width of `gen` from version 2 on.
const GEN_COLUMNS: usize = 21;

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

    /// Names and areas never change a power flow, so only other numbers are worth a word.
    pub fn unused_fields(&self, with_reserves: bool) -> Option<Warning> {
        let is_used = |name: &str| {
            TABLES.contains(&name)
                || (with_reserves && name.starts_with("reserves."))
                || ["version", "baseMVA", "areas", "f", "success", "et"].contains(&name)
        };
        let unused = self.fields.iter().filter(|(name, (value, _))| {
            !is_used(name) && (value.size() > 0 || matches!(value, Value::Number(_)))
        });
        let names: BTreeSet<&str> = unused.filter_map(|(name, _)| name.split('.').next()).collect();
        let listed = first_few(names.iter().map(|name| excerpt(name)));
        let message = format!(
            "these fields were left out, as MATPOWER leaves them unless they are switched on: {listed}"
        );
        (!names.is_empty()).then(|| Warning::new("unused_fields", message))
    }

    /// As MATPOWER's `loadcase` decides it.
    pub fn is_version_1(&self) -> bool {
        !self.fields.contains_key("version")
            && self
                .table("gen")
                .is_some_and(|table| table.height() > 0 && table.width < GEN_COLUMNS)
    }

    /// Far more power than all finite loads, generators and DC lines have together.
    pub fn ample_power(&self) -> f64 {
        let columns = [("bus", 3), ("bus", 5), ("gen", 9), ("gen", 10), ("dcline", 11)];
        let sizes = columns.iter().filter_map(|&(name, column)| {
            let table = self.table(name).filter(|table| table.width >= column)?;
            Some((0..table.height()).map(move |row| table.row(row)[column - 1].abs()))
        });
        let total: f64 = sizes.flatten().filter(|size| size.is_finite()).sum();
        10f64.powi(total.max(1.0).log10().ceil() as i32 + 1)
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

    /// A field's numbers row by row, with the line that set it.
    pub fn numbers(&self, name: &str) -> Option<(Vec<&[f64]>, usize)> {
        match self.fields.get(name)? {
            (Value::Number(number), line) => Some((vec![std::slice::from_ref(number)], *line)),
            (Value::Table(table), line) => {
                Some(((0..table.height()).map(|row| table.row(row)).collect(), *line))
            }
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

/// Why a field cannot be accepted.
fn objection(name: &str, value: &Value) -> Option<String> {
    match (name, value) {
        ("version", Value::Text(version)) if &**version == "2" => None,
        ("version", Value::Number(2.0)) | ("baseMVA" | "areas" | "f" | "success" | "et", _) => None,
        ("version", _) => Some("must be '2'".into()),
        (_, Value::Table(table)) if TABLES.contains(&name) || table.cells.is_empty() => None,
        _ if TABLES.contains(&name) => Some("must be a table of numbers".into()),
        (_, Value::Text(_) | Value::Names) => None,
        _ if EXTENSIONS.contains(&name.split('.').next().unwrap_or(name)) => {
            Some("is not supported, and could change the result: remove it".into())
        }
        _ => {
            let is_typo = |table: &&str| {
                strsim::damerau_levenshtein(&excerpt(name).to_lowercase(), table) <= 1
            };
            nearest(name, &TABLES)
                .filter(is_typo)
                .map(|table| format!("is not a known table; did you mean `{table}`?"))
        }
    }
}
