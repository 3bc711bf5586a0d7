//! The power that a bid can put into its bus or take from it in one period.

use crate::formulation::offer::{Kind, Offer};
use crate::market::Bid;

pub(in crate::formulation) fn offers(
    bid: &Bid,
    index: usize,
    bus: usize,
    period: usize,
) -> impl Iterator<Item = Offer> {
    let blocks = bid.blocks.at(period).iter().map(|&block| (block, Kind::Block));
    let stored =
        bid.storage.iter().flat_map(move |it| it.blocks(period)).map(|it| (it, Kind::StoragePower));
    let untaken = bid.ramps.iter().filter_map(move |it| Some((it.untaken(period)?, Kind::Untaken)));
    let all = blocks.chain(stored).chain(untaken).filter(|(block, _)| block.quantity > 0.0);
    all.map(move |(block, kind)| Offer::new(index, bus, block, kind))
}
