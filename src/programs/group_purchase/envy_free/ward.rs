//! Ward's clusters, by a chain of nearest neighbours. It keeps only the centres, where the crates
//! for it keep every pair's distance: 400 MB for 10,000 profiles.

use crate::base::error::Result;
use crate::game::Stop;
use crate::market::Partition;

struct Cluster {
    /// One of its points.
    member: usize,
    size: f64,
    centre: Vec<f64>,
}

impl Cluster {
    /// How much the sum of squared distances to the centres grows if the two merge.
    fn loss(&self, other: &Self) -> f64 {
        let squares: f64 =
            self.centre.iter().zip(&other.centre).map(|(a, b)| (a - b) * (a - b)).sum();
        squares * (self.size * other.size / (self.size + other.size))
    }

    fn absorb(&mut self, other: &Self) {
        self.size += other.size;
        let share = other.size / self.size;
        self.centre
            .iter_mut()
            .zip(&other.centre)
            .for_each(|(own, other)| *own += share * (other - *own));
    }
}

/// Each point's cluster. There are `count`, or fewer if fewer points differ.
pub(super) fn clusters(points: &[Vec<f64>], count: usize, stop: &Stop) -> Result<Vec<usize>> {
    let single =
        |(member, point): (usize, &Vec<f64>)| Cluster { member, size: 1.0, centre: point.clone() };
    let mut free: Vec<Cluster> = points.iter().enumerate().map(single).collect();
    let (mut chain, mut merges) = (Vec::<Cluster>::new(), Vec::new());
    while let Some(mut last) = chain.pop().or_else(|| free.pop()) {
        stop.check()?;
        let losses = free.iter().map(|other| last.loss(other)).enumerate();
        let nearest = losses.min_by(|a, b| a.1.total_cmp(&b.1));
        let is_mutual = |before: &mut Cluster| nearest.is_none_or(|it| last.loss(before) <= it.1);
        if let Some(before) = chain.pop_if(is_mutual) {
            merges.push((last.loss(&before), last.member, before.member));
            last.absorb(&before);
            free.push(last);
        } else if let Some((index, _)) = nearest {
            chain.extend([last, free.swap_remove(index)]);
        }
    }
    merges.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut partition = Partition::new(points.len());
    for (done, &(loss, a, b)) in merges.iter().enumerate() {
        if done + count < points.len() || loss == 0.0 {
            partition.join(a, b);
        }
    }
    Ok(partition.numbered().0)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Ward's own definition: always merge the pair that adds least to the sum of squares.
    fn by_definition(points: &[Vec<f64>], count: usize) -> Vec<Vec<usize>> {
        let squares = |members: &[usize]| -> f64 {
            let mean = |k: usize| {
                members.iter().map(|&i| points[i][k]).sum::<f64>() / members.len() as f64
            };
            members
                .iter()
                .flat_map(|&i| (0..3).map(move |k| (points[i][k] - mean(k)).powi(2)))
                .sum()
        };
        let mut groups: Vec<Vec<usize>> = (0..points.len()).map(|i| vec![i]).collect();
        while groups.len() > count {
            let loss = |&(a, b): &(usize, usize)| {
                squares(&[&groups[a][..], &groups[b]].concat())
                    - squares(&groups[a])
                    - squares(&groups[b])
            };
            let pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let (a, b) = pairs.min_by(|x, y| loss(x).total_cmp(&loss(y))).unwrap();
            let merged = groups.remove(b);
            groups[a].extend(merged);
        }
        groups
    }

    #[test]
    fn the_chain_finds_wards_clusters() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for count in 1..12 {
            let points: Vec<Vec<f64>> =
                (0..30).map(|_| random.random::<[f64; 3]>().into()).collect();
            let labels = clusters(&points, count, &Stop::new(1e9, Default::default())).unwrap();
            assert_eq!(labels.iter().max(), Some(&(count - 1)));
            for group in by_definition(&points, count) {
                assert!(group.iter().all(|&i| labels[i] == labels[group[0]]));
            }
        }
    }
}
