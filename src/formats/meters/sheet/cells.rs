//! The cells that describe a row's readings: their direction, their commodity and their quality.

use std::collections::HashMap;
use std::rc::Rc;

use crate::formats::meters::direction::Direction;
use crate::formats::meters::evidence::Label;
use crate::formats::meters::evidence::vocabulary::{
    ACTUAL, NO_READING, NOT_ACTUAL, OTHER, REGISTER, TARIFF, plain,
};
use crate::formats::meters::layout::Layout;

/// Whole cells that mark a reading as measured, beside the vocabulary's words.
const ACTUAL_MARKS: [&str; 6] = ["a", "g", "r", "false", "no", "0"];
/// No more different cells are remembered.
const MOST_REMEMBERED: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quality {
    Actual,
    Estimated,
    Missing,
}

/// What a cell says, in whichever column it stands.
pub(super) struct Description {
    /// The same for all its spellings.
    pub key: String,
    pub direction: Option<Direction>,
    /// Empty if it has none.
    pub unit: String,
    /// Whether the row is of something else than active electric energy.
    pub is_other: bool,
    pub is_part: bool,
    pub is_register: bool,
    quality: Quality,
}

/// Such cells repeat, so each is worked out once.
pub(super) struct Descriptions<'a> {
    layout: &'a Layout,
    known: HashMap<String, Rc<Description>>,
    /// The last cell of qualities, which the next usually repeats.
    last: (String, Quality),
}

impl<'a> Descriptions<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, known: HashMap::new(), last: (String::new(), Quality::Actual) }
    }

    pub fn quality(&mut self, text: &str) -> Quality {
        if self.last.0 != text {
            self.last = (text.into(), self.of(text).quality);
        }
        self.last.1
    }

    pub fn of(&mut self, text: &str) -> Rc<Description> {
        if let Some(known) = self.known.get(text) {
            return known.clone();
        }
        let (label, layout) = (Label::of(text), self.layout);
        let is_listed =
            [&layout.imports, &layout.exports].into_iter().flatten().any(|it| it.matches(text));
        let is_actual = layout.actual.as_ref().is_some_and(|cells| cells.matches(text))
            || ACTUAL_MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
            || label.says(ACTUAL) && !label.says(NOT_ACTUAL);
        let description = Rc::new(Description {
            key: plain(text).trim_end_matches('.').into(),
            direction: layout.direction_of(text),
            is_other: !is_listed && (label.says(OTHER) || label.has_other_unit()),
            is_part: label.says(TARIFF),
            is_register: label.says(REGISTER),
            quality: match () {
                _ if is_actual || text.is_empty() => Quality::Actual,
                _ if label.says(NO_READING) => Quality::Missing,
                _ => Quality::Estimated,
            },
            unit: label.unit,
        });
        if self.known.len() < MOST_REMEMBERED {
            self.known.insert(text.into(), description.clone());
        }
        description
    }
}
