//! The limits on all that one owner does at one bus.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Market;
use super::document::BidDocument;
use crate::base::error::readable;
use crate::base::tolerance::ROUNDING;
use crate::base::{Faults, Place, excerpt};

/// They hold for the sum of all of an owner's bids at the bus. Where its bids give several, the least holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct OwnerLimits {
    /// The most net power that it takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub import: Option<f64>,
    /// The most net power that it gives.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub export: Option<f64>,
    /// The most power that it holds as reserves in each direction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserve: Option<f64>,
}

impl OwnerLimits {
    pub(super) fn check(bid: &BidDocument, place: &Place, faults: &mut Faults) -> Option<Self> {
        let (limits, place) = (bid.limits.as_deref()?, place.field("limits"));
        if bid.backstop {
            faults.add(&place, "is not for a `backstop`, whose quantities are its limits");
        }
        let mut check =
            |name, limit: Option<f64>| Some(faults.not_negative(&place.field(name), limit?));
        Some(Self {
            import: check("import", limits.import),
            export: check("export", limits.export),
            reserve: check("reserve", limits.reserve),
        })
    }

    /// The name and the value of the limit that this net power passes, if it passes one.
    pub fn passed_by(self, net: f64) -> Option<(&'static str, f64)> {
        let (side, limit) =
            if net < 0.0 { ("import", self.import?) } else { ("export", self.export?) };
        (net.abs() - limit > ROUNDING * net.abs().max(1.0)).then_some((side, limit))
    }

    /// The lesser of each limit.
    pub fn tightened(self, other: Self) -> Self {
        let least = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(f64::min);
        Self {
            import: least(self.import, other.import),
            export: least(self.export, other.export),
            reserve: least(self.reserve, other.reserve),
        }
    }
}

impl Market {
    /// By bus and owner, the limits that any bid gives, with all the bids that they hold for.
    pub(crate) fn limited_owners(&self) -> BTreeMap<(usize, &str), (OwnerLimits, Vec<usize>)> {
        let mut limited = BTreeMap::<_, (OwnerLimits, Vec<usize>)>::new();
        for (bid, limits) in self.bids.iter().filter_map(|bid| Some((bid, bid.limits.as_deref()?)))
        {
            let least = &mut limited.entry((bid.bus, &*bid.owner)).or_default().0;
            *least = least.tightened(*limits);
        }
        let bids = if limited.is_empty() { &[] } else { &self.bids[..] };
        for (index, bid) in bids.iter().enumerate().filter(|(_, bid)| !bid.backstop) {
            if let Some((_, bids)) = limited.get_mut(&(bid.bus, &*bid.owner)) {
                bids.push(index);
            }
        }
        limited
    }
}

/// Firm blocks without a price cannot give way, so their own sum must be within the limits.
pub(super) fn check_hard_blocks(market: &Market) -> Result<(), Faults> {
    for ((_, owner), (limits, bids)) in market.limited_owners() {
        for period in 0..market.periods() {
            let blocks = bids.iter().flat_map(|&bid| market.bids[bid].blocks.at(period));
            let net: f64 =
                blocks.filter(|block| block.price.is_none()).map(|block| block.full()).sum();
            if let Some((side, limit)) = limits.passed_by(net) {
                let (owner, net, period) = (excerpt(owner), readable(net.abs()), period + 1);
                let cause = format!(
                    "the firm blocks of {owner:?} sum to an {side} of {net} in period {period}, above its limit of {limit}"
                );
                return Err(Faults::one("bids", cause));
            }
        }
    }
    Ok(())
}
