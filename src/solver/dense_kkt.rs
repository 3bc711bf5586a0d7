//! The optimality conditions of an active set whose rows are dense, as those of line limits are.
//!
//! ```text
//! H dx + A' dy = r      H is diagonal
//! A dx - e dy  = s      e is a small regulariser
//! ```
//!
//! Eliminating every column would square the condition number where H is nearly zero. So the flattest
//! columns, at most one for each row, stay in a system that is factorised with pivoting.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Col, Mat};

pub(super) struct DenseKkt {
    /// The columns that stay, and those that are eliminated, each with the root of one over its curvature.
    kept: Vec<usize>,
    eliminated: Vec<(usize, f64)>,
    /// The eliminated columns of A, each times that root.
    scaled: Mat<f64>,
    factors: PartialPivLu<f64>,
}

/// A column with more curvature than this is safe to eliminate.
const CURVED: f64 = 1e-5;

impl DenseKkt {
    pub fn new(curvatures: &[f64], rows: &Mat<f64>, regulariser: f64) -> Self {
        let mut kept = Vec::from_iter(0..curvatures.len());
        kept.sort_by(|&a, &b| curvatures[a].total_cmp(&curvatures[b]));
        let flat = kept.partition_point(|&j| curvatures[j] <= CURVED).min(rows.nrows());
        let eliminated =
            Vec::from_iter(kept.drain(flat..).map(|j| (j, curvatures[j].sqrt().recip())));
        let scaled = Mat::from_fn(rows.nrows(), eliminated.len(), |i, k| {
            rows[(i, eliminated[k].0)] * eliminated[k].1
        });
        let (schur, size) = (&scaled * scaled.transpose(), flat + rows.nrows());
        let matrix = Mat::from_fn(size, size, |a, b| {
            let on_diagonal = |value: f64| if a == b { value } else { 0.0 };
            match (a.checked_sub(flat), b.checked_sub(flat)) {
                (None, None) => on_diagonal(curvatures[kept[a]]),
                (Some(i), None) => rows[(i, kept[b])],
                (None, Some(i)) => rows[(i, kept[a])],
                (Some(i), Some(k)) => -schur[(i, k)] - on_diagonal(regulariser),
            }
        });
        Self { kept, eliminated, scaled, factors: matrix.partial_piv_lu() }
    }

    /// Replaces r and s with dx and dy.
    pub fn solve(&self, values: &mut [f64]) {
        let (r, s) = values.split_at_mut(self.kept.len() + self.eliminated.len());
        let pull = Col::from_iter(self.eliminated.iter().map(|&(j, root)| root * r[j]));
        let pushed = &self.scaled * &pull;
        let of_rows = s.iter().zip(pushed.iter()).map(|(s, pushed)| s - pushed);
        let mut found = Col::from_iter(self.kept.iter().map(|&j| r[j]).chain(of_rows));
        self.factors.solve_in_place(&mut found);
        let dy = found.subrows(self.kept.len(), s.len());
        let left = pull - self.scaled.transpose() * dy;
        self.eliminated.iter().zip(left.iter()).for_each(|(&(j, root), it)| r[j] = root * it);
        self.kept.iter().zip(found.iter()).for_each(|(&j, &it)| r[j] = it);
        s.iter_mut().zip(dy.iter()).for_each(|(s, &it)| *s = it);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_undoes_a_product_with_flat_and_curved_columns() {
        let curvatures = [2.0, 1e-7, 0.5, 1e-7, 3.0];
        let rows = Mat::from_fn(3, 5, |i, j| ((1 + i * i + 3 * j * i + j * j) as f64).sin());
        let (dx, dy) = ([1.0, -2.0, 3.0, 0.5, -1.0], [4.0, -3.0, 2.0]);
        let r = (0..5)
            .map(|j| curvatures[j] * dx[j] + (0..3).map(|i| rows[(i, j)] * dy[i]).sum::<f64>());
        let s = (0..3).map(|i| (0..5).map(|j| rows[(i, j)] * dx[j]).sum::<f64>() - 1e-3 * dy[i]);
        let mut values = Vec::from_iter(r.chain(s));
        DenseKkt::new(&curvatures, &rows, 1e-3).solve(&mut values);
        for (found, expected) in values.iter().zip(dx.iter().chain(&dy)) {
            assert!((found - expected).abs() < 1e-10, "{values:?}");
        }
    }
}
