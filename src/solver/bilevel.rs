//! The bilevel program of `dense::Bilevel`, by HiGHS, and with a follower that may choose its costs.
//!
//! minimise    t
//! subject to  t >= the leader's cost - the follower's cost, in each regime
//!             the follower's columns are its best answer, in each regime
//!
//! The follower takes the regime in which it pays least, which is the one that sets t. If it can
//! improve on the relaxation's point, then at any true answer one of the bounds that its move runs
//! toward is tight, and each child holds one of them.

use super::{Column, Outcome, Problem, Row, Solver, Stop};
use crate::base::error::Result;
use crate::base::tolerance::{FEASIBILITY, TIE};

/// One bound of a column, or of a row after the columns: twice its number, plus one for the upper.
type Bound = usize;

/// The leader's least cost. The `regimes` differ only in the costs of the follower's columns.
pub(crate) fn solve(regimes: &[Problem], leads: &[bool], stop: &Stop) -> Result<f64> {
    let (copies, goals) = side_by_side(regimes, leads);
    let value = |x: &[f64]| goals.iter().map(|it| it.activity(x)).fold(f64::NEG_INFINITY, f64::max);
    let mut best = f64::INFINITY;
    let mut open: Vec<(Vec<Bound>, Vec<Bound>)> = vec![Default::default()];
    while let Some((tight, mut ruled_out)) = open.pop() {
        stop.check()?;
        let relaxation = with_epigraph(tightened(&copies, &tight), &goals);
        let Outcome::Optimal(relaxed) = Solver::new(relaxation).solve(stop)? else { continue };
        if value(&relaxed.x) >= best {
            continue;
        }
        let mut answer = copies.clone();
        for j in (0..leads.len()).filter(|&j| leads[j]) {
            answer.columns[j] = Column::fixed(relaxed.x[j]);
        }
        let answer = Solver::new(answer).solve(stop)?.expect_optimum()?.x;
        best = best.min(value(&answer));
        if value(&relaxed.x) >= best - TIE * (1.0 + best.abs()) {
            continue;
        }
        let moves: Vec<f64> = answer.iter().zip(&relaxed.x).map(|(to, from)| to - from).collect();
        let moves = moves.iter().copied().chain(copies.rows.iter().map(|row| row.activity(&moves)));
        for (variable, moved) in moves.enumerate().filter(|it| it.1.abs() > 10.0 * FEASIBILITY) {
            let bound = 2 * variable + usize::from(moved > 0.0);
            if is_finite(&copies, bound)
                && !ruled_out.contains(&bound)
                && tight.iter().all(|held| held / 2 != variable)
            {
                open.push(([&tight[..], &[bound]].concat(), ruled_out.clone()));
                ruled_out.push(bound);
            }
        }
    }
    Ok(best)
}

/// One program with the follower's columns and the rows of every regime, and the leader's cost in
/// each of them.
fn side_by_side(regimes: &[Problem], leads: &[bool]) -> (Problem, Vec<Row>) {
    let (mut copies, mut goals) = (Problem::default(), Vec::new());
    for (k, regime) in regimes.iter().enumerate() {
        let place = |(j, &column)| if k > 0 && leads[j] { j } else { copies.add(column) };
        let places: Vec<usize> = regime.columns.iter().enumerate().map(place).collect();
        for row in &regime.rows {
            let entries = row.entries.iter().map(|&(j, a)| (places[j], a));
            copies.rows.push(Row::summed(entries, row.lower, row.upper));
        }
        let signed = |j: usize| regime.columns[j].cost * if leads[j] { 1.0 } else { -1.0 };
        let costs = (0..leads.len()).map(|j| (places[j], signed(j)));
        goals.push(Row::summed(costs, f64::NEG_INFINITY, 0.0));
    }
    (copies, goals)
}

/// `program`, minimising the largest of the goals.
fn with_epigraph(mut program: Problem, goals: &[Row]) -> Problem {
    program.columns.iter_mut().for_each(|column| column.cost = 0.0);
    if let [only] = goals {
        only.entries.iter().for_each(|&(j, cost)| program.columns[j].cost = cost);
        return program;
    }
    let largest = program.add(Column { cost: 1.0, ..Column::FREE });
    for goal in goals {
        program
            .rows
            .push(Row { entries: [&goal.entries[..], &[(largest, -1.0)]].concat(), ..*goal });
    }
    program
}

fn is_finite(program: &Problem, bound: Bound) -> bool {
    let (variable, columns) = (bound / 2, program.columns.len());
    let ends = match program.columns.get(variable) {
        Some(column) => [column.lower, column.upper],
        None => [program.rows[variable - columns].lower, program.rows[variable - columns].upper],
    };
    ends[bound % 2].is_finite()
}

fn tightened(program: &Problem, tight: &[Bound]) -> Problem {
    let mut program = program.clone();
    for &bound in tight {
        let (lower, upper) = match (bound / 2).checked_sub(program.columns.len()) {
            Some(i) => program.rows.get_mut(i).map(|row| (&mut row.lower, &mut row.upper)),
            None => program.columns.get_mut(bound / 2).map(|it| (&mut it.lower, &mut it.upper)),
        }
        .expect("a bound of this program");
        if bound % 2 == 1 { *lower = *upper } else { *upper = *lower }
    }
    program
}
