//! Green Button, which is an Atom feed of NAESB's ESPI resources.
//!
//! An IntervalBlock belongs to a MeterReading, which has a ReadingType and belongs to a UsagePoint.
//! Links say which. In a file without them, each belongs to the last that came before it.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use super::channel::{Channels, Entry};
use super::direction::Direction;
use super::{MeterReader, Readings};
use crate::base::Dimension;
use crate::base::{Faults, LARGEST, Place, Warning, excerpt};

const KINDS: [&str; 5] =
    ["UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters"];
const WATT_HOURS: i64 = 72;
const WATTS: i64 = 38;
/// ESPI's qualities of a reading that the meter measured: valid, raw, validated, verified, revenue.
const MEASURED: [&str; 5] = ["0", "14", "17", "18", "19"];

/// One Atom entry.
#[derive(Default)]
struct Resource {
    kind: &'static str,
    /// Each with its relation.
    links: Vec<(String, String)>,
    /// The first text of each element outside the readings.
    fields: HashMap<String, String>,
    readings: Vec<Entry>,
}

impl Resource {
    fn links<'a>(&'a self, relations: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.links
            .iter()
            .filter(|it| relations.contains(&&*it.0))
            .map(|it| it.1.trim_end_matches('/'))
    }

    fn number(&self, name: &str) -> Option<i64> {
        self.fields.get(name)?.parse().ok()
    }

    fn holds(&self, child: &Self) -> bool {
        let is_below = |own: &str| {
            child
                .links(&["self", "up"])
                .any(|it| it.strip_prefix(own).is_some_and(|rest| rest.starts_with('/')))
        };
        self.links(&["self"]).any(is_below)
            || self.links(&["related"]).any(|own| child.links(&["self", "up"]).any(|it| it == own))
    }
}

pub(super) fn read(text: &str, reader: &MeterReader) -> Result<Readings, Faults> {
    let resources = parse(text)?;
    let of_kind =
        |kind: &'static str| resources.iter().enumerate().filter(move |it| it.1.kind == kind);
    let [points, series, types] =
        ["UsagePoint", "MeterReading", "ReadingType"].map(|kind| Vec::from_iter(of_kind(kind)));
    let (mut channels, mut warnings) = (Channels::that_may_end(), Vec::new());
    for (index, block) in of_kind("IntervalBlock").filter(|it| !it.1.readings.is_empty()) {
        let place = Place::new(format!("line {}", block.readings[0].row));
        let refuse = |cause: &str| Faults::one(place.to_string(), cause);
        let own = choose(&series, index, |it| it.holds(block)).map_or(block, |it| it.1);
        let (_, kind) = choose(&types, index, |it| own.holds(it))
            .ok_or_else(|| refuse("has no ReadingType, which would give its unit"))?;
        let point = choose(&points, index, |it| it.holds(own) || it.holds(block)).map(|it| it.1);
        let is_electric = point.and_then(|it| it.number("kind")).unwrap_or(0) == 0;
        let direction = match kind.number("flowDirection").unwrap_or(1) {
            0 | 1 => Some(Direction::Import),
            19 => Some(Direction::Export),
            4 => Some(Direction::Net),
            _ => None,
        };
        // Totals for a day or a bill often stand beside the intervals.
        let is_interval = matches!(kind.number("accumulationBehaviour"), None | Some(0 | 4 | 12))
            && block.readings[0].seconds < 23 * 3600;
        let unit = kind.number("uom").filter(|it| [WATT_HOURS, WATTS].contains(it));
        let Some((direction, unit)) = direction.zip(unit).filter(|_| is_electric && is_interval)
        else {
            warnings = vec![Warning::new(
                "skipped_series",
                "series that are not interval readings of electric energy were skipped",
            )];
            continue;
        };
        let meter = match (point.and_then(name), &reader.options.meter) {
            (Some(name), asked) if asked.is_none() || points.len() > 1 => name,
            _ => reader.only_meter()?,
        };
        let power = kind.number("powerOfTenMultiplier").unwrap_or(0).clamp(-12, 12) as i32;
        let per_unit = reader
            .measure()
            .convert(10f64.powi(power), "Wh", Dimension::Energy)
            .map_err(|it| refuse(&it))?
            .recip();
        let usual = kind.number("intervalLength").and_then(|it| it.try_into().ok()).unwrap_or(0);
        if usual == 0 && block.readings.iter().any(|it| it.seconds == 0) {
            return Err(refuse("has a reading without a duration"));
        }
        let channel = channels.find(meter, direction.name(), direction);
        channels.all[channel].entries.extend(block.readings.iter().map(|&entry| {
            let seconds = if entry.seconds == 0 { usual } else { entry.seconds };
            let hours = if unit == WATTS { f64::from(seconds) / 3600.0 } else { 1.0 };
            let value =
                if direction == Direction::Export { entry.value.abs() } else { entry.value };
            Entry { value: value * hours / per_unit, seconds, ..entry }
        }));
    }
    let runs = channels.into_runs("line", reader, &mut warnings)?;
    let offset =
        of_kind("LocalTimeParameters").find_map(|it| it.1.number("tzOffset")?.try_into().ok());
    Ok(Readings {
        offsets: runs.first().map(|run| run.start).zip(offset).into_iter().collect(),
        runs,
        warnings,
        ..Readings::default()
    })
}

/// The one that is linked, or else the last before `index`, or else the first.
fn choose<'a>(
    all: &[(usize, &'a Resource)],
    index: usize,
    is_linked: impl Fn(&Resource) -> bool,
) -> Option<(usize, &'a Resource)> {
    let earlier = || all.iter().rfind(|it| it.0 < index).or(all.first());
    all.iter().find(|it| is_linked(it.1)).or_else(earlier).copied()
}

/// A usage point's id ends its own address.
fn name(point: &Resource) -> Option<&str> {
    let id = point.links(&["self"]).next().and_then(|link| link.rsplit('/').next());
    id.or(point.fields.get("title").map(String::as_str)).filter(|it| !it.is_empty())
}

fn parse(text: &str) -> Result<Vec<Resource>, Faults> {
    let mut xml = quick_xml::Reader::from_str(text);
    let (mut all, mut resource, mut reading) = (Vec::new(), Resource::default(), None::<Entry>);
    let (mut element, mut depth, mut line, mut counted) = (String::new(), 0, 1, 0);
    loop {
        let event = xml.read_event();
        let position = (xml.buffer_position() as usize).clamp(counted, text.len());
        line +=
            text.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = position;
        let refuse = |cause: String| Faults::one(format!("line {line}"), cause);
        match event.map_err(|error| refuse(format!("is not valid XML: {error}")))? {
            Event::Empty(tag) => resource.note(&tag),
            Event::Start(tag) => {
                (element, depth) = (tag.local_name().as_ref().into(), depth + 1);
                match element.as_str() {
                    "entry" => resource = Resource::default(),
                    "IntervalReading" => {
                        reading = Some(Entry {
                            row: line,
                            time: i64::MIN,
                            value: f64::NAN,
                            ..Entry::default()
                        })
                    }
                    _ => resource.note(&tag),
                }
            }
            Event::Text(text) if !text.trim().is_empty() => match &mut reading {
                Some(reading) => fill(reading, &element, text.trim()).map_err(refuse)?,
                None => {
                    _ = resource.fields.entry(element.clone()).or_insert_with(|| text.trim().into())
                }
            },
            Event::End(tag) => {
                depth -= 1;
                match tag.local_name().as_ref() {
                    "entry" => all.push(std::mem::take(&mut resource)),
                    "IntervalReading" => {
                        let timed = reading.take().filter(|it| it.time != i64::MIN);
                        resource.readings.push(
                            timed.ok_or_else(|| refuse("has a reading without a start".into()))?,
                        )
                    }
                    _ => {}
                }
            }
            Event::Eof if depth > 0 => {
                return Err(refuse("ends before its elements do, so it was cut short".into()));
            }
            Event::Eof => return Ok(all),
            _ => {}
        }
    }
}

impl Resource {
    fn note(&mut self, tag: &BytesStart) {
        let attribute = |name| Some(tag.try_get_attribute(name).ok()??.value.to_string());
        let name = tag.local_name();
        if name.as_ref() == "link" {
            self.links.extend(attribute("rel").zip(attribute("href")));
        } else if let Some(kind) =
            KINDS.iter().find(|it| self.kind.is_empty() && it.eq_ignore_ascii_case(name.as_ref()))
        {
            self.kind = kind;
        }
    }
}

fn fill(reading: &mut Entry, element: &str, text: &str) -> Result<(), String> {
    let number = || {
        let number = text.parse::<f64>().ok().filter(|it| it.abs() <= LARGEST);
        number.ok_or_else(|| {
            format!("has {:?} as its {element}, which must be a number", excerpt(text))
        })
    };
    match element {
        "start" => reading.time = number()? as i64,
        "duration" => reading.seconds = number()? as u32,
        "value" => reading.value = number()?,
        "quality" => reading.is_estimated |= !MEASURED.contains(&text),
        _ => {}
    }
    Ok(())
}
