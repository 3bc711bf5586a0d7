//! A proxy for a concave game: the least of the ceilings that a few pilot orders met.
//!
//! In a market each ceiling is one set of prices. A coalition is worth at most what its members
//! would gain at those prices, plus their congestion rent, and the least such sum is near its value.

use std::collections::HashSet;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Proxy;
use crate::base::error::Result;
use crate::game::{Game, Stop, random_stream};
use crate::solver::dense::vectorised;

const MOST_CEILINGS: usize = 256;
const MOST_FROM_AN_ORDER: usize = 96;
/// Rows are padded to a multiple of this, so that the vector loop has no remainder.
const STRIDE: usize = 32;

/// In whole numbers, which vectorise best. A proxy's rounding costs variance, and never bias.
pub(super) struct Envelope {
    /// For each player its weight in every ceiling, and last the constants.
    table: Vec<i32>,
    width: usize,
    unit: f64,
}

impl Envelope {
    /// Walks this many orders and their reverses, which no sample shares.
    pub fn survey(game: &dyn Game, pairs: u64, seed: u64, stop: &Stop) -> Result<Self> {
        // No term is let past the total, so no sum can overflow.
        let unit = game.total() * (game.players() + 1) as f64 / f64::from(i32::MAX / 2);
        let of_order = |pass: u64| {
            let mut order: Vec<usize> = (0..game.players()).collect();
            order.shuffle(&mut random_stream(seed, u64::MAX - pass / 2));
            if pass % 2 == 1 {
                order.reverse();
            }
            ceilings(game, &order, unit, stop)
        };
        let found = (0..2 * pairs).into_par_iter().map(of_order).collect::<Result<Vec<_>>>()?;
        let mut seen = HashSet::new();
        let distinct: Vec<&Vec<i32>> =
            found.iter().flatten().filter(|&terms| seen.insert(terms)).collect();
        let count = distinct.len().min(MOST_CEILINGS);
        let width = count.next_multiple_of(STRIDE);
        let entry = |at: usize| distinct[at % width % count * distinct.len() / count][at / width];
        Ok(Self { table: (0..width * (game.players() + 1)).map(entry).collect(), width, unit })
    }
}

/// Each as its weights and then its constant. Small coalitions differ most, and get most.
fn ceilings(game: &dyn Game, order: &[usize], unit: f64, stop: &Stop) -> Result<Vec<Vec<i32>>> {
    let n = order.len();
    let (mut walk, mut found) = (game.walk(), Vec::new());
    for size in 1..n {
        stop.check()?;
        walk.set(order[size - 1], true);
        let value = walk.value(stop)?;
        if size * MOST_FROM_AN_ORDER.pow(2) >= n * found.len().pow(2) {
            let mut weights = vec![0.0; n + 1];
            walk.add_ceiling(&mut weights);
            weights[n] = value - order[..size].iter().map(|&member| weights[member]).sum::<f64>();
            let whole = |term: &f64| (term.max(0.0).min(game.total()) / unit).round() as i32;
            found.push(weights.iter().map(whole).collect());
        }
    }
    Ok(found)
}

impl Proxy for &Envelope {
    fn add_along(
        &mut self,
        order: &[usize],
        weight: f64,
        sums: &mut [f64],
        _: &Stop,
    ) -> Result<u64> {
        add_along(self, order, weight * self.unit, sums);
        Ok((order.len() * (4 + self.width / STRIDE)) as u64)
    }
}

vectorised! {
    fn add_along(envelope: &Envelope, order: &[usize], weight: f64, sums: &mut [f64]) {
        let row = |player: usize| &envelope.table[player * envelope.width..][..envelope.width];
        let mut heights = [0; MOST_CEILINGS];
        let mut before = raise(&mut heights, row(order.len()));
        for &player in order {
            let after = raise(&mut heights, row(player));
            sums[player] += weight * f64::from(after - before);
            before = after;
        }
    }
}

/// Adds a row to the ceilings' heights, and returns the least.
#[inline(always)]
fn raise(heights: &mut [i32], row: &[i32]) -> i32 {
    heights.iter_mut().zip(row).fold(i32::MAX, |least, (height, weight)| {
        *height = height.wrapping_add(*weight);
        least.min(*height)
    })
}
