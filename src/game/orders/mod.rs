//! Sampling by join orders: n - 1 coalition values give a marginal contribution for every player.
//!
//! For `join` a sample is an order and its reverse, which cancels every effect that is linear in
//! who came first. Controls with a known mean of zero then take out what they can of the rest.
//! For `prices`, and where searches may end early, a sample is a bracket for each player.
//! The error bound uses the plain samples, which are independent and have a proven range.

mod brackets;
mod draw;
mod envelope;
mod regression;
mod tally;

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use self::brackets::Brackets;
use self::draw::{CONTROLS, Drawer, Proxy};
use self::envelope::Envelope;
use self::regression::Regression;
use self::tally::Tally;
use super::estimate::{Raw, Twins};
use super::moments::Moments;
use super::{
    Bound, Estimate, Game, Method, Pool, Ranges, Sampler, Sampling, ShardExecutor, Stop, bounds,
};
use crate::base::error::{Error, Result};

const FIRST_ROUND: u64 = 16;
/// Fewer samples can miss a rare contribution altogether, and then show no error at all.
const SETTLED: u64 = 128;
/// The most pairs of orders that go to learning a proxy, and one over their most share of a budget.
const PILOT: (u64, u64) = (6, 12);
/// Rounds grow until they have both this many samples and this many evaluations. Such a round
/// costs far more to play than to send to another worker.
const FULL_ROUND: (u64, u64) = (512, 1 << 19);
/// The most numbers that are held at once, so that memory does not grow with the samples.
const HELD_NUMBERS: usize = 1 << 19;

pub(super) struct Orders<'a> {
    game: &'a dyn Game,
    seed: u64,
    paired: bool,
    /// Whether a round that time cut short may count. Only a confidence sequence allows it.
    any_count: bool,
    /// Whether searches may end early. Only `betting` takes the brackets that they leave.
    limits_searches: bool,
    twins: Twins,
    ranges: Ranges,
    pilot_pairs: u64,
    envelope: Option<Envelope>,
    brackets: Option<Brackets<'a>>,
    drawers: Pool<Drawer<'a>>,
    buffers: Pool<Vec<f64>>,
    /// The rounds so far, and their tally.
    state: (u64, Tally),
}

impl<'a> Orders<'a> {
    pub fn new(game: &'a dyn Game, options: &Sampling, budget: u64, stop: &Stop) -> Result<Self> {
        let paired = !matches!(options.method, Method::Appro | Method::Prices);
        let affordable = budget / (2 * game.players() as u64 - 2) / PILOT.1;
        let pilot_pairs = if paired && game.has_ceilings() { affordable.min(PILOT.0) } else { 0 };
        let survey = || Envelope::survey(game, pilot_pairs, options.seed, stop);
        Ok(Self {
            game,
            seed: options.seed,
            paired,
            any_count: options.bound == Bound::Betting,
            limits_searches: paired && options.bound == Bound::Betting && game.has_searches(),
            twins: Twins::of(game),
            ranges: Ranges::of(game),
            pilot_pairs,
            envelope: (pilot_pairs > 0).then(survey).transpose()?,
            brackets: (options.method == Method::Prices).then(|| Brackets::new(game)),
            drawers: Pool::new(),
            buffers: Pool::new(),
            state: (0, Tally::new(game.players())),
        })
    }

    fn evaluations_a_sample(&self) -> u64 {
        (self.game.players() as u64 - 1) * if self.paired { 2 } else { 1 }
    }

    fn sample_length(&self) -> usize {
        let parts = if self.paired { 1 + CONTROLS } else { 1 };
        let has_ends = self.brackets.is_some() || self.limits_searches;
        self.game.players() * if has_ends { brackets::PARTS } else { parts }
    }

    /// The numbers of a round's samples. Each round adds a twelfth, until rounds are full.
    fn samples_of(&self, mut round: u64, budget: u64) -> Range<u64> {
        let full = FULL_ROUND.0.max(FULL_ROUND.1 / self.evaluations_a_sample());
        let size = |first: u64| (first / 12).clamp(FIRST_ROUND, full);
        let mut first = 0;
        while round > 0 && size(first) < full {
            (first, round) = (first + size(first), round - 1);
        }
        first += round * full;
        first..(first + size(first)).min(budget / self.evaluations_a_sample() - self.pilot_pairs)
    }

    /// The tally of these samples. After an error, of those before the first unfinished one.
    fn play(&self, numbers: Range<u64>, stop: &Stop) -> (Tally, Result<()>) {
        let (mut tally, length) = (Tally::new(self.game.players()), self.sample_length());
        let held = (HELD_NUMBERS / length).max(FIRST_ROUND as usize);
        let outcome = self.buffers.with(Vec::new, |samples| {
            numbers.clone().step_by(held).try_for_each(|first| {
                samples.resize(held.min((numbers.end - first) as usize) * length, 0.0);
                let outcome = self.draw(first, samples, stop);
                let drawn = outcome.as_ref().err().map_or(samples.len(), |(at, _)| at * length);
                tally.record(first, &samples[..drawn], length);
                outcome.map_err(|(_, error)| *error)
            })
        });
        (tally, outcome)
    }

    /// Samples are handed out in order, so that a slow game finishes the first ones first.
    fn draw(
        &self,
        first: u64,
        samples: &mut [f64],
        stop: &Stop,
    ) -> Result<(), (usize, Box<Error>)> {
        let queue = Mutex::new(samples.chunks_mut(self.sample_length()).enumerate());
        let next = || queue.lock().expect("never held across a panic").next();
        let work = |mut drawer: Option<&mut Drawer>| {
            while let Some((index, sample)) = next() {
                let (number, ranges) = (first + index as u64, &self.ranges);
                let random = super::random_stream(self.seed, number);
                let drawn = match (&self.brackets, &mut drawer) {
                    (_, Some(drawer)) => {
                        if self.limits_searches {
                            drawer.limit_searches(number);
                        }
                        drawer.draw(random, sample, ranges, self.envelope.as_ref(), stop)
                    }
                    (Some(brackets), None) => brackets.draw(number, random, sample, ranges, stop),
                    (None, None) => unreachable!("one of them is given"),
                };
                if let Err(error) = drawn {
                    return Some((index, error.into()));
                }
                sample.chunks_mut(self.game.players()).for_each(|part| self.twins.average(part));
            }
            None
        };
        let failures =
            (0..rayon::current_num_threads()).into_par_iter().filter_map(|_| match self.brackets {
                Some(_) => work(None),
                None => self
                    .drawers
                    .with(|| Drawer::new(self.game, self.paired), |drawer| work(Some(drawer))),
            });
        failures.min_by_key(|failure| failure.0).map_or(Ok(()), Err)
    }
}

impl Sampler for Orders<'_> {
    type State = (u64, Tally);

    fn state(&mut self) -> &mut Self::State {
        &mut self.state
    }

    fn least_evaluations(&self) -> u64 {
        2 * self.evaluations_a_sample()
    }

    fn advance(&mut self, budget: u64, stop: &Stop, executor: &dyn ShardExecutor) -> Result<bool> {
        let numbers = self.samples_of(self.state.0, budget);
        if numbers.is_empty() {
            return Ok(false);
        }
        let for_the_executor = |round: u64| {
            let (tally, outcome) = self.play(self.samples_of(round, budget), stop);
            serde_json::to_string(&tally).ok().filter(|_| outcome.is_ok() && tally.samples > 0)
        };
        let given = executor.round(self.state.0, &for_the_executor);
        let (tally, outcome) = match given.and_then(|text| serde_json::from_str(&text).ok()) {
            Some(tally) => (tally, stop.check()),
            None => self.play(numbers, stop),
        };
        if outcome.is_ok() || self.any_count {
            self.state.0 += 1;
            self.state.1.merge(&tally);
        }
        outcome.map(|()| true)
    }

    fn is_settled(&self) -> bool {
        self.state.1.samples >= SETTLED
    }

    fn estimate(&self, bound: Bound, risk: f64) -> Option<Estimate> {
        let raw = |(player, (plain, regression)): (usize, &(Moments, Regression))| {
            let range = self.ranges.of_player(player);
            let (mean, variance) =
                regression.fit().unwrap_or((plain.mean, plain.variance() / plain.count));
            let interval = if let Some([lower, upper]) = self.state.1.ends.get(player) {
                (bounds::betting(lower, range, risk).0, bounds::betting(upper, range, risk).1)
            } else if bound == Bound::Betting {
                bounds::betting(plain, range, risk)
            } else {
                let radius = bounds::fixed_count_radius(
                    bound,
                    (&[*plain], &[f64::INFINITY]),
                    1.0,
                    range.1 - range.0,
                    risk,
                );
                (plain.mean - radius, plain.mean + radius)
            };
            Raw { mean, variance, interval }
        };
        let Tally { samples, players, ends } = &self.state.1;
        (*samples >= 2).then(|| {
            let raw: Vec<Raw> = players.par_iter().enumerate().with_min_len(16).map(raw).collect();
            let evaluations = (self.pilot_pairs + samples) * self.evaluations_a_sample();
            let gaps = ends
                .iter()
                .filter(|_| self.limits_searches)
                .map(|[lower, upper]| upper.mean - lower.mean);
            let search_gap = gaps.fold(0.0, f64::max);
            Estimate { search_gap, ..Estimate::balanced(self.game, &raw, evaluations) }
        })
    }
}
