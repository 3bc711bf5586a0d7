//! The normal equations A W A' y = r, for weights W that change while the pattern stays.

use clarabel::algebra::CscMatrix;
use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use super::matrix::{Equations, Matrix};
use crate::base::tolerance::SUM_ROUNDING;
use crate::solver::{Column, Constraints, Problem, SolveError};

/// The diagonal is scaled to 1. A smaller pivot shows a row that depends on others, and a huge one
/// in its place leaves that row's unknown at zero.
const DEPENDENT: f64 = SUM_ROUNDING;

const LONG_ROW: usize = 200;

pub(super) struct Normal<'a> {
    equations: &'a Equations,
    /// The upper triangle.
    matrix: CscMatrix,
    every_entry: Vec<usize>,
    scale: Vec<f64>,
    factors: QDLDLFactorisation,
}

impl<'a> Normal<'a> {
    pub fn new(equations: &'a Equations) -> Result<Self, SolveError> {
        let size = equations.rows();
        let (mut starts, mut rows, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; size]);
        for i in 0..size {
            let columns = equations.by_row.line(i).iter();
            for &(k, _) in columns.flat_map(|&(j, _)| equations.by_column.line(j)) {
                if k <= i && std::mem::replace(&mut seen[k], i) != i {
                    rows.push(k);
                }
            }
            rows[starts[i]..].sort_unstable();
            starts.push(rows.len());
        }
        let count = rows.len();
        let matrix = CscMatrix::new(size, size, starts, rows, vec![1.0; count]);
        let settings = QDLDLSettings {
            perm: is_well_ordered(equations).then(|| leaves_first(equations)),
            logical: true,
            regularize_eps: DEPENDENT,
            regularize_delta: 1e100,
            ..QDLDLSettings::default()
        };
        let factors =
            QDLDLFactorisation::new(&matrix, Some(settings)).or(Err(SolveError::Singular))?;
        Ok(Self {
            equations,
            matrix,
            every_entry: (0..count).collect(),
            scale: vec![0.0; size],
            factors,
        })
    }

    /// The rows, in an order of elimination that keeps the factors sparse.
    pub fn order(&self) -> &[usize] {
        &self.factors.perm
    }
}

fn product(matrix: &Matrix, values: &[f64]) -> Vec<f64> {
    (0..matrix.lines()).map(|line| matrix.dot(line, values)).collect()
}

impl Constraints for Normal<'_> {
    fn variables(&self) -> &[Column] {
        &self.equations.variables
    }

    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        product(&self.equations.by_row, x)
    }

    fn effects(&self, duals: &[f64]) -> Vec<f64> {
        product(&self.equations.by_column, duals)
    }

    fn factorise(&mut self, weights: &[f64]) -> Result<(), SolveError> {
        let Self { equations, matrix, scale, .. } = self;
        let mut sums = vec![0.0; scale.len()];
        for i in 0..scale.len() {
            for &(j, a) in equations.by_row.line(i) {
                let above = equations.by_column.line(j).iter().take_while(|entry| entry.0 <= i);
                above.for_each(|&(k, b)| sums[k] += weights[j] * a * b);
            }
            scale[i] = if sums[i] > 0.0 { sums[i].sqrt().recip() } else { 0.0 };
            for at in matrix.colptr[i]..matrix.colptr[i + 1] {
                let k = matrix.rowval[at];
                matrix.nzval[at] = std::mem::take(&mut sums[k]) * scale[i] * scale[k];
            }
        }
        self.factors.update_values(&self.every_entry, &self.matrix.nzval);
        self.factors.refactor().or(Err(SolveError::Singular))
    }

    fn solve(&mut self, values: &mut [f64]) -> Vec<f64> {
        values.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
        self.factors.solve(values);
        values.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
        self.effects(values)
    }
}

/// An order of the rows in which eliminating them fills in little.
pub(in crate::solver) fn elimination_order(program: &Problem) -> Result<Vec<usize>, SolveError> {
    Ok(Normal::new(&Equations::new(program))?.order().into())
}

/// Rows are best given short ones first, each chain of them in the order of a nested dissection.
/// If few rows follow the first long one, that order is kept: minimum degree would find no better,
/// and is slow beside long rows.
fn is_well_ordered(equations: &Equations) -> bool {
    let short = (0..equations.rows()).take_while(|&i| equations.by_row.line(i).len() < LONG_ROW);
    let tail = equations.rows() - short.count();
    tail > 0 && tail * tail <= 4 * equations.by_row.size()
}

/// The given order, but first the rows whose columns meet at most one other short row, such as an
/// owner's limit on its battery's power. They fill in nothing now, and a dense block after the chain.
fn leaves_first(equations: &Equations) -> Vec<usize> {
    let is_short = |i: usize| equations.by_row.line(i).len() < LONG_ROW;
    let is_leaf = |&i: &usize| {
        let met = equations.by_row.line(i).iter().flat_map(|&(j, _)| equations.by_column.line(j));
        let mut others = met.map(|entry| entry.0).filter(|&k| k != i && is_short(k));
        is_short(i) && others.next().is_none_or(|first| others.all(|k| k == first))
    };
    let (mut order, rest): (Vec<_>, Vec<_>) = (0..equations.rows()).partition(is_leaf);
    order.extend(rest);
    order
}
