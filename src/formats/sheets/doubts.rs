//! Rows that have one reading, which is likely not the one that their author meant.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::bid::BlockRow;
use crate::base::Warning;
use crate::base::error::spans;
use crate::market::document::BidDocument;

/// At most one warning of each kind for a bid, and a few of each kind for a sheet.
#[derive(Default)]
pub(super) struct Doubts {
    warnings: Vec<Warning>,
    counts: BTreeMap<&'static str, usize>,
}

impl Doubts {
    fn add(&mut self, code: &'static str, bid: &BidDocument, message: impl FnOnce() -> String) {
        let count = self.counts.entry(code).or_default();
        *count += 1;
        if *count <= Warning::MOST_OF_A_KIND {
            self.warnings.push(Warning::about(
                bid.owner(),
                code,
                format!("bid {}{}", bid.id, message()),
            ));
        }
    }

    pub fn finish(mut self) -> Vec<Warning> {
        for (code, count) in
            self.counts.into_iter().filter(|(_, count)| *count > Warning::MOST_OF_A_KIND)
        {
            let more = count - Warning::MOST_OF_A_KIND;
            self.warnings
                .push(Warning::new(code, format!("{more} more bids have the warning `{code}`")));
        }
        self.warnings
    }

    pub fn examine(&mut self, bid: &BidDocument, rows: &[BlockRow], periods: usize) {
        if rows.len() > 1 {
            self.look_for_repeats(bid, rows);
            self.look_for_overrides(bid, rows);
        }
        let given: Option<BTreeSet<usize>> = rows.iter().map(|row| row.period).collect();
        // An offer may well be for some periods only. A load is for all, and so are evenly spaced rows.
        if let Some(given) =
            given.filter(|given| rows.iter().any(|row| row.firm) || is_coarse(given))
        {
            self.note_gaps(bid, periods, |period| given.contains(&period));
        }
    }

    pub fn note_gaps(
        &mut self,
        bid: &BidDocument,
        periods: usize,
        has_row: impl Fn(usize) -> bool,
    ) {
        let missing: Vec<usize> = (0..periods).filter(|&period| !has_row(period)).collect();
        if !missing.is_empty() {
            self.add("missing_rows", bid, || {
                format!(
                    " has no row in {} of {periods} periods, and so no quantity in {}",
                    missing.len(),
                    spans(&missing)
                )
            });
        }
    }

    /// Two blocks at one price in one period.
    fn look_for_repeats(&mut self, bid: &BidDocument, rows: &[BlockRow]) {
        let mut first = HashMap::new();
        let repeats = rows.iter().filter_map(|row| {
            let [_, price, slope] = row.numbers.map(|number| number.map(f64::to_bits));
            let earlier = *first.entry((row.buys, row.period, price, slope)).or_insert(row.row);
            (earlier != row.row).then_some((earlier, row.row))
        });
        if let [(earlier, later), others @ ..] = &Vec::from_iter(repeats)[..] {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", as do {} more rows", others.len())
            };
            self.add("repeated_rows", bid, || {
                format!(": rows {earlier} and {later} have the same period, side and price, so their quantities add{more}")
            });
        }
    }

    /// A dated storage row overrides an undated one, so people expect that of blocks too.
    fn look_for_overrides(&mut self, bid: &BidDocument, rows: &[BlockRow]) {
        let first =
            |buys, dated| rows.iter().find(|row| row.buys == buys && row.period.is_some() == dated);
        if let Some((all, one)) =
            [false, true].into_iter().find_map(|buys| first(buys, false).zip(first(buys, true)))
        {
            self.add("added_block", bid, || {
                format!(
                    ": row {} adds a block to that of row {}, which has no period, and does not replace it; to replace it, give a row for each period",
                    one.row, all.row
                )
            });
        }
    }
}

/// Whether the periods are evenly spaced and not adjacent, as hours are among quarter hours.
fn is_coarse(periods: &BTreeSet<usize>) -> bool {
    let steps: BTreeSet<usize> =
        periods.iter().zip(periods.iter().skip(1)).map(|(a, b)| b - a).collect();
    steps.len() == 1 && !steps.contains(&1)
}
