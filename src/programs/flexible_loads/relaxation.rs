//! The relaxed optimum (Dahlin, 5.8 to 5.12), in which a load's starts are probabilities.
//!
//! Each period's balance is written less that of the period before. A start then has an entry where
//! the load begins and one where it ends, however long it runs. Equal loads are one load.
//!
//! A start's column counts in parts, so that one part of every start is well within the load's
//! limit. The interior-point method starts there, and stalls if it starts far outside.

use super::day::{Day, Starts, Task, running_sums};
use crate::base::error::{Error, Result};
use crate::base::tolerance::{AGREEMENT, FEASIBILITY, SUM_ROUNDING};
use crate::game::Stop;
use crate::programs::sharing::{bits, twins};
use crate::solver::staged::Staged;
use crate::solver::{Column, LinkingBlock, Problem, Row, Solution, slack, typical};

/// The parts of a whole start, for each start that a load has. A very large load has more.
const PARTS: f64 = 2.0;

pub(super) struct Relaxed {
    /// By task.
    pub starts: Vec<Starts>,
    /// For a unit of energy, by period.
    pub prices: Vec<f64>,
}

struct Relaxation<'a> {
    day: &'a Day,
    program: Problem,
    /// Feasible, but for the plant's limit.
    start: Vec<f64>,
    /// By period, the entries of its row.
    changes: Vec<Vec<(usize, f64)>>,
    /// The solvers' units.
    power: f64,
    price: f64,
    /// More than all loads together draw, and more than any energy price can be.
    ample: f64,
    dearest: f64,
}

pub(super) fn relax(day: &Day, stop: &Stop) -> Result<Relaxed> {
    let key = |it: &Task| {
        (it.duration, it.starts.clone(), bits(&[it.level, it.value]), bits(&it.discomfort))
    };
    let (firsts, mut counts) = (twins(day.tasks.iter().map(key)), vec![0.0; day.tasks.len()]);
    firsts.iter().for_each(|&first| counts[first] += 1.0);
    let mut model = Relaxation::new(day, &counts);
    let columns: Vec<_> =
        day.tasks.iter().zip(counts).map(|(task, count)| model.add_load(task, count)).collect();
    let balances = model.program.rows.len();
    model.add_supply();
    let problem = Staged::new(&model.program, LinkingBlock::NONE, stop);
    let failure = || Error::Numerical("it found no schedule, though running nothing is one".into());
    let Solution { x, duals } = problem.solve_sparse(&model.start)?.ok_or_else(failure)?;
    let duals = &duals[balances..];
    let taken = |&first: &usize| {
        let (starts, parts) = &columns[first];
        let share = |j: usize| if x[j] > parts - FEASIBILITY { 1.0 } else { x[j] / parts };
        starts
            .iter()
            .filter(|it| x[it.1] > FEASIBILITY)
            .map(|&(start, j)| (start, share(j)))
            .collect()
    };
    let (starts, zero) = (Vec::from_iter(firsts.iter().map(taken)), slack(duals));
    let price = |(period, demand): (usize, f64)| {
        let dual = duals[period] - duals.get(period + 1).unwrap_or(&0.0);
        // Where nothing runs, any price that keeps it so would do. This is the next unit's cost.
        let is_dark = demand == 0.0 && day.renewable[period] == 0.0;
        let next = day.thermal[period].price.filter(|_| is_dark).unwrap_or(0.0);
        next.max(if dual > zero { dual * model.price } else { 0.0 })
    };
    Ok(Relaxed { prices: day.demand(&starts).into_iter().enumerate().map(price).collect(), starts })
}

impl<'a> Relaxation<'a> {
    fn new(day: &'a Day, counts: &[f64]) -> Self {
        let total: f64 = day.tasks.iter().map(|task| task.level).sum();
        let marginal = |power: f64| {
            day.thermal.iter().map(move |it| it.cost(power) / power + it.curvature * power / 2.0)
        };
        let costs = || marginal(total / 4.0).filter(|&cost| cost > 0.0);
        let values = day.tasks.iter().map(|it| it.value / (it.size() * day.hours));
        let price = typical(values).min(costs().next().map_or(f64::INFINITY, |_| typical(costs())));
        let can_fill =
            day.thermal.iter().zip(&day.renewable).any(|(it, free)| it.quantity + free <= total);
        Self {
            day,
            program: Problem::default(),
            start: Vec::new(),
            changes: vec![Vec::new(); day.periods() + 1],
            power: typical(day.tasks.iter().zip(counts).map(|(task, count)| task.level * count)),
            price,
            ample: 2.0 * total,
            dearest: if can_fill {
                f64::INFINITY
            } else {
                marginal(total).fold(price, f64::max) * 2.0
            },
        }
    }

    /// Returns each start with its column, and the parts of a whole one. The bounds that cannot bind are finite for the
    /// interior-point method's sake.
    fn add_load(&mut self, task: &Task, count: f64) -> (Vec<(usize, usize)>, f64) {
        // A load that runs at any price might as well be worth only that, and spare the digits.
        let least = task.starts.clone().map(|it| task.discomfort[it]).fold(f64::INFINITY, f64::min);
        let value = task.value.min(least + self.dearest * task.size() * self.day.hours);
        let (level, money) =
            (count * task.level / self.power, self.price * self.power * self.day.hours);
        // No price is negative, so a start that is worth nothing is never wanted.
        let wanted =
            task.starts.clone().filter(|&start| count > 0.0 && value > task.discomfort[start]);
        let parts = level.max(PARTS * wanted.clone().count() as f64);
        let (level, money) = (level / parts, money * parts);
        let column = |start: usize| {
            let cost = count * (task.discomfort[start] - value) / money;
            let j = self.program.add(Column { cost, upper: 2.0 * parts, ..Column::default() });
            self.changes[start].push((j, -level));
            self.changes[start + task.duration].push((j, level));
            (start, j)
        };
        let starts: Vec<(usize, usize)> = wanted.map(column).collect();
        let entries = starts.iter().map(|&(_, j)| (j, parts.recip())).collect();
        self.program.rows.extend((!starts.is_empty()).then_some(Row {
            entries,
            lower: -1.0,
            upper: 1.0,
        }));
        (starts, parts)
    }

    fn add_supply(&mut self) {
        let Self { day, program, start, changes, power, price, ample, .. } = self;
        start.resize(program.columns.len(), 1.0);
        let demands = running_sums(changes.iter().map(|row| row.iter().map(|it| -it.1).sum()));
        for (period, (&renewable, thermal)) in day.renewable.iter().zip(&day.thermal).enumerate() {
            let plant =
                (thermal.price.unwrap_or(0.0), thermal.curvature * *power, thermal.quantity);
            let (demand, free) =
                (demands[period + 1], demands[period + 1].min(renewable / *power) / 2.0);
            start.extend([free, demand - free]);
            for (cost, curvature, most) in [(0.0, 0.0, renewable), plant] {
                let column =
                    Column { cost, curvature, lower: 0.0, upper: most.min(*ample) / *power };
                let j = program.add(column.weighted(price.recip()));
                changes[period].push((j, 1.0));
                changes[period + 1].push((j, -1.0));
            }
        }
        changes.pop();
        program.rows.extend(changes.drain(..).map(|entries| Row {
            entries,
            lower: 0.0,
            upper: 0.0,
        }));
    }
}

impl Relaxed {
    /// The running sums of each period's price of power.
    pub fn running_prices(&self, day: &Day) -> Vec<f64> {
        running_sums(self.prices.iter().map(|price| price * day.hours))
    }

    /// What all would gain by choosing otherwise at the prices, if that is more than rounding. It is
    /// worked out from the loads themselves, as a check on the solver.
    pub fn regret(&self, day: &Day) -> Option<f64> {
        let (sums, demand) = (self.running_prices(day), day.demand(&self.starts));
        let profit = |(period, &price): (usize, &f64)| {
            let plant = &day.thermal[period];
            let wanted =
                (price - plant.price.unwrap_or(0.0)) / plant.curvature.max(f64::MIN_POSITIVE);
            let power = wanted.clamp(0.0, plant.quantity.min(2.0 * demand[period] + 1.0));
            day.hours * (price * (power + day.renewable[period]) - plant.cost(power))
        };
        let earned: f64 = self.prices.iter().enumerate().map(profit).sum();
        let best = earned + day.tasks.iter().map(|task| task.surplus(&sums)).sum::<f64>();
        let values: f64 = day.tasks.iter().map(|task| task.value).sum();
        let regret = best - day.welfare(&self.starts);
        (regret.abs()
            > AGREEMENT * (earned + day.total_cost(&demand)) + 10.0 * SUM_ROUNDING * values)
            .then_some(regret.abs())
    }
}
