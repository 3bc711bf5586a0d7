//! The bilevel search's relaxations by HiGHS, with a follower that may choose its costs.
//!
//! minimise    t
//! subject to  t >= the leader's cost - the follower's cost, in each regime
//!             the follower's columns are its best answer, in each regime
//!
//! The follower takes the regime in which it pays least, which is the one that sets t.

use super::{Bound, Halt, Relaxations, Search, Verdict};
use crate::base::error::Result;
use crate::base::tolerance::{FEASIBILITY, TIE};
use crate::solver::{Column, Outcome, Problem, Row, SolveError, Solver, Stop};

struct Nodes<'a> {
    copies: Problem,
    goals: Vec<Row>,
    leads: &'a [bool],
    stop: &'a Stop,
    /// For each: the bounds that it holds tight, and its relaxation's point.
    open: Vec<(Vec<Bound>, Vec<f64>)>,
}

/// The leader's least cost. The `regimes` differ only in the costs of the follower's columns.
pub(crate) fn solve(regimes: &[Problem], leads: &[bool], stop: &Stop) -> Result<f64> {
    let (copies, goals) = side_by_side(regimes, leads);
    let columns = copies.columns.iter().flat_map(|it| [it.lower, it.upper]);
    let bounds = columns.chain(copies.rows.iter().flat_map(|it| [it.lower, it.upper]));
    let mut search = Search::new(bounds.map(f64::is_infinite).collect());
    let mut nodes = Nodes { copies, goals, leads, stop, open: Vec::new() };
    if nodes.relax(0, Vec::new())? != Verdict::Optimal {
        return Ok(f64::INFINITY);
    }
    match search.run(&mut nodes, None, stop) {
        Ok([least, _]) => Ok(least),
        Err(Halt::Error(error)) => Err(error),
        Err(Halt::Doubt) => Err(SolveError::Unproven.into()),
    }
}

impl Nodes<'_> {
    fn value(&self, x: &[f64]) -> f64 {
        self.goals.iter().map(|it| it.activity(x)).fold(f64::NEG_INFINITY, f64::max)
    }

    fn relax(&mut self, node: usize, tight: Vec<Bound>) -> Result<Verdict> {
        self.stop.check()?;
        let relaxation = with_epigraph(tightened(&self.copies, &tight), &self.goals);
        let Outcome::Optimal(relaxed) = Solver::new(relaxation).solve(self.stop)? else {
            return Ok(Verdict::Excluded);
        };
        self.open.truncate(node);
        self.open.push((tight, relaxed.x));
        Ok(Verdict::Optimal)
    }

    fn answer(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut program = self.copies.clone();
        for j in (0..self.leads.len()).filter(|&j| self.leads[j]) {
            program.columns[j] = Column::fixed(x[j]);
        }
        Ok(Solver::new(program).solve(self.stop)?.expect_optimum()?.x)
    }
}

impl Relaxations for Nodes<'_> {
    fn cost(&self, node: usize) -> f64 {
        self.value(&self.open[node].1)
    }

    fn gap(&self, best: f64) -> f64 {
        TIE * (1.0 + best.abs())
    }

    fn respond(
        &mut self,
        node: usize,
        ruled_out: &[bool],
        edge: &mut Vec<Bound>,
    ) -> Result<f64, Halt> {
        let (tight, x) = &self.open[node];
        let answer = self.answer(x).map_err(Halt::Error)?;
        let moves = Vec::from_iter(answer.iter().zip(x).map(|(to, from)| to - from));
        let of_rows = self.copies.rows.iter().map(|row| row.activity(&moves));
        edge.clear();
        for (variable, moved) in moves.iter().copied().chain(of_rows).enumerate() {
            let bound = 2 * variable + usize::from(moved > 0.0);
            let is_open = !ruled_out[bound] && tight.iter().all(|held| held / 2 != variable);
            edge.extend((is_open && moved.abs() > 10.0 * FEASIBILITY).then_some(bound));
        }
        Ok(self.value(&answer))
    }

    fn tighten(
        &mut self,
        node: usize,
        child: usize,
        bound: Bound,
        cutoff: f64,
    ) -> Result<Verdict, Halt> {
        match self.relax(child, [&self.open[node].0[..], &[bound]].concat()).map_err(Halt::Error)? {
            Verdict::Optimal if self.cost(child) < cutoff => Ok(Verdict::Optimal),
            _ => Ok(Verdict::Excluded),
        }
    }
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
