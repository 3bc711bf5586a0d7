//! A coalition's fit, in money: all loads together are worth the revenue.

use super::greedy::{Greedy, Schedule};
use crate::base::error::Result;
use crate::game::{Game, Stop, Walk};
use crate::programs::sharing::{bits, twins};

pub(super) struct Fit<'a> {
    greedy: &'a Greedy<'a>,
    revenue: f64,
    /// The money for a unit of fit.
    worth: f64,
    /// By turn, in units of fit.
    ranges: Vec<(f64, f64)>,
}

impl<'a> Fit<'a> {
    pub fn new(greedy: &'a Greedy<'a>, revenue: f64, fit_of_all: f64) -> Self {
        Self { greedy, revenue, worth: revenue / fit_of_all, ranges: ranges(greedy) }
    }
}

/// A load that joins changes the sum s to s', and adds (s' - s) . g / T, where g = 2 target - s - s'.
/// It brings its own energy, and may move that of every later load that can move. Nor can it add
/// more than lies between the best fit and the worst.
fn ranges(greedy: &Greedy) -> Vec<(f64, f64)> {
    let Greedy { target, shapes, .. } = greedy;
    let mut most = vec![0.0; target.len()];
    for shape in shapes {
        for reach in 0..shape.power.len() + shape.latest {
            let parts = shape.power.iter().take(reach + 1).skip(reach.saturating_sub(shape.latest));
            most[shape.start + reach] += parts.fold(0.0, |most, power| power.max(most));
        }
    }
    let ends = || target.iter().zip(&most).map(|(want, most)| (want - most, *want));
    let widest = greedy.perfect_fit - greedy.fit(ends().map(|(low, high)| high.max(-low)));
    let [low, high] = [
        ends().fold(f64::INFINITY, |least, end| end.0.min(least)),
        ends().fold(0.0, |most, end| end.1.max(most)),
    ]
    .map(|end| 2.0 * end / target.len() as f64);
    let mut movable = 0.0;
    let ranges = shapes.iter().rev().map(|shape| {
        let own = shape.energy();
        let moved = if own > 0.0 { movable * (high - low) } else { 0.0 };
        movable += if shape.latest > 0 { own } else { 0.0 };
        ((own * low - moved).max(-widest), (own * high + moved).min(widest))
    });
    let mut ranges: Vec<(f64, f64)> = ranges.collect();
    // Twins share their samples, so each needs the range of the first, which holds the others'.
    ranges.reverse();
    for turn in (1..shapes.len()).filter(|&turn| shapes[turn] == shapes[turn - 1]) {
        ranges[turn] = ranges[turn - 1];
    }
    ranges
}

impl Game for Fit<'_> {
    fn players(&self) -> usize {
        self.ranges.len()
    }

    fn total(&self) -> f64 {
        self.revenue
    }

    fn range(&self, player: usize) -> (f64, f64) {
        let (least, most) = self.ranges[self.greedy.turns[player]];
        (self.worth * least, self.worth * most)
    }

    fn twins(&self) -> Vec<usize> {
        let shapes = self.greedy.turns.iter().map(|&turn| &self.greedy.shapes[turn]);
        twins(shapes.map(|shape| (shape.start, shape.latest, bits(&shape.power))))
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new((Schedule::new(self.greedy), self.worth))
    }
}

impl Walk for (Schedule<'_>, f64) {
    fn reset(&mut self) {
        self.0.clear();
    }

    fn set(&mut self, player: usize, member: bool) {
        self.0.set(player, member);
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        Ok(self.1 * self.0.fit(stop)?)
    }
}
