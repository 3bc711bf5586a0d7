//! Firm bids with a column each and a row a period, as meters' portals export them. Use is positive.

use super::doubts::Doubts;
use super::totals::find_total;
use super::{BidSheet, Bids};
use crate::base::{Dimension, Faults, excerpt};
use crate::formats::item_of;
use crate::formats::table::{
    Fit, Measure, Record, Stamp, Stamps, Table, is_number, is_unit, name_and_unit, warn_of_skipped,
};
use crate::market::Calendar;
use crate::market::document::{BidDocument, BlockDocument, Series};

/// Rows with these in place of a time say something of each bid.
const LABELS: [&str; 2] = ["bus", "owner"];

const COUNTERS: [&str; 6] = ["#", "no", "no.", "nr", "index", "row"];

fn stamp(record: &Record, column: usize) -> Option<Stamp> {
    Stamps { order: None }.readings(record.text(column))[0]
}

/// Past the first two columns, a number that could be a time is only a number.
fn first_time(row: &Record) -> Option<usize> {
    let mut cells =
        row.cells().enumerate().filter(|(place, (_, cell))| *place < 2 || !is_number(cell.text));
    cells.find(|(_, (at, _))| stamp(row, *at).is_some()).map(|(_, (at, _))| at)
}

/// The columns that are bids, and those that hold only text or count the rows.
fn bid_columns(sheet: &BidSheet) -> (Vec<usize>, Vec<usize>) {
    let (table, periods) = (&sheet.table, &sheet.periods);
    let columns = table
        .header
        .cells()
        .map(|it| it.0)
        .filter(|&at| ![periods.date, periods.time].contains(&Some(at)));
    columns.partition(|&at| {
        let holds = |is_it: fn(&str) -> bool| {
            table
                .find_in_rows(|row| {
                    row.cell(at).filter(|cell| label(row).is_none() && is_it(cell.text)).map(drop)
                })
                .is_some()
        };
        let is_text = table
            .find_in_rows(|row| label(row).is_none().then(|| is_number(row.text(at))))
            == Some(false);
        let counts_rows =
            COUNTERS.iter().any(|name| name.eq_ignore_ascii_case(table.header.text(at)));
        !(counts_rows
            || (is_text
                && holds(|_| true)
                && !holds(|text| text.contains(|c: char| c.is_ascii_digit()))))
    })
}

fn is_period(heading: &str) -> bool {
    name_and_unit(heading).0.eq_ignore_ascii_case("period")
}

/// The row above the first that has a time and then numbers, or else the one that starts `period`.
pub(super) fn find_header(rows: &[Record]) -> Option<(Fit, usize)> {
    let is_data = |row: &Record| {
        let is_value = |time| row.cells().any(|(at, cell)| at != time && is_number(cell.text));
        first_time(row).is_some_and(is_value)
    };
    let is_heading = |row: &Record| {
        label(row).is_none()
            && !row.cells().all(|(_, cell)| is_unit(cell.text.trim_matches(['(', ')', '[', ']'])))
    };
    let numbered = |[row, next]: &[Record; 2]| {
        row.cells().next().is_some_and(|(at, cell)| {
            is_period(cell.text) && (is_number(next.text(at)) || !is_heading(next))
        })
    };
    let timed = || rows[..rows.iter().position(is_data)?].iter().rposition(is_heading);
    Some((Fit::Wide, rows.array_windows().position(numbered).or_else(timed)?))
}

fn label(row: &Record) -> Option<usize> {
    let (_, first) = row.cells().next()?;
    LABELS.iter().position(|label| label.eq_ignore_ascii_case(first.text))
}

/// The column of dates, if the times have one of their own, and the column of times or periods.
pub(super) fn time_columns(table: &Table) -> (Option<usize>, Option<usize>) {
    let in_row = |row: &Record| {
        let at = first_time(row)?;
        let is_clock = matches!(stamp(row, at + 1), Some(Stamp::Clock(_)));
        Some(if is_clock { (Some(at), Some(at + 1)) } else { (None, Some(at)) })
    };
    let numbered = table.header.cells().next().filter(|(_, cell)| is_period(cell.text));
    numbered
        .map(|(at, _)| (None, Some(at)))
        .or_else(|| table.find_in_rows(in_row))
        .unwrap_or_default()
}

/// One bid's column.
struct Meter<'a> {
    at: usize,
    id: &'a str,
    unit: &'a str,
    labels: [Option<String>; LABELS.len()],
    /// By period.
    used: Vec<Option<f64>>,
}

pub(super) fn read(
    sheet: &BidSheet,
    calendar: &Calendar,
    measure: &Measure,
) -> Result<Bids, Faults> {
    let (table, first) = (&sheet.table, sheet.periods.time.map_or(0, |time| time + 1));
    let (positions, skipped) = bid_columns(sheet);
    let (capacity, mut faults) = (sheet.options.capacity, Faults::default());
    capacity.bids.admit(positions.len(), "bids", "bids")?;
    capacity.market_blocks.admit(
        positions.len() * calendar.periods,
        "blocks in all periods",
        "bids",
    )?;
    if !calendar.has_room(positions.len(), "blocks", &mut faults) {
        return Err(faults);
    }
    let column = |&at: &usize| {
        // Brackets that hold no unit are part of the name.
        let (id, unit) = Some(table.heading(at))
            .filter(|(_, unit)| unit.is_empty() || is_unit(unit))
            .unwrap_or((table.header.text(at), ""));
        Meter { at, id, unit, labels: Default::default(), used: vec![None; calendar.periods] }
    };
    let mut meters: Vec<Meter> = positions.iter().map(column).collect();
    let (numbers, mut rows) =
        (table.numbers(&positions, sheet.options.decimal), vec![None; calendar.periods]);
    table.each_row(&mut faults, |record, faults| {
        if let Some((at, cell)) =
            record.cells().find(|(at, _)| *at >= first && table.header.cell(*at).is_none())
        {
            faults
                .add(&record.place_of(at), format!("{:?} is under no header", excerpt(cell.text)));
        }
        if let Some(label) = label(record) {
            return meters
                .iter_mut()
                .for_each(|it| it.labels[label] = record.cell(it.at).map(|cell| cell.text.into()));
        }
        let Some(period) = period(sheet, record, calendar, &mut rows)
            .map_err(|cause| faults.add(&record.place_of(first.max(1) - 1), cause))
            .ok()
        else {
            return;
        };
        for meter in &mut meters {
            let read = record
                .cell(meter.at)
                .map(|cell| numbers.measured(cell, meter.unit, Dimension::Power, measure));
            meter.used[period] = read.and_then(|read| {
                read.map_err(|cause| faults.add(&record.place_of(meter.at), cause)).ok()
            });
        }
    });
    refuse_a_total(table, &meters, &mut faults);
    let mut doubts = Doubts::default();
    let bids = meters.into_iter().map(|meter| meter.finish(&mut doubts)).collect();
    let warnings = warn_of_skipped(table, &skipped).into_iter().chain(doubts.finish()).collect();
    let header = table.header.number;
    let locate = move |path: &str| {
        let (bid, rest) = item_of(path, "bids")?;
        let period = rest
            .split_once(".quantity[")
            .and_then(|(_, rest)| rest.trim_end_matches(']').parse::<usize>().ok());
        let row = period.and_then(|period| rows[period]).unwrap_or(header);
        let part =
            if LABELS.contains(&rest) { format!(" (its `{rest}` row)") } else { String::new() };
        Some(format!("row {row}, column {}{part}", positions.get(bid)? + 1))
    };
    faults.or(Bids { bids, locate: Box::new(locate), warnings })
}

/// `rows` has the row that each period has had so far.
fn period(
    sheet: &BidSheet,
    record: &Record,
    calendar: &Calendar,
    rows: &mut [Option<usize>],
) -> Result<usize, String> {
    let is_dated = sheet.periods.time.is_some_and(|at| record.cell(at).is_some());
    let period =
        sheet.periods.period(record, calendar)?.or(is_dated.then_some(0)).ok_or("is required")?;
    match rows[period].replace(record.number) {
        Some(earlier) => Err(format!(
            "is the same period as row {earlier}; where the clocks go back, write the times with their offsets"
        )),
        None => Ok(period),
    }
}

fn refuse_a_total(table: &Table, meters: &[Meter], faults: &mut Faults) {
    let lists: Vec<Vec<f64>> = meters
        .iter()
        .map(|meter| meter.used.iter().map(|it| it.unwrap_or(0.0)).collect())
        .collect();
    if let Some(total) = find_total(&lists) {
        let message = "is the sum of the other columns, and would be one more bid: remove it";
        faults.add(&table.header.place_of(meters[total].at), message);
    }
}

impl Meter<'_> {
    fn finish(self, doubts: &mut Doubts) -> BidDocument {
        let Self { id, labels: [bus, owner], used, .. } = self;
        let side = |sign: f64| {
            let quantities: Vec<f64> =
                used.iter().map(|it| (sign * it.unwrap_or(0.0)).max(0.0) + 0.0).collect();
            let is_used = quantities.iter().any(|&quantity| quantity > 0.0);
            let quantity = if let [only] = quantities[..] {
                only.into()
            } else {
                Series::PerPeriod(quantities)
            };
            Vec::from_iter(is_used.then(|| BlockDocument {
                quantity,
                firm: true,
                ..BlockDocument::default()
            }))
        };
        let bid = BidDocument {
            id: id.into(),
            bus,
            owner,
            sell: side(-1.0),
            buy: side(1.0),
            ..BidDocument::default()
        };
        doubts.note_gaps(&bid, used.len(), |period| used[period].is_some());
        bid
    }
}
