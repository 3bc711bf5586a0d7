//! The one reader of tables, whether delimited text or a workbook, and the writer of CSV.
//!
//! It finds the header and hands out the rows. What the columns mean is for its callers to say.

mod columns;
mod export;
mod numbers;
mod record;
mod times;
mod units;
mod workbook;

use std::borrow::Cow;

pub(crate) use columns::{Columns, Layout, Row, warn_of_skipped};
pub(crate) use export::{as_text, for_spreadsheets};
pub(crate) use numbers::{Numbers, is_number, split_unit};
pub(crate) use record::{Cell, Record};
pub(crate) use times::{MONTHS, Stamp, Stamps, WEEKDAYS, parse_offset};
pub(crate) use units::{Measure, is_unit, labels_of, name_and_unit};
pub(crate) use workbook::{is_workbook, is_zip, measure_archive};

use self::record::Records;
use self::workbook::Grid;
use super::{Decimal, ReadOptions, text};
use crate::base::Faults;
use crate::base::error::first_few;

/// How far down the header is looked for.
const MOST_TITLE_ROWS: usize = 50;
const DELIMITERS: [u8; 4] = *b",;\t|";

pub(crate) struct Table<'a> {
    source: Source<'a>,
    /// The rows above the header.
    pub titles: Vec<Record>,
    pub header: Record,
    /// The row below the header, if it holds only units.
    units: Option<Record>,
    /// How well the header suits its reader.
    pub fit: Fit,
}

enum Source<'a> {
    Text(Cow<'a, str>, u8),
    Sheet(Grid),
}

/// From the worst to the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// A row a time, and any names above the other columns.
    Wide,
    /// Some columns are known, and a required one is missing.
    Partial,
    Whole,
    /// A layout says that it is the header.
    Named,
}

/// Given the first rows, the one that is the header.
pub(crate) type FindHeader<'f> = &'f dyn Fn(&[Record]) -> Option<(Fit, usize)>;

impl<'a> Table<'a> {
    /// None if no header was found.
    pub fn open(
        bytes: &'a [u8],
        options: &ReadOptions,
        find: FindHeader,
    ) -> Result<Option<Self>, Faults> {
        if is_workbook(bytes) {
            return Self::of_workbook(bytes, options, find);
        }
        if options.sheet.is_some() {
            return Err(Faults::one("sheet", "applies to workbooks only"));
        }
        let mut text = text::decode(bytes, options.declared_encoding()?)?;
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        let headed = DELIMITERS.iter().rev().filter_map(|&delimiter| {
            let start = Records::of_text(&text, delimiter).first(MOST_TITLE_ROWS);
            Some((find(&start)?, start, delimiter))
        });
        let best = headed.max_by_key(|((fit, _), ..)| *fit);
        Ok(best.map(|(found, start, delimiter)| {
            Self::new(Source::Text(text, delimiter), start, found)
        }))
    }

    fn of_workbook(
        bytes: &[u8],
        options: &ReadOptions,
        find: FindHeader,
    ) -> Result<Option<Self>, Faults> {
        let headed = workbook::read(bytes, options)?.into_iter().filter_map(|(name, grid)| {
            let start = Records::of_grid(&grid).first(MOST_TITLE_ROWS);
            let found = find(&start)?;
            Some((name, Self::new(Source::Sheet(grid), start, found)))
        });
        let mut tables: Vec<(String, Self)> = headed.collect();
        let best = tables.iter().map(|(_, table)| table.fit).max();
        tables.retain(|(_, table)| Some(table.fit) == best);
        if tables.len() > 1 {
            let names = first_few(tables.iter().map(|(name, _)| format!("{name:?}")));
            return Err(Faults::one("sheet", format!("must say which to read, of {names}")));
        }
        Ok(tables.pop().map(|(_, table)| table))
    }

    fn new(source: Source<'a>, mut titles: Vec<Record>, (fit, at): (Fit, usize)) -> Self {
        let mut rest = titles.split_off(at).into_iter();
        let header = rest.next().expect("it was found among them");
        Self { source, titles, header, units: rest.next().filter(Record::holds_only_units), fit }
    }

    /// Gives the header an empty heading for each column that the rows above and below it have.
    pub fn widen_header(&mut self) {
        let widest = self
            .titles
            .iter()
            .map(Record::width)
            .max()
            .min(self.find_in_rows(|row| Some(row.width())))
            .unwrap_or(0);
        (self.header.width()..widest).for_each(|_| self.header.fields.push_field(""));
    }

    /// Calls `visit` with each row below the header, but for those that are empty or repeat it.
    pub fn try_each_row<E>(
        &self,
        mut visit: impl FnMut(&Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut records = match &self.source {
            Source::Text(text, delimiter) => Records::of_text(text, *delimiter),
            Source::Sheet(grid) => Records::of_grid(grid),
        };
        let last_of_header = self.units.as_ref().unwrap_or(&self.header).number;
        let mut record = Record::default();
        while records.advance(&mut record) {
            if record.number > last_of_header && !record.repeats(&self.header) {
                visit(&record)?;
            }
        }
        Ok(())
    }

    /// The first thing that `find` makes of a row.
    pub fn find_in_rows<T>(&self, mut find: impl FnMut(&Record) -> Option<T>) -> Option<T> {
        self.try_each_row(|record| find(record).map_or(Ok(()), Err)).err()
    }

    /// As `try_each_row`, until there are too many faults to list.
    pub fn each_row(&self, faults: &mut Faults, mut visit: impl FnMut(&Record, &mut Faults)) {
        self.find_in_rows(|record| {
            visit(record, faults);
            faults.is_full().then_some(())
        });
    }

    /// A column's name, and its unit or else nothing.
    pub fn heading(&self, column: usize) -> (&str, &str) {
        let (name, unit) = name_and_unit(self.header.text(column));
        let below = self.units.as_ref().map(|units| units::bare(units.text(column)));
        (name, below.filter(|_| unit.is_empty()).unwrap_or(unit))
    }

    /// How the numbers in these columns are written.
    pub fn numbers(&self, columns: &[usize], declared: Option<Decimal>) -> Numbers {
        let shown =
            |record: &Record| columns.iter().find_map(|&it| numbers::mark_shown(record.cell(it)?));
        let comma_delimited = matches!(self.source, Source::Text(_, b','));
        Numbers::new(declared.or_else(|| self.find_in_rows(shown)), comma_delimited)
    }
}
