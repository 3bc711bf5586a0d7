//! One dispatch among equally good ones.
//!
//! The tied variables are chosen rank by rank, each rank at its least cost in the face of optima that
//! the earlier ones leave.

use std::collections::BTreeMap;

use super::optimiser::Optimiser;
use crate::base::error::{Error, Result};
use crate::base::tolerance::ROUNDING;
use crate::solver::{Column, Problem, Solution, null_space, optimal_face};

/// `best` solves `program`, which has the optimiser's rows. `rule` gives a variable's rank, and its
/// cost unless it follows from the others. `solve` finds the optimum of the optimiser that it is given.
pub(crate) fn break_ties<Rank: Ord>(
    optimiser: &Optimiser,
    (program, best): (&Problem, &Solution),
    rule: impl Fn(usize) -> (Rank, Option<Column>),
    solve: impl Fn(&mut Optimiser) -> Result<Option<Solution>>,
) -> Result<Vec<f64>> {
    let ((face, tied), mut x) = (optimal_face(program, best), best.x.clone());
    if !optimiser.model.is_sparse() && !optimiser.solver.sparse && is_a_point(&face, &tied) {
        return Ok(x);
    }
    let mut ranks = BTreeMap::<Rank, Vec<(usize, Option<Column>)>>::new();
    for (j, (rank, goal)) in tied.into_iter().map(|j| (j, rule(j))) {
        ranks.entry(rank).or_default().push((j, goal));
    }
    let mut chooser = optimiser.branch_off(face, &x);
    for columns in ranks.into_values() {
        for (j, goal) in columns.iter().filter_map(|&(j, goal)| Some((j, goal?))) {
            let Column { lower, upper, .. } = chooser.program().columns[j];
            chooser.solver.set_column(j, Column { lower, upper, ..goal });
        }
        if columns.iter().any(|(_, goal)| goal.is_some()) {
            chooser.solver.start = Some(x.clone());
            let chosen = solve(&mut chooser)?
                .ok_or_else(|| Error::Numerical("no tied dispatch seemed feasible".into()))?;
            // Where there was no choice, the simplex method's answer has less rounding.
            x.iter_mut()
                .zip(chosen.x)
                .filter(|(old, new)| (*new - **old).abs() > ROUNDING)
                .for_each(|(old, new)| *old = new);
        }
        columns.into_iter().for_each(|(j, _)| chooser.solver.set_column(j, Column::fixed(x[j])));
    }
    Ok(x)
}

/// Whether the tight rows alone determine the tied columns.
fn is_a_point(face: &Problem, tied: &[usize]) -> bool {
    let tight = face.rows.iter().filter(|row| row.lower == row.upper);
    let on_tied = tight.clone().map(|row| {
        let mut coefficients = vec![0.0; face.columns.len()];
        row.entries.iter().for_each(|&(j, a)| coefficients[j] = a);
        tied.iter().map(|&j| coefficients[j]).collect()
    });
    tied.len() <= tight.count() && null_space(tied.len(), on_tied).is_empty()
}
