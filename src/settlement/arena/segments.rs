//! Sloped blocks as flat ones.

use std::collections::HashMap;

use crate::clearing::{Model, Offer};
use crate::market::{Block, Side};

/// A region's offers as flat blocks, and the most utility an hour that this can lose.
///
/// Each segment is priced by its chord. The cleared power is always a breakpoint, so the grand
/// coalition's welfare stays exact.
pub(in crate::settlement) fn flatten(
    model: &Model,
    cleared: &[f64],
    segments: u64,
) -> (Vec<Offer>, f64) {
    let total = |side| {
        model
            .offers
            .iter()
            .filter(|offer| offer.block.side == side)
            .map(|offer| offer.block.quantity)
            .sum::<f64>()
    };
    let (supply, demand) = (total(Side::Sell), total(Side::Buy));
    let lossless = model.region.transfers.iter().all(|transfer| transfer.loss == 0.0);
    let (mut flat, mut error, mut breakpoints) = (Vec::new(), 0.0, Breakpoints::default());
    for (offer, power) in model.powers(cleared) {
        let block = offer.block;
        // What could never find a buyer or a seller would only cost the sums their digits.
        let usable = if lossless {
            block.quantity.min(if block.side == Side::Sell { demand } else { supply })
        } else {
            block.quantity
        };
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
        known.iter().copied().find(|other| (other - power).abs() <= 1e-10 * power).unwrap_or_else(
            || {
                known.push(power);
                power
            },
        )
    }
}
