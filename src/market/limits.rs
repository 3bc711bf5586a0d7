//! The limits on all that one owner does at one bus.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa::openapi::schema::{Object, Type};

use super::document::{BidDocument, Series, number_or};
use super::{Calendar, Market, PerPeriod};
use crate::base::error::readable;
use crate::base::tolerance::ROUNDING;
use crate::base::{Faults, Place, excerpt};

/// They hold for the sum of all of an owner's bids at the bus. Where its bids give several, the least holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct OwnerLimits {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = power_schema)]
    pub import: Option<Series>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = power_schema)]
    pub export: Option<Series>,
    /// The most power that it holds as reserves in each direction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserve: Option<f64>,
}

fn power_schema() -> Object {
    number_or(
        &[Type::Array],
        "The most net power in this direction: a number, or one for each period.",
    )
}

/// An owner's limits in one period. One that it lacks is infinite.
#[derive(Clone, Copy)]
pub(crate) struct PeriodLimits {
    pub import: f64,
    pub export: f64,
    pub reserve: f64,
}

impl OwnerLimits {
    pub(super) fn check(
        bid: &BidDocument,
        calendar: &Calendar,
        place: &Place,
        faults: &mut Faults,
    ) -> Option<Self> {
        let (limits, place) = (bid.limits.as_deref()?, place.field("limits"));
        if bid.backstop {
            faults.add(&place, "is not for a `backstop`, whose quantities are its limits");
        }
        let mut check = |name, limit: &Option<Series>| {
            Some(match faults.amounts(&place.field(name), limit.as_ref()?, calendar) {
                PerPeriod::Constant(power) => Series::Constant(power),
                PerPeriod::Varying(powers) => Series::PerPeriod(powers),
            })
        };
        Some(Self {
            import: check("import", &limits.import),
            export: check("export", &limits.export),
            reserve: limits
                .reserve
                .map(|power| faults.not_negative(&place.field("reserve"), power)),
        })
    }

    pub fn at(&self, period: usize) -> PeriodLimits {
        let [import, export] = [&self.import, &self.export]
            .map(|limit| limit.as_ref().map_or(f64::INFINITY, |series| series.at(period)));
        PeriodLimits { import, export, reserve: self.reserve.unwrap_or(f64::INFINITY) }
    }
}

impl PeriodLimits {
    /// The name and the value of the limit that this net power passes, if it passes one.
    pub fn passed_by(self, net: f64) -> Option<(&'static str, f64)> {
        let (side, limit) =
            if net < 0.0 { ("import", self.import) } else { ("export", self.export) };
        (net.abs() - limit > ROUNDING * net.abs().max(1.0)).then_some((side, limit))
    }
}

impl Market {
    /// By bus and owner, all the bids of those for whom any bid gives limits.
    pub(crate) fn limited_owners(&self) -> BTreeMap<(usize, &str), Vec<usize>> {
        let with_limits = self.bids.iter().filter(|bid| bid.limits.is_some());
        let mut limited =
            BTreeMap::from_iter(with_limits.map(|bid| ((bid.bus, &*bid.owner), Vec::new())));
        let bids = if limited.is_empty() { &[] } else { &self.bids[..] };
        for (index, bid) in bids.iter().enumerate().filter(|(_, bid)| !bid.backstop) {
            if let Some(bids) = limited.get_mut(&(bid.bus, &*bid.owner)) {
                bids.push(index);
            }
        }
        limited
    }

    /// The least of each limit that these bids give.
    pub(crate) fn limits_of(&self, bids: &[usize], period: usize) -> PeriodLimits {
        let given = bids.iter().filter_map(|&bid| Some(self.bids[bid].limits.as_ref()?.at(period)));
        given.fold(OwnerLimits::default().at(period), |least, own| PeriodLimits {
            import: least.import.min(own.import),
            export: least.export.min(own.export),
            reserve: least.reserve.min(own.reserve),
        })
    }
}

/// Firm blocks without a price cannot give way, so their own sum must be within the limits.
pub(super) fn check_hard_blocks(market: &Market) -> Result<(), Faults> {
    for ((_, owner), bids) in market.limited_owners() {
        for period in 0..market.periods() {
            let blocks = bids.iter().flat_map(|&bid| market.bids[bid].blocks.at(period));
            let net: f64 =
                blocks.filter(|block| block.price.is_none()).map(|block| block.full()).sum();
            if let Some((side, limit)) = market.limits_of(&bids, period).passed_by(net) {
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
