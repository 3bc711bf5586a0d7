//! The layouts of known portals, and the choice of one for a file.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::{Holds, Layout, Layouts, Pattern};
use crate::base::{Faults, excerpt, nearest};
use crate::formats::meters::evidence::find_header;
use crate::formats::meters::{MeterReader, Quantity};
use crate::formats::table::{Fit, Record};

/// A signature is looked for in so many cells of a row.
const FIRST_CELLS: usize = 40;

/// The name and the text of each file in `portals`, as the build script lists them.
const PORTALS: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/portals.rs"));

pub(crate) fn built_in() -> &'static Layouts {
    static ALL: LazyLock<Layouts> = LazyLock::new(|| {
        let parse = |&(name, text): &(&str, &str)| {
            (name.into(), Layout::parse(text).expect("a test reads each"))
        };
        PORTALS.iter().map(parse).collect()
    });
    &ALL
}

/// A layout, with the name that answers give it.
pub(crate) struct Choice<'a> {
    pub name: &'a str,
    pub layout: Cow<'a, Layout>,
}

/// The layout that an option asks for: the community's or a built-in one by its name, or a document.
pub(crate) fn choose<'a>(asked: &str, own: Option<&'a Layouts>) -> Result<Choice<'a>, Faults> {
    if asked.trim_start_matches('\u{feff}').trim_start().starts_with('{') {
        return Ok(Choice { name: "given", layout: Cow::Owned(Layout::parse(asked)?) });
    }
    let all = || own.into_iter().flatten().chain(built_in());
    let found = all().find(|(name, _)| *name == asked).ok_or_else(|| {
        let names = Vec::from_iter(all().map(|(name, _)| name.as_str()));
        let closest = nearest(asked, &names).unwrap_or_default();
        Faults::one(
            "layout",
            format!("{:?} is not a known layout; did you mean `{closest}`?", excerpt(asked)),
        )
    });
    found.map(|(name, layout)| Choice { name, layout: Cow::Borrowed(layout) })
}

fn lower_cells(row: &Record) -> Vec<String> {
    row.cells().take(FIRST_CELLS).map(|(_, cell)| Pattern::lower(cell.text)).collect()
}

impl Layout {
    pub fn is_for(&self, quantity: Quantity) -> bool {
        (self.holds == Some(Holds::Prices)) == (quantity == Quantity::Price)
    }

    fn is_signed_by(&self, cells: &[String]) -> bool {
        let is_there = |name: &Pattern| cells.iter().any(|cell| name.matches_lower(cell));
        !self.signature.is_empty() && self.signature.iter().all(is_there)
    }

    /// By its `header`, its signature or a column that it names, or else by the evidence.
    pub(in crate::formats::meters) fn find_header(&self, rows: &[Record]) -> Option<(Fit, usize)> {
        let named =
            || self.values.iter().map(|values| &values.column).chain(&self.time).chain(&self.date);
        let is_header = |row: &Record| match self.header {
            Some(number) => row.number as u64 == number && row.cells().count() > 1,
            None if self.signature.is_empty() => {
                let cells = lower_cells(row);
                let mut exact = named()
                    .filter(|name| !name.as_str().starts_with(['*', '#']))
                    .take(4)
                    .peekable();
                exact.peek().is_some()
                    && cells.len() > 1
                    && exact.all(|name| cells.iter().any(|it| name.matches_lower(it)))
            }
            None => self.is_signed_by(&lower_cells(row)),
        };
        let found = rows.iter().position(is_header).map(|at| (Fit::Named, at));
        found.or_else(|| {
            find_header(rows).filter(|_| self.header.is_none() && self.signature.is_empty())
        })
    }
}

impl<'a> MeterReader<'a> {
    /// The layout whose signature a row has: the community's before any other, and then the longest.
    pub(in crate::formats::meters) fn recognise(&self, row: &Record) -> Option<Choice<'a>> {
        let cells = lower_cells(row);
        let best_of = |layouts: &'a Layouts| {
            let signed = layouts
                .iter()
                .filter(|(_, it)| it.is_for(self.quantity) && it.is_signed_by(&cells));
            signed.max_by_key(|(_, layout)| layout.signature.len())
        };
        let (name, layout) = self.layouts.and_then(best_of).or_else(|| best_of(built_in()))?;
        Some(Choice { name, layout: Cow::Borrowed(layout) })
    }
}
