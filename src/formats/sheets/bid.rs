//! One bid, gathered from its rows. They are kept as they come, so that a sheet can be measured
//! before any becomes a list.

use std::collections::{BTreeMap, HashMap};

use super::dated::Dated;
use super::doubts::Doubts;
use crate::base::Dimension::{self, Power, Price, Slope};
use crate::base::{Faults, Place, excerpt};
use crate::formats::item_of;
use crate::formats::table::{Measure, Numbers, Row};
use crate::market::document::{BidDocument, BlockDocument, Initial, StorageDocument};
use crate::market::fields::{Field, OF_BID, OF_STORAGE, Shape};
use crate::market::reserves::ReserveOfferDocument;

type Column = (&'static str, Dimension);
/// How numbers are written, and the units that they are wanted in.
type Reading<'a> = (&'a Numbers, &'a Measure<'a>);

const BLOCK: [Column; 3] = [("quantity", Power), ("price", Price), ("price_slope", Slope)];
/// Stands for the word `cyclic` among the numbers of `initial`. No cell is read as it.
const CYCLIC: f64 = f64::NEG_INFINITY;

pub(super) fn numeric_columns() -> impl Iterator<Item = &'static str> {
    BLOCK.map(|(name, _)| name).into_iter().chain(names(OF_BID)).chain(names(OF_STORAGE))
}

fn names<T>(fields: &[Field<T>]) -> impl Iterator<Item = &'static str> {
    fields.iter().map(|field| field.name)
}

/// A number or, for `initial`, the word `cyclic`.
fn read_setting(row: &Row, column: Column, reading: Reading, faults: &mut Faults) -> Option<f64> {
    let is_word = |cell: &&str| !cell.contains(|it: char| it.is_ascii_digit());
    match (column.0 == "initial").then(|| row.get(column.0)).flatten().filter(is_word) {
        Some(word) if word.eq_ignore_ascii_case("cyclic") => Some(CYCLIC),
        Some(word) => {
            let cause = format!("{:?} is neither a number nor the word `cyclic`", excerpt(word));
            faults.add(&row.place(column.0), cause);
            None
        }
        None => row.number(column, reading, faults),
    }
}

#[derive(Default)]
pub(super) struct BidRows {
    id: String,
    owner: Option<String>,
    bus: Option<String>,
    backstop: Option<bool>,
    origins: Origins,
}

/// The numbers of a bid, with the rows that they came from.
#[derive(Default)]
pub(super) struct Origins {
    first: usize,
    storage: Option<usize>,
    blocks: Vec<BlockRow>,
    settings: Vec<Setting>,
    /// By reserve, its offers, which are gathered as sells are.
    reserves: BTreeMap<String, Origins>,
}

pub(super) struct BlockRow {
    pub row: usize,
    pub period: Option<usize>,
    pub buys: bool,
    pub firm: bool,
    /// The quantity, the price and the slope.
    pub numbers: [Option<f64>; BLOCK.len()],
    /// Among the blocks of its side.
    block: u32,
}

struct Setting {
    column: &'static str,
    row: usize,
    period: Option<usize>,
    value: f64,
}

impl BidRows {
    pub fn new(id: &str, first: usize) -> Self {
        let origins = Origins { first, blocks: Vec::with_capacity(1), ..Origins::default() };
        Self { id: id.into(), origins, ..Self::default() }
    }

    pub fn place(&self) -> Place<'_> {
        Place::new(at(self.origins.first, "bid")).of(&self.id)
    }

    pub fn add(&mut self, row: &Row, period: Option<usize>, reading: Reading, faults: &mut Faults) {
        self.add_names(row, faults);
        let (side, firm) =
            (row.required("side", faults).map(str::to_lowercase), is_set(row, "firm", faults));
        let is_storage = match side.as_deref() {
            Some(side @ ("sell" | "buy" | "reserve")) => {
                row.required("quantity", faults);
                let numbers = BLOCK.map(|column| row.number(column, reading, faults));
                let reserve = (side == "reserve")
                    .then(|| row.required("reserve", faults).unwrap_or_default());
                let origins = match reserve {
                    Some(id) => self.origins.reserves.entry(id.into()).or_default(),
                    None => &mut self.origins,
                };
                let (row, buys) = (row.record.number, side == "buy");
                origins.blocks.push(BlockRow { row, period, buys, firm, numbers, block: 0 });
                false
            }
            Some("storage") => {
                self.origins.storage.get_or_insert(row.record.number);
                self.add_settings(row, OF_STORAGE, period, reading, faults);
                true
            }
            other => {
                let given = excerpt(other.unwrap_or_default());
                let message =
                    format!("must be `buy`, `sell`, `storage` or `reserve`, not {given:?}");
                return faults.add(&row.place("side"), message);
            }
        };
        let side = side.unwrap_or_default();
        let of_blocks = BLOCK.map(|(name, _)| name).into_iter().filter(|_| is_storage);
        let unused = of_blocks
            .chain(names(if is_storage { &[] } else { OF_STORAGE }))
            .chain((firm && side != "sell" && side != "buy").then_some("firm"))
            .chain([if side == "reserve" { "price_slope" } else { "reserve" }]);
        for column in unused.filter(|column| row.get(column).is_some()) {
            faults.add(&row.place(column), format!("does not belong in a `{side}` row"));
        }
        self.add_settings(row, OF_BID, period, reading, faults);
    }

    fn add_names(&mut self, row: &Row, faults: &mut Faults) {
        let unlike = |column, faults: &mut Faults| {
            let given = excerpt(row.get(column).unwrap_or_default());
            faults.add(
                &row.place(column),
                format!("is {given:?}, unlike an earlier row of this bid"),
            );
        };
        for (column, known) in [("owner", &mut self.owner), ("bus", &mut self.bus)] {
            if row
                .get(column)
                .is_some_and(|given| known.get_or_insert_with(|| given.into()) != given)
            {
                unlike(column, faults);
            }
        }
        let backstop = row.get("backstop").map(|_| is_set(row, "backstop", faults));
        if backstop.is_some_and(|given| *self.backstop.get_or_insert(given) != given) {
            unlike("backstop", faults);
        }
    }

    fn add_settings<T>(
        &mut self,
        row: &Row,
        fields: &[Field<T>],
        period: Option<usize>,
        reading: Reading,
        faults: &mut Faults,
    ) {
        for field in fields {
            if let Some(value) = read_setting(row, (field.name, field.dimension), reading, faults) {
                self.origins.settings.push(Setting {
                    column: field.name,
                    row: row.record.number,
                    period,
                    value,
                });
            }
        }
    }

    /// Gives each row its block, and returns their number, with storage as three.
    pub fn number_blocks(&mut self) -> usize {
        let offers: usize = self.origins.reserves.values_mut().map(Origins::number_blocks).sum();
        self.origins.number_blocks() + offers + 3 * usize::from(self.origins.storage.is_some())
    }

    pub fn finish(
        self,
        periods: usize,
        doubts: &mut Doubts,
        faults: &mut Faults,
    ) -> (BidDocument, Origins) {
        let Self { id, owner, bus, backstop, origins } = self;
        let storage = origins.storage.map(|row| {
            Box::new(origins.fill(StorageDocument::default(), OF_STORAGE, row, periods, faults))
        });
        let bid = BidDocument {
            id,
            owner,
            bus,
            sell: origins.gather_blocks(false, periods),
            buy: origins.gather_blocks(true, periods),
            storage,
            backstop: backstop.unwrap_or(false),
            reserves: origins.gather_offers(periods),
            ..BidDocument::default()
        };
        let bid = origins.fill(bid, OF_BID, origins.first, periods, faults);
        origins.check_period("initial", 0, "energy at the start of the first", faults);
        origins.check_period("initial_power", 0, "power before the first", faults);
        origins.check_period("final", periods - 1, "energy at the end of the last", faults);
        doubts.examine(&bid, &origins.blocks, periods);
        origins.reserves.values().for_each(|rows| doubts.examine(&bid, &rows.blocks, periods));
        (bid, origins)
    }
}

impl Origins {
    /// A row without a period is a block. The others fill the blocks of their kind in turn, period by period.
    fn number_blocks(&mut self) -> usize {
        let (mut counts, mut of_kind, mut filled) = ([0; 2], HashMap::new(), HashMap::new());
        for row in &mut self.blocks {
            let count = &mut counts[usize::from(row.buys)];
            row.block = *count;
            if let Some(period) = row.period {
                let kind = [row.buys, row.firm, row.numbers[1].is_some(), row.numbers[2].is_some()];
                let turn =
                    filled.entry((kind, period)).and_modify(|turn| *turn += 1).or_insert(0u32);
                row.block = *of_kind.entry((kind, *turn)).or_insert(*count);
            }
            *count += u32::from(row.block == *count);
        }
        (counts[0] + counts[1]) as usize
    }

    fn gather_offers(&self, periods: usize) -> Vec<ReserveOfferDocument> {
        let of_reserve = |(id, rows): (&String, &Self)| {
            let offer = |BlockDocument { quantity, price, .. }| ReserveOfferDocument {
                id: id.clone(),
                quantity,
                price,
                also: Vec::new(),
            };
            Vec::from_iter(rows.gather_blocks(false, periods).into_iter().map(offer))
        };
        self.reserves.iter().flat_map(of_reserve).collect()
    }

    /// `path` is `reserves`, or within that.
    fn locate_offer(&self, path: &str) -> Option<String> {
        let (offer, rest) = item_of(path, "reserves").unwrap_or((0, "id"));
        let mut offers = self.reserves.values().flat_map(|rows| {
            let count = rows.blocks.iter().map(|row| row.block + 1).max().unwrap_or(0);
            (0..count).map(move |block| (rows, block))
        });
        let (rows, block) = offers.nth(offer)?;
        Some(rows.locate(&format!("sell[{block}].{}", if rest == "id" { "reserve" } else { rest })))
    }

    /// In a period without a row a block has no quantity, and any of its prices will do.
    fn gather_blocks(&self, buys: bool, periods: usize) -> Vec<BlockDocument> {
        let mut blocks: Vec<(bool, [Dated; BLOCK.len()])> = Vec::new();
        for row in self.blocks.iter().filter(|row| row.buys == buys) {
            blocks.resize_with(blocks.len().max(row.block as usize + 1), || {
                (row.firm, Default::default())
            });
            for (dated, value) in blocks[row.block as usize].1.iter_mut().zip(row.numbers) {
                value.inspect(|&value| _ = dated.set(row.period, value, row.row));
            }
        }
        let block = |(firm, [quantity, price, slope]): &(bool, [Dated; 3])| BlockDocument {
            quantity: quantity.series(periods, 0.0).unwrap_or_default(),
            price: price.first().and_then(|(any, _)| price.series(periods, any)),
            price_slope: slope.series(periods, 0.0),
            firm: *firm,
        };
        blocks.iter().map(block).collect()
    }

    /// `document` with the `fields` that the rows give. One that is missing is asked for in `first_row`.
    fn fill<T>(
        &self,
        mut document: T,
        fields: &[Field<T>],
        first_row: usize,
        periods: usize,
        faults: &mut Faults,
    ) -> T {
        for field in fields {
            let dated = self.gather_setting(field.name, field.is_series(), faults);
            let Some((number, row)) = dated.first() else {
                if matches!(field.shape, Shape::Required(_)) {
                    faults.add(&Place::new(at(first_row, field.name)), "is required");
                }
                continue;
            };
            let gap = dated.gap(periods).filter(|_| !matches!(field.shape, Shape::Sparse(_)));
            if let Some(period) = gap {
                let cure = "give it there, or in a row without a `period`";
                let cause = format!("is missing for period {}: {cure}", period + 1);
                faults.add(&Place::new(at(row, field.name)), cause);
            }
            let series = || dated.series(periods, 0.0);
            match field.shape {
                Shape::Required(at) => *at(&mut document) = series().unwrap_or_default(),
                Shape::Optional(at) | Shape::Switchable(at) | Shape::Sparse(at) => {
                    *at(&mut document) = series();
                }
                Shape::Number(at) => *at(&mut document) = Some(number),
                Shape::Initial(at) if number == CYCLIC => {
                    *at(&mut document) = Some(Initial::Cyclic)
                }
                Shape::Initial(at) => *at(&mut document) = Some(number.into()),
            }
        }
        document
    }

    fn gather_setting(&self, column: &str, is_series: bool, faults: &mut Faults) -> Dated {
        let mut dated = Dated::default();
        for &Setting { row, period, value, .. } in
            self.settings.iter().filter(|it| it.column == column)
        {
            if let Err(earlier) = dated.set(period.filter(|_| is_series), value, row) {
                let value = if value == CYCLIC { "cyclic".into() } else { value.to_string() };
                faults
                    .add(&Place::new(at(row, column)), format!("is {value}, unlike row {earlier}"));
            }
        }
        dated
    }

    /// A value that is given only for other periods than its own would lose its date.
    fn check_period(&self, column: &str, own: usize, what: &str, faults: &mut Faults) {
        let mut given = self.settings.iter().filter(|it| it.column == column);
        if given.clone().all(|it| it.period.is_some_and(|period| period != own))
            && let Some(Setting { row, period: Some(period), .. }) = given.next()
        {
            let message = format!(
                "is the {what} period, but this row is for period {}: leave its `period` empty",
                period + 1
            );
            faults.add(&Place::new(at(*row, column)), message);
        }
    }

    /// The cell that a path within the bid, such as `sell[0].price[3]`, came from.
    pub fn locate(&self, path: &str) -> String {
        if path.is_empty() {
            return format!("row {}", self.first);
        }
        if let Some(place) = path.starts_with("reserves").then(|| self.locate_offer(path)).flatten()
        {
            return place;
        }
        let sides = [("sell", false), ("buy", true)];
        if let Some((_, buys)) = sides.into_iter().find(|(side, _)| *side == path) {
            let firm = self.blocks.iter().find(|row| row.buys == buys && row.firm);
            return at(firm.map_or(self.first, |row| row.row), "side");
        }
        let in_block = sides.into_iter().find_map(|(side, buys)| {
            item_of(path, side).map(|(block, rest)| (buys, block as u32, rest))
        });
        let rest = in_block.map_or(path.trim_start_matches("storage."), |(.., rest)| rest);
        let column = rest.split('[').next().unwrap_or(rest);
        let period = item_of(rest, column).map(|(period, _)| period);
        let rows: Vec<(Option<usize>, usize)> = match in_block {
            Some((buys, block, _)) => self
                .blocks
                .iter()
                .filter(|it| (it.buys, it.block) == (buys, block))
                .map(|it| (it.period, it.row))
                .collect(),
            None => self
                .settings
                .iter()
                .filter(|it| it.column == column)
                .map(|it| (it.period, it.row))
                .collect(),
        };
        let own = rows.iter().find(|(of, _)| *of == period).or(rows.iter().min());
        at(own.map_or(self.first, |&(_, row)| row), if column == "id" { "bid" } else { column })
    }
}

fn at(row: usize, column: &str) -> String {
    format!("row {row}, {column}")
}

fn is_set(row: &Row, column: &str, faults: &mut Faults) -> bool {
    const YES: [&str; 12] =
        ["true", "yes", "y", "t", "x", "1", "1.0", "1,0", "wahr", "ja", "vrai", "oui"];
    const NO: [&str; 11] =
        ["false", "no", "n", "f", "0", "0.0", "0,0", "falsch", "nein", "faux", "non"];
    let Some(cell) = row.get(column) else { return false };
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    if !is_among(&YES) && !is_among(&NO) {
        faults.add(
            &row.place(column),
            format!("must be true, false or empty, not {:?}", excerpt(cell)),
        );
    }
    is_among(&YES)
}
