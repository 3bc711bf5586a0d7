//! One region in one period as the coalition rules see it: flat blocks grouped by owner, and only
//! the lines that some coalition could make bind.

mod screen;
mod segments;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use screen::{check_size, limits};
pub(super) use segments::flatten;

use super::Rule;
use super::bargaining::Bargain;
use super::contest::{Contest, Stakes};
use super::shapley::Welfare;
use crate::clearing::{Model, Offer};
use crate::error::Result;
use crate::game::{Game, Stop};
use crate::market::Market;
use crate::solver::kernel::Dense;
use crate::solver::{Column, Program, Row};

/// A flat block, in the solvers' units. Its column has the same number.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lot {
    pub player: usize,
    pub bus: usize,
    pub lower: f64,
    pub upper: f64,
    pub price: f64,
}

pub(super) struct Arena {
    /// The market's owner that each player is.
    pub owners: Vec<usize>,
    pub lots: Vec<Lot>,
    /// Where each player's lots start, and where the last one's end.
    starts: Vec<usize>,
    /// None if no line can bind and there is no link, so that a merit order is exact.
    pub dense: Option<Dense>,
    /// For each player, the most that undoing its trades can overload a line by, as a share of it.
    pub stretch: Vec<f64>,
    /// The money that is one unit of a program's cost.
    pub money: f64,
    /// W(N), in money.
    pub welfare: f64,
    referrals: AtomicU64,
}

impl Lot {
    pub fn sells(&self) -> bool {
        self.upper > 0.0
    }

    pub fn quantity(&self) -> f64 {
        self.upper - self.lower
    }
}

impl Arena {
    /// `offers` are flat. `welfare` is in money.
    pub fn new(
        market: &Market,
        model: &Model,
        mut offers: Vec<Offer>,
        welfare: f64,
        stop: &Stop,
    ) -> Result<Self> {
        offers.sort_by_key(|offer| offer.owner);
        let mut owners: Vec<usize> = offers.iter().map(|offer| offer.owner).collect();
        owners.dedup();
        let mut starts: Vec<usize> = owners
            .iter()
            .map(|&owner| offers.partition_point(|offer| offer.owner < owner))
            .collect();
        starts.push(offers.len());
        let model = model.with(offers);
        let mut program = model.unlimited();
        let lot = |(offer, column): (&Offer, &Column)| Lot {
            player: owners.partition_point(|&owner| owner < offer.owner),
            bus: offer.bus,
            lower: column.lower,
            upper: column.upper,
            price: column.cost,
        };
        let lots: Vec<Lot> = model.offers.iter().zip(&program.columns).map(lot).collect();
        let limits = limits(market, &model, &program.columns, stop)?;
        let limits: Vec<Row> = limits.into_iter().map(|(_, row)| row).collect();
        let stretch = screen::stretch(&model, &lots, &limits, owners.len());
        let needs_program = !limits.is_empty() || !model.region.transfers.is_empty();
        program.rows.extend(limits);
        let money = model.power_unit * model.price_unit * market.hours();
        let dense = needs_program.then(|| Dense::new(&program));
        Ok(Self {
            owners,
            lots,
            starts,
            dense,
            stretch,
            money,
            welfare,
            referrals: AtomicU64::new(0),
        })
    }

    #[inline(always)]
    pub fn lots_of(&self, player: usize) -> Range<usize> {
        self.starts[player]..self.starts[player + 1]
    }

    /// For each player, the first that has the same lots, and where it matters, at the same buses.
    pub fn twins(&self) -> Vec<usize> {
        let mut first = HashMap::new();
        let kind = |player| {
            let key = |lot: &Lot| {
                (
                    self.dense.as_ref().map(|_| lot.bus),
                    [lot.lower, lot.upper, lot.price].map(f64::to_bits),
                )
            };
            let mut keys: Vec<_> = self.lots[self.lots_of(player)].iter().map(key).collect();
            keys.sort_unstable();
            keys
        };
        (0..self.owners.len()).map(|player| *first.entry(kind(player)).or_insert(player)).collect()
    }

    /// The program, for HiGHS, with each lot's column as `change` leaves it.
    pub fn refer(&self, dense: &Dense, change: impl Fn(&Lot, &mut Column)) -> Program {
        self.referrals.fetch_add(1, Ordering::Relaxed);
        let mut columns = dense.columns.clone();
        self.lots.iter().zip(&mut columns).for_each(|(lot, column)| change(lot, column));
        dense.program(columns)
    }
}

impl Contest for Arena {
    fn owners(&self) -> &[usize] {
        &self.owners
    }

    fn welfare(&self) -> f64 {
        self.welfare
    }

    fn game(&self, rule: Rule, _: &Stop) -> Result<Box<dyn Game + '_>> {
        Ok(match rule {
            Rule::Gnk | Rule::Mgnk => Box::new(Bargain::new(self, rule == Rule::Gnk)),
            _ => Box::new(Welfare::new(self)),
        })
    }

    fn cheap_players(&self, rule: Rule) -> usize {
        if rule == Rule::Gnk && self.dense.is_some() { 12 } else { 18 }
    }

    fn stakes(&self) -> Stakes {
        let one_bus = || {
            let column = |lot: &Lot| Column {
                cost: lot.price,
                curvature: 0.0,
                lower: lot.lower,
                upper: lot.upper,
            };
            let rows = vec![Row::dense(self.lots.iter().map(|_| 1.0), 0.0, 0.0)];
            Program { columns: self.lots.iter().map(column).collect(), rows }
        };
        let program = self.dense.as_ref().map_or_else(one_bus, |it| it.program(it.columns.clone()));
        let owner = |j: usize| self.lots.get(j).map(|lot| self.owners[lot.player]);
        let owners = (0..program.columns.len()).map(owner).collect();
        Stakes::new(program, owners, Vec::new(), self.money)
    }

    fn referrals(&self) -> u64 {
        self.referrals.load(Ordering::Relaxed)
    }
}
