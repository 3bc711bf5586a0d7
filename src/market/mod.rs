//! The market's types and their validation.
//!
//! Signs, everywhere: power is positive into the network, flow is positive from `from` to `to`,
//! and a payment is positive when the owner receives it. Money = price x power x hours.

mod check;
mod constructors;
pub(crate) mod document;
mod doubts;
mod feeder;
pub(crate) mod fields;
mod generate;
mod limits;
mod network;
mod partition;
mod peak;
mod ramps;
pub(crate) mod reserves;
mod rule;
mod storage;
mod terms;
mod time;

use std::cmp::Ordering;

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::base::{Faults, Place, Warning, by_id};
pub(crate) use document::{Disclosure, Document};
pub(crate) use doubts::owners_alike;
pub(crate) use feeder::Feeder;
pub(crate) use generate::Recipe;
pub(crate) use limits::{OwnerLimits, PeriodLimits};
pub(crate) use network::{Line, Link, Network};
pub(crate) use partition::Partition;
pub(crate) use peak::Peak;
pub(crate) use ramps::Ramps;
pub(crate) use reserves::{Direction, Reserve, ReserveOffer};
pub use rule::Rule;
pub(crate) use storage::{Level, Storage};
pub(crate) use terms::Terms;
pub(crate) use time::{Calendar, PerPeriod};

/// Stands for a total that its reader may not see. In JSON it is null.
pub(crate) const HIDDEN: f64 = f64::NAN;

/// A market that passed validation. Read one with [`Market::read`], or build one with [`Market::new`].
#[derive(Debug, Clone)]
pub struct Market {
    pub(crate) terms: Terms,
    /// In id order.
    pub(crate) bids: Vec<Bid>,
    /// In id order.
    pub(crate) owners: Vec<String>,
    /// What reading its file had to say.
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Bid {
    pub id: String,
    pub owner: String,
    pub bus: usize,
    pub fixed_cost: f64,
    pub blocks: PerPeriod<Vec<Block>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storage: Option<Box<Storage>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ramps: Option<Box<Ramps>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub backstop: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak: Option<Box<Peak>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveOffer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<Box<OwnerLimits>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) enum Side {
    Sell,
    Buy,
}

/// Injecting `p` costs `price * p + curvature * p^2 / 2` an hour; `p` is negative for a buy.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Block {
    pub side: Side,
    pub quantity: f64,
    /// None for a firm block that no cap or floor prices: a hard constraint with no utility.
    pub price: Option<f64>,
    pub curvature: f64,
    pub firm: bool,
}

impl Bid {
    /// Whether what it may do in one period depends on what it does in others.
    pub fn couples_periods(&self) -> bool {
        self.has_a_state() || self.peak.is_some()
    }

    /// Whether its power in one period limits its power in the next.
    pub fn has_a_state(&self) -> bool {
        self.storage.is_some() || self.ramps.is_some()
    }

    /// Whether it offers anything at all.
    pub fn is_active(&self) -> bool {
        self.storage.is_some() || self.blocks_with_a_quantity().next().is_some()
    }

    /// Each thing in it that is firm: its side, and its field.
    pub fn firm_parts(&self) -> impl Iterator<Item = (Side, &'static str)> {
        let blocks = self.blocks_with_a_quantity().filter(|block| block.firm);
        let blocks = blocks.map(|it| (it.side, if it.side == Side::Sell { "sell" } else { "buy" }));
        let stored = self.storage.iter().filter_map(|it| Some((Side::Buy, it.firm_field()?)));
        let forced = self.ramps.iter().filter_map(|it| Some((it.forced_side()?, "initial_power")));
        blocks.chain(stored).chain(forced)
    }

    fn blocks_with_a_quantity(&self) -> impl Iterator<Item = &Block> {
        self.blocks.values().iter().flatten().filter(|block| block.quantity > 0.0)
    }
}

impl Side {
    pub fn sign(self) -> f64 {
        match self {
            Self::Sell => 1.0,
            Self::Buy => -1.0,
        }
    }
}

impl Block {
    /// The injection when the whole block is taken.
    pub fn full(&self) -> f64 {
        self.side.sign() * self.quantity
    }

    pub fn cost(&self, power: f64) -> f64 {
        self.price.map_or(0.0, |price| (price + self.curvature * power / 2.0) * power)
    }

    fn order(&self, other: &Self) -> Ordering {
        let price = |block: &Self| block.price.unwrap_or(0.0);
        (self.side, self.firm)
            .cmp(&(other.side, other.firm))
            .then(price(self).total_cmp(&price(other)))
            .then(self.curvature.total_cmp(&other.curvature))
            .then(self.quantity.total_cmp(&other.quantity))
    }
}

impl Market {
    /// Validates `document`. Any `faults` from reading it are reported with those found here.
    pub(crate) fn check(document: &Document, mut faults: Faults) -> Result<Self, Faults> {
        let terms = Terms::check(document, &mut faults);
        let mut bids: Vec<Bid> =
            terms.check_bids(&document.bids, |i| Place::new("bids").item(i), &mut faults).collect();
        bids.sort_by(|a, b| by_id(&a.id, &b.id));
        let mut owners: Vec<String> = bids.iter().map(|bid| bid.owner.clone()).collect();
        owners.sort_by(|a, b| by_id(a, b));
        owners.dedup();
        let mut market = faults.or(Self { terms, bids, owners, warnings: Vec::new() })?;
        limits::check_hard_blocks(&market)?;
        market.warnings.extend(doubts::spare_references(&market.terms.network));
        market.warnings.extend(doubts::trading_backstops(&market));
        market.warnings.extend(Vec::from_iter(reserves::offers_outside_zones(&market)));
        Ok(market)
    }

    /// The length of a period.
    pub(crate) fn hours(&self) -> f64 {
        self.terms.calendar.hours
    }

    pub(crate) fn periods(&self) -> usize {
        self.terms.calendar.periods
    }

    /// The position of a bid's owner in `owners`.
    pub(crate) fn owner_of(&self, bid: &Bid) -> usize {
        self.owners.partition_point(|owner| by_id(owner, &bid.owner).is_lt())
    }

    /// A SHA-256 of all that results depend on, whatever the order or format it came in.
    pub(crate) fn hash(&self) -> String {
        self.hash_with(|_| true)
    }

    /// The same, with only some of its bids.
    pub(crate) fn hash_with(&self, counts: fn(&Bid) -> bool) -> String {
        let bids = Vec::from_iter(self.bids.iter().filter(|bid| counts(bid)));
        hex::encode(Sha256::digest(serde_json::to_vec(&(&self.terms, bids)).expect("plain data")))
    }
}
