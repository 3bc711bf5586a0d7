//! Aggrieved coalitions of a game too large to list: by climbing, and then by the game's own oracle.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::{Coalition, MaxExcessCoalition, resolution};
use crate::base::error::{Error, Result};
use crate::base::tolerance::MIP_GAP;
use crate::game::{Game, Pool, Stop, Walk, random_stream};

/// The climbs of a round. It is fixed, so that what is found does not depend on threads.
const CLIMBS: usize = 16;

/// The rounds that are climbed before the oracle is asked, which costs far more.
pub(super) const PATIENCE: usize = 12;
/// An excess is proven largest if its bound is within this share of the mean share.
const PROOF: f64 = 100.0 * MIP_GAP;

/// It is given shares, and the largest excess that is known.
pub(crate) type Oracle<'a> = &'a dyn Fn(&[f64], f64) -> Result<Verdict>;
/// A coalition with a larger excess, if one was found, and a bound on every coalition's excess.
pub(crate) type Verdict = (Option<Vec<bool>>, f64);

pub(crate) struct Search<'a> {
    game: &'a dyn Game,
    stop: &'a Stop,
    walks: Pool<Box<dyn Walk + 'a>>,
    /// Each player alone, then all but each player, and then those that were found.
    pub(super) known: Vec<Coalition>,
    seen: HashSet<Vec<bool>>,
    rounds: u64,
    pub(super) evaluations: u64,
    pub(super) budget: u64,
}

impl<'a> Search<'a> {
    /// The game has two players or more.
    pub fn new(game: &'a dyn Game, budget: u64, stop: &'a Stop) -> Result<Self> {
        let n = game.players();
        let evaluations = 2 * n as u64;
        if budget < evaluations {
            return Err(Error::invalid(
                "max_evaluations",
                format!("must be at least {evaluations} for this game"),
            ));
        }
        let (mut walk, mut known) = (game.walk(), Vec::new());
        for others in [false, true] {
            (0..n).filter(|_| others).for_each(|player| walk.set(player, true));
            for player in 0..n {
                stop.check()?;
                walk.set(player, !others);
                let members = (0..n).map(|other| (other == player) != others).collect();
                known.push(Coalition { members, value: walk.value(stop)? });
                walk.set(player, others);
            }
        }
        let seen = known.iter().map(|coalition| coalition.members.clone()).collect();
        Ok(Self { game, stop, walks: Pool::new(), known, seen, rounds: 0, evaluations, budget })
    }

    /// For shares that are known to leave no excess above zero.
    pub fn max_excess_in_the_core(&self, shares: &[f64]) -> MaxExcessCoalition {
        self.worst(shares, 0.0)
    }

    /// The best that is found in the time left.
    pub fn max_excess(&mut self, shares: &[f64], oracle: Oracle) -> Result<MaxExcessCoalition> {
        match (0..PATIENCE)
            .try_for_each(|_| self.climb(shares))
            .and_then(|()| self.consult(shares, oracle))
        {
            Ok(bound) => Ok(self.worst(shares, bound)),
            Err(Error::OutOfTime(_)) => Ok(self.worst(shares, f64::INFINITY)),
            Err(error) => Err(error),
        }
    }

    /// The most aggrieved of the known coalitions. No excess is above `bound`.
    pub(super) fn worst(&self, shares: &[f64], bound: f64) -> MaxExcessCoalition {
        let excesses = self.known.iter().map(|coalition| (coalition.excess(shares), coalition));
        let (excess, worst) =
            excesses.min_by(|a, b| b.0.total_cmp(&a.0)).expect("there are players");
        let size = self.game.total().max(shares.iter().map(|share| share.abs()).sum());
        let proven = bound <= excess + PROOF * size / shares.len() as f64;
        MaxExcessCoalition { members: worst.members.clone(), excess, proven }
    }

    /// Learns the oracle's coalition, and returns its bound.
    pub(super) fn consult(&mut self, shares: &[f64], oracle: Oracle) -> Result<f64> {
        let (members, bound) = oracle(shares, self.worst(shares, f64::INFINITY).excess)?;
        let Some(members) = members else { return Ok(bound) };
        let value = self
            .walks
            .with(|| self.game.walk(), |walk| value_of(walk.as_mut(), &members, self.stop))?;
        self.evaluations += 1;
        self.learn(Coalition { members, value });
        Ok(bound)
    }

    /// Learns where climbs end. Most start a few steps from one of the worst known coalitions.
    pub(super) fn climb(&mut self, shares: &[f64]) -> Result<()> {
        let mut worst: Vec<&Coalition> = self.known.iter().collect();
        worst.sort_by_cached_key(|it| {
            (-it.excess(shares) / resolution(self.game.total(), shares.len())) as i64
        });
        worst.truncate(shares.len());
        let allowed = (self.budget - self.evaluations) / CLIMBS as u64;
        let one = |climb: usize| {
            let mut random = random_stream(self.rounds, climb as u64);
            let mut order: Vec<usize> = (0..shares.len()).collect();
            order.shuffle(&mut random);
            let mut members = worst[random.random_range(0..worst.len())].members.clone();
            let far = if climb.is_multiple_of(4) { order.len() } else { order.len().min(6) };
            order[..random.random_range(1..far)].iter().for_each(|&it| members[it] ^= true);
            if !members.contains(&!members[0]) {
                members[order[0]] ^= true;
            }
            order.shuffle(&mut random);
            let climb = |walk: &mut Box<dyn Walk>| {
                self.climb_from(walk.as_mut(), members, &order, shares, allowed)
            };
            self.walks.with(|| self.game.walk(), climb)
        };
        let climbs = if allowed > 0 { CLIMBS } else { 0 };
        for (coalition, evaluations) in
            (0..climbs).into_par_iter().map(one).collect::<Result<Vec<_>>>()?
        {
            self.evaluations += evaluations;
            self.learn(coalition);
        }
        self.rounds += 1;
        Ok(())
    }

    /// Lets players join or leave, one at a time, while that raises the excess.
    fn climb_from(
        &self,
        walk: &mut dyn Walk,
        members: Vec<bool>,
        order: &[usize],
        shares: &[f64],
        allowed: u64,
    ) -> Result<(Coalition, u64)> {
        let mut top = Coalition { value: value_of(walk, &members, self.stop)?, members };
        let mut size = top.members.iter().filter(|&&member| member).count();
        let (mut evaluations, mut failures) = (1, 0);
        for &player in order.iter().cycle() {
            if failures == order.len() || evaluations >= allowed {
                break;
            }
            failures += 1;
            let joins = !top.members[player];
            let (cost, new_size) =
                if joins { (shares[player], size + 1) } else { (-shares[player], size - 1) };
            if (1..order.len()).contains(&new_size) {
                self.stop.check()?;
                walk.set(player, joins);
                let value = walk.value(self.stop)?;
                evaluations += 1;
                if value - top.value - cost > resolution(self.game.total(), shares.len()) {
                    (top.members[player], top.value, size, failures) = (joins, value, new_size, 1);
                } else {
                    walk.set(player, !joins);
                }
            }
        }
        Ok((top, evaluations))
    }

    fn learn(&mut self, coalition: Coalition) {
        if self.seen.insert(coalition.members.clone()) {
            self.known.push(coalition);
        }
    }
}

fn value_of(walk: &mut dyn Walk, members: &[bool], stop: &Stop) -> Result<f64> {
    walk.reset();
    (0..members.len()).filter(|&player| members[player]).for_each(|player| walk.set(player, true));
    walk.value(stop)
}
