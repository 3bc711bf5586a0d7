//! The clock that a heading or a title names for times without an offset.

use jiff::tz::TimeZone;

use super::times::is_time;
use super::vocabulary::{PLAIN_TIME, TIME, words};
use super::{Evidence, Label};
use crate::base::time::zone_named;
use crate::formats::table::parse_offset;

impl Evidence<'_> {
    pub(super) fn clock_above(&self) -> Option<TimeZone> {
        let is_about_times = |text: &String| {
            Label::of(text).says(PLAIN_TIME | TIME) || text.to_lowercase().contains("zone")
        };
        // `Created at 10:00 UTC` says nothing of the readings.
        let has_no_stamp = |text: &String| {
            !text.split(' ').any(|word| is_time(word) && !word.starts_with(['+', '-']))
        };

        let mut about = self.preamble.sentences().filter(is_about_times).filter(has_no_stamp);
        about.find_map(|text| clock_in(&text))
    }
}

/// The clock that a heading such as `time (UTC+10)` or `MTU (CET/CEST)` names.
pub(super) fn clock_in(heading: &str) -> Option<TimeZone> {
    let mut names = heading.split([' ', '(', ')', '[', ']']).filter(|word| word.contains('/'));
    if let Some(zone) = names.find_map(zone_named) {
        return Some(zone);
    }
    let (lower, all) = (heading.to_lowercase().replace('−', "-").replace(' ', ""), words(heading));
    let has = |name: &str| all.iter().any(|word| word == name);
    if let Some(at) =
        ["utc", "gmt"].iter().filter(|name| has(name)).find_map(|name| lower.find(name))
    {
        let rest = &lower[at + 3..];
        let offset = rest.split(|c: char| !c.is_ascii_digit() && !"+-:".contains(c)).next()?;
        let has_offset = offset.starts_with(['+', '-']) && offset.len() > 1;
        let is_local = has("bst") || rest.contains("/") && has_offset;
        return parse_offset(if has_offset { offset } else { "" })
            .filter(|_| !is_local)
            .map(TimeZone::fixed);
    }
    let zones = [
        ("cest", "Europe/Brussels"),
        ("mesz", "Europe/Brussels"),
        ("eest", "Europe/Helsinki"),
        ("aest", "+10:00"),
    ];
    zones.iter().find(|(name, _)| has(name) && !has("aedt")).and_then(|(_, zone)| zone_named(zone))
}
