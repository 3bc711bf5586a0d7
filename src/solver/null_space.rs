//! The directions that a set of equations leaves open.

use crate::tolerance::ELIMINATION;

/// A basis of the `z` of this `dimension` with `a . z = 0` for every `a`, by elimination, which
/// keeps the basis as sparse as the equations allow.
pub(crate) fn null_space(
    dimension: usize,
    equations: impl IntoIterator<Item = Vec<f64>>,
) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> =
        (0..dimension).map(|i| (0..dimension).map(|j| f64::from(i == j)).collect()).collect();
    for a in equations {
        let mut products: Vec<f64> =
            basis.iter().map(|z| z.iter().zip(&a).map(|(z, a)| z * a).sum()).collect();
        let Some(largest) =
            (0..basis.len()).max_by(|&i, &j| products[i].abs().total_cmp(&products[j].abs()))
        else {
            break;
        };
        if products[largest].abs() > ELIMINATION {
            let (pivot, product) = (basis.remove(largest), products.remove(largest));
            for (z, own) in basis.iter_mut().zip(products) {
                z.iter_mut().zip(&pivot).for_each(|(z, pivot)| *z -= own / product * pivot);
            }
        }
    }
    basis
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_repeated_equation_removes_one_direction() {
        let basis =
            super::null_space(3, [vec![1.0, 1.0, 0.0], vec![2.0, 2.0, 0.0], vec![0.0, 0.0, 3.0]]);
        assert_eq!(basis, [[1.0, -1.0, 0.0]]);
    }
}
