//! Why a region cannot clear.

use good_lp::solvers::highs::HighsSolverType;
use good_lp::{
    Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs, variable,
};

use super::survey::survey;
use super::{Cleared, Model, Offer};
use crate::error::{Error, Imbalance, Infeasibility, Result};
use crate::grid::Carrier;
use crate::market::{Block, Market, Network, Side};
use crate::solver::{Outcome, TOLERANCE};

/// With more blocks the near ties among them make an exact answer take minutes, and a rough one is
/// given. In it, what is below this share of a typical block or price is noise.
const MANY_BLOCKS: usize = 3000;
const NOISE: f64 = 1e-5;

/// Finds the least firm power to give up, by clearing again with a value on nothing else.
pub(super) fn explain(model: &Model, market: &Market, found: &mut Infeasibility) -> Result<()> {
    let network = &market.terms.network;
    let priced = |offer: &Offer, price| Offer {
        block: Block { price: Some(price), curvature: 0.0, ..offer.block },
        ..*offer
    };
    let hard = model.hard.iter().map(|offer| priced(offer, -offer.block.side.sign()));
    let relaxed =
        model.with(hard.chain(model.offers.iter().map(|offer| priced(offer, 0.0))).collect());
    // A rough answer that shows nothing may have spread a small shortfall too thinly.
    for roughly in [true, false].into_iter().skip(usize::from(relaxed.offers.len() <= MANY_BLOCKS))
    {
        let mut own = Infeasibility::default();
        match relax(&relaxed, roughly)? {
            Some(relaxation) => relaxation.describe(model, &relaxed, network, &mut own),
            None => own.lines = overloaded(&relaxed, network)?,
        }
        if !own.buses.is_empty() || !own.lines.is_empty() {
            found.buses.extend(own.buses);
            found.lines.extend(own.lines);
            return Ok(());
        }
    }
    Err(Error::Numerical("the market is too near infeasible to tell".into()))
}

/// The dispatch that gives up the least firm power.
struct Relaxation {
    x: Vec<f64>,
    /// By carrier, as far as it goes.
    shadow: Vec<f64>,
    noise: f64,
}

/// None if giving up firm power is not enough.
fn relax(model: &Model, roughly: bool) -> Result<Option<Relaxation>> {
    let rough = roughly.then(|| survey(model, &model.unlimited(), &[]));
    Ok(match rough.flatten() {
        Some(Outcome::Optimal(near)) => {
            let spreads = model.per_column(&near.prices).skip(model.offers.len());
            let shadow = near.congestion.iter().copied().chain(spreads).map(f64::abs).collect();
            Some(Relaxation { x: near.x, shadow, noise: NOISE })
        }
        Some(_) => None,
        None => Cleared::new(model)?.map(|Cleared { dispatch, prices, .. }| Relaxation {
            x: dispatch.solution.x,
            shadow: prices.shadow,
            noise: 0.0,
        }),
    })
}

impl Relaxation {
    fn describe(
        &self,
        model: &Model,
        relaxed: &Model,
        network: &Network,
        found: &mut Infeasibility,
    ) {
        let mut missing = vec![[0.0; 2]; model.region.buses.len()];
        for (offer, power) in relaxed.powers(&self.x).take(model.hard.len()) {
            missing[offer.bus][usize::from(offer.block.side == Side::Sell)] +=
                offer.block.quantity - power.abs();
        }
        let noise = self.noise * relaxed.power_unit;
        missing.iter_mut().flatten().filter(|left| **left <= noise).for_each(|left| *left = 0.0);
        for (&bus, [short, excess]) in
            model.region.buses.iter().zip(missing).filter(|(_, missing)| *missing != [0.0; 2])
        {
            found.buses.push(Imbalance {
                id: network.buses[bus].id.clone(),
                short: vec![short],
                excess: vec![excess],
            });
        }
        let binding = carriers(model).zip(&self.shadow).filter(|(_, shadow)| **shadow > self.noise);
        found.lines.extend(binding.map(|(carrier, _)| name(carrier, network)));
    }
}

/// The branches' carriers, and then the transfers'.
pub(super) fn carriers(model: &Model) -> impl Iterator<Item = Carrier> {
    let branches = model.region.branches.iter().map(|branch| Carrier::Line(branch.line));
    branches.chain(model.region.transfers.iter().map(|transfer| transfer.carrier))
}

fn name(carrier: Carrier, network: &Network) -> String {
    match carrier {
        Carrier::Line(line) => network.lines[line].id.clone(),
        Carrier::Link(link) => network.links[link].id.clone(),
    }
}

/// When phase shifts, angle limits or a link's minimum fail with no firm block at all: the lines
/// and links that are outside their limits in the dispatch that is least so.
fn overloaded(model: &Model, network: &Network) -> Result<Vec<String>> {
    let (region, unit) = (&model.region, model.power_unit);
    let mut variables = ProblemVariables::new();
    let mut constraints = Vec::new();
    let mut surplus = vec![Expression::default(); region.buses.len()];
    for offer in &model.offers {
        let (lower, upper) = offer.bounds();
        surplus[offer.bus] += variables.add(variable().bounds(lower / unit..=upper / unit));
    }
    let angle = variables.add_vector(variable(), region.buses.len());
    let mut excesses: Vec<[Variable; 2]> = Vec::new();
    let mut carry = |from: usize, to: usize, lower: f64, upper: f64, loss: f64| {
        let [over, under] = [(); 2].map(|()| variables.add(variable().min(0)));
        let flow = variables.add(variable().bounds(lower / unit..=upper / unit)) + over - under;
        excesses.push([over, under]);
        surplus[from] -= flow.clone();
        surplus[to] += (1.0 - loss) * flow.clone();
        flow
    };
    for b in &region.branches {
        let flow = carry(b.from, b.to, b.lower, b.upper, 0.0);
        constraints
            .push(constraint!(angle[b.from] - angle[b.to] == b.reactance * flow + b.shift / unit));
    }
    region.transfers.iter().for_each(|t| _ = carry(t.from, t.to, t.lower, t.upper, t.loss));
    constraints.extend(surplus.into_iter().map(|surplus| constraint!(surplus == 0)));
    let problem = variables
        .minimise(excesses.iter().flatten().sum::<Expression>())
        .using(highs)
        .set_solver(HighsSolverType::Ipm)
        .set_threads(1);
    let least = problem
        .with_all(constraints)
        .solve()
        .map_err(|error| Error::Numerical(error.to_string()))?;
    let outside = carriers(model)
        .zip(excesses)
        .filter(|(_, excess)| excess.iter().any(|&by| least.value(by) > TOLERANCE));
    Ok(outside.map(|(carrier, _)| name(carrier, network)).collect())
}
