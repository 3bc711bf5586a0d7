//! Every coalition, by meeting in the middle: each is a subset of one half with one of the other.
//!
//! Sorted by their sums, the partners that take a subset past the threshold are a growing list, of
//! which only the count and the sum for each size matter.

use std::array::from_fn;

use crate::game::exact::size_weights;
use crate::solver::dense::vectorised;

/// Room for the sizes of a half's subsets, in whole vectors.
const SIZES: usize = 20;
const LANES: usize = 4;

/// A sum and its members.
type Subset = (f64, u32);

/// By rising sum.
fn subsets(numbers: &[f64]) -> Vec<Subset> {
    let (mut all, mut merged) = (vec![(0.0, 0)], Vec::new());
    for (player, x) in numbers.iter().enumerate() {
        // An endless sum ends both runs, so that the merge has no branch to guess.
        let (count, mut without, mut with) = (all.len(), 0, 0);
        all.push((f64::INFINITY, 0));
        merged.clear();
        merged.extend((0..2 * count).map(|_| {
            let (a, b): (Subset, Subset) = (all[without], all[with]);
            let is_next = a.0 <= b.0 + x;
            (without, with) = (without + usize::from(is_next), with + usize::from(!is_next));
            std::hint::select_unpredictable(is_next, a, (b.0 + x, b.1 | 1 << player))
        }));
        std::mem::swap(&mut all, &mut merged);
    }
    all
}

pub(super) fn shapley(numbers: &[f64], threshold: f64) -> Vec<f64> {
    // From the size -1, so that a member's weight is the one before an outsider's.
    let mut weights = [vec![0.0], size_weights(numbers.len())].concat();
    weights.resize(2 * SIZES + 1, 0.0);
    let halves: [&[f64]; 2] = numbers.split_at(numbers.len() / 2).into();
    let [first, second] = halves.map(subsets);
    [of_half(&first, &second, &weights, threshold), of_half(&second, &first, &weights, threshold)]
        .concat()
}

vectorised! {
    fn of_half(own: &[Subset], others: &[Subset], weights: &[f64], threshold: f64) -> Vec<f64> {
        let mut partners = others.iter().rev().peekable();
        let (mut counts, mut totals) = ([0.0; SIZES], [0.0; SIZES]);
        // By its members, what a subset gives one who is in it and one who is not.
        let mut gives = vec![[0.0; 2]; own.len()];
        for &(sum, members) in own {
            while let Some((other, set)) = partners.next_if(|it| sum + it.0 > threshold) {
                counts[set.count_ones() as usize] += 1.0;
                totals[set.count_ones() as usize] += other;
            }
            let worth: [f64; SIZES] = from_fn(|size| counts[size] * (sum - threshold) + totals[size]);
            let weighed = |first: usize| {
                let pairs = worth.as_chunks::<LANES>().0.iter().zip(weights[first..][..SIZES].as_chunks::<LANES>().0);
                let [a, b, c, d] = pairs.fold([0.0; LANES], |sums, (x, y)| from_fn(|i| sums[i] + x[i] * y[i]));
                (a + b) + (c + d)
            };
            let size = members.count_ones() as usize;
            gives[members as usize] = [weighed(size), weighed(size + 1)];
        }
        // The last player is in the upper half of the table, which is then folded onto the lower.
        let mut values = vec![0.0; own.len().ilog2() as usize];
        for (player, value) in values.iter_mut().enumerate().rev() {
            let (without, with) = gives[..2 << player].split_at_mut(1 << player);
            for (without, with) in without.iter_mut().zip(with) {
                *value += with[0] - without[1];
                *without = [without[0] + with[0], without[1] + with[1]];
            }
        }
        values
    }
}
