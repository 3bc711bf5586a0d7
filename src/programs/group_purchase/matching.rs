//! The matching of most welfare, as a mixed-integer program.
//!
//! maximise    the values of the choices, less the plants' costs
//! subject to  each consumer makes one choice, and a plant's demand is that of its customers

use super::group::{Choice, Group, Matching};
use super::plant::Plant;
use crate::base::tolerance::MIP_GAP;
use crate::solver::{Column, Problem, Row};

/// A program cannot say "above", so it says "above by this much", in its own unit.
const STRICTLY: f64 = 100.0 * MIP_GAP;

/// How a plant may be running in one period: weights of its demand before and now, whose sum is
/// above a threshold.
#[derive(Clone, Copy)]
struct Regime {
    producer: usize,
    period: usize,
    weights: (f64, f64),
    threshold: f64,
}

pub(super) struct Matcher<'a> {
    group: &'a Group<'a>,
    pub program: Problem,
    /// By consumer, each choice and its column. The first is the outside option.
    choices: Vec<Vec<(Option<Choice>, usize)>>,
    /// By plant, the column of its demand in each period.
    demands: Vec<Vec<usize>>,
    /// Each with the column that is 1 while it holds.
    regimes: Vec<(Regime, usize)>,
    /// The whole columns other than the choices.
    pub switches: Vec<usize>,
}

fn amount(cost: f64, upper: f64) -> Column {
    Column { cost, upper, ..Column::default() }
}

impl<'a> Matcher<'a> {
    /// Cuts need a switch for every regime, and the cost only for running below the minimum.
    pub fn new(group: &'a Group<'a>, cuts: bool) -> Self {
        let mut matcher = Self {
            group,
            program: Problem::default(),
            choices: Vec::new(),
            demands: Vec::new(),
            regimes: Vec::new(),
            switches: Vec::new(),
        };
        (0..group.consumers.len()).for_each(|consumer| matcher.add_consumer(consumer));
        for (producer, plant) in group.plants.iter().enumerate() {
            matcher.add_demand(producer, plant);
            matcher.add_tracking(producer, plant);
            if plant.can_shut_down() {
                matcher.add_shutdowns(producer, plant);
            }
            if cuts {
                matcher.add_other_regimes(producer, plant);
            }
        }
        matcher
    }

    fn at_most(&mut self, entries: Vec<(usize, f64)>, upper: f64) {
        if upper.is_finite() {
            self.program.rows.push(Row { entries, lower: f64::NEG_INFINITY, upper });
        }
    }

    fn add_switch(&mut self) -> usize {
        self.switches.push(self.program.add(amount(0.0, 1.0)));
        self.program.columns.len() - 1
    }

    fn add_consumer(&mut self, consumer: usize) {
        let group = self.group;
        let column = |choice| {
            let gain = group.value(consumer, choice) - group.value(consumer, None);
            (choice, self.program.add(amount(-gain / group.money_unit, 1.0)))
        };
        let all = std::iter::once(None).chain(group.choices(consumer).map(Some));
        let choices: Vec<_> = all.map(column).collect();
        let entries = choices.iter().map(|&(_, column)| (column, 1.0)).collect();
        self.program.rows.push(Row { entries, lower: 1.0, upper: 1.0 });
        self.choices.push(choices);
    }

    fn add_demand(&mut self, producer: usize, plant: &Plant) {
        let Group { power_unit, money_unit, periods, .. } = *self.group;
        let demand = |period: usize| {
            let (mut entries, mut most) = (Vec::new(), 0.0);
            for (consumer, choices) in self.choices.iter().enumerate() {
                let own = choices.iter().filter_map(|&(choice, column)| {
                    let choice = choice.filter(|choice| choice.producer == producer)?;
                    Some((column, self.group.profile(consumer, choice)[period] / power_unit))
                });
                most += own.clone().fold(0.0, |most, (_, power)| power.max(most));
                entries.extend(own.filter(|&(_, power)| power > 0.0));
            }
            let most = f64::min(most, (plant.capacity + plant.tracking) / power_unit);
            let column = self.program.add(amount(plant.price * power_unit / money_unit, most));
            entries.push((column, -1.0));
            self.program.rows.push(Row { entries, lower: 0.0, upper: 0.0 });
            column
        };
        let demands = (0..periods).map(demand).collect();
        self.demands.push(demands);
    }

    fn add_tracking(&mut self, producer: usize, plant: &Plant) {
        let (unit, demands) = (self.group.power_unit, self.demands[producer].clone());
        let premium = plant.premium * unit / self.group.money_unit;
        for (period, &now) in demands.iter().enumerate() {
            let tracked = self.program.add(amount(premium, plant.tracking / unit));
            self.at_most(vec![(now, 1.0), (tracked, -1.0)], plant.capacity / unit);
            if period > 0 {
                let (before, ramp) = (demands[period - 1], plant.ramp / unit);
                let dropped = self.program.add(amount(premium, f64::INFINITY));
                self.at_most(vec![(before, -1.0), (now, 1.0), (tracked, -1.0)], ramp);
                self.at_most(vec![(before, 1.0), (now, -1.0), (dropped, -1.0)], ramp);
            }
        }
    }

    fn add_shutdowns(&mut self, producer: usize, plant: &Plant) {
        let used = self.add_switch();
        // Whether it was running a period before, as a column's weight and a constant.
        let mut was_running = ((used, 1.0), 0.0);
        for period in 0..self.group.periods {
            let now = self.demands[producer][period];
            self.at_most(vec![(now, 1.0), (used, -self.program.columns[now].upper)], 0.0);
            let (weights, threshold) = ((0.0, -1.0), -plant.minimum);
            let below = self.add_regime(Regime { producer, period, weights, threshold });
            let cost = plant.shutdown_cost / self.group.money_unit;
            let shutdown = self.program.add(amount(cost, 1.0));
            self.at_most(vec![was_running.0, (below, 1.0), (shutdown, -1.0)], 1.0 - was_running.1);
            was_running = ((below, -1.0), 1.0);
        }
    }

    fn add_other_regimes(&mut self, producer: usize, plant: &Plant) {
        let (above, ramp) = (((0.0, 1.0), plant.capacity), plant.ramp);
        for period in 0..self.group.periods {
            let all = [above, ((-1.0, 1.0), ramp), ((1.0, -1.0), ramp)];
            for &(weights, threshold) in &all[..if period == 0 { 1 } else { 3 }] {
                if threshold.is_finite() {
                    self.add_regime(Regime { producer, period, weights, threshold });
                }
            }
        }
    }

    /// Each switch's weights come from the demand's own bounds, so they cut nothing off.
    fn add_regime(&mut self, regime: Regime) -> usize {
        let (demands, (before, now)) = (&self.demands[regime.producer], regime.weights);
        let terms =
            [(demands[regime.period.saturating_sub(1)], before), (demands[regime.period], now)];
        let terms: Vec<(usize, f64)> = terms.into_iter().filter(|term| term.1 != 0.0).collect();
        let ends = terms.iter().map(|&(j, weight)| weight * self.program.columns[j].upper);
        let (least, most) =
            ends.fold((0.0, 0.0), |sum, end| (sum.0 + end.min(0.0), sum.1 + end.max(0.0)));
        let (threshold, switch) = (regime.threshold / self.group.power_unit, self.add_switch());
        let negated = terms.iter().map(|&(j, weight)| (j, -weight));
        self.at_most(negated.chain([(switch, threshold + STRICTLY - least)]).collect(), -least);
        let reach = (most - threshold).max(0.0);
        self.at_most(terms.into_iter().chain([(switch, -reach)]).collect(), threshold);
        self.regimes.push((regime, switch));
        switch
    }

    /// Which of the regimes hold under these demands.
    pub fn regimes_of(&self, demands: &[Vec<f64>]) -> Vec<bool> {
        let holds = |&(Regime { producer, period, weights, threshold }, _): &(Regime, usize)| {
            let (before, now) =
                (demands[producer][period.saturating_sub(1)], demands[producer][period]);
            weights.0 * before + weights.1 * now - threshold > self.group.plants[producer].slack
        };
        self.regimes.iter().map(holds).collect()
    }

    /// Rules out that just these regimes hold.
    pub fn cut(&mut self, holding: &[bool]) {
        let signs = holding.iter().map(|&holds| if holds { 1.0 } else { -1.0 });
        let entries = self.regimes.iter().map(|it| it.1).zip(signs).collect();
        self.at_most(entries, holding.iter().filter(|&&holds| holds).count() as f64 - 1.0);
    }

    pub fn exclude(&mut self, matching: &Matching) {
        let columns = self.choices.iter().zip(matching).filter_map(|(choices, made)| {
            choices.iter().find(|(choice, _)| choice == made).map(|&(_, column)| (column, 1.0))
        });
        self.at_most(columns.collect(), matching.len() as f64 - 1.0);
    }

    /// The switches and the choices.
    pub fn whole(&self) -> Vec<usize> {
        self.switches.iter().copied().chain(self.choices.iter().flatten().map(|it| it.1)).collect()
    }

    /// Each consumer's largest part.
    pub fn rounded(&self, x: &[f64]) -> Matching {
        let largest = |all: &Vec<(Option<Choice>, usize)>| {
            all.iter().max_by(|a, b| x[a.1].total_cmp(&x[b.1]))?.0
        };
        self.choices.iter().map(largest).collect()
    }

    /// The bound that plants without costs would give.
    pub fn least_cost(&self) -> f64 {
        let least = |all: &Vec<(_, usize)>| {
            all.iter().map(|it| self.program.columns[it.1].cost).fold(0.0, f64::min)
        };
        self.choices.iter().map(least).sum()
    }
}
