//! What the grid charges and pays, and how that changes by date.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Charges;
use crate::base::{Faults, Place};
use crate::formats::json::{Fields, Json, Read};

/// `buy` and `sell` are required. A price is for a unit of energy, and may be negative.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Tariff {
    #[serde(flatten)]
    pub charges: Charges,
    /// In the order of their dates.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
}

/// The charges that change on a date. The others stay as they were.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TariffChange)]
pub(crate) struct Change {
    /// The first local date that they hold for.
    #[schema(value_type = String)]
    pub from: Date,
    #[serde(flatten)]
    pub charges: Charges,
}

/// What the charges of a tariff, or of one of its changes, are checked against.
pub(crate) struct Checker<'a> {
    pub tariff: &'a Tariff,
    pub place: Place<'a>,
    pub is_a_change: bool,
    pub zone: &'a TimeZone,
    pub period_minutes: Option<u64>,
}

impl Read for Tariff {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |it| Self {
            charges: Charges::read(it),
            changes: it.or_default("changes"),
        })
    }
}

impl Read for Change {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |it| Self {
            from: it.required("from"),
            charges: Charges::read(it),
        })
    }
}

impl Tariff {
    /// Those of every date.
    pub(super) fn all_charges(&self) -> impl Iterator<Item = &Charges> {
        self.changes.iter().map(|change| &change.charges).chain([&self.charges])
    }

    /// One field as it stands on a date.
    pub(super) fn on<'a, T>(
        &'a self,
        date: Date,
        field: impl Fn(&'a Charges) -> Option<T>,
    ) -> Option<T> {
        let made = self.changes.iter().rev().filter(|change| change.from <= date);
        made.map(|change| &change.charges).chain([&self.charges]).find_map(field)
    }

    pub fn check(&self, zone: &TimeZone, period_minutes: Option<u64>, faults: &mut Faults) {
        let (root, tariff) = (Place::new("tariff"), self);
        let checker =
            |place, is_a_change| Checker { tariff, place, is_a_change, zone, period_minutes };
        self.charges.check(&checker(root.clone(), false), faults);
        for (index, change) in self.changes.iter().enumerate() {
            let place = root.field("changes").item(index);
            change.charges.check(&checker(place.clone(), true), faults);
            if index > 0 && change.from <= self.changes[index - 1].from {
                faults.add(&place.field("from"), "must be after that of the change before");
            }
        }
    }
}
