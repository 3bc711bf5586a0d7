//! The general path: a linear or mixed-integer model that is built once, in good_lp, for HiGHS.

use good_lp::{Expression, ProblemVariables, SolverModel, Variable, constraint, highs, variable};

use super::Problem;
use crate::base::error::{Error, Result};

/// `program` without its curvatures. `whole` lists the columns that must be whole numbers.
pub(super) fn model(program: &Problem, whole: &[usize]) -> Result<::highs::Model> {
    let mut definitions =
        Vec::from_iter(program.columns.iter().map(|it| variable().min(it.lower).max(it.upper)));
    for &j in whole {
        definitions[j] = definitions[j].clone().integer();
    }
    let mut variables = ProblemVariables::new();
    let x: Vec<Variable> = variables.add_all(definitions);
    let sum = |terms: &mut dyn Iterator<Item = (usize, f64)>| {
        let mut sum = Expression::default();
        terms.for_each(|(j, a)| sum.add_mul(a, x[j]));
        sum
    };
    let cost = sum(&mut program.columns.iter().map(|it| it.cost).enumerate());
    let mut model = variables.minimise(cost).using(highs);
    for row in &program.rows {
        let activity = || sum(&mut row.entries.iter().copied());
        if row.lower == row.upper {
            model.add_constraint(constraint!(activity() == row.lower));
            continue;
        }
        if row.lower.is_finite() {
            model.add_constraint(constraint!(activity() >= row.lower));
        }
        if row.upper.is_finite() {
            model.add_constraint(constraint!(activity() <= row.upper));
        }
    }
    model.try_into_inner().map_err(|error| Error::Numerical(error.to_string()))
}
