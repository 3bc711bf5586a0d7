//! What a register counts, and which of a meter's registers make its net energy.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Direction {
    Import,
    Export,
    /// What a home uses and what it makes. They differ by as much as import and export do.
    Consumption,
    Generation,
    /// Negative for export.
    Net,
    /// It does not say. Alone it is a net value, and beside export it is import.
    #[default]
    #[serde(skip)]
    #[cfg_attr(feature = "service", value(skip))]
    Plain,
}

use Direction::*;

/// The first of these that a meter has is read. The rest would count the same energy again.
const PREFERRED: [&[Direction]; 11] = [
    &[Import, Export],
    &[Consumption, Generation],
    &[Consumption, Export],
    &[Net],
    &[Plain, Export],
    &[Plain, Generation],
    &[Import],
    &[Consumption],
    &[Export],
    &[Generation],
    &[Plain],
];

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Import => "import",
            Export => "export",
            Consumption => "consumption",
            Generation => "generation",
            Net => "net",
            Plain => "value",
        }
    }

    pub fn is_given(self) -> bool {
        matches!(self, Export | Generation)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Net | Plain)
    }

    /// Whether leaving it out of those `chosen` may lose the export: some portals call that generation.
    pub fn is_lost_beside(self, chosen: &[Self]) -> bool {
        self == Generation && chosen == [Import]
    }

    /// Those to read, of those that there are.
    pub fn chosen(all: impl Iterator<Item = Self> + Clone) -> &'static [Self] {
        let is_there = |wanted: &Self| all.clone().any(|it| it == *wanted);
        PREFERRED.into_iter().find(|set| set.iter().all(is_there)).unwrap_or_default()
    }
}
