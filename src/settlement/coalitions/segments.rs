//! Sloped blocks as flat ones.

use std::collections::HashMap;

use crate::base::tolerance::TIE;
use crate::formulation::{Offer, Snapshot, backstop};
use crate::market::{Block, Market, Side};

/// A snapshot's offers as flat blocks, and the most utility an hour that this can lose.
///
/// Each segment is priced by its chord. The cleared power is always a breakpoint, so the grand
/// coalition's welfare stays exact.
pub(super) fn flatten(
    market: &Market,
    snapshot: &Snapshot,
    cleared: &[f64],
    segments: u64,
    is_in_every_coalition: impl Fn(usize) -> bool,
) -> (Vec<Offer>, f64) {
    let given = |offer: &Offer| is_in_every_coalition(offer.bid);
    let one_way = backstop::never_trade(
        market,
        &Vec::from_iter(snapshot.offers.iter().filter(|it| given(it))),
    );
    // What a sell and a buy can find, among all and among those that are not given.
    let mut takers = [[0.0; 2]; 2];
    for offer in &snapshot.offers {
        let takers = &mut takers[usize::from(offer.block.side == Side::Sell)];
        takers[0] += offer.block.quantity;
        takers[1] += if given(offer) { 0.0 } else { offer.block.quantity };
    }
    let lossless = snapshot.region.transfers.iter().all(|transfer| transfer.loss == 0.0);
    let (mut flat, mut error, mut breakpoints) = (Vec::new(), 0.0, Breakpoints::default());
    for (offer, power) in snapshot.powers(cleared) {
        let block = offer.block;
        // What could never find a buyer or a seller would only cost the sums their digits.
        let takers =
            takers[usize::from(block.side == Side::Buy)][usize::from(given(offer) && one_way)];
        let usable = if lossless { block.quantity.min(takers) } else { block.quantity };
        let mut cuts = vec![0.0, usable];
        if block.curvature > 0.0 {
            cuts.extend(
                (1..segments)
                    .map(|cut| usable * cut as f64 / segments as f64)
                    .chain([breakpoints.of(&block, power.abs().min(usable))]),
            );
            cuts.sort_by(f64::total_cmp);
            error += block.curvature * (usable / segments as f64).powi(2) / 8.0;
        }
        flat.extend(cuts.array_windows().filter(|[start, end]| end > start).map(|[start, end]| {
            let price = block
                .price
                .map(|price| price + block.curvature * block.side.sign() * (start + end) / 2.0);
            Offer {
                block: Block { quantity: end - start, price, curvature: 0.0, ..block },
                ..*offer
            }
        }));
    }
    (flat, error)
}

/// Equal blocks whose cleared powers differ only by rounding must be cut alike, or their owners
/// would not be seen to be interchangeable.
#[derive(Default)]
struct Breakpoints(HashMap<[u64; 3], Vec<f64>>);

impl Breakpoints {
    fn of(&mut self, block: &Block, power: f64) -> f64 {
        let kind = [block.full(), block.price.unwrap_or(0.0), block.curvature].map(f64::to_bits);
        let known = self.0.entry(kind).or_default();
        known
            .iter()
            .copied()
            .find(|other| (other - power).abs() <= TIE / 10.0 * power)
            .unwrap_or_else(|| {
                known.push(power);
                power
            })
    }
}
