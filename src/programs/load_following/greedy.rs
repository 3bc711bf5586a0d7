//! The greedy schedule of a coalition: each member in turn takes the delay that fits best, and the
//! least of equal ones.
//!
//! The turns are fixed by the loads alone: those that cannot move, and then from the most energy to
//! the least. So a coalition's value does not depend on how it formed, nor on anybody's name.

use std::array::from_fn;
use std::cmp::Ordering;

use super::load::Load;
use crate::base::error::Result;
use crate::base::tolerance::ROUNDING;
use crate::game::Stop;
use crate::solver::dense::vectorised;

/// The delays that are tried at once.
const LANES: usize = 8;
/// The turns between two looks at the clock.
const STINT: usize = 1024;

/// A load without the zeros at its ends.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Shape {
    pub start: usize,
    pub power: Vec<f64>,
    pub latest: usize,
    /// Overlaps that differ by less are equal.
    rounding: f64,
    /// Its energy to twelve digits, so that 0.1 + 0.2 ties with 0.3.
    size: f64,
}

pub(super) struct Greedy<'a> {
    pub target: &'a [f64],
    /// The mean square of the target.
    pub perfect_fit: f64,
    /// By turn.
    pub shapes: Vec<Shape>,
    /// By load.
    pub turns: Vec<usize>,
}

impl Shape {
    fn of(Load { profile, max_delay, .. }: &Load, peak: f64) -> Self {
        let end = profile.iter().rposition(|&power| power > 0.0).map_or(0, |last| last + 1);
        let start = profile.iter().position(|&power| power > 0.0).unwrap_or(0);
        let room = if end == 0 { 0 } else { profile.len() - end };
        let energy: f64 = profile.iter().sum();
        Self {
            start,
            power: profile[start..end].into(),
            latest: (room as u64).min(*max_delay) as usize,
            rounding: 10.0 * ROUNDING * energy * peak.max(energy),
            size: format!("{energy:.11e}").parse().unwrap_or(energy),
        }
    }

    pub fn energy(&self) -> f64 {
        self.power.iter().sum()
    }

    fn goes_before(&self, other: &Self) -> Ordering {
        (self.latest > 0)
            .cmp(&(other.latest > 0))
            .then(other.size.total_cmp(&self.size))
            .then(self.partial_cmp(other).unwrap_or(Ordering::Equal))
    }
}

impl<'a> Greedy<'a> {
    pub fn new(target: &'a [f64], loads: &[Load]) -> Self {
        let peak = target.iter().copied().fold(0.0, f64::max);
        let mut shapes: Vec<(usize, Shape)> =
            loads.iter().map(|it| Shape::of(it, peak)).enumerate().collect();
        shapes.sort_by(|a, b| a.1.goes_before(&b.1));
        let mut turns = vec![0; loads.len()];
        shapes.iter().enumerate().for_each(|(turn, (load, _))| turns[*load] = turn);
        let perfect_fit = target.iter().map(|want| want * want).sum::<f64>() / target.len() as f64;
        Self { target, perfect_fit, shapes: shapes.into_iter().map(|it| it.1).collect(), turns }
    }

    /// O'Brien, equation 21, from what is missed in each period.
    pub fn fit(&self, missed: impl Iterator<Item = f64>) -> f64 {
        self.perfect_fit - missed.map(|it| it * it).sum::<f64>() / self.target.len() as f64
    }
}

/// A coalition. When it changes, only the later turns are taken again.
pub(super) struct Schedule<'a> {
    greedy: &'a Greedy<'a>,
    /// The members' turns, in order.
    members: Vec<usize>,
    /// What is left of the target before each member, and after the last.
    left: Vec<f64>,
    delays: Vec<usize>,
    /// The first members, whose turns still stand.
    placed: usize,
}

impl<'a> Schedule<'a> {
    pub fn new(greedy: &'a Greedy<'a>) -> Self {
        let (loads, periods) = (greedy.shapes.len(), greedy.target.len());
        let mut left = vec![0.0; (loads + 1) * (periods + LANES)];
        left[..periods].copy_from_slice(greedy.target);
        Self { greedy, members: Vec::new(), left, delays: vec![0; loads], placed: 0 }
    }

    pub fn clear(&mut self) {
        self.members.clear();
        self.placed = 0;
    }

    pub fn set(&mut self, load: usize, member: bool) {
        let turn = self.greedy.turns[load];
        let at = self.members.partition_point(|&earlier| earlier < turn);
        if member {
            self.members.insert(at, turn);
        } else {
            self.members.remove(at);
        }
        self.placed = self.placed.min(at);
    }

    pub fn fit(&mut self, stop: &Stop) -> Result<f64> {
        let periods = self.greedy.target.len();
        while self.placed + STINT < self.members.len() {
            stop.check()?;
            place(self, self.placed + STINT);
        }
        place(self, self.members.len());
        Ok(self.greedy.fit(self.left[self.placed * (periods + LANES)..][..periods].iter().copied()))
    }

    /// By load, as of the last `fit`.
    pub fn delays(&self) -> impl Iterator<Item = usize> {
        self.greedy.turns.iter().map(|&turn| self.delays[turn])
    }
}

vectorised! {
    fn place(schedule: &mut Schedule, until: usize) {
        let Schedule { greedy, members, left, delays, placed } = schedule;
        let width = greedy.target.len() + LANES;
        let mut rows = left[*placed * width..].chunks_exact_mut(width);
        let Some(mut before) = rows.next() else { return };
        for (&turn, after) in members[*placed..until].iter().zip(rows) {
            let shape = &greedy.shapes[turn];
            delays[turn] = best_delay(shape, &before[shape.start..]);
            after.copy_from_slice(before);
            let during = after[shape.start + delays[turn]..].iter_mut();
            during.zip(&shape.power).for_each(|(left, power)| *left -= power);
            before = after;
        }
        *placed = until;
    }
}

/// A delay leaves the load's own square as it is, so the best one overlaps most with what is left.
#[inline(always)]
fn best_delay(shape: &Shape, left: &[f64]) -> usize {
    if shape.latest == 0 {
        return 0;
    }
    let mut best = (f64::NEG_INFINITY, 0);
    for first in (0..=shape.latest).step_by(LANES) {
        let mut overlaps = [0.0; LANES];
        for (power, left) in shape.power.iter().zip(left[first..].windows(LANES)) {
            overlaps = from_fn(|lane| overlaps[lane] + power * left[lane]);
        }
        for (delay, overlap) in (first..=shape.latest).zip(overlaps) {
            best = std::hint::select_unpredictable(
                overlap > best.0,
                (overlap + shape.rounding, delay),
                best,
            );
        }
    }
    best.1
}
