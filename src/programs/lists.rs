//! Lists with an entry for each period or scenario.

/// The sum, entry by entry, of lists of this length.
pub(super) fn sum_of_lists<'a>(
    length: usize,
    lists: impl IntoIterator<Item = &'a [f64]>,
) -> Vec<f64> {
    lists.into_iter().fold(vec![0.0; length], |mut sum, list| {
        sum.iter_mut().zip(list).for_each(|(sum, value)| *sum += value);
        sum
    })
}
