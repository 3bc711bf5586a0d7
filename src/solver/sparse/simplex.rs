//! A sparse dual simplex method, for long runs of nearly equal linear programs.
//!
//! HiGHS passes over the whole program at each call. Here a step costs only what it touches. Every
//! variable is bounded, so any basis is dual feasible once each is put at the right bound. An
//! optimum stands only if the program's own numbers prove it.

use super::factors::Factors;
use super::matrix::Equations;
use super::spike::{Marks, Spike};
use crate::base::tolerance::FEASIBILITY;
use crate::solver::{Column, SolveError, Stop};

/// How far a reduced cost may have the wrong sign.
pub(super) const DUAL_SLACK: f64 = FEASIBILITY / 100.0;
/// How many times its slack a residual may be.
const DRIFT: f64 = 100.0;
const NOT_BASIC: usize = usize::MAX;

#[derive(Clone)]
pub(crate) struct Simplex<'a> {
    pub(super) equations: &'a Equations,
    pub(super) variables: Vec<Column>,
    pub(super) x: Vec<f64>,
    /// For a row's activity it is the row's dual.
    pub(super) reduced: Vec<f64>,
    /// The way that a variable at a bound can move: 1, -1, or 0 if it is fixed or basic.
    pub(super) direction: Vec<f64>,
    /// The variable at each place of the basis, and the reverse.
    pub(super) basic: Vec<usize>,
    place: Vec<usize>,
    pub(super) factors: Factors,
    /// The places whose variables may be outside their bounds.
    pub(super) suspects: Marks,
    /// What variables have moved the rows by since the basic ones last made up for it.
    moved: Spike,
    pub(super) spike: Spike,
    pub(super) scratch: super::dual::Scratch,
    /// About the nanoseconds of its solves, by the entries that they touched.
    pub(super) work: u64,
}

impl<'a> Simplex<'a> {
    pub fn new(equations: &'a Equations) -> Self {
        let (count, rows) = (equations.variables.len(), equations.rows());
        let mut simplex = Self {
            equations,
            variables: equations.variables.clone(),
            x: vec![0.0; count],
            reduced: vec![0.0; count],
            direction: vec![0.0; count],
            basic: Vec::new(),
            place: vec![NOT_BASIC; count],
            factors: Factors::default(),
            suspects: Marks::new(rows),
            moved: Spike::new(rows),
            spike: Spike::new(rows),
            scratch: super::dual::Scratch::new(count),
            work: 0,
        };
        simplex.restart();
        simplex
    }

    /// The columns' values, and then the rows' activities.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    pub fn bounds(&self, variable: usize) -> (f64, f64) {
        (self.variables[variable].lower, self.variables[variable].upper)
    }

    /// The bounds that hold a variable at every optimum.
    pub fn optimal_bounds(&self, variable: usize) -> (f64, f64) {
        match self.reduced[variable].abs() > DRIFT * DUAL_SLACK {
            true => (self.x[variable], self.x[variable]),
            false => self.bounds(variable),
        }
    }

    pub fn set_bounds(&mut self, variable: usize, (lower, upper): (f64, f64)) {
        let old = &mut self.variables[variable];
        if (old.lower, old.upper) == (lower, upper) {
            return;
        }
        (old.lower, old.upper) = (lower, upper);
        match self.place[variable] {
            NOT_BASIC => self.rest(variable),
            place => self.suspects.insert(place),
        }
    }

    pub fn set_costs(&mut self, costs: impl IntoIterator<Item = (usize, f64)>) {
        costs.into_iter().for_each(|(column, cost)| self.variables[column].cost = cost);
        self.reprice();
    }

    /// The least cost. A program with no feasible point is among those that it cannot prove.
    pub fn solve(&mut self, stop: &Stop) -> Result<f64, SolveError> {
        let first = self.repair(stop).and_then(|()| self.proven_cost());
        let again = |simplex: &mut Self| {
            simplex.refresh()?;
            simplex.repair(stop)?;
            simplex.proven_cost()
        };
        first.or_else(|_| again(self)).inspect_err(|_| self.restart())
    }

    /// Forgets the basis, and with it all rounding. Costs and bounds stay.
    fn restart(&mut self) {
        self.place.fill(NOT_BASIC);
        self.basic = (self.equations.first_row()..self.variables.len()).collect();
        self.basic.iter().for_each(|&row| self.direction[row] = 0.0);
        self.refresh().expect("the rows' own activities are a basis");
    }

    /// Computes all that follows from the basis afresh.
    fn refresh(&mut self) -> Result<(), SolveError> {
        self.refactorise()?;
        self.reprice();
        self.moved.drain(|_, _| {});
        self.basic.iter().for_each(|&variable| self.x[variable] = 0.0);
        for (row, &place) in self.factors.place_of.iter().enumerate() {
            self.moved.add(place, self.equations.by_row.dot(row, &self.x));
        }
        Ok(())
    }

    pub(super) fn refactorise(&mut self) -> Result<(), SolveError> {
        self.work += 60 * self.basic.len() as u64;
        self.factors.renew(self.equations, &mut self.basic, &mut self.spike)?;
        for (place, &variable) in self.basic.iter().enumerate() {
            self.place[variable] = place;
            self.suspects.insert(place);
        }
        Ok(())
    }

    fn reprice(&mut self) {
        self.work += 6 * self.variables.len() as u64;
        for (place, &variable) in self.basic.iter().enumerate() {
            self.spike.add(place, self.variables[variable].cost);
        }
        self.factors.solve_transposed(&mut self.spike);
        let mut duals = vec![0.0; self.basic.len()];
        self.spike.drain(|place, dual| duals[self.factors.row_at[place]] = dual);
        for j in 0..self.variables.len() {
            self.reduced[j] = 0.0;
            if self.place[j] == NOT_BASIC {
                self.reduced[j] = self.variables[j].cost - self.equations.by_column.dot(j, &duals);
                self.rest(j);
            }
        }
    }

    /// Puts a variable that is not basic at the bound that it prefers, or else at the nearer.
    #[inline]
    fn rest(&mut self, variable: usize) {
        let (Column { lower, upper, .. }, x) = (self.variables[variable], self.x[variable]);
        let reduced = self.reduced[variable];
        self.hold(
            variable,
            if reduced.abs() > DUAL_SLACK { reduced < 0.0 } else { upper - x < x - lower },
        );
    }

    #[inline]
    pub(super) fn hold(&mut self, variable: usize, at_upper: bool) {
        let Column { lower, upper, .. } = self.variables[variable];
        let (target, free) = (if at_upper { upper } else { lower }, f64::from(lower < upper));
        self.direction[variable] = if at_upper { -free } else { free };
        let change = target - std::mem::replace(&mut self.x[variable], target);
        if change != 0.0 {
            for &(row, a) in self.equations.by_column.line(variable) {
                self.moved.add(self.factors.place_of[row], change * a);
            }
        }
    }

    /// Moves the basic variables so that the equations hold again.
    pub(super) fn rebalance(&mut self) {
        self.factors.solve(&mut self.moved);
        self.moved.drain(|place, change| {
            self.x[self.basic[place]] -= change;
            self.suspects.insert(place);
        });
    }

    /// `entering` takes this place in the basis, from a variable that has reached a bound.
    pub(super) fn exchange(&mut self, place: usize, entering: usize, at_upper: bool) {
        let leaving = std::mem::replace(&mut self.basic[place], entering);
        (self.place[entering], self.place[leaving]) = (place, NOT_BASIC);
        (self.direction[entering], self.reduced[entering]) = (0.0, 0.0);
        let Column { lower, upper, .. } = self.variables[leaving];
        self.x[leaving] = if at_upper { upper } else { lower };
        self.hold(leaving, at_upper);
    }

    /// The cost, if the equations hold and no variable that has room to move would gain by it.
    fn proven_cost(&mut self) -> Result<f64, SolveError> {
        self.work += 4 * self.variables.len() as u64;
        let (equations, mut cost, mut proven) = (self.equations, 0.0, true);
        let duals = &self.reduced[equations.first_row()..];
        let mut residuals = vec![0.0; duals.len()];
        for (j, (variable, &x)) in self.variables.iter().zip(&self.x).enumerate() {
            if x == 0.0 && variable.lower == variable.upper {
                continue;
            }
            let mut reduced = variable.cost;
            for &(row, a) in equations.by_column.line(j) {
                reduced -= a * duals[row];
                residuals[row] += a * x;
            }
            proven &= (reduced <= DRIFT * DUAL_SLACK) | (x <= variable.lower);
            proven &= (reduced >= -DRIFT * DUAL_SLACK) | (x >= variable.upper);
            proven &= (variable.lower - FEASIBILITY <= x) & (x <= variable.upper + FEASIBILITY);
            cost += variable.cost * x;
        }
        (proven && residuals.iter().all(|residual| residual.abs() <= 10.0 * FEASIBILITY))
            .then_some(cost)
            .ok_or(SolveError::Unproven)
    }
}
