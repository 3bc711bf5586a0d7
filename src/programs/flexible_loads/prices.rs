//! One choice where several energy prices support the relaxed optimum: the least sum of squares.
//!
//! A price is open only where demand just meets the renewable or the plant's limit. The unknowns are
//! steps in those prices and in each load's surplus. A start joins as a row once it would be wanted.

use super::day::{Day, running_sums};
use super::relaxation::Relaxed;
use crate::base::error::Result;
use crate::base::tolerance::{ELIMINATION, FEASIBILITY, ROUNDING};
use crate::game::Stop;
use crate::solver::staged::Staged;
use crate::solver::{Column, LinkingBlock, Problem, Row, optional};

/// The least and the most price at which the generator supplies this demand, if they differ.
fn open_range(day: &Day, period: usize, demand: f64) -> Option<(f64, f64)> {
    let (plant, power) = (&day.thermal[period], demand - day.renewable[period]);
    let is_at = |level: f64| level.is_finite() && (power - level).abs() <= ELIMINATION * demand;
    let first = plant.price.unwrap_or(0.0);
    match (is_at(0.0), is_at(plant.quantity)) {
        (true, true) => Some((0.0, f64::INFINITY)),
        // Where nothing runs, the price is the next unit's cost.
        (true, false) => Some((0.0, first)).filter(|_| demand > 0.0),
        (false, true) => Some((first + plant.curvature * power, f64::INFINITY)),
        (false, false) => None,
    }
}

/// False if the choice could not be computed. The prices are valid still.
pub(super) fn choose(day: &Day, relaxed: &mut Relaxed, stop: &Stop) -> Result<bool> {
    let (unit, mut steps) =
        (relaxed.prices.iter().copied().fold(0.0, f64::max), Problem::default());
    let step = |(period, demand): (usize, f64)| {
        let (price, (least, most)) = (relaxed.prices[period], open_range(day, period, demand)?);
        let (lower, upper) = ((least - price).min(0.0) / unit, (most - price).max(0.0) / unit);
        Some(steps.add(Column { cost: price / unit, curvature: 1.0, lower, upper }))
    };
    let open: Vec<Option<usize>> =
        day.demand(&relaxed.starts).into_iter().enumerate().map(step).collect();
    let linking = LinkingBlock { columns: steps.columns.len(), ..LinkingBlock::NONE };
    if linking.columns == 0 || unit == 0.0 {
        return Ok(true);
    }
    let (sums, counts) =
        (relaxed.running_prices(day), running_sums(open.iter().map(|it| f64::from(it.is_some()))));
    let mut waiting = Vec::new();
    for (task, taken) in day.tasks.iter().zip(&relaxed.starts) {
        let (money, surplus) = (unit * task.level * day.hours, task.surplus(&sums));
        let is_whole = taken.iter().map(|it| it.1).sum::<f64>() > 1.0 - ELIMINATION;
        let free = Column { lower: -surplus / money, ..Column::FREE };
        let own = steps.add(if is_whole { free } else { Column::fixed(0.0) });
        for start in task.starts.clone().filter(|&it| is_whole || task.during(it, &counts) > 0.0) {
            let terms =
                open[start..][..task.duration].iter().flatten().chain([&own]).map(|&j| (j, 1.0));
            let room = (surplus - task.utility(start) + task.bill(start, &sums)) / money;
            match taken.iter().any(|it| it.0 == start) {
                true => steps.rows.push(Row::summed(terms, 0.0, 0.0)),
                false => waiting.push(Row::summed(terms, -room.max(0.0), f64::INFINITY)),
            }
        }
    }
    loop {
        let best =
            optional("choosing among prices", Staged::new(&steps, linking, stop).solve_exactly())?;
        let Some(best) = best else { return Ok(false) };
        let known = steps.rows.len();
        steps.rows.extend(
            waiting.extract_if(.., |row| row.activity(&best.x) < row.lower - FEASIBILITY / 10.0),
        );
        if steps.rows.len() == known {
            for (price, step) in relaxed.prices.iter_mut().zip(open) {
                let moved = *price + step.map_or(0.0, |j| best.x[j] * unit);
                *price = if moved > ROUNDING * unit { moved } else { 0.0 };
            }
            return Ok(true);
        }
    }
}
