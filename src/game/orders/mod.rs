//! Sampling by join orders: n - 1 coalition values give a marginal contribution for every player.
//!
//! For `join` a sample is an order and its reverse, which cancels every effect that is linear in
//! who came first. Controls with a known mean of zero then take out what they can of the rest.
//! For `prices`, and where searches may end early, a sample is a bracket for each player.
//! The error bound uses the plain samples, which are independent and have a proven range.

mod brackets;
mod draw;
mod envelope;
mod plan;
mod regression;
mod steering;
mod tally;

use std::ops::Range;
use std::sync::Mutex;

use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::brackets::Brackets;
use self::draw::{CONTROLS, Cost, Drawer, Proxy};
use self::envelope::Envelope;
use self::plan::{FIRST_ROUND, Plan};
use self::regression::Regression;
use self::tally::Tally;
use super::estimate::{Raw, Twins};
use super::moments::Moments;
use super::{
    Bound, Estimate, Game, Goal, Method, Pool, Ranges, Sampler, Sampling, ShardExecutor, Stop,
    bounds,
};
use crate::base::error::{Error, Result};

/// Fewer samples can miss a rare contribution altogether, and then show no error at all.
const SETTLED: u64 = 128;
/// The most pairs of orders that go to learning a proxy, and one over their most share of a budget.
const PILOT: (u64, u64) = (6, 12);
/// The most numbers that are held at once, so that memory does not grow with the samples.
const HELD_NUMBERS: usize = 1 << 19;

pub(super) struct Orders<'a> {
    game: &'a dyn Game,
    seed: u64,
    max_seconds: f64,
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
    state: State,
}

/// The rounds so far, their tally, and any plan but the first.
#[derive(Serialize, Deserialize)]
pub(super) struct State(u64, Tally, #[serde(default)] Option<Plan>);

/// Fills in the sample with this number.
type Draw<'a> = dyn FnMut(u64, ChaCha8Rng, &mut [f64]) -> Result<Cost> + 'a;

impl<'a> Orders<'a> {
    pub fn new(game: &'a dyn Game, options: &Sampling, budget: u64, stop: &Stop) -> Result<Self> {
        let paired = !matches!(options.method, Method::Appro | Method::Prices);
        let affordable = budget / (2 * game.players() as u64 - 2) / PILOT.1;
        let pilot_pairs = if paired && game.has_ceilings() { affordable.min(PILOT.0) } else { 0 };
        let survey = || Envelope::survey(game, pilot_pairs, options.seed, stop);
        Ok(Self {
            game,
            seed: options.seed,
            max_seconds: options.max_seconds,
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
            state: State(0, Tally::new(game.players()), None),
        })
    }

    fn evaluations_a_sample(&self) -> u64 {
        (self.game.players() as u64 - 1) * if self.paired { 2 } else { 1 }
    }

    fn evaluations(&self) -> u64 {
        let Tally { samples, focused, .. } = self.state.1;
        (self.pilot_pairs + samples - focused.0) * self.evaluations_a_sample() + focused.1
    }

    fn sample_length(&self) -> usize {
        let parts = if self.paired { 1 + CONTROLS } else { 1 };
        let has_ends = self.brackets.is_some() || self.limits_searches;
        self.game.players() * if has_ends { brackets::PARTS } else { parts }
    }

    fn plan(&self) -> Plan {
        let evaluations = self.pilot_pairs * self.evaluations_a_sample();
        self.state.2.clone().unwrap_or(Plan { evaluations, ..Plan::default() })
    }

    fn samples_of(&self, round: u64, plan: &Plan, budget: u64) -> Range<u64> {
        let of_focus = |focus: &Vec<bool>| {
            2 * (2 * focus.iter().filter(|&&it| it).count()).clamp(1, focus.len() - 1) as u64
        };
        plan.samples_of(
            round,
            plan.focus.as_ref().map_or(self.evaluations_a_sample(), of_focus),
            budget,
        )
    }

    /// The tally of these samples. After an error, of those before the first unfinished one.
    fn play(&self, numbers: Range<u64>, plan: &Plan, stop: &Stop) -> (Tally, Result<()>) {
        let (mut tally, length) = (Tally::new(self.game.players()), self.sample_length());
        let held = (HELD_NUMBERS / length).max(FIRST_ROUND as usize);
        let outcome = self.buffers.with(Vec::new, |samples| {
            numbers.clone().step_by(held).try_for_each(|first| {
                let mut costs = vec![Cost::default(); held.min((numbers.end - first) as usize)];
                samples.resize(costs.len() * length, 0.0);
                let outcome = self.draw(first, (samples, &mut costs), plan, stop);
                let drawn = outcome.as_ref().err().map_or(costs.len(), |(at, _)| *at);
                tally.record(first, &samples[..drawn * length], length, plan.focus.as_deref());
                costs[..drawn].iter().for_each(|cost| tally.charge(cost, plan.focus.is_some()));
                outcome.map_err(|(_, error)| *error)
            })
        });
        (tally, outcome)
    }

    /// Samples are handed out in order, so that a slow game finishes the first ones first.
    fn draw(
        &self,
        first: u64,
        (samples, costs): (&mut [f64], &mut [Cost]),
        plan: &Plan,
        stop: &Stop,
    ) -> Result<(), (usize, Box<Error>)> {
        let queue = Mutex::new(samples.chunks_mut(self.sample_length()).zip(costs).enumerate());
        let next = || queue.lock().expect("never held across a panic").next();
        let (n, ranges, focus) = (self.game.players(), &self.ranges, plan.focus.as_deref());
        let work = |draw: &mut Draw| {
            while let Some((index, (sample, cost))) = next() {
                let number = first + index as u64;
                match draw(number, super::random_stream(self.seed, number), sample) {
                    Ok(drawn) => *cost = drawn,
                    Err(error) => return Some((index, error.into())),
                }
                sample.chunks_mut(n).for_each(|part| self.twins.average(part));
            }
            None
        };
        let by_orders = |drawer: &mut Drawer| {
            work(&mut |number, random, sample| {
                if self.limits_searches {
                    drawer.limit_searches(number, plan.searches);
                }
                drawer.draw(random, sample, ranges, (self.envelope.as_ref(), focus), stop)
            })
        };
        let on_a_thread = |_| match &self.brackets {
            Some(brackets) => work(&mut |number, random, sample| {
                Ok(Cost {
                    evaluations: 0,
                    work: brackets.draw(number, random, sample, ranges, stop)?,
                })
            }),
            None => self.drawers.with(|| Drawer::new(self.game, self.paired), by_orders),
        };
        let failures = (0..rayon::current_num_threads()).into_par_iter().filter_map(on_a_thread);
        failures.min_by_key(|failure| failure.0).map_or(Ok(()), Err)
    }
}

impl Sampler for Orders<'_> {
    type State = State;

    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn least_evaluations(&self) -> u64 {
        2 * self.evaluations_a_sample()
    }

    fn advance(&mut self, budget: u64, stop: &Stop, executor: &dyn ShardExecutor) -> Result<bool> {
        let plan = self.plan();
        let numbers = self.samples_of(self.state.0, &plan, budget);
        if numbers.is_empty() {
            return Ok(false);
        }
        let for_the_executor = |round: u64, plan: &str| {
            let plan: Plan = serde_json::from_str(plan).ok()?;
            let (tally, outcome) = self.play(self.samples_of(round, &plan, budget), &plan, stop);
            let is_whole = outcome.is_ok() && tally.samples > 0;
            serde_json::to_string(&(plan, tally)).ok().filter(|_| is_whole)
        };
        let text = serde_json::to_string(&plan).expect("plain data");
        let given = executor.round(self.state.0, &text, &for_the_executor);
        let (tally, outcome) =
            match given.and_then(|it| serde_json::from_str::<(Plan, _)>(&it).ok()) {
                Some((played_by, tally)) if played_by == plan => (tally, stop.check()),
                _ => self.play(numbers, &plan, stop),
            };
        if outcome.is_ok() || self.any_count {
            self.state.0 += 1;
            self.state.1.merge(&tally);
        }
        outcome.map(|()| true)
    }

    fn steer(&mut self, estimate: &Estimate, goal: Goal) {
        self.state.2 = self.better_plan(estimate, goal).or(self.state.2.take());
    }

    fn work(&self) -> u64 {
        self.state.1.work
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
        let Tally { samples, players, ends, .. } = &self.state.1;
        (*samples >= 2).then(|| {
            let raw: Vec<Raw> = players.par_iter().enumerate().with_min_len(16).map(raw).collect();
            let gaps = ends
                .iter()
                .filter(|_| self.limits_searches)
                .map(|[lower, upper]| upper.mean - lower.mean);
            let search_gap = gaps.fold(0.0, f64::max);
            Estimate { search_gap, ..Estimate::balanced(self.game, &raw, self.evaluations()) }
        })
    }
}
