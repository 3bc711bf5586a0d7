//! Programs of many blocks that share their first columns, and whose rows may be curved.
//!
//! Clarabel comes near the optimum, with a cone for each curved row. Newton's method finishes: each
//! step is a quadratic program with the rows' tangents, and their curvature in its costs.

use super::active_set::{self, Joints};
use super::quadratic::{self, Care};
use super::{Outcome, Program, Row, Solution, Solver, Stop, sparse};
use crate::error::{Error, Result};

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

pub(crate) struct Staged {
    /// Each block's short rows come before its long ones.
    pub program: Program,
    pub curved: Vec<Curved>,
    pub joints: Joints,
    pub stop: Stop,
}

pub(crate) struct Optimum {
    pub solution: Solution,
    /// A plain program that it solves exactly. None if it has only Clarabel's digits.
    pub exact: Option<Program>,
}

impl Staged {
    /// An empty one.
    pub fn until(stop: Stop) -> Self {
        Self { program: Program::default(), curved: Vec::new(), joints: Joints::NONE, stop }
    }

    /// For a program with few entries in each column, from a point that is nearly feasible.
    pub fn solve_sparse(&self, start: &[f64]) -> Result<Option<Solution>> {
        if let Some(best) = sparse::barrier::solve(&self.program, Some(start), &self.stop) {
            return Ok(Some(best));
        }
        self.stop.check()?;
        Ok(self.finish(self.approach())?.map(|best| best.solution))
    }

    /// None unless the optimum was reached exactly.
    pub fn solve_exactly(&self) -> Result<Option<Solution>> {
        let best = self.finish(self.approach()).ok().flatten().filter(|best| best.exact.is_some());
        self.stop.check().map(|()| best.map(|best| best.solution))
    }

    /// The optimum to a few digits, if Clarabel finds one.
    pub fn approach(&self) -> Option<Solution> {
        Some(quadratic::near(&self.program, &self.curved, Care::Hasty, &self.stop)?.solution)
    }

    /// None if nothing is feasible.
    pub fn finish(&self, near: Option<Solution>) -> Result<Option<Optimum>> {
        if let Some(best) = near.and_then(|near| self.newton(near)) {
            return Ok(Some(best));
        }
        self.stop.check()?;
        let near = quadratic::near(&self.program, &self.curved, Care::Utmost, &self.stop);
        if let Some(best) = near.as_ref().and_then(|near| self.newton(near.solution.clone())) {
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
        match Solver::new(self.program.clone()).solve(&self.stop)? {
            Outcome::Infeasible => Ok(None),
            Outcome::Optimal(solution) if self.curved.is_empty() => {
                Ok(Some(Optimum { solution, exact: Some(self.program.clone()) }))
            }
            _ => Err(Error::Numerical(
                "Clarabel did not converge; the numbers may differ too much in size".into(),
            )),
        }
    }

    fn newton(&self, mut point: Solution) -> Option<Optimum> {
        for _ in 0..MOST_STEPS {
            self.stop.check().ok()?;
            let program = self.tangent_at(&point);
            let exact = |near: &Solution| {
                active_set::finish_blocks(&program, near, self.joints, &self.stop)
            };
            let afresh = || {
                self.curved
                    .first()
                    .and_then(|_| quadratic::near(&program, &[], Care::Utmost, &self.stop))
            };
            let next = exact(&point).or_else(|| exact(&afresh()?.solution))?;
            let mut curved = self.curved.iter().flat_map(|it| &it.curvatures);
            if curved.all(|&(j, _)| (next.x[j] - point.x[j]).abs() <= SMALL_STEP) {
                return Some(Optimum { solution: next, exact: Some(program) });
            }
            point = next;
        }
        None
    }

    fn tangent_at(&self, Solution { x, duals }: &Solution) -> Program {
        let mut program = self.program.clone();
        for Curved { row, curvatures } in &self.curved {
            let Row { entries, lower, upper } = &program.rows[*row];
            let slopes = curvatures.iter().map(|&(j, curvature)| (j, curvature * x[j]));
            let offset: f64 = slopes.clone().map(|(j, slope)| slope * x[j] / 2.0).sum();
            program.rows[*row] =
                Row::summed(entries.iter().copied().chain(slopes), *lower, upper + offset);
            for &(j, curvature) in curvatures {
                let column = &mut program.columns[j];
                let weight = (-duals[*row]).max(0.0);
                let is_idle = column.curvature + weight * curvature < 1e-6 * curvature;
                let added = curvature * if is_idle { LEAST_WEIGHT } else { weight };
                column.curvature += added;
                column.cost -= added * x[j];
            }
        }
        program
    }
}
