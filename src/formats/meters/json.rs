//! Readings as JSON: a list of objects, whose fields are a table's columns.
//!
//! An object may instead hold a run, as the service lists them: `start`, `minutes` and `values`. A feed may
//! have its list under any name, or a list for each column.

use std::collections::HashMap;

use super::evidence::vocabulary::{OTHER, UNIT};
use super::evidence::{Label, names_a_meter};
use super::{MeterReader, Quantity, Readings, sheet};
use crate::base::{Faults, excerpt};
use crate::formats::json::Json;
use crate::formats::table::{Stamp, Stamps};
use crate::formats::{Decimal, parse_json};

const RUN_FIELDS: [&str; 8] =
    ["meter", "start", "minutes", "values", "exported", "estimated", "upload", "received_at"];

pub(super) fn read(bytes: &[u8], reader: &MeterReader) -> Result<Readings, Faults> {
    let json = parse_json(bytes, &reader.options.for_tables(reader.capacity))?;
    let feed = Feed::of(&json, reader.quantity)?;
    let mut table = Rows { shared: feed.shared, ..Rows::default() };
    for index in 0..feed.lists[0].1.len() {
        let added = match &feed.lists[..] {
            [(_, items)] => table.add(index, &items[index]),
            columns => {
                table.push(index, columns.iter().map(|(name, cells)| (*name, &cells[index])))
            }
        };
        added.map_err(|cause| Faults::one(format!("readings[{index}]"), cause))?;
        reader.capacity.values.admit(table.rows.len() * table.columns.len(), "values", "")?;
    }
    if table.rows.is_empty() {
        return Ok(Readings::default());
    }
    let options = super::MeterOptions {
        decimal: Some(Decimal::Point),
        encoding: None,
        ..reader.options.clone()
    };
    let read = sheet::read(&table.to_csv(), &MeterReader { options: &options, ..*reader });
    read.map_err(|faults| faults.relocated(|place| table.locate(place)))
}

/// Where a document has its rows.
struct Feed<'a> {
    /// One list of objects, or several of cells, each under its name.
    lists: Vec<(&'a str, &'a [Json])>,
    /// The unit, the direction and the meter that stand beside them.
    shared: Vec<(&'a str, &'a Json)>,
}

impl<'a> Feed<'a> {
    fn of(json: &'a Json, quantity: Quantity) -> Result<Self, Faults> {
        let fields = match json {
            Json::List(items) => return Ok(Self { lists: vec![("", items)], shared: Vec::new() }),
            Json::Object(fields) => &fields[..],
            _ => &[],
        };
        if fields.len() > 1 && json.get("readings").is_some() {
            return Err(Faults::one("", "must have no other field than the list"));
        }
        let lists = Vec::from_iter(fields.iter().filter_map(|(name, value)| match value {
            Json::List(items) if !items.is_empty() || fields.len() == 1 => {
                Some((&**name, &items[..]))
            }
            _ => None,
        }));
        let is_a_column = |(_, cells): &(&str, &[Json])| {
            cells.len() == lists[0].1.len() && !matches!(cells[0], Json::Object(_) | Json::List(_))
        };
        let mut inner = fields.iter().filter(|(_, value)| matches!(value, Json::Object(_)));
        match (lists.len(), inner.next(), inner.next()) {
            (0, Some((_, only)), None) => Self::of(only, quantity),
            (count @ 1.., ..) if count == 1 || lists.iter().all(is_a_column) => {
                let describes = |(name, value): &&(String, Json)| {
                    let Json::Text(text) = value else { return false };
                    let is_of_a_meter = || {
                        names_a_meter(name)
                            || Label::of(text).direction().is_some()
                            || Label::of(text).says(OTHER)
                    };
                    Label::of(name).says_only(UNIT, UNIT)
                        || quantity == Quantity::Energy && is_of_a_meter()
                };
                let shared =
                    fields.iter().filter(describes).take(8).map(|(name, value)| (&**name, value));
                Ok(Self { lists, shared: shared.collect() })
            }
            _ => Err(match quantity {
                Quantity::Energy => Faults::one(
                    "readings",
                    "must be a list of objects, each with a `meter`, a `time` and `kwh`",
                ),
                Quantity::Price => Faults::one(
                    "prices",
                    "must be one list of objects, each with a `time` and a `price`",
                ),
            }),
        }
    }
}

#[derive(Default)]
struct Rows<'a> {
    /// The fields that every row has.
    shared: Vec<(&'a str, &'a Json)>,
    columns: HashMap<String, usize>,
    /// Each with the item that it came from.
    rows: Vec<(usize, Vec<String>)>,
}

impl<'s> Rows<'s> {
    fn add(&mut self, index: usize, item: &Json) -> Result<(), String> {
        let Json::Object(fields) = item else { return Err("must be an object".into()) };
        let Some(Json::List(values)) = item.get("values") else {
            return self.push(index, fields.iter().map(|(name, value)| (&**name, value)));
        };
        let (Some(Json::Text(start)), Some(minutes @ &Json::Integer(step @ 1..=1440))) =
            (item.get("start"), item.get("minutes"))
        else {
            return Err("needs `start` and whole `minutes` beside `values`".into());
        };
        let [Some(Stamp::Instant(start, offset)), _] = (Stamps { order: None }).readings(start)
        else {
            return Err("needs a `start` with an offset, such as 2027-01-15T00:00:00+11:00".into());
        };
        if let Some((name, _)) = fields.iter().find(|it| !RUN_FIELDS.contains(&&*it.0)) {
            return Err(format!("cannot have `{}` beside `values`", excerpt(name)));
        }
        let list = |name| match item.get(name) {
            Some(Json::List(list)) => &list[..],
            _ => &[],
        };
        let (exported, estimated) = (list("exported"), list("estimated"));
        if !exported.is_empty() && exported.len() != values.len() {
            return Err("needs as many `exported` as `values`".into());
        }
        for (at, value) in values.iter().enumerate() {
            let time = start.checked_add(jiff::SignedDuration::from_mins(step as i64 * at as i64));
            let time = Json::Text(
                time.map_err(|it| it.to_string())?.display_with_offset(offset).to_string(),
            );
            let is_estimated = Json::Bool(estimated.contains(&Json::Integer(at as i128)));
            let taken = if exported.is_empty() { "net" } else { "import" };
            for (direction, value) in
                [(taken, value)].into_iter().chain(exported.get(at).map(|it| ("export", it)))
            {
                let direction = Json::Text(direction.into());
                let cells = [
                    ("time", &time),
                    ("minutes", minutes),
                    ("direction", &direction),
                    ("value", value),
                    ("estimated", &is_estimated),
                ];
                self.push(
                    index,
                    cells.into_iter().chain(item.get("meter").map(|it| ("meter", it))),
                )?;
            }
        }
        Ok(())
    }

    fn push<'a>(
        &mut self,
        index: usize,
        cells: impl Iterator<Item = (&'a str, &'a Json)>,
    ) -> Result<(), String>
    where
        's: 'a,
    {
        let mut row = Vec::new();
        let shared: Vec<(&'a str, &'a Json)> = self.shared.clone();
        for (name, value) in shared.into_iter().chain(cells) {
            let next = self.columns.len();
            let column = self
                .columns
                .get(name)
                .copied()
                .unwrap_or_else(|| *self.columns.entry(name.into()).or_insert(next));
            row.resize(row.len().max(column + 1), String::new());
            if !row[column].is_empty() {
                return Err(format!("has `{name}` twice"));
            }
            row[column] = match value {
                Json::Null => String::new(),
                Json::Bool(value) => value.to_string(),
                Json::Integer(value) => value.to_string(),
                Json::Number(value) => value.to_string(),
                Json::Text(text) => text.clone(),
                _ => return Err(format!("must have a number or text in `{name}`")),
            };
        }
        self.rows.push((index, row));
        Ok(())
    }

    fn names(&self) -> Vec<&str> {
        let mut names = vec![""; self.columns.len()];
        self.columns.iter().for_each(|(name, &column)| names[column] = name);
        names
    }

    fn to_csv(&self) -> Vec<u8> {
        let mut csv = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        let written = csv.write_record(self.names());
        written
            .and(self.rows.iter().try_for_each(|(_, row)| csv.write_record(row)))
            .expect("to memory");
        csv.into_inner().expect("to memory")
    }

    /// From a place such as `row 3, column 2`.
    fn locate(&self, place: &str) -> Option<String> {
        let (row, rest) =
            place.strip_prefix("row ").map(|it| it.split_once(", ").unwrap_or((it, "")))?;
        let item = row
            .parse::<usize>()
            .ok()?
            .checked_sub(2)
            .map_or(0, |row| self.rows.get(row).map_or(0, |it| it.0));
        let column = rest.strip_prefix("column ").and_then(|it| it.parse::<usize>().ok());
        let field = column.and_then(|it| self.names().get(it - 1).map(|name| format!(".{name}")));
        Some(format!("readings[{item}]{}", field.unwrap_or_default()))
    }
}
