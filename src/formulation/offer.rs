//! What the network sees of a bid in one period, and the units that the solvers see it in.

use crate::market::{Block, Direction, Market, ReserveOffer};
use crate::solver::{Column, typical};

/// What a variable stands for. Ties are broken in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// Power that a ramp forces on a bid, and that the network does not take.
    Untaken,
    /// Charging or discharging.
    StoragePower,
    /// The energy that a cyclic store starts and ends with.
    CyclicEnergy,
    StoredEnergy,
    Block,
    /// Power that is held ready.
    Reserve,
    /// A backstop's highest import, above what is paid for.
    Peak,
    /// The flow on a link.
    Transfer,
    /// An owner's part of a line's limit, under divided access.
    Access,
    /// Anything that follows from the others.
    Auxiliary,
}

/// A block with a quantity, at a bus.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer {
    pub bid: usize,
    pub bus: usize,
    pub block: Block,
    pub kind: Kind,
    /// The quantity of a backstop's block that is left out because it could never be used, and the
    /// part of that which is tied with the backstop's own other side. Ties count both.
    pub cut: [f64; 2],
}

/// What one offer of a reserve holds in one period, from its bid's blocks or from its storage.
#[derive(Clone, Copy)]
pub(crate) struct Award {
    pub column: usize,
    pub snapshot: usize,
    pub bid: usize,
    /// Among its bid's.
    pub(super) offer: usize,
    pub direction: Direction,
    /// What its buyer pays at most, in the market's own unit. None for a hard requirement.
    pub value: Option<f64>,
}

impl Award {
    pub fn offer<'a>(&self, market: &'a Market) -> &'a ReserveOffer {
        &market.bids[self.bid].reserves[self.offer]
    }
}

/// The solvers' units of power and price.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub power: f64,
    pub price: f64,
}

impl Offer {
    pub fn new(bid: usize, bus: usize, block: Block, kind: Kind) -> Self {
        Self { bid, bus, block, kind, cut: [0.0; 2] }
    }

    /// Its cost among equally good dispatches: (quantity not taken)^2 / 2 quantity for a block, which
    /// shares pro rata, and else (quantity + power)^2 / 2 quantity, which uses little and evenly.
    pub fn tie_break(&self, scale: Scale) -> Column {
        let quantity = self.block.quantity + self.cut[0];
        let left = if self.kind == Kind::Block { 1.0 - self.cut[1] / quantity } else { -1.0 };
        Column {
            cost: -self.block.side.sign() * left,
            curvature: scale.power / quantity,
            ..Column::FREE
        }
    }
}

impl Scale {
    /// Units in which most of these offers' numbers are near 1.
    pub fn of<'a>(offers: impl Iterator<Item = &'a Offer> + Clone) -> Self {
        let price = |Offer { block, .. }: &Offer| block.cost(block.full()) / block.quantity;
        Self {
            power: typical(offers.clone().map(|it| it.block.quantity)),
            price: typical(offers.map(price)),
        }
    }

    /// A block's injection p, which costs price x p + curvature x p^2 / 2.
    pub fn column(self, block: &Block) -> Column {
        Column {
            cost: block.price.unwrap_or(0.0) / self.price,
            curvature: block.curvature * self.power / self.price,
            ..self.between(block.full().min(0.0), block.full().max(0.0))
        }
    }

    pub fn between(self, lower: f64, upper: f64) -> Column {
        Column::between(lower / self.power, upper / self.power)
    }
}
