//! Mehrotra's interior-point method for large sparse programs in which every column is bounded.
//!
//! Clarabel makes a row of each bound, and so factorises a matrix about ten times the size of the
//! normal equations here. The answer stands only once it is polished exactly on its active set.

use super::matrix::Equations;
use super::normal::Normal;
use super::pools::Pools;
use crate::base::tolerance::FEASIBILITY;
use crate::solver::{Column, Problem, Row, Solution, SolveError, Stop, active_set};

/// Smaller programs are quick by any method.
const LEAST_COLUMNS: usize = 1000;
const MOST_STEPS: usize = 200;
/// The mean product of a slack and its multiplier at which the active set is first tried.
const NEAR: f64 = 1e-11;
/// Past this mean product the program is infeasible, or will not yield.
const DIVERGED: f64 = 1e12;
/// The first mean product is this share of the mean of a column's cost times its range, or else the least.
const SHARE_AT_FIRST: f64 = 0.01;
const LEAST_FIRST_GAP: f64 = 0.1;
const MOST_POLISHES: usize = 4;
/// The most room that a column starts with.
const AMPLE: f64 = 1e4;
/// The share of the way to the nearest bound that a step takes, if that is very near and if it is a whole
/// step away. A short step that ends close to a bound makes the next one short too.
const BOLDNESS: [f64; 2] = [0.85, 0.995];

/// As `NEAR`, for a point that is polished elsewhere, and the most that will still do if it gets no nearer.
const ROUGHLY: (f64, f64) = (1e-10, 1e-7);

/// The most by which a point that is not polished may miss a row.
const MISS: f64 = 1e-4;

/// A step that leaves more of the gap than this is stalled by rounding.
const PROGRESS: f64 = 0.95;

/// Equations A x = 0 on bounded variables, by what the method asks of them.
pub(crate) trait Constraints {
    /// Limits the weight of a column that is far from both bounds.
    const REGULARISER: f64 = 1e-10;

    /// The product of each slack and its multiplier at the start. Multipliers that are far below the costs
    /// allow only short steps, as when most columns have a tiny cost of wear and that is the unit of price.
    fn first_gap(&self) -> f64 {
        let columns = self.variables();
        let at_stake =
            |column: &Column| column.cost.abs() * (column.upper - column.lower).min(AMPLE);
        let mean = columns.iter().map(at_stake).sum::<f64>() / columns.len() as f64;
        (SHARE_AT_FIRST * mean).clamp(LEAST_FIRST_GAP, DIVERGED.sqrt())
    }

    fn variables(&self) -> &[Column];
    /// A x
    fn residuals(&self, x: &[f64]) -> Vec<f64>;
    /// A' y
    fn effects(&self, duals: &[f64]) -> Vec<f64>;
    /// Factorises A W A'.
    fn factorise(&mut self, weights: &[f64]) -> Result<(), SolveError>;
    /// Replaces r with the y of A W A' y = r, and returns A' y.
    fn solve(&mut self, values: &mut [f64]) -> Vec<f64>;
}

pub(in crate::solver) fn suits(Problem { columns, .. }: &Problem) -> bool {
    columns.iter().filter(|column| column.lower < column.upper).count() >= LEAST_COLUMNS
        && columns.iter().all(|column| column.size().is_finite())
}

/// `start` may be a feasible point.
pub(in crate::solver) fn solve(
    program: &Problem,
    start: Option<&[f64]>,
    stop: &Stop,
) -> Result<Solution, SolveError> {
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

fn optimum(program: &Problem, start: &[f64], stop: &Stop) -> Result<Solution, SolveError> {
    let equations = Equations::new(program);
    let (mut normal, mut start) = (Normal::new(&equations)?, start.to_vec());
    if !start.is_empty() {
        let activities = Vec::from_iter(program.rows.iter().map(|row| row.activity(&start)));
        start.extend(activities);
    }
    let mut point = Point::new(&normal, &start);
    let (mut near, mut polishes) = (NEAR, 0);
    for _ in 0..MOST_STEPS {
        stop.check().or(Err(SolveError::Stopped))?;
        let gap = point.advance(&mut normal)?;
        if gap <= near {
            let mut rough = point.solution();
            rough.x.truncate(program.columns.len());
            let polished = active_set::polish_in_order(program, &rough, normal.order(), stop);
            (near, polishes) = (gap / 100.0, polishes + 1);
            if polished.is_ok() || polishes == MOST_POLISHES {
                return polished;
            }
        }
    }
    Err(SolveError::NotConverged)
}

/// A point near the centre of all optima, where columns that are alike have like values.
pub(crate) fn centre(program: &Problem, stop: &Stop) -> Result<Vec<f64>, SolveError> {
    let equations = Equations::new(program);
    let mut x = approach(Normal::new(&equations)?, stop)?.x;
    x.truncate(program.columns.len());
    let holds = |row: &Row| (row.lower - MISS..=row.upper + MISS).contains(&row.activity(&x));
    if program.rows.iter().all(holds) { Ok(x) } else { Err(SolveError::NotConverged) }
}

/// A point near the optimum, with a value for every variable.
pub(crate) fn approach(
    mut constraints: impl Constraints,
    stop: &Stop,
) -> Result<Solution, SolveError> {
    let (mut point, mut best) = (Point::new(&constraints, &[]), Err(SolveError::NotConverged));
    let mut least = ROUGHLY.1;
    for step in 0..MOST_STEPS {
        stop.check().or(Err(SolveError::Stopped))?;
        let gap = match point.advance(&mut constraints) {
            Ok(gap) => gap,
            Err(failure) => return best.or(Err(failure)),
        };
        tracing::trace!(step, gap, "barrier");
        if gap < PROGRESS * least {
            (least, best) = (gap, Ok(point.solution()));
        } else if best.is_ok() {
            break;
        }
        if gap <= ROUGHLY.0 {
            break;
        }
    }
    best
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
    fn new(column: &Column, near: Option<f64>, gap: f64) -> Self {
        let range = column.upper - column.lower;
        let margin =
            if near.is_some() { (range * 0.01).min(1.0) } else { (range / 2.0).min(AMPLE) };
        let x = near.unwrap_or(0.0).max(column.lower + margin).min(column.upper - margin);
        if margin <= 0.0 {
            return Self { x, room: [1.0; 2], multiplier: [0.0; 2], target: [0.0; 2] };
        }
        let room = [x - column.lower, column.upper - x].map(|room| room.max(margin));
        Self { x, room, multiplier: room.map(|room| gap / room.max(0.1)), target: [0.0; 2] }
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

struct Point {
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

impl Point {
    /// `start` is empty, or has a value for every variable.
    fn new(constraints: &impl Constraints, start: &[f64]) -> Self {
        let columns = constraints.variables();
        let gap = if start.is_empty() { constraints.first_gap() } else { LEAST_FIRST_GAP };
        let variable = |(j, column)| Variable::new(column, start.get::<usize>(j).copied(), gap);
        let variables: Vec<Variable> = columns.iter().enumerate().map(variable).collect();
        Self {
            duals: vec![0.0; constraints.residuals(&vec![0.0; columns.len()]).len()],
            bounds: 2.0 * variables.iter().filter(|v| !v.is_fixed()).count() as f64,
            curved: columns.iter().any(|column| column.curvature > 0.0),
            variables,
        }
    }

    fn solution(&self) -> Solution {
        Solution { x: self.variables.iter().map(|v| v.x).collect(), duals: self.duals.clone() }
    }

    /// Takes a step, and returns the mean product of a slack and its multiplier.
    fn advance<C: Constraints>(&mut self, normal: &mut C) -> Result<f64, SolveError> {
        let weight = |(v, column): (&Variable, &Column)| {
            let stiffness = v.multiplier[0] / v.room[0] + v.multiplier[1] / v.room[1];
            if v.is_fixed() { 0.0 } else { 1.0 / (column.curvature + stiffness + C::REGULARISER) }
        };
        let weights: Vec<f64> = self.variables.iter().zip(normal.variables()).map(weight).collect();
        normal.factorise(&weights)?;
        let mut reduced = normal.effects(&self.duals);
        for ((cost, v), column) in reduced.iter_mut().zip(&self.variables).zip(normal.variables()) {
            *cost = column.marginal_cost(v.x) - *cost;
        }
        let predictor = self.direction(normal, &weights, &reduced);
        let gap = self.gap_after(&predictor, [0.0; 2]);
        // The second-order term of a step that could hardly be taken would only mislead.
        let trust = (100.0 * predictor.lengths().iter().product::<f64>()).min(1.0);
        let aim = gap * (self.gap_after(&predictor, predictor.lengths()) / gap).powi(3);
        for (v, &dx) in self.variables.iter_mut().zip(&predictor.dx).filter(|(v, _)| !v.is_fixed())
        {
            let dz = v.multiplier_steps(dx);
            v.target = [aim - trust * dx * dz[0], aim + trust * dx * dz[1]];
        }
        let step = self.direction(normal, &weights, &reduced);
        let [primal, dual] = step.safe_lengths();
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
        (gap < DIVERGED).then_some(gap).ok_or(SolveError::NotConverged)
    }

    /// dx = W (pull + A' dy), with dy such that A (x + dx) = 0.
    fn direction(&self, normal: &mut impl Constraints, weights: &[f64], reduced: &[f64]) -> Step {
        let pull = |((v, weight), reduced): ((&Variable, &f64), &f64)| {
            weight * (v.target[0] / v.room[0] - v.target[1] / v.room[1] - reduced)
        };
        let mut dx = Vec::from_iter(self.variables.iter().zip(weights).zip(reduced).map(pull));
        let mut dy = normal
            .residuals(&Vec::from_iter(self.variables.iter().zip(&dx).map(|(v, dx)| v.x + dx)));
        dy.iter_mut().for_each(|residual| *residual = -*residual);
        let effects = normal.solve(&mut dy);
        // The greatest shares of a slack, and of a multiplier, that a whole step would use up.
        let (mut primal, mut dual) = (0f64, 0f64);
        for (j, (v, dx)) in self.variables.iter().zip(&mut dx).enumerate() {
            if !v.is_fixed() {
                *dx += weights[j] * effects[j];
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
    fn lengths(&self) -> [f64; 2] {
        self.reach.map(|reach| reach.abs().min(1.0))
    }

    fn safe_lengths(&self) -> [f64; 2] {
        let [wary, bold] = BOLDNESS;
        let boldness = wary + (bold - wary) * self.lengths().iter().product::<f64>();
        self.reach.map(|reach| (boldness * reach.abs()).min(1.0))
    }
}
