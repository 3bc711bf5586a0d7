//! What the first rows of a table have in each column.

use crate::formats::table::{Record, Table, is_number};

/// What portals write where there is no reading.
const MISSING: [&str; 8] = ["-", "--", "na", "n/a", "#n/a", "nan", "null", "none"];
/// The sample ends after about so many cells.
const MOST_CELLS: usize = 100_000;
const MOST_TEXTS: usize = 12;

pub(in crate::formats::meters) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(in crate::formats::meters) struct Sample {
    /// The first row of readings.
    pub first: Record,
    /// The remarks between the header and that row.
    pub remarks: Vec<Record>,
    columns: Vec<Cells>,
}

#[derive(Default, Clone)]
pub(in crate::formats::meters) struct Cells {
    /// The first that differ, in their order.
    pub texts: Vec<String>,
    pub has_number: bool,
}

static NO_CELLS: Cells = Cells { texts: Vec::new(), has_number: false };

impl Sample {
    /// None if the table has no row of readings.
    pub fn of(table: &Table, is_skipped: &dyn Fn(&Record) -> bool) -> Option<Self> {
        let width = table.header.width();
        let (mut first, mut remarks, mut columns) =
            (None, Vec::new(), vec![Cells::default(); width]);
        let mut rows_left = (MOST_CELLS / width.max(1)).clamp(4, 2000);
        table.find_in_rows(|row| {
            if row.cells().nth(1).is_none() || is_skipped(row) {
                remarks.extend((first.is_none() && remarks.len() < 50).then(|| row.clone()));
                return None;
            }
            first.get_or_insert_with(|| row.clone());
            columns.iter_mut().enumerate().for_each(|(at, cells)| cells.add(row.text(at)));
            rows_left -= 1;
            (rows_left == 0).then_some(())
        });
        Some(Self { first: first?, remarks, columns })
    }

    pub fn column(&self, at: usize) -> &Cells {
        self.columns.get(at).unwrap_or(&NO_CELLS)
    }
}

impl Cells {
    fn add(&mut self, text: &str) {
        let is_full = self.texts.len() >= if self.has_number { 3 } else { MOST_TEXTS };
        if is_full && self.has_number || text.is_empty() || self.texts.iter().any(|it| it == text) {
            return;
        }
        self.has_number = self.has_number || is_number(text);
        self.texts.extend((!is_full && !is_missing(text)).then(|| text.into()));
    }

    pub fn first(&self) -> &str {
        self.texts.first().map_or("", String::as_str)
    }

    pub fn is_text(&self) -> bool {
        !self.has_number && !self.texts.is_empty()
    }

    /// Whether it has only zeros, or nothing.
    pub fn is_blank(&self) -> bool {
        self.texts.iter().all(|text| is_zero(text))
    }

    /// Whether it has one long whole number throughout, as an account's column does.
    pub fn is_an_id(&self) -> bool {
        matches!(&self.texts[..], [only] if only.len() >= 6 && only.bytes().all(|it| it.is_ascii_digit()))
    }
}

pub(in crate::formats::meters) fn is_zero(text: &str) -> bool {
    text.bytes().all(|byte| b"0.,-".contains(&byte))
}
