//! Where many either-or pairs matter, each coalition would be a hard mixed-integer program. Then its
//! value is that of a linear one, which is never further from it than a proven amount.

use super::tariffs::PriceBox;
use crate::clearing::Cleared;
use crate::formulation::{Constraint, Formulation, Kind, backstop, storage};
use crate::market::Market;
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
    let (mut stores, mut meters): (Vec<Pair>, Vec<Pair>) = pairs
        .drain(..)
        .partition(|pair| model.variables[pair.columns[0]].kind == Kind::StoragePower);
    // Power that a battery does not burn must go somewhere, and this is the most that a unit of that costs.
    // The backstop takes it, or else it is traced back to where it was produced.
    // Ramps and reserves depend on its net power, so under them it may have to burn.
    let is_held = |key: &Constraint| matches!(key, Constraint::Ramp { .. } | Constraint::Headroom);
    let is_free = !model.constraints.iter().any(is_held);
    let tariffs = tariffs.filter(|boxes| is_free && boxes.iter().all(|it| it.shared == 0.0));
    let sells = model
        .program
        .columns
        .iter()
        .zip(&model.variables)
        .filter(|it| it.0.upper > 0.0 && it.1.kind == Kind::Block);
    let lowest = sells.fold(0.0, |lowest, it| it.0.cost.min(lowest));
    let disposal = |pair: &Pair| -tariffs.map_or(lowest, |boxes| boxes[pair.group].lowest).min(0.0);
    stores.retain(|pair| tariffs.is_none() || disposal(pair) > 0.0);
    let mut relaxed = Relaxed::default();
    if cleared.is_some()
        && stores.len() > FEW_STORAGE_PAIRS
        && stores.iter().any(|pair| disposal(pair) > 0.0)
    {
        let is_traced = tariffs.is_some() || (model.is_flow_network() && model.has_radial_limits());
        for pair in &stores {
            let store = model.variables[pair.columns[0]]
                .bid
                .and_then(|bid| market.bids[bid].storage.as_deref());
            relaxed.most_change +=
                store.map_or(0.0, |it| storage::relax(model, pair, it)) * disposal(pair);
        }
        if !is_traced {
            relaxed.most_change =
                model.program.columns.iter().map(|it| it.size() * it.cost.abs()).sum();
        }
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
    *pairs = [stores, meters].concat();
    Relaxed { most_change: relaxed.most_change * model.money(), ..relaxed }
}
