//! A program with one equation, such as a market's balance: its dual is found by bisection.

use super::{Problem, Row, Solution};

/// Smaller programs are quick by any method.
const LEAST_COLUMNS: usize = 100;

/// None if it is not such a program, has a column without bounds, or seems infeasible.
pub(super) fn solve(Problem { columns, rows }: &Problem) -> Option<Solution> {
    let [row @ Row { entries, lower, upper }] = &rows[..] else { return None };
    let is_bounded = columns.iter().all(|column| column.size().is_finite());
    (lower == upper && columns.len() >= LEAST_COLUMNS && is_bounded).then_some(())?;
    let mut coefficients = vec![0.0; columns.len()];
    entries.iter().for_each(|&(j, a)| coefficients[j] = a);
    let best_at = |dual: f64| {
        Vec::from_iter(columns.iter().zip(&coefficients).map(|(column, a)| {
            let wanted = (a * dual - column.cost) / column.curvature;
            wanted.max(column.lower).min(column.upper)
        }))
    };
    let turning_points = entries.iter().flat_map(|&(j, a)| {
        [columns[j].lower, columns[j].upper].map(|x| (columns[j].marginal_cost(x) / a).abs())
    });
    let far = 1.0 + 2.0 * turning_points.fold(0.0, f64::max);
    let mut duals = [-far, far];
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(duals[0], duals[1]);
        duals[usize::from(row.activity(&best_at(middle)) > *upper)] = middle;
    }
    let [below, above] = duals.map(best_at);
    let share = (upper - row.activity(&below)) / (row.activity(&above) - row.activity(&below));
    let x = below.iter().zip(above).map(|(below, above)| below + share * (above - below));
    (0.0..=1.0).contains(&share).then(|| Solution { x: x.collect(), duals: vec![duals[1]] })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Column;

    #[test]
    fn a_flat_column_at_the_margin_takes_what_the_sloped_ones_leave() {
        let sloped = Column { cost: 1.0, curvature: 2.0, ..Column::between(0.0, 10.0) };
        let mut columns = vec![sloped; LEAST_COLUMNS];
        columns.push(Column { cost: 5.0, ..Column::between(0.0, 50.0) });
        let rows = vec![Row::dense(vec![1.0; columns.len()], 230.0, 230.0)];
        let Solution { x, duals } = solve(&Problem { columns, rows }).unwrap();
        let errors = [duals[0] - 5.0, x[0] - 2.0, x[LEAST_COLUMNS] - 30.0];
        assert!(errors.iter().all(|it| it.abs() < 1e-9), "{errors:?}");
    }
}
