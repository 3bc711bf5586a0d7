//! Which columns hold readings, whose they are, and in which direction and unit.

use std::collections::{HashMap, HashSet};

use super::label::{Label, directions, point_in, price_unit_in};
use super::preamble::names_a_meter;
use super::proposal::{Doubt, Open};
use super::vocabulary::*;
use super::{Across, Evidence};
use crate::base::{Dimension, Electric, Faults, electric};
use crate::formats::meters::direction::Direction;
use crate::formats::meters::layout::{Pattern, Values};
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

impl ValueColumn {
    fn is_power(&self) -> bool {
        matches!(electric(&self.unit), Some(Electric::Power(_)))
    }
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

    /// From the rows above the header that the layout names, and from headings that span several columns.
    fn describe_from_above(&self, column: &mut ValueColumn, doubts: &mut Vec<Doubt>) {
        let named = |name: &Option<Pattern>| {
            let name = name.as_ref()?;
            self.preamble.value(&|key| name.matches(key), column.at)
        };
        let [meter, direction, unit] =
            [&self.layout.meter, &self.layout.direction, &self.layout.unit].map(named);
        if let Some(meter) = meter.filter(|_| self.plan.meter.is_none()) {
            column.meter.get_or_insert_with(|| meter.into());
        }
        let mut directions =
            Vec::from_iter(direction.and_then(|text| self.layout.direction_of(text)));
        let is_unknown =
            direction.is_some() && directions.is_empty() && column.direction == Direction::Plain;
        doubts.extend(
            (is_unknown && self.reader.options.direction.is_none())
                .then(|| Doubt::new(column.at, Open::Direction)),
        );
        let mut units = Vec::from_iter(unit.map(String::from));
        for (key, text) in self.preamble.above(column.at) {
            let label = Label::of(text);
            if label.is_bare() {
                directions.extend(label.direction());
                units.push(label.unit);
            } else if key.is_empty() && self.has_twin(column) || names_a_meter(key) {
                column.meter.get_or_insert_with(|| text.into());
            }
        }
        if let Some(&direction) =
            directions.first().filter(|_| column.direction == Direction::Plain)
        {
            column.direction = direction;
        }
        if column.unit.is_empty() {
            column.unit = units.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
        }
    }

    /// Whether a column nearby has the same heading.
    fn has_twin(&self, column: &ValueColumn) -> bool {
        let (header, at) = (&self.table.header, column.at);
        (at.saturating_sub(8)..at + 9)
            .any(|other| other != at && header.text(other) == header.text(at))
    }

    /// Gives the columns that have no direction or unit those of the options, the layout or the titles.
    fn complete(&self, columns: &mut [ValueColumn], doubts: &mut Vec<Doubt>) {
        let (options, layout) = (self.reader.options, self.layout);
        let of_layout = layout.direction.as_ref().filter(|_| self.plan.direction.is_none());
        let asked = options.direction.or_else(|| Label::of(of_layout?.as_str()).direction());
        let (directions_above, units_above) =
            (self.preamble.directions(), self.preamble.units(false));
        let unit_asked = self.unit_asked();
        for column in columns.iter_mut() {
            let label = &self.labels[column.at];
            if column.direction == Direction::Plain && self.plan.direction.is_none() {
                match (asked, &directions_above[..]) {
                    (Some(direction), _) => column.direction = direction,
                    _ if label.is_two_way() => doubts.push(Doubt::new(column.at, Open::Direction)),
                    (_, &[only]) if only.is_given() || column.meter.is_none() => {
                        column.direction = only
                    }
                    _ => {}
                }
            } else if asked.is_none()
                && !column.is_listed
                && column.yields_to_rows
                && self.plan.direction.is_none()
            {
                // A portal may keep the heading `Consumption` in a file that its title calls production.
                let is_contradicted = matches!(directions_above[..], [only] if only.is_given());
                doubts.extend(
                    (is_contradicted && label.direction() == Some(Direction::Consumption))
                        .then(|| Doubt::new(column.at, Open::Direction)),
                );
            }
            if column.unit.is_empty() {
                match (&unit_asked, &units_above[..]) {
                    (Some(unit), _) | (None, [unit]) => column.unit.clone_from(unit),
                    _ if self.plan.unit.is_none()
                        && (units_above.len() > 1 || label.has_doubtful_units) =>
                    {
                        doubts.push(Doubt::new(column.at, Open::Unit))
                    }
                    _ => {}
                }
            } else if label.has_doubtful_units && !column.is_listed {
                doubts.push(Doubt::new(column.at, Open::Unit));
            }
            column.is_register = if options.registers { Some(true) } else { column.is_register };
        }
        if let ([column], Some(asked)) = (&mut *columns, options.direction) {
            column.direction = asked;
        }
        // Where import and export have a column each, a cell such as `Electric usage` describes both.
        let has_both = columns.iter().any(|it| it.direction.is_given());
        columns
            .iter_mut()
            .for_each(|it| it.yields_to_rows &= !has_both || it.direction.is_signed());
        let is_unlisted =
            |column: &&ValueColumn| !column.is_listed && self.layout.signature.is_empty();
        let of_gas = columns
            .first()
            .filter(is_unlisted)
            .and_then(|column| self.preamble.other_commodity().map(|_| column.at));
        doubts.extend(of_gas.map(|at| Doubt::new(at, Open::Commodity)));
    }

    fn unit_asked(&self) -> Option<String> {
        let of_layout = self.layout.unit.as_ref().map(Pattern::as_str).filter(|unit| is_unit(unit));
        self.reader.options.unit.as_deref().or(of_layout).map(Into::into)
    }

    /// Skips the columns that would count the same energy again.
    fn choose(&mut self, columns: &mut Vec<ValueColumn>, doubts: &mut Vec<Doubt>) {
        let has_readings = |column: &ValueColumn| !self.sample.column(column.at).texts.is_empty();
        // A meter's energies come before its powers, and those before its running totals.
        let rank = |column: &ValueColumn| match column.is_register == Some(true) {
            _ if !has_readings(column) => 3,
            true => 2,
            false => u8::from(column.is_power()),
        };
        let mut best = HashMap::<(Option<&str>, bool), u8>::new();
        fn side(column: &ValueColumn) -> (Option<&str>, bool) {
            (column.meter.as_deref(), column.direction.is_given())
        }
        for column in columns.iter() {
            let own = best.entry(side(column)).or_insert(u8::MAX);
            *own = rank(column).min(*own);
        }
        let is_second = |column: &ValueColumn| {
            let is_lesser = column.is_register == Some(true) || column.is_power();
            let beside_export = column.direction.is_signed()
                && best.get(&(side(column).0, true)).is_some_and(|&it| it < rank(column));
            is_lesser
                && (rank(column) > best[&side(column)]
                    || beside_export && column.is_register == Some(true))
        };
        let mut again =
            HashSet::<usize>::from_iter(columns.iter().filter(|it| is_second(it)).map(|it| it.at));
        let own = || {
            columns
                .iter()
                .filter(|it| it.meter.is_none() && it.time.is_none() && !again.contains(&it.at))
        };
        let chosen = Direction::chosen(own().map(|column| column.direction));
        let (mut seen, mut unchosen) = (HashSet::new(), Vec::new());
        for column in own() {
            if !chosen.contains(&column.direction) {
                let is_lost = column.direction.is_lost_beside(chosen)
                    && !self.sample.column(column.at).is_blank();
                doubts.extend(is_lost.then(|| Doubt::new(column.at, Open::Generation)));
                unchosen.push(column.at);
            } else if !column.is_listed && !column.is_part && !seen.insert(column.direction) {
                doubts.push(Doubt::new(column.at, Open::Twin));
            }
        }
        again.extend(unchosen);
        columns.retain(|column| !again.contains(&column.at));
        again.into_iter().for_each(|at| self.skip(at, "the same energy again"));
    }

    /// A series has its heading's name, unless a column names it. Columns in other units are skipped.
    fn choose_prices(&mut self, columns: &mut Vec<ValueColumn>) {
        let above = Some(self.preamble.units(true))
            .filter(|units| units.len() == 1)
            .and_then(|mut it| it.pop());
        let unit = self.unit_asked().or(above).unwrap_or_default();
        let has_bare = columns.iter().any(|column| column.meter.is_none());
        for column in columns.iter_mut() {
            // `Price (EUR)` leaves open for how much energy.
            if column.unit.is_empty() || !column.unit.contains('/') && self.unit_asked().is_some() {
                column.unit.clone_from(&unit);
            }
            let name = self.table.heading(column.at).0;
            if self.plan.meter.is_some()
                && self.layout.meter.is_some()
                && (column.is_listed || !has_bare)
            {
                column.meter = None;
            } else if column.meter.is_none() && self.plan.meter.is_none() && column.time.is_none() {
                let asked = self.reader.options.meter.as_deref().filter(|_| has_bare);
                column.meter = Some(asked.unwrap_or(name).into());
            }
        }
        let converts = |column: &ValueColumn| {
            self.reader.measure().convert(1.0, &column.unit, Dimension::Price).is_ok()
        };
        if columns.iter().any(|column| converts(column) && !column.unit.is_empty()) {
            let others = Vec::from_iter(columns.extract_if(.., |column| !converts(column)));
            others.iter().for_each(|column| self.skip(column.at, "in another unit"));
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
