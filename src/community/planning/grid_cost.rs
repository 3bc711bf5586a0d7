//! The grid's bid in a plan: the expected cost of an import that is known only up to an error.
//!
//! With K equally likely errors e, planning an import x costs mean(sell (x + e) + (buy - sell) max(x + e, 0)).
//! Its slope rises from `sell` to `buy` in K steps, one at each x = -e. So a staircase of blocks plans for all
//! the errors at once, and the program is no larger than for one.

use crate::market::document::{BidDocument, BlockDocument};

/// One period's blocks as pairs of a quantity and a price: those that sell to the community, and those that buy.
fn staircase(errors: &[f64], [buy, sell]: [f64; 2], ample: f64) -> [Vec<[f64; 2]>; 2] {
    let mut kinks = Vec::from_iter(errors.iter().map(|error| -error));
    kinks.sort_by(f64::total_cmp);
    let edges =
        [&[-ample][..], if kinks.is_empty() { &[0.0] } else { &kinks[..] }, &[ample]].concat();
    let price = |step: usize| sell + (buy - sell) * step as f64 / (edges.len() - 2) as f64;
    [1.0, -1.0].map(|side: f64| {
        let block = |(step, edge): (usize, &[f64])| {
            [((side * edge[1]).max(0.0) - (side * edge[0]).max(0.0)).abs(), price(step)]
        };
        edges.windows(2).enumerate().map(block).filter(|block| block[0] > 0.0).collect()
    })
}

/// Gives the grid its blocks. `imports` are the forecasts without any device, and `ample` is more than can be traded.
pub(super) fn price_blocks(
    grid: &mut BidDocument,
    prices: &[[f64; 2]],
    (imports, errors): (&[f64], &[Vec<f64>]),
    ample: f64,
) {
    let period = |t: usize| {
        let [buy, sell] = prices[t];
        // Where export earns more than import costs the cost is concave, and the side that is expected prices both.
        let crossed = if imports[t] > 0.0 { buy } else { sell };
        if buy > sell {
            staircase(&errors[t], prices[t], ample)
        } else {
            staircase(&[], [crossed; 2], ample)
        }
    };
    let periods = Vec::from_iter((0..prices.len()).map(period));
    [grid.sell, grid.buy] = [0, 1].map(|side| {
        let part = |step: usize, part: usize| {
            Vec::from_iter(
                periods
                    .iter()
                    .map(|blocks| blocks[side].get(step).map_or(0.0, |block| block[part])),
            )
        };
        let steps = periods.iter().map(|blocks| blocks[side].len()).max().unwrap_or(0);
        (0..steps).map(|step| BlockDocument::priced(part(step, 0), part(step, 1))).collect()
    });
}

#[cfg(test)]
mod tests {
    use super::staircase;

    #[test]
    fn the_blocks_cost_what_the_errors_do_on_average() {
        let errors = [-3.0, -0.5, 1.0, 2.5];
        let expected = |import: f64| {
            errors
                .iter()
                .map(|error| (import + error) * if import + error > 0.0 { 0.3 } else { 0.05 })
                .sum::<f64>()
                / 4.0
        };
        let [mut sells, mut buys] = staircase(&errors, [0.3, 0.05], 100.0);
        sells.sort_by(|a, b| a[1].total_cmp(&b[1]));
        buys.sort_by(|a, b| b[1].total_cmp(&a[1]));
        for import in [-7.0, -2.0, -0.3, 0.2, 1.7, 9.0f64] {
            let (mut left, mut cost) = (import.abs(), 0.0);
            for [quantity, price] in if import > 0.0 { &sells } else { &buys } {
                (cost, left) = (cost + left.min(*quantity) * price, (left - quantity).max(0.0));
            }
            assert!(
                (import.signum() * cost - (expected(import) - expected(0.0))).abs() < 1e-12,
                "{import}"
            );
        }
    }
}
