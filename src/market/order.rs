//! The order of ids. Everything is sorted by it, so that no result depends on the input's order.

use std::cmp::Ordering;

/// Compares runs of digits as numbers, so that `p2` comes before `p10`.
pub(crate) fn by_id(a: &str, b: &str) -> Ordering {
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

/// A number sorts by its length without leading zeros, then by its digits, and before any text.
fn runs(id: &str) -> impl Iterator<Item = (usize, &[u8])> {
    id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
        if !run[0].is_ascii_digit() {
            return (usize::MAX, run);
        }
        let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
        (digits.len(), digits)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_sort_by_value_and_distinct_ids_never_tie() {
        let mut ids = ["p10", "p2", "a", "10", "9", "p02", "p2b"];
        ids.sort_by(|a, b| super::by_id(a, b));
        assert_eq!(ids, ["9", "10", "a", "p02", "p2", "p2b", "p10"]);
    }
}
