//! What is wrong with an input, and where.

use std::collections::HashSet;
use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Place;

/// One thing wrong with an input.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Fault {
    /// The place: a path such as `bids[2].sell[0].price`, an option's name, or a line of a file.
    pub field: String,
    /// The id of the bus, line or bid that the place belongs to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// What is wrong there.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.id {
            Some(id) => write!(f, "{} (id {id:?}): {}", self.field, self.message),
            None => write!(f, "{}: {}", self.field, self.message),
        }
    }
}

/// The name of the place that is the whole input.
const WHOLE: &str = "document";

/// Every fault found so far. Only the first at a place is kept: later ones follow from it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Faults {
    found: Vec<Fault>,
    places: HashSet<String>,
}

impl Faults {
    /// Past this many, more faults tell the reader nothing and only cost memory.
    const MOST: usize = 1000;

    pub fn one(field: impl Into<String>, message: impl Into<String>) -> Self {
        let mut faults = Self::default();
        faults.add(&Place::new(field.into()), message);
        faults
    }

    pub fn add(&mut self, place: &Place, message: impl Into<String>) {
        let path = (self.found.len() <= Self::MOST).then(|| place.to_string());
        let Some(path) = path.filter(|path| !self.covers(path)) else { return };
        self.places.insert(path.clone());
        self.found.push(if self.found.len() == Self::MOST {
            let message = format!("has more faults than the {} listed", Self::MOST);
            Fault { field: WHOLE.into(), id: None, message }
        } else {
            let field = if path.is_empty() { WHOLE.into() } else { path };
            let id = (!place.id.is_empty()).then(|| excerpt(place.id));
            Fault { field, id, message: message.into() }
        });
    }

    /// Whether this path, or one that holds it, already has a fault.
    fn covers(&self, path: &str) -> bool {
        let parents = path.match_indices(['.', '[']).map(|(end, _)| &path[..end]);
        parents.chain(["", path]).any(|place| self.places.contains(place))
    }

    pub fn len(&self) -> usize {
        self.found.len()
    }

    /// Whether looking for more would be in vain.
    pub fn is_full(&self) -> bool {
        self.found.len() > Self::MOST
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// `value`, unless a fault was found.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// Renames the places, for an input that was not written as JSON.
    pub fn relocated(mut self, locate: impl Fn(&str) -> Option<String>) -> Self {
        for fault in &mut self.found {
            if let Some(field) = locate(&fault.field) {
                fault.field = field;
            }
        }
        self
    }

    pub fn into_vec(self) -> Vec<Fault> {
        self.found
    }
}

/// The start of a user's text, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// The known name that `name` is most like.
pub(crate) fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = excerpt(name).to_lowercase();
    let likeness = |known: &&str| strsim::jaro_winkler(&name, known);
    known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
