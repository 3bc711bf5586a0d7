//! Sampling by strata: a player's value is the mean, over coalition sizes, of its mean contribution
//! to a coalition of that size. Each sample costs two coalition values.
//!
//! A round's counts are fixed before it starts, and it visits every stratum. That is what lets the
//! betting bound hold whatever rule steers the counts. The estimate weighs each round's strata
//! equally, for a stratum's pooled mean is biased when its own samples decide their number.
//!
//! Without replacement a stratum can run out, so the estimate is the papers' pooled mean.

mod allocation;
mod narrowing;
mod subsets;

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::allocation::{Allocation, EVEN_PART};
use super::bounds::{self, Wager};
use super::estimate::{Raw, Twins};
use super::moments::Moments;
use super::{
    Bound, Estimate, Game, LEAST_WORK, Method, Pool, Ranges, Sampler, Sampling, ShardExecutor,
    Stop, Walk,
};
use crate::base::error::{Error, Result};
use crate::base::tolerance::ROUNDING;

/// There are players^2 strata to keep.
const MOST_PLAYERS: usize = 2000;
/// The first round's samples of each stratum: the fewest that show a variance.
const FIRST_ROUND: u64 = 2;
/// The samples a player needs for its standard error to be believed.
const SETTLED: u64 = 256;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Player {
    /// The contributions to nobody and to all the others, which are single coalitions.
    ends: f64,
    /// By size, from one.
    strata: Vec<Moments>,
    wager: Wager,
    /// An unbiased estimate of the variance of the wager's sum.
    noise: f64,
    #[serde(default)]
    work: u64,
}

/// What one player draws in a round.
enum Part {
    /// This many samples beyond one for each stratum, which it deals itself.
    Spare(u64),
    /// By stratum.
    Counts(Vec<u64>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    players: Vec<Player>,
    rounds: u64,
    /// Of all players together.
    samples: u64,
}

pub(super) struct Strata<'a> {
    game: &'a dyn Game,
    options: &'a Sampling,
    ranges: Ranges,
    /// The coalitions in each stratum. It is infinite where they are drawn with replacement.
    populations: Vec<f64>,
    walks: Pool<Box<dyn Walk + 'a>>,
    state: State,
}

impl<'a> Strata<'a> {
    pub fn new(game: &'a dyn Game, options: &'a Sampling) -> Result<Self> {
        let n = game.players();
        if n > MOST_PLAYERS {
            return Err(Error::invalid(
                "method",
                format!("takes at most {MOST_PLAYERS} players, not {n}: use `join`"),
            ));
        }
        let players =
            vec![Player { strata: vec![Moments::default(); n - 2], ..Player::default() }; n];
        let population = |size| {
            let ways = subsets::count(n - 1, size).filter(|_| options.without_replacement);
            ways.map_or(f64::INFINITY, |ways| ways as f64)
        };
        Ok(Self {
            populations: (1..n - 1).map(population).collect(),
            game,
            options,
            ranges: Ranges::of(game),
            walks: Pool::new(),
            state: State { players, rounds: 0, samples: 0 },
        })
    }

    fn sizes(&self) -> u64 {
        self.state.players.len() as u64 - 2
    }

    fn has_seen_all(&self) -> bool {
        self.state.samples as f64
            >= self.state.players.len() as f64 * self.populations.iter().sum::<f64>()
    }

    fn evaluations(&self, samples: u64) -> u64 {
        2 * (self.state.players.len() as u64 + samples)
    }

    /// Each player's part of `spare` samples. Only Neyman's rule favours the uncertain players.
    fn spare_of_each(&self, spare: u64) -> Vec<u64> {
        let deviation = |player: &Player| {
            player.strata.iter().map(|stratum| stratum.variance().sqrt()).sum::<f64>()
        };
        let all: f64 = self.state.players.iter().map(deviation).sum();
        let even = spare / (EVEN_PART * self.state.players.len() as u64);
        let steered = (spare - even * self.state.players.len() as u64) as f64;
        let part = |player| match self.options.method {
            Method::Neyman if all > 0.0 => {
                even + (steered * deviation(player) / all * (1.0 - ROUNDING)) as u64
            }
            _ => spare / self.state.players.len() as u64,
        };
        self.state.players.iter().map(part).collect()
    }

    fn allocation(&self, who: usize) -> Allocation<'_> {
        let (strata, range) = (&self.state.players[who].strata, self.ranges.of_player(who));
        let (options, sizes) = (self.options, &self.populations);
        Allocation { options, strata, sizes, width: range.1 - range.0 }
    }

    /// Each player's part of a round of `samples`.
    fn parts(&self, samples: u64, stop: &Stop) -> Result<Vec<Part>> {
        let players = self.state.players.len();
        let by_bound = matches!(self.options.method, Method::Sebm | Method::Secm);
        if self.options.without_replacement && by_bound && self.state.rounds > 0 {
            let each = Vec::from_iter((0..players).map(|who| self.allocation(who)));
            let counts = Allocation::by_one_bound(&each, samples, stop)?;
            return Ok(counts.into_iter().map(Part::Counts).collect());
        }
        let spares = self.spare_of_each(samples - players as u64 * self.sizes());
        Ok(spares.into_iter().map(Part::Spare).collect())
    }

    /// The player after one more round.
    fn play(&self, who: usize, part: Part, walk: &mut dyn Walk, stop: &Stop) -> Result<Player> {
        let n = self.state.players.len();
        let (mut player, range) = (self.state.players[who].clone(), self.ranges.of_player(who));
        let mut random =
            super::random_stream(self.options.seed, self.state.rounds * n as u64 + who as u64);
        let mut others: Vec<usize> = (0..n).filter(|&other| other != who).collect();
        let in_order = others.clone();
        let counts = if self.state.rounds == 0 {
            let all_but = value_of(&others, walk, stop)?;
            player.ends = self.ranges.admit(who, value_of(&[who], walk, stop)?)?
                + self.ranges.admit(who, self.game.total() - all_but)?;
            vec![FIRST_ROUND; n - 2]
        } else {
            match part {
                Part::Spare(spare) => self.allocation(who).counts(spare, &mut random, stop)?,
                Part::Counts(counts) => counts,
            }
        };
        let mean_count = counts.iter().sum::<u64>() as f64 / counts.len() as f64;
        let strata = (1..).zip(&mut player.strata).zip(counts).filter(|it| it.1 > 0);
        for ((size, stratum), count) in strata {
            let ways =
                Some(self.populations[size - 1]).filter(|it| it.is_finite()).map(|it| it as u64);
            // Each round shuffles the same way, and goes on where the last one ended.
            let stream =
                || super::random_stream(self.options.seed, u64::MAX - (who * n + size) as u64);
            let mut ranks =
                ways.map(|ways| subsets::shuffled(ways, stream()).skip(stratum.count as usize));
            let weight = mean_count / count as f64;
            player.wager.heaviest = player.wager.heaviest.max(weight);
            for _ in 0..count {
                stop.check()?;
                let without = match ranks.as_mut().and_then(Iterator::next).zip(ways) {
                    Some((rank, ways)) => {
                        value_of(&subsets::of_rank(&in_order, size, rank, ways), walk, stop)?
                    }
                    None => value_of(others.partial_shuffle(&mut random, size).0, walk, stop)?,
                };
                walk.set(who, true);
                let sample = self.ranges.admit(who, walk.value(stop)? - without)?;
                player.work += walk.work() + LEAST_WORK * size as u64;
                player.wager.sum += weight * sample;
                player.wager.weight += weight;
                player.wager.surprise +=
                    (weight * (sample - stratum.mean.clamp(range.0, range.1))).powi(2);
                // A stratum's first sample shows no variance, so its second counts for both.
                let share =
                    if stratum.count == 1.0 { 1.0 } else { stratum.count / (stratum.count + 1.0) };
                player.noise += share * (weight * (sample - stratum.mean)).powi(2);
                stratum.add(sample);
            }
        }
        Ok(player)
    }

    fn raw(&self, who: usize, bound: Bound, risk: f64) -> Raw {
        let Player { ends, strata, wager, noise, .. } = &self.state.players[who];
        let (weight, range) = (1.0 / self.state.players.len() as f64, self.ranges.of_player(who));
        let scale = weight * strata.len() as f64 / wager.weight.max(1.0);
        let pooled = weight * (ends + strata.iter().map(|stratum| stratum.mean).sum::<f64>());
        let (mean, variance) = if self.options.without_replacement {
            let noise =
                |(it, size): (&Moments, &f64)| it.variance() * (1.0 / it.count - 1.0 / size);
            (pooled, weight * weight * strata.iter().zip(&self.populations).map(noise).sum::<f64>())
        } else {
            (weight * ends + scale * wager.sum, scale * scale * noise)
        };
        let interval = if strata.is_empty() {
            (mean, mean)
        } else if bound == Bound::Betting {
            let (low, high) = wager.interval(range.1 - range.0, risk);
            [low, high].map(|middle| weight * (ends + strata.len() as f64 * middle)).into()
        } else {
            let radius = bounds::fixed_count_radius(
                bound,
                (strata, &self.populations),
                weight,
                range.1 - range.0,
                risk,
            );
            (pooled - radius, pooled + radius)
        };
        Raw { mean, variance, interval }
    }
}

fn value_of(members: &[usize], walk: &mut dyn Walk, stop: &Stop) -> Result<f64> {
    walk.reset();
    members.iter().for_each(|&member| walk.set(member, true));
    walk.value(stop)
}

impl Sampler for Strata<'_> {
    type State = State;

    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn least_evaluations(&self) -> u64 {
        self.evaluations(FIRST_ROUND * self.state.players.len() as u64 * self.sizes())
    }

    fn advance(&mut self, budget: u64, stop: &Stop, _: &dyn ShardExecutor) -> Result<bool> {
        let strata = self.state.players.len() as u64 * self.sizes();
        let left = (budget - self.evaluations(self.state.samples)) / 2;
        if self.state.rounds > 0 && (self.has_seen_all() || left < strata) {
            return Ok(false);
        }
        let wanted = (self.state.samples / 3).max(4 * strata);
        let size = if left < wanted + strata { left } else { wanted };
        let parts = self.parts(size, stop)?;
        let play = |(who, part)| {
            self.walks.with(|| self.game.walk(), |walk| self.play(who, part, walk.as_mut(), stop))
        };
        self.state.players = parts.into_par_iter().enumerate().map(play).collect::<Result<_>>()?;
        self.state.samples = self
            .state
            .players
            .iter()
            .flat_map(|player| &player.strata)
            .map(|stratum| stratum.count as u64)
            .sum();
        self.state.rounds += 1;
        Ok(true)
    }

    fn is_settled(&self) -> bool {
        self.has_seen_all()
            || (self.state.rounds > 1
                && self.state.samples >= SETTLED * self.state.players.len() as u64)
    }

    fn work(&self) -> u64 {
        self.state.players.iter().map(|player| player.work).sum()
    }

    fn estimate(&self, bound: Bound, risk: f64) -> Option<Estimate> {
        if self.state.rounds == 0 {
            return None;
        }
        let mut raw: Vec<Raw> =
            (0..self.state.players.len()).map(|who| self.raw(who, bound, risk)).collect();
        // Players are sampled apart, so these are their covariances with the sum of all.
        let mut with_sum: Vec<f64> = raw.iter().map(|raw| raw.variance).collect();
        let twins = Twins::of(self.game);
        twins.average(&mut with_sum);
        for group in twins.0 {
            let mean_of = |of: fn(&Raw) -> f64| {
                group.iter().map(|&who| of(&raw[who])).sum::<f64>() / group.len() as f64
            };
            let interval = (mean_of(|raw| raw.interval.0), mean_of(|raw| raw.interval.1));
            let shared = Raw {
                mean: mean_of(|raw| raw.mean),
                variance: mean_of(|raw| raw.variance) / group.len() as f64,
                interval,
            };
            group.iter().for_each(|&who| raw[who] = shared);
        }
        let mut estimate =
            Estimate::balanced(self.game, &raw, self.evaluations(self.state.samples));
        // Balancing takes from each player a share of the sum's error, and so part of its own.
        let all = raw.iter().map(|raw| raw.variance).sum::<f64>().max(f64::MIN_POSITIVE);
        let of_sum: f64 = with_sum.iter().sum();
        for ((share, raw), with_sum) in estimate.shares.iter_mut().zip(&raw).zip(with_sum) {
            let part = raw.variance / all;
            share.std_error =
                (raw.variance - part * (2.0 * with_sum - part * of_sum)).max(0.0).sqrt();
        }
        Some(estimate)
    }
}
