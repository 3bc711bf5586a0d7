//! One region's periods as one program, with the rows that storage and ramps add.
//!
//! The columns are each period's own, and then the stores' levels. A level is the energy above
//! `initial`, in periods at the solvers' unit of power, so that all zeros is an idle day.

use std::ops::Range;

use crate::clearing::model::{Model, Offer, units};
use crate::market::{Market, Ramps, Side, Storage};
use crate::solver::decomposition::Decomposition;
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Program, Row, Stop};

pub(crate) struct Day {
    /// All in the same units.
    pub periods: Vec<Model>,
    pub stores: Vec<Store>,
    /// The rows are those of storage and ramps, and then the balances. No limit is among them.
    pub program: Program,
    /// The charging and discharging that would lose energy if they overlapped, grouped by period.
    pub pairs: Vec<Pair>,
    /// Each ramp's row, and its bid.
    pub(super) ramp_rows: Vec<(usize, usize)>,
    pub(super) first_balance: usize,
    starts: Vec<usize>,
    pub hours: f64,
}

pub(crate) struct Store {
    pub bid: usize,
    pub storage: Storage,
    /// A level for each period, and then the firm part of the last, which that leaves out.
    pub columns: Range<usize>,
}

/// What one bid has in one period.
#[derive(Clone, Default)]
struct Holding {
    columns: Range<usize>,
    /// The injection of its hard blocks.
    fixed: f64,
}

impl Day {
    /// `bids` are those with storage or ramps, in order. `firm_value` is asked for each store.
    pub fn new(
        market: &Market,
        mut periods: Vec<Model>,
        bids: &[usize],
        firm_value: impl Fn(&Storage) -> Option<f64>,
    ) -> Self {
        let units = units(periods.iter().flat_map(|model| model.offers.iter().chain(&model.hard)));
        let (mut program, mut starts, mut balances) = (Program::default(), vec![0], Vec::new());
        for model in &mut periods {
            (model.power_unit, model.price_unit) = units;
            let (own, start) = (model.unlimited(), program.columns.len());
            balances.extend(own.rows.into_iter().map(|row| row.shifted(start)));
            program.columns.extend(own.columns);
            starts.push(program.columns.len());
        }
        let (stores, pairs, ramp_rows) = Default::default();
        let hours = market.hours();
        let mut day =
            Self { periods, stores, program, pairs, ramp_rows, first_balance: 0, starts, hours };
        for (&bid, holdings) in bids.iter().zip(day.holdings(bids)) {
            let storage = market.bids[bid].storage.as_deref();
            let store = storage
                .map(|it| day.add_store(bid, Storage { firm_value: firm_value(it), ..it.clone() }));
            // Every other period first, and so on: eliminated in this order, a chain fills in least.
            let mut order: Vec<usize> = (0..holdings.len()).collect();
            order.sort_by_key(|t| t.trailing_ones());
            for t in order {
                store.inspect(|&store| day.add_level(store, t, &holdings[t]));
                if let Some(ramps) = market.bids[bid].ramps.as_ref().filter(|_| t > 0) {
                    day.add_ramp(bid, ramps, t, &holdings[t - 1], &holdings[t]);
                }
            }
        }
        day.first_balance = day.program.rows.len();
        day.program.rows.extend(balances);
        day
    }

    /// By bid and by period. A bid's offers stand together.
    fn holdings(&self, bids: &[usize]) -> Vec<Vec<Holding>> {
        let mut all = vec![vec![Holding::default(); self.periods.len()]; bids.len()];
        for (t, model) in self.periods.iter().enumerate() {
            for (j, offer) in (self.starts[t]..).zip(&model.offers) {
                if let Ok(k) = bids.binary_search(&offer.bid) {
                    let columns = &mut all[k][t].columns;
                    *columns = (if columns.end == j { columns.start } else { j })..j + 1;
                }
            }
            for offer in &model.hard {
                if let Ok(k) = bids.binary_search(&offer.bid) {
                    all[k][t].fixed += offer.block.full() / model.power_unit;
                }
            }
        }
        all
    }

    fn add_store(&mut self, bid: usize, storage: Storage) -> usize {
        let first = self.program.columns.len();
        self.program.columns.extend(self.levels(&storage));
        self.stores.push(Store { bid, storage, columns: first..self.program.columns.len() });
        self.stores.len() - 1
    }

    /// level - the level before + efficiency_in x charging + discharging / efficiency_out = 0,
    /// with charging negative as every buy is.
    fn add_level(&mut self, store: usize, t: usize, holding: &Holding) {
        let Store { storage, columns, .. } = &self.stores[store];
        let offer = |j: usize| &self.periods[t].offers[j - self.starts[t]];
        let entry = |j: usize| match offer(j).block.side {
            Side::Buy => (j, storage.efficiency_in),
            Side::Sell => (j, storage.efficiency_out.recip()),
        };
        let mut entries: Vec<_> =
            holding.columns.clone().filter(|&j| offer(j).stored).map(entry).collect();
        if let [(discharging, out), (charging, into)] = entries[..]
            && into < out
        {
            self.pairs.push(Pair { columns: [discharging, charging], group: t });
        }
        let level = columns.start + t;
        entries.extend((t > 0).then(|| (level - 1, -1.0)));
        entries.push((level, 1.0));
        entries.extend((t + 1 == self.periods.len()).then_some((level + 1, 1.0)));
        self.program.rows.push(Row { entries, lower: 0.0, upper: 0.0 });
    }

    fn levels(&self, storage: &Storage) -> Vec<Column> {
        let Storage { initial, r#final, firm_value, .. } = *storage;
        let (last, unit) = (self.periods.len() - 1, self.energy_unit());
        let between = |lower: f64, upper: f64| Column {
            lower: lower / unit,
            upper: upper / unit,
            ..Column::default()
        };
        let room = |t| storage.energy.at(t) - initial;
        let firm = storage.firm_energy();
        let firm_part = match firm_value {
            Some(value) => {
                Column { cost: -value / self.periods[0].price_unit, ..between(0.0, firm) }
            }
            None => between(firm, firm),
        };
        let end = between((r#final - initial).min(0.0), room(last) - firm);
        (0..last).map(|t| between(-initial, room(t))).chain([end, firm_part]).collect()
    }

    /// -down <= net power - the net power before <= up
    fn add_ramp(&mut self, bid: usize, ramps: &Ramps, t: usize, before: &Holding, now: &Holding) {
        let (unit, fixed) = (self.periods[0].power_unit, now.fixed - before.fixed);
        let entries = before.columns.clone().map(|j| (j, -1.0));
        self.ramp_rows.push((self.program.rows.len(), bid));
        self.program.rows.push(Row {
            entries: entries.chain(now.columns.clone().map(|j| (j, 1.0))).collect(),
            lower: -ramps.down.at(t) / unit - fixed,
            upper: ramps.up.at(t) / unit - fixed,
        });
    }

    /// The same day with other blocks in each period. A bid's must still stand together.
    pub fn with(
        &self,
        market: &Market,
        offers: impl IntoIterator<Item = Vec<Offer>>,
        firm_value: impl Fn(&Storage) -> Option<f64>,
    ) -> Self {
        let periods = self.periods.iter().zip(offers).map(|(model, offers)| model.with(offers));
        let mut bids: Vec<usize> = self.stores.iter().map(|store| store.bid).collect();
        bids.extend(self.ramp_rows.iter().map(|&(_, bid)| bid));
        bids.sort_unstable();
        bids.dedup();
        Self::new(market, periods.collect(), &bids, firm_value)
    }

    pub fn columns_of(&self, period: usize) -> Range<usize> {
        self.starts[period]..self.starts[period + 1]
    }

    /// The period of an offer's or a link's column.
    pub fn period_of(&self, column: usize) -> usize {
        self.starts.partition_point(|&start| start <= column) - 1
    }

    /// Each offer, with its column.
    pub fn offers(&self) -> impl Iterator<Item = (usize, &Offer)> {
        self.periods
            .iter()
            .zip(&self.starts)
            .flat_map(|(model, &start)| (start..).zip(&model.offers))
    }

    /// The bid that each column belongs to. A link's belongs to none.
    pub fn bids(&self) -> Vec<Option<usize>> {
        let mut bids = vec![None; self.program.columns.len()];
        self.offers().for_each(|(j, offer)| bids[j] = Some(offer.bid));
        self.stores.iter().for_each(|store| bids[store.columns.clone()].fill(Some(store.bid)));
        bids
    }

    /// Without the network's rows, the day falls into its bids.
    pub fn decomposition(&self) -> Decomposition {
        Decomposition::new(&self.program, self.first_balance, &self.pairs, &self.bids())
    }

    pub fn stop(&self) -> &Stop {
        &self.periods[0].stop
    }

    pub fn has_ramps(&self) -> bool {
        !self.ramp_rows.is_empty()
    }

    /// As [`Model::sparse_limit`], over the day's columns.
    pub fn limit(&self, period: usize, branch: usize) -> (Row, f64) {
        let (row, multiple) = self.periods[period].sparse_limit(branch);
        (row.shifted(self.starts[period]), multiple)
    }

    fn energy_unit(&self) -> f64 {
        self.periods[0].power_unit * self.hours
    }

    /// The money that is one unit of the program's cost.
    pub fn money(&self) -> f64 {
        self.energy_unit() * self.periods[0].price_unit
    }

    /// A store's energy at the end of each period.
    pub fn state_of_charge(&self, store: &Store, x: &[f64]) -> Vec<f64> {
        let (&firm, levels) = x[store.columns.clone()].split_last().expect("it has a firm part");
        let Storage { initial, r#final, ref energy, .. } = store.storage;
        let state = |(t, level): (usize, &f64)| {
            let above = if t + 1 == levels.len() { level + firm } else { *level };
            let (state, full) = (initial + above * self.energy_unit(), *energy.at(t));
            let exact = [0.0, initial, r#final, full].into_iter();
            exact.into_iter().find(|exact| (state - exact).abs() <= 1e-12 * full).unwrap_or(state)
        };
        levels.iter().enumerate().map(state).collect()
    }

    /// A store's columns when it holds these energies: the inverse of `state_of_charge`.
    pub fn levels_of(&self, store: &Store, energies: &[f64]) -> Vec<f64> {
        let above = |energy: &f64| (energy - store.storage.initial) / self.energy_unit();
        let mut levels: Vec<f64> = energies.iter().map(above).collect();
        let (last, firm) = (levels.len() - 1, self.program.columns[store.columns.end - 1]);
        levels.push(levels[last].clamp(firm.lower, firm.upper));
        levels[last] -= levels[last + 1];
        levels
    }

    /// The day without the network's rows, in which each bid is on its own.
    pub fn without_network(&self) -> Program {
        let Program { columns, rows } = &self.program;
        Program { columns: columns.clone(), rows: rows[..self.first_balance].into() }
    }

    /// The utility of the firm energy that a store ends with.
    pub fn firm_utility(&self, store: &Store, x: &[f64]) -> f64 {
        store.storage.firm_value.unwrap_or(0.0) * x[store.columns.end - 1] * self.energy_unit()
    }

    /// The part of `final` that a store ends without.
    pub fn shortfall(&self, store: &Store, x: &[f64]) -> f64 {
        let last = self.state_of_charge(store, x)[self.periods.len() - 1];
        Some(store.storage.r#final - last)
            .filter(|&short| short > 1e-8 * self.energy_unit())
            .unwrap_or(0.0)
    }
}
