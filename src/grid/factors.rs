//! A sparse symmetric matrix, factorised to solve with many times.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::SparseColMat;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::solvers::Lu;
use faer::{Conj, MatMut, Par, Side};

type Matrix = SparseColMat<usize, f64>;

pub(super) enum Factors {
    Ldlt(Box<SymbolicCholesky<usize>>, Vec<f64>),
    Lu(Box<Lu<usize, f64>>),
}

impl Factors {
    /// Without pivoting, so it is sure to be accurate only if the matrix is definite.
    pub fn symmetric(matrix: &Matrix) -> Option<Self> {
        // A grid's factors are too sparse for supernodes to pay in a solve.
        let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
        let options =
            CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        let pattern = factorize_symbolic_cholesky(
            matrix.symbolic(),
            Side::Lower,
            Default::default(),
            options,
        )
        .ok()?;
        let mut values = vec![0.0; pattern.len_val()];
        let mut memory = MemBuffer::new(
            pattern.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let stack = MemStack::new(&mut memory);
        pattern
            .factorize_numeric_ldlt(
                &mut values,
                matrix.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Self::Ldlt(Box::new(pattern), values))
    }

    pub fn pivoted(matrix: &Matrix) -> Option<Self> {
        Some(Self::Lu(Box::new(matrix.sp_lu().ok()?)))
    }

    pub fn solve_in_place(&self, values: &mut [f64]) {
        let size = values.len();
        let column = MatMut::from_column_major_slice_mut(values, size, 1);
        match self {
            Self::Ldlt(pattern, values) => {
                let mut memory = MemBuffer::new(pattern.solve_in_place_scratch::<f64>(1, Par::Seq));
                let stack = MemStack::new(&mut memory);
                LdltRef::new(pattern, values).solve_in_place_with_conj(
                    Conj::No,
                    column,
                    Par::Seq,
                    stack,
                );
            }
            Self::Lu(factors) => factors.solve_in_place(column),
        }
    }
}
