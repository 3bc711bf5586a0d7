//! A solved plan's dispatch and prices, in the market's own units. What is within rounding of zero is zero.

use super::plan::{Plan, Recourse};
use super::solve::Solved;
use crate::base::tolerance::denoised;
use crate::formulation::Offer;
use crate::solver::slack;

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

/// The outcome of each of the plan's snapshots.
pub(super) fn outcomes(plan: &Plan, Solved { best, nodal_duals, .. }: &Solved) -> Vec<Outcome> {
    let (market, scale, noise) =
        (plan.market, plan.market.scale, (slack(&best.x), slack(&best.duals)));
    let power = |j: usize| denoised(best.x[j], noise.0) * scale.power;
    let outcome = |recourse: Option<&Recourse>| {
        let (s, earlier) = recourse.map_or((0, 0), |it| (it.snapshot, market.buses.len()));
        let (snapshot, weight) =
            (&plan.model.snapshots[s], recourse.map_or(plan.scale, |it| it.weight(&best.duals)));
        let taken = Vec::from_iter(
            snapshot.placed_offers().skip(earlier).map(|(j, &offer)| (offer, power(j))),
        );
        let (mut costs, mut reliefs) = (vec![0.0; market.buses.len()], Vec::new());
        taken.iter().for_each(|(offer, power)| costs[offer.bid] += offer.block.cost(*power));
        let needs = recourse
            .iter()
            .flat_map(|it| market.scenarios[it.scenario].needs.iter().zip(&it.reliefs));
        for ((need, columns), cost) in needs.zip(&mut costs[market.generators()..]) {
            *cost +=
                need.reliefs.iter().zip(columns).map(|(it, &j)| it.cost(power(j))).sum::<f64>();
            reliefs.push(columns.iter().map(|&j| power(j)).collect());
        }
        let mut flows = vec![0.0; market.network.lines.len() + market.network.links.len()];
        for (carrier, flow) in snapshot.carriers().zip(snapshot.flows(&best.x)) {
            flows[carrier.position(&market.network)] = denoised(flow, noise.0 * scale.power);
        }
        let prices =
            nodal_duals[s].iter().map(|it| denoised(it / weight, noise.1) * scale.price).collect();
        Outcome { taken, reliefs, prices, flows, costs }
    };
    plan.has_day_ahead()
        .then_some(None)
        .into_iter()
        .chain(plan.recourses.iter().map(Some))
        .map(outcome)
        .collect()
}
