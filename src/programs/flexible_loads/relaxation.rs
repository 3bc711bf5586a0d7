//! The relaxed optimum (Dahlin, 5.8 to 5.12), in which a load's starts are probabilities.
//!
//! Each period's balance is written less that of the period before. A start then has an entry where
//! the load begins and one where it ends, however long it runs.

use super::day::{Day, Starts};
use crate::clearing::typical;
use crate::error::{Error, Result};
use crate::solver::{Column, Program, Row, Solver, slack};

/// The starts of each task, and the energy price of each period.
pub(super) fn relax(day: &Day) -> Result<(Vec<Starts>, Vec<f64>)> {
    let power = typical(day.tasks.iter().map(|task| task.level));
    let money = typical(day.tasks.iter().map(|task| task.value));
    let mut program = Program::default();
    let mut changes = vec![Vec::new(); day.periods() + 1];
    let mut columns = Vec::new();
    for task in &day.tasks {
        // No price is negative, so a start that is worth nothing is never wanted. The bounds that
        // cannot bind are finite for the interior-point method's sake.
        let starts = task.starts.clone().filter(|&start| task.utility(start) > 0.0).map(|start| {
            let j = program.add(Column {
                cost: -task.utility(start) / money,
                upper: 2.0,
                ..Column::default()
            });
            changes[start].push((j, -task.level / power));
            changes[start + task.duration].push((j, task.level / power));
            (start, j)
        });
        let starts: Vec<(usize, usize)> = starts.collect();
        let entries = starts.iter().map(|&(_, j)| (j, 1.0)).collect();
        program.rows.push(Row { entries, lower: -1.0, upper: 1.0 });
        columns.push(starts);
    }
    let ample = 2.0 * day.tasks.iter().map(|task| task.level).sum::<f64>();
    let price_unit = money / (power * day.hours);
    for (period, (&renewable, thermal)) in day.renewable.iter().zip(&day.thermal).enumerate() {
        let (cost, curvature) = (thermal.price.unwrap_or(0.0), thermal.curvature * power);
        for (cost, curvature, most) in [(0.0, 0.0, renewable), (cost, curvature, thermal.quantity)]
        {
            let (cost, curvature) = (cost / price_unit, curvature / price_unit);
            let j =
                program.add(Column { cost, curvature, lower: 0.0, upper: most.min(ample) / power });
            changes[period].push((j, 1.0));
            changes[period + 1].push((j, -1.0));
        }
    }
    changes.pop();
    program.rows.extend(changes.into_iter().map(|entries| Row { entries, lower: 0.0, upper: 0.0 }));
    let failure = || Error::Numerical("it found no schedule, though running nothing is one".into());
    let best = Solver::sparse(program).solve()?.optimum().ok_or_else(failure)?;
    let noise = slack(&best.x);
    let taken = |starts: Vec<(usize, usize)>| {
        let shares = starts.into_iter().map(|(start, j)| (start, best.x[j]));
        shares
            .filter(|it| it.1 > noise)
            .map(|(start, it)| (start, if it > 1.0 - noise { 1.0 } else { it }))
            .collect()
    };
    let plan: Vec<Starts> = columns.into_iter().map(taken).collect();
    let (duals, zero) = (&best.duals[day.tasks.len()..], slack(&best.duals));
    let price = |(period, demand): (usize, f64)| {
        let dual = duals[period] - duals.get(period + 1).unwrap_or(&0.0);
        // Where nothing runs, any price that keeps it so would do. This is the next unit's cost.
        let is_dark = demand == 0.0 && day.renewable[period] == 0.0;
        let next = day.thermal[period].price.filter(|_| is_dark).unwrap_or(0.0);
        next.max(if dual > zero { dual * price_unit } else { 0.0 })
    };
    let prices = day.demand(&plan).into_iter().enumerate().map(price).collect();
    Ok((plan, prices))
}
