//! energy = retention x the energy before + hours x (efficiency_in x charging - discharging / efficiency_out)
//!
//! The variables are the energy above what the store would hold if it stayed idle, so all zeros is an
//! idle day. Where it must hold more than that, the firm part is a variable of its own, with a value.

use std::collections::BTreeMap;

use crate::base::error::Uncharged;
use crate::base::tolerance::{ELIMINATION, ROUNDING};
use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::market::{Market, Side, Storage};
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Row};

/// For each period, the variables whose sum is the energy at its end: a free one, and any firm one.
pub(super) type Energies = Vec<Vec<usize>>;

pub(in crate::formulation) fn add(
    model: &mut Formulation,
    market: &Market,
    bid: usize,
) -> Energies {
    let Some(storage) = market.bids[bid].storage.as_deref() else { return Vec::new() };
    let energy = add_energies(model, storage, bid);
    model.forces_discharge |= storage.cyclic || !storage.energy.values().is_sorted();
    for t in elimination_order(energy.len()) {
        let power = model.snapshots[t].offers_of(bid).filter(|it| it.1.kind == Kind::StoragePower);
        // Charging is negative, as every buy is.
        let mut terms = Vec::from_iter(power.map(|(j, offer)| match offer.block.side {
            Side::Buy => (j, storage.efficiency_in),
            Side::Sell => (j, storage.efficiency_out.recip()),
        }));
        // Doing both at once would burn energy, unless the round trip loses none.
        if let [(discharging, out), (charging, into)] = terms[..]
            && into < out
        {
            model.pairs.push(Pair { columns: [discharging, charging], group: t });
        }
        let before =
            if t > 0 { Some(&energy[t - 1]) } else { energy.last().filter(|_| storage.cyclic) };
        terms.extend(before.into_iter().flatten().map(|&j| (j, -storage.retention)));
        terms.extend(energy[t].iter().map(|&j| (j, 1.0)));
        model.add_constraint(Constraint::StorageLevel, Row::summed(terms, 0.0, 0.0));
    }
    energy
}

fn add_energies(model: &mut Formulation, storage: &Storage, bid: usize) -> Energies {
    let (scale, hours, last) = (model.scale, model.hours, model.snapshots.len() - 1);
    let between = |lower: f64, upper: f64| scale.between(lower / hours, upper / hours);
    let energy = storage.levels().enumerate().map(|(t, level)| {
        let kind =
            if storage.cyclic && t == last { Kind::CyclicEnergy } else { Kind::StoredEnergy };
        let free =
            between((level.least - level.idle).min(0.0), level.most - level.least.max(level.idle));
        let firm = (level.firm() > 0.0).then(|| match storage.firm_value {
            Some(value) => Column { cost: -value / scale.price, ..between(0.0, level.firm()) },
            None => between(level.firm(), level.firm()),
        });
        let columns = [(kind, free)].into_iter().chain(firm.map(|firm| (Kind::StoredEnergy, firm)));
        columns.map(|(kind, column)| model.add_variable(Some(bid), t, kind, column)).collect()
    });
    energy.collect()
}

/// Relaxes a pair to its convex hull: discharging / its rating + charging / its rating <= 1. Returns
/// the most power that it can then lose in that period.
pub(crate) fn relax(model: &mut Formulation, pair: &Pair, storage: &Storage) -> f64 {
    let [out, into] = pair.columns.map(|j| model.program.columns[j].size());
    let entries = vec![(pair.columns[0], out.recip()), (pair.columns[1], -into.recip())];
    model.add_constraint(
        Constraint::StorageHull,
        Row { entries, lower: f64::NEG_INFINITY, upper: 1.0 },
    );
    let kept = storage.efficiency_in * storage.efficiency_out;
    (1.0 - kept) * into * out / (out + kept * into)
}

/// Every other period first, and so on: eliminated in this order, a chain of rows fills in least.
pub(super) fn elimination_order(periods: usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..periods);
    order.sort_by_key(|t| t.trailing_ones());
    order
}

/// By bid and by period, the variables of the energy above the idle level.
pub(crate) fn energy_columns(model: &Formulation) -> BTreeMap<usize, Vec<Vec<usize>>> {
    let mut all = BTreeMap::new();
    for (j, variable) in model.variables.iter().enumerate() {
        if let (Some(bid), Kind::StoredEnergy | Kind::CyclicEnergy) = (variable.bid, variable.kind)
        {
            let periods = all.entry(bid).or_insert_with(|| vec![Vec::new(); model.snapshots.len()]);
            periods[variable.snapshot as usize].push(j);
        }
    }
    all
}

/// Each bid with storage, and the energy that it holds at the end of each period.
pub(crate) fn states_of_charge(
    model: &Formulation,
    market: &Market,
    x: &[f64],
) -> Vec<(usize, Vec<f64>)> {
    let store = |(bid, periods): (usize, Vec<Vec<usize>>)| {
        let levels = market.bids[bid].storage.iter().flat_map(|storage| storage.levels());
        let states = levels.zip(periods).map(|(level, columns)| {
            let state = level.idle
                + columns.iter().map(|&j| x[j]).sum::<f64>() * model.scale.power * model.hours;
            let mut exact = [0.0, level.idle, level.least, level.most].into_iter();
            exact.find(|exact| (state - exact).abs() <= ROUNDING * level.most).unwrap_or(state)
        });
        (bid, states.collect())
    };
    energy_columns(model).into_iter().map(store).collect()
}

/// Each store that falls below its `final`, or its `minimum`, with its bid.
pub(crate) fn shortfalls(
    model: &Formulation,
    market: &Market,
    x: &[f64],
) -> Vec<(usize, Uncharged)> {
    let (noise, mut found) = (ELIMINATION * model.scale.power * model.hours, Vec::new());
    for (bid, states) in states_of_charge(model, market, x) {
        let Some(storage) = &market.bids[bid].storage else { continue };
        let lacks =
            Vec::from_iter(storage.levels().zip(states).map(|(level, state)| level.least - state));
        for field in ["minimum", "final"] {
            let periods =
                (0..lacks.len()).filter(|&t| lacks[t] > noise && storage.binding_field(t) == field);
            let Some(short) = periods.clone().map(|t| lacks[t]).reduce(f64::max) else { continue };
            let periods = periods.filter(|_| field == "minimum").map(|t| t + 1).collect();
            found.push((bid, Uncharged { id: market.bids[bid].id.clone(), short, periods }));
        }
    }
    found
}
