//! What each column of a table of readings holds, from its heading and its first cell.

use super::Quantity;
use super::direction::Direction;
use crate::base::electric;
use crate::formats::table::{Fit, Record, Stamp, Stamps, Table, is_number, is_unit};

/// What portals write where there is no reading.
pub(super) const MISSING: [&str; 8] = ["-", "--", "na", "n/a", "#n/a", "nan", "null", "none"];

const TIMES: &str = "time timestamp datetime date day start end from to ending beginning starting until utc epoch unix ts zeit datum";
const ENDS: &str = "end ending ends to until ende bis fin";
const METERS: &str = "meter meters nmi mpan mprn ean pod prm zählpunkt zaehlpunkt";
/// They name the meter only if no column above does.
const HOLDERS: &str = "id member owner household home house customer site name serial series";
const QUALITIES: &str = "quality status flag estimated estimate";
const DIRECTIONS: &str = "direction flow channel register type";
const LENGTHS: &str = "minutes duration";
/// Beside a date they would be part of the time, so they are never a meter.
const COUNTERS: &str = "period interval hour slot day month year weekday";
/// What portals put beside one meter's energy.
const EXTRAS: &str =
    "cost costs charge price rate tariff temperature temp voltage current frequency co2 carbon";
/// They add nothing to a heading.
const FILLERS: &str = "energy power net value reading quantity amount active grid mean average avg interval price spot rrp";

/// Each word with its direction.
const DIRECTION_WORDS: [(&str, Direction); 4] = [
    ("import imports imported taken delivered bezug netzbezug", Direction::Import),
    ("export exports exported given received feedin einspeisung", Direction::Export),
    ("consumption consumed usage verbrauch", Direction::Consumption),
    ("generation generated production erzeugung", Direction::Generation),
];

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// In lower case. `MeterId` is two words, and `kWh` one.
fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut lower_run) = (String::new(), 0);
    for letter in heading.chars() {
        spaced.extend((letter.is_uppercase() && lower_run >= 2).then_some(' '));
        lower_run = if letter.is_lowercase() { lower_run + 1 } else { 0 };
        spaced.extend(letter.to_lowercase());
    }
    let spaced = spaced.replace(['_', '-'], " ").replace("feed in", "feedin");
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|it| !it.is_empty())
        .map(Into::into)
        .collect()
}

fn has(list: &str, heading: &str) -> bool {
    words(heading).iter().any(|word| is_in(list, word))
}

/// Whether it is of these words, and says no more than that it is an id or a number.
fn is_only(list: &str, heading: &str) -> bool {
    let is_plain = |word: &String| {
        is_in(list, word) || is_in("id no number name serial point metering code method", word)
    };
    has(list, heading) && words(heading).iter().all(is_plain)
}

/// Whether the times under this heading are in UTC, though they have no offset.
pub(super) fn says_utc(heading: &str) -> bool {
    has("utc gmt", heading) && !heading.contains(|c: char| matches!(c, '1'..='9'))
}

/// In a cell, also a NEM12 suffix such as E1 or B1.
pub(super) fn direction_of(text: &str) -> Option<Direction> {
    let named = DIRECTION_WORDS.iter().find(|(list, _)| has(list, text)).map(|it| it.1);
    named.or(match text.as_bytes() {
        [b'E', b'0'..=b'9'] => Some(Direction::Import),
        [b'B', b'0'..=b'9'] => Some(Direction::Export),
        _ => has("net", text).then_some(Direction::Net),
    })
}

/// A number is a time only under a heading that says so, because a meter's id may look like one.
fn stamp(heading: &str, row: &Record, column: usize) -> Option<Stamp> {
    let text = row.cell(column)?.text;
    Stamps { order: None }.readings(text)[0].filter(|_| !is_number(text) || has(TIMES, heading))
}

/// The heading above the first row that has a time, or else a row that names a time and more.
pub(super) fn find_header(rows: &[Record]) -> Option<(Fit, usize)> {
    let mut header: Option<usize> = None;
    for (index, row) in rows.iter().enumerate() {
        let is_time = |at| header.is_some_and(|it| stamp(rows[it].text(at), row, at).is_some());
        let has_time = row.cells().any(|(at, _)| is_time(at));
        let has_number = row.cells().any(|(at, cell)| !is_time(at) && is_number(cell.text));
        if has_time
            && (has_number || header.is_some_and(|it| has(TIMES, rows[it].text(0))))
            && row.cells().count() > 1
        {
            return header.map(|header| (Fit::Whole, header));
        }
        let is_unit_row = row
            .cells()
            .all(|(_, it)| is_unit(it.text.trim_matches(['(', ')', '[', ']'])) || it.text == "-");
        if !has_time && !is_unit_row {
            header = Some(index);
        }
    }
    let is_header =
        |row: &Record| row.cells().count() > 1 && row.cells().any(|it| has(TIMES, it.1.text));
    rows.iter().position(is_header).map(|header| (Fit::Partial, header))
}

/// The column of a stamp, and the column of its time of day if that is apart.
#[derive(Debug, Clone, Copy)]
pub(super) struct StampColumns {
    pub stamp: usize,
    pub clock: Option<usize>,
}

pub(super) struct ValueColumn {
    pub at: usize,
    /// None if it is the row's meter, or the file's.
    pub meter: Option<String>,
    pub direction: Direction,
    pub unit: String,
}

#[derive(Default)]
pub(super) struct Headings {
    pub start: Option<StampColumns>,
    pub end: Option<StampColumns>,
    pub meter: Option<usize>,
    pub quality: Option<usize>,
    pub direction: Option<usize>,
    pub unit: Option<usize>,
    pub minutes: Option<usize>,
    pub values: Vec<ValueColumn>,
    pub skipped: Vec<usize>,
}

impl Headings {
    /// `first` is the table's first row.
    pub fn of(table: &Table, first: &Record, quantity: Quantity) -> Self {
        let (mut headings, header) = (Self::default(), &table.header);
        let mut rest = headings.take_times(header, first);
        let mut take = |is_it: &dyn Fn(&str, &str) -> bool| {
            let at = rest.iter().position(|&at| is_it(header.text(at), first.text(at)))?;
            Some(rest.remove(at))
        };
        headings.meter = take(&|heading, _| is_only(METERS, heading));
        headings.quality = take(&|heading, cell| {
            has(QUALITIES, heading) && (!is_number(cell) || words(heading).len() == 1)
        });
        headings.direction =
            take(&|heading, cell| has(DIRECTIONS, heading) && direction_of(cell).is_some());
        headings.unit = take(&|heading, cell| has("unit units uom", heading) && !is_number(cell));
        headings.minutes = take(&|heading, _| has(LENGTHS, heading) && has("minutes min", heading));
        let holder = rest.iter().position(|&at| is_only(HOLDERS, header.text(at)));
        let mut values = Vec::from_iter(rest.iter().map(|&at| ValueColumn::of(table, at)));
        let is_long = values.iter().any(|it| it.meter.is_none());
        if let Some(holder) = holder.filter(|_| is_long && headings.meter.is_none()) {
            headings.meter = Some(values.remove(holder).at);
        }
        let is_text = |at: usize| {
            let has_number = |row: &Record| is_number(row.text(at)).then_some(());
            let is_word = |cell: &str| !MISSING.iter().any(|it| it.eq_ignore_ascii_case(cell));
            first.cell(at).is_some_and(|it| is_word(it.text))
                && table.find_in_rows(has_number).is_none()
        };
        // Among other meters, `grid` or `net` is one more.
        let is_meter = |it: &ValueColumn| {
            let heading = header.text(it.at);
            it.meter.is_some()
                && !heading.is_empty()
                && !has(EXTRAS, heading)
                && !is_only(COUNTERS, heading)
                && !is_text(it.at)
        };
        let is_split = values.iter().any(|it| it.meter.is_none() && !it.direction.is_signed());
        if headings.meter.is_none() && !is_split && values.iter().any(is_meter) {
            values
                .iter_mut()
                .for_each(|it| _ = it.meter.get_or_insert_with(|| table.heading(it.at).0.into()));
        }
        let is_extra =
            |at: usize| quantity == Quantity::Energy && is_only(EXTRAS, table.heading(at).0);
        let bare = values.iter().filter(|it| it.meter.is_none() && !is_extra(it.at));
        let chosen = Direction::chosen(bare.map(|it| it.direction));
        for column in values {
            let is_read = match chosen {
                _ if header.cell(column.at).is_none()
                    || is_only(COUNTERS, header.text(column.at))
                    || is_extra(column.at) =>
                {
                    false
                }
                [_, ..] if quantity == Quantity::Energy => {
                    column.meter.is_none() && chosen.contains(&column.direction)
                }
                _ => !is_text(column.at),
            };
            if is_read { headings.values.push(column) } else { headings.skipped.push(column.at) }
        }
        headings
    }

    /// Returns the other columns.
    fn take_times(&mut self, header: &Record, first: &Record) -> Vec<usize> {
        let (mut rest, mut date) = (Vec::new(), None);
        for at in 0..header.width() {
            let Some(found) = stamp(header.text(at), first, at) else {
                rest.extend(header.cell(at).or(first.cell(at)).map(|_| at));
                continue;
            };
            if has("received created updated modified", header.text(at)) {
                self.skipped.push(at);
                continue;
            }
            let side = if has(ENDS, header.text(at)) { &mut self.end } else { &mut self.start };
            let is_instant =
                |at| matches!(stamp(header.text(at), first, at), Some(Stamp::Instant(..)));
            let is_day = |at| matches!(stamp(header.text(at), first, at), Some(Stamp::Day(_)));
            match found {
                Stamp::Clock(_) => {
                    *side = Some(StampColumns { stamp: date.unwrap_or(at), clock: Some(at) })
                }
                // The first time counts, unless it is only a date, or a later one is surer for its offset.
                _ if side.is_some_and(|it| {
                    is_instant(it.stamp)
                        || (it.clock.is_none() && !is_day(it.stamp) && !is_instant(at))
                }) => {}
                _ => (*side, date) = (Some(StampColumns { stamp: at, clock: None }), Some(at)),
            }
        }
        // A date beside times that end their intervals is no start.
        if self
            .start
            .zip(self.end)
            .is_some_and(|(start, end)| start.stamp == end.stamp && start.clock.is_none())
        {
            self.start = None;
        }
        // The date may come after its times of day.
        if let Some(date) = date {
            for side in [&mut self.start, &mut self.end]
                .into_iter()
                .flatten()
                .filter(|it| it.clock == Some(it.stamp))
            {
                side.stamp = date;
            }
            let clock = (0..date).find(|&at| {
                matches!(stamp(header.text(at), first, at), Some(Stamp::Clock(_)))
                    && !has(ENDS, header.text(at))
            });
            self.start.iter_mut().for_each(|it| it.clock = it.clock.or(clock));
        }
        rest
    }
}

impl ValueColumn {
    /// From headings such as `home-1`, `home-1 export (Wh)`, `import_kwh` and `kWh`.
    fn of(table: &Table, at: usize) -> Self {
        let (mut name, mut unit) = table.heading(at);
        // Brackets that hold no unit are part of the name.
        if !unit.is_empty() && !is_unit(unit) && !has("kva kvah kvar kvarh va vah var varh", unit) {
            (name, unit) = (table.header.text(at), "");
        }
        let all = words(name);
        let is_electric =
            |word: &&String| electric(word).is_some() && (all.len() == 1 || *word != "w");
        let rank = DIRECTION_WORDS.iter().position(|(list, _)| has(list, name));
        let list = rank.map_or("", |rank| DIRECTION_WORDS[rank].0);
        let is_bare = all != ["grid"]
            && all
                .iter()
                .all(|word| is_in(FILLERS, word) || is_in(list, word) || is_electric(&word));
        let unit = all
            .iter()
            .find(is_electric)
            .filter(|_| is_bare && unit.is_empty())
            .map_or(unit, |it| it);
        let is_mark = |c: char| " _-:.()[]".contains(c);
        let trimmed = name.trim_end_matches([')', ']']);
        let last = trimmed.rsplit_once(is_mark).filter(|(_, word)| has(list, word)).map(|it| it.0);
        let first = name.split_once(is_mark).filter(|(word, _)| has(list, word)).map(|it| it.1);
        let meter = last.or(first).map(|meter| meter.trim_matches(is_mark));
        let unnamed = if is_bare && has("net", name) { Direction::Net } else { Direction::Plain };
        let rank = rank.filter(|_| is_bare || meter.is_some());
        Self {
            at,
            meter: (!is_bare || all.is_empty()).then(|| meter.unwrap_or(name).into()),
            direction: rank.map_or(unnamed, |rank| DIRECTION_WORDS[rank].1),
            unit: unit.into(),
        }
    }
}
