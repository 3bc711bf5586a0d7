//! The master program's primal simplex method, with a dense basis of only the linking rows.
//!
//! Each chain has a key schedule, and its other basic schedules are differences from that, whose
//! weights sum to 1 at most (Dantzig and Van Slyke's generalised upper bounds).

use super::blocks::Blocks;
use crate::base::tolerance::FEASIBILITY;
use crate::solver::dense::vectorised;

/// No smaller number is divided by.
const LEAST_PIVOT: f64 = 1e-7;

/// A pool, a row's activity or an artificial column. Its entries are a node's, or one in a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Single {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub x: f64,
    pub is_basic: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Single(usize),
    /// A schedule of this chain.
    Schedule(usize),
}

#[derive(Clone)]
pub(super) struct Master<'a> {
    pub blocks: &'a Blocks,
    /// The pools, then each row's activity, and then an artificial column of each sign for each row.
    pub singles: Vec<Single>,
    /// By chain, a schedule and then its cost.
    pub keys: Vec<f64>,
    pub duals: Vec<f64>,
    /// By node, what the duals pay a unit of it.
    pub prices: Vec<f64>,
    basis: Vec<Variable>,
    /// Whether the artificial columns may still be used.
    pub is_boxed: bool,
    /// By place in the basis: a schedule's weight, and that schedule and its cost.
    weights: Vec<f64>,
    schedules: Vec<f64>,
    /// The basis's inverse, by column.
    inverse: Vec<f64>,
    /// The entering column, and how the basic variables fall as it rises.
    column: Vec<f64>,
    rates: Vec<f64>,
    /// Each chain in the basis, with its key's weight and how that falls.
    key_rates: Vec<(usize, f64, f64)>,
    /// About the nanoseconds of its pivots, and of the schedules that it was offered.
    pub work: u64,
}

vectorised! {
    fn multiply(inverse: &[f64], column: &[f64], rates: &mut [f64]) {
        rates.fill(0.0);
        for (line, &a) in inverse.chunks_exact(rates.len()).zip(column).filter(|it| *it.1 != 0.0) {
            rates.iter_mut().zip(line).for_each(|(rate, entry)| *rate += a * entry);
        }
    }
}

vectorised! {
    fn eliminate(inverse: &mut [f64], rates: &[f64], place: usize, reduced_cost: f64, duals: &mut [f64]) {
        let pivot = rates[place].recip();
        for (line, dual) in inverse.chunks_exact_mut(rates.len()).zip(duals) {
            let factor = line[place] * pivot;
            if factor != 0.0 {
                line.iter_mut().zip(rates).for_each(|(entry, rate)| *entry -= factor * rate);
                (line[place], *dual) = (factor, *dual + reduced_cost * factor);
            }
        }
    }
}

impl<'a> Master<'a> {
    pub fn new(blocks: &'a Blocks) -> Self {
        let (rows, width) = (blocks.rows.len(), blocks.length + 1);
        let pools = blocks.pools.iter().map(|pool| Single { cost: pool.cost, ..Single::default() });
        let activities =
            blocks.rows.iter().map(|&(lower, upper)| Single { lower, upper, ..Single::default() });
        let artificial = std::iter::repeat_n(Single::default(), 2 * rows);
        Self {
            blocks,
            singles: pools.chain(activities).chain(artificial).collect(),
            keys: vec![0.0; blocks.chains() * width],
            duals: vec![0.0; rows],
            prices: vec![0.0; blocks.nodes.len()],
            basis: Vec::new(),
            is_boxed: false,
            weights: vec![0.0; rows],
            schedules: vec![0.0; rows * width],
            inverse: vec![0.0; rows * rows],
            column: vec![0.0; rows],
            rates: vec![0.0; rows],
            key_rates: Vec::new(),
            work: 0,
        }
    }

    pub fn first_artificial(&self) -> usize {
        self.blocks.pools.len() + self.duals.len()
    }

    /// The row and the coefficient of a single that is no pool.
    fn entry(&self, single: usize) -> (usize, f64) {
        match single.checked_sub(self.first_artificial()) {
            Some(k) => (k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }),
            None => (single - self.blocks.pools.len(), -1.0),
        }
    }

    #[inline(always)]
    pub fn reduced_cost(&self, single: usize) -> f64 {
        self.singles[single].cost
            - match self.blocks.pools.get(single) {
                Some(pool) => self.prices[pool.node],
                None => self.entry(single).1 * self.duals[self.entry(single).0],
            }
    }

    /// The chain of each schedule in the basis.
    pub fn mixed_chains(&self) -> impl Iterator<Item = usize> {
        self.basis
            .iter()
            .filter_map(|it| if let Variable::Schedule(chain) = *it { Some(chain) } else { None })
    }

    pub fn key(&self, chain: usize) -> &[f64] {
        &self.keys[chain * (self.blocks.length + 1)..][..=self.blocks.length]
    }

    /// What a schedule of this chain, followed by its own cost, costs at the prices.
    pub fn cost_at_prices(&self, chain: usize, schedule: &[f64]) -> f64 {
        let steps = self.blocks.chain(chain).iter().zip(schedule);
        schedule[self.blocks.length]
            - steps.map(|(step, net)| self.prices[step.node] * net).sum::<f64>()
    }

    pub fn reprice(&mut self) {
        for (price, entries) in self.prices.iter_mut().zip(&self.blocks.nodes) {
            *price = entries.iter().map(|&(row, a)| a * self.duals[row]).sum();
        }
    }

    fn add_single(&mut self, single: usize, amount: f64) {
        let own = [self.entry(single.max(self.blocks.pools.len()))];
        let entries =
            self.blocks.pools.get(single).map_or(&own[..], |pool| &self.blocks.nodes[pool.node]);
        entries.iter().for_each(|&(row, a)| self.column[row] += amount * a);
    }

    /// Adds multiples of `schedule` and of the chain's key to the column.
    fn add_schedule(&mut self, chain: usize, schedule: &[f64], weights: [f64; 2]) {
        let key = &self.keys[chain * (self.blocks.length + 1)..];
        for (t, step) in self.blocks.chain(chain).iter().enumerate() {
            let net = weights[0] * schedule.get(t).unwrap_or(&0.0) + weights[1] * key[t];
            self.blocks.nodes[step.node].iter().for_each(|&(row, a)| self.column[row] += net * a);
        }
    }

    /// Makes each key the mix of its chain's basic schedules, which leaves no basis.
    pub fn dissolve(&mut self) {
        let width = self.blocks.length + 1;
        let mixed = |(place, variable): (usize, &Variable)| match *variable {
            Variable::Schedule(chain) => Some((place, chain * width)),
            Variable::Single(_) => None,
        };
        for (place, key) in self.basis.iter().enumerate().filter_map(mixed) {
            (0..width).for_each(|t| self.schedules[place * width + t] -= self.keys[key + t]);
        }
        for (place, key) in self.basis.iter().enumerate().filter_map(mixed) {
            (0..width).for_each(|t| {
                self.keys[key + t] += self.weights[place] * self.schedules[place * width + t]
            });
        }
        self.basis.clear();
    }

    /// The present point's cost, and what it leaves over in each row.
    pub fn point(&mut self, chains: &[usize]) -> (f64, &[f64]) {
        let (length, mut cost) = (self.blocks.length, 0.0);
        self.column.fill(0.0);
        for &chain in chains {
            cost += self.key(chain)[length];
            self.add_schedule(chain, &[], [0.0, 1.0]);
        }
        let schedules = std::mem::take(&mut self.schedules);
        for (place, schedule) in schedules.chunks(length + 1).enumerate().take(self.basis.len()) {
            if let (Variable::Schedule(chain), weight) = (self.basis[place], self.weights[place]) {
                cost += weight * (schedule[length] - self.key(chain)[length]);
                self.add_schedule(chain, schedule, [weight, -weight]);
            }
        }
        self.schedules = schedules;
        for j in 0..self.first_artificial() {
            cost += self.singles[j].cost * self.singles[j].x;
            self.add_single(j, self.singles[j].x);
        }
        (cost, &self.column)
    }

    /// Starts from a basis of artificial columns, which take up the residuals at the present duals and
    /// a `premium`. That keeps the duals in a box around those.
    pub fn start(&mut self, chains: &[usize], premium: f64) {
        let (rows, first) = (self.duals.len(), self.first_artificial());
        self.point(chains);
        self.is_boxed = true;
        self.inverse.fill(0.0);
        self.singles.iter_mut().for_each(|single| single.is_basic = false);
        for row in 0..rows {
            for (k, sign) in [1.0, -1.0].into_iter().enumerate() {
                let is_basic = (self.column[row] <= 0.0) == (k == 0);
                let x = if is_basic { self.column[row].abs() } else { 0.0 };
                let cost = sign * self.duals[row] + premium;
                self.singles[first + 2 * row + k] =
                    Single { cost, lower: 0.0, upper: f64::INFINITY, x, is_basic };
            }
            let k = usize::from(self.column[row] > 0.0);
            self.basis.push(Variable::Single(first + 2 * row + k));
            self.inverse[row * rows + row] = [1.0, -1.0][k];
            self.duals[row] += [premium, -premium][k];
        }
        self.reprice();
    }

    /// Raises the cost of the artificial columns, or shuts them if none is in use.
    pub fn widen(&mut self, step: f64) {
        let (rows, first) = (self.duals.len(), self.first_artificial());
        if self.singles[first..].iter().all(|single| single.x <= FEASIBILITY) {
            self.is_boxed = false;
            return self.singles[first..].iter_mut().for_each(|single| single.upper = 0.0);
        }
        self.singles[first..].iter_mut().for_each(|single| single.cost += step);
        for (place, variable) in self.basis.iter().enumerate() {
            if matches!(*variable, Variable::Single(j) if j >= first) {
                (0..rows)
                    .for_each(|row| self.duals[row] += step * self.inverse[row * rows + place]);
            }
        }
        self.reprice();
    }

    /// Lets each single that gains enter, in turn, until none does. Returns the pivots, up to `most`.
    pub fn improve_singles(&mut self, most: usize) -> usize {
        let (mut pivots, mut quiet, mut j) = (0, 0, 0);
        let count = if self.is_boxed { self.singles.len() } else { self.first_artificial() };
        while quiet < count && pivots < most {
            let (single, reduced_cost) = (&self.singles[j], self.reduced_cost(j));
            let may_rise = (reduced_cost < -FEASIBILITY) & (single.x < single.upper);
            let may_fall = (reduced_cost > FEASIBILITY) & (single.x > single.lower);
            if (may_rise | may_fall) & !single.is_basic {
                self.column.fill(0.0);
                self.add_single(j, 1.0);
                self.pivot(Variable::Single(j), &[], reduced_cost);
                (pivots, quiet) = (pivots + 1, 0);
            }
            (quiet, j) = (quiet + 1, if j + 1 == count { 0 } else { j + 1 });
        }
        pivots
    }

    /// Lets a schedule, followed by its own cost, enter.
    pub fn enter(&mut self, chain: usize, schedule: &[f64], reduced_cost: f64) {
        self.column.fill(0.0);
        self.add_schedule(chain, schedule, [1.0, -1.0]);
        self.pivot(Variable::Schedule(chain), schedule, reduced_cost);
    }

    fn pivot(&mut self, entering: Variable, schedule: &[f64], reduced_cost: f64) {
        self.work +=
            (self.inverse.len() / 4 + 20 * self.rates.len() + 3 * self.singles.len()) as u64;
        multiply(&self.inverse, &self.column, &mut self.rates);
        let (sign, width) = (-reduced_cost.signum(), self.blocks.length + 1);
        let (step, leaving) = self.ratio_test(entering, sign);
        for (place, variable) in self.basis.iter().enumerate() {
            let change = sign * step * self.rates[place];
            match *variable {
                Variable::Single(j) => self.singles[j].x -= change,
                Variable::Schedule(_) => self.weights[place] -= change,
            }
        }
        if let Variable::Single(j) = entering {
            self.singles[j].x += sign * step;
        }
        let place = match (leaving, entering) {
            (Leaving::Place(place), _) => place,
            (Leaving::Key(chain), _) if self.basis.contains(&Variable::Schedule(chain)) => {
                self.swap_key(chain, entering)
            }
            (Leaving::Key(chain), _) => {
                return self.keys[chain * width..][..width].copy_from_slice(schedule);
            }
            (Leaving::Itself, Variable::Single(j)) => return self.singles[j].snap(),
            (Leaving::Itself, Variable::Schedule(_)) => unreachable!("its key leaves first"),
        };
        eliminate(&mut self.inverse, &self.rates, place, reduced_cost, &mut self.duals);
        if let Variable::Single(j) = std::mem::replace(&mut self.basis[place], entering) {
            self.singles[j].snap();
        }
        match entering {
            Variable::Single(j) => self.singles[j].is_basic = true,
            Variable::Schedule(_) => {
                self.schedules[place * width..][..width].copy_from_slice(schedule)
            }
        }
        self.weights[place] = step;
        self.reprice();
    }

    /// Harris's test: of the variables that reach a bound within the slack of the first, the fastest.
    fn ratio_test(&mut self, entering: Variable, sign: f64) -> (f64, Leaving) {
        self.key_rates.clear();
        let own = match entering {
            Variable::Single(j) => {
                let Single { lower, upper, x, .. } = self.singles[j];
                Some((if sign > 0.0 { upper - x } else { x - lower }, 1.0, Leaving::Itself))
            }
            Variable::Schedule(chain) => {
                self.key_rates.push((chain, 1.0, 1.0));
                None
            }
        };
        for (place, variable) in self.basis.iter().enumerate() {
            if let Variable::Schedule(chain) = *variable {
                let at = self.key_rates.iter().position(|it| it.0 == chain).unwrap_or_else(|| {
                    self.key_rates.push((chain, 1.0, 0.0));
                    self.key_rates.len() - 1
                });
                self.key_rates[at].1 -= self.weights[place];
                self.key_rates[at].2 -= sign * self.rates[place];
            }
        }
        let basic = self.basis.iter().enumerate().map(|(place, variable)| {
            match (*variable, sign * self.rates[place]) {
                (Variable::Single(j), rate) if rate > 0.0 => {
                    (self.singles[j].x - self.singles[j].lower, rate, Leaving::Place(place))
                }
                (Variable::Single(j), rate) => {
                    (self.singles[j].upper - self.singles[j].x, -rate, Leaving::Place(place))
                }
                (Variable::Schedule(_), rate) => (self.weights[place], rate, Leaving::Place(place)),
            }
        });
        let keys =
            self.key_rates.iter().map(|&(chain, weight, rate)| (weight, rate, Leaving::Key(chain)));
        let blocking = basic.chain(keys).chain(own).filter(|it| it.1 > LEAST_PIVOT);
        let limit = blocking.clone().fold(f64::INFINITY, |least, it| {
            least.min((it.0.max(0.0) + FEASIBILITY / 100.0) / it.1)
        });
        let fastest = blocking.filter(|it| it.0 <= limit * it.1).max_by(|a, b| a.1.total_cmp(&b.1));
        fastest
            .map_or((0.0, Leaving::Itself), |(room, rate, leaving)| (room.max(0.0) / rate, leaving))
    }

    /// Makes a basic schedule of this chain its key, and returns the place that the old key now has.
    fn swap_key(&mut self, chain: usize, entering: Variable) -> usize {
        let (own, width) = (Variable::Schedule(chain), self.blocks.length + 1);
        let places =
            Vec::from_iter((0..self.basis.len()).filter(|&place| self.basis[place] == own));
        let place = places[0];
        for line in self.inverse.chunks_exact_mut(self.basis.len()).chain([&mut self.rates[..]]) {
            line[place] = -places.iter().map(|&other| line[other]).sum::<f64>();
        }
        self.rates[place] += f64::from(entering == own);
        self.keys[chain * width..][..width]
            .swap_with_slice(&mut self.schedules[place * width..][..width]);
        place
    }
}

#[derive(Clone, Copy)]
enum Leaving {
    Place(usize),
    Key(usize),
    /// The entering single reaches its other bound.
    Itself,
}

impl Single {
    /// Puts it on its nearer bound, out of the basis.
    fn snap(&mut self) {
        (self.x, self.is_basic) = (
            if self.x - self.lower <= self.upper - self.x { self.lower } else { self.upper },
            false,
        );
    }
}
