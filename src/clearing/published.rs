//! Taking up a clearing that was published, perhaps by another version, so that it can be settled.
//!
//! People have acted on its dispatch and prices. Among equally good ones this version may choose
//! others, so the published ones replace them, once they are shown to be feasible and optimal.

use super::diagnosis::carriers;
use super::optimiser::{Dispatch, verify};
use super::result::SCHEDULE_GAP;
use super::{Cleared, ClearedDay, Clearing, Day, LineResult, Model, Offer, Regions};
use crate::error::{Error, Result};
use crate::grid::Carrier;
use crate::market::{Market, Side};
use crate::solver::{Column, Program, Solution, Solver, Stop};

/// How far a published number may be from a right one, as a share of the numbers that make it up.
const TOLERANCE: f64 = 1e-6;

/// `regions` are this version's optimum, and `own` their clearing.
pub(crate) fn adopt(
    market: &Market,
    regions: &mut Regions,
    own: &Clearing,
    published: &Clearing,
) -> Result<()> {
    if (&own.bids, &own.buses) == (&published.bids, &published.buses) {
        return Ok(());
    }
    require(outline(own) == outline(published), "is not of this market's bids and network")?;
    for (model, cleared) in &mut regions.apart {
        let program = model.unlimited();
        let least = program.cost(&cleared.dispatch.solution.x);
        let worths = adopt_period(market, model, cleared, published)?;
        let x = &cleared.dispatch.solution.x;
        require_feasible(&program, x)?;
        require(excess_cost(&program, x, least) == 0.0, NOT_OPTIMAL)?;
        require_best_response(Program { rows: Vec::new(), ..program }, x, &worths, &model.stop)?;
    }
    for (day, cleared) in &mut regions.days {
        adopt_day(market, day, cleared, published)?;
    }
    Ok(())
}

const NOT_FEASIBLE: &str = "breaks a balance, a limit or a bid";
const NOT_OPTIMAL: &str = "has less than the best welfare";
const NOT_SUPPORTED: &str = "has prices that do not support its dispatch";

fn require(holds: bool, otherwise: &str) -> Result<()> {
    let refusal = || {
        Error::invalid("clearing", format!("the stored clearing {otherwise}, so it is not settled"))
    };
    holds.then_some(()).ok_or_else(refusal)
}

/// Each id, with the lengths of its lists.
fn outline(clearing: &Clearing) -> Vec<(&String, [usize; 2])> {
    let levels = |states: &Option<Vec<f64>>| states.as_ref().map_or(0, Vec::len);
    let bids =
        clearing.bids.iter().map(|it| (&it.id, [it.power.len(), levels(&it.state_of_charge)]));
    let buses = clearing.buses.iter().map(|it| (&it.id, [it.price.len(), it.energy.len()]));
    let lines = clearing.lines.iter().chain(&clearing.links);
    bids.chain(buses)
        .chain(lines.map(|it| (&it.id, [it.flow.len(), it.shadow_price.len()])))
        .collect()
}

fn adopt_day(
    market: &Market,
    day: &Day,
    cleared: &mut ClearedDay,
    published: &Clearing,
) -> Result<()> {
    let least = day.program.cost(&cleared.x) - cleared.gap / day.money();
    let (mut x, mut worths) = (Vec::new(), Vec::new());
    for (model, period) in day.periods.iter().zip(&mut cleared.periods) {
        worths.extend(adopt_period(market, model, period, published)?);
        x.extend(&period.dispatch.solution.x);
    }
    for store in &day.stores {
        let energies = published.bids[store.bid].state_of_charge.as_deref();
        x.extend(day.levels_of(store, energies.unwrap_or_default()));
    }
    worths.resize(x.len(), 0.0);
    require_feasible(&day.program, &x)?;
    let gap = excess_cost(&day.program, &x, least) * day.money();
    if published.warnings.iter().any(|warning| warning.code == SCHEDULE_GAP) {
        cleared.gap = gap;
    } else {
        // It was proven best, so it must be no worse than the schedule that was found now.
        require(excess_cost(&day.program, &x, day.program.cost(&cleared.x)) == 0.0, NOT_OPTIMAL)?;
        cleared.gap = 0.0;
    }
    // The prices are those of a program in which any idle side of a battery may have been closed.
    let mut apart = day.without_network();
    let idle = day.pairs.iter().flat_map(|pair| pair.columns).filter(|&j| x[j] == 0.0);
    idle.for_each(|j| apart.columns[j] = Column::fixed(0.0));
    require_best_response(apart, &x, &worths, day.stop())?;
    cleared.x = x;
    Ok(())
}

/// Returns the price that each column faces, in the solvers' unit. It is NaN where there is none.
fn adopt_period(
    market: &Market,
    model: &Model,
    cleared: &mut Cleared,
    published: &Clearing,
) -> Result<Vec<f64>> {
    let result = |carrier| match carrier {
        Carrier::Line(line) => &published.lines[line],
        Carrier::Link(link) => &published.links[link],
    };
    let results: Vec<&LineResult> = carriers(model).map(result).collect();
    let (branches, transfers) = results.split_at(model.region.branches.len());
    let mut x = Vec::new();
    for offers in model.offers.chunk_by(|a, b| a.bid == b.bid) {
        x.extend(powers(market, model, offers, published)?);
    }
    x.extend(transfers.iter().map(|transfer| transfer.flow[model.period]));
    x.iter_mut().for_each(|x| *x /= model.power_unit);
    let dispatch = Dispatch { flows: model.flows(&x), solution: Solution { x, duals: Vec::new() } };
    let within_limits =
        verify(&[], &dispatch.solution.x, |slack| dispatch.broken(model, slack).is_empty());
    require(within_limits.is_ok(), NOT_FEASIBLE)?;
    require_nodal_prices(model, &dispatch, branches, published)?;
    let at_bus = model.region.buses.iter().map(|&bus| published.buses[bus].price[model.period]);
    (cleared.dispatch, cleared.prices.at_bus) = (dispatch, at_bus.collect());
    let prices =
        cleared.prices.at_bus.iter().map(|price| price.unwrap_or(f64::NAN) / model.price_unit);
    Ok(model.per_column(&Vec::from_iter(prices)).collect())
}

/// The injection of each of one bid's offers. Its storage's follows from the change in its energy.
fn powers(
    market: &Market,
    model: &Model,
    offers: &[Offer],
    published: &Clearing,
) -> Result<Vec<f64>> {
    let (t, bid, result) =
        (model.period, &market.bids[offers[0].bid], &published.bids[offers[0].bid]);
    let (blocks, stored) = offers.split_at(offers.partition_point(|offer| !offer.stored));
    let of_storage = |offer: &Offer| {
        let (storage, energies) = bid.storage.as_ref().zip(result.state_of_charge.as_ref())?;
        let before = if t == 0 { storage.initial } else { energies[t - 1] };
        let fall = (before - energies[t]) / market.hours();
        Some(match offer.block.side {
            Side::Sell => fall.max(0.0) * storage.efficiency_out,
            Side::Buy => fall.min(0.0) / storage.efficiency_in,
        })
    };
    let stored: Vec<f64> = stored.iter().filter_map(of_storage).collect();
    let hard = bid.blocks.at(t).iter().filter(|block| block.price.is_none());
    let net =
        result.power[t] - stored.iter().sum::<f64>() - hard.map(|block| block.full()).sum::<f64>();
    let powers = cheapest_split(blocks, net);
    let missed = (powers.iter().sum::<f64>() - net).abs();
    require(missed <= TOLERANCE * model.power_unit.max(result.power[t].abs()), NOT_FEASIBLE)?;
    Ok([powers, stored].concat())
}

/// The injections that come nearest to `net` at the least cost, by bisection on the marginal price.
fn cheapest_split(offers: &[Offer], net: f64) -> Vec<f64> {
    let at = |price: f64| {
        offers.iter().map(move |offer| {
            let (margin, (lower, upper)) =
                (price - offer.block.price.unwrap_or(0.0), offer.bounds());
            if margin == 0.0 { 0.0 } else { (margin / offer.block.curvature).clamp(lower, upper) }
        })
    };
    let (mut low, mut high) = (-1e13, 1e13);
    for _ in 0..110 {
        let middle = f64::midpoint(low, high);
        if at(middle).sum::<f64>() < net { low = middle } else { high = middle }
    }
    let (least, most) = (at(low).sum::<f64>(), at(high).sum::<f64>());
    let share = if most > least { ((net - least) / (most - least)).clamp(0.0, 1.0) } else { 0.0 };
    at(low).zip(at(high)).map(|(low, high)| low + share * (high - low)).collect()
}

fn require_feasible(program: &Program, x: &[f64]) -> Result<()> {
    let within_bounds = |slack: f64| {
        program
            .columns
            .iter()
            .zip(x)
            .all(|(it, x)| (it.lower - slack..=it.upper + slack).contains(x))
    };
    require(verify(&program.rows, x, within_bounds).is_ok(), NOT_FEASIBLE)
}

/// How much more than `least` the point costs. Rounding counts as nothing.
fn excess_cost(program: &Program, x: &[f64], least: f64) -> f64 {
    let size: f64 =
        program.columns.iter().zip(x).map(|(it, &x)| (it.marginal_cost(x) * x).abs()).sum();
    Some(program.cost(x) - least)
        .filter(|&excess| excess > TOLERANCE * (1.0 + 1e-3 * size))
        .unwrap_or(0.0)
}

/// No bid and no link may prefer another dispatch at the prices that it faces.
fn require_best_response(mut apart: Program, x: &[f64], worths: &[f64], stop: &Stop) -> Result<()> {
    for ((column, &x), worth) in apart.columns.iter_mut().zip(x).zip(worths) {
        let cost = column.cost - worth;
        *column = match cost.abs() {
            margin if margin.is_nan() => Column::fixed(x),
            margin if margin <= TOLERANCE * worth.abs() => Column { cost: 0.0, ..*column },
            _ => Column { cost, ..*column },
        };
    }
    let best = Solver::sparse(apart.clone()).solve(stop)?.optimum();
    require(
        best.is_some_and(|best| excess_cost(&apart, x, apart.cost(&best.x)) == 0.0),
        NOT_SUPPORTED,
    )
}

/// price = energy price + the sum of dual x shift factor, with duals only on branches at a limit.
fn require_nodal_prices(
    model: &Model,
    dispatch: &Dispatch,
    branches: &[&LineResult],
    published: &Clearing,
) -> Result<()> {
    let mut duals = Vec::new();
    for (k, (branch, &flow)) in model.region.branches.iter().zip(&dispatch.flows).enumerate() {
        let shadow = branches[k].shadow_price[model.period];
        let is_at =
            |limit: f64| (flow - limit).abs() <= TOLERANCE * model.power_unit.max(flow.abs());
        match (is_at(branch.lower), is_at(branch.upper)) {
            _ if shadow == 0.0 => {}
            // A shadow price has no sign, and here the flow does not show it.
            (true, true) => return Ok(()),
            (false, false) => return require(false, NOT_SUPPORTED),
            (at_lower, _) => duals.push((k, if at_lower { shadow } else { -shadow })),
        }
    }
    let size = duals.iter().fold(model.price_unit, |size, (_, dual)| dual.abs().max(size));
    let congestion = model.power_flow.weighted_shift_factors(duals);
    let mut energy = vec![None; model.region.references.len()];
    let mut buses = model.region.buses.iter().zip(&model.region.island).zip(congestion);
    let consistent = buses.all(|((&bus, &island), congestion)| {
        published.buses[bus].price[model.period].is_none_or(|price| {
            let energy = *energy[island].get_or_insert(price - congestion);
            (energy + congestion - price).abs() <= TOLERANCE * size.max(price.abs())
        })
    });
    require(consistent, NOT_SUPPORTED)
}
