//! What a heading, a cell or a title says about the numbers that it describes.

use super::vocabulary::*;
use crate::base::{Electric, electric};
use crate::formats::meters::direction::Direction;
use crate::formats::meters::obis::Obis;
use crate::formats::table::{is_unit, name_and_unit};

/// A longer text is a sentence, and labels nothing.
const LONGEST: usize = 300;
const OTHER_UNITS: [&str; 12] =
    ["kva", "kvah", "kvar", "kvarh", "vah", "var", "varh", "mvarh", "m3", "m³", "therms", "ccf"];

#[derive(Debug, Clone, Default)]
pub(in crate::formats::meters) struct Label {
    /// What any of its words says.
    senses: Senses,
    /// Each word, with what it says. Units and OBIS codes are left out.
    words: Vec<(String, Senses)>,
    /// Empty if it has none. It may be a unit of something else than energy.
    pub unit: String,
    /// Whether it has units of different sizes, or one that is not known.
    pub has_doubtful_units: bool,
    /// Whether it has an OBIS code with its address, beside which any words are a description.
    has_a_whole_code: bool,
}

impl Label {
    pub fn of(text: &str) -> Self {
        let mut label = Self::default();
        if text.len() > LONGEST {
            label.words.push(Default::default());
            return label;
        }
        let mut text = with_signs_as_words(text);
        if let Some((code, place)) = Obis::find(&text) {
            label.has_a_whole_code = text[place.clone()].contains(':');
            text.replace_range(place, " ");
            label.senses = senses_of_code(code);
        }
        let (name, stated) = name_and_unit(&text);
        let is_stated = is_unit(stated) || is_other_unit(stated);
        label.unit = if is_stated { stated.into() } else { String::new() };
        label.add_words(if is_stated { name } else { &text });
        // `k Wh` may be kilowatt hours, or the watt hours of a meter `k`.
        let apart = Vec::from_iter(text.split([' ', '(', ')', '_']).map(plain));
        label.has_doubtful_units |=
            apart.array_windows().any(|[k, unit]| k == "k" && (unit == "wh" || unit == "w"));
        label
    }

    fn add_words(&mut self, text: &str) {
        let all = words(text);
        for (at, word) in all.iter().enumerate() {
            let before = at.checked_sub(1).map_or("", |before| &all[before]);
            // `Roof (5 kW)` has a rating, and `home_w` a letter.
            let is_rating = !before.is_empty() && before.bytes().all(|byte| byte.is_ascii_digit());
            let is_letter = word == "w"
                && all.len() > 1
                && !(text.contains("(W)") || text.contains("[W]"))
                && !senses_of(before).has(FILLER | POWER | QUANTITY | UNIT);
            let symbol = unit_named(word)
                .or((electric(word).is_some() || is_other_unit(word)).then_some(word));
            match symbol.filter(|_| !is_rating && !is_letter) {
                Some(unit) if self.unit.is_empty() => self.unit = spelt(unit),
                Some(unit) => {
                    self.has_doubtful_units |= electric(&self.unit).and(electric(unit)).is_some()
                        && !self.unit.eq_ignore_ascii_case(unit)
                }
                None => {
                    self.has_doubtful_units |= at > 0
                        && !is_rating
                        && word.starts_with("kw")
                        && word.len() < 6
                        && word != "kwp"
                        && text.ends_with([')', ']']);
                    // `T1 import` is more likely a flat's than a tariff's.
                    let is_flat = at == 0 && matches!(word.as_bytes(), [b't', b'0'..=b'9']);
                    let senses = if is_flat { Senses::default() } else { senses_of(word) };
                    self.senses = self.senses | senses;
                    self.words.push((word.clone(), senses));
                }
            }
        }
    }

    pub fn says(&self, any: Senses) -> bool {
        self.senses.has(any)
    }

    /// Whether it says one of `any`, and every word says one of those or of `beside`.
    pub fn says_only(&self, any: Senses, beside: Senses) -> bool {
        self.says(any) && self.words.iter().all(|(_, senses)| senses.has(any | beside))
    }

    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    /// Whether every word describes the readings, so that none can be a meter's name.
    pub fn is_bare(&self) -> bool {
        let telling =
            directions() | QUANTITY | PRICE | POWER | NET | REGISTER | ELECTRICITY | TARIFF;
        let is_unit_alone = self.words.is_empty() && !self.unit.is_empty();
        is_unit_alone
            || self.has_a_whole_code
            || self.says_only(telling, FILLER | TOTAL | KIND | PHASE)
    }

    /// Whether it has words for what is counted, which a plain name has not.
    pub fn is_descriptive(&self) -> bool {
        self.says(QUANTITY | POWER | ELECTRICITY | REGISTER)
    }

    /// The words that describe no reading, and so may be a meter's name.
    pub fn other_words(&self) -> String {
        let describing =
            directions() | QUANTITY | POWER | ELECTRICITY | FILLER | TOTAL | NET | REGISTER | PHASE;
        let others = self.words.iter().filter(|(_, senses)| !senses.has(describing));
        Vec::from_iter(others.map(|(word, _)| word.as_str())).join(" ")
    }

    /// Whether it describes something else than active electric energy.
    pub fn is_other(&self) -> bool {
        self.says(OTHER | EXTRA)
            && !self.says_only(directions(), TARIFF | FILLER | QUANTITY | TOTAL)
            || self.has_other_unit()
    }

    pub fn has_other_unit(&self) -> bool {
        !self.unit.is_empty() && electric(&self.unit).is_none()
    }

    /// None if it names none, or both.
    pub fn direction(&self) -> Option<Direction> {
        let named = [
            (IMPORT, Direction::Import),
            (EXPORT, Direction::Export),
            (CONSUMPTION, Direction::Consumption),
            (GENERATION, Direction::Generation),
        ];
        let first = named.into_iter().find(|&(sense, _)| self.says(sense)).map(|(_, it)| it);
        first.filter(|_| !self.is_two_way()).or(self.says(NET).then_some(Direction::Net))
    }

    /// Whether its words for a direction leave open which it is.
    pub fn is_two_way(&self) -> bool {
        let [takes, gives] = [IMPORT | CONSUMPTION, EXPORT | GENERATION].map(|it| self.says(it));
        takes && gives || self.says(EITHER_WAY) && !takes && !gives
    }

    /// In a cell, a NEM12 suffix such as E1 or `77#B1` also gives a direction.
    pub fn direction_in_a_cell(&self) -> Option<Direction> {
        let of_suffix = || match self.words.last().filter(|_| self.words.len() <= 2)?.0.as_bytes() {
            [b'e', b'0'..=b'9'] => Some(Direction::Import),
            [b'b', b'0'..=b'9'] => Some(Direction::Export),
            _ => None,
        };
        self.direction().or_else(of_suffix)
    }
}

pub(super) fn directions() -> Senses {
    IMPORT | EXPORT | CONSUMPTION | GENERATION | EITHER_WAY
}

/// `+A` and `A+` are active import, and `-A` and `A-` active export.
fn with_signs_as_words(text: &str) -> String {
    let worded = |piece: &str| {
        let word = piece.trim_end_matches([' ', '/']);
        let known = [("+A", "import"), ("A+", "import"), ("-A", "export"), ("A-", "export")];
        let found = known.iter().find(|(sign, _)| *sign == word);
        found.map_or(piece.to_owned(), |(_, direction)| {
            format!("{direction}{}", &piece[word.len()..])
        })
    };
    text.split_inclusive([' ', '/']).map(worded).collect()
}

fn senses_of_code(code: Obis) -> Senses {
    let direction = match code.direction() {
        Some(Direction::Import) => IMPORT,
        Some(_) => EXPORT,
        None => OTHER,
    };
    let power = if code.is_power() { POWER } else { QUANTITY };
    direction | power | if code.tariff > 0 { TARIFF } else { TOTAL }
}

fn is_other_unit(text: &str) -> bool {
    OTHER_UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(text))
}

/// `kwh` as `kWh`.
fn spelt(unit: &str) -> String {
    unit.replace('w', "W").replace("mW", "MW").replace("gW", "GW")
}

/// A metering point's id within a heading: a long word that is mostly digits.
pub(super) fn point_in(heading: &str) -> Option<&str> {
    let is_point = |word: &&str| word.bytes().filter(u8::is_ascii_digit).count() >= 10;
    heading.split(|c: char| !c.is_ascii_alphanumeric()).find(is_point)
}

/// The unit of a price, wherever in a text it stands. Empty if there is none.
pub(super) fn price_unit_in(text: &str) -> String {
    let is_rate = |piece: &&str| piece.contains('/') && is_unit(piece);
    let bracketed = text.split(['(', ')', '[', ']']).filter(|piece| !piece.trim().contains(' '));
    if let Some(unit) = bracketed.chain(text.split([' ', '(', ')', '[', ']', ','])).find(is_rate) {
        return unit.trim().into();
    }
    let all = words(text);
    let energy = all.iter().find(|word| matches!(electric(word), Some(Electric::Energy(_))));
    let is_cents =
        all.iter().any(|word| ["ct", "cent", "cents", "pence", "ore"].contains(&&**word));
    let money = if is_cents { "ct" } else { "" };
    energy.map_or(String::new(), |energy| format!("{money}/{}", spelt(energy)))
}
