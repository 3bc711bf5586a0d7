//! The order of ids. Everything is sorted by it, so that no result depends on the input's order.

use std::cmp::Ordering;

/// Compares runs of digits as numbers, so that `p2` comes before `p10`.
pub(crate) fn by_id(a: &str, b: &str) -> Ordering {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let shared = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let start = a[..shared].iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1);
    let (a, b) = (&a[start..], &b[start..]);
    let is_number = |id: &[u8]| id.first() != Some(&b'0') && id.iter().all(u8::is_ascii_digit);
    if is_number(a) && is_number(b) {
        return a.len().cmp(&b.len()).then_with(|| a.iter().cmp(b));
    }
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

/// A number sorts by its length without leading zeros, then by its digits, and before any text.
fn runs(id: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    id.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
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
