//! Programs of many blocks that share their first columns, and whose rows may be curved.
//!
//! Clarabel comes near the optimum, with a cone for each curved row. Newton's method polishes: each
//! step is a quadratic program with the rows' tangents, and their curvature in its costs.

use super::active_set::{self, LinkingBlock};
use super::quadratic::{self, Accuracy};
use super::{Outcome, Problem, Row, Solution, SolveError, Solver, Stop, attempt, sparse};
use crate::base::error::{Error, Result};
use crate::base::tolerance::AGREEMENT;

/// With more rows than this, the simplex method takes ten times as long as Clarabel.
const SIMPLEX_ROWS: usize = 5000;
const MOST_STEPS: usize = 8;
/// The error that a step leaves is about its square.
const SMALL_STEP: f64 = 1e-7;
/// Keeps a column that has no cost from wandering off along a tangent. It is gone at the optimum.
const LEAST_WEIGHT: f64 = 1e-3;

/// A row with an upper bound, whose activity also has curvature * x^2 / 2 for these columns.
pub(crate) struct Curved {
    pub row: usize,
    pub curvatures: Vec<(usize, f64)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Staged<'a> {
    /// Each block's short rows come before its long ones.
    pub program: &'a Problem,
    pub curved: &'a [Curved],
    pub linking: LinkingBlock,
    pub stop: &'a Stop,
}

pub(crate) struct Optimum {
    pub solution: Solution,
    /// A plain program that it solves exactly. None if it has only Clarabel's digits.
    pub exact: Option<Problem>,
}

impl<'a> Staged<'a> {
    /// One with no curved rows.
    pub fn new(program: &'a Problem, linking: LinkingBlock, stop: &'a Stop) -> Self {
        Self { program, curved: &[], linking, stop }
    }

    /// For a program with few entries in each column, from a point that is nearly feasible.
    pub fn solve_sparse(&self, start: &[f64]) -> Result<Option<Solution>> {
        let barrier =
            || attempt("barrier", sparse::barrier::solve(self.program, Some(start), self.stop));
        if let Some(best) = sparse::barrier::suits(self.program).then(barrier).flatten() {
            return Ok(Some(best));
        }
        self.stop.check()?;
        Ok(self.polish(self.approach())?.map(|best| best.solution))
    }

    /// The optimum to all its digits, of a program that is known to have one.
    pub fn solve_exactly(&self) -> Result<Solution> {
        let best = self.polish(self.approach())?.filter(|best| best.exact.is_some());
        Ok(best.ok_or(SolveError::Unproven)?.solution)
    }

    /// The optimum to a few digits.
    pub fn approach(&self) -> Result<Solution, SolveError> {
        Ok(quadratic::near(self.program, self.curved, Accuracy::Hasty, self.stop)?.solution)
    }

    /// The optimum, from what `approach` gave. None if nothing is feasible.
    pub fn polish(&self, near: Result<Solution, SolveError>) -> Result<Option<Optimum>> {
        if let Some(best) = attempt("Newton", near.and_then(|near| self.newton(near))) {
            return Ok(Some(best));
        }
        self.stop.check()?;
        let near = attempt(
            "Clarabel",
            quadratic::near(self.program, self.curved, Accuracy::Utmost, self.stop),
        );
        if let Some(best) =
            near.as_ref().and_then(|near| attempt("Newton", self.newton(near.solution.clone())))
        {
            return Ok(Some(best));
        }
        self.stop.check()?;
        let is_linear =
            self.curved.is_empty() && self.program.columns.iter().all(|it| it.curvature == 0.0);
        if let Some(near) = near.filter(|near| {
            near.converged && !(is_linear && self.program.rows.len() <= SIMPLEX_ROWS)
        }) {
            return Ok(Some(Optimum { solution: near.solution, exact: None }));
        }
        // Whatever meets the other rows can meet a curved one, by a column that takes its excess.
        match Solver::new(self.program.clone()).solve(self.stop)? {
            Outcome::Infeasible => Ok(None),
            Outcome::Optimal(solution) if self.curved.is_empty() => {
                Ok(Some(Optimum { solution, exact: Some(self.program.clone()) }))
            }
            _ => Err(Error::Numerical(
                "Clarabel did not converge; the numbers may differ too much in size".into(),
            )),
        }
    }

    fn newton(&self, mut point: Solution) -> Result<Optimum, SolveError> {
        for _ in 0..MOST_STEPS {
            let program = self.tangent_at(&point);
            let exact = |near: &Solution| {
                active_set::polish_blocks(&program, near, self.linking, self.stop)
            };
            let next = match exact(&point) {
                Err(cause) if !self.curved.is_empty() => {
                    cause.log("polish");
                    exact(&quadratic::near(&program, &[], Accuracy::Utmost, self.stop)?.solution)?
                }
                next => next?,
            };
            let mut curved = self.curved.iter().flat_map(|it| &it.curvatures);
            if curved.all(|&(j, _)| (next.x[j] - point.x[j]).abs() <= SMALL_STEP) {
                return Ok(Optimum { solution: next, exact: Some(program) });
            }
            point = next;
        }
        Err(SolveError::NotConverged)
    }

    fn tangent_at(&self, Solution { x, duals }: &Solution) -> Problem {
        let mut program = self.program.clone();
        for Curved { row, curvatures } in self.curved {
            let Row { entries, lower, upper } = &program.rows[*row];
            let slopes = curvatures.iter().map(|&(j, curvature)| (j, curvature * x[j]));
            let offset: f64 = slopes.clone().map(|(j, slope)| slope * x[j] / 2.0).sum();
            program.rows[*row] =
                Row::summed(entries.iter().copied().chain(slopes), *lower, upper + offset);
            for &(j, curvature) in curvatures {
                let column = &mut program.columns[j];
                let weight = (-duals[*row]).max(0.0);
                let is_idle = column.curvature + weight * curvature < AGREEMENT * curvature;
                let added = curvature * if is_idle { LEAST_WEIGHT } else { weight };
                column.curvature += added;
                column.cost -= added * x[j];
            }
        }
        program
    }
}
