//! NEM12, the interval data of Australia's Meter Data File Format.
//!
//! A 200 record names a meter's register, each 300 record holds a day of it, and 400 records give the
//! quality of that day's parts. E registers count import, and B registers export.

mod days;

use std::collections::BTreeSet;
use std::rc::Rc;

use jiff::civil::Date;

use self::days::Day;
use super::channel::{Channels, Entry};
use super::clock::wall_seconds;
use super::direction::Direction;
use super::{MeterReader, Readings};
use crate::base::error::first_few;
use crate::base::time::zoned;
use crate::base::{Dimension, Faults, LARGEST, Place, Warning, excerpt};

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
    configuration: Rc<str>,
    unit: String,
    seconds: u32,
    has_a_day: bool,
}

struct Files<'a> {
    reader: &'a MeterReader<'a>,
    channels: Channels,
    days: Vec<Day>,
    register: Option<Register>,
    /// The meters that were named, until it is known which have readings.
    unread: BTreeSet<String>,
    offset: i32,
}

/// Each file has its name, which is empty unless it is one of an archive's.
pub(super) fn read(files: &[(&str, &str)], reader: &MeterReader) -> Result<Readings, Faults> {
    let offset_in = |time: i64| reader.zone.map(|zone| zoned(time, zone).offset().seconds());
    // January and July of 2026.
    let is_western = [1_767_225_600, 1_782_864_000].map(offset_in) == [Some(WESTERN); 2];
    let offset = if is_western { WESTERN } else { EASTERN };
    let mut channels = Channels::that_may_end();
    channels.empty_is_a_gap = true;
    let mut all = Files {
        reader,
        channels,
        days: Vec::new(),
        register: None,
        unread: BTreeSet::new(),
        offset,
    };
    for (name, text) in files {
        let within = |place: &str| (!name.is_empty()).then(|| format!("{name}, {place}"));
        all.add_file(text).map_err(|faults| faults.relocated(within))?;
    }
    let Files { mut channels, days, mut unread, .. } = all;
    days::fill(&mut channels, days, reader)?;
    channels
        .all
        .iter()
        .filter(|it| !it.entries.is_empty())
        .for_each(|it| _ = unread.remove(&it.meter));
    if !unread.is_empty() {
        let meters = first_few(unread.into_iter());
        let message = format!(
            "these meters have no readings of active energy, so nothing of theirs can be billed: {meters}"
        );
        channels.warnings.push(Warning::new("skipped_series", message));
    }
    let mut read = channels.into_readings("line", "nem12", reader)?;
    if read.runs.is_empty() && !read.read_as[0].meters.is_empty() {
        read.warnings.push(Warning::new(
            "skipped_series",
            "it has no readings of active energy, so nothing in it can be billed",
        ));
    }
    read.offsets = read.runs.iter().take(1).map(|run| (run.start, offset)).collect();
    Ok(read)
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

impl Files<'_> {
    /// Whether a day's record ends in a comma before its values do.
    fn is_cut(&self, fields: &[&str]) -> bool {
        let is_short = self.register.as_ref().is_some_and(|it| fields.len() < it.intervals() + 3);
        fields[0] == "300" && fields.last() == Some(&"") && is_short
    }

    fn add_file(&mut self, text: &str) -> Result<(), Faults> {
        let (mut faults, mut has_ended) = (Faults::default(), false);
        let text = with_commas(text).replace("\r\n", "\n");
        let mut lines = (1..).zip(text.split(['\n', '\r'])).peekable();
        self.register = None;
        while let Some((number, line)) = lines.next().filter(|_| !faults.is_full()) {
            let mut fields = split(line);
            while self.is_cut(&fields)
                && let Some((_, rest)) = lines.next_if(|it| !is_record(it.1))
            {
                fields.pop();
                fields.extend(split(rest));
                let message = format!(
                    "the record of line {number} was broken over several lines, which were joined"
                );
                self.warn(Warning::new("joined_lines", message));
            }
            if fields.iter().any(|field| !field.is_empty()) {
                has_ended = fields[0] == "900";
                self.add(number, &fields).unwrap_or_else(|cause| {
                    faults.add(&Place::new(format!("line {number}")), cause)
                });
            }
        }
        if !has_ended {
            self.warn(Warning::new(
                "no_end",
                "the file has no 900 record at its end, so it may have been cut short",
            ));
        }
        faults.or(())
    }

    fn warn(&mut self, warning: Warning) {
        let warnings = &mut self.channels.warnings;
        if warnings.len() < Warning::MOST_OF_A_KIND && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    fn add(&mut self, line: u32, fields: &[&str]) -> Result<(), String> {
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        match field(0) {
            "100" if field(1) != "NEM12" => {
                Err(format!("is {}, where interval readings are NEM12", excerpt(field(1))))
            }
            "100" | "500" | "900" => Ok(()),
            "200" => self.begin_register([1, 2, 4, 7, 8].map(field)),
            "300" => self.add_day(line, fields),
            "400" => self.add_quality(field(1), field(2), field(3)),
            other => Err(format!("starts with {:?}, which is no NEM12 record", excerpt(other))),
        }
    }

    fn begin_register(
        &mut self,
        [meter, configuration, suffix, unit, minutes]: [&str; 5],
    ) -> Result<(), String> {
        let minutes = minutes.parse::<u32>().ok().filter(|&it| it > 0 && 1440 % it == 0);
        let direction = match suffix.as_bytes().first().map(u8::to_ascii_uppercase) {
            Some(b'E' | b'D') => Some(Direction::Import),
            Some(b'B' | b'A') => Some(Direction::Export),
            Some(b'N') => Some(Direction::Net),
            _ => None,
        };
        // After a fault its days are passed over.
        let register = self.register.insert(Register {
            channel: None,
            // The format allows 240 letters.
            configuration: configuration.get(..240).unwrap_or(configuration).into(),
            unit: unit.into(),
            seconds: 60 * minutes.unwrap_or(1440),
            has_a_day: false,
        });
        minutes.ok_or("needs an interval length that divides a day, in its ninth field")?;
        self.unread.insert(excerpt(meter));
        let Some(direction) = direction else {
            self.channels
                .skip(excerpt(&format!("{suffix} of {meter}")), "reactive, or a check meter");
            return Ok(());
        };
        if unit.is_empty() {
            return Err("needs a unit, in its eighth field".into());
        }
        self.reader.measure().convert(1.0, unit, Dimension::Energy)?;
        let channel = self.channels.find(meter, suffix, direction)?;
        (register.channel, self.channels.all[channel].unit) = (Some(channel), unit.into());
        Ok(())
    }

    fn add_day(&mut self, row: u32, fields: &[&str]) -> Result<(), String> {
        let register = self.register.as_mut().ok_or("comes before any 200 record")?;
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
        let mut entries = Vec::with_capacity(count);
        for (interval, text) in (0..).zip(&fields[2..count + 2]) {
            let number = text.parse::<f64>().ok().filter(|it| it.abs() <= LARGEST);
            let number = number.or(text.is_empty().then_some(f64::NAN));
            let value =
                number.ok_or_else(|| format!("{:?} is not a number", excerpt(text)))? / per_unit;
            let time = midnight - i64::from(self.offset) + interval * i64::from(register.seconds);
            let mut entry =
                Entry { time, value, seconds: register.seconds, row, ..Entry::default() };
            mark(&mut entry, quality);
            entries.push(entry);
        }
        let updated =
            fields.get(count + 5).and_then(|digits| format!("{digits:0<14}").parse().ok());
        self.days.push(Day {
            channel,
            updated: updated.unwrap_or(0),
            configuration: register.configuration.clone(),
            entries,
            lacks_quality: if quality.starts_with('V') { vec![true; count] } else { Vec::new() },
        });
        register.has_a_day = true;
        Ok(())
    }

    fn add_quality(&mut self, first: &str, last: &str, quality: &str) -> Result<(), String> {
        let register = self.register.as_ref().ok_or("comes before any 200 record")?;
        if register.channel.is_none() {
            return Ok(());
        }
        let day = self
            .days
            .last_mut()
            .filter(|_| register.has_a_day)
            .ok_or("comes before any 300 record")?;
        let range =
            first.parse::<usize>().ok().and_then(|it| it.checked_sub(1)).zip(last.parse().ok());
        let range = range
            .map(|(first, last)| first..last)
            .filter(|it| day.entries.get(it.clone()).is_some());
        let range = range.ok_or("names intervals that are not in the day")?;
        day.entries[range.clone()].iter_mut().for_each(|entry| mark(entry, quality));
        day.lacks_quality.get_mut(range).unwrap_or_default().fill(false);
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
