//! The dual simplex method's steps, with bound flipping and Harris's ratio test.

use super::simplex::{DUAL_SLACK, Simplex};
use super::spike::Spike;
use crate::base::tolerance::{AGREEMENT, FEASIBILITY};
use crate::solver::{SolveError, Stop};

/// No smaller number is divided by.
const LEAST_PIVOT: f64 = 1e-9;

/// Space that each step uses and leaves.
#[derive(Clone)]
pub(super) struct Scratch {
    sums: Spike,
    /// How the leaving variable falls as each variable rises.
    pivot_row: Vec<(usize, f64)>,
    candidates: Vec<Candidate>,
    column: Vec<(usize, f64)>,
}

impl Scratch {
    pub fn new(variables: usize) -> Self {
        let (pivot_row, candidates, column) = Default::default();
        Self { sums: Spike::new(variables), pivot_row, candidates, column }
    }
}

/// A variable that can move the leaving one toward its bound.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    rate: f64,
    /// The cost of a unit of that movement, and the same with the slack added.
    price: f64,
    most_price: f64,
    /// How much of the gap it can close.
    capacity: f64,
}

impl Simplex<'_> {
    /// Restores feasibility after bounds or costs changed.
    pub(super) fn repair(&mut self, stop: &Stop) -> Result<(), SolveError> {
        self.rebalance();
        for _ in 0..100 + 4 * self.variables.len() {
            if self.factors.is_stale() {
                stop.check().or(Err(SolveError::Stopped))?;
                self.refactorise()?;
            }
            let Some((place, gap)) = self.worst() else { return Ok(()) };
            self.step(place, gap)?;
        }
        Err(SolveError::NotConverged)
    }

    /// The basic variable that is furthest outside its bounds, and how far it must move.
    fn worst(&mut self) -> Option<(usize, f64)> {
        let (mut worst, mut most) = (None, 0.0);
        self.suspects.retain(|place| {
            let (variable, x) = (&self.variables[self.basic[place]], self.x[self.basic[place]]);
            let gap =
                if x < variable.lower { variable.lower - x } else { (variable.upper - x).min(0.0) };
            if gap.abs() > most {
                (worst, most) = (Some((place, gap)), gap.abs());
            }
            gap.abs() > FEASIBILITY
        });
        worst.filter(|_| most > FEASIBILITY)
    }

    fn step(&mut self, place: usize, gap: f64) -> Result<(), SolveError> {
        self.find_candidates(place, gap.signum());
        let Candidate { variable: entering, rate, price, .. } =
            self.flip_until_closed(gap.abs()).ok_or(SolveError::Unproven)?;
        let dual_step = -gap.signum() * price;
        for &(j, rate) in &self.scratch.pivot_row {
            self.reduced[j] -= dual_step * rate;
        }
        for &(row, a) in self.equations.by_column.line(entering) {
            self.spike.add(self.factors.place_of[row], a);
        }
        self.factors.solve(&mut self.spike);
        let (pivot, column) = (self.spike.values[place], &mut self.scratch.column);
        column.clear();
        self.spike.drain(|place, value| column.push((place, value)));
        if (pivot - rate).abs() > AGREEMENT * rate.abs() {
            return Err(SolveError::Singular);
        }
        self.work += (400
            + self.basic.len() / 4
            + 20 * (column.len() + self.scratch.pivot_row.len())) as u64;
        let leaving = self.basic[place];
        let bound =
            if gap < 0.0 { self.variables[leaving].upper } else { self.variables[leaving].lower };
        let change = (self.x[leaving] - bound) / pivot;
        self.x[entering] += change;
        for &(place, value) in &*column {
            self.x[self.basic[place]] -= change * value;
            self.suspects.insert(place);
        }
        self.factors.update(place, pivot, column);
        self.exchange(place, entering, gap < 0.0);
        Ok(())
    }

    fn find_candidates(&mut self, place: usize, sign: f64) {
        let Scratch { sums, pivot_row, candidates, .. } = &mut self.scratch;
        self.spike.add(place, 1.0);
        self.factors.solve_transposed(&mut self.spike);
        self.spike.drain(|place, weight| {
            sums.add_line(self.equations.by_row.line(self.factors.row_at[place]), weight);
        });
        pivot_row.clear();
        candidates.clear();
        sums.drain(|variable, rate| {
            pivot_row.push((variable, rate));
            let direction = self.direction[variable];
            let effect = -sign * direction * rate;
            if effect > LEAST_PIVOT {
                let (cost, bounds) =
                    ((direction * self.reduced[variable]).max(0.0), &self.variables[variable]);
                let (price, capacity) = (cost / effect, effect * (bounds.upper - bounds.lower));
                let most_price = price + DUAL_SLACK / effect;
                candidates.push(Candidate { variable, rate, price, most_price, capacity });
            }
        });
    }

    /// Closes the gap by the cheapest variables, whole while they fit, and returns the next. Among
    /// equally cheap ones the roomiest goes first, for it is least likely to pass its own bound. None
    /// if all of them together are not enough.
    fn flip_until_closed(&mut self, mut gap: f64) -> Option<Candidate> {
        let mut flipped = false;
        loop {
            let candidates = &mut self.scratch.candidates;
            let limit = candidates.iter().fold(f64::INFINITY, |least, it| it.most_price.min(least));
            let cheapest = candidates.iter().enumerate().filter(|(_, it)| it.price <= limit);
            let (at, _) = cheapest.max_by(|a, b| a.1.capacity.total_cmp(&b.1.capacity))?;
            let chosen = candidates.swap_remove(at);
            if gap - chosen.capacity <= FEASIBILITY {
                if flipped {
                    self.rebalance();
                }
                return Some(chosen);
            }
            self.hold(chosen.variable, self.direction[chosen.variable] > 0.0);
            (gap, flipped) = (gap - chosen.capacity, true);
        }
    }
}
