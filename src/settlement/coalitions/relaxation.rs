//! Where many either-or pairs matter, each coalition would be a hard mixed-integer program. Then its
//! value is that of a linear one, which is never further from it than a proven amount.
//! `docs/error-bounds.md` has the proof.

use std::collections::HashMap;

use super::tariffs::PriceBox;
use crate::clearing::Cleared;
use crate::formulation::{Formulation, Kind, Snapshot, backstop, storage};
use crate::market::{Market, Side};
use crate::solver::exclusive::Pair;

/// So many pairs of batteries, and periods of a meter, are still searched for each coalition.
const FEW_STORAGE_PAIRS: usize = 32;
const FEW_METER_PERIODS: usize = 6;

#[derive(Default)]
pub(in crate::settlement) struct Relaxed {
    /// The batteries' pairs that were relaxed to their convex hulls.
    pub pairs: Vec<Pair>,
    /// Whether meters were held to the prices of their cleared directions.
    pub fixes_meters: bool,
    /// The most that all this changes any coalition's value by, in money.
    pub most_change: f64,
}

/// Takes from `pairs` those that cannot matter, and with the `cleared` schedule those that are too many.
pub(super) fn relax(
    market: &Market,
    model: &mut Formulation,
    pairs: &mut Vec<Pair>,
    tariffs: Option<&[PriceBox]>,
    cleared: Option<&Cleared>,
) -> Relaxed {
    let [mut stores, mut meters] = [Kind::StoragePower, Kind::Block].map(|kind| {
        Vec::from_iter(pairs.extract_if(.., |pair| model.variables[pair.columns[0]].kind == kind))
    });
    let is_free = model.constraints.iter().all(|key| key.family().allows_disposal);
    let tariffs = tariffs.filter(|boxes| is_free && boxes.iter().all(|it| it.shared == 0.0));
    // What the backstop asks for taking a unit of energy.
    let disposal = |boxes: &[PriceBox], pair: &Pair| (-boxes[pair.group].lowest).max(0.0);
    stores.retain(|pair| tariffs.is_none_or(|boxes| disposal(boxes, pair) > 0.0));
    let mut relaxed = Relaxed::default();
    if cleared.is_some()
        && stores.len() > FEW_STORAGE_PAIRS
        && (tariffs.is_some() || !paid_supply(model).is_empty())
    {
        let storage_of = |model: &Formulation, pair: &Pair| {
            let bid = model.variables[pair.columns[0]].bid.expect("a battery is a bid's");
            market.bids[bid].storage.as_deref().expect("the pair is a battery's")
        };
        let burned = Vec::from_iter(
            stores.iter().map(|pair| storage::relax(model, pair, storage_of(model, pair))),
        );
        let burning = stores.iter().zip(burned);
        relaxed.most_change = match tariffs {
            Some(boxes) => burning.map(|(pair, power)| power * disposal(boxes, pair)).sum(),
            None if model.is_flow_network() && model.has_radial_limits() => {
                worth_of_stored_supply(market, model, burning) + model.firm_energy_at_risk()
            }
            None => model.program.columns.iter().map(|it| it.size() * it.cost.abs()).sum(),
        };
        relaxed.pairs = std::mem::take(&mut stores);
    }
    let periods = meters.chunk_by(|a, b| a.group == b.group).count();
    if let Some(cleared) = cleared.filter(|_| periods > FEW_METER_PERIODS) {
        let (regimes, meters) =
            (backstop::regimes(&model.program, &meters), std::mem::take(&mut meters));
        for j in meters.iter().flat_map(|pair| pair.columns) {
            let (period, bid) = (
                model.variables[j].snapshot as usize,
                model.variables[j].bid.map(|bid| &market.bids[bid]),
            );
            let is_its_meter = |other: usize| {
                bid.is_some_and(|bid| {
                    market.bids[other].backstop && market.bids[other].bus == bid.bus
                })
            };
            let powers = cleared.model.snapshots[period].powers(&cleared.x);
            let exports =
                powers.filter(|it| is_its_meter(it.0.bid)).map(|it| it.1).sum::<f64>() < 0.0;
            let (column, cost) =
                (&mut model.program.columns[j], regimes[usize::from(exports)].columns[j].cost);
            relaxed.most_change +=
                (cost - std::mem::replace(&mut column.cost, cost)).abs() * column.size();
        }
        relaxed.fixes_meters = true;
    }
    pairs.extend([stores, meters].concat());
    Relaxed { most_change: relaxed.most_change * model.money(), ..relaxed }
}

/// The variables of the blocks that are paid to produce.
fn paid_supply(model: &Formulation) -> Vec<usize> {
    let is_paid = |&j: &usize| {
        let column = &model.program.columns[j];
        model.variables[j].kind == Kind::Block && column.upper > 0.0 && column.cost < 0.0
    };
    (0..model.variables.len()).filter(is_paid).collect()
}

/// The most that sources are paid for the power that enters batteries, in the solvers' unit.
///
/// Burned energy may have passed through any number of lossy batteries, so its size does not bound what
/// its source produced. But it entered the first of them in the period in which it was produced.
/// `burning` has each relaxed pair, with the most power that it can burn.
fn worth_of_stored_supply<'a>(
    market: &Market,
    model: &Formulation,
    burning: impl Iterator<Item = (&'a Pair, f64)>,
) -> f64 {
    let burned = HashMap::<_, _>::from_iter(burning.map(|(pair, power)| (pair.columns[1], power)));
    let intake_in = |snapshot: &Snapshot| {
        let charging = snapshot
            .placed_offers()
            .filter(|(_, it)| (it.kind, it.block.side) == (Kind::StoragePower, Side::Buy));
        let intakes = charging.filter_map(|(j, offer)| {
            let storage = market.bids[offer.bid].storage.as_deref()?;
            let filling = storage.energy.at(snapshot.period) / storage.efficiency_in / model.hours;
            let most = filling / model.scale.power + burned.get(&j).unwrap_or(&0.0);
            Some(model.program.columns[j].size().min(most))
        });
        intakes.sum::<f64>()
    };
    let mut intakes = Vec::from_iter(model.snapshots.iter().map(intake_in));
    let (mut sources, columns) = (paid_supply(model), &model.program.columns);
    sources.sort_by(|&a, &b| columns[a].cost.total_cmp(&columns[b].cost));
    let paid = sources.into_iter().map(|j| {
        let intake = &mut intakes[model.variables[j].snapshot as usize];
        let taken = columns[j].upper.min(*intake);
        *intake -= taken;
        -columns[j].cost * taken
    });
    paid.sum()
}
