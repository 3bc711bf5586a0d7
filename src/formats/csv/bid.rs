//! One bid, gathered from its rows.

use std::collections::{BTreeMap, HashMap};

use super::dated::Dated;
use super::numbers::Numbers;
use super::sheet::Row;
use crate::formats::item_of;
use crate::market::document::{BidDocument, BlockDocument, StorageDocument};
use crate::market::{Faults, Place, excerpt};

const BLOCK: [&str; 3] = ["quantity", "price", "price_slope"];
const RAMPS: [&str; 2] = ["ramp_up", "ramp_down"];
const STORAGE: [&str; 4] = ["energy", "charge", "discharge", "cycle_cost"];
/// The storage columns that hold for the whole day.
const TIMELESS: [&str; 4] = ["efficiency_in", "efficiency_out", "initial", "final"];

pub(super) fn numeric_columns() -> impl Iterator<Item = &'static str> {
    BLOCK.into_iter().chain(RAMPS).chain(STORAGE).chain(TIMELESS)
}

#[derive(Default)]
pub(super) struct BidRows {
    document: BidDocument,
    origins: Origins,
    backstop: Option<bool>,
    /// The rows of one kind fill that kind's blocks in turn, period by period.
    shared: HashMap<Kind, (Vec<usize>, HashMap<usize, usize>)>,
}

/// Whether a block buys, is firm, and has a price and a slope.
type Kind = [bool; 4];

/// The numbers of a bid, with the rows that they came from.
#[derive(Default)]
pub(super) struct Origins {
    first: usize,
    /// The sells, and the buys.
    blocks: [Vec<BlockRows>; 2],
    storage: Option<usize>,
    settings: BTreeMap<&'static str, Dated>,
}

struct BlockRows {
    firm: bool,
    numbers: [Dated; BLOCK.len()],
}

impl BidRows {
    pub fn new(id: &str, first: usize) -> Self {
        let document = BidDocument { id: id.into(), ..BidDocument::default() };
        Self { document, origins: Origins { first, ..Origins::default() }, ..Self::default() }
    }

    /// About how many lists, with an entry a period, it will hold.
    pub fn lists(&self) -> usize {
        let blocks = self.shared.values().map(|(blocks, _)| blocks.len());
        blocks.sum::<usize>() + self.origins.settings.len() / 2
    }

    pub fn add(
        &mut self,
        row: &Row,
        period: Option<usize>,
        numbers: &Numbers,
        faults: &mut Faults,
    ) {
        self.add_names(row, faults);
        let (side, unused) = (row.required("side", faults).map(str::to_lowercase), &mut Vec::new());
        match side.as_deref() {
            Some(side @ ("sell" | "buy")) => {
                self.add_block(row, side == "buy", period, numbers, faults);
                unused.extend(STORAGE.into_iter().chain(TIMELESS));
            }
            Some("storage") => {
                self.origins.storage.get_or_insert(row.number);
                self.add_settings(row, &STORAGE, period, numbers, faults);
                self.add_settings(row, &TIMELESS, None, numbers, faults);
                unused
                    .extend(BLOCK.into_iter().chain(is_set(row, "firm", faults).then_some("firm")));
            }
            other => {
                let given = excerpt(other.unwrap_or_default());
                let message = format!("must be `buy`, `sell` or `storage`, not {given:?}");
                faults.add(&row.place("side"), message);
            }
        }
        for column in unused.iter().filter(|column| row.get(column).is_some()) {
            let side = side.as_deref().unwrap_or_default();
            faults.add(&row.place(column), format!("does not belong in a `{side}` row"));
        }
        self.add_settings(row, &RAMPS, period, numbers, faults);
    }

    fn add_names(&mut self, row: &Row, faults: &mut Faults) {
        let unlike = |column, faults: &mut Faults| {
            let given = excerpt(row.get(column).unwrap_or_default());
            faults.add(
                &row.place(column),
                format!("is {given:?}, unlike an earlier row of this bid"),
            );
        };
        let BidDocument { owner, bus, .. } = &mut self.document;
        for (column, known) in [("owner", owner), ("bus", bus)] {
            if row.get(column).is_some_and(|given| known.get_or_insert(given.into()) != given) {
                unlike(column, faults);
            }
        }
        let backstop = row.get("backstop").map(|_| is_set(row, "backstop", faults));
        if backstop.is_some_and(|given| *self.backstop.get_or_insert(given) != given) {
            unlike("backstop", faults);
        }
    }

    fn add_block(
        &mut self,
        row: &Row,
        buys: bool,
        period: Option<usize>,
        numbers: &Numbers,
        faults: &mut Faults,
    ) {
        row.required("quantity", faults);
        let values = BLOCK.map(|column| numbers.read(row, column, faults));
        let firm = is_set(row, "firm", faults);
        let blocks = &mut self.origins.blocks[usize::from(buys)];
        let mut index = blocks.len();
        if let Some(period) = period {
            let kind = [buys, firm, values[1].is_some(), values[2].is_some()];
            let (of_kind, filled) = self.shared.entry(kind).or_default();
            let turn = filled.entry(period).or_default();
            if *turn == of_kind.len() {
                of_kind.push(index);
            }
            (index, *turn) = (of_kind[*turn], *turn + 1);
        }
        if index == blocks.len() {
            blocks.push(BlockRows { firm, numbers: Default::default() });
        }
        for (dated, value) in blocks[index].numbers.iter_mut().zip(values) {
            value.inspect(|&value| _ = dated.set(period, value, row.number));
        }
    }

    fn add_settings(
        &mut self,
        row: &Row,
        columns: &[&'static str],
        period: Option<usize>,
        numbers: &Numbers,
        faults: &mut Faults,
    ) {
        for &column in columns {
            let Some(value) = numbers.read(row, column, faults) else { continue };
            let dated = self.origins.settings.entry(column).or_default();
            if let Err(earlier) = dated.set(period, value, row.number) {
                faults.add(&row.place(column), format!("is {value}, unlike row {earlier}"));
            }
        }
    }

    pub fn finish(self, periods: usize, faults: &mut Faults) -> (BidDocument, Origins) {
        let Self { document, origins, backstop, .. } = self;
        origins.check_settings(periods, faults);
        let setting = |column| origins.settings.get(column);
        let series = |column| setting(column)?.series(periods, 0.0);
        let number = |column| Some(setting(column)?.first()?.0);
        let storage = origins.storage.map(|_| StorageDocument {
            energy: series("energy").unwrap_or_default(),
            charge: series("charge").unwrap_or_default(),
            discharge: series("discharge").unwrap_or_default(),
            efficiency_in: number("efficiency_in"),
            efficiency_out: number("efficiency_out"),
            initial: number("initial"),
            r#final: number("final"),
            cycle_cost: series("cycle_cost"),
        });
        let [sell, buy] = (origins.blocks.each_ref())
            .map(|side| side.iter().map(|block| block.finish(periods)).collect());
        let (ramp_up, ramp_down) = (series("ramp_up"), series("ramp_down"));
        let (storage, backstop) = (storage.map(Box::new), backstop.unwrap_or(false));
        (BidDocument { sell, buy, storage, ramp_up, ramp_down, backstop, ..document }, origins)
    }
}

impl BlockRows {
    /// In a period without a row it has no quantity, and any of its prices will do.
    fn finish(&self, periods: usize) -> BlockDocument {
        let [quantity, price, slope] = &self.numbers;
        BlockDocument {
            quantity: quantity.series(periods, 0.0).unwrap_or_default(),
            price: price.first().and_then(|(any, _)| price.series(periods, any)),
            price_slope: slope.series(periods, 0.0),
            firm: self.firm,
        }
    }
}

impl Origins {
    fn check_settings(&self, periods: usize, faults: &mut Faults) {
        for column in STORAGE[..3].iter().filter(|column| !self.settings.contains_key(*column)) {
            self.storage.inspect(|&row| faults.add(&Place::new(at(row, column)), "is required"));
        }
        for (column, dated) in &self.settings {
            if let Some(period) = dated.gap(periods) {
                let place = Place::new(at(dated.row(None).unwrap_or(self.first), column));
                let cure = "give it there, or in a row without a `period`";
                faults.add(&place, format!("is missing for period {}: {cure}", period + 1));
            }
        }
    }

    /// The cell that a path within the bid, such as `sell[0].price[3]`, came from.
    pub fn locate(&self, path: &str) -> String {
        let in_block = ["sell", "buy"].iter().zip(&self.blocks).find_map(|(side, blocks)| {
            item_of(path, side).map(|(index, rest)| (&blocks[index].numbers[0], rest))
        });
        let rest = in_block.map_or(path.trim_start_matches("storage."), |(_, rest)| rest);
        let column = rest.split('[').next().unwrap_or(rest);
        let period = item_of(rest, column).map(|(period, _)| period);
        let dated = in_block.map(|(quantity, _)| quantity).or(self.settings.get(column));
        let row = dated.and_then(|dated| dated.row(period)).unwrap_or(self.first);
        at(row, if column == "id" { "bid" } else { column })
    }
}

fn at(row: usize, column: &str) -> String {
    format!("row {row}, {column}")
}

fn is_set(row: &Row, column: &str, faults: &mut Faults) -> bool {
    let cell = row.get(column).unwrap_or("no").to_lowercase();
    let yes = ["true", "yes", "y", "1", "1.0", "wahr", "vrai"].contains(&cell.as_str());
    if !yes && !["false", "no", "n", "0", "0.0", "falsch", "faux"].contains(&cell.as_str()) {
        let message = format!("must be true, false or empty, not {:?}", excerpt(&cell));
        faults.add(&row.place(column), message);
    }
    yes
}
