//! The primal simplex method, over ranked goals.

use super::lanes::{self, Group, larger};
use super::{DRIFT, DenseSimplex, LEAST_PIVOT, Verdict};

/// A reduced cost within this many times the slack is a tie, which the next goal may break.
const TIE: f64 = 10.0;

impl DenseSimplex<'_> {
    /// Restores optimality after costs changed.
    #[inline(always)]
    pub fn improve(&mut self) -> Verdict {
        self.improve_watched(|_, _| {})
    }

    /// `watch` is shown each entering variable that is about to make real progress.
    #[inline(always)]
    pub(super) fn improve_watched(&mut self, mut watch: impl FnMut(&Self, usize)) -> Verdict {
        let tie = TIE * self.dense.dual_slack;
        for _ in 0..self.most_pivots() {
            self.steps += 2;
            let mut entering = self.best_edge(0, tie);
            if entering.is_none() && self.goals.len() > 1 {
                entering = self.best_edge(1, tie);
            }
            let Some(entering) = entering else {
                return if self.is_sound() && self.is_feasible() {
                    Verdict::Optimal
                } else {
                    Verdict::Doubtful
                };
            };
            self.primal_step(entering, &mut watch);
        }
        Verdict::Doubtful
    }

    #[inline(always)]
    fn is_feasible(&mut self) -> bool {
        let (width, height) = (self.dense.width, self.dense.height);
        let excess = |value: f64, lower: f64, upper: f64| larger(value - upper, lower - value);
        let columns = lanes::score(
            self.scores.groups_mut(0, width),
            [&self.x, &self.lower, &self.upper],
            excess,
        );
        let inputs =
            [&*self.activity, self.lower.groups(width, height), self.upper.groups(width, height)];
        let rows = lanes::score(self.scores.groups_mut(0, height), inputs, excess);
        larger(columns, rows) <= DRIFT * self.dense.primal_slack
    }

    /// The variable that gains a goal most, by more than `tie`, and costs the first goal nothing.
    #[inline(always)]
    pub(super) fn best_edge(&mut self, rank: usize, tie: f64) -> Option<usize> {
        let (first, own) = (&self.goals[0].reduced, &self.goals[rank].reduced);
        let gain = |direction: f64, first: f64, own: f64| {
            if direction * first <= tie { -direction * own } else { 0.0 }
        };
        let of_columns = lanes::score(
            self.scores.groups_mut(0, self.dense.width),
            [&self.direction, first, own],
            gain,
        );
        let (mut best, mut most) = (None, larger(of_columns, tie));
        for variable in self.basis.rows.iter().map(|row| self.dense.first_row() + row) {
            let gain = gain(self.direction[variable], first[variable], own[variable]);
            if gain > most {
                (best, most) = (Some(variable), gain);
            }
        }
        if best.is_none() && of_columns > tie {
            Some(lanes::position(&self.scores, of_columns))
        } else {
            best
        }
    }

    #[inline(always)]
    fn primal_step(&mut self, entering: usize, watch: &mut impl FnMut(&Self, usize)) {
        let (dense, sign) = (self.dense, self.direction[entering]);
        self.basis.find_rates(dense, entering);
        self.find_row_rates(entering);
        let far_bound = if sign > 0.0 { self.upper[entering] } else { self.lower[entering] };
        let whole = (far_bound - self.x[entering]).abs();
        let blocked = self.first_blocked(sign).map(|(variable, value, rate)| {
            let bound = if sign * rate > 0.0 { self.upper[variable] } else { self.lower[variable] };
            (variable, rate, larger((bound - value) / (sign * rate), 0.0))
        });
        let blocked = blocked.filter(|&(_, _, step)| step < whole);
        let step = blocked.map_or(whole, |(_, _, step)| step);
        if step > DRIFT * dense.primal_slack {
            watch(self, entering);
        }
        self.shift(entering, sign * step);
        lanes::add_scaled(&mut self.activity, sign * step, &self.row_rates);
        if let Some((leaving, rate, _)) = blocked {
            if let Some(row) = leaving.checked_sub(dense.first_row()) {
                self.x[leaving] = self.activity[row];
            }
            self.find_pivot_row(leaving);
            self.pivot(entering, leaving, rate, sign * rate > 0.0);
        } else {
            self.x[entering] = far_bound;
            self.hold(entering, sign > 0.0);
        }
        self.counted.copy_from_slice(self.x.groups(0, dense.width));
        self.moved.clear();
    }

    #[inline(always)]
    fn find_row_rates(&mut self, entering: usize) {
        self.terms.clear();
        for (p, &j) in self.basis.columns.iter().enumerate() {
            if self.basis.rates[p] != 0.0 {
                self.terms.push((j, self.basis.rates[p]));
            }
        }
        if entering < self.dense.first_row() {
            self.terms.push((entering, 1.0));
        }
        self.row_rates.fill(Group::default());
        lanes::add_combination(
            &mut self.row_rates,
            &self.dense.by_column,
            self.dense.height,
            &self.terms,
        );
    }

    /// The basic variable that reaches a bound first, with its value and its rate.
    #[inline(always)]
    fn first_blocked(&mut self, sign: f64) -> Option<(usize, f64, f64)> {
        let (dense, first_row) = (self.dense, self.dense.first_row());
        // Speed over room. The slack prefers the larger pivot among ties.
        let urgency = |rate: f64, below: f64, above: f64| {
            let room = if sign * rate > 0.0 { above } else { below };
            let urgency = rate.abs() / (larger(room, 0.0) + dense.primal_slack);
            if rate.abs() > LEAST_PIVOT { urgency } else { 0.0 }
        };
        let (width, height) = (dense.width, dense.height);
        let (lower, upper) = (self.lower.groups(width, height), self.upper.groups(width, height));
        let (basic, scores) = (self.basic.groups(width, height), self.scores.groups_mut(0, height));
        let (activity, rates) = (self.activity.groups(0, height), self.row_rates.groups(0, height));
        for g in 0..height {
            scores[g].0 = lanes::from_fn(|l| {
                let value = activity[g].0[l];
                basic[g].0[l] * urgency(rates[g].0[l], value - lower[g].0[l], upper[g].0[l] - value)
            });
            lanes::end_of_group();
        }
        let (mut first, mut most) = (None, lanes::largest(scores));
        for (p, &j) in self.basis.columns.iter().enumerate() {
            let urgency =
                urgency(self.basis.rates[p], self.x[j] - self.lower[j], self.upper[j] - self.x[j]);
            if urgency > most {
                (first, most) = (Some((j, self.x[j], self.basis.rates[p])), urgency);
            }
        }
        if first.is_some() || most == 0.0 {
            return first;
        }
        let row = lanes::position(&self.scores, most);
        Some((first_row + row, self.activity[row], self.row_rates[row]))
    }
}
