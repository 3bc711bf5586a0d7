//! Refusing a table whose evidence is missing or conflicts, with the layout that would read it.

use serde_json::{Map, Value, json};

use super::Evidence;
use crate::base::error::first_few;
use crate::base::{Faults, Place, excerpt};
use crate::formats::json::name_of;
use crate::formats::meters::direction::Direction;

/// A longer layout would hide the fault.
const MOST_COLUMNS: usize = 12;

/// What is not known of a column.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Open {
    Meaning,
    Direction,
    Unit,
    Twin,
    Generation,
    Commodity,
    Devices,
}

pub(super) struct Doubt {
    at: usize,
    open: Open,
}

impl Doubt {
    pub fn new(at: usize, open: Open) -> Self {
        Self { at, open }
    }

    fn cause(&self) -> &'static str {
        match self.open {
            Open::Meaning => {
                "has numbers, and is not understood: it may be import, export, another meter or something else"
            }
            Open::Direction => "may be import or export: set `direction`",
            Open::Unit => {
                "has an unknown unit or several, in its heading or the titles: set `unit`"
            }
            Open::Devices => {
                "may be a meter, or a device behind the meter of the `grid` column, which counts it already"
            }
            Open::Twin => "holds the same as an earlier column: remove one",
            Open::Generation => {
                "stands beside import, and may be what was exported or all that was generated"
            }
            Open::Commodity => "is not of electric energy, by what the rows above the header say",
        }
    }
}

impl Evidence<'_> {
    pub(super) fn refuse(&self, mut doubts: Vec<Doubt>) -> Result<(), Faults> {
        let header = &self.table.header;
        if doubts.is_empty() && self.plan.values.is_empty() {
            let skipped = self
                .plan
                .skipped
                .iter()
                .map(|&(at, reason)| format!("{:?} ({reason})", excerpt(header.text(at))));
            let cause = match first_few(skipped) {
                none if none.is_empty() => "has no column of values, such as `kWh`".into(),
                skipped => format!(
                    "has no column of values, such as `kWh`; a layout's `values` can list one of those that were skipped: {skipped}"
                ),
            };
            return Err(Faults::one(format!("row {}", header.number), cause));
        }
        let mut faults = Faults::default();
        doubts.truncate(MOST_COLUMNS);
        for doubt in &doubts {
            let heading = excerpt(header.text(doubt.at));
            faults.add(&header.place_of(doubt.at), format!("{heading:?} {}", doubt.cause()));
        }
        if !doubts.is_empty() {
            let advice = "to read the file, put import or export for each direction \"?\" and a unit for each unit \"?\", \
                          or move that column's name into `skip`, or give it a `meter` if it is another's, and give this as its layout";
            faults.add(&Place::new("layout"), format!("{advice}: {}", self.proposal(&doubts)));
        }
        faults.or(())
    }

    /// A column's heading, or its number if another has that heading too.
    fn name_in_a_layout(&self, at: usize) -> String {
        let (header, heading) = (&self.table.header, self.table.header.text(at));
        let is_shared = header.cells().any(|(other, cell)| other != at && cell.text == heading);
        if is_shared { format!("#{}", at + 1) } else { heading.into() }
    }

    /// The layout that was used, with what the evidence added and a `?` for each doubt.
    fn proposal(&self, doubts: &[Doubt]) -> Value {
        let (plan, header) = (&self.plan, &self.table.header);
        let Ok(Value::Object(mut layout)) = serde_json::to_value(self.layout) else {
            return Value::Null;
        };
        let (start, end) = (plan.times.start, plan.times.end);
        let numbers = plan.times.numbering.map(|numbering| numbering.at);
        let date =
            plan.times.first().filter(|it| it.clock.or(numbers).is_some()).map(|it| it.stamp);
        let time = numbers.or(start.map(|it| it.finest()));
        let columns = [
            ("meter", plan.meter),
            ("date", date),
            ("time", time),
            ("end", end.map(|it| it.finest())),
        ];
        for (field, at) in
            columns.into_iter().chain([("direction", plan.direction), ("unit", plan.unit)])
        {
            layout.extend(
                at.filter(|&at| header.cell(at).is_some())
                    .map(|at| (field.into(), self.name_in_a_layout(at).into())),
            );
        }
        let is_open = |at: usize, open: Open| {
            doubts
                .iter()
                .any(|doubt| doubt.at == at && (doubt.open == Open::Unit) == (open == Open::Unit))
        };
        let mut shown = Vec::from_iter(
            plan.values.iter().take(MOST_COLUMNS).filter(|it| it.time.is_none()).map(|it| it.at),
        );
        shown.extend(doubts.iter().map(|doubt| doubt.at));
        shown.sort_unstable();
        shown.dedup();
        let describe = |&at: &usize| {
            let (mut fields, known) =
                (Map::new(), plan.values.iter().find(|column| column.at == at));
            let direction = known
                .map(|it| it.direction)
                .filter(|&it| it != Direction::Plain)
                .map(|it| name_of(&it));
            let unit = Some(known.map_or(&self.labels[at].unit, |it| &it.unit).clone())
                .filter(|it| !it.is_empty());
            let open = |open: Open, known: Option<String>| {
                if is_open(at, open) { Some("?".into()) } else { known }
            };
            for (field, text) in [
                ("column", Some(self.name_in_a_layout(at))),
                (
                    "meter",
                    known.and_then(|it| it.meter.clone()).filter(|_| !is_open(at, Open::Meaning)),
                ),
                ("direction", open(Open::Direction, direction)),
                ("unit", open(Open::Unit, unit)),
            ] {
                fields.extend(text.map(|text| (field.into(), text.into())));
            }
            Value::Object(fields)
        };
        layout.insert("values".into(), shown.iter().map(describe).collect());
        layout.entry("skip").or_insert(json!([]));
        layout.into()
    }
}
