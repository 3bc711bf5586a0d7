//! Taking up a clearing that was published, perhaps by another version, so that it can be settled.
//!
//! People have acted on its dispatch and prices. Among equally good ones this version may choose
//! others, so the published ones replace them, once they are shown to be feasible and optimal.

use std::collections::BTreeMap;

use super::cleared::Cleared;
use super::optimiser::{DOUBT, Optimiser};
use super::result::Clearing;
use super::warnings::SCHEDULE_GAP;
use crate::base::by_id;
use crate::base::error::{Error, Result};
use crate::base::tolerance::{AGREEMENT, FEASIBILITY, TIE, denoised};
use crate::formulation::{Formulation, Snapshot, storage};
use crate::grid::Monitored;
use crate::market::Market;
use crate::solver::{Column, Problem, Row, Solver, Stop};

const NOT_FEASIBLE: &str = "breaks a balance, a limit or a bid";
const NOT_OPTIMAL: &str = "has less than the best welfare";
const NOT_SUPPORTED: &str = "has prices that do not support its dispatch";

/// `parts` are this version's optimum, and `own` their clearing.
pub(crate) fn adopt(
    market: &Market,
    parts: &mut [Cleared],
    own: &Clearing,
    published: &Clearing,
    stop: &Stop,
) -> Result<()> {
    if (&own.bids, &own.buses, &own.reserves)
        == (&published.bids, &published.buses, &published.reserves)
    {
        return Ok(());
    }
    require(outline(own) == outline(published), "is not of this market's bids and network")?;
    let may_have_a_gap = published.warnings.iter().any(|warning| warning.code == SCHEDULE_GAP);
    for Cleared { model, x, prices, gap, .. } in parts {
        let adopted = dispatch(market, model, published, stop)?;
        let mut faced = vec![0.0; x.len()];
        for (snapshot, prices) in model.snapshots.iter().zip(prices.iter_mut()) {
            prices.at_bus = snapshot
                .region
                .buses
                .iter()
                .map(|&bus| published.buses[bus].price[snapshot.period])
                .collect();
            prices.shadow = snapshot
                .carriers()
                .map(|it| published.carrier(it).shadow_price[snapshot.period])
                .collect();
            for (index, (given, it)) in
                market.terms.reserves.iter().zip(&published.reserves).enumerate()
            {
                let buyers = given.price.as_ref().map_or(0.0, |price| *price.at(snapshot.period));
                prices.reserves.insert(index, it.price[snapshot.period] - buyers);
            }
            require_nodal_prices(snapshot, &adopted, &prices.at_bus, published)?;
            let at_bus = Vec::from_iter(
                prices.at_bus.iter().map(|it| it.unwrap_or(f64::NAN) / model.scale.price),
            );
            snapshot
                .columns
                .iter()
                .zip(snapshot.per_column(&at_bus))
                .for_each(|(&j, price)| faced[j] = price);
        }
        for award in &model.awards {
            faced[award.column] =
                prices[award.snapshot].of_offer(award.offer(market)) / model.scale.price;
        }
        // One that was proven best must be no worse than the schedule that was found now.
        let least = model.program.cost(x) - if may_have_a_gap { *gap / model.money() } else { 0.0 };
        *gap = excess_cost(&model.program, &adopted, least) * model.money();
        require(may_have_a_gap || *gap == 0.0, NOT_OPTIMAL)?;
        require_best_response(model, &adopted, &faced, stop)?;
        *x = adopted;
    }
    Ok(())
}

fn refusal(reason: &str) -> Error {
    Error::invalid("clearing", format!("the stored clearing {reason}, so it is not settled"))
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    holds.then_some(()).ok_or_else(|| refusal(otherwise))
}

/// Each id, with the lengths of its lists.
fn outline(clearing: &Clearing) -> Vec<(&String, [usize; 2])> {
    let bids = clearing
        .bids
        .iter()
        .map(|it| (&it.id, [it.power.len(), it.state_of_charge.as_ref().map_or(0, Vec::len)]));
    let buses = clearing.buses.iter().map(|it| (&it.id, [it.price.len(), it.energy.len()]));
    let lines = clearing
        .lines
        .iter()
        .chain(&clearing.links)
        .map(|it| (&it.id, [it.flow.len(), it.shadow_price.len()]));
    let awards =
        clearing.bids.iter().flat_map(|it| &it.reserves).map(|it| (&it.id, [it.quantity.len(); 2]));
    let reserves = clearing.reserves.iter().map(|it| (&it.id, [it.price.len(), it.quantity.len()]));
    bids.chain(buses).chain(lines).chain(awards).chain(reserves).collect()
}

/// The cheapest point that has the published powers, energies, awards and flows on links.
fn dispatch(
    market: &Market,
    model: &Formulation,
    published: &Clearing,
    stop: &Stop,
) -> Result<Vec<f64>> {
    let mut sums: Vec<(Vec<usize>, f64)> = Vec::new();
    for snapshot in &model.snapshots {
        for offers in snapshot.offers.chunk_by(|a, b| a.bid == b.bid) {
            let (bid, columns) = (offers[0].bid, snapshot.offers_of(offers[0].bid).map(|it| it.0));
            sums.push((
                columns.collect(),
                published.bids[bid].power[snapshot.period] - snapshot.hard_power_of(bid),
            ));
        }
        for (link, &j) in
            snapshot.region.transfers.iter().zip(&snapshot.columns[snapshot.offers.len()..])
        {
            sums.push((vec![j], published.carrier(link.carrier).flow[snapshot.period]));
        }
    }
    for (bid, periods) in storage::energy_columns(model) {
        let levels = market.bids[bid].storage.iter().flat_map(|it| it.levels());
        let states = published.bids[bid].state_of_charge.iter().flatten().zip(levels);
        sums.extend(
            periods
                .into_iter()
                .zip(states.map(|(state, level)| (state - level.idle) / model.hours)),
        );
    }
    let mut awards = BTreeMap::<_, Vec<usize>>::new();
    for award in &model.awards {
        for &reserve in &award.offer(market).reserves {
            let key = (
                award.bid,
                &market.terms.reserves[reserve].id,
                model.snapshots[award.snapshot].period,
            );
            awards.entry(key).or_default().push(award.column);
        }
    }
    for ((bid, id, period), columns) in awards {
        let held = published.bids[bid].reserves.iter().find(|it| it.id == *id);
        sums.push((columns, held.map_or(0.0, |it| it.quantity[period])));
    }
    // The numbers of another version may miss a row by its own slack.
    for slack in [0.0, DOUBT * FEASIBILITY] {
        let mut optimiser = Optimiser::new(model, stop);
        optimiser.solver.sparse = true;
        for (columns, sum) in sums.iter().map(|(columns, sum)| (columns, sum / model.scale.power)) {
            optimiser.solver.add_row(Row::summed(
                columns.iter().map(|&j| (j, 1.0)),
                sum - slack,
                sum + slack,
            ));
        }
        if let Some((x, _)) = optimiser.best_point()? {
            return Ok(x);
        }
    }
    Err(refusal(NOT_FEASIBLE))
}

/// How much more than `least` the point costs. Rounding counts as nothing.
fn excess_cost(program: &Problem, x: &[f64], least: f64) -> f64 {
    let size: f64 =
        program.columns.iter().zip(x).map(|(it, &x)| (it.marginal_cost(x) * x).abs()).sum();
    denoised((program.cost(x) - least).max(0.0), AGREEMENT + TIE * size)
}

/// No bid and no link may prefer another dispatch at the prices that it faces, which are NaN where
/// there is none. They are those of a program in which any idle side of a pair may have been closed.
fn require_best_response(model: &Formulation, x: &[f64], faced: &[f64], stop: &Stop) -> Result<()> {
    let at_prices = model.program.columns.iter().zip(x).zip(faced).map(|((column, &x), price)| {
        match price.is_nan() {
            true => Column::fixed(x),
            false => {
                Column { cost: denoised(column.cost - price, AGREEMENT * price.abs()), ..*column }
            }
        }
    });
    let mut apart = Problem {
        columns: at_prices.collect(),
        rows: model.program.rows[..model.first_network_row()].into(),
    };
    let idle = model.pairs.iter().flat_map(|pair| pair.columns).filter(|&j| x[j] == 0.0);
    idle.for_each(|j| apart.columns[j] = Column::fixed(0.0));
    let best = Solver::sparse(apart.clone()).solve(stop)?.optimum();
    require(
        best.is_some_and(|best| excess_cost(&apart, x, apart.cost(&best.x)) == 0.0),
        NOT_SUPPORTED,
    )
}

/// price = energy price + the sum of dual x PTDF, with duals only on branches at a limit.
fn require_nodal_prices(
    snapshot: &Snapshot,
    x: &[f64],
    prices: &[Option<f64>],
    published: &Clearing,
) -> Result<()> {
    let (region, flows, mut duals) = (&snapshot.region, snapshot.flows(x), BTreeMap::new());
    let line = |branch: usize| &published.lines[region.branches[branch].line];
    let branch = |id: &str| {
        region.branches.binary_search_by(|it| by_id(&published.lines[it.line].id, id)).ok()
    };
    let intact =
        (0..region.branches.len()).map(|it| (Monitored::intact(it), &line(it).shadow_price));
    let outages = published.outages.iter().filter_map(|it| {
        let outage =
            branch(&it.outage).filter(|outage| region.outages.binary_search(outage).is_ok())?;
        Some((Monitored { branch: branch(&it.line)?, outage: Some(outage) }, &it.shadow_price))
    });
    for (monitored, shadows) in intact.chain(outages) {
        let shadow = shadows.get(snapshot.period).copied().unwrap_or(0.0);
        let flow: f64 =
            snapshot.power_flow.terms(monitored).iter().map(|&(k, a)| a * flows[k]).sum();
        let is_at =
            |limit: f64| (flow - limit).abs() <= AGREEMENT * snapshot.scale.power.max(flow.abs());
        match region.bounds(monitored).map(is_at) {
            _ if shadow == 0.0 => {}
            // A shadow price has no sign, and here the flow does not show it.
            [true, true] => return Ok(()),
            [false, false] => return Err(refusal(NOT_SUPPORTED)),
            [at_lower, _] => _ = duals.insert(monitored, if at_lower { shadow } else { -shadow }),
        }
    }
    let size = duals.iter().fold(snapshot.scale.price, |size, (_, dual)| dual.abs().max(size));
    let duals = snapshot.branch_duals(&duals);
    let mut energy = vec![None; region.references.len()];
    let mut buses =
        prices.iter().zip(&region.island).zip(snapshot.power_flow.weighted_shift_factors(duals));
    let consistent = buses.all(|((price, &island), congestion)| {
        price.is_none_or(|price| {
            let energy = *energy[island].get_or_insert(price - congestion);
            (energy + congestion - price).abs() <= AGREEMENT * size.max(price.abs())
        })
    });
    require(consistent, NOT_SUPPORTED)
}
