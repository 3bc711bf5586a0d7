//! A shallow decision tree that imitates the clusters: CART, by Gini impurity.

use crate::tolerance::{ROUNDING, TIE};

/// Two values of a feature that differ by less than this share are one, but for rounding.
const DISTINCT: f64 = TIE;

#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub feature: usize,
    pub above: Option<f64>,
    pub at_most: Option<f64>,
}

pub(super) struct Leaf {
    /// The commonest among its members.
    pub label: usize,
    pub members: Vec<usize>,
    pub ranges: Vec<Interval>,
}

struct Sample<'a> {
    points: &'a [Vec<f64>],
    labels: &'a [usize],
    kinds: usize,
}

/// The leaves, from the lowest values to the highest.
pub(super) fn grow(points: &[Vec<f64>], labels: &[usize], depth: u64) -> Vec<Leaf> {
    let sample = Sample { points, labels, kinds: labels.iter().max().map_or(0, |most| most + 1) };
    sample.leaves((0..points.len()).collect(), Vec::new(), depth)
}

impl Sample<'_> {
    fn counts(&self, members: &[usize]) -> Vec<usize> {
        let mut counts = vec![0; self.kinds];
        members.iter().for_each(|&member| counts[self.labels[member]] += 1);
        counts
    }

    /// A question whose answers all lead to one label is not asked.
    fn leaves(&self, members: Vec<usize>, ranges: Vec<Interval>, depth: u64) -> Vec<Leaf> {
        let counts = self.counts(&members);
        let label = (0..self.kinds).rev().max_by_key(|&label| counts[label]).unwrap_or(0);
        if let Some((feature, threshold)) = (depth > 0).then(|| self.best_split(&members)).flatten()
        {
            let (low, high) =
                members.iter().partition(|&&it| self.points[it][feature] <= threshold);
            let side = |members, above, at_most| {
                self.leaves(
                    members,
                    narrowed(&ranges, Interval { feature, above, at_most }),
                    depth - 1,
                )
            };
            let mut leaves = side(low, None, Some(threshold));
            leaves.extend(side(high, Some(threshold), None));
            if leaves.iter().any(|leaf| leaf.label != label) {
                return leaves;
            }
        }
        vec![Leaf { label, members, ranges }]
    }

    /// The feature and threshold that leave the least impurity. Of equal ones, the first.
    fn best_split(&self, members: &[usize]) -> Option<(usize, f64)> {
        let purity = |counts: &[usize], size: usize| {
            counts.iter().map(|count| count * count).sum::<usize>() as f64 / size as f64
        };
        let (all, mut sorted) = (self.counts(members), members.to_vec());
        let size = members.iter().flat_map(|&it| &self.points[it]).copied().fold(0.0, f64::max);
        let mut best = (purity(&all, members.len()), None);
        for feature in 0..self.points[0].len() {
            let value = |member: usize| self.points[member][feature];
            sorted.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            let (mut low, mut high) = (vec![0; self.kinds], all.clone());
            for (below, pair) in (1..).zip(sorted.windows(2)) {
                low[self.labels[pair[0]]] += 1;
                high[self.labels[pair[0]]] -= 1;
                let score = purity(&low, below) + purity(&high, members.len() - below);
                let (from, to) = (value(pair[0]), value(pair[1]));
                if to - from > DISTINCT * size && score > best.0 * (1.0 + ROUNDING) {
                    best = (score, Some((feature, from, to)));
                }
            }
        }
        best.1.map(|(feature, from, to)| (feature, roundest_between(from, to)))
    }
}

fn narrowed(ranges: &[Interval], by: Interval) -> Vec<Interval> {
    let mut ranges = ranges.to_vec();
    match ranges.iter_mut().find(|range| range.feature == by.feature) {
        Some(it) => (it.above, it.at_most) = (by.above.or(it.above), by.at_most.or(it.at_most)),
        None => ranges.push(by),
    }
    ranges
}

/// It stays clear of both, so that nobody's class turns on a last digit.
fn roundest_between(from: f64, to: f64) -> f64 {
    let middle = f64::midpoint(from, to);
    let rounded = (0..17).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    let mut clear = rounded.filter(|it: &f64| (it - middle).abs() < 0.4 * (to - from));
    clear.next().unwrap_or(middle)
}
