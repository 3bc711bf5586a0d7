//! What a file of readings may leave open.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::direction::Direction;
use super::layout::Layout;
use crate::base::time::zone_named;
use crate::base::{Faults, Place};
use crate::formats::capacity::Capacity;
use crate::formats::{DateOrder, Decimal, ReadOptions};

/// Which end of its interval a time marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum StampsAt {
    Start,
    End,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, IntoParams)]
#[cfg_attr(feature = "service", derive(clap::Args))]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(crate) struct MeterOptions {
    /// The name of a layout, or a layout's JSON. On the command line it may be a file. Default: the one whose signature the file has, or else what the file shows
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME|FILE"))]
    pub layout: Option<String>,
    /// Which end of its interval a time marks. Default: what the headings or the times show, or else the start
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub stamps: Option<StampsAt>,
    /// How long a reading lasts. Default: the usual step between a meter's times
    #[cfg_attr(feature = "service", arg(long, value_name = "MINUTES"))]
    pub interval_minutes: Option<u32>,
    /// The meter of a file that names none.
    #[cfg_attr(feature = "service", arg(long, value_name = "ID"))]
    pub meter: Option<String>,
    /// The unit of columns that give none, such as Wh or kW. Default: the community's unit of energy
    #[cfg_attr(feature = "service", arg(long))]
    pub unit: Option<String>,
    /// The direction of columns that give none, or of a file's only column.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub direction: Option<Direction>,
    /// The values are running totals, whose differences are the energies.
    #[cfg_attr(feature = "service", arg(long))]
    #[serde(default)]
    pub registers: bool,
    /// The zone or the offset of a table's times that have none, such as UTC. Default: what the heading says, or else the community's
    #[cfg_attr(feature = "service", arg(long, value_name = "ZONE", allow_hyphen_values = true))]
    pub clock: Option<String>,
    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252.
    #[cfg_attr(feature = "service", arg(long))]
    pub encoding: Option<String>,
    /// The decimal mark of a CSV file whose numbers leave it open.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub decimal: Option<Decimal>,
    /// Which comes first in dates such as 01/02/2027, where a sheet leaves it open.
    #[cfg_attr(feature = "service", arg(long))]
    #[param(inline)]
    pub date_order: Option<DateOrder>,
    /// The sheet to read, of a workbook that has several with a header.
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub sheet: Option<String>,
    /// Say how the file would be read, and store nothing.
    #[cfg_attr(feature = "service", arg(skip))]
    #[serde(default)]
    pub dry_run: bool,
}

impl MeterOptions {
    pub(super) fn check(&self) -> Result<(), Faults> {
        let mut faults = Faults::default();
        let minutes = self.interval_minutes.map(u64::from);
        check_interval(minutes, &Place::new("interval_minutes"), &mut faults);
        check_clock(self.clock.as_deref(), &Place::new("clock"), &mut faults);
        self.meter.iter().for_each(|id| faults.name(&Place::new("meter"), id));
        faults.or(())
    }

    /// With what a layout says where they say nothing.
    pub(super) fn or(&self, layout: &Layout) -> Self {
        Self {
            stamps: self.stamps.or(layout.stamps),
            interval_minutes: self.interval_minutes.or(layout.interval_minutes.map(|it| it as u32)),
            clock: self.clock.clone().or(layout.clock.clone()),
            decimal: self.decimal.or(layout.decimal),
            date_order: self.date_order.or(layout.date_order),
            ..self.clone()
        }
    }

    pub(super) fn for_tables(&self, capacity: Capacity) -> ReadOptions {
        let (encoding, sheet) = (self.encoding.clone(), self.sheet.clone());
        ReadOptions { encoding, sheet, capacity, ..ReadOptions::default() }
    }
}

pub(super) fn check_interval(minutes: Option<u64>, place: &Place, faults: &mut Faults) {
    if minutes.is_some_and(|minutes| !(1..=1440).contains(&minutes)) {
        faults.add(place, "must be from 1 to 1440");
    }
}

pub(super) fn check_clock(name: Option<&str>, place: &Place, faults: &mut Faults) {
    if name.is_some_and(|name| zone_named(name).is_none()) {
        faults
            .add(place, "must be a zone such as UTC or Europe/Vienna, or an offset such as +10:00");
    }
}
