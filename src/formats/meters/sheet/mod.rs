//! Readings from a table: a column a meter, or a row a reading.

mod row;

use std::collections::BTreeMap;

use super::channel::{Channels, Entry};
use super::clock::{settle, usual_step};
use super::headings::{Headings, MISSING, ValueColumn, direction_of, find_header, says_utc};
use super::options::StampsAt;
use super::{MeterReader, Quantity, Readings};
use crate::base::error::first_few;
use crate::base::{Dimension, Electric, Faults, LARGEST, Place, Warning, electric, excerpt};
use crate::formats::table::{Cell, Numbers, Record, Stamps, Table, is_number, is_unit};

struct Sheet<'a> {
    reader: &'a MeterReader<'a>,
    table: &'a Table<'a>,
    headings: Headings,
    stamps: Stamps,
    is_utc: bool,
    numbers: Numbers,
    /// By value column: its channel if every row has the same, and its unit's scale likewise.
    fixed: Vec<(Option<usize>, Option<Scale>)>,
    channels: Channels,
    offsets: BTreeMap<i64, i32>,
    /// The day and the offset that were noted last.
    noted: (i64, i32),
    remarks: Vec<usize>,
}

/// What converts a column's numbers. A power of ten divides exactly, where its inverse would not.
#[derive(Clone, Copy)]
struct Scale {
    times: f64,
    over: f64,
    is_power: bool,
}

pub(super) fn read(bytes: &[u8], reader: &MeterReader) -> Result<Readings, Faults> {
    let table = Table::open(bytes, &reader.options.for_tables(reader.capacity), &find_header)?;
    let table = table.ok_or_else(|| {
        Faults::one("", "needs a header, and then rows with a time, such as `time,home-1,home-2` or `meter,time,kWh`")
    })?;
    let is_reading = |row: &Record| row.cells().count() > 1;
    let Some(first) = table.find_in_rows(|row| is_reading(row).then(|| row.clone())) else {
        return Ok(Readings::default());
    };
    let mut sheet = Sheet::new(&table, &first, reader)?;
    let mut faults = Faults::default();
    table.each_row(&mut faults, |row, faults| sheet.add(row, faults));
    faults.or(sheet)?.finish()
}

impl<'a> Sheet<'a> {
    fn new(table: &'a Table, first: &Record, reader: &'a MeterReader) -> Result<Self, Faults> {
        let headings = Headings::of(table, first, reader.quantity);
        let Some(time) = headings.start.or(headings.end) else {
            return Err(Faults::one(
                format!("row {}", first.number),
                "has no time, such as 2027-01-15 17:30",
            ));
        };
        if headings.values.is_empty() {
            return Err(Faults::one(
                format!("row {}", table.header.number),
                "has no column of values, such as `kWh`",
            ));
        }
        let shown = || table.find_in_rows(|row| Stamps::order_shown(row.text(time.stamp)));
        let is_open = Stamps { order: None }.readings(first.text(time.stamp))[0].is_some()
            && !first.text(time.stamp).bytes().take(4).all(|byte| byte.is_ascii_digit());
        let stamps = Stamps { order: reader.options.date_order.or_else(|| is_open.then(shown)?) };
        let positions = Vec::from_iter(headings.values.iter().map(|column| column.at));
        let numbers = table.numbers(&positions, reader.options.decimal);
        let (mut channels, mut fixed, mut faults) =
            (Channels::default(), Vec::new(), Faults::default());
        for column in &headings.values {
            let (heading, place) = (table.heading(column.at).0, table.header.place_of(column.at));
            let meter = match (&column.meter, headings.meter) {
                (Some(meter), _) => Some(meter.as_str()),
                (None, Some(_)) => None,
                (None, None) if reader.quantity == Quantity::Price => {
                    Some(reader.options.meter.as_deref().unwrap_or(heading))
                }
                (None, None) => Some(reader.only_meter()?),
            };
            let is_twin =
                |other: &&ValueColumn| other.meter.is_none() && other.direction == column.direction;
            if column.meter.is_none()
                && reader.quantity == Quantity::Energy
                && headings.values.iter().find(is_twin).is_some_and(|it| it.at < column.at)
            {
                faults.add(
                    &place,
                    format!(
                        "{:?} holds the same as an earlier column: remove one",
                        excerpt(heading)
                    ),
                );
            }
            let channel = meter.filter(|_| headings.direction.is_none());
            let channel = channel
                .map(|meter| channels.find(meter, column.direction.name(), column.direction));
            let scale =
                headings.unit.is_none().then(|| Scale::of(&column.unit, reader)).transpose();
            fixed.push((
                channel,
                scale.map_err(|cause| faults.add(&place, cause)).unwrap_or_default(),
            ));
        }
        let is_utc = [Some(time.stamp), time.clock]
            .into_iter()
            .flatten()
            .any(|at| says_utc(table.header.text(at)));
        let (offsets, noted, remarks) = Default::default();
        faults.or(Self {
            reader,
            table,
            headings,
            stamps,
            is_utc,
            numbers,
            fixed,
            channels,
            offsets,
            noted,
            remarks,
        })
    }

    fn add(&mut self, row: &Record, faults: &mut Faults) {
        let mut cells = row.cells();
        let is_sentence = cells.next().is_some_and(|(_, it)| {
            it.text.starts_with('#') || it.text.split(' ').count() > 3 && !is_number(it.text)
        });
        if is_sentence && cells.next().is_none() {
            return self.remarks.push(row.number);
        }
        let width = self.table.header.width();
        if let Some(at) = (width..row.width()).find(|&at| row.cell(at).is_some()) {
            return faults.add(
                &row.place_of(at),
                "is under no header; is a delimiter in a number not quoted?",
            );
        }
        let entry = match self.entry(row) {
            Ok(entry) => entry,
            Err((at, cause)) => return faults.add(&row.place_of(at), cause),
        };
        for index in 0..self.fixed.len() {
            if let Err((at, cause)) = self.add_value(row, index, entry) {
                faults.add(&row.place_of(at), cause);
            }
        }
    }

    fn add_value(
        &mut self,
        row: &Record,
        index: usize,
        entry: Entry,
    ) -> Result<(), (usize, String)> {
        let (column, (channel, scale)) = (&self.headings.values[index], self.fixed[index]);
        let mut direction = column.direction;
        if let Some(at) = self.headings.direction {
            let unknown =
                || (at, format!("{:?} is neither import nor export", excerpt(row.text(at))));
            direction = direction_of(row.text(at)).ok_or_else(unknown)?;
        }
        let channel = match channel {
            Some(channel) => channel,
            None => {
                let meter = match (&column.meter, self.headings.meter) {
                    (Some(meter), _) => meter,
                    (None, Some(at)) => row.cell(at).ok_or((at, "needs a meter".into()))?.text,
                    (None, None) => self
                        .reader
                        .only_meter()
                        .map_err(|_| (column.at, "needs the option `meter`".into()))?,
                };
                let name = self.headings.direction.map_or(direction.name(), |at| row.text(at));
                self.channels.find(meter, name, direction)
            }
        };
        let unit = self.headings.unit.map_or(&*column.unit, |at| row.text(at));
        let value = row.cell(column.at).map(|cell| self.value(cell, scale, unit));
        let (value, is_power) =
            value.unwrap_or(Ok((f64::NAN, false))).map_err(|cause| (column.at, cause))?;
        self.channels.all[channel].entries.push(Entry { value, is_power, ..entry });
        Ok(())
    }

    /// In the community's units, and whether it is a power.
    fn value(&self, cell: Cell, scale: Option<Scale>, unit: &str) -> Result<(f64, bool), String> {
        let quoted = |cause: &str| format!("{:?} {cause}", excerpt(cell.text));
        let (number, own) = match self.numbers.read(cell) {
            Ok(read) if read.0.abs() <= LARGEST => read,
            Ok(_) => return Err(quoted("is too large")),
            Err(_) if MISSING.iter().any(|it| it.eq_ignore_ascii_case(cell.text)) => {
                return Ok((f64::NAN, false));
            }
            Err(cause) => return Err(quoted(cause)),
        };
        if self.reader.quantity == Quantity::Price && !own.is_empty() {
            return Ok((
                self.numbers.measured(cell, unit, Dimension::Price, &self.reader.measure())?,
                false,
            ));
        }
        if !own.is_empty() && !is_unit(&own) {
            return Err(quoted("is not a number"));
        }
        let scale = match scale.filter(|_| own.is_empty()) {
            Some(scale) => scale,
            None => Scale::of(if own.is_empty() { unit } else { &own }, self.reader)
                .map_err(|it| quoted(&it))?,
        };
        Ok((number * scale.times / scale.over, scale.is_power))
    }

    fn finish(mut self) -> Result<Readings, Faults> {
        let (reader, header, mut faults) = (self.reader, &self.table.header, Faults::default());
        let at_end =
            reader.options.stamps.map_or(self.headings.start.is_none(), |it| it == StampsAt::End);
        let at_end = at_end && self.headings.start.zip(self.headings.end).is_none();
        let of_file =
            self.channels.all.iter().take(100).filter_map(usual_step).map(|it| it.0).min();
        for channel in &mut self.channels.all {
            if let Err((row, cause)) = settle(channel, (at_end, of_file), reader) {
                faults.add(&Place::new(format!("row {row}")), cause);
            }
            // Some portals write all export as negative. Anything else negative in such a column is a net value.
            if channel.direction.is_given() && !channel.entries.iter().any(|it| it.value > 0.0) {
                channel.entries.iter_mut().for_each(|entry| entry.value = entry.value.abs());
            }
            if let Some(entry) =
                channel.entries.iter().find(|it| channel.direction.is_given() && it.value < 0.0)
            {
                let place = Place::new(format!("row {}, {}", entry.row, channel.name));
                faults.add(
                    &place.of(&channel.meter),
                    "is negative, though other exports are positive",
                );
            }
        }
        faults.or(())?;
        let skipped = first_few(
            self.headings.skipped.iter().map(|&at| format!("{:?}", excerpt(header.text(at)))),
        );
        let remarks = first_few(self.remarks.iter().map(usize::to_string));
        let notes = [
            ("skipped_columns", "these columns hold no readings", skipped),
            ("skipped_rows", "these rows hold only a remark", remarks),
        ];
        let warn = |(code, what, list): (&str, &str, String)| {
            Warning::new(code, format!("{what}, and were skipped: {list}"))
        };
        let mut warnings =
            Vec::from_iter(notes.into_iter().filter(|it| !it.2.is_empty()).map(warn));
        let runs = self.channels.into_runs("row", reader, &mut warnings)?;
        Ok(Readings { runs, warnings, offsets: self.offsets, ..Readings::default() })
    }
}

impl Scale {
    fn of(unit: &str, reader: &MeterReader) -> Result<Self, String> {
        let unit =
            if unit.is_empty() { reader.options.unit.as_deref().unwrap_or_default() } else { unit };
        let dimension = match (reader.quantity, electric(unit)) {
            (Quantity::Price, _) => Dimension::Price,
            (_, Some(Electric::Power(_))) => Dimension::Power,
            _ => Dimension::Energy,
        };
        let factor = reader.measure().convert(1.0, unit, dimension)?;
        let (times, over) =
            if factor < 1.0 { (1.0, factor.recip().round()) } else { (factor, 1.0) };
        Ok(Self { times, over, is_power: dimension == Dimension::Power })
    }
}
