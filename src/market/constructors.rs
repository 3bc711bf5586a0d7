//! Building a market with types. Nothing is checked before [`Market::new`].

use super::document::{
    BidDocument, BlockDocument, BusDocument, Document, LineDocument, LinkDocument, Series,
    StorageDocument,
};
use super::reserves::{Direction, ReserveDocument, ReserveOfferDocument};
use super::{Market, owners_alike};
use crate::base::Faults;
use crate::base::error::Result;

impl Market {
    /// Validates a market that was built with [types](crate::input).
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid) with every fault that was found.
    pub fn new(document: &Document) -> Result<Self> {
        let mut faults = Faults::default();
        document
            .units
            .iter()
            .for_each(|units| units.check_is_power(document.minutes(), &mut faults));
        let mut market = Self::check(document, faults)?;
        market.warnings.extend(owners_alike(&document.bids, |_| None));
        Ok(market)
    }
}

impl BusDocument {
    /// A bus that is no reference.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), ..Self::default() }
    }
}

impl LineDocument {
    /// A line without a limit.
    pub fn new(
        id: impl Into<String>,
        from: impl Into<String>,
        to: impl Into<String>,
        reactance: f64,
    ) -> Self {
        Self {
            id: id.into(),
            from: from.into(),
            to: to.into(),
            reactance: Some(reactance),
            ..Self::default()
        }
    }
}

impl LinkDocument {
    /// A link without a loss, which runs both ways.
    pub fn new(
        id: impl Into<String>,
        from: impl Into<String>,
        to: impl Into<String>,
        limit: impl Into<Series>,
    ) -> Self {
        Self {
            id: id.into(),
            from: from.into(),
            to: to.into(),
            limit: limit.into(),
            ..Self::default()
        }
    }
}

impl BidDocument {
    /// A bid that offers nothing yet.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), ..Self::default() }
    }
}

impl BlockDocument {
    /// A block that may be taken in any part.
    pub fn priced(quantity: impl Into<Series>, price: impl Into<Series>) -> Self {
        Self { quantity: quantity.into(), price: Some(price.into()), ..Self::default() }
    }

    /// A block that must be taken in full.
    pub fn firm(quantity: impl Into<Series>) -> Self {
        Self { quantity: quantity.into(), firm: true, ..Self::default() }
    }
}

impl StorageDocument {
    /// A store that starts empty and loses nothing.
    pub fn new(
        energy: impl Into<Series>,
        charge: impl Into<Series>,
        discharge: impl Into<Series>,
    ) -> Self {
        Self {
            energy: energy.into(),
            charge: charge.into(),
            discharge: discharge.into(),
            ..Self::default()
        }
    }
}

impl ReserveDocument {
    /// A hard requirement, which any bus may meet.
    pub fn new(id: impl Into<String>, direction: Direction, quantity: impl Into<Series>) -> Self {
        Self { id: id.into(), direction, quantity: Some(quantity.into()), ..Self::default() }
    }
}

impl ReserveOfferDocument {
    /// An offer of the reserve with this id.
    pub fn new(
        id: impl Into<String>,
        quantity: impl Into<Series>,
        price: impl Into<Series>,
    ) -> Self {
        Self {
            id: id.into(),
            quantity: quantity.into(),
            price: Some(price.into()),
            also: Vec::new(),
        }
    }
}

impl From<Vec<f64>> for Series {
    fn from(values: Vec<f64>) -> Self {
        Self::PerPeriod(values)
    }
}
