//! A table's rows, one at a time, so that a large file is never held as cells.

use csv::{Reader, ReaderBuilder, StringRecord};

use super::units::{bare, is_unit};
use super::workbook::Grid;
use crate::base::Place;

#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    /// As a spreadsheet shows it.
    pub number: usize,
    pub(super) fields: StringRecord,
    /// For a workbook, whether each field is a number to it, and not text.
    pub(super) typed: Vec<bool>,
}

/// A cell that is not empty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    /// A workbook's own number, whose text has a decimal point whatever its author saw.
    pub is_typed: bool,
}

impl Record {
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// Without the spaces around it, or the `="..."` that keeps it text in a spreadsheet.
    pub fn text(&self, column: usize) -> &str {
        let text = self.fields.get(column).unwrap_or_default().trim();
        let quoted = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        quoted.filter(|inner| !inner.contains('"')).unwrap_or(text)
    }

    pub fn cell(&self, column: usize) -> Option<Cell<'_>> {
        let is_typed = self.typed.get(column) == Some(&true);
        Some(Cell { text: self.text(column), is_typed }).filter(|cell| !cell.text.is_empty())
    }

    /// Each cell that is not empty, with its column.
    pub fn cells(&self) -> impl Iterator<Item = (usize, Cell<'_>)> {
        (0..self.width()).filter_map(|column| Some((column, self.cell(column)?)))
    }

    pub fn place(&self, column: impl std::fmt::Display) -> Place<'static> {
        Place::new(format!("row {}, {column}", self.number))
    }

    pub fn place_of(&self, column: usize) -> Place<'static> {
        self.place(format_args!("column {}", column + 1))
    }

    /// Whether a cell opens a quote after a space, and so was cut at the first delimiter in it.
    pub(super) fn is_cut(&self, column: usize) -> bool {
        self.typed.is_empty() && opens_late(&self.fields[column])
    }

    pub(super) fn holds_only_units(&self) -> bool {
        let units =
            || self.cells().map(|(_, cell)| bare(cell.text)).filter(|unit| !unit.is_empty());
        units().all(is_unit) && units().next().is_some()
    }

    pub(super) fn repeats(&self, header: &Self) -> bool {
        let same = |column| self.text(column).trim_start_matches('\u{feff}') == header.text(column);
        (0..self.width().max(header.width())).all(same)
    }

    /// Empty, or a rule drawn with dashes.
    fn is_blank(&self) -> bool {
        let is_rule =
            |text: &str| text.len() > 2 && text.bytes().all(|byte| b"-=_:".contains(&byte));
        let all = |holds: &dyn Fn(&str) -> bool| {
            self.fields.iter().map(str::trim).all(|text| text.is_empty() || holds(text))
        };
        all(&is_rule) || (self.width() > 1 && all(&|text| text == "-"))
    }

    /// After a space the CSV reader takes a quote for text.
    fn unquote(&mut self) {
        if self.fields.iter().any(opens_late) {
            let unquoted = |field: &str| {
                let inner = field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
                inner
                    .filter(|_| opens_late(field))
                    .map_or(field.into(), |inner| inner.replace("\"\"", "\""))
            };
            self.fields = self.fields.iter().map(unquoted).collect();
        }
    }
}

fn opens_late(field: &str) -> bool {
    field.starts_with(' ') && field.trim_start().starts_with('"')
}

pub(super) enum Records<'a> {
    Text { text: &'a str, reader: Box<Reader<&'a [u8]>> },
    Grid { grid: &'a Grid, next: usize },
}

impl<'a> Records<'a> {
    pub fn of_text(text: &'a str, delimiter: u8) -> Self {
        let text = text.trim_end_matches('\u{1a}');
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        Self::Text { text, reader: builder.from_reader(text.as_bytes()).into() }
    }

    pub fn of_grid(grid: &'a Grid) -> Self {
        Self::Grid { grid, next: 0 }
    }

    pub fn first(mut self, most: usize) -> Vec<Record> {
        let mut record = Record::default();
        std::iter::from_fn(|| self.advance(&mut record).then(|| record.clone()))
            .take(most)
            .collect()
    }

    /// Replaces the last record with the next that is not blank. False at the end.
    pub fn advance(&mut self, record: &mut Record) -> bool {
        loop {
            match self {
                Self::Text { text, reader } => {
                    // Flexible records of valid text cannot fail to be read.
                    if !reader.read_record(&mut record.fields).unwrap_or(false) {
                        return false;
                    }
                    // The reader skips empty lines, which a spreadsheet counts.
                    let start = record.fields.position().map_or(0, |at| at.byte() as usize);
                    let skipped =
                        text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n');
                    record.number += 1 + skipped.count();
                    record.unquote();
                }
                Self::Grid { grid, next } => {
                    let Some(after) = grid.read_row(*next, record) else { return false };
                    *next = after;
                }
            }
            if !record.is_blank() {
                return true;
            }
        }
    }
}
