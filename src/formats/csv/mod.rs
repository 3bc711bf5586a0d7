//! Bids and members from spreadsheets, and text that is safe to open in one.

mod bid;
mod dated;
mod members;
mod numbers;
mod sheet;

use std::borrow::Cow;
use std::collections::HashMap;

pub(crate) use members::read_members;

use self::bid::{BidRows, Origins, numeric_columns};
use self::numbers::Numbers;
use self::sheet::{Layout, Row, Sheet};
use super::{Locator, ReadOptions, item_of, text};
use crate::market::document::BidDocument;
use crate::market::{Calendar, Faults, excerpt};

/// A row a block.
const BIDS: Layout = Layout {
    columns: &[
        "bid",
        "side",
        "quantity",
        "owner",
        "bus",
        "price",
        "price_slope",
        "period",
        "firm",
        "backstop",
        "ramp_up",
        "ramp_down",
        "energy",
        "charge",
        "discharge",
        "efficiency_in",
        "efficiency_out",
        "initial",
        "final",
        "cycle_cost",
    ],
    distinctive: 9,
    aliases: &["id", "bid_id"],
    required: |given| if given.contains(&"energy") { 2 } else { 3 },
    // A title may well be the one word "Storage".
    is_data: |cells| {
        cells
            .iter()
            .any(|cell| matches!((&**cell, cells.len()), ("buy" | "sell", _) | ("storage", 2..)))
    },
    item: "a bid",
    header: "bid, side and quantity, and as needed owner, bus, price and firm",
};

/// The locator takes the first bid to be number `offset` of its document.
pub(super) fn read_bids(
    bytes: &[u8],
    options: &ReadOptions,
    calendar: &Calendar,
    offset: usize,
) -> Result<(Vec<BidDocument>, Locator), Faults> {
    let sheet = Sheet::read(&text::decode(bytes, options.declared_encoding()?)?, &BIDS)?;
    let numbers = Numbers::of(&sheet, &Vec::from_iter(numeric_columns()), options.decimal);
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
