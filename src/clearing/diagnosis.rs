//! Why a region cannot clear.

use std::collections::BTreeMap;

use good_lp::solvers::highs::HighsSolverType;
use good_lp::{
    Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs, variable,
};

use super::survey::survey;
use super::{Cleared, ClearedDay, Day, Model, Offer};
use crate::error::{Error, FirmBid, Imbalance, Infeasibility, Result, Uncharged};
use crate::grid::Carrier;
use crate::market::{Block, Market, Network, Side};
use crate::solver::{Outcome, TOLERANCE};

/// With more blocks the near ties among them make an exact answer take minutes, and a rough one is
/// given. In it, what is below this share of a typical block or price is noise.
const MANY_BLOCKS: usize = 3000;
const NOISE: f64 = 1e-5;

/// Finds the least firm power to give up, by clearing again with a value on nothing else.
pub(super) struct Diagnosis<'a> {
    market: &'a Market,
    found: Infeasibility,
    /// Where each bus stands in `found`.
    buses: BTreeMap<usize, usize>,
    /// By bid, its greatest firm power where some of that side is given up.
    firm: BTreeMap<usize, f64>,
}

impl<'a> Diagnosis<'a> {
    pub fn new(market: &'a Market) -> Self {
        let found = Infeasibility { unit: market.terms.units.power.clone(), ..Default::default() };
        Self { market, found, buses: BTreeMap::new(), firm: BTreeMap::new() }
    }

    /// None if there was nothing to explain.
    pub fn found(mut self) -> Option<Infeasibility> {
        let mut seen = std::collections::HashSet::new();
        self.found.lines.retain(|line| seen.insert(line.clone()));
        let mut by_bus = BTreeMap::<usize, Vec<FirmBid>>::new();
        for (bid, power) in
            self.firm.into_iter().map(|(bid, power)| (&self.market.bids[bid], power))
        {
            by_bus.entry(bid.bus).or_default().push(FirmBid { id: bid.id.clone(), power });
        }
        for (bus, bids) in by_bus {
            self.found.buses[self.buses[&bus]].firm_bids = FirmBid::largest(bids.into_iter());
        }
        let Infeasibility { buses, lines, storage, .. } = &self.found;
        (buses.len() + lines.len() + storage.len() > 0).then_some(self.found)
    }

    pub fn explain(&mut self, model: &Model) -> Result<()> {
        let relaxed = model.with(relaxed_offers(model));
        // A rough answer that shows nothing may have spread a small shortfall too thinly.
        for roughly in
            [true, false].into_iter().skip(usize::from(relaxed.offers.len() <= MANY_BLOCKS))
        {
            let shown = match relax(&relaxed, roughly)? {
                Some(relaxation) => self.describe(&relaxed, &relaxation),
                None => self.add_overloaded(&relaxed)?,
            };
            if shown {
                return Ok(());
            }
        }
        Err(too_near())
    }

    pub fn explain_day(&mut self, day: &Day) -> Result<()> {
        let offers = day.periods.iter().map(|model| {
            let mut offers = relaxed_offers(model);
            offers.sort_by_key(|offer| offer.bid);
            offers
        });
        let relaxed =
            day.with(self.market, offers, |storage| Some(f64::from(storage.firm_value.is_none())));
        let mut shown = false;
        let Some(cleared) = ClearedDay::new(&relaxed)? else {
            for model in &relaxed.periods {
                shown |= self.add_overloaded(model)?;
            }
            return shown.then_some(()).ok_or_else(|| {
                let cause = "needs some power to flow to keep to its limits, and the bids' storage and ramps cannot keep that up";
                Error::invalid("network", cause)
            });
        };
        for (store, given) in relaxed.stores.iter().zip(&day.stores) {
            let short = relaxed.shortfall(store, &cleared.x);
            if given.storage.firm_value.is_none() && short > 0.0 {
                self.found
                    .storage
                    .push(Uncharged { id: self.market.bids[store.bid].id.clone(), short });
                shown = true;
            }
        }
        self.found.ramps.extend(cleared.ramped.iter().map(|&bid| self.market.bids[bid].id.clone()));
        for (model, cleared) in relaxed.periods.iter().zip(cleared.periods) {
            shown |= self.describe(model, &cleared.into());
        }
        shown.then_some(()).ok_or_else(too_near)
    }

    /// False if it shows nothing.
    fn describe(&mut self, relaxed: &Model, relaxation: &Relaxation) -> bool {
        let (network, periods) = (&self.market.terms.network, self.market.periods());
        let mut missing = vec![[0.0; 2]; relaxed.region.buses.len()];
        for (offer, power) in relaxed.powers(&relaxation.x).filter(|(offer, _)| offer.block.firm) {
            missing[offer.bus][usize::from(offer.block.side == Side::Sell)] +=
                offer.block.quantity - power.abs();
        }
        let noise = relaxation.noise * relaxed.power_unit;
        missing.iter_mut().flatten().filter(|left| **left <= noise).for_each(|left| *left = 0.0);
        self.note_firm_bids(relaxed, &missing);
        let lines = self.found.lines.len();
        for (&bus, &[short, excess]) in
            relaxed.region.buses.iter().zip(&missing).filter(|(_, it)| **it != [0.0; 2])
        {
            let at = *self.buses.entry(bus).or_insert_with(|| {
                let (id, none) = (network.buses[bus].id.clone(), vec![0.0; periods]);
                self.found.buses.push(Imbalance {
                    id,
                    short: none.clone(),
                    excess: none,
                    firm_bids: Vec::new(),
                    by_scenario: false,
                });
                self.found.buses.len() - 1
            });
            let imbalance = &mut self.found.buses[at];
            (imbalance.short[relaxed.period], imbalance.excess[relaxed.period]) = (short, excess);
        }
        let binding = carriers(relaxed)
            .zip(&relaxation.shadow)
            .filter(|(_, shadow)| **shadow > relaxation.noise);
        self.found.lines.extend(binding.map(|(carrier, _)| name(carrier, network)));
        self.found.lines.len() > lines || missing.iter().any(|missing| *missing != [0.0; 2])
    }

    /// `missing` is the firm demand, and the firm supply, that each bus gives up.
    fn note_firm_bids(&mut self, relaxed: &Model, missing: &[[f64; 2]]) {
        let mut powers = BTreeMap::<usize, f64>::new();
        for Offer { bid, bus, block, .. } in relaxed.offers.iter().filter(|it| it.block.firm) {
            if missing[*bus][usize::from(block.side == Side::Sell)] > 0.0 {
                *powers.entry(*bid).or_default() += block.full();
            }
        }
        for (bid, power) in powers {
            let greatest = self.firm.entry(bid).or_default();
            *greatest = if power.abs() > greatest.abs() { power } else { *greatest };
        }
    }

    fn add_overloaded(&mut self, relaxed: &Model) -> Result<bool> {
        let lines = overloaded(relaxed, &self.market.terms.network)?;
        self.found.lines.extend_from_slice(&lines);
        Ok(!lines.is_empty())
    }
}

fn too_near() -> Error {
    Error::Numerical("the market is too near infeasible to tell".into())
}

/// Only the hard blocks are still firm, and only they have a value.
fn relaxed_offers(model: &Model) -> Vec<Offer> {
    let priced = |offer: &Offer, price, firm| Offer {
        block: Block { price: Some(price), curvature: 0.0, firm, ..offer.block },
        ..*offer
    };
    let hard = model.hard.iter().map(|offer| priced(offer, -offer.block.side.sign(), true));
    hard.chain(model.offers.iter().map(|offer| priced(offer, 0.0, false))).collect()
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
        None => Cleared::new(model)?.map(Relaxation::from),
    })
}

impl From<Cleared> for Relaxation {
    fn from(Cleared { dispatch, prices, .. }: Cleared) -> Self {
        Self { x: dispatch.solution.x, shadow: prices.shadow, noise: 0.0 }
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
        .set_time_limit(model.stop.seconds_left().min(1e9) + 1e-3)
        .set_threads(1);
    let least = problem.with_all(constraints).solve();
    model.stop.check()?;
    let least = least.map_err(|error| Error::Numerical(error.to_string()))?;
    let outside = carriers(model)
        .zip(excesses)
        .filter(|(_, excess)| excess.iter().any(|&by| least.value(by) > TOLERANCE));
    Ok(outside.map(|(carrier, _)| name(carrier, network)).collect())
}
