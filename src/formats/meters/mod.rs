//! Meter readings, as meters and portals export them. Spot prices are read in the same way.

mod channel;
mod clock;
mod direction;
#[cfg(test)]
mod fuzz_tests;
mod green_button;
mod headings;
mod json;
mod nem12;
mod options;
mod run;
mod sheet;

use std::collections::{BTreeMap, HashMap};
use std::io::{Cursor, Read};

use jiff::tz::TimeZone;
pub(crate) use options::MeterOptions;
pub(crate) use run::{Run, Side, gcd, lcm};
use zip::ZipArchive;

use super::capacity::Capacity;
use super::table::{Measure, is_zip, measure_archive};
use super::{is_json, text};
use crate::base::{Faults, Units, Warning};

/// What one file holds.
#[derive(Default)]
pub(crate) struct Readings {
    pub runs: Vec<Run>,
    pub warnings: Vec<Warning>,
    /// By Unix time, some of the offsets that its times were written with.
    pub offsets: BTreeMap<i64, i32>,
    /// Of files that were joined by `extend`: the interval of each meter's last run.
    pub intervals: HashMap<String, u32>,
}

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
    pub capacity: Capacity,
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
        let start = text::decode_lossy(&bytes[..bytes.len().min(200)]);
        let start = start.trim_start().trim_start_matches('"');
        let is_energy = self.quantity == Quantity::Energy;
        if is_energy && start.starts_with('<') {
            green_button::read(&text::decode_lossy(bytes), self)
        } else if is_energy && nem12::starts(start) {
            nem12::read(&text::decode_lossy(bytes), self)
        } else if is_json(&bytes[..bytes.len().min(1000)]) {
            json::read(bytes, self)
        } else {
            sheet::read(bytes, self)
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
            let stem = path.file_stem().and_then(|stem| stem.to_str());
            let read = MeterReader { file_name: stem, ..*self }.read_file(&file);
            all.extend(
                read.map_err(|faults| faults.relocated(|it| Some(format!("{name}, {it}"))))?,
            );
        }
        Ok(Some(all))
    }

    fn measure(&self) -> Measure<'_> {
        Measure { units: self.units, hours: f64::NAN }
    }

    /// The meter of a file that names none.
    fn only_meter(&self) -> Result<&str, Faults> {
        let named = self.options.meter.as_deref().or(self.file_name);
        named.ok_or_else(|| Faults::one("meter", "is required, because the file names no meter"))
    }
}

impl Readings {
    pub fn extend(&mut self, later: Self) {
        self.intervals.extend(later.runs.iter().map(|run| (run.meter.clone(), run.seconds)));
        self.runs.extend(later.runs);
        self.warnings.extend(later.warnings);
        self.offsets.extend(later.offsets);
    }
}
