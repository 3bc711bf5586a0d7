//! Numbers as spreadsheets write them. `1.234` can be read in two ways, so the whole sheet decides.

use super::sheet::{Row, Sheet};
use crate::formats::Decimal;
use crate::market::{Faults, excerpt};

pub(super) struct Numbers {
    /// The sheet's decimal mark, if it is known.
    mark: Option<Decimal>,
    comma_delimited: bool,
}

impl Numbers {
    /// The first number that can be read in only one way shows the mark.
    pub fn of(sheet: &Sheet, columns: &[&str], declared: Option<Decimal>) -> Self {
        let mut cells =
            sheet.rows.iter().flat_map(|row| columns.iter().filter_map(|column| row.get(column)));
        let shown = |cell| match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        };
        Self {
            mark: declared.or_else(|| cells.find_map(shown)),
            comma_delimited: sheet.delimiter == b',',
        }
    }

    /// None for an empty cell.
    pub fn read(&self, row: &Row, column: &str, faults: &mut Faults) -> Option<f64> {
        let cell = row.get(column)?;
        let refuse = |cause| faults.add(&row.place(column), format!("{:?} {cause}", excerpt(cell)));
        self.value(cell).map_err(refuse).ok()
    }

    pub fn value(&self, cell: &str) -> Result<f64, &'static str> {
        match (self.mark, parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (_, None, None) => Err("is not a number"),
            (Some(Decimal::Point), point, _) => {
                point.ok_or("does not fit this file's decimal point")
            }
            (Some(Decimal::Comma), _, comma) => {
                comma.ok_or("does not fit this file's decimal comma")
            }
            (None, Some(point), comma) if comma.is_none_or(|comma| comma == point) => Ok(point),
            // Where the comma is the decimal mark, spreadsheets delimit by semicolons.
            (None, Some(point), _) if self.comma_delimited && !cell.contains(',') => Ok(point),
            (None, None, Some(comma)) => Ok(comma),
            _ => Err(
                "could have a decimal mark or a thousands separator: set `decimal` to `point` or `comma`",
            ),
        }
    }
}

fn parse(cell: &str, mark: Decimal) -> Option<f64> {
    let (decimal, thousands) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (sign, body) = match cell.strip_prefix(['-', '−']) {
        Some(body) => ("-", body),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    let (body, exponent) = body.split_once(['e', 'E']).unwrap_or((body, "0"));
    let (whole, fraction) = body.split_once(decimal).unwrap_or((body, ""));
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let grouped = match groups[..] {
        // Lakhs and crores are grouped in twos.
        [first, ref middle @ .., last] => {
            let middle_fits =
                [2, 3].iter().any(|&size| middle.iter().all(|group| group.len() == size));
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle_fits
                && last.len() == 3
        }
        _ => true,
    };
    let digits = groups
        .iter()
        .chain([&fraction])
        .all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    if !(grouped && digits) {
        return None;
    }
    format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok()
}
