//! The meter, the direction and the unit of columns whose own headings give none.

use super::preamble::names_a_meter;
use super::proposal::{Doubt, Open};
use super::{Evidence, Label, ValueColumn};
use crate::formats::meters::direction::Direction;
use crate::formats::meters::layout::Pattern;
use crate::formats::table::is_unit;

impl Evidence<'_> {
    /// From the rows above the header that the layout names, and from headings that span several columns.
    pub(super) fn describe_from_above(&self, column: &mut ValueColumn, doubts: &mut Vec<Doubt>) {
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
            } else if (key.is_empty() || names_a_meter(key)) && self.has_twin(column)
                || names_a_meter(key) && text.contains(char::is_numeric)
            {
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
    pub(super) fn complete(&self, columns: &mut [ValueColumn], doubts: &mut Vec<Doubt>) {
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

    pub(super) fn unit_asked(&self) -> Option<String> {
        let of_layout = self.layout.unit.as_ref().map(Pattern::as_str).filter(|unit| is_unit(unit));
        self.reader.options.unit.as_deref().or(of_layout).map(Into::into)
    }
}
