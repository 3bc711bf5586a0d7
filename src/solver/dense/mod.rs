//! A dense bounded simplex method for long runs of nearly equal linear programs.
//!
//! A change of bounds is repaired by dual steps, and a change of costs by primal steps. Nothing is
//! allocated after the start. Activities and reduced costs are always exact combinations of the
//! program's own numbers, whatever the state of the inverse, so `is_sound` proves an optimum.

mod basis;
mod bilevel;
mod dual;
mod lanes;
mod matrix;
mod primal;

pub(crate) use bilevel::Bilevel;
pub(crate) use matrix::Dense;

use self::basis::Basis;
use self::lanes::{Group, LANES, Vector};

/// No smaller number is divided by.
const LEAST_PIVOT: f64 = 1e-9;
/// How many times its slack a residual may be.
const DRIFT: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    /// No point is feasible, or none costs less than the cutoff.
    Excluded,
    /// Too many pivots, or too large a residual. The state must be replaced.
    Doubtful,
}

#[derive(Clone)]
struct Goal {
    cost: Vector,
    /// Of every variable. For a held row it is the row's dual.
    reduced: Vector,
}

#[derive(Clone)]
pub(crate) struct DenseSimplex<'a> {
    dense: &'a Dense,
    basis: Basis,
    /// Ranked: the second counts only among the optima of the first.
    goals: Vec<Goal>,
    lower: Vector,
    upper: Vector,
    /// Each column's value, and where each held row is held.
    x: Vector,
    /// The way that a variable at a bound can move: 1, -1, or 0 if it is fixed or basic.
    direction: Vector,
    /// 1 for a basic variable, else 0.
    basic: Vector,
    /// The rows' activities when the columns were at `counted`. They are brought up to date late.
    activity: Vector,
    counted: Vector,
    moved: Vec<usize>,
    terms: Vec<(usize, f64)>,
    /// How the leaving variable moves with each column.
    pivot_row: Vector,
    /// How each row moves with the entering variable.
    row_rates: Vector,
    scores: Vector,
    /// Its pivots and its solves. A primal one counts twice.
    steps: u64,
}

impl<'a> DenseSimplex<'a> {
    /// One with the program's costs and every column fixed at zero.
    pub fn new(dense: &'a Dense) -> Self {
        let (width, height) = (dense.width, dense.height);
        let all = || Vector::zeros(width + height);
        let mut goal = Goal { cost: Vector::zeros(width), reduced: all() };
        dense.columns.iter().enumerate().for_each(|(j, column)| goal.cost[j] = column.cost);
        let mut simplex = Self {
            dense,
            basis: Basis::new(dense),
            goals: vec![goal],
            lower: dense.lower.clone(),
            upper: dense.upper.clone(),
            x: all(),
            direction: all(),
            basic: all(),
            activity: Vector::zeros(height),
            counted: Vector::zeros(width),
            moved: Vec::with_capacity(2 * dense.columns.len()),
            terms: Vec::with_capacity(dense.columns.len() + 1),
            pivot_row: Vector::zeros(width),
            row_rates: Vector::zeros(height),
            scores: Vector::zeros(width.max(height)),
            steps: 0,
        };
        simplex.lower.groups_mut(0, width).fill(Group::default());
        simplex.upper.groups_mut(0, width).fill(Group::default());
        simplex.restart();
        simplex
    }

    /// One with the program's own costs and bounds, not yet solved.
    pub fn whole(dense: &'a Dense) -> Self {
        let mut simplex = Self::new(dense);
        dense
            .columns
            .iter()
            .enumerate()
            .for_each(|(j, column)| _ = simplex.set_bounds(j, column.lower, column.upper));
        simplex
    }

    /// Forgets the basis, and with it all rounding. Costs and bounds stay.
    pub fn restart(&mut self) {
        self.basis.columns.clear();
        self.basis.rows.clear();
        self.moved.clear();
        for vector in [
            &mut self.x,
            &mut self.direction,
            &mut self.basic,
            &mut self.activity,
            &mut self.counted,
        ] {
            vector.fill(Group::default());
        }
        (0..self.dense.rows).for_each(|i| self.basic[self.dense.first_row() + i] = 1.0);
        (0..self.goals.len()).for_each(|rank| self.reprice(rank));
        (0..self.dense.columns.len())
            .for_each(|j| _ = self.set_bounds(j, self.lower[j], self.upper[j]));
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.basis.copy_from(&other.basis);
        for (own, other) in self.goals.iter_mut().zip(&other.goals) {
            own.cost.copy_from_slice(&other.cost);
            own.reduced.copy_from_slice(&other.reduced);
        }
        self.lower.copy_from_slice(&other.lower);
        self.upper.copy_from_slice(&other.upper);
        self.x.copy_from_slice(&other.x);
        self.direction.copy_from_slice(&other.direction);
        self.basic.copy_from_slice(&other.basic);
        self.activity.copy_from_slice(&other.activity);
        self.counted.copy_from_slice(&other.counted);
        self.moved.clone_from(&other.moved);
    }

    /// Its work since this was last called.
    #[inline(always)]
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.steps) * self.dense.step_work()
    }

    /// Ranks a new goal, with no costs yet, above the present one.
    pub fn outrank(&mut self) {
        let (width, height) = (self.dense.width, self.dense.height);
        self.goals
            .insert(0, Goal { cost: Vector::zeros(width), reduced: Vector::zeros(width + height) });
    }

    #[inline(always)]
    pub fn objective(&self, rank: usize) -> f64 {
        lanes::dot(&self.goals[rank].cost, &self.x)
    }

    #[inline(always)]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.goals[0].reduced[column]
    }

    /// Keeps the basis dual feasible. Returns false if it is sure to be optimal still.
    #[inline(always)]
    pub fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) -> bool {
        (self.lower[variable], self.upper[variable]) = (lower, upper);
        if self.basic[variable] != 0.0 {
            return true;
        }
        let (reduced, x) = (self.goals[0].reduced[variable], self.x[variable]);
        let at_upper =
            if reduced.abs() > self.dense.dual_slack { reduced < 0.0 } else { x >= upper };
        let target = if at_upper { upper } else { lower };
        self.hold(variable, at_upper);
        if target != x {
            self.basis.find_rates(self.dense, variable);
            self.shift(variable, target - x);
            self.x[variable] = target;
        }
        target != x
    }

    /// Keeps the point feasible. It must be at one of the new bounds, if it is at one now.
    #[inline(always)]
    fn rebound(&mut self, variable: usize, lower: f64, upper: f64) {
        (self.lower[variable], self.upper[variable]) = (lower, upper);
        if self.basic[variable] == 0.0 {
            self.hold(variable, upper - self.x[variable] < self.x[variable] - lower);
        }
    }

    /// Changes a cost of the first goal.
    #[inline(always)]
    pub fn set_cost(&mut self, column: usize, cost: f64) {
        let goal = &mut self.goals[0];
        goal.reduced[column] += cost - std::mem::replace(&mut goal.cost[column], cost);
        if self.basic[column] != 0.0 {
            self.reprice(0);
        }
    }

    /// Computes a goal's reduced costs afresh.
    #[inline(always)]
    fn reprice(&mut self, rank: usize) {
        let (dense, Goal { cost, reduced }) = (self.dense, &mut self.goals[rank]);
        self.basis.find_weights_of_sum(cost);
        reduced.groups_mut(0, dense.width).copy_from_slice(cost);
        reduced.groups_mut(dense.width, dense.height).fill(Group::default());
        self.basis.subtract_rows(dense, reduced.groups_mut(0, dense.width));
        for (&row, &dual) in self.basis.rows.iter().zip(&self.basis.weights) {
            reduced[dense.first_row() + row] = dual;
        }
    }

    #[inline(always)]
    fn hold(&mut self, variable: usize, at_upper: bool) {
        let free = f64::from(self.lower[variable] < self.upper[variable]);
        self.direction[variable] = if at_upper { -free } else { free };
    }

    /// Moves a variable that is not basic, and the basic columns with it by their `rates`.
    #[inline(always)]
    fn shift(&mut self, variable: usize, step: f64) {
        self.x[variable] += step;
        if variable < self.dense.first_row() {
            self.moved.push(variable);
        }
        for (p, &j) in self.basis.columns.iter().enumerate() {
            self.x[j] += step * self.basis.rates[p];
        }
    }

    #[inline(always)]
    fn update_activities(&mut self) {
        self.terms.clear();
        self.moved.extend_from_slice(&self.basis.columns);
        for &j in &self.moved {
            let change = self.x[j] - std::mem::replace(&mut self.counted[j], self.x[j]);
            if change != 0.0 {
                self.terms.push((j, change));
            }
        }
        self.moved.clear();
        lanes::add_combination(
            &mut self.activity,
            &self.dense.by_column,
            self.dense.height,
            &self.terms,
        );
    }

    /// Sets `pivot_row`, and the basis's weights, for a basic variable.
    #[inline(always)]
    fn find_pivot_row(&mut self, leaving: usize) {
        match leaving.checked_sub(self.dense.first_row()) {
            Some(row) => {
                self.basis.find_weights_of_sum(self.dense.row(row));
                self.pivot_row.copy_from_slice(self.dense.row(row));
            }
            None => {
                self.basis.find_weights_of_column(leaving);
                self.pivot_row.fill(Group::default());
            }
        }
        self.basis.subtract_rows(self.dense, &mut self.pivot_row);
    }

    /// Swaps two variables. The pivot row and the rates must be theirs.
    #[inline(always)]
    fn pivot(&mut self, entering: usize, leaving: usize, pivot: f64, at_upper: bool) {
        let first_row = self.dense.first_row();
        for Goal { reduced, .. } in &mut self.goals {
            let step = reduced[entering] / pivot;
            lanes::add_scaled(reduced, -step, &self.pivot_row);
            for (&row, weight) in self.basis.rows.iter().zip(&self.basis.weights) {
                reduced[first_row + row] -= step * weight;
            }
            if leaving >= first_row {
                reduced[leaving] = step;
            }
        }
        if leaving < first_row {
            self.moved.push(leaving);
        }
        self.basis.exchange(self.dense, entering, leaving, pivot);
        (self.basic[entering], self.direction[entering], self.basic[leaving]) = (1.0, 0.0, 0.0);
        self.hold(leaving, at_upper);
    }

    /// Whether held rows are where they should be, and basic columns have no reduced cost.
    #[inline(always)]
    fn is_sound(&self) -> bool {
        let dense = self.dense;
        let mut sound = true;
        for (&row, &column) in self.basis.rows.iter().zip(&self.basis.columns) {
            sound &= (self.activity[row] - self.x[dense.first_row() + row]).abs()
                <= DRIFT * dense.primal_slack;
            for goal in &self.goals {
                sound &= goal.reduced[column].abs() <= DRIFT * dense.dual_slack;
            }
        }
        sound
    }

    #[inline(always)]
    fn most_pivots(&self) -> usize {
        50 + 2 * LANES * (self.dense.width + self.dense.height)
    }
}

impl Dense {
    /// About the nanoseconds of a pivot.
    #[inline(always)]
    fn step_work(&self) -> u64 {
        (60 + 8 * (self.width + self.height)) as u64
    }
}

/// Defines a function that is compiled for each instruction set, and picks one at run time.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512dq+avx512vl+avx512bw+avx2+bmi1",
            "x86_64+avx2+bmi1"
        ))]
        $function
    };
}
pub(crate) use vectorised;
