//! Bids, members and decisions from spreadsheets.

mod bid;
mod dated;
mod decisions;
mod doubts;
mod long;
mod members;
mod periods;
mod totals;
mod wide;

pub(crate) use decisions::read_decisions;
pub(crate) use members::read_members;

use self::periods::PeriodColumns;
use super::table::{Columns, Fit, Measure, Table, labels_of};
use super::{Locator, ReadOptions};
use crate::base::{Faults, Units, Warning};
use crate::market::document::BidDocument;
use crate::market::{Calendar, Document};

/// A table of bids: a row a block, or a column a bid.
pub(super) struct BidSheet<'a> {
    table: Table<'a>,
    /// None if it has a column a bid.
    columns: Option<Columns>,
    periods: PeriodColumns,
    options: &'a ReadOptions,
}

pub(super) struct Bids {
    pub bids: Vec<BidDocument>,
    /// From a path in `bids`, where the first is number 0.
    pub locate: Locator,
    pub warnings: Vec<Warning>,
}

pub(super) fn no_header() -> Faults {
    let message = "no header was found: a row must name the columns bid, side and quantity, and as \
        needed owner, bus, price and firm; or else a column of times, and a column for each bid";
    Faults::one("row 1", message)
}

impl<'a> BidSheet<'a> {
    /// None if it has no header.
    pub fn open(bytes: &'a [u8], options: &'a ReadOptions) -> Result<Option<Self>, Faults> {
        let find = |rows: &[_]| long::LAYOUT.find_header(rows).or_else(|| wide::find_header(rows));
        let Some(table) = Table::open(bytes, options, &find)? else { return Ok(None) };
        let columns =
            (table.fit != Fit::Wide).then(|| Columns::new(&table, &long::LAYOUT)).transpose()?;
        let (date, time) = match &columns {
            Some(columns) => (columns.position("date"), columns.position("period")),
            None => wide::time_columns(&table),
        };
        let periods = PeriodColumns::new(&table, date, time, options.date_order);
        Ok(Some(Self { table, columns, periods, options }))
    }

    pub fn read(&self, calendar: &Calendar, units: &Units) -> Result<Bids, Faults> {
        let measure = Measure { units, hours: calendar.hours };
        match &self.columns {
            Some(columns) => long::read(self, columns, calendar, &measure),
            None => wide::read(self, calendar, &measure),
        }
    }

    /// For a sheet that is a whole market: fills in the terms that it shows, and reads it.
    pub fn read_alone(&self, document: &mut Document) -> Result<Bids, Faults> {
        document.units = self.units();
        let (calendar, warning) = self.periods.complete(&self.table, document)?;
        self.options.capacity.periods.admit(calendar.periods, "periods", "periods")?;
        let mut read = self.read(&calendar, &document.units.clone().unwrap_or_default())?;
        read.warnings.extend(warning);
        Ok(read)
    }

    /// Those of its first quantity and its first price.
    fn units(&self) -> Option<Units> {
        let written: Vec<String> = match &self.columns {
            Some(columns) => ["quantity", "energy", "price"]
                .iter()
                .filter_map(|it| columns.unit(&self.table, it))
                .collect(),
            None => {
                (0..self.table.header.width()).map(|at| self.table.heading(at).1.into()).collect()
            }
        };
        let (powers, currencies): (Vec<_>, Vec<_>) =
            written.iter().map(|unit| labels_of(unit)).unzip();
        let (power, currency) =
            (powers.into_iter().flatten().next(), currencies.into_iter().flatten().next());
        let usual = Units::default();
        (power.is_some() || currency.is_some()).then(|| Units {
            power: power.map_or(usual.power, Into::into),
            currency: currency.unwrap_or(usual.currency),
        })
    }
}
