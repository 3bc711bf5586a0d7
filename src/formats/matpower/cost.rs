//! A generator's cost curve as blocks.

use super::case::Row;
use crate::base::Faults;
use crate::market::document::{BidDocument, BlockDocument};

/// How far a cost may dent, as a share of its largest value, and still be rounding of a convex one.
const ROUNDING: f64 = 1e-5;

/// From `start` up to the next piece, cost = at_zero + linear * p + square * p^2.
#[derive(Clone, Copy)]
struct Piece {
    start: f64,
    at_zero: f64,
    linear: f64,
    square: f64,
}

pub(super) struct Cost {
    pieces: Vec<Piece>,
    /// Whether a slope was raised to its neighbour's, to undo rounding in the file.
    pub straightened: bool,
    /// Whether numbers other than 0 follow the last that NCOST counts.
    pub has_spare_numbers: bool,
}

impl Cost {
    pub fn read(row: &Row, faults: &mut Faults) -> Option<Self> {
        Self::parse(row.cells).map_err(|message| row.fault("", message, faults)).ok()
    }

    fn parse(cells: &[f64]) -> Result<Self, String> {
        let (model, count, numbers) = (cells[0], cells[3], &cells[4..]);
        if model != 1.0 && model != 2.0 {
            return Err(format!(
                "MODEL must be 1 (piecewise linear) or 2 (polynomial), not {model}"
            ));
        }
        let needed = if model == 1.0 { 2.0 * count } else { count };
        if count.fract() != 0.0 || !(0.0..=numbers.len() as f64).contains(&needed) {
            return Err(format!("NCOST is {count}, but {} numbers follow it", numbers.len()));
        }
        let (numbers, padding) = numbers.split_at(needed as usize);
        if numbers.iter().any(|number| !number.is_finite()) {
            return Err("the cost must be finite".into());
        }
        let cost = if model == 1.0 {
            Self::piecewise(numbers.as_chunks().0)
        } else {
            Self::polynomial(numbers)
        };
        Ok(Self { has_spare_numbers: padding.iter().any(|&number| number != 0.0), ..cost? })
    }

    fn polynomial(highest_first: &[f64]) -> Result<Self, String> {
        let mut terms = highest_first.iter().rev().copied();
        let [at_zero, linear, square] = [(); 3].map(|()| terms.next().unwrap_or(0.0));
        if terms.any(|term| term != 0.0) {
            return Err(
                "a cost of degree above 2 is not supported: write it as piecewise linear".into()
            );
        }
        if square < 0.0 {
            return Err(format!("the cost is not convex: its quadratic term is {square}"));
        }
        let pieces = vec![Piece { start: f64::NEG_INFINITY, at_zero, linear, square }];
        Ok(Self { pieces, straightened: false, has_spare_numbers: false })
    }

    /// The first and last pieces go on past their points, as in MATPOWER.
    fn piecewise(points: &[[f64; 2]]) -> Result<Self, String> {
        if points.len() < 2 || points.array_windows().any(|[a, b]| b[0] <= a[0]) {
            return Err("a piecewise-linear cost needs two or more points of rising power".into());
        }
        let allowed = ROUNDING * points.iter().fold(0.0, |most, point| point[1].abs().max(most));
        let mut cost = Self { pieces: Vec::new(), straightened: false, has_spare_numbers: false };
        let (mut reached, mut linear) = (points[0][1], f64::NEG_INFINITY);
        for &[[start, low], [end, high]] in points.array_windows() {
            let written = (high - low) / (end - start);
            cost.straightened |= written < linear - crate::base::tolerance::ROUNDING * linear.abs();
            linear = linear.max(written);
            cost.pieces.push(Piece {
                start,
                at_zero: reached - linear * start,
                linear,
                square: 0.0,
            });
            reached += linear * (end - start);
            if reached - high > allowed {
                return Err(format!(
                    "the cost is not convex: at {start} its slope falls to {written}"
                ));
            }
        }
        cost.pieces[0].start = f64::NEG_INFINITY;
        Ok(cost)
    }

    pub fn is_zero(&self) -> bool {
        self.pieces.iter().all(|piece| [piece.at_zero, piece.linear, piece.square] == [0.0; 3])
    }

    /// The power nearest to zero is firm, and its cost is fixed. The rest is priced.
    pub fn bid(&self, least: f64, most: f64) -> BidDocument {
        let anchor = 0f64.clamp(least, most);
        let mut bid = BidDocument::firm(anchor);
        let ends = self.pieces.iter().skip(1).map(|piece| piece.start).chain([f64::INFINITY]);
        for (piece, end) in self.pieces.iter().zip(ends) {
            if (piece.start..end).contains(&anchor) {
                let cost = piece.at_zero + (piece.linear + piece.square * anchor) * anchor;
                bid.fixed_cost = (cost != 0.0).then_some(cost);
            }
            let (low, high) = (piece.start.max(least), end.min(most));
            if high > low.max(anchor) {
                bid.sell.push(piece.block(low.max(anchor), high));
            }
            if low < high.min(anchor) {
                bid.buy.push(piece.block(high.min(anchor), low));
            }
        }
        bid
    }
}

impl Piece {
    fn block(&self, from: f64, to: f64) -> BlockDocument {
        BlockDocument {
            quantity: (to - from).abs().into(),
            price: Some((self.linear + 2.0 * self.square * from).into()),
            price_slope: (self.square != 0.0)
                .then(|| (2.0 * self.square).copysign(to - from).into()),
            firm: false,
        }
    }
}
