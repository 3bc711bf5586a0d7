//! Sampling by join orders: n - 1 coalition values give a marginal contribution for every player.
//!
//! For `join` a sample is an order and its reverse, which cancels every effect that is linear in
//! who came first. Controls with a known mean of zero then take out what they can of the rest.
//! The error bound uses the plain samples, which are independent and have a proven range.

mod draw;
mod envelope;
mod regression;

use rayon::prelude::*;

use self::draw::{CONTROLS, Drawer, Proxy};
use self::envelope::Envelope;
use self::regression::Regression;
use super::estimate::{Raw, Twins};
use super::moments::Moments;
use super::{Bound, Estimate, Game, Pool, Ranges, Sampler, Sampling, Stop, bounds};
use crate::error::{Error, Result};

const FIRST_ROUND: u64 = 16;
/// Fewer samples can miss a rare contribution altogether, and then show no error at all.
const SETTLED: u64 = 128;
/// The most pairs of orders that go to learning a proxy, and one over their most share of a budget.
const PILOT: (u64, u64) = (6, 12);
/// The most numbers that a round holds, so that memory does not grow with the samples.
const ROUND_NUMBERS: usize = 1 << 19;

pub(super) struct Orders<'a> {
    game: &'a dyn Game,
    seed: u64,
    paired: bool,
    /// Whether a round that time cut short may count. Only a confidence sequence allows it.
    any_count: bool,
    twins: Twins,
    ranges: Ranges,
    pilot_pairs: u64,
    envelope: Option<Envelope>,
    drawers: Pool<Drawer<'a>>,
    /// The samples of a round. Each is the contributions, and then each control, for all players.
    round: Vec<f64>,
    samples: u64,
    players: Vec<(Moments, Regression)>,
}

impl<'a> Orders<'a> {
    pub fn new(game: &'a dyn Game, options: &Sampling, paired: bool, budget: u64) -> Self {
        let affordable = budget / (2 * game.players() as u64 - 2) / PILOT.1;
        Self {
            game,
            seed: options.seed,
            paired,
            any_count: options.bound == Bound::Betting,
            twins: Twins::of(game),
            ranges: Ranges::of(game),
            pilot_pairs: if paired && game.has_ceilings() { affordable.min(PILOT.0) } else { 0 },
            envelope: None,
            drawers: Pool::new(),
            round: Vec::new(),
            samples: 0,
            players: vec![Default::default(); game.players()],
        }
    }

    fn evaluations_a_sample(&self) -> u64 {
        (self.game.players() as u64 - 1) * if self.paired { 2 } else { 1 }
    }

    fn sample_length(&self) -> usize {
        self.game.players() * if self.paired { 1 + CONTROLS } else { 1 }
    }

    /// Takes this many samples. If time runs out, those before the first unfinished one may count.
    fn take(&mut self, count: usize, stop: &Stop) -> Result<()> {
        let (n, length) = (self.game.players(), self.sample_length());
        let mut round = std::mem::take(&mut self.round);
        round.resize(count * length, 0.0);
        let (queue, failed) = (
            std::sync::Mutex::new(round.chunks_mut(length).enumerate()),
            std::sync::Mutex::new(Vec::new()),
        );
        // Samples are handed out in order, so that a slow game finishes the first ones first.
        let work = |drawer: &mut Drawer| {
            while let Some((index, sample)) =
                { queue.lock().expect("never held across a panic").next() }
            {
                let random = super::random_stream(self.seed, self.samples + index as u64);
                if let Err(error) =
                    drawer.draw(random, sample, &self.ranges, self.envelope.as_ref(), stop)
                {
                    return failed.lock().expect("never held across a panic").push((index, error));
                }
                sample.chunks_mut(n).for_each(|values| self.twins.average(values));
            }
        };
        let threads = (0..rayon::current_num_threads()).into_par_iter();
        threads.for_each(|_| self.drawers.with(|| Drawer::new(self.game, self.paired), work));
        let failure = failed
            .into_inner()
            .expect("never held across a panic")
            .into_iter()
            .min_by_key(|failure| failure.0);
        let kept = match &failure {
            None => count,
            Some((index, Error::OutOfTime(_))) if self.any_count => *index,
            Some(_) => 0,
        };
        self.record(&round[..kept * length]);
        self.round = round;
        failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn record(&mut self, round: &[f64]) {
        let (n, length, first) = (self.game.players(), self.sample_length(), self.samples);
        self.players.par_iter_mut().enumerate().with_min_len(16).for_each(
            |(player, (plain, regression))| {
                for (number, sample) in (first..).zip(round.chunks(length)) {
                    plain.add(sample[player]);
                    if self.paired {
                        regression
                            .add(number, std::array::from_fn(|part| sample[part * n + player]));
                    }
                }
            },
        );
        self.samples += (round.len() / length) as u64;
    }
}

impl Sampler for Orders<'_> {
    fn least_evaluations(&self) -> u64 {
        2 * self.evaluations_a_sample()
    }

    fn advance(&mut self, budget: u64, stop: &Stop) -> Result<bool> {
        if self.pilot_pairs > 0 && self.envelope.is_none() {
            self.envelope = Some(Envelope::survey(self.game, self.pilot_pairs, self.seed, stop)?);
        }
        let most = (ROUND_NUMBERS / self.sample_length()).max(FIRST_ROUND as usize) as u64;
        let count = (self.samples / 12)
            .clamp(FIRST_ROUND, most)
            .min(budget / self.evaluations_a_sample() - self.pilot_pairs - self.samples);
        if count > 0 {
            self.take(count as usize, stop)?;
        }
        Ok(count > 0)
    }

    fn is_settled(&self) -> bool {
        self.samples >= SETTLED
    }

    fn estimate(&self, bound: Bound, risk: f64) -> Option<Estimate> {
        let raw = |(player, (plain, regression)): (usize, &(Moments, Regression))| {
            let range = self.ranges.of_player(player);
            let (mean, variance) =
                regression.fit().unwrap_or((plain.mean, plain.variance() / plain.count));
            let interval = if bound == Bound::Betting {
                bounds::betting(plain, range, risk)
            } else {
                let radius =
                    bounds::fixed_count_radius(bound, &[*plain], 1.0, range.1 - range.0, risk);
                (plain.mean - radius, plain.mean + radius)
            };
            Raw { mean, variance, interval }
        };
        (self.samples >= 2).then(|| {
            let raw: Vec<Raw> =
                self.players.par_iter().enumerate().with_min_len(16).map(raw).collect();
            Estimate::balanced(
                self.game,
                &raw,
                (self.pilot_pairs + self.samples) * self.evaluations_a_sample(),
            )
        })
    }
}
