//! From a cell's number to the community's units.

use super::Sheet;
use crate::base::{Dimension, Electric, LARGEST, electric, excerpt};
use crate::formats::meters::evidence::is_missing;
use crate::formats::meters::run::Conversion;
use crate::formats::meters::{MeterReader, Quantity};
use crate::formats::table::{Cell, is_unit};

/// The hundredths that only some currencies have.
const COINS: [(&str, &str); 4] =
    [("p", "GBP"), ("pence", "GBP"), ("öre", "SEK NOK DKK"), ("rp", "CHF")];

/// What converts a column's numbers. A power of ten divides exactly, where its inverse would not.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    times: f64,
    over: f64,
    is_power: bool,
}

impl Scale {
    pub fn of(unit: &str, reader: &MeterReader) -> Result<Self, String> {
        let dimension = match (reader.quantity, electric(unit)) {
            (Quantity::Price, _) => Dimension::Price,
            (_, Some(Electric::Power(_))) => Dimension::Power,
            _ => Dimension::Energy,
        };
        let (coin, currency) = (
            unit.split('/').next().unwrap_or_default().trim().to_lowercase(),
            reader.units.currency.to_uppercase(),
        );
        // USD is also what a bill is in whose currency nobody gave.
        if COINS.iter().any(|(name, own)| *name == coin && !own.contains(&currency))
            && currency != "USD"
        {
            return Err(format!("is in {unit:?}, which is not of the currency {currency}"));
        }
        let factor = reader.measure().convert(1.0, unit, dimension)?;
        let (times, over) =
            if factor < 1.0 { (1.0, factor.recip().round()) } else { (factor, 1.0) };
        Ok(Self { times, over, is_power: dimension == Dimension::Power })
    }
}

/// None unless the unit is a price's, and says for how much energy.
pub(super) fn conversion(unit: &str, reader: &MeterReader) -> Option<Conversion> {
    let scale = Scale::of(unit, reader).ok().filter(|_| reader.quantity == Quantity::Price)?;
    let is_whole = unit.contains('/') && !unit.starts_with('/');
    if scale.times != scale.over {
        Some(Conversion::Scaled)
    } else {
        is_whole.then_some(Conversion::NotNeeded)
    }
}

impl Sheet<'_> {
    /// In the community's units, and whether it is a power. `scale` is that of `unit`, if it is known.
    pub(super) fn value(
        &self,
        cell: Cell,
        scale: Option<Scale>,
        unit: &str,
    ) -> Result<(f64, bool), String> {
        let quoted = |cause: &str| format!("{:?} {cause}", excerpt(cell.text));
        let (number, own) = match self.numbers.read(cell) {
            Ok(read) if read.0.abs() <= LARGEST => read,
            Ok(_) => return Err(quoted("is too large")),
            Err(_) if is_missing(cell.text) => return Ok((f64::NAN, false)),
            Err(cause) => return Err(quoted(cause)),
        };
        if self.reader.quantity == Quantity::Price && !own.is_empty() {
            return Ok((
                self.numbers.measured(cell, unit, Dimension::Price, &self.reader.measure())?,
                false,
            ));
        }
        if !own.is_empty() && !is_unit(&own) {
            return Err(quoted("is not a number"));
        }
        let scale = match scale.filter(|_| own.is_empty()) {
            Some(scale) => scale,
            None => Scale::of(if own.is_empty() { unit } else { &own }, self.reader)
                .map_err(|it| quoted(&it))?,
        };
        Ok((number * scale.times / scale.over, scale.is_power))
    }
}
