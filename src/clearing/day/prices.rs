//! One choice among the prices that support a day's schedule.
//!
//! It is the least congestion, then the lowest sum of energy prices, and then the least sum of their
//! squares. Where there is no lowest sum, the periods take turns by the rule for a single one.

use std::ops::Range;

use super::optimiser::{DayOptimiser, Watched};
use crate::clearing::optimiser::{Dispatch, Limit};
use crate::clearing::prices::{self, Duals};
use crate::clearing::{Cleared, Model};
use crate::solver::{Column, Program, Row, Solution, Solver, Stop, optimal_face, slack};

type Entries = Vec<(usize, f64)>;

/// Each period's dispatch and prices. `shared` says whether ties were resolved.
pub(super) fn periods(
    optimiser: &mut DayOptimiser,
    mut best: Solution,
    shared: bool,
) -> Vec<Cleared> {
    let (day, dispatches) = (optimiser.day, optimiser.dispatches(&best.x));
    let near = 10.0 * slack(&best.x);
    // A limit that is only just met was never broken, but it too may have a price.
    for (model, dispatch) in day.periods.iter().zip(&dispatches) {
        dispatch
            .broken(model, -near)
            .iter()
            .for_each(|limit| _ = optimiser.watch(model.period, limit.branch));
    }
    best.duals.resize(optimiser.program().rows.len(), 0.0);
    let islands = day.periods[0].region.references.len();
    let balance = |watched: &Watched| {
        let region = &day.periods[watched.period].region;
        watched.period * islands + region.island[region.branches[watched.branch].from]
    };
    let taken: Vec<(usize, f64)> =
        optimiser.watched.iter().map(|it| (day.first_balance + balance(it), it.multiple)).collect();
    let chosen = choose(
        optimiser.program(),
        &mut best,
        day.first_balance..day.program.rows.len(),
        &taken,
        day.stop(),
    );
    best.duals = energy_prices(&best.duals, &taken);
    let (energy, congestion) =
        best.duals[day.first_balance..].split_at(islands * day.periods.len());
    let mut duals: Vec<Vec<f64>> = energy.chunks(islands).map(Vec::from).collect();
    let mut limits = vec![Vec::new(); day.periods.len()];
    for (watched, &dual) in optimiser.watched.iter().zip(congestion) {
        duals[watched.period].push(dual);
        limits[watched.period].push(Limit { branch: watched.branch, upper: dual < 0.0 });
    }
    let cleared =
        |((model, mut dispatch), (duals, watched)): ((&Model, Dispatch), (_, Vec<Limit>))| {
            dispatch.solution.duals = duals;
            let mut duals = Duals::new(model, &dispatch, &watched);
            chosen
                .iter()
                .for_each(|open| duals.open = open[model.period * islands..][..islands].into());
            let prices = duals.into_prices();
            Cleared { dispatch, prices, watched, by_the_rules: shared && chosen.is_some() }
        };
    day.periods.iter().zip(dispatches).zip(duals.into_iter().zip(limits)).map(cleared).collect()
}

/// The duals as if each limit's row were whole. `taken` is the balance that was taken from each,
/// and how many times.
fn energy_prices(duals: &[f64], taken: &[(usize, f64)]) -> Vec<f64> {
    let mut whole = duals.to_vec();
    for (&(balance, multiple), dual) in taken.iter().zip(&duals[duals.len() - taken.len()..]) {
        whole[balance] -= multiple * dual;
    }
    whole
}

/// Moves the duals to the documented choice, and says which balances' duals nothing bounds. The
/// limits' rows follow the balances. None if it could not be computed; the duals are valid still.
fn choose(
    program: &Program,
    best: &mut Solution,
    balances: Range<usize>,
    taken: &[(usize, f64)],
    stop: &Stop,
) -> Option<Vec<bool>> {
    let mut face = Face::new(program, best);
    face.settle();
    let mut open = vec![false; balances.len()];
    let mut duals = best.duals.clone();
    for start in balances.start..program.rows.len() {
        let (rows, mut steps) = face.take_part(start, best);
        let among = |range: Range<usize>| {
            Vec::from_iter((0..rows.len()).filter(|&k| range.contains(&rows[k])))
        };
        let (limits, energy) = (among(balances.end..usize::MAX), among(balances.clone()));
        let mut present: Vec<f64> = rows.iter().map(|&row| duals[row]).collect();
        let mut moves = vec![0.0; rows.len()];
        if !limits.is_empty() {
            moves = least_squares(steps.clone(), &limits, &present, stop)?;
            limits.iter().for_each(|&k| steps.columns[k] = Column::fixed(moves[k]));
        }
        for (limit, &(balance, multiple)) in
            (balances.end..).zip(taken).filter(|_| energy.len() > 1)
        {
            let dual = duals[limit] + rows.binary_search(&limit).map_or(0.0, |k| moves[k]);
            _ = rows.binary_search(&balance).map(|k| present[k] -= multiple * dual);
        }
        for (&k, step) in energy.iter().zip(lowest(steps, &energy, &present, stop)?) {
            (moves[k], open[rows[k] - balances.start]) = (step.unwrap_or(0.0), step.is_none());
        }
        rows.iter().zip(moves).for_each(|(&row, step)| duals[row] += step);
    }
    best.duals = duals;
    Some(open)
}

/// The steps that leave the `chosen` duals, now at `present`, the least sum of squares.
fn least_squares(
    mut steps: Program,
    chosen: &[usize],
    present: &[f64],
    stop: &Stop,
) -> Option<Vec<f64>> {
    for &k in chosen {
        (steps.columns[k].cost, steps.columns[k].curvature) = (present[k], 1.0);
    }
    Some(Solver::new(steps).solve(stop).ok()?.optimum()?.x)
}

/// The step of each energy price, or None for one that nothing bounds.
fn lowest(
    steps: Program,
    energy: &[usize],
    present: &[f64],
    stop: &Stop,
) -> Option<Vec<Option<f64>>> {
    if energy.len() > 1 {
        let mut sum = steps.clone();
        energy.iter().for_each(|&k| sum.columns[k].cost = 1.0);
        if let Some(least) = Solver::new(sum.clone()).solve(stop).ok()?.optimum() {
            let even = least_squares(optimal_face(&sum, &least).0, energy, present, stop)?;
            return Some(energy.iter().map(|&k| Some(even[k])).collect());
        }
    }
    let mut solver = Solver::new(steps);
    energy.iter().map(|&k| prices::settle_at_an_extreme(&mut solver, k, stop)).collect()
}

/// The duals that support one optimum.
struct Face<'a> {
    program: &'a Program,
    by_column: Vec<Entries>,
    reduced: Vec<f64>,
    /// For each row whose dual may move, the steps that its sign allows.
    loose: Vec<Option<Column>>,
    inside: Vec<bool>,
}

impl<'a> Face<'a> {
    fn new(program: &'a Program, best: &Solution) -> Self {
        let (near, zero) = (10.0 * slack(&best.x), slack(&best.duals));
        let mut by_column = vec![Entries::new(); program.columns.len()];
        for (i, row) in program.rows.iter().enumerate() {
            row.entries.iter().for_each(|&(j, a)| by_column[j].push((i, a)));
        }
        let steps = |(row, &dual): (&Row, &f64)| {
            let activity = row.activity(&best.x);
            let may_fall = row.upper - activity <= near || dual < -zero;
            let may_rise = activity - row.lower <= near || dual > zero;
            let lower = if may_fall { f64::NEG_INFINITY } else { (-dual).min(0.0) };
            let upper = if may_rise { f64::INFINITY } else { (-dual).max(0.0) };
            (may_fall || may_rise).then_some(Column { lower, upper, ..Column::FREE })
        };
        let inside = program.columns.iter().zip(&best.x).map(|(c, &x)| c.lower < x && x < c.upper);
        let loose = program.rows.iter().zip(&best.duals).map(steps).collect();
        Self {
            program,
            by_column,
            reduced: program.reduced_costs(best),
            loose,
            inside: inside.collect(),
        }
    }

    fn loose_entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        self.by_column[column].iter().copied().filter(|&(i, _)| self.loose[i].is_some())
    }

    /// A column between its bounds fixes the last of its rows' duals. That settles nearly all.
    fn settle(&mut self) {
        let mut pending: Vec<usize> = (0..self.inside.len()).filter(|&j| self.inside[j]).collect();
        while let Some(j) = pending.pop() {
            let only = Some(self.loose_entries(j))
                .and_then(|mut loose| loose.next().filter(|_| loose.next().is_none()));
            if let Some((row, _)) = only.filter(|(_, a)| a.abs() > prices::NOISE) {
                self.loose[row] = None;
                let columns = self.program.rows[row].entries.iter().map(|entry| entry.0);
                pending.extend(columns.filter(|&j| self.inside[j]));
            }
        }
    }

    /// The loose rows that columns tie to `start`, in order, and the program of their steps.
    fn take_part(&mut self, start: usize, best: &Solution) -> (Vec<usize>, Program) {
        let columns = &self.program.columns;
        let (mut rows, mut touched) = (std::collections::BTreeMap::new(), Vec::new());
        let mut pending = vec![start];
        while let Some(row) = pending.pop() {
            let Some(steps) = self.loose[row].take() else { continue };
            rows.insert(row, steps);
            for &(j, _) in self.program.rows[row]
                .entries
                .iter()
                .filter(|(j, _)| columns[*j].lower < columns[*j].upper)
            {
                touched.push(j);
                pending.extend(self.loose_entries(j).map(|entry| entry.0));
            }
        }
        touched.sort_unstable();
        touched.dedup();
        let (rows, steps): (Vec<usize>, _) = rows.into_iter().unzip();
        let mut program = Program { columns: steps, rows: Vec::new() };
        for j in touched {
            let entries = self.by_column[j].iter().filter(|entry| entry.1.abs() > prices::NOISE);
            let entries = entries.filter_map(|(i, a)| Some((rows.binary_search(i).ok()?, *a)));
            prices::keep_content(
                &mut program,
                entries.collect(),
                &columns[j],
                best.x[j],
                self.reduced[j],
            );
        }
        (rows, program)
    }
}
