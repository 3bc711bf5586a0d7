//! A soft decision tree (Dahlin, 6.2.3), trained by Adam on mini-batches.
//!
//! Node i goes right with probability sigmoid(beta (w_i . x + b_i)), and each leaf holds a softmax over the
//! actions. The loss is each leaf's cross entropy, weighted by the probability of reaching it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::base::error::Result;
use crate::solver::Stop;

const STEPS: i32 = 4000;
const BATCH: usize = 32;
const LEARNING_RATE: f64 = 0.03;
/// Adam's usual decays, for the mean gradient and for its square.
const DECAYS: [f64; 2] = [0.9, 0.999];
/// Beta at the first step and the last. It grows so that the likeliest path, which the tree follows in use, is nearly sure.
const INVERSE_TEMPERATURE: [f64; 2] = [1.0, 8.0];

/// Nodes are in the order of a binary heap.
pub(super) struct SoftTree {
    /// For each feature, the mean and the deviation that standardise it.
    scales: Vec<[f64; 2]>,
    inner: usize,
    actions: usize,
    /// Each inner node's weights and bias, and then each leaf's logits.
    values: Vec<f64>,
}

pub(super) fn train(
    (states, labels): (&[Vec<f64>], &[usize]),
    actions: usize,
    depth: u64,
    seed: u64,
    stop: &Stop,
) -> Result<SoftTree> {
    let scale = |k: usize| {
        let mean = states.iter().map(|it| it[k]).sum::<f64>() / states.len() as f64;
        let squares: f64 = states.iter().map(|it| (it[k] - mean).powi(2)).sum();
        let is_constant = states.iter().all(|it| it[k] == states[0][k]);
        [mean, if is_constant { f64::INFINITY } else { (squares / states.len() as f64).sqrt() }]
    };
    let (scales, inner) = (Vec::from_iter((0..states[0].len()).map(scale)), (1 << depth) - 1);
    let (size, mut random) =
        (inner * (scales.len() + 1) + (inner + 1) * actions, ChaCha8Rng::seed_from_u64(seed));
    let values = (0..size).map(|_| random.random_range(-0.3..0.3)).collect();
    let (mut tree, mut moments) =
        (SoftTree { scales, inner, actions, values }, vec![[0.0; 2]; size]);
    for step in 1..=STEPS {
        stop.check()?;
        let (done, [first, last]) = (f64::from(step) / f64::from(STEPS), INVERSE_TEMPERATURE);
        let batch = (0..BATCH).map(|_| random.random_range(0..states.len()));
        let gradient = tree.gradient(
            batch.map(|row| (&states[row][..], labels[row])),
            first * (last / first).powf(done),
        );
        let unbiased = DECAYS.map(|decay| 1.0 - decay.powi(step));
        for ((value, [mean, square]), slope) in
            tree.values.iter_mut().zip(&mut moments).zip(gradient)
        {
            *mean += (1.0 - DECAYS[0]) * (slope - *mean);
            *square += (1.0 - DECAYS[1]) * (slope * slope - *square);
            let size = (*square / unbiased[1]).sqrt() + f64::EPSILON.sqrt();
            *value -= LEARNING_RATE * (1.0 - done) * *mean / unbiased[0] / size;
        }
    }
    Ok(tree)
}

impl SoftTree {
    fn split(&self) -> (impl Iterator<Item = &[f64]>, impl Iterator<Item = &[f64]>) {
        let (filters, logits) = self.values.split_at(self.inner * (self.scales.len() + 1));
        (filters.chunks(self.scales.len() + 1), logits.chunks(self.actions))
    }

    /// Of the sum of the batch's losses.
    fn gradient<'a>(&self, batch: impl Iterator<Item = (&'a [f64], usize)>, beta: f64) -> Vec<f64> {
        let log_softmax = |logits: &[f64]| {
            let most = logits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let log_sum = most + logits.iter().map(|it| (it - most).exp()).sum::<f64>().ln();
            Vec::from_iter(logits.iter().map(|it| it - log_sum))
        };
        let (logs, width) =
            (Vec::from_iter(self.split().1.map(log_softmax)), self.scales.len() + 1);
        let (mut gradient, mut reached) = (vec![0.0; self.values.len()], vec![0.0; self.inner + 1]);
        let (of_filters, of_logits) = gradient.split_at_mut(self.inner * width);
        let (mut reach, mut loss) = (vec![1.0; 2 * self.inner + 1], vec![0.0; 2 * self.inner + 1]);
        for (state, label) in batch {
            let standard =
                state.iter().zip(&self.scales).map(|(x, [mean, size])| (x - mean) / size);
            let x = Vec::from_iter(standard.chain([1.0]));
            let sum = |filter: &[f64]| filter.iter().zip(&x).map(|(w, x)| w * x).sum::<f64>();
            let right =
                Vec::from_iter(self.split().0.map(|it| 1.0 / (1.0 + (-beta * sum(it)).exp())));
            for (i, p) in right.iter().enumerate() {
                (reach[2 * i + 1], reach[2 * i + 2]) = (reach[i] * (1.0 - p), reach[i] * p);
            }
            for (leaf, logs) in logs.iter().enumerate() {
                loss[self.inner + leaf] = -logs[label];
                of_logits[leaf * self.actions + label] -= reach[self.inner + leaf];
                reached[leaf] += reach[self.inner + leaf];
            }
            for (i, p) in right.iter().enumerate().rev() {
                let change = loss[2 * i + 2] - loss[2 * i + 1];
                loss[i] = loss[2 * i + 1] + p * change;
                let slope = reach[i] * change * beta * p * (1.0 - p);
                of_filters[i * width..].iter_mut().zip(&x).for_each(|(it, x)| *it += slope * x);
            }
        }
        for ((own, logs), reached) in of_logits.chunks_mut(self.actions).zip(&logs).zip(reached) {
            own.iter_mut().zip(logs).for_each(|(it, log)| *it += reached * log.exp());
        }
        gradient
    }

    /// Each inner node's weights and threshold, in the features' own units.
    pub fn questions(&self) -> impl Iterator<Item = (Vec<f64>, f64)> {
        self.split().0.map(|filter| {
            let weights =
                Vec::from_iter(filter.iter().zip(&self.scales).map(|(w, it)| w / it[1] + 0.0));
            let at_means: f64 = weights.iter().zip(&self.scales).map(|(w, it)| w * it[0]).sum();
            (weights, at_means - filter[self.scales.len()])
        })
    }

    /// Each leaf's likeliest action.
    pub fn labels(&self) -> impl Iterator<Item = usize> {
        let likeliest = |it: &[f64]| (0..it.len()).max_by(|&a, &b| it[a].total_cmp(&it[b]));
        self.split().1.filter_map(likeliest)
    }

    /// With beta, as the thesis counts them.
    pub fn parameters(&self) -> usize {
        self.values.len() + 1
    }
}
