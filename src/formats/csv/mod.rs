//! Bids from spreadsheets, a row a block, and text that is safe to open in one.

mod bid;
mod dated;
mod numbers;
mod sheet;

use std::borrow::Cow;
use std::collections::HashMap;

use self::bid::{BidRows, Origins};
use self::numbers::Numbers;
use self::sheet::{Row, Sheet};
use super::{Locator, ReadOptions, item_of, text};
use crate::market::document::BidDocument;
use crate::market::{Calendar, Faults, excerpt};

/// The locator takes the first bid to be number `offset` of its document.
pub(super) fn read_bids(
    bytes: &[u8],
    options: &ReadOptions,
    calendar: &Calendar,
    offset: usize,
) -> Result<(Vec<BidDocument>, Locator), Faults> {
    let sheet = Sheet::read(&text::decode(bytes, options.declared_encoding()?)?)?;
    let numbers = Numbers::of(&sheet, options.decimal);
    let mut faults = Faults::default();
    let mut bids: Vec<BidRows> = Vec::new();
    let mut index = HashMap::new();
    for row in &sheet.rows {
        let Some(id) = row.required("bid", &mut faults) else { continue };
        let position = *index.entry(id).or_insert_with(|| {
            bids.push(BidRows::new(id, row.number));
            bids.len() - 1
        });
        match period(row, &numbers, calendar) {
            Ok(period) => bids[position].add(row, period, &numbers, &mut faults),
            Err(cause) => faults.add(&row.place("period"), cause),
        }
    }
    if !calendar.has_room(bids.iter().map(BidRows::lists).sum(), "blocks", &mut faults) {
        return Err(faults);
    }
    let finished = bids.into_iter().map(|bid| bid.finish(calendar.periods, &mut faults));
    let (bids, origins): (_, Vec<Origins>) = finished.unzip();
    let locate = move |path: &str| {
        let (bid, rest) = item_of(path, "bids")?;
        Some(origins.get(bid.checked_sub(offset)?)?.locate(rest))
    };
    faults.or((bids, Box::new(locate)))
}

/// The period that a row is for, counted from zero. None if it is for all.
fn period(row: &Row, numbers: &Numbers, calendar: &Calendar) -> Result<Option<usize>, String> {
    let Some(cell) = row.get("period") else { return Ok(None) };
    let (count, shown) = (calendar.periods, excerpt(cell));
    let period = match (numbers.value(cell), cell.parse()) {
        (Ok(number), _) if number.fract() == 0.0 && (1.0..=count as f64).contains(&number) => {
            number as usize - 1
        }
        (_, Ok(time)) => calendar.period_at(time).map_err(|cause| format!("{shown:?} {cause}"))?,
        _ => {
            return Err(format!(
                "must be a number from 1 to the market's `periods`, {count}, or an RFC 3339 time with an offset, not {shown:?}"
            ));
        }
    };
    Ok((count > 1).then_some(period))
}

/// `text` as a cell that no spreadsheet will run as a formula.
pub(crate) fn as_text(text: &str) -> Cow<'_, str> {
    let formula = text.starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠']);
    if formula { format!("'{text}").into() } else { text.into() }
}
