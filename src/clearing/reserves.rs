//! What a clearing says of reserves.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cleared::Cleared;
use super::result::Clearing;
use crate::market::{Direction, Market};

/// What the system bought of a reserve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ClearedReserve)]
#[non_exhaustive]
pub struct ReserveResult {
    /// The reserve.
    pub id: String,
    /// Which way it moves.
    pub direction: Direction,
    /// Per unit of power and hour. It includes what the last provider gives up in the energy market.
    pub price: Vec<f64>,
    /// The power that is held. Empty where the market's `disclosure` hides it.
    pub quantity: Vec<f64>,
    /// What that is worth at the buyer's own price, in all periods. 0 for a hard requirement.
    #[schema(nullable)]
    pub value: f64,
}

/// What a bid holds of a reserve.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct ReserveAward {
    /// The reserve.
    pub id: String,
    /// The power that it holds.
    pub quantity: Vec<f64>,
}

impl Clearing {
    /// A bid lists every reserve that it could have won.
    pub(super) fn add_reserves(&mut self, market: &Market, parts: &[Cleared]) {
        let (reserves, none) = (&market.terms.reserves, vec![0.0; market.periods()]);
        self.reserves =
            Vec::from_iter(
                reserves.iter().map(|it| ReserveResult {
                    id: it.id.clone(),
                    direction: it.direction,
                    price: (0..none.len())
                        .map(|t| it.price.as_ref().map_or(0.0, |it| *it.at(t)))
                        .collect(),
                    quantity: none.clone(),
                    value: 0.0,
                }),
            );
        let offered = market.bids.iter().enumerate().flat_map(|(index, bid)| {
            bid.reserves.iter().flat_map(|it| &it.reserves).map(move |&reserve| (index, reserve))
        });
        let mut held = BTreeMap::from_iter(offered.map(|key| (key, none.clone())));
        for Cleared { model, x, prices, .. } in parts {
            for (snapshot, prices) in model.snapshots.iter().zip(prices) {
                prices
                    .reserves
                    .iter()
                    .for_each(|(&it, dual)| self.reserves[it].price[snapshot.period] += dual);
            }
            for award in &model.awards {
                let (power, period) =
                    (x[award.column] * model.scale.power, model.snapshots[award.snapshot].period);
                for &reserve in &award.offer(market).reserves {
                    held.entry((award.bid, reserve)).and_modify(|it| it[period] += power);
                    self.reserves[reserve].quantity[period] += power;
                    self.reserves[reserve].value +=
                        award.value.unwrap_or(0.0) * power * model.hours;
                }
            }
        }
        for ((bid, reserve), quantity) in held {
            self.bids[bid]
                .reserves
                .push(ReserveAward { id: reserves[reserve].id.clone(), quantity });
        }
    }
}
