//! Bids from spreadsheets, a row a block, and text that is safe to open in one.

mod numbers;
mod sheet;

use std::borrow::Cow;
use std::collections::HashMap;

use self::numbers::Numbers;
use self::sheet::{Row, Sheet};
use super::{Locator, ReadOptions, item_of, text};
use crate::market::document::{BidDocument, BlockDocument};
use crate::market::{Faults, excerpt};

/// The rows that a bid came from.
#[derive(Default)]
struct Rows {
    first: usize,
    sell: Vec<usize>,
    buy: Vec<usize>,
}

/// The locator takes the first bid to be number `offset` of its document.
pub(super) fn read_bids(
    bytes: &[u8],
    options: &ReadOptions,
    offset: usize,
) -> Result<(Vec<BidDocument>, Locator), Faults> {
    let sheet = Sheet::read(&text::decode(bytes, options.declared_encoding()?)?)?;
    let numbers = Numbers::of(&sheet, options.decimal);
    let mut faults = Faults::default();
    let mut bids: Vec<(BidDocument, Rows)> = Vec::new();
    let mut index = HashMap::new();
    for row in &sheet.rows {
        let Some(id) = row.required("bid", &mut faults) else { continue };
        let position = *index.entry(id).or_insert_with(|| {
            let bid = BidDocument { id: id.into(), ..BidDocument::default() };
            bids.push((bid, Rows { first: row.number, ..Rows::default() }));
            bids.len() - 1
        });
        let (bid, rows) = &mut bids[position];
        add_row(row, &numbers, bid, rows, &mut faults);
    }
    let (bids, rows): (_, Vec<Rows>) = bids.into_iter().unzip();
    faults.or((bids, Box::new(move |path| locate(path, &rows, offset))))
}

fn add_row(
    row: &Row,
    numbers: &Numbers,
    bid: &mut BidDocument,
    rows: &mut Rows,
    faults: &mut Faults,
) {
    for (column, known) in [("owner", &mut bid.owner), ("bus", &mut bid.bus)] {
        if let Some(given) =
            row.get(column).filter(|&given| known.get_or_insert(given.into()) != given)
        {
            let message = format!("is {:?}, unlike an earlier row of this bid", excerpt(given));
            faults.add(&row.place(column), message);
        }
    }
    if numbers.read(row, "period", faults).is_some_and(|period| period != 1.0) {
        faults.add(&row.place("period"), "must be 1: the market has 1 period");
    }
    row.required("quantity", faults);
    let block = BlockDocument {
        quantity: numbers.read(row, "quantity", faults).unwrap_or_default().into(),
        price: numbers.read(row, "price", faults).map(Into::into),
        price_slope: numbers.read(row, "price_slope", faults).map(Into::into),
        firm: is_firm(row, faults),
    };
    let (blocks, rows) = match row.required("side", faults).map(str::to_lowercase).as_deref() {
        Some("sell") => (&mut bid.sell, &mut rows.sell),
        Some("buy") => (&mut bid.buy, &mut rows.buy),
        other => {
            let message =
                format!("must be `buy` or `sell`, not {:?}", excerpt(other.unwrap_or_default()));
            return faults.add(&row.place("side"), message);
        }
    };
    blocks.push(block);
    rows.push(row.number);
}

fn is_firm(row: &Row, faults: &mut Faults) -> bool {
    let cell = row.get("firm").unwrap_or("no").to_lowercase();
    let yes = ["true", "yes", "y", "1", "1.0", "wahr", "vrai"].contains(&cell.as_str());
    if !yes && !["false", "no", "n", "0", "0.0", "falsch", "faux"].contains(&cell.as_str()) {
        faults.add(
            &row.place("firm"),
            format!("must be true, false or empty, not {:?}", excerpt(&cell)),
        );
    }
    yes
}

fn locate(path: &str, bids: &[Rows], offset: usize) -> Option<String> {
    let (bid, rest) = item_of(path, "bids")?;
    let rows = bids.get(bid.checked_sub(offset)?)?;
    let block =
        |side, rows: &[usize]| item_of(rest, side).map(|(block, column)| (rows[block], column));
    let (row, column) =
        block("sell", &rows.sell).or(block("buy", &rows.buy)).unwrap_or((rows.first, rest));
    Some(format!("row {row}, {}", if column == "id" { "bid" } else { column }))
}

/// `text` as a cell that no spreadsheet will run as a formula.
pub(crate) fn as_text(text: &str) -> Cow<'_, str> {
    let formula = text.starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠']);
    if formula { format!("'{text}").into() } else { text.into() }
}
