//! The market as users write it. Nothing here has been checked.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa::openapi::schema::{
    ArrayBuilder, KnownFormat, Object, ObjectBuilder, OneOfBuilder, Schema, SchemaFormat,
    SchemaType, Type,
};

use super::reserves::{ReserveDocument, ReserveOfferDocument};
use super::{OwnerLimits, Rule};
use crate::base::{Units, Warning};

/// A market: its terms, its network and its bids.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = MarketDocument)]
#[non_exhaustive]
pub struct Document {
    /// A label.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The caller's own id for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The rule that it will be settled by. A bid that this rule could not settle is refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
    /// Default `flows`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) disclosure: Option<Disclosure>,
    /// A stored market, whose network, settings and bids stand for any that are not given. Over HTTP only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) copy_of: Option<String>,
    /// Labels for power and money.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<Units>,
    /// The number of periods. Default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub periods: Option<u64>,
    /// The length of a period. Default 60.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_minutes: Option<f64>,
    /// When the first period starts: RFC 3339, with an offset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    /// What a firm buy is worth, and the highest price that a block may have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_cap: Option<f64>,
    /// What a firm sell costs, and the lowest price that a block may have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_floor: Option<f64>,
    /// Without a network there is one bus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<NetworkDocument>,
    /// A stored network, in place of `network`. Over HTTP only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) network_id: Option<String>,
    /// The reserves that are bought together with the energy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserves: Option<Vec<ReserveDocument>>,
    /// The bids. When a market is opened they may come later.
    pub bids: Vec<BidDocument>,
}

impl Document {
    pub(crate) fn period_count(&self) -> usize {
        self.periods.map_or(1, |periods| periods.clamp(1, u64::from(u32::MAX)) as usize)
    }

    /// This document, with what it leaves out taken from `source`. A `reference` names one market.
    pub(crate) fn filled_from(self, source: Self, has_bids: bool) -> Self {
        let has_network = self.network.is_some() || self.network_id.is_some();
        Self {
            name: self.name.or(source.name),
            rule: self.rule.or(source.rule),
            disclosure: self.disclosure.or(source.disclosure),
            units: self.units.or(source.units),
            periods: self.periods.or(source.periods),
            period_minutes: self.period_minutes.or(source.period_minutes),
            start: self.start.or(source.start),
            price_cap: self.price_cap.or(source.price_cap),
            price_floor: self.price_floor.or(source.price_floor),
            reserves: self.reserves.or(source.reserves),
            network_id: if has_network { self.network_id } else { source.network_id },
            bids: if has_bids { self.bids } else { source.bids },
            ..self
        }
    }

    pub(crate) fn minutes(&self) -> f64 {
        self.period_minutes.unwrap_or(60.0)
    }
}

/// What roles other than the operator are shown of a market's results.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Disclosure {
    /// Prices, flows, totals and their own figures.
    #[default]
    Flows,
    /// Prices and their own figures.
    Prices,
}

/// Buses and what joins them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Network)]
#[non_exhaustive]
pub struct NetworkDocument {
    /// The power that reactances are per unit of. Only angles depend on it. Default 100.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_power: Option<f64>,
    /// Its buses.
    pub buses: Vec<BusDocument>,
    /// Its AC lines and transformers.
    #[serde(default)]
    pub lines: Vec<LineDocument>,
    /// Its DC links.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<LinkDocument>,
    /// The limits must also hold with any one of these lines out.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = outages_schema)]
    pub outages: Option<Outages>,
}

/// The lines that may be lost, one at a time.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outages {
    /// Every line.
    #[default]
    All,
    /// Those with these ids.
    #[serde(untagged)]
    Lines(Vec<String>),
}

pub(crate) fn outages_schema() -> Schema {
    let of = |kind: Type| ObjectBuilder::new().schema_type(kind);
    OneOfBuilder::new()
        .item(of(Type::String).enum_values(Some(["all"])))
        .item(ArrayBuilder::new().items(of(Type::String)))
        .item(of(Type::Null))
        .description(Some(
            "Line ids, or `all`. The limits must also hold with any one of them out.",
        ))
        .into()
}

impl NetworkDocument {
    /// Its buses, lines and links.
    pub(crate) fn size(&self) -> usize {
        self.buses.len() + self.lines.len() + self.links.len()
    }

    /// The periods that its limits are written for, if any of them is a list.
    pub(crate) fn periods(&self) -> Option<usize> {
        let lines = self.lines.iter().flat_map(LineDocument::series);
        lines.chain(self.links.iter().flat_map(LinkDocument::series)).find_map(Series::entries)
    }
}

/// A node of the network.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Bus)]
#[non_exhaustive]
pub struct BusDocument {
    /// Unique among its kind.
    pub id: String,
    /// Its price is the `energy` part of its island's prices. Default: the first bus by id.
    #[serde(default, skip_serializing_if = "is_false")]
    pub reference: bool,
}

/// An AC line or transformer. Give `reactance` or `susceptance`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Line)]
#[non_exhaustive]
pub struct LineDocument {
    /// Unique among its kind.
    pub id: String,
    /// The bus that a positive flow leaves.
    pub from: String,
    /// The bus that a positive flow reaches.
    pub to: String,
    /// Per unit. May be negative or zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reactance: Option<f64>,
    /// One over the reactance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub susceptance: Option<f64>,
    /// The most flow from `from` to `to`. Absent or null: no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Series>,
    /// The most flow the other way, as a positive number. Default: `limit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit_reverse: Option<Series>,
    /// Stands for `limit` while another line is out. It is at least that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emergency_limit: Option<Series>,
    /// Subtracted from the angle across the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_shift_degrees: Option<f64>,
    /// The least angle at `from` minus the angle at `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle_min_degrees: Option<f64>,
    /// The greatest angle at `from` minus the angle at `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle_max_degrees: Option<f64>,
}

impl LineDocument {
    pub(super) fn series(&self) -> impl Iterator<Item = &Series> {
        self.limit.iter().chain(&self.limit_reverse).chain(&self.emergency_limit)
    }
}

/// A controllable DC line. Its flow is measured at `from`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Link)]
#[non_exhaustive]
pub struct LinkDocument {
    /// Unique among its kind.
    pub id: String,
    /// The bus that a positive flow leaves.
    pub from: String,
    /// The bus that a positive flow reaches.
    pub to: String,
    /// The most flow from `from` to `to`.
    pub limit: Series,
    /// The most flow the other way. Default: `limit`, or 0 with `loss` or `minimum`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit_reverse: Option<Series>,
    /// The least flow from `from` to `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum: Option<Series>,
    /// The fraction of the flow that does not arrive. A link with a loss runs one way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<f64>,
}

impl LinkDocument {
    pub(super) fn series(&self) -> impl Iterator<Item = &Series> {
        self.minimum.iter().chain(&self.limit_reverse).chain([&self.limit])
    }
}

/// A concave utility curve, made of blocks, at one bus.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Bid)]
#[non_exhaustive]
pub struct BidDocument {
    /// Unique in its market. May be left out where the URL gives it.
    #[schema(required = false)]
    pub id: String,
    /// May be left out when there is no network.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus: Option<String>,
    /// Who is paid. Default: an aggregator's own name, the owner of the bid that this replaces, or
    /// else the bid's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    /// The blocks that it offers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sell: Vec<BlockDocument>,
    /// The blocks that it wants.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub buy: Vec<BlockDocument>,
    /// Money per hour. It counts in the objective and in no payment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixed_cost: Option<f64>,
    /// A battery or a vehicle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storage: Option<Box<StorageDocument>>,
    /// The most that the bid's net power may rise from the period before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ramp_up: Option<Series>,
    /// The most that it may fall.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ramp_down: Option<Series>,
    /// Its net power before the first period, which the ramps count from. Without it the first
    /// period is free.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_power: Option<f64>,
    /// The grid connection: it is paid as bid, belongs to every coalition, and never buys and sells
    /// in one period.
    #[serde(default, skip_serializing_if = "is_false")]
    pub backstop: bool,
    /// For a backstop: money for each unit of its highest import above `peak_so_far`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_price: Option<f64>,
    /// The import that is already paid for. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_so_far: Option<f64>,
    /// 1 in each period whose import counts for the peak charge, and 0 in the others. Default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_periods: Option<Series>,
    /// Its offers to hold reserves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveOfferDocument>,
    /// Limits on the sum of all its owner's bids at its bus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) limits: Option<Box<OwnerLimits>>,
    /// Only in the answer to placing it. It is not stored, and means nothing in a request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(read_only)]
    pub(crate) warnings: Vec<Warning>,
}

/// A store of energy. It never charges and discharges in one period.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Storage)]
#[non_exhaustive]
pub struct StorageDocument {
    /// The most that it holds.
    pub energy: Series,
    /// The most power that it takes from its bus: 0 while a vehicle is away.
    pub charge: Series,
    /// The most power that it gives to its bus.
    pub discharge: Series,
    /// The fraction of what it takes that is stored. Default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub efficiency_in: Option<f64>,
    /// The fraction of what leaves the store that reaches the bus. Default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub efficiency_out: Option<f64>,
    /// The fraction of the energy held that is lost in an hour. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standing_loss: Option<f64>,
    /// The energy at the start. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = initial_schema)]
    pub initial: Option<Initial>,
    /// The least energy at the end of each period. Default 0. It is firm as `final` is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum: Option<Series>,
    /// The least energy at the end. Default: `initial`. The part above what it would hold if it
    /// stayed idle is firm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#final: Option<f64>,
    /// The cost of wear, per unit of energy given to the bus. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycle_cost: Option<Series>,
    /// The energy that leaves it in each period without passing the meter, as when a car is driven.
    /// Default 0. It is firm as `minimum` is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usage: Option<Series>,
}

impl StorageDocument {
    /// Whether the level that one market leaves it with is where the next can start. Not so for a vehicle
    /// that never discharges and has no `usage`, whose driving no schedule knows.
    pub(crate) fn carries_its_level(&self) -> bool {
        let can_fall = self.usage.iter().chain([&self.discharge]).any(|it| it.most() > 0.0);
        can_fall && self.initial != Some(Initial::Cyclic)
    }
}

/// The energy that a store starts with.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Initial {
    /// Any level, at which it must also end.
    Cyclic,
    /// This much.
    #[serde(untagged)]
    Energy(f64),
}

impl Default for Initial {
    fn default() -> Self {
        Self::Energy(0.0)
    }
}

impl From<f64> for Initial {
    fn from(energy: f64) -> Self {
        Self::Energy(energy)
    }
}

/// For a field that clients were generated with as a number: it has a list of types, and no `oneOf`.
pub(crate) fn number_or(others: &[Type], description: &str) -> Object {
    let types = [&[Type::Number], others, &[Type::Null]].concat();
    ObjectBuilder::new()
        .schema_type(SchemaType::from_iter(types))
        .format(Some(SchemaFormat::KnownFormat(KnownFormat::Double)))
        .description(Some(description))
        .build()
}

fn initial_schema() -> Object {
    ObjectBuilder::new()
        .schema_type(SchemaType::from_iter([Type::Number, Type::String, Type::Null]))
        .format(Some(SchemaFormat::KnownFormat(KnownFormat::Double)))
        .pattern(Some("^cyclic$"))
        .description(Some("The energy at the start, or `cyclic`: any level, at which it must also end. Default 0."))
        .build()
}

impl BidDocument {
    /// A bid that must inject exactly `power`.
    pub(crate) fn firm(power: f64) -> Self {
        let block =
            BlockDocument { quantity: power.abs().into(), firm: true, ..Default::default() };
        let blocks = |wanted: bool| if wanted { vec![block.clone()] } else { Vec::new() };
        Self { sell: blocks(power > 0.0), buy: blocks(power < 0.0), ..Self::default() }
    }

    /// Storage counts as three: charging, discharging and its level. An offer of reserve counts as one.
    pub(crate) fn blocks(&self) -> usize {
        self.buy.len()
            + self.sell.len()
            + self.reserves.len()
            + 3 * usize::from(self.storage.is_some())
    }

    /// Its blocks in all periods. Even a bid with none has a result in each further period.
    pub(crate) fn size(&self, periods: usize) -> usize {
        Self::size_of(self.blocks(), periods)
    }

    pub(crate) fn size_of(blocks: usize, periods: usize) -> usize {
        (blocks * periods).max(periods - 1)
    }

    pub(crate) fn owner(&self) -> &str {
        self.owner.as_deref().unwrap_or(&self.id)
    }
}

/// A quantity of power, priced or firm.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Block)]
#[non_exhaustive]
pub struct BlockDocument {
    /// The most power.
    pub quantity: Series,
    /// Per unit of energy, at the start of the block.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Series>,
    /// The change in marginal price per unit of power: up for a sell, down for a buy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_slope: Option<Series>,
    /// A firm block has no price and must be taken in full.
    #[serde(default, skip_serializing_if = "is_false")]
    pub firm: bool,
}

impl BlockDocument {
    pub(super) fn series(&self) -> impl Iterator<Item = &Series> {
        self.price.iter().chain(&self.price_slope).chain([&self.quantity])
    }
}

/// One number, or one for each period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Series {
    /// The same in every period.
    Constant(f64),
    /// An entry for each period.
    PerPeriod(Vec<f64>),
}

impl Series {
    /// None unless it is a list.
    pub(crate) fn entries(&self) -> Option<usize> {
        if let Self::PerPeriod(values) = self { Some(values.len()) } else { None }
    }

    fn values(&self) -> &[f64] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::PerPeriod(values) => values,
        }
    }

    pub(crate) fn least(&self) -> f64 {
        self.values().iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn most(&self) -> f64 {
        self.values().iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// For a series whose length has been checked.
    pub(crate) fn at(&self, index: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::PerPeriod(values) => values[index],
        }
    }
}

impl Default for Series {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl From<f64> for Series {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

fn is_false(flag: &bool) -> bool {
    !flag
}
