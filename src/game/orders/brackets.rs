//! One sample for all players from coalitions' prices. With P(S) the most that a player could gain at
//! the prices of S,
//! P(S with it) <= what it adds to S <= P(S).
//!
//! A sample takes one size at random, and seats the players in a random circle. Coalitions of that size
//! are arcs of it, as few as leave each player once outside and once inside. That gives each an upper
//! end, at that size, and a lower end, at one less. Over all sizes they bracket its Shapley value.
//!
//! The estimate is their midpoint. In a small game its remainder is solved for a few players, and weighted
//! so that the estimate has no bias. The bracket is widest in the smallest coalitions, so there it is solved for all.
//!
//! The remainder is against the ends that other samples find. Where several prices fit a coalition, a warm
//! solver's choice depends on its way there, so each coalition is priced from the same start.

use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::draw::CONTROLS;
use crate::base::error::{Error, Result};
use crate::game::{Game, Pool, Ranges, Stop, Walk};

/// The estimate, its controls, and the bracket's lower and upper end.
pub(super) const PARTS: usize = CONTROLS + 3;
/// The sizes that are solved for all at first: at most so many, and one in so many.
const EXACT_SIZES: (usize, usize) = (10, 8);
/// They grow by their first number with each so many samples, so the bracket closes in the end.
const GROWTH: u64 = 8192;
/// A remainder's weight is the number of players, and twins share it. A larger part than this would add far
/// more noise to the first samples than the midpoint has bias.
const MOST_WEIGHT: u64 = 200;
/// A larger one counts once there are this many samples for each unit of it, so the bias fades faster than the noise.
const SAMPLES_A_WEIGHT: u64 = 4;
/// The solves of a task, which starts afresh, so that no result depends on the threads.
const SOLVES_A_TASK: usize = 8;

pub(super) struct Brackets<'a> {
    game: &'a dyn Game,
    walks: [Pool<Box<dyn Walk + 'a>>; 2],
    /// Functions of the size, each with a mean of zero.
    controls: [Vec<f64>; CONTROLS],
    /// By player, the number of the first sample in which its remainder may be solved.
    first_remainders: Vec<u64>,
}

/// For one player: a part of its sample, and what is added to that.
type Term = (usize, usize, f64);
const LOWER: usize = PARTS - 2;
const UPPER: usize = PARTS - 1;

/// A coalition that is an arc of the circle of players.
struct Arcs<'a, 'w> {
    circle: &'a [usize],
    walk: &'a mut (dyn Walk + 'w),
    is_member: Vec<bool>,
    /// The walk's, before it was last reset.
    work: u64,
}

impl Arcs<'_, '_> {
    fn value(&mut self, first: usize, size: usize, stop: &Stop) -> Result<f64> {
        let n = self.circle.len();
        for (seat, &player) in self.circle.iter().enumerate() {
            let is_member = (seat + n - first % n) % n < size;
            if std::mem::replace(&mut self.is_member[seat], is_member) != is_member {
                self.walk.set(player, is_member);
            }
        }
        stop.check()?;
        self.walk.value(stop)
    }

    /// The value of an arc and a `guest` from outside it, with prices that depend on nothing else.
    fn price(
        &mut self,
        (first, size): (usize, usize),
        guest: Option<usize>,
        stop: &Stop,
    ) -> Result<f64> {
        self.work += self.walk.work();
        self.walk.reset();
        self.is_member.fill(false);
        guest.into_iter().for_each(|player| self.walk.set(player, true));
        self.value(first, size, stop)
    }
}

impl<'a> Brackets<'a> {
    pub fn new(game: &'a dyn Game) -> Self {
        // The offset keeps the rare smallest sizes from dwarfing all that the coefficients were fitted on.
        let share = |size: usize| size as f64 / game.players() as f64 + 0.01;
        let controls = [-1, 1, 4].map(|power| {
            let raw = (1..=game.players()).map(|size| share(size).powi(power));
            let mean = raw.clone().sum::<f64>() / game.players() as f64;
            raw.map(|value| value / mean - 1.0).collect()
        });
        let (twins, mut group_sizes) = (game.twins(), vec![0; game.players()]);
        twins.iter().for_each(|&first| group_sizes[first] += 1);
        let weights =
            twins.iter().map(|&first| (game.players() as u64).div_ceil(group_sizes[first]));
        let first_remainders = weights
            .map(|weight| if weight > MOST_WEIGHT { SAMPLES_A_WEIGHT * weight } else { 0 })
            .collect();
        Self { game, walks: [Pool::new(), Pool::new()], controls, first_remainders }
    }

    /// Runs `task` on each of `count` items, several to a fresh walk. Returns their terms and their work.
    fn in_tasks(
        &self,
        (circle, is_priced): (&[usize], bool),
        (count, a_task): (usize, usize),
        task: impl Fn(&mut Arcs, Range<usize>, &mut Vec<Term>) -> Result<()> + Sync,
    ) -> Result<(Vec<Term>, u64)> {
        let walk = || {
            if is_priced {
                self.game.priced_walk().expect("the method was checked")
            } else {
                self.game.walk()
            }
        };
        let run = |number: usize| {
            self.walks[usize::from(is_priced)].with(walk, |walk| {
                walk.reset();
                let (mut arcs, mut terms) = (
                    Arcs {
                        circle,
                        walk: walk.as_mut(),
                        is_member: vec![false; circle.len()],
                        work: 0,
                    },
                    Vec::new(),
                );
                task(&mut arcs, number * a_task..count.min((number + 1) * a_task), &mut terms)
                    .map(|()| (terms, arcs.work + arcs.walk.work()))
            })
        };
        let done = (0..count.div_ceil(a_task)).into_par_iter().map(run);
        let (terms, works): (Vec<_>, Vec<u64>) =
            done.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        Ok((terms.concat(), works.iter().sum()))
    }

    /// Returns its work.
    pub fn draw(
        &self,
        number: u64,
        mut random: ChaCha8Rng,
        sample: &mut [f64],
        ranges: &Ranges,
        stop: &Stop,
    ) -> Result<u64> {
        let n = self.game.players();
        let mut circle = Vec::from_iter(0..n);
        circle.shuffle(&mut random);
        let (size, first) =
            (random.random_range(0..n), (n / EXACT_SIZES.1).clamp(1, EXACT_SIZES.0) as u64);
        let exact_sizes = (first + first * number / GROWTH) as usize;
        let (terms, work) = match size < exact_sizes {
            true => self.solved(&circle, size, ranges, stop)?,
            false => self.priced((&circle, number), size, size == exact_sizes, ranges, stop)?,
        };
        sample.fill(0.0);
        for (part, control) in sample[n..].chunks_mut(n).zip(&self.controls) {
            part.fill(control[size]);
        }
        terms.into_iter().for_each(|(player, part, term)| sample[part * n + player] += term);
        Ok(work)
    }

    /// What each player adds to an arc that leaves it out.
    fn solved(
        &self,
        circle: &[usize],
        size: usize,
        ranges: &Ranges,
        stop: &Stop,
    ) -> Result<(Vec<Term>, u64)> {
        let outside = circle.len() - size;
        self.in_tasks((circle, false), (circle.len(), 8 * SOLVES_A_TASK), |arcs, seats, terms| {
            let mut without = 0.0;
            for seat in seats.clone() {
                if seat == seats.start || seat % outside == 0 {
                    without = arcs.value((seat / outside + 1) * outside, size, stop)?;
                }
                arcs.walk.set(circle[seat], true);
                let added = ranges.admit(circle[seat], arcs.walk.value(stop)? - without)?;
                arcs.walk.set(circle[seat], false);
                terms.extend([0, LOWER, UPPER].map(|part| (circle[seat], part, added)));
            }
            Ok(())
        })
    }

    /// The smallest size that is priced would give lower ends for one that is solved. Everyone's prices
    /// give those of the largest size in their place.
    fn priced(
        &self,
        (circle, sample): (&[usize], u64),
        size: usize,
        is_smallest: bool,
        ranges: &Ranges,
        stop: &Stop,
    ) -> Result<(Vec<Term>, u64)> {
        let (n, group) = (circle.len(), size.min(circle.len() - size));
        let end = |arcs: &mut Arcs, seat: usize, part: usize| {
            let (player, gain) = (circle[seat % n], arcs.walk.gain_at_prices(circle[seat % n]));
            match part {
                LOWER => ranges.admit_between(player, gain, f64::INFINITY).map(|ends| ends.0),
                _ => ranges.admit_between(player, f64::NEG_INFINITY, gain).map(|ends| ends.1),
            }
        };
        let record = |arcs: &mut Arcs, seat: usize, part: usize, terms: &mut Vec<Term>| {
            let (player, gain) = (circle[seat % n], end(arcs, seat, part)?);
            terms.extend([(player, part, gain), (player, 0, gain / 2.0)]);
            Ok::<_, Error>(())
        };
        let (arcs, remainders) = (n.div_ceil(group), (n / (4 * size)).clamp(1, n - size));
        self.in_tasks(
            (circle, true),
            (arcs + usize::from(is_smallest), SOLVES_A_TASK),
            |walk, numbers, terms| {
                for number in numbers {
                    if number == arcs {
                        walk.price((0, n), None, stop)?;
                        (0..n).try_for_each(|seat| record(walk, seat, LOWER, terms))?;
                        continue;
                    }
                    // One group stands just before the arc, and the next is its start.
                    let arc = ((number + 1) * group, size);
                    let without = walk.price(arc, None, stop)?;
                    for seat in number * group..n.min((number + 1) * group) {
                        record(walk, seat, UPPER, terms)?;
                        if !is_smallest {
                            record(walk, seat + group, LOWER, terms)?;
                        }
                    }
                    let outside = (0..remainders).filter(|_| number == 0).map(|k| group + size + k);
                    let outside =
                        outside.filter(|seat| sample >= self.first_remainders[circle[seat % n]]);
                    let uppers = outside.map(|seat| Ok((seat, end(walk, seat, UPPER)?)));
                    for (seat, upper) in uppers.collect::<Result<Vec<_>>>()? {
                        let player = circle[seat % n];
                        let added = walk.price(arc, Some(player), stop)? - without;
                        let midpoint = f64::midpoint(upper, end(walk, seat, LOWER)?);
                        let remainder = ranges.admit(player, added)? - midpoint;
                        terms.push((player, 0, remainder * n as f64 / remainders as f64));
                    }
                }
                Ok(())
            },
        )
    }
}
