//! A shallow decision tree that imitates labels: CART, by Gini impurity.

use crate::base::tolerance::{ROUNDING, TIE};

/// Two values of a feature that differ by less than this share are one, but for rounding.
const DISTINCT: f64 = TIE;

#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub feature: usize,
    pub above: Option<f64>,
    pub at_most: Option<f64>,
}

impl Interval {
    /// Such as "above 2 but at most 5".
    pub fn describe(&self) -> String {
        let ends = [("above", self.above), ("at most", self.at_most)];
        Vec::from_iter(ends.iter().filter_map(|(side, end)| Some(format!("{side} {}", (*end)?))))
            .join(" but ")
    }
}

pub(super) enum Tree {
    Leaf {
        label: usize,
        members: Vec<usize>,
    },
    /// The first side is at most the threshold.
    Split {
        feature: usize,
        threshold: f64,
        sides: Box<[Tree; 2]>,
    },
}

impl Tree {
    /// From the lowest values to the highest.
    pub fn leaves(&self) -> Vec<Leaf> {
        self.leaves_within(Vec::new())
    }

    fn leaves_within(&self, ranges: Vec<Interval>) -> Vec<Leaf> {
        match self {
            Self::Leaf { label, members } => {
                vec![Leaf { label: *label, members: members.clone(), ranges }]
            }
            &Self::Split { feature, threshold, ref sides } => {
                let ends = [(None, Some(threshold)), (Some(threshold), None)];
                let side = |(side, (above, at_most)): (&Self, _)| {
                    side.leaves_within(narrowed(&ranges, Interval { feature, above, at_most }))
                };
                sides.iter().zip(ends).flat_map(side).collect()
            }
        }
    }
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
    share_a_unit: bool,
}

/// Where the features `share_a_unit`, one that is tiny beside the others is only their rounding.
pub(super) fn grow(points: &[Vec<f64>], labels: &[usize], depth: u64, share_a_unit: bool) -> Tree {
    let sample = Sample {
        points,
        labels,
        share_a_unit,
        kinds: labels.iter().max().map_or(0, |most| most + 1),
    };
    sample.tree((0..points.len()).collect(), depth)
}

impl Sample<'_> {
    fn counts(&self, members: &[usize]) -> Vec<usize> {
        let mut counts = vec![0; self.kinds];
        members.iter().for_each(|&member| counts[self.labels[member]] += 1);
        counts
    }

    /// A question whose answers all lead to one label is not asked.
    fn tree(&self, members: Vec<usize>, depth: u64) -> Tree {
        let counts = self.counts(&members);
        let label = (0..self.kinds).rev().max_by_key(|&label| counts[label]).unwrap_or(0);
        if let Some((feature, threshold)) = (depth > 0).then(|| self.best_split(&members)).flatten()
        {
            let (low, high) =
                members.iter().partition(|&&it| self.points[it][feature] <= threshold);
            let sides = Box::new([low, high].map(|members| self.tree(members, depth - 1)));
            if !sides
                .iter()
                .all(|side| matches!(side, Tree::Leaf { label: own, .. } if *own == label))
            {
                return Tree::Split { feature, threshold, sides };
            }
        }
        Tree::Leaf { label, members }
    }

    /// The feature and threshold that leave the least impurity. Of equal ones, the first.
    fn best_split(&self, members: &[usize]) -> Option<(usize, f64)> {
        let purity = |counts: &[usize], size: usize| {
            counts.iter().map(|count| count * count).sum::<usize>() as f64 / size as f64
        };
        let (all, mut sorted) = (self.counts(members), members.to_vec());
        let size_of =
            |k: usize| members.iter().fold(0.0, |most, &it| self.points[it][k].abs().max(most));
        let largest = (0..self.points[0].len()).map(size_of).fold(0.0, f64::max);
        let mut best = (purity(&all, members.len()), None);
        for feature in 0..self.points[0].len() {
            let size = if self.share_a_unit { largest } else { size_of(feature) };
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
