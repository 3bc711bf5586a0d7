//! Both stages as one formulation, with a snapshot for each scenario (Dahlin, 3.24 to 3.31, and 4.13).
//!
//! minimise    primary cost + (1 - weight) E[later cost] + weight CVaR[later cost]
//! subject to  the network's limits a day ahead, and again in each scenario on both stages' sum
//!             a load's purchases + its reliefs >= its demand - its renewable, in each scenario
//!
//! CVaR = the least, over v, of v + E[max(0, cost - v)] / (1 - level).

use std::ops::Range;

use super::document::Risk;
use super::market::Market;
use crate::formulation::{Constraint, Formulation, Kind};
use crate::solver::staged::Curved;
use crate::solver::{Column, LinkingBlock, Row};

/// A scenario that weighs less than this share of the mean has no say in the day ahead to speak of,
/// and its prices would be rounding divided by its weight.
pub(super) const WEIGHTLESS: f64 = 1e-4;

pub(super) struct Plan<'a> {
    pub market: &'a Market,
    /// Its first snapshot is the day ahead, unless that is settled already.
    pub model: Formulation,
    pub curved: Vec<Curved>,
    pub linking: LinkingBlock,
    pub recourses: Vec<Recourse>,
    /// Costs are multiplied by this, so that a scenario's are near 1 however many there are.
    pub scale: f64,
}

/// One scenario's part.
pub(super) struct Recourse {
    pub scenario: usize,
    pub snapshot: usize,
    /// Its own variables, and by load those of the reliefs.
    pub columns: Range<usize>,
    pub reliefs: Vec<Vec<usize>>,
    /// Its cost's weight, and the row whose dual adds to that.
    weight: f64,
    pub tail: Option<usize>,
}

impl Recourse {
    pub fn weight(&self, duals: &[f64]) -> f64 {
        self.weight - self.tail.map_or(0.0, |row| duals[row].min(0.0))
    }
}

impl<'a> Plan<'a> {
    fn empty(market: &'a Market, scale: f64) -> Self {
        let model = Formulation::new(market.scale, 1.0);
        Self {
            market,
            model,
            curved: Vec::new(),
            linking: LinkingBlock::NONE,
            recourses: Vec::new(),
            scale,
        }
    }

    /// Each of the scenarios comes with its probability.
    pub fn new(market: &'a Market, scenarios: &[(usize, f64)], risk: Option<Risk>) -> Self {
        let (mut plan, scale) =
            (Self::empty(market, scenarios.len() as f64), scenarios.len() as f64);
        let day_ahead =
            plan.model.add_snapshot(market.day_ahead.with(market.day_ahead.offers.clone()));
        plan.model.add_balances(day_ahead);
        plan.model.program.columns.iter_mut().for_each(|column| *column = column.weighted(scale));
        // No cost is negative, so the threshold's bound decides nothing.
        let risk = risk.filter(|risk| risk.weight > 0.0).map(|risk| {
            let threshold = Column { cost: scale * risk.weight, lower: -1.0, ..Column::FREE };
            (risk, plan.model.add_variable(None, day_ahead, Kind::Auxiliary, threshold))
        });
        plan.linking.columns = plan.model.variables.len();
        for &(scenario, probability) in scenarios {
            let tail = risk.filter(|_| probability > 0.0);
            let tail = tail.map(|(risk, threshold)| {
                (threshold, scale * probability * risk.weight / (1.0 - risk.level))
            });
            plan.add_scenario(
                scenario,
                scale * probability * (1.0 - risk.map_or(0.0, |it| it.0.weight)),
                tail,
            );
        }
        plan
    }

    /// The best real time in each of these scenarios, after a day ahead that `x` starts with.
    pub fn after(market: &'a Market, x: &[f64], scenarios: &[usize]) -> Self {
        let mut plan = Self::empty(market, 1.0);
        for (member, &power) in x[..market.buses.len()].iter().enumerate() {
            plan.model.add_variable(Some(member), 0, Kind::Block, Column::fixed(power));
        }
        scenarios.iter().for_each(|&scenario| plan.add_scenario(scenario, 1.0, None));
        plan
    }

    pub fn has_day_ahead(&self) -> bool {
        self.model.snapshots.len() > self.recourses.len()
    }

    /// `tail` is CVaR's threshold, and the weight of a cost above it.
    fn add_scenario(&mut self, scenario: usize, weight: f64, tail: Option<(usize, f64)>) {
        let (Market { day_ahead, scenarios, scale, .. }, model) = (self.market, &mut self.model);
        let (own, members, first) =
            (&scenarios[scenario], day_ahead.offers.len(), model.variables.len());
        let mut snapshot = day_ahead.with([&day_ahead.offers[..], &own.offers].concat());
        snapshot.columns.extend(0..members);
        let (snapshot, mut reliefs) = (model.add_snapshot(snapshot), Vec::new());
        // The short rows come first, to be eliminated first.
        for (need, member) in own.needs.iter().zip(members - own.needs.len()..) {
            let relief = |block| {
                model.add_variable(Some(member), snapshot, Kind::Auxiliary, scale.column(block))
            };
            let columns = Vec::from_iter(need.reliefs.iter().map(relief));
            let bought = [member, first + own.offers.len() - (members - member)].map(|j| (j, -1.0));
            let terms = bought.into_iter().chain(columns.iter().map(|&j| (j, 1.0)));
            model.add_constraint(
                Constraint::Other("a load's need"),
                Row::summed(terms, need.power / scale.power, f64::INFINITY),
            );
            reliefs.push(columns);
        }
        model.add_balances(snapshot);
        let costs = Vec::from_iter((first..).zip(model.program.columns[first..].iter().copied()));
        costs.iter().for_each(|&(j, column)| model.program.columns[j] = column.weighted(weight));
        // The scenario's cost <= the threshold + an excess.
        let tail = tail.map(|(threshold, cost)| {
            let excess = model.add_variable(
                None,
                snapshot,
                Kind::Auxiliary,
                Column { cost, lower: 0.0, ..Column::FREE },
            );
            let costs = || costs.iter().filter(|(_, column)| column.lower < column.upper);
            let linear = costs()
                .map(|&(j, column)| (j, column.cost))
                .chain([(threshold, -1.0), (excess, -1.0)]);
            let row = model.add_constraint(
                Constraint::Other("the tail of CVaR"),
                Row::summed(linear, f64::NEG_INFINITY, 0.0),
            );
            let curvatures =
                Vec::from_iter(costs().map(|&(j, it)| (j, it.curvature)).filter(|it| it.1 > 0.0));
            self.curved.extend((!curvatures.is_empty()).then_some(Curved { row, curvatures }));
            row
        });
        self.recourses.push(Recourse {
            scenario,
            snapshot,
            columns: first..first + costs.len(),
            reliefs,
            weight,
            tail,
        });
    }
}
