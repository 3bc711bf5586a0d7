//! A market's results, as its month's statement takes them.

use super::Slot;
use super::schedule::{by_owner, net_power, payments};
use crate::billing::{Awards, Community, Position, SettledMarket};
use crate::clearing::{BidResult, Clearing, ReserveAward};
use crate::market::reserves::ReserveDocument;
use crate::settlement::{ENERGY_ONLY, Settlement};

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
                reserve_limit: None,
                error_bound: payment.error_bound + of_method,
                std_error: payment.std_error,
            };
            Some((owner, position))
        };
        let positions = by_owner(clearing.bids).into_iter().filter_map(position).collect();
        Self { times: slot.start..slot.end, positions, risk, sells_reserves: !reserves.is_empty() }
    }

    /// `community` is the version that it was cleared under. A later one must not undo its awards.
    pub fn note_reserve_limits(&mut self, community: &Community) {
        for member in community.members.iter().flatten() {
            if let Some(position) = self.positions.get_mut(&member.id) {
                position.reserve_limit = member.reserve_limit;
            }
        }
    }
}
