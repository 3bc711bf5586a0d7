//! MSCONS, the EDIFACT message in which German, Austrian and Swiss network operators send load profiles.
//!
//! LOC names a metering point, PIA what is counted there, and each QTY has a value, whose interval the DTM
//! segments after it give. Without those, values follow each other from the point's start.

use std::collections::BTreeMap;

use jiff::civil::DateTime;

use super::channel::{Channels, Entry};
use super::clock::{settle, wall_seconds};
use super::obis::Obis;
use super::{MeterReader, Readings};
use crate::base::{Dimension, Faults, LARGEST, Place, Warning, excerpt};

/// The qualifiers of a true value, and of one that was delivered.
const MEASURED: [&str; 3] = ["220", "46", "136"];
const UNUSABLE: &str = "20";
/// No segment has more elements, and no element more components. Further marks are taken as text.
const MOST_PARTS: usize = 16;
/// Austria's codes for the parts of a reading that a community shared.
const SHARES: [&str; 3] = ["G.02", "G.03", "G.01T"];

pub(super) fn starts(text: &str) -> bool {
    text.starts_with("UNB+") || text.starts_with("UNA") && text.contains("UNB")
}

/// Its elements, each of which has components.
struct Segment(Vec<Vec<String>>);

impl Segment {
    fn get(&self, element: usize, component: usize) -> &str {
        self.0.get(element).and_then(|it| it.get(component)).map_or("", |it| it.trim())
    }
}

/// The segments, by the marks that UNA declares or else by the usual ones.
fn segments(text: &str) -> impl Iterator<Item = Segment> {
    let mut letters = text.trim_start().chars();
    let mut marks = [':', '+', '.', '?', ' ', '\''];
    if letters.as_str().starts_with("UNA") {
        marks
            .iter_mut()
            .zip(letters.by_ref().skip(3))
            .for_each(|(mark, declared)| *mark = declared);
    }
    let [component, element, _, release, _, end] = marks;
    std::iter::from_fn(move || {
        let mut elements = vec![vec![String::new()]];
        loop {
            let has_room = elements.len() < MOST_PARTS;
            let components = elements.last_mut()?;
            match letters.next()? {
                letter if letter == end => return Some(Segment(elements)),
                letter if letter == element && has_room => elements.push(vec![String::new()]),
                letter if letter == component && components.len() < MOST_PARTS => {
                    components.push(String::new())
                }
                letter if letter == release => components.last_mut()?.extend(letters.next()),
                '\r' | '\n' => {}
                letter => components.last_mut()?.push(letter),
            }
        }
    })
}

#[derive(Default)]
struct Message {
    channels: Channels,
    meter: Option<String>,
    /// The channel of the values that follow, and whether they are powers. None if they are not read.
    series: Option<(usize, bool)>,
    has_a_product: bool,
    /// Whether a DTM is about the value before it.
    is_after_a_value: bool,
    /// The time and the length of the next value, if it has none of its own.
    next: Entry,
    /// The point's first time.
    start: Entry,
    is_open: bool,
    /// By the Unix time of its first use each day. UTC is left out, for it says nothing of the meter's zone.
    offsets: BTreeMap<i64, i32>,
}

pub(super) fn read(text: &str, reader: &MeterReader) -> Result<Readings, Faults> {
    let (mut message, mut faults) = (Message::default(), Faults::default());
    for (number, segment) in (1..).zip(segments(text)) {
        reader.capacity.values.admit(number as usize, "values", "")?;
        if let Err(cause) = message.add(number, &segment, reader) {
            return Err(Faults::one(format!("segment {number}"), cause));
        }
    }
    if message.is_open {
        return Err(Faults::one("", "has a message without its UNT segment, so it was cut short"));
    }
    let zone = reader.zone.cloned().unwrap_or(jiff::tz::TimeZone::UTC);
    for channel in &mut message.channels.all {
        let untimed = channel.entries.iter().find(|entry| entry.time == 0 || entry.seconds == 0);
        let untimed =
            untimed.map(|entry| (entry.row, "has a value without its start and end".into()));
        if let Err((row, cause)) =
            untimed.map_or_else(|| settle(channel, (false, None), &zone, reader), Err)
        {
            faults.add(&Place::new(format!("segment {row}")), cause);
        }
    }
    let Message { mut channels, offsets, .. } = faults.or(message)?;
    if !channels.skipped.is_empty() {
        let message =
            "series that are not interval readings of active electric energy were skipped";
        channels.warnings.push(Warning::new("skipped_series", message));
    }
    Ok(Readings { offsets, ..channels.into_readings("segment", "mscons", reader)? })
}

impl Message {
    fn add(&mut self, number: u32, segment: &Segment, reader: &MeterReader) -> Result<(), String> {
        let tag = segment.get(0, 0);
        self.is_after_a_value &= matches!(tag, "DTM" | "STS");
        match (tag, segment.get(1, 0)) {
            ("UNH", _) if segment.get(2, 0) != "MSCONS" => {
                return Err(format!(
                    "begins a message of {:?}, where readings are MSCONS",
                    excerpt(segment.get(2, 0))
                ));
            }
            ("UNH", _) => (self.is_open, self.meter) = (true, None),
            ("UNT", _) => self.is_open = false,
            ("BGM", _) if segment.get(3, 0) == "1" => {
                return Err("cancels an earlier message: withdraw that one's upload".into());
            }
            ("LOC", "172" | "90") => {
                let id = (0..4).map(|at| segment.get(2, at)).find(|id| id.len() > 3);
                (self.meter, self.start) = (id.map(Into::into), Entry::default());
            }
            ("LIN", _) => (self.series, self.has_a_product, self.next) = (None, false, self.start),
            ("PIA", "5") => self.begin_series(segment, reader)?,
            ("QTY", _) => self.add_value(number, segment, reader)?,
            ("DTM", kind @ ("163" | "164" | "672")) => self.add_time(kind, segment)?,
            _ => {}
        }
        Ok(())
    }

    fn begin_series(&mut self, segment: &Segment, reader: &MeterReader) -> Result<(), String> {
        // Some senders do not release the colon within the code.
        let product = segment.0.get(2).map(|components| components.join(":")).unwrap_or_default();
        let meter =
            self.meter.as_deref().ok_or("comes before any LOC segment names a metering point")?;
        let code = Obis::find(&product.replace(":SRW", " ")).map(|(code, _)| code);
        let is_a_share = SHARES.iter().any(|share| product.contains(share));
        let direction = match code {
            Some(code) => code.direction().filter(|_| !code.is_register() && !is_a_share),
            None => Some(reader.options.direction.ok_or_else(|| {
                format!(
                    "names {:?}, which is no OBIS code: set `direction` to say what it counts",
                    excerpt(&product)
                )
            })?),
        };
        (self.has_a_product, self.series) = (true, None);
        let source = excerpt(product.trim_end_matches(":SRW"));
        let Some(direction) = direction else {
            self.channels.skip(source, "not an interval's active electric energy");
            return Ok(());
        };
        let is_part = code.is_some_and(|code| code.tariff > 0);
        let at = self.channels.find(
            meter,
            if is_part { &source } else { direction.name() },
            direction,
        )?;
        (self.channels.all[at].source, self.channels.all[at].is_part) = (source, is_part);
        self.series = Some((at, code.is_some_and(Obis::is_power)));
        Ok(())
    }

    fn add_value(
        &mut self,
        row: u32,
        segment: &Segment,
        reader: &MeterReader,
    ) -> Result<(), String> {
        if !self.has_a_product {
            return Err("comes before any PIA segment says what is counted".into());
        }
        self.is_after_a_value = true;
        let Some((at, is_power)) = self.series else { return Ok(()) };
        let (qualifier, text) = (segment.get(1, 0), segment.get(1, 1));
        let number =
            text.replace(',', ".").parse::<f64>().ok().filter(|it| (0.0..=LARGEST).contains(it));
        let number = number.ok_or_else(|| format!("{:?} is not a quantity", excerpt(text)))?;
        let (unit, is_power) = match segment.get(1, 2) {
            "" if is_power => ("kW", true),
            "" | "KWH" => ("kWh", false),
            "KWT" => ("kW", true),
            "MWH" => ("MWh", false),
            "MAW" => ("MW", true),
            "WHR" => ("Wh", false),
            other => {
                return Err(format!(
                    "is in {:?}, which is no unit of active energy",
                    excerpt(other)
                ));
            }
        };
        let dimension = if is_power { Dimension::Power } else { Dimension::Energy };
        let value = if qualifier == UNUSABLE {
            f64::NAN
        } else {
            reader.measure().convert(number, unit, dimension)?
        };
        let channel = &mut self.channels.all[at];
        channel.unit = unit.into();
        channel.entries.push(Entry {
            value,
            row,
            is_power,
            is_estimated: !MEASURED.contains(&qualifier),
            ..self.next
        });
        self.next.time += i64::from(self.next.seconds);
        Ok(())
    }

    fn add_time(&mut self, kind: &str, segment: &Segment) -> Result<(), String> {
        let text = segment.get(1, 1);
        if kind == "672" {
            let minutes = text
                .parse::<u16>()
                .map_err(|_| format!("{:?} is not a number of minutes", excerpt(text)))?;
            [&mut self.start, &mut self.next]
                .into_iter()
                .for_each(|it| it.seconds = 60 * u32::from(minutes));
            return Ok(());
        }
        let value = self.series.and_then(|(at, _)| self.channels.all[at].entries.last_mut());
        let (time, offset) = match time_of(text) {
            Some(time) => time,
            None if value.is_none() || !self.is_after_a_value => return Ok(()),
            None => {
                return Err(format!("{:?} is not a time, such as 202701151730+01", excerpt(text)));
            }
        };
        let is_local = offset.is_none();
        if let Some(offset) = offset.filter(|&it| {
            it != 0
                && self
                    .offsets
                    .range(time - 86_400..=time)
                    .next_back()
                    .is_none_or(|last| *last.1 != it)
        }) {
            self.offsets.insert(time, offset);
        }
        match (kind, value.filter(|_| self.is_after_a_value)) {
            ("163", Some(entry)) => (entry.time, entry.is_local) = (time, is_local),
            (_, Some(entry)) => {
                entry.seconds =
                    (time - entry.time).try_into().map_err(|_| "is not after the start")?
            }
            ("163", None) if !self.is_after_a_value => {
                [&mut self.start, &mut self.next]
                    .into_iter()
                    .for_each(|it| (it.time, it.is_local) = (time, is_local));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The seconds of a time such as `202701151730+01`, and its offset if it has one.
fn time_of(text: &str) -> Option<(i64, Option<i32>)> {
    let (digits, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let wall = wall_seconds(DateTime::strptime("%Y%m%d%H%M", digits.get(..12)?).ok()?)?;
    let hours = if offset.is_empty() {
        0
    } else {
        offset.parse::<i8>().ok().filter(|it| it.unsigned_abs() < 24)?
    };
    let seconds = 3600 * i32::from(hours);
    Some((wall - i64::from(seconds), (!offset.is_empty()).then_some(seconds)))
}
