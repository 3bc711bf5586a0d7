//! The unit prices, by three linear programs in turn. Each producer's prices recover its cost.
//!
//! 1. The least largest incentive to defect.
//! 2. Then the least sum of incentives.
//! 3. Then the prices nearest to each producer's mean cost. So a class that has no customer gets a
//!    price that is only as far from the mean as keeps others from defecting to it.

use super::classes::{Classes, energy};
use crate::base::error::{Error, Result};
use crate::base::tolerance::FEASIBILITY;
use crate::programs::group_purchase::group::{Choice, Group, Matching};
use crate::solver::{Column, Problem, Row, Solver, Stop, typical};

/// What a later program may give up of an earlier one's optimum, which is rounded.
const SLACK: f64 = FEASIBILITY;
const AMOUNT: Column = Column { lower: 0.0, ..Column::FREE };

struct Tariff<'a> {
    group: &'a Group<'a>,
    classes: &'a Classes,
    matching: &'a Matching,
    /// The unit of price. The columns start with the prices.
    unit: f64,
    program: Problem,
}

/// By producer, and then by class.
pub(super) fn most_stable(
    group: &Group,
    classes: &Classes,
    matching: &Matching,
    stop: &Stop,
) -> Result<Vec<f64>> {
    let all =
        (0..matching.len()).flat_map(|i| group.choices(i).map(move |it| energy(group, i, it)));
    let (unit, count) = (group.money_unit / typical(all), group.plants.len() * classes.count);
    let program = Problem { columns: vec![AMOUNT; count], rows: Vec::new() };
    let mut tariff = Tariff { group, classes, matching, unit, program };
    let distances: Vec<usize> =
        (0..group.plants.len()).flat_map(|it| tariff.add_producer(it)).collect();
    let largest = tariff.program.add(AMOUNT);
    let incentives: Vec<usize> =
        (0..matching.len()).map(|i| tariff.add_consumer(i, largest)).collect();
    let (mut solver, mut prices) = (Solver::new(tariff.program), Vec::new());
    for goal in [vec![largest], incentives, distances] {
        goal.iter().for_each(|&j| solver.set_column(j, Column { cost: 1.0, ..AMOUNT }));
        let failure = || Error::Numerical("no prices were found that recover the costs".into());
        let best = solver.solve(stop)?.optimum().ok_or_else(failure)?;
        let held = |j: usize| Column { upper: best.x[j].max(0.0) + SLACK, ..AMOUNT };
        goal.iter().for_each(|&j| solver.set_column(j, held(j)));
        prices = best.x[..count].iter().map(|price| price.max(0.0) * unit).collect();
    }
    Ok(prices)
}

impl Tariff<'_> {
    /// A choice's bill, as a column and its weight.
    fn bill(&self, consumer: usize, choice: Choice) -> (usize, f64) {
        let weight = energy(self.group, consumer, choice) * self.unit / self.group.money_unit;
        (self.classes.price_of(consumer, choice), weight)
    }

    fn at_least(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, lower: f64) {
        self.program.rows.push(Row::summed(terms, lower, f64::INFINITY));
    }

    /// Returns the columns of its prices' distances from its mean cost.
    fn add_producer(&mut self, producer: usize) -> Vec<usize> {
        let made = self.matching.iter().enumerate().filter_map(|(i, it)| Some((i, (*it)?)));
        let bills = made.filter(|it| it.1.producer == producer).map(|(i, it)| self.bill(i, it));
        let cost = self.group.cost(self.matching, producer) / self.group.money_unit;
        let recovery = Row::summed(bills, cost, cost);
        let sold: f64 = recovery.entries.iter().map(|entry| entry.1).sum();
        let base = self.group.plants[producer].price / self.group.hours / self.unit;
        let mean = if sold > 0.0 { cost / sold } else { base };
        self.program.rows.push(recovery);
        let prices = (0..self.classes.count).map(|class| producer * self.classes.count + class);
        let prices: Vec<usize> = prices.collect();
        let distance = |price: usize| {
            let distance = self.program.add(AMOUNT);
            self.at_least([(distance, 1.0), (price, -1.0)], -mean);
            self.at_least([(distance, 1.0), (price, 1.0)], mean);
            distance
        };
        prices.into_iter().map(distance).collect()
    }

    /// incentive >= the surplus of any move - its own surplus. Returns the incentive's column.
    fn add_consumer(&mut self, consumer: usize, largest: usize) -> usize {
        let (group, own) = (self.group, self.matching[consumer]);
        let incentive = self.program.add(AMOUNT);
        self.at_least([(largest, 1.0), (incentive, -1.0)], 0.0);
        let paid = own.map(|own| self.bill(consumer, own)).map(|(price, weight)| (price, -weight));
        for other in group.choices(consumer).map(Some).chain([None]).filter(|&it| it != own) {
            let gain =
                (group.value(consumer, other) - group.value(consumer, own)) / group.money_unit;
            let terms = [Some((incentive, 1.0)), paid, other.map(|it| self.bill(consumer, it))];
            self.at_least(terms.into_iter().flatten(), gain);
        }
        incentive
    }
}
