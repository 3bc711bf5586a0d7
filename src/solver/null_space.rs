//! The directions that a set of equations leaves open.

use crate::base::tolerance::ELIMINATION;

/// A basis of the `z` of this `dimension` with `a . z = 0` for every `a`, by elimination, which
/// keeps the basis as sparse as the equations allow.
pub(crate) fn null_space(
    dimension: usize,
    equations: impl IntoIterator<Item = Vec<f64>>,
) -> Vec<Vec<f64>> {
    // Each vector has a 1 at its own place, one of `open`, and otherwise entries only at the pivots.
    let (mut open, mut pivots) = (Vec::from_iter(0..dimension), Vec::<(usize, Vec<f64>)>::new());
    for a in equations {
        let mut products = Vec::from_iter(open.iter().map(|&place| a[place]));
        for (place, entries) in pivots.iter().filter(|it| a[it.0] != 0.0) {
            add_scaled(&mut products, a[*place], entries);
        }
        let Some(largest) =
            (0..open.len()).max_by(|&i, &j| products[i].abs().total_cmp(&products[j].abs()))
        else {
            break;
        };
        if products[largest].abs() > ELIMINATION {
            let product = products.remove(largest);
            products.iter_mut().for_each(|own| *own /= -product);
            for (_, entries) in &mut pivots {
                let entry = entries.remove(largest);
                add_scaled(entries, entry, &products);
            }
            pivots.push((open.remove(largest), products));
        }
    }
    let vector = |(k, &own): (usize, &usize)| {
        let mut z = vec![0.0; dimension];
        z[own] = 1.0;
        pivots.iter().for_each(|(place, entries)| z[*place] = entries[k]);
        z
    };
    open.iter().enumerate().map(vector).collect()
}

fn add_scaled(out: &mut [f64], scale: f64, x: &[f64]) {
    out.iter_mut().zip(x).for_each(|(out, x)| *out += scale * x);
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
