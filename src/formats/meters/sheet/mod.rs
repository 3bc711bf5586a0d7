//! The one reader of tables of readings and prices, which obeys a layout and the evidence.

mod cells;
mod finish;
mod scale;
mod stamps;
mod times;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use jiff::tz::TimeZone;

use self::cells::{Description, Descriptions, Quality};
use self::scale::{Scale, conversion};
use super::channel::{Channels, Entry};
use super::evidence::vocabulary::TOTAL;
use super::evidence::{
    Across, Label, Plan, Sample, StampColumns, find_header, is_zero, keyed, names_a_meter,
};
use super::layout::{Choice, Layout, choose};
use super::{MeterReader, Quantity, Readings};
use crate::base::error::first_few;
use crate::base::{Faults, excerpt};
use crate::formats::table::{Fit, Numbers, Record, Stamps, Table, is_number, split_unit};

/// The column, and what is wrong with its cell.
type RowFault = (usize, String);

struct Sheet<'a> {
    reader: &'a MeterReader<'a>,
    table: &'a Table<'a>,
    choice: &'a Choice<'a>,
    plan: Plan,
    /// The number of the first row of readings.
    first_row: usize,
    stamps: Stamps,
    /// Of the times without an offset.
    clock: TimeZone,
    numbers: Numbers,
    /// By value column, what every row has in common.
    fixed: Vec<Fixed>,
    descriptions: Descriptions<'a>,
    channels: Channels,
    offsets: BTreeMap<i64, i32>,
    /// The day and the offset that were noted last.
    noted: (i64, i32),
    /// The last stamp and its time, which the next row repeats where the meters take turns.
    last_stamp: (String, Option<(i64, bool)>),
    has_24_00: bool,
    remarks: Vec<usize>,
    /// The cells for which rows were left out.
    left_out: BTreeSet<String>,
    /// The meters that have rows in cubic metres, and so count gas in their rows of kWh too.
    gas_meters: HashSet<String>,
}

#[derive(Clone, Copy, Default)]
struct Fixed {
    channel: Option<usize>,
    scale: Option<Scale>,
    /// The time that the heading gives.
    heading: Entry,
}

pub(super) fn read(bytes: &[u8], reader: &MeterReader) -> Result<Readings, Faults> {
    let (mut table, choice) = open(bytes, reader)?;
    if table.fit == Fit::Named {
        table.widen_header();
    }
    let options = reader.options.or(&choice.layout);
    let reader = &MeterReader { options: &options, ..*reader };
    let Some(sample) = Sample::of(&table, &|row| is_skipped(row, &choice.layout)) else {
        return Ok(Readings::default());
    };
    let plan = Plan::of(&table, &sample, &choice.layout, reader)?;
    let mut sheet = Sheet::new(&table, &choice, plan, &sample, reader)?;
    let mut faults = Faults::default();
    table.each_row(&mut faults, |row, faults| sheet.add(row, faults));
    faults.or(sheet)?.finish(&sample)
}

/// The table, and the layout that was asked for or recognised.
fn open<'a>(bytes: &'a [u8], reader: &MeterReader<'a>) -> Result<(Table<'a>, Choice<'a>), Faults> {
    let asked =
        reader.options.layout.as_deref().map(|it| choose(it, reader.layouts)).transpose()?;
    if let Some(layout) = asked
        .as_ref()
        .map(|it| &it.layout)
        .filter(|it| it.holds.is_some() && !it.is_for(reader.quantity))
    {
        let kind = if layout.is_for(Quantity::Price) {
            "prices, not of readings"
        } else {
            "readings, not of prices"
        };
        return Err(Faults::one("layout", format!("is one of {kind}")));
    }
    let find = |rows: &[Record]| match &asked {
        Some(choice) => choice.layout.find_header(rows),
        None => {
            let signed = rows.iter().position(|row| reader.recognise(row).is_some());
            signed.map(|at| (Fit::Named, at)).or_else(|| find_header(rows))
        }
    };
    let Some(table) = Table::open(bytes, &reader.options.for_tables(reader.capacity), &find)?
    else {
        let signature = asked.iter().flat_map(|choice| &choice.layout.signature);
        let names =
            first_few(Vec::from_iter(signature.map(|it| format!("{:?}", it.as_str()))).into_iter());
        return Err(Faults::one("", match &*names {
            "" => "needs a header, and then rows with a time, such as `time,home-1,home-2` or `meter,time,kWh`".into(),
            names => format!("has no row with the layout's headings {names}"),
        }));
    };
    let proposed = || Choice { name: "proposed", layout: Cow::Owned(Layout::default()) };
    let choice = asked.or_else(|| reader.recognise(&table.header)).unwrap_or_else(proposed);
    Ok((table, choice))
}

fn is_skipped(row: &Record, layout: &Layout) -> bool {
    layout.skip_rows.as_ref().is_some_and(|first_cell| first_cell.matches(row.text(0)))
}

impl<'a> Sheet<'a> {
    fn new(
        table: &'a Table,
        choice: &'a Choice,
        plan: Plan,
        sample: &Sample,
        reader: &'a MeterReader,
    ) -> Result<Self, Faults> {
        let positions = Vec::from_iter(plan.values.iter().map(|column| column.at));
        let mut sheet = Self {
            reader,
            table,
            choice,
            first_row: sample.first.number,
            stamps: Stamps {
                order: reader
                    .options
                    .date_order
                    .or_else(|| stamps::order_shown(table, &plan, sample)),
            },
            clock: plan.times.clock.as_ref().or(reader.zone).cloned().unwrap_or(TimeZone::UTC),
            numbers: table.numbers(&positions, reader.options.decimal),
            plan,
            fixed: Vec::new(),
            descriptions: Descriptions::new(&choice.layout),
            channels: Channels::default(),
            offsets: BTreeMap::new(),
            noted: (0, 0),
            last_stamp: Default::default(),
            has_24_00: false,
            remarks: Vec::new(),
            left_out: BTreeSet::new(),
            gas_meters: HashSet::new(),
        };
        let mut faults = Faults::default();
        for index in 0..positions.len() {
            match sheet.fix(index, sample) {
                Ok(fixed) => sheet.fixed.push(fixed),
                Err((at, cause)) => faults.add(&table.header.place_of(at), cause),
            }
        }
        faults.or(sheet)
    }

    fn fix(&mut self, index: usize, sample: &Sample) -> Result<Fixed, RowFault> {
        let (plan, column) = (&self.plan, &self.plan.values[index]);
        let (at, time) = (column.at, column.time);
        let by_rows = plan.direction.or(plan.unit).or(plan.channel).is_some();
        let scale = Scale::of(&column.unit, self.reader).map(Some);
        let scale =
            scale.or_else(|cause| if plan.unit.is_some() { Ok(None) } else { Err((at, cause)) })?;
        let is_fixed = !by_rows && (column.meter.is_some() || plan.meter.is_none());
        let channel = is_fixed.then(|| self.channel(index, &sample.first, None)).transpose()?;
        let is_whole = matches!(time, Some(Across::Whole));
        let heading = if is_whole { self.entry_of_heading(at)? } else { Entry::default() };
        Ok(Fixed { channel, scale, heading })
    }

    fn add(&mut self, row: &Record, faults: &mut Faults) {
        if row.number < self.first_row || is_skipped(row, &self.choice.layout) {
            return self.remarks.push(row.number);
        }
        let mut cells = row.cells();
        if let (Some((at, only)), None) = (cells.next(), cells.next()) {
            if names_a_meter(keyed(only.text).0) {
                return faults.add(
                    &row.place_of(at),
                    "names another meter: put each meter's rows into a file of their own",
                );
            }
            if only.text.starts_with('#')
                || only.text.split(' ').count() > 3 && !is_number(only.text)
            {
                return self.remarks.push(row.number);
            }
        }
        if let Err((at, cause)) = self.add_readings(row, faults) {
            faults.add(&row.place_of(at), cause);
        }
    }

    fn add_readings(&mut self, row: &Record, faults: &mut Faults) -> Result<(), RowFault> {
        let width = self.table.header.width();
        if let Some(at) = (width..row.width()).find(|&at| row.cell(at).is_some()) {
            return Err((at, "is under no header; is a delimiter in a number not quoted?".into()));
        }
        // Another table beside this one may be longer.
        let is_beyond = |time: StampColumns| {
            row.cell(time.stamp).is_none()
                && self.plan.values.iter().all(|it| row.cell(it.at).is_none())
        };
        if self.plan.times.first().is_some_and(is_beyond) && self.choice.name != "proposed" {
            return Ok(());
        }
        if let Some(at) = self.cause_to_leave_out(row) {
            let is_a_volume = Some(at) == self.plan.unit && ["m³", "m3"].contains(&row.text(at));
            self.gas_meters
                .extend(self.plan.meter.filter(|_| is_a_volume).map(|at| row.text(at).into()));
            self.left_out.extend((self.left_out.len() < 100).then(|| excerpt(row.text(at))));
            return Ok(());
        }
        let entry = match self.entry(row) {
            Err(_)
                if row
                    .cells()
                    .next()
                    .is_some_and(|(_, first)| Label::of(first.text).says(TOTAL)) =>
            {
                self.remarks.push(row.number);
                return Ok(());
            }
            entry => entry?,
        };
        if let Some(&at) =
            self.plan.watched.iter().find(|&&at| !is_zero(row.text(at)) && is_number(row.text(at)))
        {
            return Err((at, "has a number, though the column's first rows have none: give a layout that lists or skips it".into()));
        }
        let described = self.plan.direction.map(|at| self.descriptions.of(row.text(at)));
        for index in 0..self.fixed.len() {
            if let Err((at, cause)) = self.add_value(row, index, entry, described.as_deref()) {
                faults.add(&row.place_of(at), cause);
            }
        }
        Ok(())
    }

    /// The column whose cell says that the row is not to be read.
    fn cause_to_leave_out(&mut self, row: &Record) -> Option<usize> {
        let (plan, descriptions) = (&self.plan, &mut self.descriptions);
        let unwanted = plan.only.iter().find(|(at, wanted)| !wanted.matches(row.text(*at)));
        let describing = plan.commodities.iter().chain(&plan.direction).chain(&plan.unit);
        let mut of_energy =
            describing.filter(|_| self.reader.quantity == Quantity::Energy).copied();
        unwanted
            .map(|&(at, _)| at)
            .or_else(|| of_energy.find(|&at| descriptions.of(row.text(at)).is_other))
    }

    /// `described` is what the row's cell of directions says.
    fn add_value(
        &mut self,
        row: &Record,
        index: usize,
        entry: Entry,
        described: Option<&Description>,
    ) -> Result<(), RowFault> {
        let Fixed { channel, scale, heading } = self.fixed[index];
        let channel = match channel {
            Some(channel) => channel,
            None => self.channel(index, row, described)?,
        };
        let column = &self.plan.values[index];
        let unit = self.unit_in(row, described);
        let value = row.cell(column.at).map(|cell| {
            self.value(cell, scale.filter(|_| unit.is_none()), unit.unwrap_or(&column.unit))
        });
        let (mut value, is_power) =
            value.unwrap_or(Ok((f64::NAN, false))).map_err(|cause| (column.at, cause))?;
        let mut entry = column.time.map_or(entry, |across| across.entry(entry, heading));
        if let Some(at) = column.quality {
            let quality = self.descriptions.quality(row.text(at));
            entry.is_estimated = quality != Quality::Actual;
            value = if quality == Quality::Missing && value == 0.0 { f64::NAN } else { value };
        }
        self.channels.all[channel].entries.push(Entry { value, is_power, ..entry });
        Ok(())
    }

    /// The unit that a row gives to its readings.
    fn unit_in<'r>(&self, row: &'r Record, described: Option<&'r Description>) -> Option<&'r str> {
        let in_its_column = self.plan.unit.and_then(|at| row.cell(at)).map(|cell| cell.text);
        in_its_column.or(described.map(|it| &*it.unit).filter(|unit| !unit.is_empty()))
    }

    /// The channel of a cell, which is added if it is new. A file's own meter has no id until the end.
    fn channel(
        &mut self,
        index: usize,
        row: &Record,
        described: Option<&Description>,
    ) -> Result<usize, RowFault> {
        let (plan, column) = (&self.plan, &self.plan.values[index]);
        let meter = match (&column.meter, plan.meter) {
            (Some(meter), _) => meter,
            (None, Some(at)) => row
                .cell(at)
                .ok_or((at, "needs a meter".into()))?
                .text
                .trim_start_matches(|c| c == '\'' && !plan.names_meters),
            (None, None) => "",
        };
        let (heading, by_row) =
            (self.table.header.text(column.at), plan.direction.filter(|_| column.yields_to_rows));
        let mut direction = column.direction;
        if let Some(at) = by_row {
            let unknown = || {
                (
                    at,
                    format!(
                        "{:?} is neither import nor export: a layout's `imports`, `exports` or `only` can say what it is",
                        excerpt(row.text(at))
                    ),
                )
            };
            direction = described.and_then(|it| it.direction).ok_or_else(unknown)?;
        }
        let in_the_row = plan.channel.or(by_row).map(|at| row.text(at));
        let key = described
            .filter(|_| by_row.is_some() && plan.channel.is_none())
            .map(|it| &*it.key)
            .or(in_the_row);
        let is_apart = column.time.is_none()
            && (column.is_listed || column.is_part || column.is_register == Some(true));
        let name = match (key, is_apart) {
            (Some(text), true) if plan.values.len() > 1 => Cow::Owned(format!("{text}, {heading}")),
            (Some(text), _) => text.into(),
            (None, true) => heading.into(),
            (None, false) => direction.name().into(),
        };
        let count = self.channels.all.len();
        let found =
            self.channels.find(meter, &name, direction).map_err(|cause| (column.at, cause))?;
        if found == count {
            let in_the_cell = split_unit(row.text(column.at))
                .map(|(_, unit)| unit)
                .filter(|it| !it.is_empty() && is_number(row.text(column.at)));
            let unit = in_the_cell
                .as_deref()
                .or(self.unit_in(row, described))
                .unwrap_or(&column.unit)
                .to_owned();
            let channel = &mut self.channels.all[found];
            channel.source =
                in_the_row.unwrap_or(if column.time.is_some() { "" } else { heading }).into();
            channel.is_part = column.is_part || described.is_some_and(|it| it.is_part);
            // A table of the user's own is never differenced unasked.
            let is_named = column.meter.is_some() && !column.is_listed
                || self.reader.quantity == Quantity::Price;
            channel.is_register = column
                .is_register
                .or(described.filter(|it| it.is_register).map(|_| true))
                .or(is_named.then_some(false));
            (channel.conversion, channel.unit) = (conversion(&unit, self.reader), unit);
        }
        Ok(found)
    }
}
