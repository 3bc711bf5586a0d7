//! Every coalition, by meeting in the middle: each is a subset of one half with one of the other.
//!
//! Sorted by their sums, the partners that take a subset past the threshold are a growing list, of
//! which only the count and the sum for each size matter.

use crate::game::exact::size_weights;

/// The sum and the members of each subset, by rising sum.
fn subsets(numbers: &[f64]) -> Vec<(f64, u32)> {
    let mut all = vec![(0.0, 0)];
    for (player, x) in numbers.iter().enumerate() {
        all.extend_from_within(..);
        all[1 << player..].iter_mut().for_each(|it| *it = (it.0 + x, it.1 | 1 << player));
        // It merges two sorted runs.
        all.sort_by(|a: &(f64, u32), b| a.0.total_cmp(&b.0));
    }
    all
}

pub(super) fn shapley(numbers: &[f64], threshold: f64) -> Vec<f64> {
    let weights = size_weights(numbers.len());
    let halves: [&[f64]; 2] = numbers.split_at(numbers.len() / 2).into();
    let all = halves.map(subsets);
    let of_half = |half: usize| {
        let mut partners = all[1 - half].iter().rev().peekable();
        let mut by_size = vec![(0.0, 0.0); halves[1 - half].len() + 1];
        let mut values = vec![0.0; halves[half].len()];
        for &(sum, members) in &all[half] {
            while let Some((other, set)) = partners.next_if(|it| sum + it.0 > threshold) {
                let (count, total) = &mut by_size[set.count_ones() as usize];
                (*count, *total) = (*count + 1.0, *total + other);
            }
            let (mut if_in, mut if_out) = (0.0, 0.0);
            for (size, (count, total)) in (members.count_ones() as usize..).zip(&by_size) {
                let worth = count * (sum - threshold) + total;
                if_in += weights[size.saturating_sub(1)] * worth;
                if_out -= weights[size] * worth;
            }
            for (player, value) in values.iter_mut().enumerate() {
                *value += if members >> player & 1 == 1 { if_in } else { if_out };
            }
        }
        values
    };
    [of_half(0), of_half(1)].concat()
}
