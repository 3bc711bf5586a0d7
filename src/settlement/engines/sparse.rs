//! A day, or a period with either-or pairs, on the sparse simplex method. Its basis stays warm.

use std::sync::{Arc, OnceLock};

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::general::{General, bargaining_value};
use crate::base::error::Result;
use crate::base::tolerance::{SUM_ROUNDING, denoised};
use crate::game::{Stop, Walk};
use crate::solver::attempt;
use crate::solver::exclusive::Pair;
use crate::solver::sparse::{Branching, Equations, Pools};

/// Its name in the log.
pub(super) const METHOD: &str = "sparse simplex";
/// Owners whose absence is valued in turn on one basis. It is fixed, so rounding is too.
const OWNERS_A_TASK: usize = 16;
/// A relaxation's gap is measured on every coalition of so few players, and else on so many coalitions.
const FEW_PLAYERS: usize = 12;
const MEASURED_COALITIONS: usize = 200;

/// The program in the form that each game takes.
#[derive(Default)]
pub(super) struct Forms {
    /// The homes' loads in one period are a single column, and so is their solar power.
    pooled: OnceLock<(Pools, Equations)>,
    whole: OnceLock<Equations>,
}

/// W(S). An absent owner's columns are held at zero.
#[derive(Clone)]
pub(super) struct Welfare<'a> {
    general: &'a General,
    pool_of: &'a [usize],
    branching: Branching<'a>,
    members: Vec<bool>,
    /// How many of each pool's columns are present.
    present: Vec<u32>,
    /// The empty coalition.
    start: Option<Arc<Self>>,
    work: u64,
}

impl<'a> Welfare<'a> {
    pub fn of_everyone(general: &'a General, forms: &'a Forms, stop: &Stop) -> Result<Self> {
        let (problem, players) = (&general.problem, general.problem.owners.len());
        let (pools, equations) = forms.pooled.get_or_init(|| {
            let mut pools = Pools::new(problem.program(), &problem.pairs);
            let equations = Equations::new(&pools.program);
            pools.program.rows = Vec::new();
            (pools, equations)
        });
        let mut present = vec![0; pools.program.columns.len()];
        pools.of_column.iter().for_each(|&pool| present[pool] += 1);
        let (branching, members) = (Branching::new(equations, &pools.pairs), vec![true; players]);
        let mut walk = Self {
            general,
            pool_of: &pools.of_column,
            branching,
            members,
            present,
            start: None,
            work: 0,
        };
        (0..players).for_each(|player| walk.set(player, false));
        // From the last, so that any backstop comes first. A failure only leaves a colder basis.
        for player in (0..players).rev() {
            stop.check()?;
            walk.set(player, true);
            _ = walk.branching.first.solve(stop);
        }
        Ok(walk)
    }

    /// The empty coalition keeps most of the grand one's basis, so a battery joins with a schedule.
    pub fn emptied(mut self, stop: &Stop) -> Self {
        (0..self.members.len()).for_each(|player| self.set(player, false));
        _ = self.branching.first.solve(stop);
        self.branching.take_work();
        Self { start: Some(Arc::new(self.clone())), ..self }
    }

    /// How far the coalition's value may be above its best welfare with the pairs that were relaxed.
    fn gap(&mut self, stop: &Stop) -> Result<f64> {
        let (problem, pool_of) = (&self.general.problem, self.pool_of);
        if problem.relaxed.pairs.is_empty() {
            return Ok(0.0);
        }
        let pooled = |pair: &Pair| Pair { columns: pair.columns.map(|j| pool_of[j]), ..*pair };
        let pairs = Vec::from_iter(
            problem.relaxed.pairs.iter().map(pooled).chain(problem.pairs.iter().map(pooled)),
        );
        let bracket = attempt("closing overlaps", self.branching.bracket(&pairs, stop));
        stop.check()?;
        Ok(bracket
            .map_or(f64::INFINITY, |[least, found]| (found - least) * problem.money)
            .min(problem.relaxed.most_change))
    }

    /// The largest gap among coalitions of the first `count` players, and whether that was all of them.
    /// Of many players, it takes those that a few orders pass through.
    pub fn largest_gap(&mut self, count: usize, stop: &Stop) -> Result<(f64, bool)> {
        let (is_few, mut random) = (count <= FEW_PLAYERS, ChaCha8Rng::seed_from_u64(0));
        let mut changes = Vec::from_iter(
            (1..1usize << if is_few { count } else { 0 })
                .map(|step| step.trailing_zeros() as usize),
        );
        while !is_few && changes.len() < MEASURED_COALITIONS {
            let first = changes.len();
            changes.extend(0..count);
            changes[first..].shuffle(&mut random);
        }
        let mut largest = self.gap(stop)?;
        for player in changes {
            self.set(player, !self.members[player]);
            largest = largest.max(self.gap(stop)?);
        }
        Ok((largest, is_few))
    }

    /// W(N) - W(N without it), and the gap without it, for the first `count` players.
    pub fn losses(&self, count: usize, stop: &Stop) -> Result<Vec<[f64; 2]>> {
        let welfare = self.general.problem.welfare;
        let task = |players: &[usize]| {
            let mut walk = self.clone();
            let loss = |&player: &usize| {
                walk.set(player, false);
                let (loss, gap) = (welfare - walk.value(stop)?, walk.gap(stop)?);
                walk.set(player, true);
                Ok([denoised(loss, 10.0 * SUM_ROUNDING * welfare.abs()), gap])
            };
            players.iter().map(loss).collect::<Result<Vec<_>>>()
        };
        Ok(Vec::from_iter(0..count)
            .par_chunks(OWNERS_A_TASK)
            .map(task)
            .collect::<Result<Vec<_>>>()?
            .concat())
    }
}

impl Walk for Welfare<'_> {
    fn reset(&mut self) {
        if let Some(start) = self.start.take() {
            *self = Self { start: Some(start.clone()), ..Self::clone(&start) };
        }
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        let (simplex, problem) = (&mut self.branching.first, &self.general.problem);
        let (step, sign) = if member { (1, 1.0) } else { (-1, -1.0) };
        self.members[player] = member;
        for &j in &problem.columns[player] {
            let (column, pool) = (&problem.program().columns[j], self.pool_of[j]);
            self.present[pool] = self.present[pool].wrapping_add_signed(step);
            let (lower, upper) = simplex.bounds(pool);
            let bounds = match self.present[pool] {
                0 => (0.0, 0.0),
                1 if member => (column.lower, column.upper),
                // Only columns that may be zero are pooled, whatever the rounding of these sums.
                _ => {
                    ((lower + sign * column.lower).min(0.0), (upper + sign * column.upper).max(0.0))
                }
            };
            simplex.set_bounds(pool, bounds);
        }
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        stop.check()?;
        let cost = attempt(METHOD, self.branching.solve(stop)).map(|[cost, _]| cost);
        self.work += cost.map_or_else(|| self.general.work(), |_| 0) + self.branching.take_work();
        Ok(-cost.map_or_else(|| self.general.least_cost(&self.members, stop), Ok)?
            * self.general.problem.money)
    }
}

/// S maximises its own utility in all periods together, and the others then do their best.
#[derive(Clone)]
pub(super) struct Mgnk<'a> {
    general: &'a General,
    branching: Branching<'a>,
    members: Vec<bool>,
    /// The cleared schedule, with nobody leading.
    start: Arc<Branching<'a>>,
    work: u64,
}

impl<'a> Mgnk<'a> {
    pub fn new(general: &'a General, forms: &'a Forms, stop: &Stop) -> Self {
        let problem = &general.problem;
        let mut branching = Branching::new(
            forms.whole.get_or_init(|| Equations::new(problem.program())),
            &problem.pairs,
        );
        attempt(METHOD, branching.first.solve(stop));
        branching.outrank();
        branching.first.set_costs((0..problem.players.len()).map(|j| (j, 0.0)));
        branching.take_work();
        Self {
            general,
            work: 0,
            start: Arc::new(branching.clone()),
            branching,
            members: vec![false; problem.owners.len()],
        }
    }
}

impl Walk for Mgnk<'_> {
    fn reset(&mut self) {
        self.branching = Branching::clone(&self.start);
        self.members.fill(false);
        self.work = 0;
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        let problem = &self.general.problem;
        let cost = |&j: &usize| (j, problem.program().columns[j].cost * f64::from(member));
        self.branching.first.set_costs(problem.columns[player].iter().map(cost));
        self.members[player] = member;
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        stop.check()?;
        let costs = attempt(METHOD, self.branching.solve(stop));
        self.work += costs.map_or_else(|| self.general.work(), |_| 0) + self.branching.take_work();
        let [own, all] =
            costs.map_or_else(|| self.general.ranked_costs(&self.members, stop), Ok)?;
        Ok(bargaining_value(&self.general.problem, 2.0 * own - all))
    }
}
