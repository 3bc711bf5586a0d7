//! A solved plan's dispatch and prices, in the market's own units.

use super::plan::{Plan, Recourse, Solved};
use super::prices::Worths;
use super::stage::Stage;
use crate::clearing::{Model, Offer};
use crate::grid::Carrier;
use crate::market::Network;
use crate::solver::{Solution, slack};

/// One stage.
pub(super) struct Outcome {
    /// The stage's own offers, each with its power.
    pub taken: Vec<(Offer, f64)>,
    /// By load, the power of each relief.
    pub reliefs: Vec<Vec<f64>>,
    pub prices: Vec<f64>,
    /// By line, and then by link.
    pub flows: Vec<f64>,
    /// By member, for an hour.
    pub costs: Vec<f64>,
}

/// Reads a solution, taking what is within rounding of zero for zero.
pub(super) struct Reader<'a> {
    plan: &'a Plan<'a>,
    best: &'a Solution,
    worths: &'a Worths,
    noise: (f64, f64),
}

fn cleaned(value: f64, noise: f64) -> f64 {
    if value.abs() > noise { value } else { 0.0 }
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a Plan<'a>, Solved { best, worths, .. }: &'a Solved) -> Self {
        Self { plan, best, worths, noise: (slack(&best.x), slack(&best.duals)) }
    }

    fn power(&self, column: usize) -> f64 {
        cleaned(self.best.x[column], self.noise.0) * self.plan.market.day_ahead.power_unit
    }

    pub fn day_ahead(&self, stage: &Stage) -> Outcome {
        self.outcome(stage, 0, &self.worths.day_ahead, self.plan.scale)
    }

    /// Each of the plan's scenarios, with its number.
    pub fn scenarios(&self) -> impl Iterator<Item = (usize, Outcome)> {
        let each = self.plan.recourses.iter().zip(&self.worths.later);
        each.map(|(recourse, worth)| (recourse.scenario, self.real_time(recourse, worth)))
    }

    fn real_time(&self, recourse: &Recourse, worth: &[f64]) -> Outcome {
        let (market, weight) = (self.plan.market, recourse.weight(&self.best.duals));
        let mut outcome = self.outcome(&recourse.stage, market.buses.len(), worth, weight);
        let needs = market.scenarios[recourse.scenario].needs.iter().zip(&recourse.needs);
        for ((need, (_, columns)), cost) in needs.zip(&mut outcome.costs[market.generators()..]) {
            let powers: Vec<f64> = columns.iter().map(|&j| self.power(j)).collect();
            *cost +=
                need.reliefs.iter().zip(&powers).map(|(it, &power)| it.cost(power)).sum::<f64>();
            outcome.reliefs.push(powers);
        }
        outcome
    }

    fn outcome(&self, stage: &Stage, earlier: usize, worth: &[f64], weight: f64) -> Outcome {
        let (model, market) = (&stage.model, self.plan.market);
        let offers = model.offers.iter().zip(&stage.columns).skip(earlier);
        let taken: Vec<(Offer, f64)> = offers.map(|(&offer, &j)| (offer, self.power(j))).collect();
        let prices =
            worth.iter().map(|it| cleaned(it / weight, self.noise.1) * model.price_unit).collect();
        let mut costs = vec![0.0; market.buses.len()];
        taken.iter().for_each(|(offer, power)| costs[offer.owner] += offer.block.cost(*power));
        let flows = flows(model, &market.network, &stage.part(&self.best.x));
        let flows = flows.into_iter().map(|flow| cleaned(flow, self.noise.0 * model.power_unit));
        Outcome { taken, reliefs: Vec::new(), prices, flows: flows.collect(), costs }
    }
}

fn flows(model: &Model, network: &Network, x: &[f64]) -> Vec<f64> {
    let mut flows = vec![0.0; network.lines.len() + network.links.len()];
    model.region.branches.iter().zip(model.flows(x)).for_each(|(it, flow)| flows[it.line] = flow);
    for (transfer, x) in model.region.transfers.iter().zip(&x[model.offers.len()..]) {
        flows[match transfer.carrier {
            Carrier::Line(line) => line,
            Carrier::Link(link) => network.lines.len() + link,
        }] = x * model.power_unit;
    }
    flows
}
