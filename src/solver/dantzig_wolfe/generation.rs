//! Column generation: each chain in turn offers its best schedule at the master's prices.

use super::blocks::Blocks;
use super::chain::best_response;
use super::levels::Levels;
use super::master::Master;
use crate::base::tolerance::{AGREEMENT, ELIMINATION, FEASIBILITY};
use crate::solver::{SolveError, Stop};

/// How far the prices may first move from the last ones, how that grows with each pass, and its end.
const FIRST_PREMIUM: f64 = 0.002;
const GROWTH: f64 = 8.0;
const LAST_PREMIUM: f64 = 1e4;
/// For each chain and row.
const MOST_PIVOTS: usize = 400;
/// Of so many chains, once a pass moves at most one in so many, those make so many passes by themselves.
const MANY_CHAINS: usize = 100;
const BUSY: (usize, usize) = (4, 10);

#[derive(Clone)]
pub(crate) struct DantzigWolfe<'a> {
    master: Master<'a>,
    is_present: Vec<bool>,
    /// How many of each pool's columns are present.
    counts: Vec<u32>,
    /// For each chain that is present, its least cost at the prices.
    least: Vec<f64>,
    scratch: Levels,
    schedule: Vec<f64>,
    /// A solve gives up once its work has reached this.
    pub most_work: u64,
}

impl<'a> DantzigWolfe<'a> {
    /// Its basis is dense, so a step's work is the square of these rows.
    pub const MOST_LINKING_ROWS: usize = 200;

    /// With no member present.
    pub fn new(blocks: &'a Blocks) -> Self {
        Self {
            master: Master::new(blocks),
            is_present: vec![false; blocks.members.len()],
            counts: vec![0; blocks.pools.len()],
            least: vec![0.0; blocks.chains()],
            scratch: Levels::default(),
            schedule: vec![0.0; blocks.length + 1],
            most_work: u64::MAX,
        }
    }

    pub fn set(&mut self, member: usize, is_present: bool) {
        if std::mem::replace(&mut self.is_present[member], is_present) == is_present {
            return;
        }
        let (step, sign) = if is_present { (1, 1.0) } else { (-1, -1.0) };
        for &(pool, lower, upper) in &self.master.blocks.members[member].singles {
            self.counts[pool] = self.counts[pool].wrapping_add_signed(step);
            let (single, kept) = (&mut self.master.singles[pool], f64::from(self.counts[pool] > 0));
            single.lower = kept * (single.lower + sign * lower).min(0.0);
            single.upper = kept * (single.upper + sign * upper).max(0.0);
        }
    }

    /// Finds a chain's best schedule, and returns its cost at the prices.
    fn respond(&mut self, chain: usize) -> f64 {
        let (blocks, length) = (self.master.blocks, self.master.blocks.length);
        self.master.work += 30 * length as u64;
        self.schedule[length] = best_response(
            blocks.chain(chain),
            &self.master.prices,
            &mut self.scratch,
            &mut self.schedule,
        );
        self.master.cost_at_prices(chain, &self.schedule)
    }

    /// The least cost of a member's own columns at the prices of the last solve. Nobody may have come
    /// or gone since.
    pub fn least_cost_of(&mut self, member: usize) -> f64 {
        let own = &self.master.blocks.members[member];
        let singles = own.singles.iter().map(|&(pool, lower, upper)| {
            let reduced_cost = self.master.reduced_cost(pool);
            (reduced_cost * lower).min(reduced_cost * upper)
        });
        let singles: f64 = singles.sum();
        singles
            + own
                .chains
                .clone()
                .map(|it| if self.is_present[member] { self.least[it] } else { self.respond(it) })
                .sum::<f64>()
    }

    /// The least cost of the members that are present. It starts from the last prices and schedules,
    /// and if need be again from where that ended, without its rounding.
    pub fn solve(&mut self, stop: &Stop) -> Result<f64, SolveError> {
        let chains = self.present_chains();
        match self.optimise(&chains, stop) {
            Err(SolveError::Unproven) => self.optimise(&chains, stop),
            other => other,
        }
    }

    /// After a solve: each pool's value, each chain's schedule and then its cost, and each linking row's dual.
    pub fn into_optimum(mut self) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
        self.master.dissolve();
        let pools = self.master.singles[..self.master.blocks.pools.len()].iter().map(|it| it.x);
        (pools.collect(), self.master.keys, self.master.duals)
    }

    /// Its work since this was last called.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.master.work)
    }

    /// In place of a solve, takes the optimal duals of the whole program's rows.
    pub fn adopt(&mut self, duals: &[f64]) {
        self.master.duals = self.master.blocks.origins.iter().map(|&row| duals[row]).collect();
        self.master.reprice();
        self.present_chains().into_iter().for_each(|it| self.least[it] = self.respond(it));
    }

    fn present_chains(&self) -> Vec<usize> {
        let members = self.master.blocks.members.iter().zip(&self.is_present);
        members.filter(|it| *it.1).flat_map(|it| it.0.chains.clone()).collect()
    }

    /// Where a single costs least at the prices.
    fn preferred(&self, j: usize) -> f64 {
        match (self.master.reduced_cost(j), &self.master.singles[j]) {
            (reduced_cost, single) if reduced_cost > FEASIBILITY => single.lower,
            (reduced_cost, single) if reduced_cost < -FEASIBILITY => single.upper,
            (_, single) => single.x,
        }
    }

    /// The chains take turns until none has a better schedule. After each pass the box around the
    /// prices widens, until the artificial columns are out of use.
    fn optimise(&mut self, chains: &[usize], stop: &Stop) -> Result<f64, SolveError> {
        self.master.dissolve();
        for j in 0..self.master.first_artificial() {
            let (x, single) = (self.preferred(j), &mut self.master.singles[j]);
            single.x = x.clamp(single.lower, single.upper);
        }
        self.master.start(chains, FIRST_PREMIUM);
        let mut pivots = MOST_PIVOTS * (chains.len() + self.master.duals.len());
        let (mut next, mut quiet, mut premium, mut has_moved) = (0, 0, FIRST_PREMIUM, true);
        let mut busy = Vec::new();
        while quiet < chains.len() || self.master.is_boxed || has_moved {
            if std::mem::take(&mut has_moved) {
                let made = 1 + self.master.improve_singles(pivots);
                (pivots, quiet) = (pivots.checked_sub(made).ok_or(SolveError::NotConverged)?, 0);
            }
            let Some(&chain) = chains.get(next) else {
                stop.check().or(Err(SolveError::Stopped))?;
                (self.master.work < self.most_work)
                    .then_some(())
                    .ok_or(SolveError::NotConverged)?;
                if self.master.is_boxed {
                    premium = (premium * GROWTH).min(LAST_PREMIUM);
                    self.master.widen(premium);
                    has_moved = self.master.is_boxed;
                }
                let are_few = (1..=chains.len() / BUSY.0).contains(&busy.len());
                if are_few && chains.len() >= MANY_CHAINS && !self.master.is_boxed {
                    self.settle_among(&busy, &mut pivots)?;
                    quiet = 0;
                }
                busy.clear();
                next = 0;
                continue;
            };
            (quiet, next, has_moved) = (quiet + 1, next + 1, self.improve(chain));
            busy.extend(has_moved.then_some(chain));
        }
        self.proven_cost(chains)
    }

    /// Lets a chain's best schedule enter, if it is better than its key.
    #[inline(always)]
    fn improve(&mut self, chain: usize) -> bool {
        self.least[chain] = self.respond(chain);
        let reduced_cost =
            self.least[chain] - self.master.cost_at_prices(chain, self.master.key(chain));
        let is_better = reduced_cost < -ELIMINATION;
        if is_better {
            self.master.enter(chain, &self.schedule, reduced_cost);
        }
        is_better
    }

    /// The prices' last digits take many passes, in which few chains move. So those that have just moved,
    /// and those in the basis, take turns by themselves.
    fn settle_among(&mut self, busy: &[usize], pivots: &mut usize) -> Result<(), SolveError> {
        let mut few = Vec::from_iter(busy.iter().copied().chain(self.master.mixed_chains()));
        few.sort_unstable();
        few.dedup();
        let mut quiet = 0;
        for &chain in few.iter().cycle().take(BUSY.1 * few.len()) {
            quiet += 1;
            if self.improve(chain) {
                let made = 1 + self.master.improve_singles(*pivots);
                (*pivots, quiet) = (pivots.checked_sub(made).ok_or(SolveError::NotConverged)?, 0);
            } else if quiet >= few.len() {
                break;
            }
        }
        Ok(())
    }

    /// The bound that the prices prove, if the point is feasible and costs that.
    fn proven_cost(&mut self, chains: &[usize]) -> Result<f64, SolveError> {
        let singles = (0..self.master.first_artificial())
            .map(|j| self.master.reduced_cost(j) * self.preferred(j));
        let bound = singles.sum::<f64>() + chains.iter().map(|&it| self.least[it]).sum::<f64>();
        let ((cost, residuals), slack) =
            (self.master.point(chains), AGREEMENT * (1.0 + chains.len() as f64 / 10.0));
        let is_proven =
            (cost - bound).abs() <= slack && residuals.iter().all(|it| it.abs() <= AGREEMENT);
        is_proven.then_some(bound).ok_or(SolveError::Unproven)
    }
}
