//! How a file was read, for its user to check.

use std::ops::Range;

use jiff::tz::TimeZone;
use serde::Serialize;
use utoipa::ToSchema;

use super::channel::Channel;
use super::direction::Direction;
use super::options::StampsAt;
use super::{MeterReader, Quantity};
use crate::base::by_id;
use crate::base::error::readable;
use crate::base::time::zoned;

/// How one file was read.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct ReadAs {
    /// Its name. Null for the body of a request, unless that is a zip file.
    pub file: Option<String>,
    /// A layout's name, `given` for a document, `proposed` for what the table itself showed, or `nem12`,
    /// `green-button` or `mscons`.
    pub layout: String,
    /// Which end of its interval each time was taken to mark. Null if the file has both.
    #[schema(inline)]
    pub stamps: Option<StampsAt>,
    /// One for each direction of each meter, or for each series of prices.
    pub meters: Vec<SeriesRead>,
    /// The columns and the series that were not read.
    pub skipped: Vec<Skipped>,
}

/// One direction of a meter, or one series of prices.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub(crate) struct SeriesRead {
    pub meter: String,
    /// The heading or the code under which the file has it.
    pub source: String,
    /// `net` is negative for export. Null for prices.
    #[schema(inline)]
    pub direction: Option<Direction>,
    /// The unit that the file's numbers were taken to be in.
    pub unit: String,
    /// Whether they are running totals, whose differences were taken.
    pub register: bool,
    /// The interval of its last reading.
    pub minutes: f64,
    /// When its first interval starts and its last ends, in RFC 3339.
    pub from: String,
    pub to: String,
    /// Its energy, in the community's unit. Null for prices.
    pub total: Option<f64>,
    /// Its mean price, in the community's units. Null for readings.
    pub mean: Option<f64>,
    #[serde(skip)]
    times: Range<i64>,
}

/// A column or a series that was not read.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[schema(as = SkippedColumn)]
pub(crate) struct Skipped {
    pub name: String,
    pub reason: String,
}

impl Skipped {
    /// A file's answer lists no more.
    pub(super) const MOST: usize = 1000;
}

impl ReadAs {
    pub(super) fn new(layout: &str, mut meters: Vec<SeriesRead>, skipped: Vec<Skipped>) -> Self {
        meters.sort_by(|a, b| by_id(&a.meter, &b.meter));
        Self { file: None, layout: layout.into(), stamps: None, meters, skipped }
    }

    /// Writes its times, whose zone may be known only when all files have been read.
    pub fn write_times(&mut self, zone: &TimeZone) {
        for series in &mut self.meters {
            let times = [series.times.start, series.times.end];
            [series.from, series.to] =
                times.map(|time| zoned(time, zone).strftime("%FT%T%:z").to_string());
        }
    }
}

impl SeriesRead {
    /// `all` are the channels of its meter.
    pub(super) fn of(channel: &Channel, all: &[Channel], reader: &MeterReader) -> Self {
        let (is_energy, units) = (reader.quantity == Quantity::Energy, reader.units);
        let (mut sum, mut seconds) = (0.0, 0.0);
        for entry in channel.entries.iter().filter(|entry| !entry.value.is_nan()) {
            let length = f64::from(entry.seconds);
            (sum, seconds) = (
                sum + if is_energy { entry.value } else { entry.value * length },
                seconds + length,
            );
        }
        let direction = match channel.direction {
            Direction::Plain if all.len() > 1 => Direction::Import,
            Direction::Plain => Direction::Net,
            direction => direction,
        };
        let unit = match &*channel.unit {
            "" if is_energy => format!("{}h", units.power),
            "" => format!("{}/{}h", units.currency, units.power),
            per if per.starts_with('/') => format!("{}{per}", units.currency),
            unit => unit.into(),
        };
        let (from, to) = channel.times();
        Self {
            meter: channel.meter.clone(),
            source: if channel.source.is_empty() { &channel.name } else { &channel.source }.clone(),
            direction: is_energy.then_some(direction),
            unit,
            register: channel.is_register == Some(true),
            minutes: channel.entries.last().map_or(0.0, |entry| f64::from(entry.seconds) / 60.0),
            from: String::new(),
            to: String::new(),
            total: is_energy.then(|| (sum * 1e9).round() / 1e9),
            mean: (!is_energy && seconds > 0.0).then(|| readable(sum / seconds)),
            times: from..to,
        }
    }
}
