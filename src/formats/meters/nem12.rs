//! NEM12, the interval data of Australia's Meter Data File Format.
//!
//! A 200 record names a meter's register, each 300 record holds a day of it, and 400 records give the
//! quality of that day's parts. E registers count import, and B registers export.

use jiff::civil::Date;

use super::channel::{Channels, Entry};
use super::clock::wall_seconds;
use super::direction::Direction;
use super::{MeterReader, Readings};
use crate::base::Dimension;
use crate::base::{Faults, LARGEST, Place, Warning, excerpt};

/// The eastern market keeps UTC+10 all year, and the western one UTC+8.
const EASTERN: i32 = 10 * 3600;
const WESTERN: i32 = 8 * 3600;

/// A spreadsheet that has saved the file may have changed its commas.
fn with_commas(text: &str) -> String {
    match text.chars().find(|c| [',', ';', '\t'].contains(c)) {
        Some(other @ (';' | '\t')) => text.replace(',', ".").replace(other, ","),
        _ => text.into(),
    }
}

pub(super) fn starts(text: &str) -> bool {
    let text = with_commas(text);
    let fields = split(&text);
    matches!(fields[..], ["100", kind, ..] if kind.starts_with("NEM"))
        || matches!(fields[..], ["200", meter, registers, ..] if meter.len() >= 4 && registers.starts_with(char::is_uppercase))
}

/// The register that 300 records belong to.
struct Register {
    /// None if it counts no active energy.
    channel: Option<usize>,
    unit: String,
    seconds: u32,
}

struct File<'a> {
    reader: &'a MeterReader<'a>,
    channels: Channels,
    register: Option<Register>,
    offset: i32,
    has_ended: bool,
}

pub(super) fn read(text: &str, reader: &MeterReader) -> Result<Readings, Faults> {
    let is_western = reader.zone.and_then(|zone| zone.iana_name()) == Some("Australia/Perth");
    let offset = if is_western { WESTERN } else { EASTERN };
    let mut file = File {
        reader,
        channels: Channels::that_may_end(),
        register: None,
        offset,
        has_ended: false,
    };
    let (mut faults, mut warnings) = (Faults::default(), Vec::new());
    let text = with_commas(text).replace("\r\n", "\n");
    let mut lines = (1..).zip(text.split(['\n', '\r'])).peekable();
    while let Some((number, line)) = lines.next().filter(|_| !faults.is_full()) {
        let mut fields = split(line);
        while file.is_cut(&fields)
            && let Some((_, rest)) = lines.next_if(|it| !is_record(it.1))
        {
            fields.pop();
            fields.extend(split(rest));
            let message = format!(
                "the record of line {number} was broken over several lines, which were joined"
            );
            warnings.push(Warning::new("joined_lines", message));
            warnings.dedup();
            warnings.truncate(Warning::MOST_OF_A_KIND);
        }
        if let Err(cause) = file.add(number, &fields) {
            faults.add(&Place::new(format!("line {number}")), cause);
        }
    }
    if !file.has_ended {
        warnings.push(Warning::new(
            "no_end",
            "the file has no 900 record at its end, so it may have been cut short",
        ));
    }
    let runs = faults.or(file.channels)?.into_runs("line", reader, &mut warnings)?;
    if runs.is_empty() && file.register.is_some() {
        warnings.push(Warning::new(
            "skipped_series",
            "it has no readings of active energy, so nothing in it can be billed",
        ));
    }
    let offsets = runs.iter().take(1).map(|run| (run.start, offset)).collect();
    Ok(Readings { runs, warnings, offsets, ..Readings::default() })
}

fn split(line: &str) -> Vec<&str> {
    line.split(',').map(|field| field.trim_matches([' ', '\t', '"', '\u{1a}'])).collect()
}

fn is_record(line: &str) -> bool {
    ["100", "200", "300", "400", "500", "900"].contains(&split(line)[0])
}

impl Register {
    fn intervals(&self) -> usize {
        86_400 / self.seconds as usize
    }
}

impl File<'_> {
    /// Whether a day's record ends in a comma before its values do.
    fn is_cut(&self, fields: &[&str]) -> bool {
        let is_short = self.register.as_ref().is_some_and(|it| fields.len() < it.intervals() + 3);
        fields[0] == "300" && fields.last() == Some(&"") && is_short
    }

    fn add(&mut self, line: u32, fields: &[&str]) -> Result<(), String> {
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        if fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        self.has_ended = field(0) == "900";
        match field(0) {
            "100" if field(1) != "NEM12" => {
                Err(format!("is {}, where interval readings are NEM12", excerpt(field(1))))
            }
            "100" | "500" | "900" => Ok(()),
            "200" => self.begin_register(field(1), field(4), field(7), field(8)),
            "300" => self.add_day(line, fields),
            "400" => self.add_quality(field(1), field(2), field(3)),
            other => Err(format!("starts with {:?}, which is no NEM12 record", excerpt(other))),
        }
    }

    fn begin_register(
        &mut self,
        meter: &str,
        suffix: &str,
        unit: &str,
        minutes: &str,
    ) -> Result<(), String> {
        let minutes = minutes.parse::<u32>().ok().filter(|&it| it > 0 && 1440 % it == 0);
        let direction = match suffix.as_bytes().first().map(u8::to_ascii_uppercase) {
            Some(b'E') => Some(Direction::Import),
            Some(b'B') => Some(Direction::Export),
            Some(b'N') => Some(Direction::Net),
            _ => None,
        };
        // After a fault its days are passed over.
        self.register = Some(Register {
            channel: None,
            unit: unit.into(),
            seconds: 60 * minutes.unwrap_or(1440),
        });
        minutes.ok_or("needs an interval length that divides a day, in its ninth field")?;
        let Some(direction) = direction else { return Ok(()) };
        if unit.is_empty() {
            return Err("needs a unit, in its eighth field".into());
        }
        self.reader.measure().convert(1.0, unit, Dimension::Energy)?;
        let channel = Some(self.channels.find(meter, suffix, direction));
        self.register.iter_mut().for_each(|register| register.channel = channel);
        Ok(())
    }

    fn add_day(&mut self, row: u32, fields: &[&str]) -> Result<(), String> {
        let register = self.register.as_ref().ok_or("comes before any 200 record")?;
        let Some(channel) = register.channel else { return Ok(()) };
        let date = fields.get(1).and_then(|it| Date::strptime("%Y%m%d", it).ok());
        let midnight =
            date.and_then(|it| wall_seconds(it.into())).ok_or("needs a date such as 20270115")?;
        let count = register.intervals();
        let quality =
            fields.get(count + 2).filter(|it| it.starts_with(['A', 'E', 'F', 'N', 'S', 'V']));
        let quality =
            quality.ok_or_else(|| format!("needs {count} values, and then a quality flag"))?;
        let per_unit =
            self.reader.measure().convert(1.0, &register.unit, Dimension::Energy)?.recip();
        for (interval, text) in (0..).zip(&fields[2..count + 2]) {
            let number = text.parse::<f64>().ok().filter(|it| it.abs() <= LARGEST);
            let number = number.or(text.is_empty().then_some(f64::NAN));
            let value =
                number.ok_or_else(|| format!("{:?} is not a number", excerpt(text)))? / per_unit;
            let time = midnight - i64::from(self.offset) + interval * i64::from(register.seconds);
            let mut entry =
                Entry { time, value, seconds: register.seconds, row, ..Entry::default() };
            mark(&mut entry, quality);
            self.channels.all[channel].entries.push(entry);
        }
        Ok(())
    }

    fn add_quality(&mut self, first: &str, last: &str, quality: &str) -> Result<(), String> {
        let register = self.register.as_ref().ok_or("comes before any 200 record")?;
        let Some(channel) = register.channel else { return Ok(()) };
        let entries = &mut self.channels.all[channel].entries;
        let day =
            entries.len().checked_sub(register.intervals()).ok_or("comes before any 300 record")?;
        let range =
            first.parse::<usize>().ok().and_then(|it| it.checked_sub(1)).zip(last.parse().ok());
        let part = range.and_then(|(first, last)| entries[day..].get_mut(first..last));
        part.ok_or("names intervals that are not in the day")?
            .iter_mut()
            .for_each(|it| mark(it, quality));
        Ok(())
    }
}

/// Estimated, substituted and finally substituted values are not the meter's own. Null is no value.
fn mark(entry: &mut Entry, quality: &str) {
    entry.is_estimated = quality.starts_with(['E', 'S', 'F']);
    if quality.starts_with('N') {
        entry.value = f64::NAN;
    }
}
