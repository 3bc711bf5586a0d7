//! What samples leave behind. Its size does not depend on their number.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::brackets;
use super::draw::Cost;
use super::regression::Regression;
use crate::game::moments::Moments;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub samples: u64,
    /// Those of them that were drawn for some players only, and their evaluations.
    #[serde(default)]
    pub(super) focused: (u64, u64),
    #[serde(default)]
    pub(super) work: u64,
    pub(super) players: Vec<(Moments, Regression)>,
    /// For each player, the lower and the upper ends of its brackets, if the samples have any.
    #[serde(default)]
    pub(super) ends: Vec<[Moments; 2]>,
}

impl Tally {
    pub fn new(players: usize) -> Self {
        Self { players: vec![Default::default(); players], ..Self::default() }
    }

    /// Each sample is the contributions, and then any controls and brackets, for all players. Only those in
    /// any `focus` count.
    pub fn record(&mut self, first: u64, samples: &[f64], length: usize, focus: Option<&[bool]>) {
        let (n, counts) = (self.players.len(), |player: usize| focus.is_none_or(|it| it[player]));
        let players = self.players.par_iter_mut().enumerate().with_min_len(16);
        players.filter(|it| counts(it.0)).for_each(|(player, (plain, regression))| {
            for (number, sample) in (first..).zip(samples.chunks(length)) {
                plain.add(sample[player]);
                if length > n {
                    regression.add(number, std::array::from_fn(|part| sample[part * n + player]));
                }
            }
        });
        if length == n * brackets::PARTS {
            self.ends.resize(n, Default::default());
            for (side, ends) in
                samples.chunks(length).flat_map(|it| it[length - 2 * n..].chunks(n).enumerate())
            {
                let each = self.ends.iter_mut().zip(ends).enumerate().filter(|it| counts(it.0));
                each.for_each(|(_, (moments, &end))| moments[side].add(end));
            }
        }
        self.samples += (samples.len() / length) as u64;
    }

    pub(super) fn charge(&mut self, sample: &Cost, is_focused: bool) {
        self.work += sample.work;
        if is_focused {
            self.focused = (self.focused.0 + 1, self.focused.1 + sample.evaluations);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (own, other) in self.players.iter_mut().zip(&other.players) {
            own.0.merge(&other.0);
            own.1.merge(&other.1);
        }
        self.ends.resize(self.ends.len().max(other.ends.len()), Default::default());
        self.ends
            .iter_mut()
            .flatten()
            .zip(other.ends.iter().flatten())
            .for_each(|(own, other)| own.merge(other));
        self.samples += other.samples;
        self.focused = (self.focused.0 + other.focused.0, self.focused.1 + other.focused.1);
        self.work += other.work;
    }
}
