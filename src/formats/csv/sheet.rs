//! A sheet's delimiter, header and rows.

use csv::{ReaderBuilder, StringRecord};

use crate::market::{Faults, Place, excerpt, nearest};

/// What a kind of sheet holds.
pub(super) struct Layout {
    pub columns: &'static [&'static str],
    /// The columns from here on have names that a title might hold.
    pub distinctive: usize,
    /// Other names for the first column.
    pub aliases: &'static [&'static str],
    /// How many of the first columns a header needs, given which it has.
    pub required: fn(&[&str]) -> usize,
    /// Whether a row with these cells, none of them empty, is one of its items and not a title.
    pub is_data: fn(&[String]) -> bool,
    /// For messages.
    pub item: &'static str,
    pub header: &'static str,
}

/// How far down the header is looked for.
const MOST_TITLE_ROWS: usize = 50;

pub(super) struct Sheet {
    pub delimiter: u8,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    /// Those that are not empty, each with its column.
    cells: Vec<(&'static str, String)>,
}

impl Row {
    pub fn place(&self, column: &str) -> Place<'static> {
        Place::new(format!("row {}, {column}", self.number))
    }

    /// None for an empty cell.
    pub fn get(&self, column: &str) -> Option<&str> {
        let (_, cell) = self.cells.iter().find(|(name, _)| *name == column)?;
        Some(cell.as_str()).filter(|cell| !cell.is_empty())
    }

    pub fn required(&self, column: &str, faults: &mut Faults) -> Option<&str> {
        if self.get(column).is_none() {
            faults.add(&self.place(column), "is required");
        }
        self.get(column)
    }
}

impl Sheet {
    pub fn read(text: &str, layout: &Layout) -> Result<Self, Faults> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let text = text.trim_end_matches('\u{1a}');
        let with_header = |delimiter| {
            let mut start = records(text, delimiter).take(MOST_TITLE_ROWS);
            start
                .position(|(_, record)| layout.is_header(&record))
                .map(|titles| (delimiter, titles))
        };
        let Some((delimiter, titles)) = b",;\t|".iter().copied().find_map(with_header) else {
            let message =
                format!("no header was found: a row must name the columns {}", layout.header);
            return Err(Faults::one("row 1", message));
        };
        let mut faults = Faults::default();
        let mut sheet = Self { delimiter, rows: Vec::new() };
        let mut columns = Vec::new();
        for (i, (number, record)) in records(text, delimiter).enumerate() {
            let place = Place::new(format!("row {number}"));
            if i < titles && layout.is_an_item(&record) {
                faults.add(&place, format!("looks like {}, but is above the header", layout.item));
            } else if i == titles {
                columns = read_header(&record, number, layout, &mut faults);
                if !faults.is_empty() {
                    break;
                }
            } else if i > titles && record.iter().any(|cell| !cell.trim().is_empty()) {
                sheet.rows.push(read_row(&record, number, &columns, &mut faults));
            }
        }
        faults.or(sheet)
    }
}

/// Each record with its row number. The reader skips empty lines, which a spreadsheet counts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut number = 0;
    // Flexible records of valid text cannot fail to be read.
    reader.into_records().flatten().map(move |record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        number += 1 + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        (number, record)
    })
}

fn plain(cell: &str) -> String {
    cell.trim().trim_matches(['"', '\u{feff}']).to_lowercase().replace([' ', '-'], "_")
}

impl Layout {
    fn position(&self, name: &str) -> Option<usize> {
        let known = self.columns.iter().position(|column| *column == name);
        known.or(self.aliases.contains(&name).then_some(0))
    }

    fn is_header(&self, record: &StringRecord) -> bool {
        let known = record.iter().filter_map(|cell| self.position(&plain(cell)));
        known.filter(|&at| at < self.distinctive).count() >= 2
    }

    fn is_an_item(&self, record: &StringRecord) -> bool {
        (self.is_data)(&Vec::from_iter(record.iter().map(plain).filter(|cell| !cell.is_empty())))
    }
}

/// The column that each cell belongs to.
fn read_header(
    record: &StringRecord,
    number: usize,
    layout: &Layout,
    faults: &mut Faults,
) -> Vec<Option<&'static str>> {
    let mut seen = vec![false; layout.columns.len()];
    let column = |(i, cell): (usize, &str)| {
        let place = Place::new(format!("row {number}, column {}", i + 1));
        let (name, shown) = (plain(cell), excerpt(cell));
        let column = layout.position(&name);
        if column.is_some_and(|column| std::mem::replace(&mut seen[column], true)) {
            faults.add(&place, format!("{shown:?} is given twice"));
        } else if column.is_none() && !name.is_empty() {
            let known = nearest(&name, layout.columns).unwrap_or_default();
            faults.add(&place, format!("{shown:?} is not a known column; did you mean `{known}`?"));
        }
        column.map(|column| layout.columns[column])
    };
    let columns: Vec<_> = record.iter().enumerate().map(column).collect();
    let given: Vec<&str> = columns.iter().flatten().copied().collect();
    for name in layout.columns[..(layout.required)(&given)].iter().filter(|it| !given.contains(it))
    {
        faults.add(&Place::new(format!("row {number}, {name}")), "this column is required");
    }
    columns
}

fn read_row(
    record: &StringRecord,
    number: usize,
    columns: &[Option<&'static str>],
    faults: &mut Faults,
) -> Row {
    let mut row = Row { number, cells: Default::default() };
    for (i, cell) in record.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty()) {
        match columns.get(i).copied().flatten() {
            // After a space the reader takes a quote for text.
            Some(column) if cell.starts_with('"') && record[i].starts_with(' ') => {
                match unquoted(cell) {
                    Some(cell) => row.cells.push((column, cell)),
                    None => faults.add(
                        &row.place(&format!("column {}", i + 1)),
                        "has a space before its opening quote",
                    ),
                }
            }
            Some(column) => row.cells.push((column, cell.into())),
            None => {
                let message = format!(
                    "{:?} is under no header; is a delimiter in a number or name not quoted?",
                    excerpt(cell)
                );
                faults.add(&row.place(&format!("column {}", i + 1)), message);
            }
        }
    }
    row
}

fn unquoted(cell: &str) -> Option<String> {
    Some(cell.strip_prefix('"')?.strip_suffix('"')?.replace("\"\"", "\""))
}
