//! A device as its owner describes it, and the checks on that.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::trip::Trip;
use crate::base::{Faults, Place};
use crate::billing::limit::check_list;
use crate::billing::{Community, Member};
use crate::formats::json::{Fields, Json, Read};
use crate::market::document::{BidDocument, Initial, Series, StorageDocument};
use crate::market::fields::OF_STORAGE;
use crate::market::{Document, Terms};

const MOST_TRIPS: usize = 50;
/// In kW and kWh. Larger ratings are a slip of the unit, and would cost the others' plan its digits.
const LARGEST_RATING: f64 = 1e4;

/// A battery or a car that a member lets the community run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Device {
    /// Unique within its member. May be left out where the URL gives it.
    #[schema(required = false)]
    pub id: String,
    /// Its ratings. A list is by the time of day, `initial` is its level until it first reports one, and
    /// `final` is the least at each midnight.
    pub storage: StorageDocument,
    /// When a car is away.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trips: Vec<Trip>,
    /// A meter of its own, which lies behind the member's and is not billed. Only an operator sets it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meter: Option<String>,
    /// Whether an operator vouches for its ratings, which the guarantee needs. Default true from an
    /// operator. A member's own change to the ratings clears it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<bool>,
}

impl Read for Device {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        Fields::read(json, place, faults, |fields| {
            ["status", "since", "level", "level_at"]
                .into_iter()
                .for_each(|name| fields.read_only(name));
            Self {
                id: fields.or_default("id"),
                storage: fields.required("storage"),
                trips: fields.or_default("trips"),
                meter: fields.optional("meter"),
                confirmed: fields.optional("confirmed"),
            }
        })
    }
}

impl Device {
    pub fn is_confirmed(&self) -> bool {
        self.confirmed != Some(false)
    }

    /// Its level and its minimum are no ratings, and nor are a car's times. Being a car is one.
    pub fn has_ratings_of(&self, other: &Self) -> bool {
        let (initial, minimum) = (self.storage.initial, self.storage.minimum.clone());
        self.storage == StorageDocument { initial, minimum, ..other.storage.clone() }
            && self.trips.is_empty() == other.trips.is_empty()
    }

    /// In either direction.
    pub fn most_power(&self) -> f64 {
        self.storage.charge.most().max(self.storage.discharge.most())
    }

    pub fn initial_level(&self) -> f64 {
        if let Some(Initial::Energy(level)) = self.storage.initial { level } else { 0.0 }
    }

    pub fn check(&self, community: &Community, place: &Place, faults: &mut Faults) {
        faults.name(&place.field("id"), &self.id);
        self.meter.iter().for_each(|meter| faults.name(&place.field("meter"), meter));
        let before = faults.len();
        self.check_storage(community, place, faults);
        let kept = self.storage.minimum.as_ref().map_or(0.0, Series::least);
        let room =
            if faults.len() == before { self.storage.energy.most() - kept } else { f64::INFINITY };
        if self.trips.len() > MOST_TRIPS {
            return faults.add(&place.field("trips"), format!("must be at most {MOST_TRIPS}"));
        }
        for (index, trip) in self.trips.iter().enumerate() {
            trip.check(&self.trips[..index], room, &place.field("trips").item(index), faults);
        }
    }

    /// As a bid's in a market of one day, once its lists all have that day's length.
    fn check_storage(&self, community: &Community, place: &Place, faults: &mut Faults) {
        let (mut storage, before, within) =
            (self.storage.clone(), faults.len(), place.field("storage"));
        let periods = (1440 / community.period_minutes.unwrap_or(1).clamp(1, 1440)) as usize;
        let (units, most) =
            (&community.units, LARGEST_RATING * community.units.kilowatt().max(1.0));
        for field in OF_STORAGE {
            let (Some(series), place) = (field.series(&mut storage), within.field(field.name))
            else {
                continue;
            };
            if series.most() > most {
                faults.add(
                    &place,
                    format!("is above {most}: power is in {0}, and energy in {0}h", units.power),
                );
            }
            if let Series::PerPeriod(list) = series {
                check_list(list, community.period_minutes, &place, faults);
                *list = (0..periods)
                    .filter_map(|t| list.get(t * list.len() / periods).copied())
                    .collect();
            }
        }
        if storage.initial == Some(Initial::Cyclic) {
            faults.add(&within.field("initial"), "must be a number, for a device has a real level");
        }
        if storage.energy.most() == 0.0 {
            faults.add(&within.field("energy"), "must be greater than 0");
        }
        if faults.len() == before {
            let period_minutes = Some(1440.0 / periods as f64);
            let day =
                Document { periods: Some(periods as u64), period_minutes, ..Document::default() };
            let bid = BidDocument { storage: Some(storage.into()), ..BidDocument::new(&self.id) };
            let path = place.to_string();
            Terms::check(&day, faults)
                .check_bids(&[bid], |_| Place::new(path.clone()), faults)
                .for_each(drop);
        }
    }
}

impl Member {
    pub fn devices(&self) -> &[Device] {
        self.devices.as_deref().unwrap_or_default()
    }
}

impl Community {
    /// Each with its member.
    pub fn devices(&self) -> impl Iterator<Item = (&Member, &Device)> {
        let members = self.members.iter().flatten();
        members.flat_map(|member| member.devices().iter().map(move |device| (member, device)))
    }

    /// Gives each member that says nothing of its devices those that it has in `before`.
    pub fn keep_devices_of(&mut self, before: &Self) {
        let earlier = before.members_by_id();
        for member in self.members.iter_mut().flatten().filter(|member| member.devices.is_none()) {
            member.devices = earlier.get(&*member.id).and_then(|earlier| earlier.devices.clone());
        }
    }

    pub fn check_devices(&self, faults: &mut Faults) {
        if self.devices().next().is_none() {
            return;
        }
        let mut meters = self.billed_meters().unwrap_or_default();
        for (index, member) in self.members.iter().flatten().enumerate() {
            let (place, mut ids) =
                (Place::new("members").item(index).field("devices"), HashSet::new());
            for (index, device) in member.devices().iter().enumerate() {
                let place = place.item(index).of(&device.id);
                faults.unique_id(&place, &device.id, &mut ids);
                device.check(self, &place, faults);
                if let Some(meter) = device.meter.as_deref().filter(|meter| !meters.insert(meter)) {
                    let cause = format!(
                        "{meter:?} is in use: a device's meter lies behind its member's, and counts the device alone"
                    );
                    faults.add(&place.field("meter"), cause);
                }
            }
        }
    }
}
