//! The numeric fields of a bid and of its storage. The readers of JSON and of sheets, and standing
//! bids, know them from here alone.

use super::document::{BidDocument, Initial, Series, StorageDocument};
use crate::base::Dimension::{self, Energy, Fraction, PeakPrice, Power, Price};

/// One field of the document `T`.
pub(crate) struct Field<T> {
    /// Its key in JSON, and its column in a sheet.
    pub name: &'static str,
    pub dimension: Dimension,
    pub shape: Shape<T>,
}

/// What a field holds, with the way to it.
pub(crate) enum Shape<T> {
    /// A series that must be given.
    Required(fn(&mut T) -> &mut Series),
    /// A series that, if it is given, is given for every period.
    Optional(fn(&mut T) -> &mut Option<Series>),
    /// The same, where `false` in JSON also says that there is none.
    Switchable(fn(&mut T) -> &mut Option<Series>),
    /// A series that is 0 in the periods that a sheet leaves out.
    Sparse(fn(&mut T) -> &mut Option<Series>),
    /// One number for all the periods.
    Number(fn(&mut T) -> &mut Option<f64>),
    /// One number, or the word `cyclic`.
    Initial(fn(&mut T) -> &mut Option<Initial>),
}

const fn field<T>(name: &'static str, dimension: Dimension, shape: Shape<T>) -> Field<T> {
    Field { name, dimension, shape }
}

pub(crate) const OF_BID: &[Field<BidDocument>] = &[
    field("ramp_up", Power, Shape::Switchable(|it| &mut it.ramp_up)),
    field("ramp_down", Power, Shape::Switchable(|it| &mut it.ramp_down)),
    field("initial_power", Power, Shape::Number(|it| &mut it.initial_power)),
    field("peak_price", PeakPrice, Shape::Number(|it| &mut it.peak_price)),
    field("peak_so_far", Power, Shape::Number(|it| &mut it.peak_so_far)),
    field("peak_periods", Fraction, Shape::Sparse(|it| &mut it.peak_periods)),
];

pub(crate) const OF_STORAGE: &[Field<StorageDocument>] = &[
    field("energy", Energy, Shape::Required(|it| &mut it.energy)),
    field("charge", Power, Shape::Required(|it| &mut it.charge)),
    field("discharge", Power, Shape::Required(|it| &mut it.discharge)),
    field("efficiency_in", Fraction, Shape::Number(|it| &mut it.efficiency_in)),
    field("efficiency_out", Fraction, Shape::Number(|it| &mut it.efficiency_out)),
    field("standing_loss", Fraction, Shape::Number(|it| &mut it.standing_loss)),
    field("initial", Energy, Shape::Initial(|it| &mut it.initial)),
    field("minimum", Energy, Shape::Sparse(|it| &mut it.minimum)),
    field("final", Energy, Shape::Number(|it| &mut it.r#final)),
    field("cycle_cost", Price, Shape::Optional(|it| &mut it.cycle_cost)),
    field("usage", Energy, Shape::Sparse(|it| &mut it.usage)),
];

impl<T> Field<T> {
    pub fn is_series(&self) -> bool {
        !matches!(self.shape, Shape::Number(_) | Shape::Initial(_))
    }

    pub fn series<'a>(&self, document: &'a mut T) -> Option<&'a mut Series> {
        match self.shape {
            Shape::Required(at) => Some(at(document)),
            Shape::Optional(at) | Shape::Switchable(at) | Shape::Sparse(at) => {
                at(document).as_mut()
            }
            Shape::Number(_) | Shape::Initial(_) => None,
        }
    }
}

impl BidDocument {
    /// Calls `visit` with every field that may have an entry a period.
    pub(crate) fn each_series(&mut self, mut visit: impl FnMut(&mut Series)) {
        for block in self.sell.iter_mut().chain(&mut self.buy) {
            let prices = block.price.iter_mut().chain(&mut block.price_slope);
            prices.chain([&mut block.quantity]).for_each(&mut visit);
        }
        for offer in &mut self.reserves {
            offer.price.iter_mut().chain([&mut offer.quantity]).for_each(&mut visit);
        }
        if let Some(storage) = self.storage.as_deref_mut() {
            OF_STORAGE.iter().for_each(|field| _ = field.series(storage).map(&mut visit));
        }
        OF_BID.iter().for_each(|field| _ = field.series(self).map(&mut visit));
    }
}
