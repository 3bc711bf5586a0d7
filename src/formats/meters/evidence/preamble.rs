//! What the rows above a table's header say: of the whole file, or of the columns below them.

use super::label::{Label, directions, price_unit_in};
use super::vocabulary::*;
use crate::formats::meters::direction::Direction;
use crate::formats::table::Record;

/// Facts are looked for in so many cells of a row.
const FIRST_CELLS: usize = 32;

pub(super) struct Preamble<'a> {
    /// Each value with its key, which is empty for a title.
    facts: Vec<(&'a str, &'a str)>,
    /// The rows that have a cell for each column or group of columns, from the lowest.
    bands: Vec<Band<'a>>,
}

struct Band<'a> {
    row: &'a Record,
    /// By column. A merged cell stands only in its first column, and holds for those that follow.
    cells: Vec<&'a str>,
}

impl<'a> Preamble<'a> {
    pub fn of(titles: &'a [Record], remarks: &'a [Record], header: &Record) -> Self {
        let (mut facts, mut bands) = (Vec::new(), Vec::new());
        let mut rows = titles.iter().chain(remarks).peekable();
        while let Some(row) = rows.next() {
            let cells = Vec::from_iter(row.cells().take(FIRST_CELLS).map(|(at, it)| (at, it.text)));
            if let Some(values) = rows.next_if(|_| is_a_row_of_keys(row, header)) {
                facts.extend(cells.iter().map(|&(at, key)| (key, values.text(at))));
                continue;
            }
            let is_above = row.number < header.number && row.width() <= header.width();
            match cells[..] {
                [(0, key), (_, value)] => facts.push((key.trim_end_matches([':', ' ']), value)),
                [(first, _), ..] if is_above && (first > 0 || cells.len() > 2) => {
                    bands.insert(0, Band::of(row, header.width()));
                }
                _ => facts.extend(cells.iter().map(|(_, text)| keyed(text))),
            }
        }
        Self { facts, bands }
    }

    /// What the fact or the row with this key says of a column.
    pub fn value(&self, is_key: &dyn Fn(&str) -> bool, column: usize) -> Option<&'a str> {
        let band = self.bands.iter().find(|band| is_key(band.row.text(0)));
        let of_fact = || self.facts.iter().find(|(key, _)| is_key(key)).map(|&(_, value)| value);
        band.and_then(|band| band.cells.get(column).copied())
            .or_else(of_fact)
            .filter(|it| !it.is_empty())
    }

    /// The cells that stand above a column, each with its row's key, from the lowest.
    pub fn above(&self, column: usize) -> impl Iterator<Item = (&'a str, &'a str)> {
        let cells = self.bands.iter().map(move |band| (band.row.text(0), band.cells[column]));
        cells.filter(|(_, text)| !text.is_empty())
    }

    /// Whether a cell of this very column, above its heading, is such.
    pub fn has_above(&self, column: usize, is_it: &dyn Fn(&str) -> bool) -> bool {
        self.bands.iter().any(|band| band.row.cell(column).is_some_and(|cell| is_it(cell.text)))
    }

    pub fn meter(&self) -> Option<&'a str> {
        self.facts
            .iter()
            .find(|(key, value)| names_a_meter(key) && !value.is_empty())
            .map(|it| it.1)
    }

    /// The units that it names. One with a key such as `Unit` stands alone.
    pub fn units(&self, of_prices: bool) -> Vec<String> {
        let unit_in = |text: &str| match of_prices {
            true => price_unit_in(text),
            false => {
                Some(Label::of(text)).filter(|it| !it.has_other_unit()).unwrap_or_default().unit
            }
        };
        let keyed = self.facts.iter().find(|(key, _)| Label::of(key).says(UNIT));
        let mut units = match keyed.map(|(_, value)| unit_in(value)).filter(|it| !it.is_empty()) {
            Some(unit) => vec![unit],
            // `Total (kWh), 312` gives the unit of a sum.
            None => Vec::from_iter(self.facts.iter().map(|(_, value)| unit_in(value))),
        };
        units.retain(|unit| !unit.is_empty());
        units.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        units
    }

    /// The directions that it names.
    pub fn directions(&self) -> Vec<Direction> {
        let named = |&(key, value): &(&str, &str)| {
            let label = Label::of(value);
            // A title such as `Export of 16 January` is about the download.
            let is_download = value.to_lowercase().contains("export") && !Label::of(key).says(KIND);
            let is_telling = !is_download || label.word_count() > 1 && label.is_bare();
            label.direction().filter(|_| is_telling && label.says(directions()))
        };
        let mut all = Vec::from_iter(self.facts.iter().filter_map(named));
        all.dedup_by_key(|direction| direction.is_given());
        all
    }

    /// Whether a fact's whole value says that the readings are of something else, such as gas.
    pub fn other_commodity(&self) -> Option<&'a str> {
        let is_other = |value: &&str| {
            let label = Label::of(value);
            label.says_only(OTHER, QUANTITY | FILLER | directions())
        };
        let keyed = self.facts.iter().filter(|(key, _)| !key.is_empty());
        keyed.map(|&(_, value)| value).find(is_other)
    }

    /// Each fact's key and value as one text.
    pub fn sentences(&self) -> impl Iterator<Item = String> {
        self.facts.iter().map(|(key, value)| format!("{key} {value}"))
    }
}

impl<'a> Band<'a> {
    fn of(row: &'a Record, width: usize) -> Self {
        let cells = (0..width).scan("", |last, at| {
            *last = row.cell(at).filter(|_| at > 0).map_or(*last, |cell| cell.text);
            Some(*last)
        });
        Self { row, cells: cells.collect() }
    }
}

/// Parts a text such as `Direction: import`.
pub(in crate::formats::meters) fn keyed(text: &str) -> (&str, &str) {
    let parted =
        text.split_once(':').filter(|(key, _)| !key.contains(|c: char| c.is_ascii_digit()));
    parted.map_or(("", text), |(key, value)| (key.trim(), value.trim()))
}

pub(in crate::formats::meters) fn names_a_meter(key: &str) -> bool {
    Label::of(key).says_only(PLAIN_METER | METER, NUMBER)
}

/// Such a row has its values in the row below it.
fn is_a_row_of_keys(row: &Record, header: &Record) -> bool {
    let mut keys = Vec::from_iter(row.cells().take(FIRST_CELLS).map(|(_, cell)| cell.text));
    let count = keys.len();
    keys.sort_unstable();
    keys.dedup();
    keys.retain(|key| !key.contains(|c: char| c.is_ascii_digit()));
    count > 2
        && keys.len() == count
        && row.cell(0).is_some()
        && count != header.cells().take(FIRST_CELLS).count()
}
