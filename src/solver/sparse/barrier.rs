//! Mehrotra's interior-point method for large sparse programs in which every column is bounded.
//!
//! Clarabel makes a row of each bound, and so factorises a matrix about ten times the size of the
//! normal equations here. The answer stands only once it is polished exactly on its active set.

use super::matrix::Equations;
use super::normal::Normal;
use super::pools::Pools;
use crate::solver::{Column, Failure, Program, Row, Solution, Stop, active_set};
use crate::tolerance::FEASIBILITY;

/// Smaller programs are quick by any method.
const LEAST_COLUMNS: usize = 1000;
const MOST_STEPS: usize = 150;
/// The mean product of a slack and its multiplier at which the active set is first tried.
const NEAR: f64 = 1e-11;
/// Past this mean product the program is infeasible, or will not yield.
const DIVERGED: f64 = 1e12;
const MOST_POLISHES: usize = 4;
/// The most room that a column starts with.
const AMPLE: f64 = 1e4;
/// The share of the way to the nearest bound that a step takes.
const BOLDNESS: f64 = 0.995;
/// Limits the weight of a column that is far from both bounds.
const REGULARISER: f64 = 1e-10;

pub(in crate::solver) fn suits(Program { columns, .. }: &Program) -> bool {
    columns.iter().filter(|column| column.lower < column.upper).count() >= LEAST_COLUMNS
        && columns.iter().all(|column| column.size().is_finite())
}

/// `start` may be a feasible point.
pub(in crate::solver) fn solve(
    program: &Program,
    start: Option<&[f64]>,
    stop: &Stop,
) -> Result<Solution, Failure> {
    let columns = &program.columns;
    let open: Vec<usize> =
        (0..columns.len()).filter(|&j| columns[j].lower < columns[j].upper).collect();
    let (mut part, mut x) = program.restricted(|j| match columns[j] {
        column if column.lower < column.upper => Err(column),
        fixed => Ok(fixed.lower),
    });
    let holds = |row: &Row| row.lower <= 10.0 * FEASIBILITY && row.upper >= -10.0 * FEASIBILITY;
    let is_needed = |row: &Row| !row.entries.is_empty() || !holds(row);
    let needed: Vec<usize> = (0..part.rows.len()).filter(|&i| is_needed(&part.rows[i])).collect();
    part.rows.retain(is_needed);
    let pools = Pools::new(&part, &[]);
    part.rows = Vec::new();
    let start = start.map(|start| pools.gather(&Vec::from_iter(open.iter().map(|&j| start[j]))));
    let best = optimum(&pools.program, start.as_deref().unwrap_or_default(), stop)?;
    open.into_iter().zip(pools.scatter(&part, &best.x)).for_each(|(j, found)| x[j] = found);
    let mut duals = vec![0.0; program.rows.len()];
    needed.into_iter().zip(best.duals).for_each(|(i, dual)| duals[i] = dual);
    Ok(Solution { x, duals })
}

fn optimum(program: &Program, start: &[f64], stop: &Stop) -> Result<Solution, Failure> {
    let equations = Equations::new(program);
    let (mut normal, mut point) =
        (Normal::new(&equations).ok_or(Failure::Singular)?, Point::new(&equations, start));
    let (mut near, mut polishes) = (NEAR, 0);
    for _ in 0..MOST_STEPS {
        stop.check().or(Err(Failure::Stopped))?;
        let gap = point
            .advance(&mut normal)
            .filter(|&gap| gap < DIVERGED)
            .ok_or(Failure::NotConverged)?;
        if gap <= near {
            let x = point.variables[..program.columns.len()].iter().map(|v| v.x).collect();
            let rough = Solution { x, duals: point.duals.clone() };
            let polished = active_set::polish_in_order(program, &rough, normal.order(), stop);
            (near, polishes) = (gap / 100.0, polishes + 1);
            if polished.is_ok() || polishes == MOST_POLISHES {
                return polished;
            }
        }
    }
    Err(Failure::NotConverged)
}

/// Each pair is for the lower bound and the upper. A fixed variable has no multipliers.
#[derive(Clone, Copy)]
struct Variable {
    x: f64,
    /// Kept apart from `x`, in which a small distance would have no digits left.
    room: [f64; 2],
    multiplier: [f64; 2],
    /// The product of the two that the step aims for.
    target: [f64; 2],
}

impl Variable {
    /// Without a value to start near, it starts as near to zero as leaves it ample room.
    fn new(column: &Column, near: Option<f64>) -> Self {
        let range = column.upper - column.lower;
        let margin =
            if near.is_some() { (range * 0.01).min(1.0) } else { (range / 2.0).min(AMPLE) };
        let x = near.unwrap_or(0.0).max(column.lower + margin).min(column.upper - margin);
        if margin <= 0.0 {
            return Self { x, room: [1.0; 2], multiplier: [0.0; 2], target: [0.0; 2] };
        }
        let room = [x - column.lower, column.upper - x].map(|room| room.max(margin));
        Self { x, room, multiplier: room.map(|room| 0.1 / room.max(0.1)), target: [0.0; 2] }
    }

    fn is_fixed(&self) -> bool {
        self.multiplier[0] == 0.0
    }

    /// How the multipliers change as it moves by `dx`.
    fn multiplier_steps(&self, dx: f64) -> [f64; 2] {
        let step = |side: usize, change: f64| {
            (self.target[side] - self.multiplier[side] * (self.room[side] + change))
                / self.room[side]
        };
        [step(0, dx), step(1, -dx)]
    }
}

struct Point<'a> {
    equations: &'a Equations,
    variables: Vec<Variable>,
    duals: Vec<f64>,
    bounds: f64,
    curved: bool,
}

/// A direction, and how far the variables and the multipliers can go along it.
struct Step {
    dx: Vec<f64>,
    dy: Vec<f64>,
    reach: [f64; 2],
}

impl<'a> Point<'a> {
    fn new(equations: &'a Equations, start: &[f64]) -> Self {
        let mut near = start.to_vec();
        if !start.is_empty() {
            near.resize(equations.variables.len(), 0.0);
            (0..equations.rows())
                .for_each(|i| near[start.len() + i] = equations.by_row.dot(i, &near));
        }
        let variable = |(j, column)| Variable::new(column, near.get::<usize>(j).copied());
        let variables: Vec<Variable> =
            equations.variables.iter().enumerate().map(variable).collect();
        Self {
            equations,
            duals: vec![0.0; equations.rows()],
            bounds: 2.0 * variables.iter().filter(|v| !v.is_fixed()).count() as f64,
            curved: equations.variables.iter().any(|column| column.curvature > 0.0),
            variables,
        }
    }

    /// Takes a step, and returns the mean product of a slack and its multiplier.
    fn advance(&mut self, normal: &mut Normal) -> Option<f64> {
        let weight = |(v, column): (&Variable, &Column)| {
            let stiffness = v.multiplier[0] / v.room[0] + v.multiplier[1] / v.room[1];
            if v.is_fixed() { 0.0 } else { 1.0 / (column.curvature + stiffness + REGULARISER) }
        };
        let weights: Vec<f64> =
            self.variables.iter().zip(&self.equations.variables).map(weight).collect();
        normal.factorise(&weights)?;
        let predictor = self.direction(normal, &weights);
        let gap = self.gap_after(&predictor, [0.0; 2]);
        // The second-order term of a step that could hardly be taken would only mislead.
        let trust = (100.0 * predictor.lengths(1.0).iter().product::<f64>()).min(1.0);
        let aim = gap * (self.gap_after(&predictor, predictor.lengths(1.0)) / gap).powi(3);
        for (v, &dx) in self.variables.iter_mut().zip(&predictor.dx).filter(|(v, _)| !v.is_fixed())
        {
            let dz = v.multiplier_steps(dx);
            v.target = [aim - trust * dx * dz[0], aim + trust * dx * dz[1]];
        }
        let step = self.direction(normal, &weights);
        let [primal, dual] = step.lengths(BOLDNESS);
        let gap = self.gap_after(&step, [primal, dual]);
        for (v, &dx) in self.variables.iter_mut().zip(&step.dx) {
            let dz = v.multiplier_steps(dx);
            *v = Variable {
                x: v.x + primal * dx,
                room: [v.room[0] + primal * dx, v.room[1] - primal * dx],
                multiplier: [0, 1].map(|side| v.multiplier[side] + dual * dz[side]),
                target: [0.0; 2],
            };
        }
        self.duals.iter_mut().zip(&step.dy).for_each(|(y, dy)| *y += dual * dy);
        Some(gap)
    }

    /// dx = W (pull + A' dy), with dy such that A (x + dx) = 0.
    fn direction(&self, normal: &mut Normal, weights: &[f64]) -> Step {
        let Equations { variables: columns, by_column, .. } = self.equations;
        let (mut dx, mut dy) = (Vec::with_capacity(weights.len()), vec![0.0; self.duals.len()]);
        for (j, (v, column)) in self.variables.iter().zip(columns).enumerate() {
            let reduced = column.marginal_cost(v.x) - by_column.dot(j, &self.duals);
            let pull = weights[j] * (v.target[0] / v.room[0] - v.target[1] / v.room[1] - reduced);
            by_column.line(j).iter().for_each(|&(i, a)| dy[i] -= a * (v.x + pull));
            dx.push(pull);
        }
        normal.solve(&mut dy);
        // The greatest shares of a slack, and of a multiplier, that a whole step would use up.
        let (mut primal, mut dual) = (0f64, 0f64);
        for (j, (v, dx)) in self.variables.iter().zip(&mut dx).enumerate() {
            if !v.is_fixed() {
                *dx += weights[j] * by_column.dot(j, &dy);
                let dz = v.multiplier_steps(*dx);
                primal = primal.max(-*dx / v.room[0]).max(*dx / v.room[1]);
                dual = dual.max(-dz[0] / v.multiplier[0]).max(-dz[1] / v.multiplier[1]);
            }
        }
        // Curvature ties the two together.
        let used = if self.curved { [primal.max(dual); 2] } else { [primal, dual] };
        Step { dx, dy, reach: used.map(f64::recip) }
    }

    fn gap_after(&self, step: &Step, [primal, dual]: [f64; 2]) -> f64 {
        let product = |(v, &dx): (&Variable, &f64)| {
            let dz = v.multiplier_steps(dx);
            (v.room[0] + primal * dx) * (v.multiplier[0] + dual * dz[0])
                + (v.room[1] - primal * dx) * (v.multiplier[1] + dual * dz[1])
        };
        self.variables.iter().zip(&step.dx).map(product).sum::<f64>() / self.bounds
    }
}

impl Step {
    fn lengths(&self, boldness: f64) -> [f64; 2] {
        self.reach.map(|reach| (boldness * reach.abs()).min(1.0))
    }
}
