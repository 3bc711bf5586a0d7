//! Where the backstop can always supply, an owner's power can be replaced by the backstop's, so the
//! tariffs bound every coalition's prices. `docs/error-bounds.md` has the proof.

use crate::base::tolerance::ROUNDING;
use crate::formulation::{Constraint, Formulation, Kind, Offer};
use crate::grid::Monitored;
use crate::market::Market;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::Row;

pub(super) struct Tariffs {
    /// The backstop's.
    pub bus: usize,
    /// By period.
    pub boxes: Vec<PriceBox>,
}

/// One period's prices in every coalition, in the solvers' unit.
#[derive(Clone, Copy)]
pub(super) struct PriceBox {
    pub lowest: f64,
    pub highest: f64,
    /// The most that the backstop pays.
    pub export: f64,
    /// Whether the backstop can take all that may be offered.
    pub exports_freely: bool,
    /// Whether charging can take an import to a limit, and whether that can be a limit between members.
    is_crowded: bool,
    pub is_crowded_within: bool,
    /// The value of the firm energy and the reserves that making room for an export might undo.
    pub shared: f64,
    /// What a unit more of the day's highest import costs.
    pub peak: f64,
    /// The most that it can cost to keep all that may be offered within the limits on export.
    overflow_cost: f64,
}

impl Tariffs {
    /// None unless the backstop is at one bus, and can supply all demand that cannot wait without meeting
    /// a limit. `owners` is by bid.
    pub fn of(market: &Market, model: &Formulation, owners: &[usize]) -> Option<Self> {
        let bus = bus_of_the_backstop(model, owners)?;
        let stores = market.bids.iter().map(|bid| bid.storage.as_ref());
        let charging =
            Vec::from_iter(stores.map(|it| it.map_or(0.0, |it| it.charging_share(model.hours))));
        let mut boxes = price_boxes(model, owners, bus, &charging)?;
        let is_traceable = model.is_flow_network_without_reserves() && !model.pays_to_produce();
        // A surplus that cannot be exported is traced back to a source, which saves at least nothing.
        if boxes.iter().any(|it| !it.exports_freely) {
            let is_cyclic = model.variables.iter().any(|it| it.kind == Kind::CyclicEnergy);
            (is_traceable && (!is_cyclic || model.snapshots.len() > 1)).then_some(())?;
            let awards = model.awards.iter().map(|it| &model.program.columns[it.column]);
            let shared = model.firm_energy_at_risk()
                + awards.map(|it| -it.cost.min(0.0) * it.upper).sum::<f64>();
            for it in boxes.iter_mut().filter(|it| !it.exports_freely) {
                (it.lowest, it.highest) = (it.lowest.min(0.0), it.highest.max(0.0));
                it.shared = shared;
            }
        }
        // Where an import cannot grow, a store charges less, and the backstop makes that up in another period.
        if boxes.iter().any(|it| it.is_crowded) {
            let is_plain = model.awards.is_empty()
                && model.firm_energy_at_risk() == 0.0
                && model.constraints.iter().all(|key| key.family().allows_delay);
            (is_traceable && is_plain && boxes[0].peak == 0.0).then_some(())?;
            let dearest = boxes.iter().map(|it| it.highest).fold(0.0, f64::max);
            let may_hold_more = |j: usize| {
                let must_charge = model.variables[j].bid.is_some_and(|bid| charging[bid] > 0.0);
                must_charge || model.program.columns[j].lower < 0.0
            };
            let retained = model.carried_energy().filter(|it| may_hold_more(it.0)).map(|it| it.1);
            let dearest = dearest / retained.product::<f64>();
            boxes.iter_mut().filter(|it| it.is_crowded).for_each(|it| it.highest = dearest);
        }
        Some(Self { bus, boxes })
    }

    /// The most that the lines can cost any group, whatever others have put on them. None if an import can meet a limit.
    pub fn most_crowding(&self) -> Option<f64> {
        let shared = self.boxes.iter().map(|it| it.shared).fold(0.0, f64::max);
        let costs = self.boxes.iter().map(|it| (!it.is_crowded).then_some(it.overflow_cost));
        Some(shared + costs.sum::<Option<f64>>()?)
    }
}

/// None unless the network is radial, the backstop only has blocks at one bus, and only the network and
/// the peak tie owners together.
fn bus_of_the_backstop(model: &Formulation, owners: &[usize]) -> Option<usize> {
    let owner = |j: usize| Some(owners[model.variables[j].bid?]);
    let offers = model.snapshots.iter().flat_map(|it| it.placed_offers());
    let mut backstop = offers.filter(|(j, _)| owner(*j) == Some(BACKSTOP));
    let bus = backstop.clone().next()?.1.bus;
    let is_plain = backstop.all(|(_, it)| it.bus == bus && it.kind == Kind::Block);
    let has_one_owner = |row: &Row| {
        row.entries
            .iter()
            .all(|it| owner(it.0) == owner(row.entries[0].0) && owner(it.0) != Some(BACKSTOP))
    };
    let mut rows = model.program.rows[..model.first_network_row()].iter().zip(&model.constraints);
    let are_private = rows.all(|(row, key)| key.family().is_in_tariffs || has_one_owner(row));
    let is_radial = model.has_radial_limits() && model.snapshots[0].region.transfers.is_empty();
    (is_plain && are_private && is_radial).then_some(bus)
}

/// The backstop's own prices, and which limits the members can reach. By bid, `charging` is the share
/// of a store's rating that cannot wait.
fn price_boxes(
    model: &Formulation,
    owners: &[usize],
    bus: usize,
    charging: &[f64],
) -> Option<Vec<PriceBox>> {
    let variables = model.program.columns.iter().zip(&model.variables);
    let peak = variables.filter(|it| it.1.kind == Kind::Peak).map(|it| it.0.cost).sum();
    // The sum over the members' sells, over their buys, and over the buys that cannot wait.
    let totals = |offers: &[Offer], weight: &dyn Fn(&Offer) -> f64| {
        offers.iter().filter(|it| owners[it.bid] != BACKSTOP).fold([0.0; 3], |sum, it| {
            let (sells, buys) = (it.block.full().max(0.0), it.block.full().min(0.0));
            let urgent = if it.kind == Kind::StoragePower { charging[it.bid] } else { 1.0 };
            [0, 1, 2].map(|k| sum[k] + weight(it) * [sells, buys, urgent * buys][k])
        })
    };
    let mut boxes = Vec::new();
    for snapshot in &model.snapshots {
        let grid = snapshot.placed_offers().filter(|it| owners[it.1.bid] == BACKSTOP);
        let grid = Vec::from_iter(grid.map(|it| &model.program.columns[it.0]));
        let [sells, buys] =
            grid.iter().fold([0.0; 2], |sum, it| [sum[0] + it.upper, sum[1] - it.lower]);
        let [supply, demand, firm] = totals(&snapshot.offers, &|_| model.scale.power.recip())
            .map(|it| it.abs() * (1.0 - ROUNDING));
        let costs = || grid.iter().map(|it| it.cost);
        (sells >= firm).then_some(())?;
        boxes.push(PriceBox {
            lowest: costs().reduce(f64::min).unwrap_or(0.0),
            highest: costs().reduce(f64::max).unwrap_or(0.0),
            export: grid.iter().filter(|it| it.lower < 0.0).fold(0.0, |most, it| it.cost.max(most)),
            exports_freely: buys >= supply,
            is_crowded: sells < demand,
            is_crowded_within: false,
            shared: 0.0,
            peak,
            overflow_cost: 0.0,
        });
    }
    for key in &model.constraints {
        match *key {
            Constraint::Access { snapshot, .. } => boxes[snapshot].exports_freely = false,
            Constraint::Limit { snapshot: index, flow: Monitored { branch, .. } } => {
                let (snapshot, prices) = (&model.snapshots[index], &mut boxes[index]);
                let (factors, bounds) =
                    (snapshot.power_flow.shift_factors(branch), &snapshot.region.branches[branch]);
                let crossing = |it: &Offer| (factors[it.bus] - factors[bus]).round();
                let flows = totals(&snapshot.offers, &crossing);
                let [supply_fits, demand_fits, firm_fits] =
                    flows.map(|flow| (bounds.lower..=bounds.upper).contains(&flow));
                firm_fits.then_some(())?;
                let mut members = snapshot.offers.iter().filter(|it| owners[it.bid] != BACKSTOP);
                let is_between_members = members.any(|it| crossing(it) == 0.0);
                prices.exports_freely &= supply_fits;
                prices.is_crowded |= !demand_fits;
                prices.is_crowded_within |= !demand_fits && is_between_members;
                let overflow =
                    (flows[0] - flows[0].clamp(bounds.lower.min(0.0), bounds.upper.max(0.0))).abs();
                let price =
                    if is_between_members { prices.highest.max(0.0) + peak } else { prices.export };
                prices.overflow_cost += price * overflow / model.scale.power;
            }
            _ => {}
        }
    }
    Some(boxes)
}
