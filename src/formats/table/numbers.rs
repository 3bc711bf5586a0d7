//! Numbers as spreadsheets write them. `1.234` can be read in two ways, so the whole sheet decides.

use std::borrow::Cow;

use super::{Cell, Measure, is_unit};
use crate::base::Dimension;
use crate::base::excerpt;
use crate::formats::Decimal;

pub(crate) struct Numbers {
    /// The sheet's decimal mark, if it is known.
    mark: Option<Decimal>,
    comma_delimited: bool,
}

/// The mark of a number that can be read in only one way.
pub(super) fn mark_shown(cell: Cell) -> Option<Decimal> {
    let (number, _) = split_unit(cell.text).filter(|_| !cell.is_typed)?;
    if !number.contains(['.', ',']) {
        return None;
    }
    match (parse(&number, Decimal::Point), parse(&number, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    let number = split_unit(text).filter(|(_, unit)| unit.is_empty() || is_unit(unit));
    number
        .is_some_and(|(it, _)| parse(&it, Decimal::Point).or(parse(&it, Decimal::Comma)).is_some())
}

/// A number with its sign, and what stands around it, as in `-$5/MWh`, `95 %` or an accountant's `(5)`.
pub(crate) fn split_unit(text: &str) -> Option<(Cow<'_, str>, Cow<'_, str>)> {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let inner = bracketed.unwrap_or(text);
    let is_part = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',');
    let (start, end) = (inner.find(is_part)?, inner.rfind(is_part)? + 1);
    let (before, digits, after) = (&inner[..start], &inner[start..end], &inner[end..]);
    if bracketed.is_none() && after.is_empty() && matches!(before, "" | "-") {
        return Some((inner.into(), "".into()));
    }
    let is_minus = |c| matches!(c, '-' | '−' | '–');
    let (trailing, after) = if after == "-" { (1, "") } else { (0, after) };
    let signs = usize::from(bracketed.is_some()) + before.matches(is_minus).count() + trailing;
    let unit =
        [before.trim_matches(|c: char| is_minus(c) || c == '+' || c.is_whitespace()), after.trim()];
    (signs < 2).then(|| ([&"-"[..signs], digits].concat().into(), unit.concat().into()))
}

impl Numbers {
    pub(super) fn new(mark: Option<Decimal>, comma_delimited: bool) -> Self {
        Self { mark, comma_delimited }
    }

    /// The number in the measure's units. `heading` is the unit of its column, or else nothing.
    pub fn measured(
        &self,
        cell: Cell,
        heading: &str,
        dimension: Dimension,
        measure: &Measure,
    ) -> Result<f64, String> {
        let quoted = |cause: &str| format!("{:?} {cause}", excerpt(cell.text));
        let (value, own) = self.read(cell).map_err(quoted)?;
        if !own.is_empty() && !is_unit(&own) && measure.convert(value, &own, dimension).is_err() {
            return Err(quoted("is not a number"));
        }
        // A workbook holds 95% as 0.95, and a cell's `$` leaves the heading to say for what.
        let is_fraction = cell.is_typed && heading == "%" && value <= 1.0;
        let unit = match heading.split_once('/') {
            Some((_, per)) if !own.is_empty() && !own.contains('/') => {
                format!("{own}/{per}").into()
            }
            _ if own.is_empty() && !is_fraction => heading.into(),
            _ => own,
        };
        measure.convert(value, &unit, dimension).map_err(|cause| quoted(&cause))
    }

    /// The number, and the unit that is written with it or else nothing.
    pub fn read<'a>(&self, cell: Cell<'a>) -> Result<(f64, Cow<'a, str>), &'static str> {
        let has_point = self.mark.map_or(self.comma_delimited, |mark| mark == Decimal::Point);
        let is_plain = || cell.text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
        if (cell.is_typed || (has_point && is_plain()))
            && let Ok(number) = cell.text.parse()
        {
            return Ok((number, "".into()));
        }
        let (number, unit) = split_unit(cell.text).ok_or("is not a number")?;
        Ok((self.value(&number)?, unit))
    }

    fn value(&self, cell: &str) -> Result<f64, &'static str> {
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
    let (sign, body) = cell.strip_prefix('-').map_or(("", cell), |body| ("-", body));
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
