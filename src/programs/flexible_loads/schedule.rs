//! A schedule that can be run, from the relaxed one.
//!
//! Each load in turn, the largest first, takes its best whole start given all the others, whether
//! they are still spread out or not. The turns repeat until none can do better.
//!
//! Where the plant is full, that can shut out a load that is worth much. So there is a second start,
//! in which those who gain most at the prices choose first.

use super::day::{Day, Starts, Task, running_sums};
use crate::base::error::Result;
use crate::base::tolerance::{ROUNDING, TIE};
use crate::game::Stop;

const MOST_SWEEPS: usize = 100;

/// Each task has one start or none. `prices` are the running sums of each period's price of power.
pub(super) fn rounded(
    day: &Day,
    relaxed: &[Starts],
    prices: &[f64],
    stop: &Stop,
) -> Result<Vec<Starts>> {
    let first = improved(day, relaxed.to_vec(), stop)?;
    if day.thermal.iter().all(|plant| plant.quantity.is_infinite()) {
        return Ok(first);
    }
    let second = improved(day, by_priority(day, relaxed, prices), stop)?;
    Ok(if day.welfare(&second) > day.welfare(&first) { second } else { first })
}

fn by_priority(day: &Day, relaxed: &[Starts], prices: &[f64]) -> Vec<Starts> {
    let priority = |i: usize| day.tasks[i].surplus(prices) / day.tasks[i].size();
    let mut order: Vec<(f64, usize)> = (0..relaxed.len()).map(|i| (priority(i), i)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut plan, mut demand) = (vec![Vec::new(); relaxed.len()], vec![0.0; day.periods()]);
    for (_, i) in order.into_iter().filter(|it| !relaxed[it.1].is_empty()) {
        let (task, overloads) = (&day.tasks[i], overloads(day, &day.tasks[i], &demand));
        let share = |start| relaxed[i].iter().find(|it| it.0 == start).map_or(0.0, |it| it.1);
        let liking = |start| (share(start), task.utility(start) - task.bill(start, prices));
        let fitting = task.starts.clone().filter(|&it| task.during(it, &overloads) == 0.0);
        let best =
            fitting.reduce(|best, next| if liking(next) > liking(best) { next } else { best });
        best.iter().for_each(|&start| task.add_to(&mut demand, start, 1.0));
        plan[i].extend(best.map(|start| (start, 1.0)));
    }
    plan
}

/// The running count of the periods in which the plant could not take on the task as well.
fn overloads(day: &Day, task: &Task, others: &[f64]) -> Vec<f64> {
    running_sums(others.iter().map(|it| it + task.level).enumerate().map(|(t, demand)| {
        f64::from(day.thermal_power(t, demand) - day.thermal[t].quantity > TIE * demand)
    }))
}

fn improved(day: &Day, mut plan: Vec<Starts>, stop: &Stop) -> Result<Vec<Starts>> {
    let mut order: Vec<usize> = (0..day.tasks.len()).collect();
    order.sort_by(|&a, &b| day.tasks[b].size().total_cmp(&day.tasks[a].size()));
    for _ in 0..MOST_SWEEPS {
        let (mut demand, mut moved) = (day.demand(&plan), false);
        for &i in &order {
            stop.check()?;
            let task = &day.tasks[i];
            plan[i].iter().for_each(|&(start, share)| task.add_to(&mut demand, start, -share));
            let present = if let [(start, 1.0)] = plan[i][..] { Some(start) } else { None };
            let best = Vec::from_iter(best_start(day, task, &demand, present).map(|it| (it, 1.0)));
            best.iter().for_each(|&(start, _)| task.add_to(&mut demand, start, 1.0));
            moved |= std::mem::replace(&mut plan[i], best) != plan[i];
        }
        if !moved {
            break;
        }
    }
    Ok(plan)
}

/// The start that adds most welfare, if any adds some. A tie keeps the present one.
fn best_start(day: &Day, task: &Task, others: &[f64], present: Option<usize>) -> Option<usize> {
    let periods = || others.iter().copied().enumerate();
    let costs =
        running_sums(periods().map(|(t, it)| day.cost(t, it + task.level) - day.cost(t, it)));
    let overloads = overloads(day, task, others);
    let rounding = ROUNDING * (task.value + costs[others.len()]);
    let mut best = (-2.0 * rounding, None);
    for start in present.into_iter().chain(task.starts.clone()) {
        let gain = task.utility(start) - task.during(start, &costs);
        if gain > best.0 + rounding
            && task.during(start, &overloads) == 0.0
            && task.utility(start) > 0.0
        {
            best = (gain, Some(start));
        }
    }
    best.1
}
