//! What a file of readings may leave open.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Place};
use crate::formats::capacity::Capacity;
use crate::formats::{DateOrder, Decimal, ReadOptions};

/// Which end of its interval a time marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum StampsAt {
    Start,
    End,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[cfg_attr(feature = "service", derive(clap::Args))]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(crate) struct MeterOptions {
    /// Which end of its interval a time marks. Default: what the heading says, or else the start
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
}

impl MeterOptions {
    pub(super) fn check(&self) -> Result<(), Faults> {
        let mut faults = Faults::default();
        if self.interval_minutes.is_some_and(|minutes| !(1..=1440).contains(&minutes)) {
            faults.add(&Place::new("interval_minutes"), "must be from 1 to 1440");
        }
        self.meter.iter().for_each(|id| faults.name(&Place::new("meter"), id));
        faults.or(())
    }

    pub(super) fn for_tables(&self, capacity: Capacity) -> ReadOptions {
        let (encoding, sheet) = (self.encoding.clone(), self.sheet.clone());
        ReadOptions { encoding, sheet, capacity, ..ReadOptions::default() }
    }
}
