//! The names by which a layout finds headings and cells.

use serde::{Deserialize, Serialize};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::base::{Faults, Place};
use crate::formats::json::{Json, Read};
use crate::formats::meters::evidence::vocabulary::plain;

/// In bytes. A longer cell is a line that was cut at the wrong delimiter.
const LONGEST: usize = 500;

/// A text in which `*` stands for anything and `|` parts alternatives. Case and accents do not matter.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(crate) struct Pattern {
    written: String,
    lower: String,
}

impl From<String> for Pattern {
    fn from(written: String) -> Self {
        Self { lower: plain(written.trim()), written }
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.written
    }
}

impl PartialSchema for Pattern {
    fn schema() -> RefOr<Schema> {
        String::schema()
    }
}

impl ToSchema for Pattern {}

impl Read for Pattern {
    fn read(json: &Json, place: &Place, faults: &mut Faults) -> Self {
        let text = String::read(json, place, faults);
        if text.len() > LONGEST {
            faults.add(place, format!("must have at most {LONGEST} bytes"));
        }
        text.into()
    }
}

impl Pattern {
    pub fn as_str(&self) -> &str {
        &self.written
    }

    pub fn matches(&self, text: &str) -> bool {
        self.matches_lower(&Self::lower(text))
    }

    /// A text as `matches_lower` takes it.
    pub(super) fn lower(text: &str) -> String {
        if text.len() > LONGEST { "\0".into() } else { plain(text) }
    }

    pub(super) fn matches_lower(&self, text: &str) -> bool {
        self.lower == text || self.lower.split('|').any(|one| fits(one, text))
    }
}

fn fits(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    let found = |inner| {
        middle.split('*').try_fold(inner, |left: &str, part| Some(left.split_once(part)?.1))
    };
    inner.and_then(found).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stars_stand_for_anything_and_bars_part_alternatives() {
        for (pattern, text, fits) in [
            ("Zählpunkt", "ZÄHLPUNKT", true),
            ("Wert", "Wert (kWh)", false),
            ("Wert*", "Wert (kWh)", true),
            ("* - Einspeiser [*]", "AT1 (2) - Einspeiser [kWh]", true),
            ("ab*ba", "aba", false),
            ("a*b*c", "acb", false),
            ("Afname*|Offtake*", "Offtake Night", true),
            ("BZN|DE-LU", "BZN|DE-LU", true),
        ] {
            assert_eq!(Pattern::from(pattern.to_owned()).matches(text), fits, "{pattern} {text}");
        }
    }
}
