//! Linear programs by HiGHS, kept warm between solves.

use highs::{Col, HighsModelStatus, HighsStatus, Model, RowProblem, Sense};
use highs_sys::HighsInt;

use super::{Column, Outcome, Problem, Solution, SolveError, Stop, attempt, interrupt};
use crate::base::error::{Error, Result};
use crate::base::tolerance::{FEASIBILITY, ROUNDING};

pub(super) struct Warm {
    model: Model,
    columns: Vec<Col>,
    /// How many of the program's rows it has.
    rows: usize,
}

/// What is tried in turn, from cold, when the warm simplex gives no verdict.
const METHODS: [(&str, &str); 3] = [("simplex", "off"), ("simplex", "on"), ("ipm", "on")];

impl Warm {
    fn new(program: &Problem, (solver, presolve): (&str, &str)) -> Result<Self> {
        let mut problem = RowProblem::default();
        let columns: Vec<Col> =
            program.columns.iter().map(|c| problem.add_column(c.cost, c.lower..=c.upper)).collect();
        // Rows come after the options, or HiGHS would drop their small coefficients.
        let mut model = problem.try_optimise(Sense::Minimise).map_err(refused)?;
        model.set_option("threads", 1);
        model.set_option("solver", solver);
        model.set_option("presolve", presolve);
        model.set_option("primal_feasibility_tolerance", FEASIBILITY);
        model.set_option("dual_feasibility_tolerance", FEASIBILITY);
        model.set_option("small_matrix_value", ROUNDING);
        Self { model, columns, rows: 0 }.with_rows_of(program)
    }

    #[allow(
        unsafe_code,
        reason = "the safe binding adds one row at a time, and HiGHS copies its matrix for each"
    )]
    fn with_rows_of(mut self, program: &Problem) -> Result<Self> {
        let rows = &program.rows[self.rows..];
        let (mut starts, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            starts.push(columns.len() as HighsInt);
            columns.extend(row.entries.iter().map(|it| it.0 as HighsInt));
            values.extend(row.entries.iter().map(|it| it.1));
        }
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            rows.iter().map(|it| (it.lower, it.upper)).unzip();
        let sizes = HighsInt::try_from(rows.len()).ok().zip(HighsInt::try_from(values.len()).ok());
        let (count, entries) = sizes.ok_or_else(|| refused(HighsStatus::Error))?;
        // SAFETY: the model is alive, and each array has the length that is given for it.
        let status = unsafe {
            highs_sys::Highs_addRows(
                self.model.as_mut_ptr(),
                count,
                lower.as_ptr(),
                upper.as_ptr(),
                entries,
                starts.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
            )
        };
        if status == highs_sys::STATUS_ERROR {
            return Err(refused(HighsStatus::Error));
        }
        Ok(Self { rows: program.rows.len(), ..self })
    }

    pub fn set_column(&mut self, index: usize, old: &Column, new: &Column) {
        self.model.change_column_bounds(self.columns[index], new.lower..=new.upper);
        if new.cost != old.cost {
            self.model.change_column_cost(self.columns[index], new.cost);
        }
    }

    /// The outer error is `stop`'s.
    fn run(self, stop: &Stop) -> Result<Result<(Outcome, Option<Self>), SolveError>> {
        let Ok(solved) = interrupt::run(self.model, stop)? else {
            return Ok(Err(SolveError::Unproven));
        };
        let outcome = match solved.status() {
            HighsModelStatus::Optimal => {
                let solution = solved.get_solution();
                Outcome::Optimal(Solution {
                    x: solution.columns().into(),
                    duals: solution.dual_rows().into(),
                })
            }
            HighsModelStatus::Infeasible => Outcome::Infeasible,
            HighsModelStatus::Unbounded => Outcome::Unbounded,
            _ => return Ok(Err(SolveError::Unproven)),
        };
        Ok(Ok((outcome, Some(Self { model: solved.into(), ..self }))))
    }
}

/// Curvatures are ignored.
pub(super) fn solve(
    program: &Problem,
    warm: Option<Warm>,
    stop: &Stop,
) -> Result<(Outcome, Option<Warm>)> {
    if program.columns.is_empty() {
        let feasible =
            program.rows.iter().all(|row| row.lower <= FEASIBILITY && row.upper >= -FEASIBILITY);
        let nothing = Solution { x: Vec::new(), duals: vec![0.0; program.rows.len()] };
        return Ok((if feasible { Outcome::Optimal(nothing) } else { Outcome::Infeasible }, None));
    }
    if let Some(warm) = warm
        && let Some(verdict) = attempt("warm simplex", warm.with_rows_of(program)?.run(stop)?)
    {
        return Ok(verdict);
    }
    for method in METHODS {
        if let Some(verdict) = attempt(method.0, Warm::new(program, method)?.run(stop)?) {
            return Ok(verdict);
        }
    }
    Err(Error::Numerical(
        "HiGHS reached no verdict; the market's numbers may differ too much in size".into(),
    ))
}

pub(super) fn refused(_: HighsStatus) -> Error {
    Error::Numerical(
        "HiGHS refused the model; the market's numbers may differ too much in size".into(),
    )
}
