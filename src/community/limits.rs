//! A member's own limits, and the firm blocks that pass them.

use std::collections::BTreeMap;

use crate::base::error::readable;
use crate::base::{Faults, Place, Warning, excerpt};
use crate::billing::{Community, Member};
use crate::market::OwnerLimits;
use crate::market::document::{BidDocument, BlockDocument};

/// A period in which a member's firm blocks together pass one of its limits.
struct Excess {
    period: usize,
    /// Their sum, positive into the network.
    net: f64,
    cause: String,
}

fn firm_power(bid: &BidDocument, period: usize) -> f64 {
    let sum = |blocks: &[BlockDocument]| {
        blocks.iter().filter(|block| block.firm).map(|block| block.quantity.at(period)).sum::<f64>()
    };
    sum(&bid.sell) - sum(&bid.buy)
}

/// The first, of bids that have been checked.
fn excess(limits: OwnerLimits, bids: &[&BidDocument], periods: usize) -> Option<Excess> {
    (0..periods).find_map(|period| {
        let net: f64 = bids.iter().map(|bid| firm_power(bid, period)).sum();
        let (side, limit) = limits.passed_by(net)?;
        let cause = format!(
            "the firm blocks of {:?} sum to an {side} of {} in period {}, above its `{side}_limit` of {limit}",
            excerpt(bids[0].owner()),
            readable(net.abs()),
            period + 1
        );
        Some(Excess { period, net, cause })
    })
}

impl Member {
    /// None if it has none.
    pub fn limits(&self) -> Option<OwnerLimits> {
        let (import, export, reserve) = (self.import_limit, self.export_limit, self.reserve_limit);
        Some(OwnerLimits { import, export, reserve }).filter(|it| *it != OwnerLimits::default())
    }
}

impl Community {
    /// Each member who has limits and any of these bids, with its limits and the positions of its bids.
    fn limited<'a>(
        &self,
        bids: impl Iterator<Item = &'a BidDocument>,
    ) -> Vec<(OwnerLimits, Vec<usize>)> {
        let (members, mut by_owner) = (self.members_by_id(), BTreeMap::new());
        for (index, bid) in bids.enumerate() {
            if let Some(limits) = members.get(bid.owner()).and_then(|member| member.limits()) {
                by_owner.entry(bid.owner()).or_insert((limits, Vec::new())).1.push(index);
            }
        }
        by_owner.into_values().collect()
    }

    /// Refuses bids that are `placed` where, with the `others` that stay, their member's firm blocks pass a limit.
    pub fn check_firm_blocks(
        &self,
        (placed, others): (&[BidDocument], &[BidDocument]),
        periods: usize,
        place: impl Fn(usize) -> Place<'static>,
        faults: &mut Faults,
    ) {
        let all = Vec::from_iter(placed.iter().chain(others));
        for (limits, own) in self.limited(all.iter().copied()) {
            let bids = Vec::from_iter(own.iter().map(|&index| all[index]));
            let Some(Excess { period, net, cause }) = excess(limits, &bids, periods) else {
                continue;
            };
            let share = |&index: &usize| net * firm_power(all[index], period);
            let own = own.into_iter().filter(|&index| index < placed.len());
            if let Some(most) = own.max_by(|a, b| share(a).total_cmp(&share(b))) {
                let side = if net > 0.0 { "sell" } else { "buy" };
                faults.add(&place(most).of(&placed[most].id).field(side), cause);
            }
        }
    }

    /// Gives each bid its member's limits. Where firm blocks pass one, their bids are left out, with a warning.
    pub(super) fn apply_limits(&self, bids: &mut Vec<BidDocument>, periods: usize) -> Vec<Warning> {
        let (mut warnings, mut is_kept) = (Vec::new(), vec![true; bids.len()]);
        for (limits, mut own) in self.limited(bids.iter()) {
            while let Some(Excess { period, net, cause }) =
                excess(limits, &Vec::from_iter(own.iter().map(|&index| &bids[index])), periods)
            {
                for index in
                    own.extract_if(.., |&mut index| net * firm_power(&bids[index], period) > 0.0)
                {
                    warnings.push(left_out(&bids[index], &cause));
                    is_kept[index] = false;
                }
            }
            own.into_iter().for_each(|index| bids[index].limits = Some(limits.into()));
        }
        let mut is_kept = is_kept.into_iter();
        bids.retain(|_| is_kept.next() == Some(true));
        warnings
    }
}

pub(super) fn left_out(bid: &BidDocument, cause: impl std::fmt::Display) -> Warning {
    let message = format!("bid {:?} was left out: {cause}", excerpt(&bid.id));
    Warning::about(bid.owner(), "bid_left_out", message)
}
