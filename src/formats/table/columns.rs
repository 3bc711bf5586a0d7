//! A table whose columns have known names.

use super::{Cell, Fit, Measure, Numbers, Record, Table, name_and_unit};
use crate::base::error::first_few;
use crate::base::{Dimension, Faults, Place, Warning, excerpt, nearest};

/// What a kind of sheet holds.
pub(crate) struct Layout {
    pub columns: &'static [&'static str],
    /// Other names, each with its column. One counts only where the column's own name is absent.
    pub aliases: &'static [(&'static str, &'static str)],
    /// Names that must not be skipped while a column is absent, for they may stand for it.
    pub lookalikes: &'static [(&'static str, &'static str)],
    /// The columns that a header needs, given which it has.
    pub required: fn(&[&str]) -> &'static [&'static str],
    /// With one of these and any other, a row is a header that lacks something, and no title.
    pub telling: &'static [&'static str],
    /// Whether a row is one of its items, and no title or footnote.
    pub is_item: fn(&Record) -> bool,
    /// For messages.
    pub item: &'static str,
}

/// Where each known column is.
pub(crate) struct Columns {
    layout: &'static Layout,
    /// The name, the position and the unit of each.
    known: Vec<(&'static str, usize, String)>,
    skipped: Vec<usize>,
    /// Up to the last heading.
    named_width: usize,
    width: usize,
    pub warnings: Vec<Warning>,
}

fn plain(name: &str) -> String {
    name.trim().trim_end_matches([':', '*']).to_lowercase().replace([' ', '-', '\u{a0}', '\n'], "_")
}

/// Names that differ only in the marks between their words are the same.
fn same(a: &str, b: &str) -> bool {
    a.chars().filter(|&c| c != '_').eq(b.chars().filter(|&c| c != '_'))
}

impl Layout {
    /// The column of each name, if it has one.
    fn assign(&self, names: &[String]) -> Vec<Option<&'static str>> {
        let own = |name: &String| self.columns.iter().copied().find(|column| same(column, name));
        let mut columns: Vec<_> = names.iter().map(own).collect();
        for &(alias, column) in self.aliases {
            let at = names.iter().position(|name| same(name, alias));
            if let Some(at) = at.filter(|_| !columns.contains(&Some(column))) {
                columns[at] = Some(column);
            }
        }
        columns
    }

    /// The first row with every required column, or else the first that comes near.
    pub fn find_header(&self, rows: &[Record]) -> Option<(Fit, usize)> {
        let fit = |row: &Record| {
            let names = row.cells().map(|(_, cell)| plain(name_and_unit(cell.text).0));
            let given: Vec<&str> =
                self.assign(&Vec::from_iter(names)).into_iter().flatten().collect();
            if (self.required)(&given).iter().all(|column| given.contains(column)) {
                return Some(Fit::Whole);
            }
            (given.len() >= 2 && given.iter().any(|it| self.telling.contains(it)))
                .then_some(Fit::Partial)
        };
        let fits = rows.iter().enumerate().filter_map(|(at, row)| Some((fit(row)?, at)));
        fits.min_by_key(|&(fit, at)| (std::cmp::Reverse(fit), at))
    }

    /// The column that an unknown name may be meant for.
    fn meant_by(&self, name: &str, given: &[&str]) -> Option<&'static str> {
        let name = excerpt(name);
        let is_typo = |column: &&str| {
            strsim::damerau_levenshtein(&name, column) <= 1 + usize::from(column.len() > 6)
        };
        let has_word = |word: &str| {
            name.split(['_', '.']).any(|own| own == word)
                || (name.len() > 3 && word.starts_with(&name))
        };
        let absent = self
            .columns
            .iter()
            .map(|column| (*column, *column))
            .chain(self.lookalikes.iter().copied());
        let mut absent = absent.filter(|(_, column)| !given.contains(column));
        let nearest = nearest(&name, self.columns).filter(is_typo);
        nearest.or_else(|| {
            absent
                .find(|(word, _)| has_word(word) || name.contains(word) && word.contains('_'))
                .map(|it| it.1)
        })
    }
}

impl Columns {
    pub fn new(table: &Table, layout: &'static Layout) -> Result<Self, Faults> {
        let (header, mut faults) = (&table.header, Faults::default());
        for title in table.titles.iter().filter(|title| (layout.is_item)(title)) {
            let place = Place::new(format!("row {}", title.number));
            faults.add(&place, format!("looks like {}, but is above the header", layout.item));
        }
        let named_width = header.cells().last().map_or(0, |(last, _)| last + 1);
        let names: Vec<String> = (0..named_width).map(|at| plain(table.heading(at).0)).collect();
        let assigned = layout.assign(&names);
        let given: Vec<&str> = assigned.iter().flatten().copied().collect();
        let (mut known, mut skipped) = (Vec::<(&str, _, _)>::new(), Vec::new());
        for (at, column) in assigned.into_iter().enumerate() {
            let mut refuse = |cause| {
                faults.add(&header.place_of(at), format!("{:?} {cause}", excerpt(header.text(at))))
            };
            match column {
                Some(column) if known.iter().any(|it| it.0 == column) => {
                    refuse("is given twice".into())
                }
                Some(column) => known.push((column, at, table.heading(at).1.to_owned())),
                None => match layout.meant_by(&names[at], &given) {
                    Some(meant) => {
                        refuse(format!("is not a known column; did you mean `{meant}`?"))
                    }
                    None => skipped.push(at),
                },
            }
        }
        for name in (layout.required)(&given).iter().filter(|name| !given.contains(name)) {
            faults.add(&header.place(name), "this column is required");
        }
        let warnings = Vec::from_iter(warn_of_skipped(table, &skipped));
        faults.or(Self { layout, known, skipped, named_width, width: header.width(), warnings })
    }

    fn find(&self, name: &str) -> Option<&(&'static str, usize, String)> {
        self.known.iter().find(|(known, ..)| *known == name)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.find(name).map(|(_, at, _)| *at)
    }

    pub fn positions(&self, names: impl IntoIterator<Item = &'static str>) -> Vec<usize> {
        names.into_iter().filter_map(|name| self.position(name)).collect()
    }

    /// The unit in a column's heading, or else the first in one of its cells.
    pub fn unit(&self, table: &Table, name: &str) -> Option<String> {
        let (_, at, unit) = self.find(name)?;
        let in_cell = |record: &Record| {
            let (_, unit) = super::split_unit(record.text(*at))?;
            super::is_unit(&unit).then(|| unit.into_owned())
        };
        Some(unit.clone()).filter(|unit| !unit.is_empty()).or_else(|| table.find_in_rows(in_cell))
    }

    /// Calls `visit` with each row that is no footnote. Returns a warning for those that are.
    pub fn each_row(
        &self,
        table: &Table,
        faults: &mut Faults,
        mut visit: impl FnMut(&Row, &mut Faults),
    ) -> Option<Warning> {
        let mut notes = Vec::new();
        table.each_row(faults, |record, faults| {
            if self.is_note(record) {
                notes.push(record.number);
            } else {
                self.check_cells(record, faults);
                visit(&Row { record, columns: self }, faults);
            }
        });
        let rows = first_few(notes.iter().map(usize::to_string));
        (!notes.is_empty()).then(|| {
            Warning::new(
                "skipped_rows",
                format!("these rows hold only a remark, and were skipped: {rows}"),
            )
        })
    }

    /// A comment, or a sentence that stands alone. One word alone may be an item that was cut short.
    fn is_note(&self, record: &Record) -> bool {
        let mut cells = record.cells();
        let Some((_, first)) = cells.next() else { return false };
        let mut is_sentence = || {
            cells.next().is_none()
                && (first.text.contains(": ") || first.text.split(' ').count() > 3)
        };
        (first.text.starts_with('#') || is_sentence())
            && !first.text.contains('\n')
            && !(self.layout.is_item)(record)
    }

    fn check_cells(&self, record: &Record, faults: &mut Faults) {
        // A row that is too long may have pushed half of a number into a column that is skipped.
        let is_shifted = record.width() > self.width && record.typed.is_empty();
        for (at, cell) in record.cells() {
            if at >= self.named_width
                || (is_shifted && at + 1 == self.width && self.skipped.contains(&at))
            {
                let message = format!(
                    "{:?} is under no header; is a delimiter in a number or name not quoted?",
                    excerpt(cell.text)
                );
                faults.add(&record.place_of(at), message);
            } else if record.is_cut(at) {
                faults.add(&record.place_of(at), "has a space before its opening quote");
            }
        }
    }
}

/// A column with no heading and nothing in it needs no word.
pub(crate) fn warn_of_skipped(table: &Table, skipped: &[usize]) -> Option<Warning> {
    let header = &table.header;
    let (named, mut unnamed): (Vec<usize>, Vec<usize>) =
        skipped.iter().partition(|&&at| header.cell(at).is_some());
    let mut names: Vec<String> =
        named.iter().map(|&at| format!("{:?}", excerpt(header.text(at)))).collect();
    table.find_in_rows(|record| {
        let used = unnamed.extract_if(.., |at| record.cell(*at).is_some());
        names.extend(used.map(|at| format!("column {}, which has no name", at + 1)));
        unnamed.is_empty().then_some(())
    });
    let message = format!(
        "these columns are not known, and were skipped: {}",
        first_few(names.iter().cloned())
    );
    (!names.is_empty()).then(|| Warning::new("skipped_columns", message))
}

pub(crate) struct Row<'a> {
    pub record: &'a Record,
    columns: &'a Columns,
}

impl Row<'_> {
    pub fn place(&self, column: &str) -> Place<'static> {
        self.record.place(column)
    }

    pub fn cell(&self, column: &str) -> Option<Cell<'_>> {
        self.record.cell(self.columns.position(column)?)
    }

    /// None for an empty cell.
    pub fn get(&self, column: &str) -> Option<&str> {
        self.cell(column).map(|cell| cell.text)
    }

    pub fn required(&self, column: &str, faults: &mut Faults) -> Option<&str> {
        if self.get(column).is_none() {
            faults.add(&self.place(column), "is required");
        }
        self.get(column)
    }

    /// In the measure's units, from those of its cell or else its heading. None for an empty cell.
    pub fn number(
        &self,
        (column, dimension): (&str, Dimension),
        (numbers, measure): (&Numbers, &Measure),
        faults: &mut Faults,
    ) -> Option<f64> {
        let (_, at, unit) = self.columns.find(column)?;
        let read = numbers.measured(self.record.cell(*at)?, unit, dimension, measure);
        read.map_err(|cause| faults.add(&self.place(column), cause)).ok()
    }
}
