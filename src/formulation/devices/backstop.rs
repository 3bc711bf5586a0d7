//! An owner's backstop at a bus is one meter: it never buys and sells in one period.
//!
//! Only where it would pay more for export than it asks for import could it gain by doing both. Each
//! such sell and buy are an either-or pair.

use crate::formulation::model::{Formulation, Kind};
use crate::formulation::offer::Offer;
use crate::grid::Region;
use crate::market::{Market, Side};
use crate::solver::Problem;
use crate::solver::exclusive::Pair;

/// The share of an ample quantity that a side keeps beyond its use, so that its bound sets no price.
const SPARE: f64 = 1.0 / 65536.0;

pub(in crate::formulation) fn add(model: &mut Formulation, market: &Market) {
    for (t, snapshot) in model.snapshots.iter().enumerate() {
        let offers = snapshot.placed_offers();
        let metered = Vec::from_iter(
            offers.filter(|(_, it)| it.kind == Kind::Block && market.bids[it.bid].backstop),
        );
        for (selling, sell) in &metered {
            let buys = metered
                .iter()
                .filter(|(_, buy)| cross(sell, buy) && share_a_meter(market, sell, buy));
            // Its groups follow those of storage.
            let group = model.snapshots.len() + t;
            model
                .pairs
                .extend(buys.map(|(buying, _)| Pair { columns: [*selling, *buying], group }));
        }
    }
}

/// Whether these are a sell and a buy that would gain by trading with each other.
fn cross(sell: &Offer, buy: &Offer) -> bool {
    (sell.block.side, buy.block.side) == (Side::Sell, Side::Buy)
        && sell.block.price < buy.block.price
}

fn share_a_meter(market: &Market, a: &Offer, b: &Offer) -> bool {
    a.bus == b.bus
        && market.bids[a.bid].owner == market.bids[b.bid].owner
        && !market.terms.backstop_self_trades
}

/// Whether these backstop offers cannot gain by trading with each other.
pub(crate) fn never_trade(market: &Market, offers: &[&Offer]) -> bool {
    let may_trade = |sell: &Offer| {
        offers.iter().any(|buy| cross(sell, buy) && !share_a_meter(market, sell, buy))
    };
    offers
        .iter()
        .all(|it| it.bus == offers[0].bus && !market.bids[it.bid].has_a_state() && !may_trade(it))
}

/// One meter's pairs as a choice between two programs without any: while it imports it pays no more
/// for export than its lowest price, and while it exports it asks no less than its highest. Its true
/// cost is the lesser of the two.
pub(crate) fn regimes(program: &Problem, pairs: &[Pair]) -> [Problem; 2] {
    let (mut importing, mut exporting) = (program.clone(), program.clone());
    for &Pair { columns: [sell, buy], .. } in pairs {
        importing.columns[buy].cost = importing.columns[buy].cost.min(program.columns[sell].cost);
        exporting.columns[sell].cost = exporting.columns[sell].cost.max(program.columns[buy].cost);
    }
    [importing, exporting]
}

/// A grid connection often has a huge quantity for "no limit". At equal prices it would trade all of
/// that with itself, which costs every other number its digits. So it is cut to what cannot bind.
pub(in crate::formulation) fn cut_to_size(market: &Market, region: &Region, offers: &mut [Offer]) {
    let is_backstop = |offer: &Offer| market.bids[offer.bid].backstop;
    let backstop: Vec<&Offer> = offers.iter().filter(|offer| is_backstop(offer)).collect();
    let has_one_owner =
        backstop.iter().all(|it| market.bids[it.bid].owner == market.bids[backstop[0].bid].owner);
    let is_lossless = region.transfers.iter().all(|it| it.loss == 0.0);
    if backstop.is_empty() || !(is_lossless && has_one_owner && never_trade(market, &backstop)) {
        return;
    }
    let is_paired = backstop.iter().any(|sell| backstop.iter().any(|buy| cross(sell, buy)));
    let total = |offers: &mut dyn Iterator<Item = &Offer>, side| {
        offers.filter(|it| it.block.side == side).map(|it| it.block.quantity).sum::<f64>()
    };
    let others = [Side::Sell, Side::Buy]
        .map(|side| total(&mut offers.iter().filter(|it| !is_backstop(it)), side));
    let bus = backstop[0].bus;
    let local =
        |side| total(&mut offers.iter().filter(|it| it.bus == bus && !is_backstop(it)), side);
    let [outward, inward] = region.capacity_at(bus);
    let (reach, all) =
        ([outward + local(Side::Buy), inward + local(Side::Sell)], others[0] + others[1]);
    let ample = if all > 0.0 { (4.0 * all).log2().ceil().exp2() } else { 1.0 };
    let sells = backstop.iter().filter(|it| it.block.side == Side::Sell);
    let cheapest = sells.filter_map(|it| it.block.price).reduce(f64::min);
    let is_tied =
        |it: &Offer| !is_paired && it.block.price == cheapest && it.block.curvature == 0.0;
    let tied = [Side::Sell, Side::Buy]
        .map(|side| total(&mut backstop.iter().copied().filter(|it| is_tied(it)), side));
    // At one price its smaller side is taken in full, and the larger follows.
    let smaller = tied[0].min(tied[1]);
    for offer in offers.iter_mut().filter(|it| is_backstop(it)) {
        let (whole, side) = (offer.block.quantity, offer.block.side as usize);
        let most = match (is_paired, smaller > 0.0) {
            // The nearer a pair's bounds are to what can be used, the shorter its search.
            (true, _) => others[1 - side].min(reach[side]) + SPARE * ample,
            (false, true) => 2.0 * ample,
            (false, false) => ample,
        };
        let self_traded =
            if is_tied(offer) { (smaller - ample).max(0.0) * (whole / tied[side]) } else { 0.0 };
        offer.block.quantity = (whole - self_traded).min(most);
        offer.cut = [whole - offer.block.quantity, self_traded];
    }
}
