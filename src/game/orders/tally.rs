//! What samples leave behind. Its size does not depend on their number.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::regression::Regression;
use crate::game::moments::Moments;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub samples: u64,
    pub(super) players: Vec<(Moments, Regression)>,
}

impl Tally {
    pub fn new(players: usize) -> Self {
        Self { samples: 0, players: vec![Default::default(); players] }
    }

    /// Each sample is the contributions, and then any controls, for all players.
    pub fn record(&mut self, first: u64, samples: &[f64], length: usize) {
        let n = self.players.len();
        let players = self.players.par_iter_mut().enumerate().with_min_len(16);
        players.for_each(|(player, (plain, regression))| {
            for (number, sample) in (first..).zip(samples.chunks(length)) {
                plain.add(sample[player]);
                if length > n {
                    regression.add(number, std::array::from_fn(|part| sample[part * n + player]));
                }
            }
        });
        self.samples += (samples.len() / length) as u64;
    }

    pub fn merge(&mut self, other: &Self) {
        for (own, other) in self.players.iter_mut().zip(&other.players) {
            own.0.merge(&other.0);
            own.1.merge(&other.1);
        }
        self.samples += other.samples;
    }
}
