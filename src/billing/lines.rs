//! The lines of a member's statement, in decimal money that sums to the cent.

use rust_decimal::prelude::{FromPrimitive, ToPrimitive};
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::money::{decimals, minor_units};
use crate::base::tidy;

/// What a line is for, in the order of a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Charge {
    Markets,
    Reserves,
    Imbalance,
    Returned,
    Taken,
    Given,
    Saving,
    FromGrid,
    FromNeighbours,
    ToGrid,
    ToNeighbours,
    SharingFee,
    Peak,
    Losses,
    Correction,
    DailyFee,
    Tax,
    Guarantee,
}

impl Charge {
    /// Their codes, in the order of a statement.
    pub fn codes() -> [&'static str; 18] {
        use Charge::*;
        [
            Markets,
            Reserves,
            Imbalance,
            Returned,
            Taken,
            Given,
            Saving,
            FromGrid,
            FromNeighbours,
            ToGrid,
            ToNeighbours,
            SharingFee,
            Peak,
            Losses,
            Correction,
            DailyFee,
            Tax,
            Guarantee,
        ]
        .map(|it| it.names().0)
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Markets => ("markets", "Your schedules, as the markets settled them"),
            Self::Reserves => ("reserves", "Reserves: power you held ready"),
            Self::Imbalance => ("imbalance", "Imbalance: energy off your schedule"),
            Self::Returned => ("market_surplus", "Your part of what the markets left over"),
            Self::Taken => ("energy_taken", "Energy you took, at the tariff"),
            Self::Given => ("energy_given", "Energy you gave, at the tariff"),
            Self::Saving => ("sharing_gain", "Your part of the gain from sharing"),
            Self::FromGrid => ("from_grid", "Energy from the grid"),
            Self::FromNeighbours => ("from_neighbours", "Energy from your neighbours"),
            Self::ToGrid => ("to_grid", "Energy to the grid"),
            Self::ToNeighbours => ("to_neighbours", "Energy to your neighbours"),
            Self::SharingFee => ("sharing_fee", "The grid's fee for sharing"),
            Self::Peak => ("peak", "Your part of the peak charge"),
            Self::Losses => ("losses", "Your part of the losses"),
            Self::Correction => ("correction", "Correction toward what the meters show"),
            Self::DailyFee => ("daily_fee", "Daily fee"),
            Self::Tax => ("tax", "Tax"),
            Self::Guarantee => {
                ("battery_guarantee", "The guarantee that lending a battery costs nothing")
            }
        }
    }
}

/// One line of a member's statement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = StatementLine)]
pub(crate) struct Line {
    /// A stable name, such as `energy_taken`, `peak`, `daily_fee` or `tax`.
    pub code: String,
    /// The same for people.
    pub label: String,
    /// The energy that it is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<f64>,
    /// The mean price of a unit of that energy, before rounding. Positive if the member pays it for energy that it takes, or is paid it for energy that it gives.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price: Option<f64>,
    /// Positive if it is received.
    pub amount: String,
}

impl Line {
    /// `priced` is the energy that it is for, and what that costs the member before rounding.
    pub(super) fn new(charge: Charge, priced: Option<(f64, f64)>, amount: Decimal) -> Self {
        let (code, label) = charge.names();
        let is_given = matches!(charge, Charge::Given | Charge::ToGrid | Charge::ToNeighbours);
        let price = |(energy, cost): (f64, f64)| {
            (tidy(energy) > 0.0).then(|| tidy(if is_given { -cost } else { cost } / energy))
        };
        Self {
            code: code.into(),
            label: label.into(),
            energy: priced.map(|(energy, _)| tidy(energy)),
            price: priced.and_then(price),
            amount: amount.to_string(),
        }
    }
}

/// A currency's minor unit, as its number of decimals.
#[derive(Clone, Copy)]
pub(crate) struct Cents(u32);

impl Cents {
    /// No sum of money that is billed may pass this, for a float then no longer holds a cent.
    pub const MOST: f64 = 1e13;

    pub fn of(currency: &str) -> Self {
        Self(decimals(currency) as u32)
    }

    /// Half a cent goes away from zero.
    pub fn round(self, money: Decimal) -> Decimal {
        let mut rounded =
            money.round_dp_with_strategy(self.0, RoundingStrategy::MidpointAwayFromZero);
        rounded.rescale(self.0);
        rounded.set_sign_positive(rounded >= Decimal::ZERO || rounded.is_zero());
        rounded
    }

    /// For a sum of floats, whose own rounding must not decide a tie.
    pub fn round_float(self, money: f64) -> Decimal {
        self.round(decimal(money).round_dp(self.0 + 6))
    }

    /// Rounds each part up or down, so that they sum to `total`.
    pub fn apportion(self, parts: &[f64], total: Decimal) -> Vec<Decimal> {
        let units = minor_units(parts, total.to_f64().unwrap_or_default(), self.0 as usize);
        units.into_iter().map(|units| Decimal::from_i128_with_scale(units, self.0)).collect()
    }
}

/// The number as it was written.
pub(super) fn decimal(value: f64) -> Decimal {
    Decimal::from_f64(value).unwrap_or_default()
}

/// Of an amount that we wrote.
pub(super) fn parse(amount: &str) -> Decimal {
    amount.parse().expect("every amount is a decimal")
}
