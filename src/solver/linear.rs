//! Linear programs by HiGHS, kept warm between solves.

use highs::{Col, HighsModelStatus, HighsStatus, Model, RowProblem, Sense};

use super::{Column, Outcome, Program, Row, Solution, Stop, TOLERANCE, interrupt};
use crate::error::{Error, Result};

pub(super) struct Warm {
    model: Model,
    columns: Vec<Col>,
}

/// What is tried in turn, from cold, when the warm simplex gives no verdict.
const METHODS: [(&str, &str); 3] = [("simplex", "off"), ("simplex", "on"), ("ipm", "on")];

impl Warm {
    fn new(program: &Program, (solver, presolve): (&str, &str)) -> Result<Self> {
        let mut problem = RowProblem::default();
        let columns: Vec<Col> =
            program.columns.iter().map(|c| problem.add_column(c.cost, c.lower..=c.upper)).collect();
        // Rows come after the options, or HiGHS would drop their small coefficients.
        let mut model = problem.try_optimise(Sense::Minimise).map_err(refused)?;
        model.set_option("threads", 1);
        model.set_option("solver", solver);
        model.set_option("presolve", presolve);
        model.set_option("primal_feasibility_tolerance", TOLERANCE);
        model.set_option("dual_feasibility_tolerance", TOLERANCE);
        model.set_option("small_matrix_value", 1e-12);
        program.rows.iter().try_fold(Self { model, columns }, Self::with_row)
    }

    pub fn with_row(mut self, row: &Row) -> Result<Self> {
        let entries = row.entries.iter().map(|&(j, a)| (self.columns[j], a));
        self.model.try_add_row(row.lower..=row.upper, entries).map_err(refused)?;
        Ok(self)
    }

    pub fn set_column(&mut self, index: usize, old: &Column, new: &Column) {
        self.model.change_column_bounds(self.columns[index], new.lower..=new.upper);
        if new.cost != old.cost {
            self.model.change_column_cost(self.columns[index], new.cost);
        }
    }

    /// None if HiGHS reached no verdict.
    fn run(self, stop: &Stop) -> Result<Option<(Outcome, Option<Self>)>> {
        let Ok(solved) = interrupt::run(self.model, stop)? else { return Ok(None) };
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
            _ => return Ok(None),
        };
        Ok(Some((outcome, Some(Self { model: solved.into(), columns: self.columns }))))
    }
}

/// Curvatures are ignored.
pub(super) fn solve(
    program: &Program,
    warm: Option<Warm>,
    stop: &Stop,
) -> Result<(Outcome, Option<Warm>)> {
    if program.columns.is_empty() {
        let feasible =
            program.rows.iter().all(|row| row.lower <= TOLERANCE && row.upper >= -TOLERANCE);
        let nothing = Solution { x: Vec::new(), duals: vec![0.0; program.rows.len()] };
        return Ok((if feasible { Outcome::Optimal(nothing) } else { Outcome::Infeasible }, None));
    }
    if let Some(warm) = warm
        && let Some(verdict) = warm.run(stop)?
    {
        return Ok(verdict);
    }
    for method in METHODS {
        if let Some(verdict) = Warm::new(program, method)?.run(stop)? {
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
