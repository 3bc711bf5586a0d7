//! The coalitions of one size, in a random order that repeats none.

use std::collections::HashMap;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

/// How many ways there are to take `size` of `all`. None if that is too many to count in a float: no
/// sample could then tell drawing with replacement from drawing without.
pub(super) fn count(all: usize, size: usize) -> Option<u64> {
    (0..size.min(all - size)).try_fold(1u64, |ways, k| {
        let more = u128::from(ways) * (all - k) as u128 / (k + 1) as u128;
        (more < 1 << f64::MANTISSA_DIGITS).then_some(more as u64)
    })
}

/// The numbers below `ways`, by a Fisher-Yates shuffle that keeps only the places that it has changed.
pub(super) fn shuffled(ways: u64, mut random: ChaCha8Rng) -> impl Iterator<Item = u64> {
    let mut moved = HashMap::new();
    (0..ways).map(move |place| {
        let (other, own) =
            (random.random_range(place..ways), moved.remove(&place).unwrap_or(place));
        if other == place { own } else { moved.insert(other, own).unwrap_or(other) }
    })
}

/// The subset of `all` that has this rank among the `ways` of this size.
pub(super) fn of_rank(all: &[usize], size: usize, mut rank: u64, mut ways: u64) -> Vec<usize> {
    let mut members = Vec::with_capacity(size);
    for (passed, &candidate) in all.iter().enumerate() {
        let (wanted, left) = ((size - members.len()) as u128, (all.len() - passed) as u128);
        let with_it = (u128::from(ways) * wanted / left) as u64;
        if rank < with_it {
            members.push(candidate);
            ways = with_it;
        } else {
            (rank, ways) = (rank - with_it, ways - with_it);
        }
    }
    members
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_subset_comes_once() {
        assert_eq!((count(7, 3), count(60, 30), count(1999, 1998)), (Some(35), None, Some(1999)));
        let ranks = shuffled(35, crate::game::random_stream(0, 0));
        let subsets = ranks.map(|rank| of_rank(&[0, 1, 2, 4, 5, 6, 7], 3, rank, 35));
        let distinct = HashSet::<Vec<usize>>::from_iter(subsets);
        assert!(distinct.len() == 35 && distinct.iter().all(|it| it.len() == 3));
    }
}
