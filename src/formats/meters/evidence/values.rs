//! Which columns hold readings, whose they are, and in which direction and unit.

use super::label::{Label, directions, point_in, price_unit_in};
use super::proposal::{Doubt, Open};
use super::vocabulary::*;
use super::{Across, Evidence};
use crate::base::Faults;
use crate::formats::meters::direction::Direction;
use crate::formats::meters::layout::Values;
use crate::formats::table::is_unit;

pub(super) const AN_ID: &str = "an id";

#[derive(Debug, Clone, Default)]
pub(in crate::formats::meters) struct ValueColumn {
    pub at: usize,
    /// None if it is the row's meter, or the file's.
    pub meter: Option<String>,
    pub direction: Direction,
    /// Whether a row's direction takes the place of its own.
    pub yields_to_rows: bool,
    /// Empty if it has none.
    pub unit: String,
    /// None if only its numbers can show it.
    pub is_register: Option<bool>,
    /// Whether it is one of several tariffs, whose energies are added.
    pub is_part: bool,
    pub quality: Option<usize>,
    pub time: Option<Across>,
    /// Whether the layout lists it.
    pub is_listed: bool,
}

impl Evidence<'_> {
    pub(super) fn take_values(&mut self, listed: Vec<(usize, usize)>) -> Result<(), Faults> {
        let mut doubts = Vec::new();
        let listed =
            listed.into_iter().map(|(at, index)| self.listed(at, &self.layout.values[index]));
        let mut columns = Vec::from_iter(listed);
        for (at, time) in self.plan.times.across.clone() {
            columns.push(ValueColumn {
                at,
                unit: self.labels[at].unit.clone(),
                time: Some(time),
                yields_to_rows: true,
                ..ValueColumn::default()
            });
        }
        let mut others = Vec::from_iter(self.left().map(|at| self.shown(at)));
        let is_long = columns.iter().chain(&others).any(|column| column.meter.is_none());
        if is_long && self.plan.meter.is_none() && self.layout.meter.is_none() {
            self.plan.meter = self.take(|all, at| all.labels[at].says_only(HOLDER, NUMBER));
            self.plan.names_meters = self.plan.meter.is_some();
        }
        others.retain(|column| !self.is_taken[column.at] && self.may_hold_values(column, is_long));
        if !self.plan.times.across.is_empty() {
            others.drain(..).for_each(|column| self.skip(column.at, "no time of day"));
        }
        if self.is_energy() {
            self.sort_out(&mut columns, others, &mut doubts);
            columns.iter_mut().for_each(|column| self.describe_from_above(column, &mut doubts));
            self.complete(&mut columns, &mut doubts);
            self.choose(&mut columns, &mut doubts);
        } else {
            columns.extend(others);
            self.choose_prices(&mut columns);
        }
        columns.sort_by_key(|column| column.at);
        for column in &mut columns {
            // Of several columns of qualities, each is of the readings before it.
            let after = self.qualities.partition_point(|&at| at < column.at);
            column.quality = self.qualities.get(after).or(self.qualities.last()).copied();
        }
        self.plan.meter_above = self.preamble.meter().map(Into::into);
        self.plan.values = columns;
        self.refuse(doubts)
    }

    /// Skips a column that cannot hold values.
    fn may_hold_values(&mut self, column: &ValueColumn, is_long: bool) -> bool {
        let (at, cells) = (column.at, self.sample.column(column.at));
        let (label, name) = (&self.labels[at], self.table.heading(at).0);
        let is_a_number =
            label.says_only(ACCOUNT | PLAIN_METER | METER, NUMBER | HOLDER) && is_long;
        let reason = match () {
            _ if self.table.header.cell(at).is_none() => "no heading",
            _ if self.reader.knows(name) && !cells.is_text() => return true,
            _ if label.says_only(COUNTER | CALENDAR, NUMBER)
                && label.unit.is_empty()
                && (is_long || name.is_ascii() && !label.says(TIME)) =>
            {
                "a part of the time"
            }
            _ if is_long && label.says_only(LENGTH, COUNTER) => "a part of the time",
            _ if self.is_energy() && Label::of(name).says_only(EXTRA, NUMBER) => "not energy",
            _ if cells.is_text()
                && (column.meter.is_some() || !self.is_energy() || label.says(KIND)) =>
            {
                self.plan.watched.extend((!is_long).then_some(at));
                "text"
            }
            _ if column.meter.is_some()
                && (is_a_number || cells.is_an_id() && label.unit.is_empty()) =>
            {
                AN_ID
            }
            _ => return true,
        };
        self.skip(at, reason);
        false
    }

    fn listed(&self, at: usize, values: &Values) -> ValueColumn {
        let shown = self.shown(at);
        let in_heading = match self.layout.meters_in_headings {
            Some(true) => shown.meter.clone().or(Some(self.table.heading(at).0.into())),
            _ => shown.meter.clone().filter(|_| point_in(self.table.header.text(at)).is_some()),
        };
        ValueColumn {
            meter: values.meter.clone().or(in_heading),
            direction: values.direction.unwrap_or(shown.direction),
            yields_to_rows: values.direction.is_none() && shown.yields_to_rows,
            unit: values.unit.clone().unwrap_or(shown.unit),
            is_register: values.register.or(shown.is_register),
            is_listed: true,
            ..shown
        }
    }

    /// From headings such as `home-1`, `home-1 export (Wh)`, `import_kwh` and `kWh`.
    fn shown(&self, at: usize) -> ValueColumn {
        let (heading, label) = (self.table.header.text(at), &self.labels[at]);
        let (mut name, mut unit) = self.table.heading(at);
        // Brackets that hold no unit are part of the name.
        if !unit.is_empty() && !is_unit(unit) && unit != label.unit {
            (name, unit) = (heading, "");
        }
        if !self.is_energy() {
            let is_bare = Label::of(name).is_bare() && !name.is_empty();
            let unit = if unit.is_empty() { price_unit_in(heading) } else { unit.into() };
            return ValueColumn {
                at,
                meter: (!is_bare).then(|| name.into()),
                unit,
                ..ValueColumn::default()
            };
        }
        let is_bare = label.is_bare();
        // Among other words, `net` is part of a name.
        let direction = label.direction().filter(|_| is_bare || label.says(directions()));
        let meter = match direction {
            _ if is_bare => None,
            Some(_) => {
                let rest = without_direction(name);
                let known = [&rest, name].into_iter().find(|id| self.reader.knows(id));
                Some(known.or(point_in(heading)).unwrap_or(&rest).into())
            }
            None => Some(name.into()),
        };
        ValueColumn {
            at,
            meter,
            direction: direction.unwrap_or_default(),
            yields_to_rows: !direction.is_some_and(Direction::is_given),
            unit: if unit.is_empty() { label.unit.clone() } else { unit.into() },
            is_register: (label.says(REGISTER) && (is_bare || direction.is_some())).then_some(true),
            is_part: label.says(TARIFF | PHASE) && (is_bare || self.plan.meter.is_some()),
            ..ValueColumn::default()
        }
    }

    /// Adds those of `others` that hold readings. Headings are meters' names only where nothing else names a meter.
    fn sort_out(
        &mut self,
        columns: &mut Vec<ValueColumn>,
        others: Vec<ValueColumn>,
        doubts: &mut Vec<Doubt>,
    ) {
        let is_a_name =
            |column: &ValueColumn| column.meter.is_some() && !self.labels[column.at].is_other();
        // Among meters, `net` or `Night` is one more, and so is `Day import` beside `Knight import`.
        let has_a_name_with_a_direction =
            others.iter().any(|it| is_a_name(it) && !it.direction.is_signed());
        let is_the_files = |column: &ValueColumn| {
            let label = &self.labels[column.at];
            column.meter.is_none()
                && !(column.is_part && has_a_name_with_a_direction && self.plan.times.is_plain)
                && !self.reader.knows(self.table.heading(column.at).0)
                && (label.says(directions() | QUANTITY)
                    || label.word_count() == 0
                    || label.says(POWER) && !label.unit.is_empty())
        };
        let has_rows = self.plan.meter.or(self.plan.direction).is_some();
        let is_wide = self.layout.meters_in_headings.unwrap_or(
            !has_rows
                && columns.is_empty()
                && !others.iter().any(is_the_files)
                && others.iter().any(is_a_name),
        );
        let has_one_heading = others.len() == 1 && columns.is_empty();
        let has_directions =
            columns.iter().chain(&others).any(|it| it.meter.is_none() && !it.direction.is_signed());
        let mut unknown = Vec::new();
        for mut column in others {
            let (at, label) = (column.at, &self.labels[column.at]);
            let name = self.table.heading(at).0;
            let is_foreign = label.is_other() && !(has_one_heading && label.has_other_unit());
            if is_wide {
                let is_described = label
                    .says_only(OTHER | EXTRA, directions() | QUANTITY | POWER | FILLER | TOTAL)
                    && (label.word_count() > 1 || label.has_other_unit());
                if is_described && !self.reader.knows(name) {
                    self.skip(at, "not energy");
                    continue;
                }
                column.is_part = false;
                let is_whole = self.reader.knows(name) || column.direction.is_signed();
                column.meter.get_or_insert_with(|| {
                    if is_whole { name.into() } else { without_direction(name) }
                });
            } else if is_foreign && !self.reader.knows(name) {
                self.skip(at, "not energy");
                continue;
            } else if column.meter.is_some() && point_in(name).is_none() {
                if label.says(PERIODIC) && !has_one_heading {
                    self.skip(at, "a sum");
                    continue;
                }
                let is_described = label.says(directions() | REGISTER)
                    && (has_rows || !has_directions)
                    || has_rows
                        && label.says_only(TOTAL, FILLER | COUNTER)
                        && label.word_count() > 1;
                let is_the_only =
                    has_one_heading && (self.plan.direction.is_some() || label.is_other());
                if !is_described && !is_the_only {
                    unknown.push(column);
                    continue;
                }
                column.meter = None;
                column.is_register = label.says(REGISTER).then_some(true);
            }
            columns.push(column);
        }
        if is_wide && self.layout.meters_in_headings.is_none() {
            self.doubt_the_names(columns, doubts);
        }
        let has = |given: bool| {
            columns.iter().any(|it| it.direction.is_given() == given && !it.direction.is_signed())
        };
        let has_both =
            has(true) && has(false) || self.plan.direction.is_some() && !columns.is_empty();
        // A heading such as `W` may itself be a name.
        let has_a_unit = |it: &ValueColumn| {
            !it.unit.is_empty()
                && (self.labels[it.at].word_count() > 0 || !self.plan.times.is_plain)
        };
        let has_units = !columns.is_empty() && columns.iter().all(has_a_unit);
        for column in unknown {
            // It could be the direction that is missing, or another meter.
            let may_matter = !has_both
                && (!column.unit.is_empty()
                    || !has_units
                    || self.labels[column.at].says(directions()));
            if may_matter && (columns.is_empty() || !self.sample.column(column.at).is_blank()) {
                doubts.push(Doubt::new(column.at, Open::Meaning));
            } else {
                self.plan.watched.extend(may_matter.then_some(column.at));
                self.skip(column.at, "not understood");
            }
        }
    }
}

/// `home-1` of `home-1 export`.
fn without_direction(name: &str) -> String {
    let is_mark = |c: char| " _-:.()[]".contains(c);
    let name = name.replace("feed-in", "feedin").replace("Feed-in", "feedin");
    let is_direction = |word: &str| Label::of(word).says(directions());
    let kept =
        name.split_inclusive(is_mark).filter(|word| !is_direction(word.trim_matches(is_mark)));
    let rest = String::from_iter(kept);
    Some(rest.trim_matches(is_mark)).filter(|rest| !rest.is_empty()).unwrap_or(&name).into()
}
