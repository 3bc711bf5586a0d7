//! The entries of an Atom feed, each of which holds an ESPI resource.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use crate::base::{Faults, LARGEST, excerpt};
use crate::formats::meters::channel::Entry;

const KINDS: [&str; 5] =
    ["UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters"];
/// ESPI's qualities of a reading that the meter measured: valid, raw, validated, verified, revenue.
pub(super) const MEASURED: [&str; 5] = ["0", "14", "17", "18", "19"];

/// One IntervalReading.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// Its time is that of its block if it `is_counted`.
    pub entry: Entry,
    /// Whether it has no start, and so follows the readings before it in its block.
    pub is_counted: bool,
    /// Whether it is the first of its block.
    pub is_first: bool,
    pub has_quality: bool,
}

/// One Atom entry.
#[derive(Default)]
pub(super) struct Resource {
    pub kind: &'static str,
    /// Each with its relation.
    links: Vec<(String, String)>,
    /// The first text of each element outside the readings.
    pub fields: HashMap<String, String>,
    pub readings: Vec<Reading>,
}

impl Resource {
    pub fn links<'a>(&'a self, relations: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.links
            .iter()
            .filter(|it| relations.contains(&&*it.0))
            .map(|it| it.1.trim_end_matches('/'))
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        self.fields.get(name)?.parse().ok()
    }
}

pub(super) fn parse(text: &str) -> Result<Vec<Resource>, Faults> {
    let mut xml = quick_xml::Reader::from_str(text);
    let (mut all, mut resource, mut reading) = (Vec::new(), Resource::default(), None::<Reading>);
    // The start of the block that is being read, and whether it has a reading yet.
    let (mut block_start, mut is_first) = (None::<i64>, true);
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
                        let time = block_start.unwrap_or(i64::MIN);
                        let entry = Entry { row: line, time, value: f64::NAN, ..Entry::default() };
                        let is_first = std::mem::take(&mut is_first);
                        reading =
                            Some(Reading { entry, is_counted: true, is_first, has_quality: false });
                    }
                    "IntervalBlock" => {
                        (block_start, is_first) = (None, true);
                        resource.note(&tag)
                    }
                    _ => resource.note(&tag),
                }
            }
            Event::Text(text) if !text.trim().is_empty() => match &mut reading {
                Some(reading) => fill(reading, &element, text.trim()).map_err(refuse)?,
                None if element == "start" => {
                    block_start =
                        text.trim().parse().ok().filter(|it: &i64| it.unsigned_abs() < 1 << 40)
                }
                None => {
                    _ = resource.fields.entry(element.clone()).or_insert_with(|| text.trim().into())
                }
            },
            Event::End(tag) => {
                depth -= 1;
                match tag.local_name().as_ref() {
                    "entry" => all.push(std::mem::take(&mut resource)),
                    "IntervalReading" => {
                        let timed = reading.take().filter(|it| it.entry.time != i64::MIN);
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

fn fill(reading: &mut Reading, element: &str, text: &str) -> Result<(), String> {
    let number = || {
        let number = text.parse::<f64>().ok().filter(|it| it.abs() <= LARGEST);
        number.ok_or_else(|| {
            format!("has {:?} as its {element}, which must be a number", excerpt(text))
        })
    };
    match element {
        "start" => (reading.entry.time, reading.is_counted) = (number()? as i64, false),
        "duration" => reading.entry.seconds = number()? as u32,
        "value" => reading.entry.value = number()?,
        "quality" => {
            reading.entry.is_estimated |= !MEASURED.contains(&text);
            reading.has_quality = true;
        }
        _ => {}
    }
    Ok(())
}
