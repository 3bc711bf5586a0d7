//! The labels for power and money.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Faults, Place};

/// What a number measures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Dimension {
    /// In a sheet, an energy is taken for that of one period.
    Power,
    Energy,
    /// Money for a unit of energy.
    Price,
    /// A price for a unit of power.
    Slope,
    /// Money for a unit of power.
    PeakPrice,
    Fraction,
}

/// Labels for power and money. A spreadsheet's own units are converted to them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Units {
    /// The unit of power.
    pub power: String,
    /// The currency. An ISO 4217 code also sets the decimals of an amount.
    pub currency: String,
}

impl Default for Units {
    fn default() -> Self {
        Self { power: "MW".into(), currency: "USD".into() }
    }
}

/// A unit of power in watts, or of energy in watt-hours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Electric {
    Power(f64),
    Energy(f64),
}

/// None unless the label is one such as kW or MWh. Nobody trades milliwatts, so case says nothing.
pub(crate) fn electric(label: &str) -> Option<Electric> {
    let label = label.to_lowercase().replace([' ', '·', '-', '.'], "");
    let (prefix, hours) = label.split_once('w')?;
    let watts =
        [("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9)].into_iter().find(|it| it.0 == prefix)?.1;
    match hours {
        "" => Some(Electric::Power(watts)),
        "h" | "hr" => Some(Electric::Energy(watts)),
        _ => None,
    }
}

impl Units {
    /// How many of the unit of power make a kilowatt. NaN if it is none such as kW.
    pub(crate) fn kilowatt(&self) -> f64 {
        match electric(&self.power) {
            Some(Electric::Power(watts)) => 1e3 / watts,
            _ => f64::NAN,
        }
    }

    /// A power to the watt, or an energy to the watt-hour.
    pub(crate) fn rounded(&self, value: f64) -> f64 {
        let steps = (1e3 / self.kilowatt()).round();
        (value * steps).round() / steps + 0.0
    }

    /// Quantities that are energies would be multiplied by the hours once more.
    pub(crate) fn check_is_power(&self, minutes: f64, faults: &mut Faults) {
        if matches!(electric(&self.power), Some(Electric::Energy(_)))
            && minutes != 60.0
            && minutes > 0.0
        {
            let (energy, factor) = (&self.power, 60.0 / minutes);
            let power = energy.trim_end_matches(['h', 'H', 'r', ' ']);
            let message = format!(
                "is {energy:?}, a unit of energy, but quantities are mean power over {minutes} minutes: \
                 write {power:?}, and multiply each period's energy by {factor}"
            );
            faults.add(&Place::new("units.power"), message);
        }
    }
}
