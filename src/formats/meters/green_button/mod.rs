//! Green Button, which is an Atom feed of NAESB's ESPI resources.
//!
//! An IntervalBlock belongs to a MeterReading, which has a ReadingType and belongs to a UsagePoint.
//! Links say which. In a file without them, each belongs to the last that came before it.

mod feed;
mod local_time;

use std::collections::{BTreeMap, HashMap, HashSet};

use self::feed::{MEASURED, Resource};
use self::local_time::LocalTime;
use super::channel::{Channels, Entry};
use super::direction::Direction;
use super::{MeterReader, Readings, Run};
use crate::base::{Dimension, Faults, Warning, excerpt};

const WATT_HOURS: i64 = 72;
const WATTS: i64 = 38;
/// An id of no more letters only counts a customer's usage points.
const SHORT_ID: usize = 3;

/// The resources of one kind, by their places in the feed and by their links.
struct Index<'a> {
    all: Vec<(usize, &'a Resource)>,
    by_address: HashMap<&'a str, &'a Resource>,
    by_related: HashMap<&'a str, &'a Resource>,
}

impl<'a> Index<'a> {
    fn of(kind: &str, resources: &'a [Resource]) -> Self {
        let all = Vec::from_iter(resources.iter().enumerate().filter(|(_, it)| it.kind == kind));
        let by = |relation: &'a [&str]| {
            all.iter()
                .rev()
                .flat_map(|&(_, it)| it.links(relation).map(move |link| (link, it)))
                .collect()
        };
        Self { by_address: by(&["self"]), by_related: by(&["related"]), all }
    }

    /// The one that a resource is below or is related to, whichever of them has the link.
    fn linked_to(&self, other: &Resource) -> Option<&'a Resource> {
        let own = || other.links(&["self", "up"]);
        let above =
            own().flat_map(|link| link.rmatch_indices('/').take(8).map(move |(at, _)| &link[..at]));
        let mut addresses = above.chain(other.links(&["related", "up"]));
        let found = addresses.find_map(|address| self.by_address.get(address));
        found.or_else(|| own().find_map(|link| self.by_related.get(link))).copied()
    }

    /// The last before this place in the feed, or else the first.
    fn before(&self, place: usize) -> Option<&'a Resource> {
        let earlier = self.all.partition_point(|&(at, _)| at < place);
        self.all.get(earlier.saturating_sub(1)).map(|&(_, resource)| resource)
    }
}

/// A block of readings, with what its links lead to.
struct Block<'a> {
    meter: String,
    direction: Direction,
    kind: &'a Resource,
    entries: Vec<Entry>,
}

pub(super) fn read(text: &str, reader: &MeterReader) -> Result<Readings, Faults> {
    let resources = feed::parse(text)?;
    let [points, series, types] =
        ["UsagePoint", "MeterReading", "ReadingType"].map(|kind| Index::of(kind, &resources));
    let (mut channels, mut blocks) = (Channels::that_may_end(), Vec::new());
    for (place, block) in Index::of("IntervalBlock", &resources)
        .all
        .into_iter()
        .filter(|it| !it.1.readings.is_empty())
    {
        let refuse =
            |cause: &str| Faults::one(format!("line {}", block.readings[0].entry.row), cause);
        let own = series.linked_to(block).or(series.before(place)).unwrap_or(block);
        let kind = types.linked_to(own).or(types.before(place));
        let kind = kind.ok_or_else(|| refuse("has no ReadingType, which would give its unit"))?;
        let point = points.linked_to(own).or(points.linked_to(block)).or(points.before(place));
        let direction = match direction_of(block, kind, point) {
            Ok(direction) => direction,
            Err(reason) => {
                channels.skip(excerpt(kind.links(&["self"]).next().unwrap_or("a series")), reason);
                continue;
            }
        };
        let meter = match (point.and_then(|it| name(it, reader)), &reader.options.meter) {
            (Some(name), asked) if asked.is_none() || points.all.len() > 1 => name,
            _ => reader.only_meter()?.into(),
        };
        let entries = entries_of(block, kind, direction, reader).map_err(|cause| refuse(&cause))?;
        blocks.push(Block { meter, direction, kind, entries });
    }
    drop_repeated_energy(&mut blocks, &mut channels);
    if !channels.skipped.is_empty() {
        let message = "series that are not interval readings of electric energy, or that repeat it, were skipped";
        channels.warnings.push(Warning::new("skipped_series", message));
    }
    for Block { meter, direction, kind, entries } in blocks {
        let at = channels
            .find(&meter, direction.name(), direction)
            .map_err(|cause| Faults::one("", cause))?;
        channels.all[at].unit = if kind.number("uom") == Some(WATTS) { "W" } else { "Wh" }.into();
        channels.all[at].entries.extend(entries);
    }
    let mut read = channels.into_readings("line", "green-button", reader)?;
    if read.runs.is_empty() && !read.read_as[0].skipped.is_empty() {
        let cause = format!(
            "has no interval readings of electric energy: its series are {}",
            read.read_as[0].skipped[0].reason
        );
        read.warnings.push(Warning::new("skipped_series", cause));
    }
    let local_time =
        resources.iter().filter(|it| it.kind == "LocalTimeParameters").find_map(LocalTime::of);
    read.offsets = local_time.map(|it| offsets_of(&it, &read.runs)).unwrap_or_default();
    Ok(read)
}

/// The error says why the block is not read.
fn direction_of(
    block: &Resource,
    kind: &Resource,
    point: Option<&Resource>,
) -> Result<Direction, &'static str> {
    let is = |name: &str, wanted: &[i64]| {
        kind.number(name).is_none_or(|it| it == 0 || wanted.contains(&it))
    };
    let is_electric =
        point.and_then(|it| it.number("kind")).unwrap_or(0) == 0 && is("commodity", &[1, 2]);
    if !is_electric || !matches!(kind.number("uom"), Some(WATT_HOURS | WATTS)) {
        return Err("not of active electric energy");
    }
    // The qualifiers that can be billed are average, normal and sum.
    if !is("dataQualifier", &[2, 12, 26]) {
        return Err("maxima, or other such figures");
    }
    // Totals for a day or a bill often stand beside the intervals.
    let seconds = Some(block.readings[0].entry.seconds.into())
        .filter(|&it| it > 0)
        .or(kind.number("intervalLength"));
    if !is("accumulationBehaviour", &[4, 12]) || seconds >= Some(23 * 3600) {
        return Err("totals");
    }
    match kind.number("flowDirection").unwrap_or(1) {
        0 | 1 => Ok(Direction::Import),
        19 => Ok(Direction::Export),
        4 => Ok(Direction::Net),
        _ => Err("neither delivered, received nor net"),
    }
}

/// In the community's unit of energy.
fn entries_of(
    block: &Resource,
    kind: &Resource,
    direction: Direction,
    reader: &MeterReader,
) -> Result<Vec<Entry>, String> {
    let power = kind.number("powerOfTenMultiplier").unwrap_or(0).clamp(-12, 12) as i32;
    let per_unit = reader.measure().convert(10f64.powi(power), "Wh", Dimension::Energy)?.recip();
    let usual = kind.number("intervalLength").and_then(|it| it.try_into().ok()).unwrap_or(0);
    let is_estimated =
        kind.fields.get("defaultQuality").is_some_and(|it| !MEASURED.contains(&&**it));
    let mut entries = Vec::<Entry>::with_capacity(block.readings.len());
    for reading in &block.readings {
        let mut entry = reading.entry;
        entry.seconds = if entry.seconds == 0 { usual } else { entry.seconds };
        if entry.seconds == 0 {
            return Err("has a reading without a duration".into());
        }
        if let Some(before) = entries.last().filter(|_| reading.is_counted && !reading.is_first) {
            entry.time = before.end();
        }
        let hours =
            if kind.number("uom") == Some(WATTS) { f64::from(entry.seconds) / 3600.0 } else { 1.0 };
        let value = if direction == Direction::Export { entry.value.abs() } else { entry.value };
        entry.value = value * hours / per_unit;
        entry.is_estimated |= is_estimated && !reading.has_quality;
        entries.push(entry);
    }
    Ok(entries)
}

/// Of a meter's series in one direction, energies come before powers and finer ones before coarser.
/// A lesser one counts only at times that no better one has.
fn drop_repeated_energy(blocks: &mut [Block], channels: &mut Channels) {
    let rank = |block: &Block| (block.kind.number("uom") == Some(WATTS), block.entries[0].seconds);
    blocks.sort_by_key(rank);
    // By meter and direction: each reading's start, with its end and its rank.
    let mut taken = HashMap::<_, BTreeMap<i64, (i64, (bool, u32))>>::new();
    let has_ranks = HashSet::<_>::from_iter(blocks.iter().map(rank)).len() > 1;
    for block in blocks.iter_mut().filter(|_| has_ranks) {
        let (own, count) = (rank(block), block.entries.len());
        let times = taken.entry((block.meter.clone(), block.direction)).or_default();
        let is_taken = |entry: &Entry| {
            times
                .range(..entry.end())
                .next_back()
                .is_some_and(|(_, &(end, rank))| end > entry.time && rank < own)
        };
        block.entries.retain(|entry| !is_taken(entry));
        times.extend(block.entries.iter().map(|entry| (entry.time, (entry.end(), own))));
        if block.entries.len() < count {
            channels.skip(
                excerpt(block.kind.links(&["self"]).next().unwrap_or("a series")),
                "the same energy again",
            );
        }
    }
}

/// A usage point's id ends its own address. A short one follows its customer's, unless the community
/// knows it without.
fn name(point: &Resource, reader: &MeterReader) -> Option<String> {
    let Some(address) = point.links(&["self"]).next() else {
        return point.fields.get("title").cloned();
    };
    let parts = Vec::from_iter(address.rsplit('/').take(4));
    match parts[..] {
        [id, _, customer, "RetailCustomer" | "Subscription" | "User"] if id.len() <= SHORT_ID => {
            let whole = format!("{customer}-{id}");
            Some(if reader.knows(id) && !reader.knows(&whole) { id.into() } else { whole })
        }
        _ => parts.first().filter(|id| !id.is_empty()).map(|&id| id.into()),
    }
}

/// The offset on each of the first runs' days, from which a zone can be found.
fn offsets_of(local_time: &LocalTime, runs: &[Run]) -> BTreeMap<i64, i32> {
    let days = runs.iter().flat_map(|run| run.times().step_by(86_400).chain([run.times().end - 1]));
    days.take(1000).map(|time| (time, local_time.offset_at(time))).collect()
}
