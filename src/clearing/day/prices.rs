//! One choice among the prices that support a day's schedule.
//!
//! As in a single period it is the least congestion, and then the lowest energy price, or the
//! highest where there is no lowest. The periods take their turns in order.

use super::optimiser::DayOptimiser;
use crate::clearing::optimiser::{Dispatch, Limit};
use crate::clearing::prices::{self, Duals};
use crate::clearing::{Cleared, Model};
use crate::solver::{Column, Program, Row, Solution, Solver, slack};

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
    let chosen = choose(optimiser.program(), &mut best, day.first_balance..day.program.rows.len());
    let islands = day.periods[0].region.references.len();
    let (energy, congestion) =
        best.duals[day.first_balance..].split_at(islands * day.periods.len());
    let mut duals: Vec<Vec<f64>> = energy.chunks(islands).map(Vec::from).collect();
    let mut limits = vec![Vec::new(); day.periods.len()];
    for (watched, &dual) in optimiser.watched.iter().zip(congestion) {
        let region = &day.periods[watched.period].region;
        let island = region.island[region.branches[watched.branch].from];
        duals[watched.period][island] -= dual * watched.multiple;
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

/// Moves the duals to the documented choice, and says which balances' duals nothing bounds. The
/// limits' rows follow the balances. None if it could not be computed; the duals are valid still.
fn choose(
    program: &Program,
    best: &mut Solution,
    balances: std::ops::Range<usize>,
) -> Option<Vec<bool>> {
    let mut face = Face::new(program, best);
    face.settle();
    let mut open = vec![false; balances.len()];
    let mut duals = best.duals.clone();
    for start in balances.start..program.rows.len() {
        let (rows, steps) = face.take_part(start, best);
        let mut solver = Solver::new(steps);
        let mut moves = vec![0.0; rows.len()];
        let limits: Vec<usize> = (0..rows.len()).filter(|&k| rows[k] >= balances.end).collect();
        if !limits.is_empty() {
            let mut squares = solver.program().clone();
            for &k in &limits {
                (squares.columns[k].cost, squares.columns[k].curvature) = (duals[rows[k]], 1.0);
            }
            moves = Solver::new(squares).solve().ok()?.optimum()?.x;
            limits.iter().for_each(|&k| solver.set_column(k, Column::fixed(moves[k])));
        }
        for k in (0..rows.len()).filter(|&k| balances.contains(&rows[k])) {
            let step = prices::settle_at_an_extreme(&mut solver, k)?;
            (moves[k], open[rows[k] - balances.start]) = (step.unwrap_or(0.0), step.is_none());
        }
        rows.iter().zip(moves).for_each(|(&row, step)| duals[row] += step);
    }
    best.duals = duals;
    Some(open)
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
