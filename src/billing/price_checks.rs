//! Series of prices that are in another unit than their tariff takes them for.

use super::charges::{SeriesUse, SeriesUses};
use super::checks::Checker;
use super::{Check, Community, Confirmable, Span};
use crate::base::error::readable;
use crate::base::{Units, Warning};
use crate::formats::meters::Conversion;

/// A `times` of no more turns cents, or a price per MWh, into one per kWh.
const SCALING: f64 = 0.01;
/// A series may be usually this many times the tariff's largest number.
const BESIDE_THE_TARIFF: f64 = 10.0;
/// For each group of currencies, a price of a kWh that no month's spot prices have usually reached.
const DEAREST: [(&str, f64); 3] = [
    ("EUR USD GBP CHF AUD CAD NZD SGD", 1.5),
    ("DKK NOK SEK PLN BRL CNY HKD RON ZAR MXN", 15.0),
    ("CZK INR TWD JPY", 80.0),
];

/// No tariff's dearest hour costs this many times that.
const IN_A_TARIFF: f64 = 5.0;

/// For the community's unit of energy. None for a currency that is not known.
fn dearest(units: &Units) -> Option<f64> {
    let is_its = |codes: &str| codes.split(' ').any(|it| it.eq_ignore_ascii_case(&units.currency));
    DEAREST.iter().find(|(codes, _)| is_its(codes)).map(|(_, price)| price / units.kilowatt())
}

/// A price that was typed into the tariff in cents.
pub(super) fn of_the_tariff(uses: &SeriesUses, community: &Community) -> Option<Warning> {
    let (price, Units { currency, power, .. }) = (uses.largest_number, &community.units);
    let is_doubtful = price > IN_A_TARIFF * dearest(&community.units)?;
    let message = format!(
        "the tariff has a price of {} {currency} for one {power}h, far above any usual price: is it in cents?",
        readable(price)
    );
    (is_doubtful && !community.confirms(Confirmable::PriceUnit, None))
        .then(|| Warning::new("price_unit", message))
}

pub(super) fn of(uses: &SeriesUses, community: &Community, span: &Span) -> Vec<Check> {
    let mut found = Vec::<Check>::new();
    let most =
        dearest(&community.units).unwrap_or(0.0).max(BESIDE_THE_TARIFF * uses.largest_number);
    for used in uses.all.iter().filter(|_| !community.confirms(Confirmable::PriceUnit, None)) {
        let Some(cause) = doubt(used, most, community) else { continue };
        let mut checker = Checker {
            span,
            meter: &used.name,
            owner: None,
            periods: used.periods.clone(),
            found: Vec::new(),
        };
        checker.note(
            ("price_unit", true),
            |_| true,
            |_| format!("{cause}, or confirm `price_unit`"),
        );
        checker.found.retain(|check| !found.contains(check));
        found.extend(checker.found);
    }
    found
}

/// `most` is the largest usual price that is plausible, or zero if nothing says.
fn doubt(used: &SeriesUse, most: f64, community: &Community) -> Option<String> {
    let (currency, energy) = (&community.units.currency, format!("{}h", community.units.power));
    let (times, usual) = (used.times, readable(used.median * used.times.abs()));
    if times != 0.0
        && times.abs() <= SCALING
        && used.conversions.contains(&Some(Conversion::Scaled))
    {
        return Some(format!(
            "has prices that were converted to {currency}/{energy} when they were read, and the tariff's `times` of {times} \
             would scale them again: remove `times`"
        ));
    }
    // A file that gave its unit is believed, however dear its month was.
    if most == 0.0 || usual <= most || !used.conversions.contains(&None) {
        return None;
    }
    let (factor, unit) = if usual > 20.0 * most {
        (1000, format!("{currency}/MWh"))
    } else {
        (100, format!("ct/{energy}"))
    };
    let other = if factor == 100 { format!(" or {currency}/MWh") } else { String::new() };
    Some(format!(
        "has prices of usually {usual} {currency}/{energy}, which look {factor} times too high: if they are in {unit}{other}, \
         say so in their heading or by the price file's `unit`"
    ))
}
