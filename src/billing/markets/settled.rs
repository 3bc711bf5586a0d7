//! What a month's statement needs of its markets.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Slot;
use super::schedule::{by_owner, net_power, payments};
use crate::clearing::{BidResult, Clearing, ReserveAward};
use crate::market::reserves::ReserveDocument;
use crate::settlement::{ENERGY_ONLY, Settlement};

/// What became of a month's markets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub(crate) struct MarketCounts {
    pub settled: u64,
    /// Their periods are shared by the community's rule.
    pub failed: u64,
    /// Those that are still to be cleared or settled. While any can change the amounts, the month cannot be final.
    pub pending: u64,
    /// Settled ones that an operator or the retention deleted. Only if there are any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deleted: Option<u64>,
}

pub(crate) struct SettledMarket {
    pub(in crate::billing) times: Range<i64>,
    pub(in crate::billing) positions: HashMap<String, Position>,
    /// The chance that any of its bounds fails.
    pub(in crate::billing) risk: f64,
    pub(in crate::billing) sells_reserves: bool,
}

/// One member's part of a market.
pub(in crate::billing) struct Position {
    /// By period, the energy that it was to take.
    pub energy: Vec<f64>,
    /// The amount that was published, which is positive if it is paid.
    pub cost: f64,
    /// What the settlement paid it for reserves. `cost` is net of that.
    pub paid_for_reserves: f64,
    /// By period and direction. Empty if it offered no reserve.
    pub awards: Vec<[Awards; 2]>,
    pub error_bound: f64,
    pub std_error: f64,
}

/// All that a member held in one period and direction.
#[derive(Clone, Copy, Default)]
pub(in crate::billing) struct Awards {
    pub power: f64,
    /// What the reserves' buyer pays the community for it.
    pub value: f64,
}

impl SettledMarket {
    /// `reserves` are those of the market's terms.
    pub fn of(
        slot: Slot,
        reserves: &[ReserveDocument],
        clearing: Clearing,
        settlement: Settlement,
    ) -> Self {
        let periods = clearing.times.len();
        let hours = (slot.end - slot.start) as f64 / 3600.0 / periods as f64;
        let is_sampled = settlement.payments.iter().any(|it| it.error_bound > 0.0);
        let risk = if is_sampled { 1.0 - settlement.confidence } else { 0.0 };
        let of_method = settlement.relaxation_error + settlement.segment_error;
        // Any other settlement paid each award its clearing price, and left the rest with the operator.
        let pays_whole_value = settlement.rule.balances_the_budget()
            || settlement.warnings.iter().any(|warning| warning.code == ENERGY_ONLY);
        let payments = payments(Some(settlement));
        let terms_of = |award: &ReserveAward| {
            let cleared = clearing.reserves.iter().find(|it| it.id == award.id)?;
            Some((cleared, reserves.iter().find(|it| it.id == award.id)?.price.as_ref()?))
        };
        let position = |(owner, bids): (String, Vec<BidResult>)| {
            let payment = payments.get(&owner)?;
            let (mut awards, mut paid_for_reserves) = (Vec::<[Awards; 2]>::new(), 0.0);
            for award in bids.iter().flat_map(|bid| &bid.reserves) {
                let (cleared, buyers_price) = terms_of(award)?;
                awards.resize(periods, Default::default());
                for (t, &power) in award.quantity.iter().enumerate() {
                    let (held, price) =
                        (&mut awards[t][cleared.direction as usize], buyers_price.at(t));
                    held.power += power;
                    held.value += price * power * hours;
                    paid_for_reserves +=
                        if pays_whole_value { price } else { cleared.price[t] } * power * hours;
                }
            }
            let position = Position {
                energy: net_power(&bids).iter().map(|power| -power * hours).collect(),
                cost: -payment.amount.parse::<f64>().ok()?,
                paid_for_reserves,
                awards,
                error_bound: payment.error_bound + of_method,
                std_error: payment.std_error,
            };
            Some((owner, position))
        };
        let positions = by_owner(clearing.bids).into_iter().filter_map(position).collect();
        Self { times: slot.start..slot.end, positions, risk, sells_reserves: !reserves.is_empty() }
    }
}
