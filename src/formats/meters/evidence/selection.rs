//! Which of the columns that hold values are read.

use std::collections::{HashMap, HashSet};

use super::proposal::{Doubt, Open};
use super::{Evidence, ValueColumn};
use crate::base::{Dimension, Electric, electric};
use crate::formats::meters::direction::Direction;

impl ValueColumn {
    fn is_power(&self) -> bool {
        matches!(electric(&self.unit), Some(Electric::Power(_)))
    }
}

impl Evidence<'_> {
    /// Skips the columns that would count the same energy again.
    pub(super) fn choose(&mut self, columns: &mut Vec<ValueColumn>, doubts: &mut Vec<Doubt>) {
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
    pub(super) fn choose_prices(&mut self, columns: &mut Vec<ValueColumn>) {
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
