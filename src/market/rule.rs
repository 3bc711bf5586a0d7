//! The rules that a market can be settled by, and the bids that each could not settle.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Bid, Side, Terms};
use crate::base::error::first_few;
use crate::base::{Faults, Place, Warning};

/// Who keeps how much of the welfare. W(S) is the best welfare when only the owners in S may act.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "service", value(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Rule {
    /// Each owner is paid the nodal price.
    #[default]
    Lmp,
    /// Each owner keeps what it adds to the welfare of all the others.
    Vcg,
    /// The Shapley value of W.
    Shapley,
    /// The generalised Neyman-Kohlberg bargaining value.
    Gnk,
    /// Its cheaper variant, in which a coalition cares for its own utility alone.
    Mgnk,
    /// The surpluses that leave any group least to gain by leaving: for few owners, the nucleolus.
    LeastCore,
}

impl Rule {
    pub(crate) fn bargains(self) -> bool {
        matches!(self, Self::Gnk | Self::Mgnk)
    }

    pub(crate) fn balances_the_budget(self) -> bool {
        matches!(self, Self::Shapley | Self::Gnk | Self::Mgnk | Self::LeastCore)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Side {
    /// The term that prices this side's firm blocks, and what it says.
    pub fn firm_price(self) -> (&'static str, &'static str) {
        match self {
            Self::Buy => ("price_cap", "what firm demand is worth"),
            Self::Sell => ("price_floor", "what firm supply costs"),
        }
    }
}

impl Terms {
    /// The firm parts of a bid that are hard constraints, so that a coalition may have no value.
    pub fn unpriced_parts(&self, bid: &Bid) -> impl Iterator<Item = (Side, &'static str)> {
        bid.firm_parts().filter(|(side, _)| match side {
            Side::Buy => self.price_cap.is_none(),
            Side::Sell => self.price_floor.is_none(),
        })
    }

    /// The field of a bid, and the thing, that `gnk` cannot value: it takes one period without storage.
    pub fn ties_periods(&self, bid: &Bid) -> Option<(&'static str, &'static str)> {
        let has_periods = self.calendar.periods > 1;
        let parts = [
            (bid.storage.is_some(), ("storage", "storage")),
            (bid.ramps.is_some() && has_periods, ("ramp_up", "ramps")),
            (bid.peak.is_some() && has_periods, ("peak_price", "a peak charge")),
        ];
        parts.into_iter().find_map(|(has, names)| has.then_some(names))
    }

    /// Refuses a bid that the market's own rule could not settle.
    pub(super) fn check_settleable(&self, bid: &Bid, place: &Place, faults: &mut Faults) {
        let Some(rule) = self.rule.filter(|&rule| rule != Rule::Lmp) else { return };
        if let Some((field, _)) = self.ties_periods(bid).filter(|_| rule == Rule::Gnk) {
            let message = "ties periods together, which the market's rule `gnk` cannot settle";
            faults.add(&place.field(field), message);
        }
        if let Some((side, field)) = self.unpriced_parts(bid).next() {
            let (term, what) = side.firm_price();
            let field = match field {
                "sell" | "buy" | "initial_power" => place.field(field),
                _ => place.field("storage").field(field),
            };
            let message = format!(
                "is firm, and the market has no `{term}`: its rule `{rule}` must know {what}"
            );
            faults.add(&field, message);
        }
    }

    /// For a market without a rule: which of these bids leave `lmp` as the only one.
    pub fn warn_of_unsettleable(&self, bids: impl Iterator<Item = Bid>) -> Vec<Warning> {
        let mut ids = [Vec::new(), Vec::new()];
        for bid in bids {
            for side in [Side::Sell, Side::Buy] {
                if self.rule.is_none() && self.unpriced_parts(&bid).any(|it| it.0 == side) {
                    ids[side as usize].push(bid.id.clone());
                }
            }
        }
        let warning = |(ids, side): (Vec<String>, Side)| {
            let (term, _) = side.firm_price();
            let message = format!(
                "the market has no `{term}`, so while these firm bids stand no rule but `lmp` can settle it: {}",
                first_few(ids.into_iter())
            );
            Warning::new("only_lmp", message)
        };
        let sides = ids.into_iter().zip([Side::Sell, Side::Buy]);
        sides.filter(|(ids, _)| !ids.is_empty()).map(warning).collect()
    }
}
