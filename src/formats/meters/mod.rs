//! Meter readings, as meters and portals export them. Spot prices are read in the same way.

mod channel;
mod clock;
mod direction;
mod evidence;
#[cfg(test)]
mod fuzz_tests;
mod green_button;
mod grid;
mod json;
pub(crate) mod layout;
mod mscons;
mod nem12;
mod obis;
mod options;
mod read_as;
mod readings;
mod register;
mod run;
mod sheet;
mod tariff_parts;

use std::collections::{HashMap, HashSet};
use std::io::{Cursor, Read};

use jiff::tz::TimeZone;
pub(crate) use options::MeterOptions;
pub(crate) use read_as::{ReadAs, SeriesRead};
pub(crate) use readings::Readings;
pub(crate) use register::is_clearly_a_register;
pub(crate) use run::{Conversion, Run, Side, gcd, lcm};
use zip::ZipArchive;

use self::layout::Layouts;
use super::capacity::Capacity;
use super::table::{Measure, is_zip, measure_archive};
use super::{is_json, text};
use crate::base::time::zoned;
use crate::base::{Faults, Units};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Energy,
    Price,
}

/// A reader, with what it needs to know beside the file.
#[derive(Clone, Copy)]
pub(crate) struct MeterReader<'a> {
    pub quantity: Quantity,
    pub options: &'a MeterOptions,
    /// Of times without an offset. If there is none, their clocks never change.
    pub zone: Option<&'a TimeZone>,
    pub units: &'a Units,
    pub period_seconds: Option<u32>,
    /// The interval of each meter's earlier readings, which a correction has too few to show.
    pub intervals: &'a HashMap<String, u32>,
    /// The meter of a file that names none, unless the options do.
    pub file_name: Option<&'a str>,
    pub is_in_an_archive: bool,
    /// The meters that the community names.
    pub meters: Option<&'a HashSet<&'a str>>,
    /// The community's own.
    pub layouts: Option<&'a Layouts>,
    pub capacity: Capacity,
}

#[derive(PartialEq)]
enum Format {
    GreenButton,
    Nem12,
    Mscons,
    Json,
    Table,
}

impl MeterReader<'_> {
    pub fn read(&self, bytes: &[u8]) -> Result<Readings, Faults> {
        self.options.check()?;
        let readings = match self.unzipped(bytes)? {
            Some(readings) => readings,
            None => self.read_file(bytes)?,
        };
        if readings.runs.is_empty()
            && !readings.warnings.iter().any(|it| it.code == "skipped_series")
        {
            let what =
                if self.quantity == Quantity::Price { "prices" } else { "readings of energy" };
            return Err(Faults::one("", format!("has no {what}")));
        }
        Ok(readings)
    }

    fn read_file(&self, bytes: &[u8]) -> Result<Readings, Faults> {
        let mut readings = match self.format_of(bytes) {
            Format::GreenButton => green_button::read(&text::decode_lossy(bytes), self),
            Format::Nem12 => nem12::read(&[("", &text::decode_lossy(bytes))], self),
            Format::Mscons => mscons::read(&text::decode_lossy(bytes), self),
            Format::Json => json::read(bytes, self),
            Format::Table => sheet::read(bytes, self),
        }?;
        let is_signed = self.quantity == Quantity::Energy
            && readings.runs.iter().flat_map(|run| &run.values).any(|&value| value < 0.0);
        readings.runs.iter_mut().for_each(|run| run.is_signed = is_signed && run.only.is_none());
        Ok(readings)
    }

    fn format_of(&self, bytes: &[u8]) -> Format {
        let start = text::decode_lossy(&bytes[..bytes.len().min(200)]);
        let start = start.trim_start().trim_start_matches('"');
        match self.quantity {
            Quantity::Energy if start.starts_with('<') => Format::GreenButton,
            Quantity::Energy if nem12::starts(start) => Format::Nem12,
            Quantity::Energy if mscons::starts(start) => Format::Mscons,
            _ if is_json(&bytes[..bytes.len().min(1000)]) => Format::Json,
            _ => Format::Table,
        }
    }

    /// The readings of each file in an archive, by name. None if it is a workbook or no archive.
    fn unzipped(&self, bytes: &[u8]) -> Result<Option<Readings>, Faults> {
        if !is_zip(bytes) {
            return Ok(None);
        }
        let damaged = |error: &dyn ToString| {
            Faults::one("", format!("is a zip file that cannot be read: {}", error.to_string()))
        };
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|it| damaged(&it))?;
        if ["[Content_Types].xml", "content.xml"]
            .iter()
            .any(|it| archive.index_for_name(it).is_some())
        {
            return Ok(None);
        }
        measure_archive(&mut archive, self.capacity.values)?;
        let (mut all, mut values) = (Readings::default(), 0);
        // NEM12 files are read together, for they date their corrections and may each hold a day.
        let mut nem12_files = Vec::new();
        for index in 0..archive.len() {
            let mut entry = archive.by_index(index).map_err(|it| damaged(&it))?;
            let path = entry.enclosed_name().unwrap_or_default();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            // Finder adds hidden files, and Green Button downloads a style sheet.
            if entry.is_dir() || name.starts_with('.') || name.ends_with(".xslt") {
                continue;
            }
            let mut file = Vec::new();
            entry.read_to_end(&mut file).map_err(|it| damaged(&it))?;
            values += super::size::Size::of(&file, None).values;
            self.capacity.values.admit(values, "values", "")?;
            if self.format_of(&file) == Format::Nem12 {
                nem12_files.push((name.into_owned(), text::decode_lossy(&file).into_owned()));
                continue;
            }
            let file_name = path.file_stem().and_then(|stem| stem.to_str());
            let read = MeterReader { file_name, is_in_an_archive: true, ..*self }.read_file(&file);
            let added = read.and_then(|read| all.extend(read.of_file(&name)));
            added.map_err(|faults| faults.relocated(|it| Some(format!("{name}, {it}"))))?;
        }
        if !nem12_files.is_empty() {
            let files = Vec::from_iter(nem12_files.iter().map(|(name, text)| (&**name, &**text)));
            all.extend(nem12::read(&files, self)?)?;
        }
        Ok(Some(all))
    }

    fn measure(&self) -> Measure<'_> {
        Measure { units: self.units, hours: f64::NAN }
    }

    /// How many of the community's unit of power make a kilowatt.
    fn kilowatt(&self) -> f64 {
        self.units.kilowatt()
    }

    /// A time for a message.
    fn shown(&self, time: i64) -> String {
        zoned(time, self.zone.unwrap_or(&TimeZone::UTC)).strftime("%F %R%:z").to_string()
    }

    fn is_a_members(&self, meter: &str) -> bool {
        self.meters.is_some_and(|meters| meters.contains(meter))
    }

    /// Whether the community names this meter, or has readings of it.
    fn knows(&self, meter: &str) -> bool {
        self.is_a_members(meter) || self.meters.is_none() && self.intervals.contains_key(meter)
    }

    /// The meter of a file that names none.
    fn only_meter(&self) -> Result<&str, Faults> {
        let named = self.options.meter.as_deref().or(self.file_name);
        named.ok_or_else(|| Faults::one("meter", "is required, because the file names no meter"))
    }
}
