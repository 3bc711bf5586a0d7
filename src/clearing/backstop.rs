//! What a backstop's bids need not do.

use super::Offer;
use crate::grid::Region;
use crate::market::{Market, Side};

/// Whether these offers can gain nothing by trading with each other.
pub(crate) fn never_trade(market: &Market, offers: &[&Offer]) -> bool {
    let prices = |side| {
        offers.iter().filter(move |it| it.block.side == side).filter_map(|it| it.block.price)
    };
    offers.iter().all(|it| it.bus == offers[0].bus && !market.bids[it.bid].couples_periods())
        && prices(Side::Sell).fold(f64::INFINITY, f64::min)
            >= prices(Side::Buy).fold(f64::NEG_INFINITY, f64::max)
}

/// A grid connection often has a huge quantity for "no limit". At equal prices it would trade all
/// of that with itself, which costs every other number its digits. So it is cut to what cannot bind.
pub(super) fn rein_in(market: &Market, region: &Region, offers: &mut [Offer]) {
    let is_backstop = |offer: &Offer| market.bids[offer.bid].backstop;
    let backstop: Vec<&Offer> = offers.iter().filter(|offer| is_backstop(offer)).collect();
    let lossless = region.transfers.iter().all(|transfer| transfer.loss == 0.0);
    if lossless
        && backstop.iter().all(|it| it.owner == backstop[0].owner)
        && never_trade(market, &backstop)
    {
        let others: f64 =
            offers.iter().filter(|it| !is_backstop(it)).map(|it| it.block.quantity).sum();
        let ample = if others > 0.0 { (4.0 * others).log2().ceil().exp2() } else { 1.0 };
        let blocks = offers.iter_mut().filter(|it| is_backstop(it)).map(|it| &mut it.block);
        blocks.for_each(|block| block.quantity = block.quantity.min(ample));
    }
}
