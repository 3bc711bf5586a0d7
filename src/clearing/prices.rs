//! Nodal prices, and one choice among them where several support the dispatch.
//!
//! price at a bus = its island's energy price + sum over branches of dual x shift factor
//!
//! The choice is the least congestion, by the sum of squared shadow prices, and then the lowest
//! energy price, or the highest where there is no lowest.

use super::Model;
use super::optimiser::{Dispatch, Limit};
use crate::market::Side;
use crate::solver::{Column, Outcome, Program, Row, Solver, Stop, null_space, slack};

/// A change in a column's price below this, per unit of a dual, is rounding.
pub(super) const NOISE: f64 = 1e-8;

/// In the market's own units.
pub(crate) struct Prices {
    /// None where nothing can supply the bus, or no block bounds its price.
    pub at_bus: Vec<Option<f64>>,
    /// By island.
    pub energy: Vec<f64>,
    /// By branch, and then by transfer.
    pub shadow: Vec<f64>,
}

/// A branch at a limit, and the sign that its dual may have.
struct Tight {
    branch: usize,
    allowed: Column,
}

/// The duals that support one dispatch: the islands' first, and then the tight branches'.
pub(super) struct Duals<'a> {
    model: &'a Model,
    x: &'a [f64],
    columns: Vec<Column>,
    tight: Vec<Tight>,
    values: Vec<f64>,
    /// The islands whose price nothing bounds.
    pub open: Vec<bool>,
}

impl<'a> Duals<'a> {
    /// The solver's own duals. `watched` names their rows.
    pub fn new(model: &'a Model, dispatch: &'a Dispatch, watched: &[Limit]) -> Self {
        let (energy, of_limits) = dispatch.solution.duals.split_at(model.region.references.len());
        let mut of_branch = vec![0.0; model.region.branches.len()];
        watched.iter().zip(of_limits).for_each(|(limit, dual)| of_branch[limit.branch] += dual);
        let near = slack(&dispatch.solution.x) * model.power_unit * 10.0;
        let zero = slack(&dispatch.solution.duals);
        let (mut tight, mut values) = (Vec::new(), energy.to_vec());
        for (branch, (limits, (flow, dual))) in
            model.region.branches.iter().zip(dispatch.flows.iter().zip(of_branch)).enumerate()
        {
            let lower =
                if limits.upper - flow <= near || dual < -zero { f64::NEG_INFINITY } else { 0.0 };
            let upper =
                if flow - limits.lower <= near || dual > zero { f64::INFINITY } else { 0.0 };
            if lower < upper {
                tight.push(Tight { branch, allowed: Column { lower, upper, ..Column::FREE } });
                values.push(dual.clamp(lower, upper));
            }
        }
        Self {
            model,
            x: &dispatch.solution.x,
            columns: model.columns(),
            tight,
            values,
            open: vec![false; energy.len()],
        }
    }

    /// Moves to the documented choice. None if it could not be computed; the duals are valid still.
    pub fn choose(&mut self) -> Option<()> {
        let rows: Vec<Vec<f64>> =
            (0..self.values.len()).map(|i| self.worth(&unit(i, self.values.len()))).collect();
        let marginal = (0..self.x.len())
            .filter(|&j| self.columns[j].lower < self.x[j] && self.x[j] < self.columns[j].upper);
        let directions =
            null_space(rows.len(), marginal.map(|j| rows.iter().map(|row| row[j]).collect()));
        if directions.is_empty() {
            return Some(());
        }
        if !self.tight.is_empty() {
            self.least_congestion(&directions)?;
        }
        self.lowest_energy()
    }

    fn islands(&self) -> usize {
        self.open.len()
    }

    fn at_bus(&self, duals: &[f64]) -> Vec<f64> {
        let (energy, congestion) = duals.split_at(self.islands());
        let weights = self.tight.iter().map(|tight| tight.branch).zip(congestion.iter().copied());
        let congestion = self.model.power_flow.weighted_shift_factors(weights);
        self.model
            .region
            .island
            .iter()
            .zip(congestion)
            .map(|(&island, part)| energy[island] + part)
            .collect()
    }

    /// The price that each column faces.
    fn worth(&self, duals: &[f64]) -> Vec<f64> {
        self.model.per_column(&self.at_bus(duals)).collect()
    }

    /// The steps along `directions` that keep every column content with where it is.
    fn steps(&self, directions: &[Vec<f64>]) -> Program {
        let effects: Vec<Vec<f64>> =
            directions.iter().map(|direction| self.worth(direction)).collect();
        let mut steps = Program { columns: vec![Column::FREE; directions.len()], rows: Vec::new() };
        for (j, worth) in self.worth(&self.values).into_iter().enumerate() {
            let (column, x) = (&self.columns[j], self.x[j]);
            let entries = effects.iter().map(|effect| effect[j]).enumerate();
            let entries = entries.filter(|(_, effect)| effect.abs() > NOISE).collect();
            keep_content(&mut steps, entries, column, x, column.marginal_cost(x) - worth);
        }
        steps
    }

    fn least_congestion(&mut self, directions: &[Vec<f64>]) -> Option<()> {
        let mut program = self.steps(directions);
        let mut start = vec![0.0; directions.len()];
        for (tight, i) in self.tight.iter().zip(self.islands()..) {
            // new dual - steps along the directions = old dual
            let effects = directions
                .iter()
                .map(|direction| if direction[i].abs() > NOISE { -direction[i] } else { 0.0 });
            let mut row = Row::dense(effects, self.values[i], self.values[i]);
            if !row.entries.is_empty() {
                row.entries.push((program.columns.len(), 1.0));
                program.rows.push(row);
                program.columns.push(Column { curvature: 1.0, ..tight.allowed });
                start.push(self.values[i]);
            }
        }
        let Outcome::Optimal(best) = Solver::near(program, start).solve(&self.model.stop).ok()?
        else {
            return None;
        };
        for (direction, step) in directions.iter().zip(best.x) {
            self.values.iter_mut().zip(direction).for_each(|(value, part)| *value += step * part);
        }
        Some(())
    }

    /// Islands that links join take their turns in order.
    fn lowest_energy(&mut self) -> Option<()> {
        let directions: Vec<Vec<f64>> =
            (0..self.islands()).map(|i| unit(i, self.values.len())).collect();
        let mut solver = Solver::new(self.steps(&directions));
        let steps = (0..self.islands())
            .map(|island| settle_at_an_extreme(&mut solver, island, &self.model.stop));
        let steps: Vec<Option<f64>> = steps.collect::<Option<_>>()?;
        for (island, step) in steps.into_iter().enumerate() {
            self.values[island] += step.unwrap_or(0.0);
            self.open[island] = step.is_none();
        }
        Some(())
    }

    pub fn into_prices(mut self) -> Prices {
        let (model, zero) = (self.model, slack(&self.values));
        self.values.iter_mut().for_each(|value| {
            *value = if value.abs() > zero { *value * model.price_unit } else { 0.0 }
        });
        let sellers =
            model.offers.iter().chain(&model.hard).filter(|offer| offer.block.side == Side::Sell);
        let supplied = model.region.reached_from(sellers.map(|offer| offer.bus));
        let at_bus = self.at_bus(&self.values);
        let mut shadow = vec![0.0; model.region.branches.len()];
        self.tight
            .iter()
            .zip(&self.values[self.islands()..])
            .for_each(|(tight, dual)| shadow[tight.branch] = dual.abs());
        let spreads = model.per_column(&at_bus).skip(model.offers.len()).map(f64::abs);
        shadow.extend(
            spreads.map(|spread| if spread > zero * model.price_unit { spread } else { 0.0 }),
        );
        let known = |bus: usize| {
            (supplied[bus] && !self.open[model.region.island[bus]]).then_some(at_bus[bus])
        };
        Prices {
            at_bus: (0..at_bus.len()).map(known).collect(),
            energy: self.values[..self.islands()].into(),
            shadow,
        }
    }
}

/// Limits the steps so that a column stays content at `x`. `entries` say how each step raises the
/// price that it faces, and `room` is its reduced cost.
pub(crate) fn keep_content(
    steps: &mut Program,
    entries: Vec<(usize, f64)>,
    column: &Column,
    x: f64,
    room: f64,
) {
    let (lower, upper) = match (x > column.lower, x < column.upper) {
        (true, true) => (0.0, 0.0),
        (true, false) => (room.min(0.0), f64::INFINITY),
        (false, true) => (f64::NEG_INFINITY, room.max(0.0)),
        (false, false) => return,
    };
    match entries[..] {
        [] => {}
        [(k, a)] => {
            let (step, ends) = (&mut steps.columns[k], [lower / a, upper / a]);
            step.lower = step.lower.max(ends[0].min(ends[1]));
            step.upper = step.upper.min(ends[0].max(ends[1]));
        }
        _ => steps.rows.push(Row { entries, lower, upper }),
    }
}

/// Fixes a step at its lowest, or else at its highest. The inner None means that it has neither.
pub(super) fn settle_at_an_extreme(
    solver: &mut Solver,
    step: usize,
    stop: &Stop,
) -> Option<Option<f64>> {
    let mut extreme = |cost| {
        solver.set_column(step, Column { cost, ..solver.program().columns[step] });
        solver.solve(stop).ok()
    };
    let lowest = extreme(1.0)?;
    let value = match if matches!(lowest, Outcome::Unbounded) { extreme(-1.0)? } else { lowest } {
        Outcome::Optimal(best) => Some(best.x[step]),
        Outcome::Unbounded => None,
        Outcome::Infeasible => return None,
    };
    solver.set_column(step, value.map_or(Column::FREE, Column::fixed));
    Some(value)
}

fn unit(index: usize, dimension: usize) -> Vec<f64> {
    (0..dimension).map(|i| f64::from(i == index)).collect()
}
