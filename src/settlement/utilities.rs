//! What a dispatch is worth to each owner, before any payment.

use crate::clearing::Cleared;
use crate::formulation::Kind;
use crate::market::Market;

pub(super) struct Utilities {
    /// By owner, and by its own bids.
    pub own: Vec<f64>,
    /// By owner, what its reserves are worth to their buyer, for whom the operator pays.
    pub reserves: Vec<f64>,
}

impl Utilities {
    pub fn of(market: &Market, parts: &[Cleared], with_peak: bool) -> Self {
        let owners = Vec::from_iter(market.bids.iter().map(|bid| market.owner_of(bid)));
        let (mut own, mut reserves) =
            (vec![0.0; market.owners.len()], vec![0.0; market.owners.len()]);
        for Cleared { model, x, .. } in parts {
            let counted = model.utilities_by_kind(x).filter(|it| with_peak || it.1 != Kind::Peak);
            counted.for_each(|(bid, _, utility)| own[owners[bid]] += utility);
            model.reserve_values(x).for_each(|(bid, value)| reserves[owners[bid]] += value);
        }
        own.iter_mut().zip(&reserves).for_each(|(own, value)| *own -= value);
        Self { own, reserves }
    }

    /// By owner, as the coalitions count them.
    pub fn with_reserves(&self) -> Vec<f64> {
        self.own.iter().zip(&self.reserves).map(|(own, value)| own + value).collect()
    }

    pub fn welfare(&self) -> f64 {
        self.with_reserves().iter().sum::<f64>() + 0.0
    }
}
