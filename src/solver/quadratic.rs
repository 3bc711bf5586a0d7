//! Quadratic programs by Clarabel, polished on their active set.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::staged::Curved;
use super::{
    Column, Outcome, Problem, Solution, SolveError, Stop, active_set, attempt, linear, one_row,
};
use crate::base::error::{Error, Result};
use crate::base::tolerance::{ROUNDING, SUM_ROUNDING};

/// Bounds beyond this stall an interior-point method, so it first runs without them.
const FAR: f64 = 1e6;

pub(super) fn solve(program: &Problem, hint: Option<&Solution>, stop: &Stop) -> Result<Outcome> {
    let polish = |near: &Solution| attempt("polish", active_set::polish(program, near, stop));
    if let Some(solution) = hint.or(one_row::solve(program).as_ref()).and_then(polish) {
        return Ok(Outcome::Optimal(solution));
    }
    let (mut status, mut rough) = interior_point(program, &[], FAR, Accuracy::Usual, stop)?;
    let mut polished = polish(&rough);
    let is_far = |bound: f64| bound.is_finite() && bound.abs() > FAR;
    if polished.is_none()
        && program.columns.iter().any(|column| is_far(column.lower) || is_far(column.upper))
    {
        (status, rough) = interior_point(program, &[], f64::MAX, Accuracy::Usual, stop)?;
        polished = polish(&rough);
    }
    stop.check()?;
    if let Some(solution) = polished.or((status == SolverStatus::Solved).then_some(rough)) {
        return Ok(Outcome::Optimal(solution));
    }
    // The simplex method's word on feasibility is the firmer one.
    let columns = program.columns.iter().map(|column| Column { cost: 0.0, ..*column }).collect();
    match linear::solve(&Problem { columns, rows: program.rows.clone() }, None, stop)?.0 {
        Outcome::Infeasible => Ok(Outcome::Infeasible),
        _ => Err(Error::Numerical(
            "Clarabel did not converge; the market's numbers may differ too much in size".into(),
        )),
    }
}

/// An optimum to a few digits, which touches no bound.
pub(crate) fn rough(program: &Problem, stop: &Stop) -> Result<Outcome> {
    match interior_point(program, &[], FAR, Accuracy::Usual, stop)? {
        (SolverStatus::Solved | SolverStatus::AlmostSolved, near) => Ok(Outcome::Optimal(near)),
        (SolverStatus::PrimalInfeasible, _) => Ok(Outcome::Infeasible),
        _ => Err(SolveError::NotConverged.into()),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accuracy {
    /// Its steps are not refined, which halves the time.
    Hasty,
    Usual,
    /// It goes on for as long as it makes progress.
    Utmost,
}

impl Accuracy {
    /// The absolute and the relative gap at which Clarabel stops. Without refinement it goes a step
    /// or two further, because a wrong active set would cost a whole solve.
    fn gaps(self) -> (f64, f64) {
        const USUAL: (f64, f64) = (1e-10, 1e-11);
        match self {
            Self::Usual => USUAL,
            Self::Hasty => (USUAL.0, ROUNDING / 10.0),
            Self::Utmost => (ROUNDING, SUM_ROUNDING),
        }
    }
}

/// A point near the optimum.
pub(super) struct Near {
    pub solution: Solution,
    /// Whether Clarabel vouches for it.
    pub converged: bool,
}

pub(super) fn near(
    program: &Problem,
    curved: &[Curved],
    accuracy: Accuracy,
    stop: &Stop,
) -> Result<Near, SolveError> {
    use SolverStatus::{AlmostSolved, InsufficientProgress, MaxIterations, NumericalError, Solved};
    let (status, solution) =
        interior_point(program, curved, FAR, accuracy, stop).or(Err(SolveError::NotConverged))?;
    let is_usable = matches!(
        status,
        Solved | AlmostSolved | InsufficientProgress | MaxIterations | NumericalError
    );
    (is_usable && solution.x.iter().all(|x| x.is_finite()))
        .then_some(Near { solution, converged: matches!(status, Solved | AlmostSolved) })
        .ok_or(SolveError::NotConverged)
}

/// Clarabel's form: A x + s = b, with s = 0 in the first rows and s >= 0 in the rest.
#[derive(Default)]
struct Cones {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    b: Vec<f64>,
    /// The program's row behind each of the first rows, and the sign that it was given.
    origins: Vec<(usize, f64)>,
}

impl Cones {
    fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>, sign: f64, bound: f64) {
        for (column, value) in entries {
            self.rows.push(self.b.len());
            self.columns.push(column);
            self.values.push(sign * value);
        }
        self.b.push(sign * bound);
    }

    /// Fixed columns, which have no `position`, move to the bounds.
    fn push_rows(
        &mut self,
        program: &Problem,
        position: &[Option<usize>],
        x: &[f64],
        equalities: bool,
    ) {
        let wanted = program
            .rows
            .iter()
            .enumerate()
            .filter(|(_, row)| (row.lower == row.upper) == equalities);
        for (i, row) in wanted {
            let sides = [(1.0, row.upper), (-1.0, row.lower)];
            for &(sign, bound) in
                sides[..if equalities { 1 } else { 2 }].iter().filter(|side| side.1.is_finite())
            {
                let entries = row.entries.iter().filter_map(|&(j, a)| Some((position[j]?, a)));
                self.push(entries, sign, bound - row.activity(x));
                self.origins.push((i, sign));
            }
        }
    }

    /// With s the row's slack, |D x|^2 <= 2 s is the cone |(s/k - k/2, D x)| <= s/k + k/2. Returns
    /// its first row, and k, which keeps the two terms near in size. No curved column is fixed.
    fn push_curved(
        &mut self,
        program: &Problem,
        curved: &Curved,
        position: &[Option<usize>],
        x: &[f64],
    ) -> (usize, f64) {
        let (row, tip) = (&program.rows[curved.row], self.b.len());
        let size = (curved.curvatures.len() as f64).sqrt();
        for side in [1.0, -1.0] {
            let entries = row.entries.iter().filter_map(|&(j, a)| Some((position[j]?, a / size)));
            self.push(entries, 1.0, (row.upper - row.activity(x)) / size + side * size / 2.0);
        }
        for &(j, curvature) in &curved.curvatures {
            self.push(position[j].map(|k| (k, curvature.sqrt())), 1.0, 0.0);
        }
        (tip, size)
    }
}

/// How Clarabel ended, and its last iterate.
fn interior_point(
    program: &Problem,
    curved: &[Curved],
    farthest: f64,
    accuracy: Accuracy,
    stop: &Stop,
) -> Result<(SolverStatus, Solution)> {
    let columns = &program.columns;
    let open: Vec<usize> =
        (0..columns.len()).filter(|&j| columns[j].lower < columns[j].upper).collect();
    let mut position = vec![None; columns.len()];
    let mut x: Vec<f64> = columns.iter().map(|column| column.lower).collect();
    for (k, &j) in open.iter().enumerate() {
        (position[j], x[j]) = (Some(k), 0.0);
    }
    let mut cones = Cones::default();
    cones.push_rows(program, &position, &x, true);
    let equalities = cones.b.len();
    cones.push_rows(program, &position, &x, false);
    for (k, &j) in open.iter().enumerate() {
        for (sign, bound) in [(1.0, columns[j].upper), (-1.0, columns[j].lower)] {
            if bound.abs() <= farthest {
                cones.push([(k, 1.0)], sign, bound);
            }
        }
    }
    let mut kinds = vec![
        SupportedConeT::ZeroConeT(equalities),
        SupportedConeT::NonnegativeConeT(cones.b.len() - equalities),
    ];
    let tips: Vec<(usize, f64)> =
        curved.iter().map(|it| cones.push_curved(program, it, &position, &x)).collect();
    kinds.extend(curved.iter().map(|it| SupportedConeT::SecondOrderConeT(2 + it.curvatures.len())));
    let (n, m) = (open.len(), cones.b.len());
    let p = CscMatrix::new(
        n,
        n,
        (0..=n).collect(),
        (0..n).collect(),
        open.iter().map(|&j| columns[j].curvature).collect(),
    );
    let q: Vec<f64> = open.iter().map(|&j| columns[j].cost).collect();
    let a = CscMatrix::new_from_triplets(m, n, cones.rows, cones.columns, cones.values);
    let (tol_gap_abs, tol_gap_rel) = accuracy.gaps();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs,
        tol_gap_rel,
        iterative_refinement_enable: accuracy != Accuracy::Hasty,
        ..DefaultSettings::default()
    };
    let solver = DefaultSolver::new(&p, &q, &a, &cones.b, &kinds, settings);
    let mut solver =
        solver.map_err(|error| Error::Numerical(format!("Clarabel refused the model: {error}")))?;
    let asked = stop.clone();
    solver.set_termination_callback(move |_: &_| asked.check().is_err());
    solver.solve();
    stop.check()?;
    for (&j, &value) in open.iter().zip(&solver.solution.x) {
        x[j] = value;
    }
    let mut duals = vec![0.0; program.rows.len()];
    for (&(i, sign), z) in cones.origins.iter().zip(&solver.solution.z) {
        duals[i] -= sign * z;
    }
    for (Curved { row, .. }, (tip, size)) in curved.iter().zip(tips) {
        duals[*row] -= (solver.solution.z[tip] + solver.solution.z[tip + 1]) / size;
    }
    Ok((solver.solution.status, Solution { x, duals }))
}
