//! Which row of a table of readings is its header.

use super::label::Label;
use super::times::{is_time, stamp};
use super::vocabulary::{PLAIN_TIME, TIME, TOTAL};
use crate::formats::table::{Fit, Record, is_number, is_unit};

/// Times and their headings are looked for in so many cells of a row.
const FIRST_CELLS: usize = 64;
/// So many different times in a row make it a header.
const TIMES_ACROSS: usize = 6;

fn names_a_time(heading: &str) -> bool {
    Label::of(heading).says(PLAIN_TIME | TIME)
}

/// The heading above the first rows that have a time, or else a row that names a time and more.
pub(in crate::formats::meters) fn find_header(rows: &[Record]) -> Option<(Fit, usize)> {
    let (mut header, mut lone) = (None::<usize>, None);
    for (index, row) in rows.iter().enumerate() {
        if has_times_across(row) && rows.get(index + 1).is_some_and(has_number) {
            return Some((Fit::Whole, index));
        }
        let time_column = |row: &Record| {
            let headings = &rows[header?];
            row.cells()
                .map(|(at, _)| at)
                .find(|&at| stamp(headings.text(at), row.text(at)).is_some())
        };
        let Some((time, above)) = time_column(row).zip(header) else {
            header = if can_be_a_header(row) || header.is_none() { Some(index) } else { header };
            continue;
        };
        let has_value = row.cells().any(|(at, cell)| at != time && is_number(cell.text));
        let is_headed = has_value || names_a_time(rows[above].text(0));
        if is_headed && row.cells().count() > 1 && !is_a_record(&rows[above]) {
            // A preamble may have a row of keys, and one row of values with a date among them.
            let next = rows[index + 1..].iter().find(|row| row.cells().count() > 1);
            if next.is_none_or(|next| time_column(next) == Some(time)) && rows[above].width() > time
            {
                return Some((Fit::Whole, above));
            }
            lone = lone.or(Some((Fit::Whole, above)));
        }
    }
    let is_header = |row: &Record| {
        row.cells().count() > 1
            && row.cells().take(FIRST_CELLS).any(|(_, it)| names_a_time(it.text))
    };
    lone.or_else(|| rows.iter().position(is_header).map(|header| (Fit::Partial, header)))
}

/// Some formats have no header, and begin with a record of their own that has dates.
fn is_a_record(row: &Record) -> bool {
    row.cells()
        .take(FIRST_CELLS)
        .filter(|(at, cell)| *at > 0 && cell.text.len() > 7 && is_time(cell.text))
        .count()
        > 1
}

fn has_number(row: &Record) -> bool {
    row.cells().any(|(_, cell)| is_number(cell.text))
}

fn has_times_across(row: &Record) -> bool {
    let cells = row.cells().take(FIRST_CELLS).map(|(_, cell)| cell.text);
    let mut times = Vec::from_iter(cells.filter(|text| text.contains(':') && is_time(text)));
    times.sort_unstable();
    times.dedup();
    times.len() >= TIMES_ACROSS && 2 * times.len() > row.cells().take(FIRST_CELLS).count()
}

/// A row of units, a remark and a row of sums stand between a header and its readings.
fn can_be_a_header(row: &Record) -> bool {
    let is_units = row
        .cells()
        .all(|(_, cell)| is_unit(cell.text.trim_matches(['(', ')', '[', ']'])) || cell.text == "-");
    let is_remark = row.cells().all(|(at, _)| at == 0);
    let is_sums = Label::of(row.text(0)).says(TOTAL) && has_number(row);
    !(is_units || is_remark || is_sums)
}
