//! What a backstop's bids need not do.

use super::Offer;
use crate::grid::Region;
use crate::market::{Market, Side};

/// The part of a block that the program leaves out. Ties are shared as if it were there.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cut {
    pub quantity: f64,
    /// The part of that which the backstop would trade with itself in any case.
    pub self_traded: f64,
}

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
        cut(offers.iter_mut().filter(|it| is_backstop(it)).collect(), ample);
    }
}

/// `ample` is more than all others can trade.
fn cut(mut offers: Vec<&mut Offer>, ample: f64) {
    let sells = offers.iter().filter(|it| it.block.side == Side::Sell);
    let cheapest = sells.filter_map(|it| it.block.price).reduce(f64::min);
    let is_tied = |offer: &Offer| offer.block.price == cheapest && offer.block.curvature == 0.0;
    let tied = [Side::Sell, Side::Buy].map(|side| {
        let of_side = offers.iter().filter(|it| it.block.side == side && is_tied(it));
        of_side.map(|it| it.block.quantity).sum::<f64>()
    });
    // At one price its smaller side is taken in full, and the larger follows.
    let smaller = tied[0].min(tied[1]);
    let (self_traded, most) =
        ((smaller - ample).max(0.0), if smaller > 0.0 { 2.0 * ample } else { ample });
    for offer in &mut offers {
        let (whole, side) = (offer.block.quantity, usize::from(offer.block.side == Side::Buy));
        let self_traded = if is_tied(offer) { self_traded * (whole / tied[side]) } else { 0.0 };
        offer.block.quantity = (whole - self_traded).min(most);
        offer.cut = Cut { quantity: whole - offer.block.quantity, self_traded };
    }
}
