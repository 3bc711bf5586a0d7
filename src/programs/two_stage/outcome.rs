//! A solved plan's dispatch and prices, in the market's own units.

use super::plan::{Plan, Recourse};
use super::stage::Stage;
use crate::clearing::{Model, Offer};
use crate::grid::Carrier;
use crate::market::{Network, Side};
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
    noise: (f64, f64),
}

fn cleaned(value: f64, noise: f64) -> f64 {
    if value.abs() > noise { value } else { 0.0 }
}

impl<'a> Reader<'a> {
    pub fn new(plan: &'a Plan<'a>, best: &'a Solution) -> Self {
        Self { plan, best, noise: (slack(&best.x), slack(&best.duals)) }
    }

    fn power(&self, column: usize) -> f64 {
        cleaned(self.best.x[column], self.noise.0) * self.plan.market.day_ahead.power_unit
    }

    /// What power is worth to each load in a scenario, times the scenario's weight.
    fn wants(&self, recourse: &Recourse) -> Vec<f64> {
        recourse.needs.iter().map(|&(row, _)| self.best.duals[row]).collect()
    }

    /// A day-ahead trade is in every stage's rows, so its price is their sum.
    pub fn day_ahead(&self, stage: &Stage) -> Outcome {
        let mut worth = stage.worth(&self.best.duals);
        let mut wants = vec![0.0; self.plan.market.scenarios[0].needs.len()];
        for recourse in &self.plan.recourses {
            let later =
                recourse.stage.worth(&self.best.duals).into_iter().chain(self.wants(recourse));
            worth.iter_mut().chain(&mut wants).zip(later).for_each(|(sum, part)| *sum += part);
        }
        self.outcome(stage, 0, [worth, wants], self.plan.scale)
    }

    /// Dividing by the weight takes out the probability, and theorem 15's factor for risk.
    pub fn real_time(&self, recourse: &Recourse) -> Outcome {
        let (market, duals) = (self.plan.market, &self.best.duals);
        let values = [recourse.stage.worth(duals), self.wants(recourse)];
        let mut outcome =
            self.outcome(&recourse.stage, market.buses.len(), values, recourse.weight(duals));
        let needs = market.scenarios[recourse.scenario].needs.iter().zip(&recourse.needs);
        for ((need, (_, columns)), cost) in needs.zip(&mut outcome.costs[market.generators()..]) {
            let powers: Vec<f64> = columns.iter().map(|&j| self.power(j)).collect();
            *cost +=
                need.reliefs.iter().zip(&powers).map(|(it, &power)| it.cost(power)).sum::<f64>();
            outcome.reliefs.push(powers);
        }
        outcome
    }

    fn outcome(
        &self,
        stage: &Stage,
        earlier: usize,
        values: [Vec<f64>; 2],
        weight: f64,
    ) -> Outcome {
        let (model, market) = (&stage.model, self.plan.market);
        let offers = model.offers.iter().zip(&stage.columns).skip(earlier);
        let taken: Vec<(Offer, f64)> = offers.map(|(&offer, &j)| (offer, self.power(j))).collect();
        let [mut prices, wants] = values.map(|mut values| {
            values.iter_mut().for_each(|value| *value *= model.price_unit / weight);
            values
        });
        lower(&mut prices, model, &taken, |offer| wants[offer.owner - market.generators()]);
        prices
            .iter_mut()
            .for_each(|price| *price = cleaned(*price, self.noise.1 * model.price_unit));
        let mut costs = vec![0.0; market.buses.len()];
        taken.iter().for_each(|(offer, power)| costs[offer.owner] += offer.block.cost(*power));
        let flows = flows(model, &market.network, &stage.part(&self.best.x));
        let flows = flows.into_iter().map(|flow| cleaned(flow, self.noise.0 * model.power_unit));
        Outcome { taken, reliefs: Vec::new(), prices, flows: flows.collect(), costs }
    }
}

/// Where an island's prices could all be lower with everybody still content, they are. With no such
/// floor the highest becomes zero. An island with a link keeps the solver's prices.
fn lower(prices: &mut [f64], model: &Model, taken: &[(Offer, f64)], want: impl Fn(&Offer) -> f64) {
    let island = &model.region.island;
    let mut drops = vec![f64::INFINITY; model.region.references.len()];
    for (offer, power) in taken.iter().filter(|it| it.1 > 0.0 || it.0.block.side == Side::Buy) {
        let floor = match offer.block.side {
            Side::Sell => offer.block.price.unwrap_or(0.0) + offer.block.curvature * power,
            Side::Buy => want(offer),
        };
        let drop = &mut drops[island[offer.bus]];
        *drop = drop.min((prices[offer.bus] - floor).max(0.0));
    }
    for transfer in
        model.region.transfers.iter().filter(|it| matches!(it.carrier, Carrier::Link(_)))
    {
        (drops[island[transfer.from]], drops[island[transfer.to]]) = (0.0, 0.0);
    }
    let mut highest = vec![f64::NEG_INFINITY; drops.len()];
    island.iter().zip(&*prices).for_each(|(&i, price)| highest[i] = price.max(highest[i]));
    for (price, &i) in prices.iter_mut().zip(island) {
        *price -= if drops[i].is_finite() { drops[i] } else { highest[i] };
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
