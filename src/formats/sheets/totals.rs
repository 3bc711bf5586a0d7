//! Rows or columns that only add up the others. Their labels may be in any language.

/// A total that was rounded for show is off by less than this share.
const ROUNDING: f64 = 1e-3;

fn sum(lists: &[Vec<f64>]) -> Vec<f64> {
    let entries = lists.first().map_or(0, Vec::len);
    (0..entries).map(|i| lists.iter().map(|list| list[i]).sum()).collect()
}

fn are_equal(total: &[f64], sum: impl Iterator<Item = f64>) -> bool {
    let size = total.iter().fold(0.0, |most, value| value.abs().max(most));
    size > 0.0 && total.iter().zip(sum).all(|(total, sum)| (total - sum).abs() <= ROUNDING * size)
}

/// A list that is the sum of all the others. Two equal lists among zeros are only twins.
pub(super) fn find_total(lists: &[Vec<f64>]) -> Option<usize> {
    let all = sum(lists);
    let used = lists.iter().filter(|list| list.iter().any(|&value| value != 0.0)).count();
    let is_total =
        |list: &Vec<f64>| are_equal(list, all.iter().zip(list).map(|(all, own)| all - own));
    lists.iter().rposition(is_total).filter(|_| used > 2 && all.len() > 1)
}

/// The subtotals, if the lists fall into groups that each end in one, and perhaps a grand total.
pub(super) fn find_subtotals(lists: &[Vec<f64>]) -> Vec<usize> {
    let (mut found, mut start) = (Vec::new(), 0);
    let mut running = vec![0.0; lists.first().map_or(0, Vec::len)];
    for (index, list) in lists.iter().enumerate() {
        if index >= start + 2 && are_equal(list, running.iter().copied()) {
            found.push(index);
            start = index + 1;
            running.fill(0.0);
        } else {
            running.iter_mut().zip(list).for_each(|(sum, value)| *sum += value);
        }
    }
    let subtotals: Vec<Vec<f64>> = found.iter().map(|&index| lists[index].clone()).collect();
    match &lists[start..] {
        _ if found.len() < 2 => Vec::new(),
        [] => found,
        [last] if are_equal(last, sum(&subtotals).into_iter()) => [found, vec![start]].concat(),
        _ => Vec::new(),
    }
}
