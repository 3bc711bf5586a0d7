//! The units that people write in headers and cells, and their conversion to the market's own.

use crate::base::{Dimension, Electric, Units, electric};

/// Each symbol, with the currencies that are written so.
const SYMBOLS: [(&str, &str); 12] = [
    ("$", "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP FJD"),
    ("us$", "USD"),
    ("a$", "AUD"),
    ("au$", "AUD"),
    ("c$", "CAD"),
    ("nz$", "NZD"),
    ("r$", "BRL"),
    ("€", "EUR"),
    ("euro", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY CNY"),
    ("₹", "INR"),
];
const HUNDREDTHS: [&str; 9] = ["c", "ct", "¢", "cent", "cents", "p", "pence", "rp", "öre"];
const CODES: &str = "CHF DKK NOK SEK PLN CZK HUF ZAR KRW";

fn currencies_of(symbol: &str) -> Option<&'static str> {
    SYMBOLS.iter().find(|(known, _)| *known == symbol).map(|(_, codes)| *codes)
}

fn is_money(text: &str) -> bool {
    let codes = SYMBOLS.iter().map(|(_, codes)| *codes).chain([CODES]).flat_map(|it| it.split(' '));
    let text = text.to_lowercase();
    currencies_of(&text).is_some()
        || HUNDREDTHS.contains(&&*text)
        || codes.into_iter().any(|code| code.eq_ignore_ascii_case(&text))
}

/// What is divided, and what it is divided by.
fn parts(unit: &str) -> Vec<String> {
    let unit = format!(" {} ", unit.to_lowercase().replace('_', " ")).replace(" per ", "/");
    unit.split('/').map(|part| part.trim().into()).collect()
}

/// Without brackets. A dash says that there is none.
pub(super) fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']', '（', '）', '-', ' '])
}

pub(crate) fn is_unit(text: &str) -> bool {
    match &parts(text)[..] {
        [only] => {
            only == "%"
                || electric(only).is_some()
                || (is_money(only) && !HUNDREDTHS.contains(&&**only))
        }
        [_, power, hour] if hour == "h" => electric(power).is_some(),
        [_, per @ ..] => per.iter().all(|part| electric(part).is_some()),
        [] => false,
    }
}

/// Parts a heading such as `Quantity (kW)`, `price_eur_per_mwh` or `Energy in kWh`.
pub(crate) fn name_and_unit(heading: &str) -> (&str, &str) {
    let heading = heading.trim_matches(['"', '\u{feff}']);
    if let Some(open) = heading.rfind(['(', '[', '（']).filter(|&open| open > 0)
        && heading.ends_with([')', ']', '）'])
    {
        return (heading[..open].trim(), bare(&heading[open..]));
    }
    let is_whole_unit = |end: &str| match &parts(end)[..] {
        // `home_w` is more likely a name than a number of watts.
        [only] => only != "w" && is_unit(end),
        parts => is_unit(end) && (parts[0].is_empty() || is_money(&parts[0])),
    };
    let mut breaks = heading.match_indices([' ', '_']).take(8).map(|(at, _)| at);
    let Some(at) = breaks.find(|&at| at > 0 && is_whole_unit(&heading[at + 1..])) else {
        return (heading, "");
    };
    let (name, unit) = (heading[..at].trim_end_matches([',', ' ']), &heading[at + 1..]);
    // In `efficiency in %`, the word is part of the name.
    (name.strip_suffix(" in").filter(|_| unit != "%").unwrap_or(name), unit)
}

/// The labels for power and for money that a unit suggests.
pub(crate) fn labels_of(unit: &str) -> (Option<&'static str>, Option<String>) {
    let parts = parts(unit);
    let power = parts.iter().find_map(|part| electric(part)).map(
        |(Electric::Power(watts) | Electric::Energy(watts))| {
            ["W", "kW", "MW", "GW"][(watts.log10() / 3.0).round() as usize]
        },
    );
    let first_of = |codes: &str| codes[..3].to_owned();
    let code =
        (parts[0].len() == 3 && parts[0].is_ascii() && (parts.len() > 1 || is_money(&parts[0])))
            .then(|| parts[0].to_uppercase());
    (power, currencies_of(&parts[0]).map(first_of).or(code))
}

/// The units that numbers are wanted in.
#[derive(Clone, Copy)]
pub(crate) struct Measure<'a> {
    pub units: &'a Units,
    /// The length of a period. NaN if there is none.
    pub hours: f64,
}

impl Measure<'_> {
    /// `value`, which is in `unit`. The error says why that unit will not do.
    pub fn convert(&self, value: f64, unit: &str, dimension: Dimension) -> Result<f64, String> {
        if unit.is_empty() {
            return Ok(value);
        }
        // Apart, so that a power of ten divides exactly.
        let (times, over) = match (dimension, &parts(unit)[..]) {
            (Dimension::Fraction, [percent]) if percent == "%" => Some((1.0, 100.0)),
            (Dimension::Power, [power]) => self.power(power).or_else(|| {
                let (times, over) = self.energy(power).filter(|_| self.hours > 0.0)?;
                Some((times, over * self.hours))
            }),
            (Dimension::Energy, [energy]) => self.energy(energy),
            (Dimension::Price | Dimension::Slope | Dimension::PeakPrice, [money]) => {
                self.money(money)
            }
            (Dimension::Price, [money, energy]) => per(self.money(money), self.energy(energy)),
            (Dimension::Price, [money, power, hour]) if hour == "h" => {
                per(self.money(money), self.power(power))
            }
            (Dimension::PeakPrice, [money, power]) => per(self.money(money), self.power(power)),
            (Dimension::Slope, [money, energy, power]) => {
                per(per(self.money(money), self.energy(energy)), self.power(power))
            }
            _ => None,
        }
        .ok_or_else(|| {
            format!("is in {unit:?}, which cannot be converted to {}", self.wanted(dimension))
        })?;
        Ok(value * times / over)
    }

    fn wanted(&self, dimension: Dimension) -> String {
        let Units { power, currency } = self.units;
        match dimension {
            Dimension::Power => format!("the `units` of {power}"),
            Dimension::Energy => format!("the `units` of {power}h"),
            Dimension::Price => format!("the `units` of {currency}/{power}h"),
            Dimension::Slope => format!("the `units` of {currency}/{power}h/{power}"),
            Dimension::PeakPrice => format!("the `units` of {currency}/{power}"),
            Dimension::Fraction => "a fraction".into(),
        }
    }

    fn ratio(&self, watts: f64) -> Option<(f64, f64)> {
        let (Electric::Power(own) | Electric::Energy(own)) = electric(&self.units.power)?;
        Some(if watts < own { (1.0, own / watts) } else { (watts / own, 1.0) })
    }

    fn power(&self, unit: &str) -> Option<(f64, f64)> {
        match electric(unit) {
            Some(Electric::Power(watts)) => self.ratio(watts),
            Some(Electric::Energy(_)) => None,
            None => (unit == self.units.power.to_lowercase()).then_some((1.0, 1.0)),
        }
    }

    fn energy(&self, unit: &str) -> Option<(f64, f64)> {
        self.power(unit.strip_suffix('h').or(unit.strip_suffix("hr"))?)
    }

    fn money(&self, unit: &str) -> Option<(f64, f64)> {
        let own = self.units.currency.to_uppercase();
        let names_it =
            currencies_of(unit).is_some_and(|codes| codes.split(' ').any(|code| code == own));
        if unit.is_empty() || names_it || unit.to_uppercase() == own {
            return Some((1.0, 1.0));
        }
        (HUNDREDTHS.contains(&unit) && !HUNDREDTHS.contains(&&*own.to_lowercase()))
            .then_some((1.0, 100.0))
    }
}

fn per(above: Option<(f64, f64)>, below: Option<(f64, f64)>) -> Option<(f64, f64)> {
    above.zip(below).map(|(above, below)| (above.0 * below.1, above.1 * below.0))
}
