//! How to read a table: what its layout says, and for the rest what its headings, titles and cells show.

mod clock;
mod defaults;
mod header;
mod label;
mod names;
mod preamble;
mod proposal;
mod sample;
mod selection;
mod times;
mod times_of_day;
mod values;
pub(super) mod vocabulary;

pub(super) use header::find_header;
pub(super) use label::Label;
use preamble::Preamble;
pub(super) use preamble::{keyed, names_a_meter};
pub(super) use sample::{Sample, is_missing, is_zero};
pub(super) use times::{Across, StampColumns, Times, split_range};
pub(super) use times_of_day::interval_number;
pub(super) use values::ValueColumn;
use vocabulary::*;

use super::layout::{Layout, Pattern};
use super::{MeterReader, Quantity};
use crate::base::{Faults, excerpt, nearest};
use crate::formats::table::{Table, is_unit};

/// What each column of a table holds.
#[derive(Default)]
pub(super) struct Plan {
    pub times: Times,
    pub meter: Option<usize>,
    /// Whether its ids are those that the file's author meant to be billed, which no option replaces.
    pub names_meters: bool,
    /// The id that a title gives, for a file that has no other.
    pub meter_above: Option<String>,
    pub direction: Option<usize>,
    /// A column that tells a meter's series of one direction apart.
    pub channel: Option<usize>,
    pub unit: Option<usize>,
    pub minutes: Option<usize>,
    /// The columns whose cells may say that a row is of gas, or of reactive energy.
    pub commodities: Vec<usize>,
    /// A row is read only if each of these cells matches.
    pub only: Vec<(usize, Pattern)>,
    pub values: Vec<ValueColumn>,
    /// Each with the reason.
    pub skipped: Vec<(usize, &'static str)>,
    /// Columns that were skipped only because their first rows have no readings.
    pub watched: Vec<usize>,
}

pub(super) struct Evidence<'a> {
    table: &'a Table<'a>,
    sample: &'a Sample,
    layout: &'a Layout,
    reader: &'a MeterReader<'a>,
    preamble: Preamble<'a>,
    /// Of each heading.
    labels: Vec<Label>,
    is_taken: Vec<bool>,
    plan: Plan,
    qualities: Vec<usize>,
}

impl Plan {
    pub fn of(
        table: &Table,
        sample: &Sample,
        layout: &Layout,
        reader: &MeterReader,
    ) -> Result<Self, Faults> {
        let (header, width) = (&table.header, table.header.width());
        let is_empty = |at| header.cell(at).is_none() && sample.column(at).texts.is_empty();
        let mut evidence = Evidence {
            table,
            sample,
            layout,
            reader,
            preamble: Preamble::of(&table.titles, &sample.remarks, header),
            labels: (0..width).map(|at| Label::of(header.text(at))).collect(),
            is_taken: (0..width).map(is_empty).collect(),
            plan: Self::default(),
            qualities: Vec::new(),
        };
        let listed = evidence.take_what_the_layout_names()?;
        evidence.plan.times = evidence.take_times()?;
        if evidence.plan.times.first().is_none() && evidence.plan.times.across.is_empty() {
            let place = format!("row {}", sample.first.number);
            return Err(Faults::one(place, "has no time, such as 2027-01-15 17:30"));
        }
        evidence.take_descriptions();
        evidence.take_values(listed)?;
        evidence.plan.skipped.sort_unstable();
        Ok(evidence.plan)
    }
}

impl Evidence<'_> {
    /// The columns that have no use yet.
    fn left(&self) -> impl Iterator<Item = usize> {
        (0..self.is_taken.len()).filter(|&at| !self.is_taken[at])
    }

    fn take(&mut self, is_it: impl Fn(&Self, usize) -> bool) -> Option<usize> {
        let found = self.left().find(|&at| is_it(self, at));
        found.inspect(|&at| self.is_taken[at] = true)
    }

    fn take_all(&mut self, is_it: impl Fn(&Self, usize) -> bool) -> Vec<usize> {
        let found = Vec::from_iter(self.left().filter(|&at| is_it(self, at)));
        found.iter().for_each(|&at| self.is_taken[at] = true);
        found
    }

    fn skip(&mut self, at: usize, reason: &'static str) {
        self.is_taken[at] = true;
        self.plan.skipped.push((at, reason));
    }

    fn is_energy(&self) -> bool {
        self.reader.quantity == Quantity::Energy
    }

    /// In seconds, if an option or the layout gives it.
    fn interval(&self) -> Option<u32> {
        self.reader.options.interval_minutes.map(|minutes| 60 * minutes)
    }

    fn is_named(&self, at: usize, name: &Pattern) -> bool {
        let number = name.as_str().strip_prefix('#').and_then(|number| number.parse().ok());
        number.map_or_else(
            || name.matches(self.table.header.text(at)),
            |number: usize| number == at + 1,
        )
    }

    /// The column of this name. Only a layout with a signature may name one that the file lacks.
    fn take_named(&mut self, name: &Option<Pattern>) -> Result<Option<usize>, Faults> {
        let Some(name) = name else { return Ok(None) };
        let found = (0..self.is_taken.len()).find(|&at| self.is_named(at, name));
        match found.inspect(|&at| self.is_taken[at] = true) {
            None if self.layout.signature.is_empty() => Err(self.lacks(name)),
            found => Ok(found),
        }
    }

    fn lacks(&self, name: &Pattern) -> Faults {
        let headings =
            Vec::from_iter(self.table.header.cells().take(1000).map(|(_, cell)| cell.text));
        let closest = excerpt(nearest(name.as_str(), &headings).unwrap_or_default());
        let cause = format!(
            "has no column {:?}, which the layout names; did you mean {closest:?}?",
            excerpt(name.as_str())
        );
        Faults::one(format!("row {}", self.table.header.number), cause)
    }

    /// As `take_named`, for a name that may also be a key above the header, or that `stands_alone`.
    fn take_named_or_above(
        &mut self,
        name: &Option<Pattern>,
        stands_alone: bool,
    ) -> Result<Option<usize>, Faults> {
        let is_above = |name: &Pattern| {
            self.preamble.value(&|key| name.matches(key), self.is_taken.len() - 1).is_some()
        };
        let is_elsewhere = stands_alone || name.as_ref().is_some_and(is_above);
        self.take_named(name).or_else(|faults| if is_elsewhere { Ok(None) } else { Err(faults) })
    }

    /// Returns the columns of values, each with its place in the layout's list.
    fn take_what_the_layout_names(&mut self) -> Result<Vec<(usize, usize)>, Faults> {
        let layout = self.layout;
        let is_a = |name: &Option<Pattern>, is_it: &dyn Fn(&str) -> bool| {
            name.as_ref().is_some_and(|it| is_it(it.as_str()))
        };
        self.plan.meter = self.take_named_or_above(&layout.meter, false)?;
        self.plan.unit = self.take_named_or_above(&layout.unit, is_a(&layout.unit, &is_unit))?;
        let is_a_direction = is_a(&layout.direction, &|text| Label::of(text).direction().is_some());
        self.plan.direction = self.take_named_or_above(&layout.direction, is_a_direction)?;
        self.plan.channel = self.take_named(&layout.channel)?;
        for filter in &layout.only {
            let column = self.take_named(&Some(filter.column.clone()))?;
            self.plan.only.extend(column.map(|at| (at, filter.is.clone())));
        }
        if let Some(name) = &layout.quality {
            self.qualities = self.take_all(|all, at| {
                all.is_named(at, name) || all.preamble.has_above(at, &|text| name.matches(text))
            });
            if self.qualities.is_empty() {
                self.take_named(&layout.quality)?;
            }
        }
        let (mut listed, times) = (Vec::new(), [&layout.date, &layout.time, &layout.end]);
        let is_a_time = |all: &Self, at| {
            times.iter().copied().flatten().any(|name| all.is_named(at, name))
                || times::is_time(all.sample.first.text(at))
        };
        for (index, value) in layout.values.iter().enumerate() {
            let found =
                self.take_all(|all, at| all.is_named(at, &value.column) && !is_a_time(all, at));
            if found.is_empty() && layout.signature.is_empty() {
                return Err(self.lacks(&value.column));
            }
            listed.extend(found.into_iter().map(|at| (at, index)));
        }
        // A `*` leaves the times to the evidence.
        let is_skipped = |all: &Self, at| {
            let is_kept = |name: &Pattern| name.as_str().contains('*') && is_a_time(all, at);
            layout.skip.iter().any(|name| all.is_named(at, name) && !is_kept(name))
        };
        self.take_all(is_skipped).into_iter().for_each(|at| self.skip(at, "by the layout"));
        Ok(listed)
    }

    /// Takes the columns that say whose a row's readings are, and of which kind.
    fn take_descriptions(&mut self) {
        let cells = |all: &Self, at: usize| {
            let cells = all.sample.column(at);
            Vec::from_iter(
                cells.texts.iter().filter(|_| cells.is_text()).map(|text| Label::of(text)),
            )
        };
        let is_worded = |all: &Self, at: usize| !all.sample.column(at).has_number;
        if self.plan.meter.is_none() && self.layout.meter.is_none() {
            let plain = self.take(|all, at| all.labels[at].says_only(PLAIN_METER, NUMBER));
            self.plan.names_meters = plain.is_some();
            self.plan.meter = plain.or_else(|| {
                self.take(|all, at| all.labels[at].says_only(METER, NUMBER | PLAIN_METER))
            });
        }
        if self.layout.quality.is_none() {
            self.qualities = self.take_all(|all, at| {
                let (label, cells) = (&all.labels[at], cells(all, at));
                let has_marks = !cells.is_empty()
                    && cells.iter().all(|it| it.says_only(ACTUAL, Senses::default()));
                label.says(QUALITY) && (is_worded(all, at) || label.word_count() == 1)
                    || has_marks && label.word_count() > 0
            });
        }
        if self.plan.direction.is_none() && self.layout.direction.is_none() && self.is_energy() {
            let has_direction = |cell: &Label| cell.direction_in_a_cell().is_some();
            self.plan.direction = self
                .take(|all, at| {
                    all.labels[at].says(KIND) && cells(all, at).iter().any(has_direction)
                })
                .or_else(|| {
                    let is_a_direction = |cell: &Label| {
                        cell.is_bare() && (cell.direction().is_some() || cell.is_two_way())
                    };
                    self.take(|all, at| {
                        !all.labels[at].says(HOLDER) && cells(all, at).iter().any(is_a_direction)
                    })
                });
        }
        if self.plan.unit.is_none() && self.layout.unit.is_none() {
            self.plan.unit = self.take(|all, at| {
                let has_units = is_unit(all.sample.column(at).first())
                    && cells(all, at).iter().any(|it| !it.unit.is_empty());
                is_worded(all, at)
                    && (all.labels[at].says_only(UNIT, FILLER | KIND | NUMBER)
                        || all.labels[at].says(UNIT) && all.sample.column(at).is_text())
                    || has_units
            });
        }
        self.plan.minutes = self.take(|all, at| {
            let is_duration = all
                .sample
                .column(at)
                .first()
                .strip_prefix("PT")
                .is_some_and(|it| it.ends_with(['M', 'H']));
            all.labels[at].says(LENGTH) && all.labels[at].says(MINUTES) || is_duration
        });
        if self.is_energy() {
            let is_commodity = |cell: &Label| {
                cell.says_only(ELECTRICITY | OTHER, QUANTITY | FILLER | label::directions())
                    || cell.says(OTHER) && cell.says(CONSUMPTION)
            };
            self.plan.commodities = self.take_all(|all, at| {
                !all.labels[at].says(HOLDER) && cells(all, at).iter().any(is_commodity)
            });
        }
    }
}
