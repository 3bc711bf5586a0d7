//! A community's document: who shares the bill, by which rule, and under which tariff.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Confirmable, Device, Limit, MarketPlan, SharingRule, Tariff, limit};
use crate::base::time::{midnight, zone_named};
use crate::base::{Faults, Place, Units};
use crate::formats::json::{Fields, Json, Read, read_fields};
use crate::formats::meters::layout::{Layout, Layouts};
use crate::market::document::NetworkDocument;

/// A group with one tariff, which shares one bill.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = CommunityDocument)]
pub(crate) struct Community {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// An IANA name such as Australia/Sydney, or a fixed offset such as +10:00.
    pub time_zone: String,
    /// The time within which energy is netted. Default: the longest interval of the month's readings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period_minutes: Option<u64>,
    /// Default kW and USD.
    #[schema(required = false)]
    pub units: Units,
    #[schema(required = false)]
    pub rule: SharingRule,
    pub tariff: Tariff,
    /// Without them, each meter is a member.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub members: Option<Vec<Member>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub connection: Option<Connection>,
    /// The lines between the members, for its markets. Without it they are all at one bus.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub network: Option<NetworkDocument>,
    /// With this, the service opens, clears and settles its markets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub markets: Option<MarketPlan>,
    /// The most mean power that a reading can rightly have. Default: judged from each meter's others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_power: Option<f64>,
    /// The checks that stop no member's bill, because what they find is right.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<Vec<Confirmable>>,
    /// How to read its own kinds of files, by name. Only operators see them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<std::collections::BTreeMap<String, Layout>>)]
    pub layouts: Option<Layouts>,
    /// Whether an aggregator may upload readings of its members' meters. They count as estimates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregator_readings: Option<bool>,
}

/// A household or a business that gets one statement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Member {
    pub id: String,
    /// For its statement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// They are netted within each period. Default: the one whose id is the member's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meters: Option<Vec<String>>,
    /// Where it is connected, and so where its bids stand.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bus: Option<String>,
    /// The owner of the aggregator's key that acts for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aggregator: Option<String>,
    /// Its first day.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub joined: Option<Date>,
    /// The first day on which it is no longer a member.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub left: Option<Date>,
    /// Under `fixed`, the fraction of what is given that it is offered. If nobody has one, they are equal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
    /// In place of the community's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_power: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = limit::schema)]
    pub import_limit: Option<Limit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = limit::schema)]
    pub export_limit: Option<Limit>,
    /// The most reserve that it may hold in each direction. Without it, its awards count up to the range of
    /// power that its meter showed in the month.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reserve_limit: Option<f64>,
    /// The checks that do not stop its bill, because what they find is right.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<Vec<Confirmable>>,
    /// The batteries and cars that it lets the community run. A `PUT` that leaves this out keeps them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub devices: Option<Vec<Device>>,
}

/// Where the community meets the grid.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = GridConnection)]
pub(crate) struct Connection {
    /// The meter that the grid bills. What it shows beyond the members' sum is losses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meter: Option<String>,
    /// The bus of the `network` that it is at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bus: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = limit::schema)]
    pub import_limit: Option<Limit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = limit::schema)]
    pub export_limit: Option<Limit>,
}

read_fields!(Member {
    required: id;
    optional: name, meters, bus, aggregator, joined, left, share, max_power;
    optional: import_limit, export_limit, reserve_limit, confirmed, devices;
});
read_fields!(Connection { optional: meter, bus, import_limit, export_limit; });

impl Read for Community {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let has_power =
            json.get("units").and_then(|it| it.get("power")).is_some_and(|it| *it != Json::Null);
        let mut community = Fields::read(json, place, faults, |fields| {
            ["id", "version", "created_at", "updated_at", "latest_month", "warnings"]
                .into_iter()
                .for_each(|name| fields.read_only(name));
            Self {
                name: fields.optional("name"),
                time_zone: fields.required("time_zone"),
                period_minutes: fields.optional("period_minutes"),
                units: fields.or_default("units"),
                rule: fields.or_default("rule"),
                tariff: fields.required("tariff"),
                members: fields.optional("members"),
                connection: fields.optional("connection"),
                network: fields.optional("network"),
                markets: fields.optional("markets"),
                max_power: fields.optional("max_power"),
                confirmed: fields.optional("confirmed"),
                layouts: fields.optional("layouts"),
                aggregator_readings: fields.optional("aggregator_readings"),
            }
        });
        if !has_power {
            community.units.power = "kW".into();
        }
        community
    }
}

impl Member {
    /// The Unix seconds in which it is a member.
    pub fn times(&self, zone: &TimeZone) -> Range<i64> {
        midnight(self.days().0, zone)..midnight(self.days().1, zone)
    }

    pub fn meters(&self) -> &[String] {
        self.meters.as_deref().unwrap_or(std::slice::from_ref(&self.id))
    }

    fn days(&self) -> (Date, Date) {
        (self.joined.unwrap_or(Date::MIN), self.left.unwrap_or(Date::MAX))
    }
}

impl Community {
    pub fn zone(&self) -> TimeZone {
        zone_named(&self.time_zone).unwrap_or(TimeZone::UTC)
    }

    pub fn period_seconds(&self) -> Option<u32> {
        self.period_minutes.map(|minutes| 60 * minutes as u32)
    }

    pub(super) fn connection_meter(&self) -> Option<&str> {
        self.connection.as_ref()?.meter.as_deref()
    }

    /// Empty where each meter is a member.
    pub fn listed_members(&self) -> &[Member] {
        self.members.as_deref().unwrap_or_default()
    }

    pub fn members_by_id(&self) -> HashMap<&str, &Member> {
        self.members.iter().flatten().map(|member| (member.id.as_str(), member)).collect()
    }

    /// The meters that it names, with those of devices. None if it takes any.
    pub fn meters(&self) -> Option<HashSet<&str>> {
        let mut meters = self.billed_meters()?;
        meters.extend(self.devices().filter_map(|(_, device)| device.meter.as_deref()));
        Some(meters)
    }

    /// Those of its members and of its connection.
    pub fn billed_meters(&self) -> Option<HashSet<&str>> {
        let own = self.members.as_ref()?.iter().flat_map(Member::meters).map(String::as_str);
        Some(own.chain(self.connection_meter()).collect())
    }

    /// The meters of these members, each with the Unix seconds in which it is theirs.
    pub fn meters_of(&self, owners: &[String]) -> HashMap<String, Vec<Range<i64>>> {
        let (zone, mut held) = (self.zone(), HashMap::<_, Vec<_>>::new());
        let each_meter =
            Vec::from_iter(owners.iter().map(|id| Member { id: id.clone(), ..Member::default() }));
        let owners: HashSet<&String> = owners.iter().collect();
        for member in
            self.members.as_ref().unwrap_or(&each_meter).iter().filter(|it| owners.contains(&it.id))
        {
            let times = member.times(&zone);
            for meter in member
                .meters()
                .iter()
                .chain(member.devices().iter().flat_map(|device| &device.meter))
            {
                held.entry(meter.clone()).or_default().push(times.clone());
            }
        }
        held
    }

    /// Whether it says of a check that what it finds is right, for all or for this member.
    pub(super) fn confirms(&self, check: Confirmable, member: Option<&Member>) -> bool {
        let own = member.and_then(|member| member.confirmed.as_ref());
        self.confirmed.iter().chain(own).any(|checks| checks.contains(&check))
    }

    pub fn check(&self, faults: &mut Faults) {
        self.name.iter().for_each(|name| faults.name(&Place::new("name"), name));
        if zone_named(&self.time_zone).is_none() {
            faults.add(
                &Place::new("time_zone"),
                "must be a name such as Australia/Sydney, or an offset such as +10:00",
            );
        }
        if self.period_minutes.is_some_and(|minutes| minutes == 0 || 1440 % minutes != 0) {
            faults.add(&Place::new("period_minutes"), "must divide a day");
        }
        if self.units.kilowatt().is_nan() {
            faults.add(
                &Place::new("units.power"),
                "must be W, kW, MW or GW, and readings are then in that times an hour",
            );
        }
        faults.name(&Place::new("units.currency"), &self.units.currency);
        self.max_power.iter().for_each(|&most| _ = faults.positive(&Place::new("max_power"), most));
        self.connection_meter()
            .iter()
            .for_each(|id| faults.name(&Place::new("connection.meter"), id));
        self.tariff.check(&self.zone(), self.period_minutes, faults);
        if let Some(members) = &self.members {
            self.check_members(members, faults);
            check_shares(members, faults);
        }
        if self.aggregator_readings == Some(true)
            && self.period_minutes.and(self.members.as_ref()).is_none()
        {
            faults.add(&Place::new("aggregator_readings"), "needs `members` and `period_minutes`");
        }
        self.check_devices(faults);
        self.check_markets(faults);
    }

    /// The import limit and the export limit of a member or of the connection.
    pub fn check_limits(&self, limits: [&Option<Limit>; 2], place: &Place, faults: &mut Faults) {
        for (field, limit) in ["import_limit", "export_limit"].into_iter().zip(limits) {
            limit
                .iter()
                .for_each(|limit| limit.check(self.period_minutes, &place.field(field), faults));
        }
    }

    fn check_members(&self, members: &[Member], faults: &mut Faults) {
        let (mut ids, mut holders) = (HashSet::new(), HashMap::<&str, Vec<&Member>>::new());
        for (index, member) in members.iter().enumerate() {
            let place = Place::new("members").item(index).of(&member.id);
            faults.unique_id(&place, &member.id, &mut ids);
            for (field, text) in
                [("name", &member.name), ("bus", &member.bus), ("aggregator", &member.aggregator)]
            {
                text.iter().for_each(|text| faults.name(&place.field(field), text));
            }
            self.check_limits([&member.import_limit, &member.export_limit], &place, faults);
            for (field, number) in
                [("share", member.share), ("reserve_limit", member.reserve_limit)]
            {
                faults.not_negative(&place.field(field), number.unwrap_or(0.0));
            }
            member
                .max_power
                .iter()
                .for_each(|&it| _ = faults.positive(&place.field("max_power"), it));
            let (from, until) = member.days();
            if until <= from {
                faults.add(&place.field("left"), "must be after `joined`");
            }
            for meter in member.meters() {
                let (place, earlier) = (place.field("meters"), holders.entry(meter).or_default());
                faults.name(&place, meter);
                if let Some(other) =
                    earlier.iter().find(|it| it.days().0 < until && from < it.days().1)
                {
                    faults.add(
                        &place,
                        format!("meter {meter:?} belongs to {:?} on the same days", other.id),
                    );
                } else if self.connection_meter() == Some(meter) {
                    faults.add(&place, format!("meter {meter:?} is the connection's"));
                }
                earlier.push(member);
            }
        }
    }
}

/// Shares written to a few decimals, such as six of 0.1667, may pass 1 by this much.
const SHARE_ROUNDING: f64 = 0.005;

fn check_shares(members: &[Member], faults: &mut Faults) {
    let changes = members.iter().flat_map(|it| {
        let ((from, until), share) = (it.days(), it.share.unwrap_or(0.0));
        [(from, share), (until, -share)]
    });
    let mut changes = Vec::from_iter(changes);
    changes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let sums = changes.iter().scan(0.0, |sum, it| {
        *sum += it.1;
        Some(*sum)
    });
    let most = crate::base::error::readable(sums.fold(0.0, f64::max));
    if most > 1.0 + SHARE_ROUNDING {
        faults.add(
            &Place::new("members"),
            format!("their shares are fractions, and must sum to at most 1, not {most}"),
        );
    }
}
