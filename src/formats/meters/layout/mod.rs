//! A layout: the document that says how to read a portal's table.

mod catalogue;
mod pattern;

use std::collections::BTreeMap;

pub(crate) use catalogue::{Choice, built_in, choose};
pub(crate) use pattern::Pattern;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::direction::Direction;
use super::evidence::Label;
use super::options::{StampsAt, check_clock, check_interval};
use crate::base::{Faults, Place, excerpt};
use crate::formats::json::{Json, Read, optional_choice, read_fields};
use crate::formats::table::is_unit;
use crate::formats::{DateOrder, Decimal};

/// The most names in one of a layout's lists, and the most layouts of a community.
const MOST_ITEMS: usize = 100;

/// What it leaves out is taken from the file's headings, titles and cells.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Layout {
    /// Whose download it reads.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// Default: readings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holds: Option<Holds>,
    /// A row that has all of these is the header, and its file is read by this layout without being asked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub signature: Vec<Pattern>,
    /// The header's row, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub header: Option<u64>,
    /// The column of meters or of series of prices, or the key of a row above the header.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meter: Option<Pattern>,
    /// Whether each column of values is a meter, which its heading names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meters_in_headings: Option<bool>,
    /// The column of dates, if the time of day is apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<Pattern>,
    /// The column of times, of ranges, or of the numbers of each day's intervals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Pattern>,
    /// The column of the intervals' ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<Pattern>,
    /// Whether headings that are numbers count the intervals of each row's day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub times_across: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(inline)]
    pub stamps: Option<StampsAt>,
    /// The zone or the offset of times that have none. Default: the community's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval_minutes: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(inline)]
    pub date_order: Option<DateOrder>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(inline)]
    pub decimal: Option<Decimal>,
    /// The columns of readings or prices.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Values>,
    /// The column of directions, the key of a row above the header, or the direction of the whole file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Pattern>,
    /// The cells there that mean import.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub imports: Option<Pattern>,
    /// The cells there that mean export.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exports: Option<Pattern>,
    /// The column that tells apart a meter's series of one direction, which are added.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<Pattern>,
    /// The column of units, the key of a row above the header, or the unit of the whole file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Pattern>,
    /// The column of qualities. Of several, each is of the values before it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quality: Option<Pattern>,
    /// The cells there that mark a reading as measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actual: Option<Pattern>,
    /// A row is read only if it meets all of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<RowFilter>,
    /// The columns that are not read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skip: Vec<Pattern>,
    /// The first cells of rows that are not read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skip_rows: Option<Pattern>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = LayoutContents)]
pub(crate) enum Holds {
    Readings,
    Prices,
}

/// One or more columns of readings or prices.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = LayoutValues)]
pub(crate) struct Values {
    pub column: Pattern,
    /// The id of their meter or series. Default: the row's, or the file's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meter: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(inline)]
    pub direction: Option<Direction>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Whether they are a register's running totals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub register: Option<bool>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = LayoutFilter)]
pub(crate) struct RowFilter {
    pub column: Pattern,
    pub is: Pattern,
}

/// By name.
pub(crate) type Layouts = BTreeMap<String, Layout>;

optional_choice!(Holds, Direction, StampsAt, DateOrder, Decimal);
read_fields!(Values { required: column; optional: meter, unit, register; or_default: direction; });
read_fields!(RowFilter { required: column, is; });
read_fields!(Layout {
    optional: title, header, meter, meters_in_headings, date, time, end, times_across, clock;
    optional: interval_minutes, direction, imports, exports, channel, unit, quality, actual;
    optional: skip_rows;
    or_default: holds, stamps, date_order, decimal, signature, values, only, skip;
});

impl Read for Layouts {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let mut layouts = Self::new();
        let Json::Object(entries) = json else {
            faults.add(place, "must be an object, with each layout under its name");
            return layouts;
        };
        if entries.len() > MOST_ITEMS {
            faults.add(place, format!("must have at most {MOST_ITEMS} layouts"));
            return layouts;
        }
        for (name, json) in entries {
            let shown = excerpt(name);
            let place = place.field(&shown);
            faults.name(&place, name);
            if layouts.insert(name.clone(), Layout::checked(json, &place, faults)).is_some() {
                faults.add(&place, "is given twice");
            }
        }
        layouts
    }
}

impl Layout {
    pub fn parse(text: &str) -> Result<Self, Faults> {
        let json = Json::parse(text.trim_start_matches('\u{feff}'));
        let json =
            json.map_err(|faults| faults.relocated(|place| Some(format!("layout, {place}"))))?;
        let mut faults = Faults::default();
        let layout = Self::checked(&json, &Place::new("layout"), &mut faults);
        faults.or(layout)
    }

    fn checked(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let layout = Self::read(json, place, faults);
        let Self { signature, values, only, skip, .. } = &layout;
        let lengths = [
            ("signature", signature.len()),
            ("values", values.len()),
            ("only", only.len()),
            ("skip", skip.len()),
        ];
        for (field, _) in lengths.into_iter().filter(|&(_, length)| length > MOST_ITEMS) {
            faults.add(
                &place.field(field),
                format!("must have at most {MOST_ITEMS} items; a `*` can stand for many names"),
            );
        }
        layout.title.iter().for_each(|title| faults.name(&place.field("title"), title));
        check_interval(layout.interval_minutes, &place.field("interval_minutes"), faults);
        check_clock(layout.clock.as_deref(), &place.field("clock"), faults);
        let list = place.field("values");
        for (index, Values { meter, unit, .. }) in values.iter().enumerate() {
            meter.iter().for_each(|id| faults.name(&list.item(index).field("meter"), id));
            if unit.as_deref().is_some_and(|unit| !is_unit(unit)) {
                faults.add(
                    &list.item(index).field("unit"),
                    "must be a unit, such as kWh, W or EUR/MWh",
                );
            }
        }
        layout
    }

    /// The direction that a cell gives.
    pub(super) fn direction_of(&self, text: &str) -> Option<Direction> {
        let listed = [(&self.imports, Direction::Import), (&self.exports, Direction::Export)];
        let listed =
            listed.into_iter().find(|(cells, _)| cells.as_ref().is_some_and(|it| it.matches(text)));
        listed.map(|(_, direction)| direction).or_else(|| Label::of(text).direction_in_a_cell())
    }
}
