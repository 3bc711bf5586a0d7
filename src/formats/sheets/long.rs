//! Bids with a row a block.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::bid::{BidRows, Origins, numeric_columns};
use super::doubts::Doubts;
use super::{BidSheet, Bids};
use crate::base::{Faults, Place};
use crate::formats::item_of;
use crate::formats::table::{Columns, Layout, Measure, Record};
use crate::market::Calendar;
use crate::market::document::BidDocument;
use crate::market::fields::{OF_BID, OF_STORAGE};

const OWN_COLUMNS: &[&str] = &[
    "bid",
    "side",
    "quantity",
    "owner",
    "bus",
    "price",
    "price_slope",
    "period",
    "date",
    "firm",
    "backstop",
    "reserve",
];

/// Its own, and one for each field of a bid and of its storage.
const COLUMNS: [&str; OWN_COLUMNS.len() + OF_BID.len() + OF_STORAGE.len()] = {
    let (mut all, mut at) = ([""; _], 0);
    while at < all.len() {
        all[at] = match at.checked_sub(OWN_COLUMNS.len()) {
            None => OWN_COLUMNS[at],
            Some(field) if field < OF_BID.len() => OF_BID[field].name,
            Some(field) => OF_STORAGE[field - OF_BID.len()].name,
        };
        at += 1;
    }
    all
};

pub(super) const LAYOUT: Layout = Layout {
    columns: &COLUMNS,
    aliases: &[
        ("bid_id", "bid"),
        ("id", "bid"),
        ("qty", "quantity"),
        ("bus_id", "bus"),
        ("timestamp", "period"),
        ("datetime", "period"),
        ("period_start", "period"),
        ("interval_start", "period"),
        ("time", "period"),
        ("start", "period"),
    ],
    lookalikes: &[
        ("hour", "period"),
        ("interval", "period"),
        ("slot", "period"),
        ("time", "period"),
        ("end", "period"),
        ("day", "period"),
        ("node", "bus"),
        ("aggregator", "owner"),
        ("member", "owner"),
        ("participant", "owner"),
        ("slope", "price_slope"),
        ("ramp", "ramp_up"),
        ("rampup", "ramp_up"),
        ("rampdown", "ramp_down"),
        ("capacity", "energy"),
        ("soc", "initial"),
        ("efficiency", "efficiency_in"),
        ("min", "minimum"),
        ("loss", "standing_loss"),
        ("must", "firm"),
        ("cost", "cycle_cost"),
    ],
    required: |given| {
        if given.contains(&"energy") { &["bid", "side"] } else { &["bid", "side", "quantity"] }
    },
    telling: &["side", "quantity", "price"],
    is_item,
    item: "a bid",
};

/// A title may well be the one word "Storage".
fn is_item(record: &Record) -> bool {
    let has = |word| record.cells().any(|(_, cell)| cell.text.eq_ignore_ascii_case(word));
    has("buy") || has("sell") || (has("storage") && record.cells().count() > 1)
}

pub(super) fn read(
    sheet: &BidSheet,
    columns: &Columns,
    calendar: &Calendar,
    measure: &Measure,
) -> Result<Bids, Faults> {
    count_bids(sheet, columns)?;
    let numbers = sheet.table.numbers(&columns.positions(numeric_columns()), sheet.options.decimal);
    let (mut faults, mut bids, mut index) =
        (Faults::default(), Vec::<BidRows>::new(), HashMap::<Box<str>, usize>::new());
    let notes = columns.each_row(&sheet.table, &mut faults, |row, faults| {
        let Some(id) = row.required("bid", faults) else { return };
        let position = index.get(id).copied().unwrap_or_else(|| {
            index.insert(id.into(), bids.len());
            bids.push(BidRows::new(id, row.record.number));
            bids.len() - 1
        });
        match sheet.periods.period(row.record, calendar) {
            Ok(period) => bids[position].add(row, period, (&numbers, measure), faults),
            Err(cause) => faults.add(&row.place("period"), cause),
        }
    });
    drop(index);
    count_blocks(sheet, &mut bids, calendar)?;
    let mut doubts = Doubts::default();
    let finished =
        bids.into_iter().map(|bid| bid.finish(calendar.periods, &mut doubts, &mut faults));
    let (bids, origins): (_, Vec<Origins>) = finished.unzip();
    let locate = move |path: &str| {
        let (bid, rest) = item_of(path, "bids")?;
        Some(origins.get(bid)?.locate(rest))
    };
    let warnings = columns.warnings.iter().cloned().chain(notes).chain(doubts.finish()).collect();
    faults.or(Bids { bids, locate: Box::new(locate), warnings })
}

/// By their ids' hashes, which take a fiftieth of the memory that the bids would.
fn count_bids(sheet: &BidSheet, columns: &Columns) -> Result<(), Faults> {
    let (limit, hasher, mut seen) =
        (sheet.options.capacity.bids, RandomState::new(), HashSet::new());
    let Some(at) = columns.position("bid").filter(|_| limit.most < usize::MAX) else {
        return Ok(());
    };
    sheet.table.try_each_row(|record| {
        seen.insert(hasher.hash_one(record.text(at)));
        limit.admit(seen.len(), "bids", "bids")
    })
}

/// Before any row becomes a list with an entry for each period.
fn count_blocks(sheet: &BidSheet, bids: &mut [BidRows], calendar: &Calendar) -> Result<(), Faults> {
    let (capacity, mut faults) = (sheet.options.capacity, Faults::default());
    let (mut blocks, mut size) = (0, 0);
    for bid in bids {
        let count = bid.number_blocks();
        if count > capacity.blocks.most {
            capacity.blocks.check(count, "blocks", &bid.place(), &mut faults);
        }
        (blocks, size) =
            (blocks + count.max(1), size + BidDocument::size_of(count, calendar.periods));
    }
    capacity.market_blocks.check(size, "blocks in all periods", &Place::new("bids"), &mut faults);
    if faults.is_empty() {
        calendar.has_room(blocks, "blocks", &mut faults);
    }
    faults.or(())
}
