//! The working basis: only the rows that are held at a bound, and as many basic columns.
//!
//! With B the matrix of those rows and columns, the inverse of B is kept explicitly. Few lines
//! bind at once, so it stays small however many rows the program has.

use super::lanes::{self, Group, LANES, Vector};
use super::matrix::Dense;

#[derive(Clone)]
pub(super) struct Basis {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// For each held row, how the basic columns move when its activity rises.
    inverse: Vector,
    stride: usize,
    /// How each basic column moves with the entering variable.
    pub rates: Vector,
    /// How the leaving variable moves with each held row.
    pub weights: Vec<f64>,
    gathered: Vector,
    terms: Vec<(usize, f64)>,
}

impl Basis {
    pub fn new(dense: &Dense) -> Self {
        let capacity = dense.rows.min(dense.columns.len()) + 1;
        let stride = capacity.div_ceil(LANES);
        Self {
            columns: Vec::with_capacity(capacity),
            rows: Vec::with_capacity(capacity),
            inverse: Vector::zeros(capacity * stride),
            stride,
            rates: Vector::zeros(stride),
            weights: Vec::with_capacity(capacity),
            gathered: Vector::zeros(stride),
            terms: Vec::with_capacity(capacity),
        }
    }

    #[inline(always)]
    fn groups(&self) -> usize {
        self.columns.len().div_ceil(LANES)
    }

    #[inline(always)]
    fn of_row(&self, r: usize) -> &[Group] {
        self.inverse.groups(r * self.stride, self.groups())
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.columns.clone_from(&other.columns);
        self.rows.clone_from(&other.rows);
        for r in 0..self.rows.len() {
            self.inverse
                .groups_mut(r * self.stride, other.groups())
                .copy_from_slice(other.of_row(r));
        }
    }

    /// Sets `rates` for a variable that is not basic.
    #[inline(always)]
    pub fn find_rates(&mut self, dense: &Dense, variable: usize) {
        self.terms.clear();
        match variable.checked_sub(dense.first_row()) {
            Some(row) => self.terms.push((slot(&self.rows, row), 1.0)),
            None => {
                for (r, &row) in self.rows.iter().enumerate() {
                    self.terms.push((r, -dense.entry(row, variable)));
                }
            }
        }
        let rates = self.rates.groups_mut(0, self.columns.len().div_ceil(LANES));
        rates.fill(Group::default());
        lanes::add_combination(rates, &self.inverse, self.stride, &self.terms);
    }

    /// Sets `weights` for a basic column.
    #[inline(always)]
    pub fn find_weights_of_column(&mut self, column: usize) {
        let (p, stride) = (slot(&self.columns, column), self.stride * LANES);
        self.weights.clear();
        for r in 0..self.rows.len() {
            self.weights.push(self.inverse[r * stride + p]);
        }
    }

    /// Sets `weights` for a sum of the columns, with these coefficients.
    #[inline(always)]
    pub fn find_weights_of_sum(&mut self, coefficients: &[Group]) {
        let groups = self.groups();
        self.gathered.groups_mut(0, groups).fill(Group::default());
        for (p, &j) in self.columns.iter().enumerate() {
            self.gathered[p] = coefficients[j / LANES].0[j % LANES];
        }
        self.weights.clear();
        for r in 0..self.rows.len() {
            self.weights
                .push(lanes::dot(self.inverse.groups(r * self.stride, groups), &self.gathered));
        }
    }

    /// out -= the held rows, by their `weights`
    #[inline(always)]
    pub fn subtract_rows(&mut self, dense: &Dense, out: &mut [Group]) {
        self.terms.clear();
        for (&row, &weight) in self.rows.iter().zip(&self.weights) {
            if weight != 0.0 {
                self.terms.push((row, -weight));
            }
        }
        lanes::add_combination(out, &dense.by_row, dense.width, &self.terms);
    }

    /// A Jordan exchange. `rates` and `weights` must be those of the two variables, and `pivot`
    /// how the leaving one moves with the entering one.
    #[inline(always)]
    pub fn exchange(&mut self, dense: &Dense, entering: usize, leaving: usize, pivot: f64) {
        let (k, groups, stride) = (self.rows.len(), self.groups(), self.stride);
        let reciprocal = 1.0 / pivot;
        for (r, weight) in self.weights.iter().enumerate() {
            lanes::add_scaled(
                self.inverse.groups_mut(r * stride, groups),
                -weight * reciprocal,
                &self.rates,
            );
        }
        let entering_row = entering.checked_sub(dense.first_row());
        let leaving_row = leaving.checked_sub(dense.first_row());
        let r = entering_row.map_or(k, |row| slot(&self.rows, row));
        let p = if leaving_row.is_some() { k } else { slot(&self.columns, leaving) };
        if let Some(row) = leaving_row {
            let new = self.inverse.groups_mut(r * stride, groups);
            new.fill(Group::default());
            lanes::add_scaled(new, reciprocal, &self.rates);
            put(&mut self.rows, r, row);
        }
        if entering_row.is_none() {
            for r in 0..self.rows.len() {
                if p == k && k % LANES == 0 {
                    self.inverse.groups_mut(r * stride + groups, 1)[0] = Group::default();
                }
                self.inverse[r * stride * LANES + p] =
                    if r == k { reciprocal } else { -self.weights[r] * reciprocal };
            }
            put(&mut self.columns, p, entering);
        } else if leaving_row.is_none() {
            self.remove(r, p);
        }
    }

    #[inline(always)]
    fn remove(&mut self, r: usize, p: usize) {
        let (last, groups, stride) = (self.rows.len() - 1, self.groups(), self.stride);
        self.inverse.copy_within(last * stride..last * stride + groups, r * stride);
        for start in (0..last).map(|r| r * stride * LANES) {
            self.inverse[start + p] = self.inverse[start + last];
            self.inverse[start + last] = 0.0;
        }
        self.rows.swap_remove(r);
        self.columns.swap_remove(p);
    }
}

#[inline(always)]
fn slot(list: &[usize], wanted: usize) -> usize {
    list.iter().position(|&entry| entry == wanted).expect("the variable is in the basis")
}

#[inline(always)]
fn put(list: &mut Vec<usize>, slot: usize, value: usize) {
    match list.get_mut(slot) {
        Some(entry) => *entry = value,
        None => list.push(value),
    }
}
