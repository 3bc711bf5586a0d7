//! From a point near a quadratic program's optimum to the optimum itself.
//!
//! An interior-point answer has about eight digits and touches no bound, so it cannot tell a tie
//! or a price that is not unique. Here the bounds that hold are guessed, the optimality conditions
//! are solved as equations, and the guess is corrected until all of them are met.

use clarabel::algebra::CscMatrix;
use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use faer::Mat;

use super::dense_kkt::DenseKkt;
use super::{Problem, Solution, SolveError, Stop, attempt, slack, sparse};
use crate::base::tolerance::FEASIBILITY;

/// Fewer rows are eliminated as they come.
const MANY_ROWS: usize = 1000;
/// Fewer dense rows are as quick to factorise as sparse ones.
const MANY_DENSE_ROWS: usize = 16;
const MOST_GUESSES: usize = 25;
const MOST_REFINEMENTS: usize = 20;
/// Keeps the equations solvable when ties or repeated rows make them singular.
const REGULARISER: f64 = 1e-7;

/// What joins a program's blocks, and so is eliminated last: its first columns, and then its rows from
/// one on.
#[derive(Clone, Copy)]
pub(crate) struct LinkingBlock {
    pub columns: usize,
    pub first_row: usize,
}

impl LinkingBlock {
    pub const NONE: Self = Self { columns: 0, first_row: usize::MAX };
}

/// The bound that a column or row is held at, if any.
type Held = Option<f64>;

pub(super) fn polish(
    program: &Problem,
    start: &Solution,
    stop: &Stop,
) -> Result<Solution, SolveError> {
    let (rows, entries) = (program.rows.len(), program.rows.iter().map(|row| row.entries.len()));
    let is_sparse = rows >= MANY_ROWS && entries.sum::<usize>() <= 10 * rows;
    let order =
        is_sparse.then(|| attempt("ordering", sparse::elimination_order(program))).flatten();
    polish_in_order(program, start, &order.unwrap_or_else(|| (0..rows).collect()), stop)
}

/// As `polish`, eliminating the rows in this order.
pub(super) fn polish_in_order(
    program: &Problem,
    start: &Solution,
    order: &[usize],
    stop: &Stop,
) -> Result<Solution, SolveError> {
    search(program, start, (order, LinkingBlock::NONE), stop)
}

/// As `polish`, for blocks that are joined in this way.
pub(super) fn polish_blocks(
    program: &Problem,
    start: &Solution,
    linking: LinkingBlock,
    stop: &Stop,
) -> Result<Solution, SolveError> {
    search(program, start, (&Vec::from_iter(0..program.rows.len()), linking), stop)
}

fn search(
    program: &Problem,
    start: &Solution,
    order: (&[usize], LinkingBlock),
    stop: &Stop,
) -> Result<Solution, SolveError> {
    let mut reduced = program.reduced_costs(start);
    // Without duals, reduced costs say nothing of a column that is between its bounds.
    if start.duals.iter().all(|&dual| dual == 0.0) {
        reduced.iter_mut().for_each(|it| *it *= FEASIBILITY);
    }
    let columns = program.columns.iter().zip(&start.x).zip(reduced);
    let mut columns: Vec<Held> =
        columns.map(|((c, &x), d)| guess(c.lower, c.upper, x, d)).collect();
    let rows = program.rows.iter().zip(&start.duals);
    let mut rows: Vec<Held> =
        rows.map(|(r, &y)| guess(r.lower, r.upper, r.activity(&start.x), y)).collect();
    for _ in 0..MOST_GUESSES {
        stop.check().or(Err(SolveError::Stopped))?;
        let (solution, converged) = solve_equations(program, &columns, &rows, order, start)?;
        let slacks = (slack(&solution.x), slack(&solution.duals));
        let mut changed = false;
        for (j, d) in program.reduced_costs(&solution).into_iter().enumerate() {
            let column = &program.columns[j];
            changed |=
                correct(&mut columns[j], (column.lower, column.upper), solution.x[j], d, slacks);
        }
        for ((row, held), &y) in program.rows.iter().zip(&mut rows).zip(&solution.duals) {
            changed |= correct(held, (row.lower, row.upper), row.activity(&solution.x), y, slacks);
        }
        tracing::trace!(
            changed,
            converged,
            free = columns.iter().filter(|it| it.is_none()).count(),
            held = rows.iter().flatten().count(),
            "polishing"
        );
        if !changed {
            return converged.then_some(solution).ok_or(SolveError::Unproven);
        }
    }
    Err(SolveError::NotConverged)
}

/// A bound holds where its multiplier is larger than its slack.
fn guess(lower: f64, upper: f64, value: f64, dual: f64) -> Held {
    if lower == upper || dual > value - lower {
        Some(lower)
    } else {
        (-dual > upper - value).then_some(upper)
    }
}

/// Holds a bound that is passed, and frees one whose multiplier has the wrong sign.
fn correct(
    held: &mut Held,
    (lower, upper): (f64, f64),
    value: f64,
    dual: f64,
    slacks: (f64, f64),
) -> bool {
    let corrected = match *held {
        None if value < lower - slacks.0 => Some(lower),
        None if value > upper + slacks.0 => Some(upper),
        Some(bound)
            if (bound < upper && dual < -slacks.1) || (bound > lower && dual > slacks.1) =>
        {
            None
        }
        same => same,
    };
    std::mem::replace(held, corrected) != corrected
}

/// Solves `reduced cost = 0` for free columns and `activity = bound` for held rows, by refinement.
/// What the equations leave open stays as it is in `start`.
fn solve_equations(
    program: &Problem,
    columns: &[Held],
    rows: &[Held],
    (order, linking): (&[usize], LinkingBlock),
    start: &Solution,
) -> Result<(Solution, bool), SolveError> {
    let free: Vec<usize> = (0..columns.len()).filter(|&j| columns[j].is_none()).collect();
    let held: Vec<(usize, f64)> = order.iter().filter_map(|&i| Some((i, rows[i]?))).collect();
    let mut solution = Solution {
        x: columns.iter().zip(&start.x).map(|(held, &x)| held.unwrap_or(x)).collect(),
        duals: rows.iter().zip(&start.duals).map(|(held, &y)| held.map_or(0.0, |_| y)).collect(),
    };
    if free.is_empty() && held.is_empty() {
        return Ok((solution, true));
    }
    let mut factors = factorise(program, &free, &held, linking)?;
    let mut previous = f64::INFINITY;
    for pass in 0..=MOST_REFINEMENTS {
        let reduced = program.reduced_costs(&solution);
        let gaps = held.iter().map(|&(i, bound)| bound - program.rows[i].activity(&solution.x));
        let mut step: Vec<f64> = free.iter().map(|&j| -reduced[j]).chain(gaps).collect();
        let slacks = [slack(&solution.duals), slack(&solution.x)];
        let errors = step
            .iter()
            .enumerate()
            .map(|(k, gap)| gap.abs() / slacks[usize::from(k >= free.len())]);
        let error = errors
            .max_by(f64::total_cmp)
            .filter(|error| error.is_finite())
            .ok_or(SolveError::Singular)?;
        if error == 0.0 || (pass > 1 && error > previous / 2.0) || pass == MOST_REFINEMENTS {
            return Ok((solution, error <= 1.0));
        }
        previous = error;
        match &mut factors {
            Factors::Sparse(factors) => factors.solve(&mut step),
            Factors::Dense(factors) => factors.solve(&mut step),
        }
        let (dx, dy) = step.split_at(free.len());
        free.iter().zip(dx).for_each(|(&j, dx)| solution.x[j] += dx);
        held.iter().zip(dy).for_each(|(&(i, _), dy)| solution.duals[i] -= dy);
    }
    Err(SolveError::NotConverged)
}

enum Factors {
    Sparse(Box<QDLDLFactorisation>),
    Dense(Box<DenseKkt>),
}

/// Of [[H, A'], [A, -regulariser]].
fn factorise(
    program: &Problem,
    free: &[usize],
    held: &[(usize, f64)],
    linking: LinkingBlock,
) -> Result<Factors, SolveError> {
    let mut position = vec![None; program.columns.len()];
    free.iter().enumerate().for_each(|(k, &j)| position[j] = Some(k));
    let curvatures = free.iter().map(|&j| program.columns[j].curvature);
    let mut values =
        Vec::from_iter(curvatures.map(|it| if it > REGULARISER / 10.0 { it } else { REGULARISER }));
    let entries =
        |row: usize| program.rows[row].entries.iter().filter_map(|&(j, a)| Some((position[j]?, a)));
    let count = || held.iter().map(|it| entries(it.0).count()).sum::<usize>();
    if held.len() >= MANY_DENSE_ROWS && 3 * count() > held.len() * free.len() {
        let mut rows = Mat::zeros(held.len(), free.len());
        for (k, &(i, _)) in held.iter().enumerate() {
            entries(i).for_each(|(j, a)| rows[(k, j)] = a);
        }
        return Ok(Factors::Dense(Box::new(DenseKkt::new(&values, &rows, REGULARISER))));
    }
    let (mut starts, mut indices) = (Vec::from_iter(0..=free.len()), Vec::from_iter(0..free.len()));
    for (k, &(i, _)) in held.iter().enumerate() {
        for (index, value) in entries(i).chain([(free.len() + k, -REGULARISER)]) {
            indices.push(index);
            values.push(value);
        }
        starts.push(values.len());
    }
    let size = free.len() + held.len();
    let signs = (0..size).map(|k| if k < free.len() { 1 } else { -1 }).collect();
    let shared = free.partition_point(|&j| j < linking.columns);
    let own = free.len() + held.partition_point(|&(i, _)| i < linking.first_row);
    let settings = QDLDLSettings {
        perm: Some((shared..own).chain(0..shared).chain(own..size).collect()),
        Dsigns: Some(signs),
        ..QDLDLSettings::default()
    };
    let upper_triangle = CscMatrix::new(size, size, starts, indices, values);
    let factors = QDLDLFactorisation::new(&upper_triangle, Some(settings));
    Ok(Factors::Sparse(Box::new(factors.or(Err(SolveError::Singular))?)))
}
