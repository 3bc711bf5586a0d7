//! The dual simplex method, with bound flipping.

use super::lanes::{self, larger};
use super::{DRIFT, DenseSimplex, LEAST_PIVOT, Verdict};

/// A basic variable that is outside its bounds, and how far it must move.
#[derive(Clone, Copy)]
struct Violation {
    variable: usize,
    gap: f64,
}

impl DenseSimplex<'_> {
    /// Restores feasibility after bounds changed, unless the cost reaches `cutoff` on the way.
    #[inline(always)]
    pub fn repair(&mut self, cutoff: f64) -> Verdict {
        for _ in 0..self.most_pivots() {
            self.steps += 1;
            if cutoff < f64::INFINITY && self.objective(0) >= cutoff {
                self.update_activities();
                return self.if_proven(Verdict::Excluded);
            }
            let violation = match self.worst_column() {
                Some(violation) => violation,
                None => match self.worst_row() {
                    Some(violation) => violation,
                    None => return self.if_proven(Verdict::Optimal),
                },
            };
            if !self.dual_step(violation) {
                return self.infeasible(violation.variable);
            }
        }
        Verdict::Doubtful
    }

    #[inline(always)]
    fn if_proven(&mut self, verdict: Verdict) -> Verdict {
        let proven = self.is_sound() && self.best_edge(0, DRIFT * self.dense.dual_slack).is_none();
        if proven { verdict } else { Verdict::Doubtful }
    }

    /// The pivot row proves infeasibility only if no other basic column is in it.
    #[inline(always)]
    fn infeasible(&mut self, leaving: usize) -> Verdict {
        self.update_activities();
        let clean = self
            .basis
            .columns
            .iter()
            .all(|&j| j == leaving || self.pivot_row[j].abs() < LEAST_PIVOT);
        if clean && self.is_sound() { Verdict::Excluded } else { Verdict::Doubtful }
    }

    #[inline(always)]
    fn violation(&self, variable: usize, value: f64) -> Violation {
        let bound =
            if value < self.lower[variable] { self.lower[variable] } else { self.upper[variable] };
        Violation { variable, gap: bound - value }
    }

    #[inline(always)]
    fn worst_column(&self) -> Option<Violation> {
        let (mut worst, mut most) = (None, self.dense.primal_slack);
        for &j in &self.basis.columns {
            let excess = larger(self.x[j] - self.upper[j], self.lower[j] - self.x[j]);
            if excess > most {
                (worst, most) = (Some(j), excess);
            }
        }
        worst.map(|j| self.violation(j, self.x[j]))
    }

    #[inline(always)]
    fn worst_row(&mut self) -> Option<Violation> {
        self.update_activities();
        let (width, height) = (self.dense.width, self.dense.height);
        let inputs =
            [&*self.activity, self.lower.groups(width, height), self.upper.groups(width, height)];
        let scores = self.scores.groups_mut(0, height);
        let mut most = lanes::score(scores, inputs, |value, lower, upper| {
            larger(value - upper, lower - value)
        });
        while most > self.dense.primal_slack {
            let row = lanes::position(&self.scores, most);
            if self.basic[self.dense.first_row() + row] != 0.0 {
                return Some(self.violation(self.dense.first_row() + row, self.activity[row]));
            }
            // The drift of a held row is for `is_sound` to judge.
            self.scores[row] = 0.0;
            most = lanes::largest(self.scores.groups(0, height));
        }
        None
    }

    /// Closes the gap by the cheapest variables: whole while they fit, and the last one by a pivot.
    /// False if all of them together cannot close it.
    #[inline(always)]
    fn dual_step(&mut self, Violation { variable: leaving, mut gap }: Violation) -> bool {
        let (dense, sign) = (self.dense, gap.signum());
        self.find_pivot_row(leaving);
        // Effect per unit of cost. The slack prefers the larger pivot among ties, as Harris's rule does.
        let appeal = |direction: f64, rate: f64, reduced: f64| {
            let effect = sign * direction * rate;
            let appeal = effect / (larger(direction * reduced, 0.0) + dense.dual_slack);
            if effect > LEAST_PIVOT { appeal } else { 0.0 }
        };
        let inputs = [&*self.direction, &*self.pivot_row, &*self.goals[0].reduced];
        let mut of_columns = lanes::score(self.scores.groups_mut(0, dense.width), inputs, appeal);
        loop {
            let (mut best, mut most) = (None, of_columns);
            for (&row, &rate) in self.basis.rows.iter().zip(&self.basis.weights) {
                let variable = dense.first_row() + row;
                let appeal =
                    appeal(self.direction[variable], rate, self.goals[0].reduced[variable]);
                if appeal > most {
                    (best, most) = (Some((variable, rate)), appeal);
                }
            }
            if most == 0.0 {
                return false;
            }
            let (entering, rate) = best.unwrap_or_else(|| {
                let column = lanes::position(&self.scores, most);
                (column, self.pivot_row[column])
            });
            self.basis.find_rates(dense, entering);
            let to_upper = self.direction[entering] > 0.0;
            let far_bound = if to_upper { self.upper[entering] } else { self.lower[entering] };
            let whole = far_bound - self.x[entering];
            if sign * (gap - rate * whole) <= dense.primal_slack {
                self.shift(entering, gap / rate);
                self.x[leaving] =
                    if sign > 0.0 { self.lower[leaving] } else { self.upper[leaving] };
                self.pivot(entering, leaving, rate, sign < 0.0);
                return true;
            }
            self.shift(entering, whole);
            self.x[entering] = far_bound;
            self.hold(entering, to_upper);
            gap -= rate * whole;
            if best.is_none() {
                self.scores[entering] = 0.0;
                of_columns = lanes::largest(self.scores.groups(0, dense.width));
            }
        }
    }
}
