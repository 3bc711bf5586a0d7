//! W(S) between two bounds, for a day whose stores lose alike. Where they are further apart than a sampler
//! allows, the simplex method gives it exactly.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::decomposed;
use crate::base::error::Result;
use crate::formulation::Constraint;
use crate::game::{SearchBudget, Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::fleet::{Fleet, Layout};

/// The bounds are worth having if, in so many orders, all but one coalition in so many has them close.
const TRIAL: (usize, usize) = (4, 8);
/// They are close within this share of what a player adds on average beyond the least that it can.
const CLOSE: f64 = 0.05;

/// None if it does not apply.
pub(super) fn layout(problem: &CoalitionProblem) -> Option<Layout> {
    let blocks = decomposed::blocks(problem)?;
    let kind = |&row: &usize| match problem.model.constraints[row] {
        Constraint::Balance => {
            Some((problem.model.snapshots.iter().position(|it| it.first_balance == row)?, true))
        }
        Constraint::Limit { snapshot, .. } => Some((snapshot, false)),
        _ => None,
    };
    Layout::new(&blocks, &blocks.origins.iter().map(kind).collect::<Option<Vec<_>>>()?)
}

/// Whether its bounds are nearly always close. `gain` is the welfare less the least that each player adds.
pub(super) fn is_close(layout: &Layout, problem: &CoalitionProblem, gain: f64) -> bool {
    let count = problem.owners.iter().filter(|&&it| it != BACKSTOP).count();
    let (mut fleet, mut order) = (Fleet::new(layout), Vec::from_iter(0..count));
    let (mut random, mut misses) = (ChaCha8Rng::seed_from_u64(0), 0);
    for _ in 0..TRIAL.0 {
        fleet.clear();
        (count..=problem.owners.len()).for_each(|always| fleet.add(always));
        order.shuffle(&mut random);
        for &player in &order {
            fleet.add(player);
            let [least, found] = fleet.bracket();
            misses += usize::from((found - least) * problem.money > CLOSE * gain / count as f64);
        }
    }
    misses * TRIAL.1 <= TRIAL.0 * count
}

pub(super) struct Welfare<'a> {
    money: f64,
    fleet: Fleet<'a>,
    exact: Box<dyn Walk + 'a>,
    /// By player, whether it is a member, and whether the fleet and the exact walk take it for one. The exact
    /// walk knows of nobody until it is needed.
    members: Vec<bool>,
    in_fleet: Vec<bool>,
    in_exact: Option<Vec<bool>>,
    allowed_gap: f64,
    gap: f64,
    work: u64,
}

impl<'a> Welfare<'a> {
    pub fn new(problem: &CoalitionProblem, layout: &'a Layout, exact: Box<dyn Walk + 'a>) -> Self {
        let members = vec![false; problem.owners.len()];
        let mut walk = Self {
            money: problem.money,
            fleet: Fleet::new(layout),
            exact,
            in_fleet: members.clone(),
            members,
            in_exact: None,
            allowed_gap: 0.0,
            gap: 0.0,
            work: 0,
        };
        walk.empty_the_fleet();
        walk
    }

    /// What belongs to nobody stays.
    fn empty_the_fleet(&mut self) {
        self.fleet.clear();
        self.fleet.add(self.members.len());
        self.in_fleet.fill(false);
    }

    /// The least and the most that the coalition is worth.
    fn bracket(&mut self) -> [f64; 2] {
        if self.in_fleet.iter().zip(&self.members).any(|(was, is)| was > is) {
            self.empty_the_fleet();
        }
        for (player, (was, &is)) in self.in_fleet.iter_mut().zip(&self.members).enumerate() {
            if std::mem::replace(was, is) != is {
                self.fleet.add(player);
                self.work += 150;
            }
        }
        self.work += self.fleet.work();
        let [least, found] = self.fleet.bracket();
        [-found * self.money, -least * self.money]
    }
}

impl Walk for Welfare<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        self.empty_the_fleet();
        (self.in_exact, self.gap, self.work) = (None, 0.0, 0);
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        if self.allowed_gap > 0.0 {
            let [least, most] = self.bracket();
            if most - least <= self.allowed_gap {
                self.gap = most - least;
                return Ok(least);
            }
        }
        let known = self.in_exact.get_or_insert_with(|| {
            self.exact.reset();
            vec![false; self.members.len()]
        });
        // From the last, so that any backstop comes first.
        for (player, (was, &is)) in known.iter_mut().zip(&self.members).enumerate().rev() {
            if std::mem::replace(was, is) != is {
                self.exact.set(player, is);
            }
        }
        self.gap = 0.0;
        self.exact.value(stop)
    }

    fn work(&self) -> u64 {
        self.work + self.in_exact.as_ref().map_or(0, |_| self.exact.work())
    }

    fn limit_search(&mut self, budget: SearchBudget) {
        self.allowed_gap = if let SearchBudget::Gap { mean, .. } = budget { mean } else { 0.0 };
    }

    fn search_gap(&self) -> f64 {
        self.gap
    }
}
