//! Why a market cannot clear: the least firm power to give up, found by clearing again with a value
//! on nothing else.

use std::collections::{BTreeMap, HashSet};

use super::cleared::Cleared;
use crate::base::error::{Error, FirmBid, Imbalance, Infeasibility, ReserveShortage, Result};
use crate::base::tolerance::{ELIMINATION, ROUGH, denoised};
use crate::formulation::{AngleForm, Constraint, Formulation, Kind, Snapshot, formulate, storage};
use crate::grid::Monitored;
use crate::market::{Block, Market};
use crate::solver::integer::{self, Effort};
use crate::solver::{Column, Outcome, Row, Stop, optional, rough};

/// With more blocks the near ties among them make an exact answer take minutes, and a rough one is given.
const MANY_BLOCKS: usize = 3000;

/// Beside 1 for firm power, so that a reserve is given up first.
const SHORTAGE_PRICE: f64 = 0.25;

struct Diagnosis<'a> {
    market: &'a Market,
    stop: &'a Stop,
    found: Infeasibility,
    /// Where each bus stands in `found`.
    buses: BTreeMap<usize, usize>,
    /// By bid, its greatest firm power where some of that side is given up.
    firm: BTreeMap<usize, f64>,
}

/// `infeasible` are the numbers of the market's formulations that have no dispatch, in order.
pub(super) fn diagnose(
    market: &Market,
    infeasible: &[usize],
    stop: &Stop,
) -> Result<Infeasibility> {
    let (market, unit) = (&relaxed(market), market.terms.units.power.clone());
    let found = Infeasibility { unit, ..Default::default() };
    let mut diagnosis =
        Diagnosis { market, stop, found, buses: BTreeMap::new(), firm: BTreeMap::new() };
    for (index, model) in formulate(market, stop)?.into_iter().enumerate() {
        if infeasible.binary_search(&index).is_ok() && !diagnosis.explain(model)? {
            return Err(Error::Numerical("the market is too near infeasible to tell".into()));
        }
    }
    let Diagnosis { mut found, buses, firm, .. } = diagnosis;
    for ids in [&mut found.lines, &mut found.outages] {
        let mut seen = HashSet::new();
        ids.retain(|id| seen.insert(id.clone()));
    }
    for (bid, power) in firm.into_iter().map(|(bid, power)| (&market.bids[bid], power)) {
        let largest = &mut found.buses[buses[&bid.bus]].firm_bids;
        *largest =
            FirmBid::largest(largest.drain(..).chain([FirmBid { id: bid.id.clone(), power }]));
    }
    Ok(found)
}

/// Only what was a hard constraint is still firm, and only that has a value.
fn relaxed(market: &Market) -> Market {
    let mut market = market.clone();
    for reserve in &mut market.terms.reserves {
        reserve.price.iter_mut().for_each(|price| price.values_mut().fill(0.0));
        reserve.shortage_price = reserve.price.is_none().then_some(SHORTAGE_PRICE);
    }
    for bid in &mut market.bids {
        bid.peak = None;
        bid.reserves.iter_mut().for_each(|offer| offer.price.values_mut().fill(0.0));
        for block in bid.blocks.values_mut().iter_mut().flatten() {
            let firm = block.price.is_none();
            *block = Block {
                price: Some(if firm { -block.side.sign() } else { 0.0 }),
                curvature: 0.0,
                firm,
                ..*block
            };
        }
        if let Some(storage) = &mut bid.storage {
            storage.firm_value = Some(f64::from(storage.firm_value.is_none()));
            storage.cycle_cost.values_mut().fill(0.0);
        }
        if let Some(ramps) = &mut bid.ramps {
            let price =
                ramps.forced_side().filter(|_| ramps.firm_price.is_none()).map(|side| -side.sign());
            ramps.firm_price = price.or(Some(0.0));
        }
    }
    market
}

impl Diagnosis<'_> {
    /// False if it shows nothing.
    fn explain(&mut self, model: Formulation) -> Result<bool> {
        // A rough answer that shows nothing may have spread a small shortfall too thinly.
        if model.has_only_balances()
            && model.snapshots[0].region.outages.is_empty()
            && model.variables.len() > MANY_BLOCKS
            && self.explain_roughly(&model)?
        {
            return Ok(true);
        }
        let Cleared { model, x, prices, binding, .. } = match Cleared::new(model, self.stop)? {
            Ok(cleared) => cleared,
            Err(model) => return self.add_overloaded(&model),
        };
        let (market, known) = (self.market, self.found.storage.len());
        let is_hard = |bid: usize| {
            market.bids[bid].storage.as_ref().is_some_and(|it| it.firm_value == Some(1.0))
        };
        let stores = storage::shortfalls(&model, market, &x).into_iter();
        self.found.storage.extend(stores.filter(|it| is_hard(it.0)).map(|it| it.1));
        let mut ramps = Vec::from_iter(binding.iter().filter_map(|key| match key {
            Constraint::Ramp { bid } => Some(market.bids[*bid].id.clone()),
            _ => None,
        }));
        ramps.dedup();
        self.found.ramps.extend(ramps);
        let is_short = self.add_shortages(&model, &x);
        let shown = model.snapshots.iter().zip(prices).filter(|(it, prices)| {
            let shows = self.describe(it, &x, &prices.shadow, 0.0);
            prices.outages.keys().for_each(|&flow| self.name(it, flow));
            shows
        });
        Ok(shown.count() > 0 || self.found.storage.len() > known || is_short)
    }

    /// Adds a flow's line, and any outage.
    fn name(&mut self, snapshot: &Snapshot, flow: Monitored) {
        let id = |branch: usize| {
            self.market.terms.network.lines[snapshot.region.branches[branch].line].id.clone()
        };
        self.found.lines.push(id(flow.branch));
        self.found.outages.extend(flow.outage.map(id));
    }

    /// False if every reserve is met. A requirement's last variable is its shortage.
    fn add_shortages(&mut self, model: &Formulation, x: &[f64]) -> bool {
        let mut is_short = false;
        for (key, row) in model.constraints.iter().zip(&model.program.rows) {
            let Constraint::Reserve { snapshot, reserve } = *key else { continue };
            let (reserve, all) = (&self.market.terms.reserves[reserve], &mut self.found.reserves);
            let short = row.entries.last().map_or(0.0, |it| x[it.0]) * model.scale.power;
            if reserve.shortage_price.is_some() && short > 0.0 {
                let at = all.iter().position(|it| it.id == reserve.id).unwrap_or_else(|| {
                    all.push(ReserveShortage {
                        id: reserve.id.clone(),
                        short: vec![0.0; self.market.periods()],
                    });
                    all.len() - 1
                });
                (all[at].short[model.snapshots[snapshot].period], is_short) = (short, true);
            }
        }
        is_short
    }

    fn explain_roughly(&mut self, model: &Formulation) -> Result<bool> {
        let snapshot = &model.snapshots[0];
        let AngleForm { program, first_limit } =
            AngleForm::new(snapshot, model.program.columns.clone());
        match optional("a rough diagnosis", rough(&program, self.stop))? {
            Some(Outcome::Optimal(near)) => {
                let spreads = snapshot.per_column(&near.duals).skip(snapshot.offers.len());
                let shadow = near.duals[first_limit..].iter().copied().chain(spreads).map(f64::abs);
                Ok(self.describe(snapshot, &near.x, &Vec::from_iter(shadow), ROUGH))
            }
            Some(_) => self.add_overloaded(model),
            None => Ok(false),
        }
    }

    /// False if it shows nothing. `shadow` is by carrier.
    fn describe(&mut self, snapshot: &Snapshot, x: &[f64], shadow: &[f64], noise: f64) -> bool {
        let (network, periods) = (&self.market.terms.network, self.market.periods());
        // Each hard constraint's offer, its firm power, and how much of that is given up.
        let firm = Vec::from_iter(snapshot.powers(x).filter_map(|(it, power)| match it.kind {
            Kind::Untaken if it.block.price != Some(0.0) => {
                Some((it, -it.block.full(), power.abs()))
            }
            _ => it.block.firm.then(|| (it, it.block.full(), it.block.quantity - power.abs())),
        }));
        let (mut missing, mut powers) =
            (vec![[0.0; 2]; snapshot.region.buses.len()], BTreeMap::<usize, f64>::new());
        firm.iter()
            .for_each(|&(it, power, left)| missing[it.bus][usize::from(power > 0.0)] += left);
        missing
            .iter_mut()
            .flatten()
            .for_each(|left| *left = denoised(*left, noise * snapshot.scale.power));
        for (offer, power, _) in
            firm.into_iter().filter(|it| missing[it.0.bus][usize::from(it.1 > 0.0)] > 0.0)
        {
            *powers.entry(offer.bid).or_default() += power;
        }
        for (bid, power) in powers {
            let greatest = self.firm.entry(bid).or_default();
            *greatest = if power.abs() > greatest.abs() { power } else { *greatest };
        }
        for (&bus, &[short, excess]) in
            snapshot.region.buses.iter().zip(&missing).filter(|it| *it.1 != [0.0; 2])
        {
            let at = *self.buses.entry(bus).or_insert_with(|| {
                self.found.buses.push(Imbalance::none(&network.buses[bus].id, periods));
                self.found.buses.len() - 1
            });
            let imbalance = &mut self.found.buses[at];
            (imbalance.short[snapshot.period], imbalance.excess[snapshot.period]) = (short, excess);
        }
        let (binding, known) =
            (snapshot.carriers().zip(shadow).filter(|it| *it.1 > noise), self.found.lines.len());
        self.found.lines.extend(binding.map(|(carrier, _)| carrier.id(network).into()));
        self.found.lines.len() > known || missing.iter().any(|missing| *missing != [0.0; 2])
    }

    /// Giving up all firm power is not enough where phase shifts, angle limits or a link's minimum fail.
    /// This adds the lines and links that are outside their limits in the dispatch that is least so.
    fn add_overloaded(&mut self, model: &Formulation) -> Result<bool> {
        let known = self.found.lines.len();
        for snapshot in &model.snapshots {
            let columns = snapshot.columns.iter().map(|&j| model.program.columns[j].weighted(0.0));
            let AngleForm { mut program, first_limit } =
                AngleForm::new(snapshot, columns.collect());
            for j in snapshot.offers.len()..snapshot.columns.len() {
                let Column { lower, upper, .. } =
                    std::mem::replace(&mut program.columns[j], Column::FREE);
                program.rows.push(Row { entries: vec![(j, 1.0)], lower, upper });
            }
            let (first_excess, excess) =
                (program.columns.len(), Column { cost: 1.0, lower: 0.0, ..Column::FREE });
            for row in first_limit..program.rows.len() {
                let over_and_under = [-1.0, 1.0].map(|sign| (program.add(excess), sign));
                program.rows[row].entries.extend(over_and_under);
            }
            let x =
                integer::solve(&program, &[], Effort::complete(self.stop))?.x.unwrap_or_default();
            let excesses = x.get(first_excess..).unwrap_or_default().chunks(2);
            let outside =
                snapshot.carriers().zip(excesses).filter(|(_, by)| by[0] + by[1] > ELIMINATION);
            self.found
                .lines
                .extend(outside.map(|(carrier, _)| carrier.id(&self.market.terms.network).into()));
        }
        if self.found.lines.len() == known {
            self.add_overloading_outages(model);
        }
        if self.found.lines.len() == known && model.is_sparse() {
            let cause = "or an `initial_power` needs some power to flow, and the bids' storage and ramps cannot keep that up";
            return Err(Error::invalid("network", cause));
        }
        Ok(self.found.lines.len() > known)
    }

    /// The outages that pass a limit when nobody trades, as they must if no dispatch avoids that.
    fn add_overloading_outages(&mut self, model: &Formulation) {
        let idle =
            Vec::from_iter(model.program.columns.iter().map(|it| 0f64.clamp(it.lower, it.upper)));
        for it in
            model.loadings(&idle).filter(|it| it.excess > 0.0 && it.limit.flow.outage.is_some())
        {
            self.name(&model.snapshots[it.limit.snapshot], it.limit.flow);
        }
    }
}
