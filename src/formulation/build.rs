//! A market as formulations: one for each region and period, or one for a region's whole day where
//! storage, ramps or a peak charge tie its periods together.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::devices::{backstop, blocks, limits, peak, ramps, reserves, storage};
use super::model::Formulation;
use super::network::snapshot::{Snapshot, power_flow};
use super::offer::{Offer, Scale};
use crate::base::error::Result;
use crate::grid::{self, Region};
use crate::market::Market;
use crate::solver::Stop;

/// The equations of one region in the periods of `snapshots`.
fn build(market: &Market, snapshots: Vec<Snapshot>, coupling_bids: Vec<usize>) -> Formulation {
    let scale = Scale::of(snapshots.iter().flat_map(|it| it.offers.iter().chain(&it.hard)));
    let mut model = Formulation { coupling_bids, ..Formulation::new(scale, market.hours()) };
    snapshots.into_iter().for_each(|snapshot| _ = model.add_snapshot(snapshot));
    let reserving = reserves::providers(market, &model.snapshots[0].region);
    for bid in BTreeSet::from_iter(reserving.chain(model.coupling_bids.iter().copied())) {
        let energies = storage::add(&mut model, market, bid);
        reserves::add(&mut model, market, bid, &energies);
        ramps::add(&mut model, market, bid);
        peak::add(&mut model, market, bid);
    }
    let region = model.snapshots[0].region.clone();
    for ((bus, _), bids) in market.limited_owners() {
        if region.buses.binary_search(&bus).is_ok() {
            limits::add(&mut model, market, &bids);
        }
    }
    backstop::add(&mut model, market);
    #[cfg(test)]
    super::made_up::add(&mut model, market);
    (0..model.snapshots.len()).for_each(|snapshot| model.add_balances(snapshot));
    reserves::add_requirements(&mut model, market);
    model
}

/// Those of separate periods come first.
pub(crate) fn formulate(market: &Market, stop: &Stop) -> Result<Vec<Formulation>> {
    let network = &market.terms.network;
    let (regions, places) = grid::regions(&market.terms, 0);
    let mut regions: Vec<Arc<Region>> = regions.into_iter().map(Arc::new).collect();
    let power_flows =
        regions.iter().map(|it| power_flow(it, network, stop)).collect::<Result<Vec<_>>>()?;
    let mut days: Vec<(Vec<Snapshot>, Vec<usize>)> =
        regions.iter().map(|_| Default::default()).collect();
    for (index, bid) in market.bids.iter().enumerate().filter(|(_, bid)| bid.couples_periods()) {
        days[places[bid.bus].0].1.push(index);
    }
    for period in 0..market.periods() {
        stop.check()?;
        if period > 0 && network.varies() {
            regions = grid::regions(&market.terms, period).0.into_iter().map(Arc::new).collect();
        }
        let mut offers = vec![Vec::new(); regions.len()];
        for (index, bid) in market.bids.iter().enumerate() {
            let (region, bus) = places[bid.bus];
            offers[region].extend(blocks::offers(bid, index, bus, period));
        }
        for (k, mut offers) in offers.into_iter().enumerate() {
            backstop::cut_to_size(market, &regions[k], &mut offers);
            days[k].0.push(Snapshot::new(
                period,
                regions[k].clone(),
                power_flows[k].clone(),
                offers,
            ));
        }
    }
    let (apart, coupled): (Vec<_>, Vec<_>) =
        days.into_iter().partition(|(_, bids)| bids.is_empty());
    let apart = apart.into_iter().flat_map(|(day, _)| day).map(|period| (vec![period], Vec::new()));
    Ok(apart.chain(coupled).map(|(snapshots, bids)| build(market, snapshots, bids)).collect())
}

/// The same region and periods with other offers, which must still be in their bids' order.
pub(crate) fn reformulate(
    market: &Market,
    model: &Formulation,
    offers: impl FnMut(&Snapshot) -> Vec<Offer>,
) -> Formulation {
    let snapshots = model.snapshots.iter().zip(model.snapshots.iter().map(offers));
    build(
        market,
        snapshots.map(|(it, offers)| it.with(offers)).collect(),
        model.coupling_bids.clone(),
    )
}
