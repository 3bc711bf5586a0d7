//! A good matching near a rounded one, by threshold accepting: random moves of one or two consumers,
//! each kept unless it loses more than a threshold that falls to nothing.
//!
//! It finds in a moment what branching finds in seconds, and leaves the program only the proof.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::group::{Choice, Group, Matching};
use crate::base::error::Result;
use crate::base::tolerance::TIE;
use crate::game::Stop;

/// The moves for each consumer, and in all.
const MOVES: (usize, usize) = (10_000, 500_000);
/// The first threshold, as a share of a usual bill.
const BOLDNESS: f64 = 0.03;
/// Past this many consumers the threshold is lower, for each of them loses about that much.
const CROWD: f64 = 50.0;
/// What a usual profile's peak costs when it cannot be served, in usual bills.
const OVERLOAD: f64 = 16.0;

struct Trial<'a> {
    group: &'a Group<'a>,
    matching: Matching,
    demands: Vec<Vec<f64>>,
    value: f64,
}

impl Trial<'_> {
    /// Returns the choice that it had.
    fn set(&mut self, consumer: usize, choice: Option<Choice>) -> Option<Choice> {
        let old = std::mem::replace(&mut self.matching[consumer], choice);
        for (choice, sign) in [(old, -1.0), (choice, 1.0)] {
            self.value += sign * self.group.value(consumer, choice);
            if let Some(choice) = choice {
                let demand = self.demands[choice.producer].iter_mut();
                demand
                    .zip(self.group.profile(consumer, choice))
                    .for_each(|(sum, it)| *sum += sign * it);
            }
        }
        old
    }

    /// The welfare less a penalty for any overload, and whether there is none.
    fn score(&self) -> (f64, bool) {
        let Group { plants, money_unit, power_unit, .. } = self.group;
        let each = || plants.iter().zip(&self.demands);
        let cost: f64 = each().map(|(plant, demand)| plant.cost(demand)).sum();
        let overload: f64 = each().map(|(plant, demand)| plant.overload(demand)).sum();
        (self.value - cost - OVERLOAD * money_unit * overload / power_unit, overload == 0.0)
    }
}

/// The best that is `allowed`, given with its producers' demands. None if it met none.
pub(super) fn improve(
    group: &Group,
    start: Matching,
    allowed: impl Fn(&Matching, &[Vec<f64>]) -> bool,
    stop: &Stop,
) -> Result<Option<Matching>> {
    let (n, mut random) = (start.len(), ChaCha8Rng::seed_from_u64(0));
    let demands = (0..group.plants.len()).map(|producer| group.demand(&start, producer)).collect();
    let mut trial = Trial { group, matching: start, demands, value: 0.0 };
    let moves = MOVES.1.min(MOVES.0 * n);
    let boldness = BOLDNESS * group.money_unit * (CROWD / n as f64).min(1.0);
    let (mut present, mut best) = (f64::NEG_INFINITY, (f64::NEG_INFINITY, None));
    let mut undo = Vec::new();
    for done in 0..moves {
        let (score, is_served) = trial.score();
        if score > best.0 + TIE * group.money_unit
            && is_served
            && allowed(&trial.matching, &trial.demands)
        {
            best = (score, Some(trial.matching.clone()));
        }
        if score >= present - boldness * (1.0 - done as f64 / moves as f64).powi(2) {
            present = score;
            undo.clear();
        }
        undo.drain(..).rev().for_each(|(consumer, old)| _ = trial.set(consumer, old));
        for _ in 0..1 + done % 2 {
            let consumer = random.random_range(0..n);
            let pick = random
                .random_range(0..=group.plants.len() * group.consumers[consumer].profiles.len());
            undo.push((consumer, trial.set(consumer, group.choices(consumer).nth(pick))));
        }
        if done % 4096 == 0 {
            stop.check()?;
        }
    }
    Ok(best.1)
}
