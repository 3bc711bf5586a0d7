//! Linear programs with far more columns than rows.
//!
//! The simplex method's time grows with the square of the columns that it passes. So the duals are
//! guessed from a sample, the columns that they clearly settle are held at a bound, and the few
//! others are solved. The answer stands only if its duals agree with every column that was held.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Column, Outcome, Problem, Solution, Solver, Stop, linear};
use crate::base::error::Result;
use crate::base::tolerance::FEASIBILITY;

const LEAST_COLUMNS: usize = 8000;
const LEAST_COLUMNS_A_ROW: usize = 200;
const FIRST_OPEN: usize = 1000;
/// One column in about this many is sampled.
const THINNING: f64 = 4.0;

pub(super) fn suits(program: &Problem) -> bool {
    program.columns.len() >= LEAST_COLUMNS.max(LEAST_COLUMNS_A_ROW * program.rows.len())
}

pub(super) fn solve(program: &Problem, duals: Option<Vec<f64>>, stop: &Stop) -> Result<Outcome> {
    // Three standard errors of a sample's guess, in columns.
    let doubt = 3.0 * (THINNING * (program.columns.len() * program.rows.len()) as f64).sqrt();
    let mut count = if duals.is_some() { FIRST_OPEN } else { FIRST_OPEN.max(doubt as usize) };
    let (columns, mut duals) = (&program.columns, duals.map_or_else(|| guess(program, stop), Ok)?);
    let reduced_costs = |duals: &[f64]| {
        program.reduced_costs(&Solution { x: vec![0.0; columns.len()], duals: duals.into() })
    };
    while 2 * count < columns.len() {
        let held = hold(columns, &reduced_costs(&duals), count);
        let (part, mut x) = program.restricted(|j| held[j].ok_or(columns[j]));
        if let Outcome::Optimal(best) = linear::solve(&part, None, stop)?.0 {
            let open = x.iter_mut().zip(&held).filter(|(_, held)| held.is_none());
            open.zip(best.x).for_each(|((x, _), found)| *x = found);
            duals = best.duals;
            let content = |((column, &x), reduced): ((&Column, &f64), f64)| {
                (reduced >= -FEASIBILITY || x >= column.upper)
                    && (reduced <= FEASIBILITY || x <= column.lower)
            };
            let all = columns.iter().zip(&x).zip(reduced_costs(&duals)).zip(&held);
            if all.filter(|(_, held)| held.is_some()).all(|(column, _)| content(column)) {
                return Ok(Outcome::Optimal(Solution { x, duals }));
            }
        }
        count *= 2;
    }
    Ok(linear::solve(program, None, stop)?.0)
}

/// The bound that each column prefers, but for the `count` that care least and those without one.
fn hold(columns: &[Column], reduced: &[f64], count: usize) -> Vec<Option<f64>> {
    let mut sizes: Vec<f64> = reduced.iter().map(|reduced| reduced.abs()).collect();
    let clear = *sizes.select_nth_unstable_by(count, f64::total_cmp).1;
    let bound = |(column, &reduced): (&Column, &f64)| {
        let bound = if reduced > 0.0 { column.lower } else { column.upper };
        (reduced.abs() > clear && bound.is_finite()).then_some(bound)
    };
    columns.iter().zip(reduced).map(bound).collect()
}

/// The duals of a sample in which each column stands for others, the large ones being likeliest.
fn guess(program: &Problem, stop: &Stop) -> Result<Vec<f64>> {
    let size = |column: &Column| column.upper - column.lower;
    let total: f64 = program.columns.iter().map(size).filter(|size| size.is_finite()).sum();
    let standard = THINNING * total / program.columns.len() as f64;
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let (sample, _) = program.restricted(|j| {
        let column = program.columns[j];
        let chance = (size(&column) / standard).min(1.0);
        match random.random::<f64>() < chance {
            true => {
                Err(Column { lower: column.lower / chance, upper: column.upper / chance, ..column })
            }
            false => Ok(if size(&column) == 0.0 { column.lower } else { 0.0 }),
        }
    });
    let thinner = 2 * sample.columns.len() < program.columns.len();
    Ok(match thinner.then(|| Solver::new(sample).solve(stop)).transpose()? {
        Some(Outcome::Optimal(best)) => best.duals,
        _ => vec![0.0; program.rows.len()],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Row;

    #[test]
    fn it_agrees_with_the_whole_program_even_from_a_bad_guess() {
        for seed in 0..6 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let column = |_| {
                let (size, lower) =
                    (random.random_range(0.0..2.0f64).powi(4), -f64::from(random.random::<bool>()));
                let cost = (random.random_range(0.0..1.0) * 10f64.powi(seed as i32)).round();
                Column { cost, curvature: 0.0, lower: lower * size, upper: (lower + 1.0) * size }
            };
            let columns: Vec<Column> = (0..LEAST_COLUMNS).map(column).collect();
            let mut rows = vec![Row::dense(vec![1.0; LEAST_COLUMNS], 0.0, 0.0)];
            let mut limit = |_| {
                Row::dense(
                    columns.iter().map(|c| c.cost.sqrt() * random.random::<f64>()),
                    -9.0,
                    9.0,
                )
            };
            rows.extend((0..seed).map(&mut limit));
            let program = Problem { columns, rows };
            let cost = |outcome: Outcome| {
                let Outcome::Optimal(Solution { x, .. }) = outcome else { panic!("{outcome:?}") };
                assert!(program.rows.iter().all(|row| (row.lower - 1e-6..row.upper + 1e-6).contains(&row.activity(&x))));
                x.iter().zip(&program.columns).map(|(x, column)| x * column.cost).sum::<f64>()
            };
            let whole = cost(linear::solve(&program, None, &Stop::never()).unwrap().0);
            for guess in [None, Some(vec![-3.0; program.rows.len()])] {
                assert!(
                    (cost(solve(&program, guess, &Stop::never()).unwrap()) / whole - 1.0).abs()
                        < 1e-9,
                    "{seed}"
                );
            }
        }
    }
}
