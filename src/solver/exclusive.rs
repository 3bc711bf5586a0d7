//! Programs with pairs of columns of which at most one may differ from zero.
//!
//! A pair gets a binary switch only once its group has been seen to need one. Curvature is met by
//! outer approximation: tangents are added until the search repeats a choice or proves its best.

use std::collections::HashSet;

use super::integer::{self, Effort, Found};
use super::{Column, Problem, Row, Solver, Stop};
use crate::base::error::Result;
use crate::base::tolerance::{FEASIBILITY, MIP_GAP};

/// The rounds of outer approximation in a search whose nodes are limited too.
const LIMITED_ROUNDS: usize = 1;

/// Each column has zero as one of its bounds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    pub columns: [usize; 2],
    /// The pairs of a group tend to overlap together.
    pub group: usize,
}

impl Pair {
    /// The size of the smaller column, if it is more than rounding.
    pub fn overlap(&self, x: &[f64]) -> Option<f64> {
        Some(x[self.by_size(x)[0]].abs()).filter(|&size| size > 10.0 * FEASIBILITY)
    }

    /// The smaller column, and the larger.
    pub fn by_size(&self, x: &[f64]) -> [usize; 2] {
        let [a, b] = self.columns;
        if x[a].abs() <= x[b].abs() { [a, b] } else { [b, a] }
    }

    /// Adds a switch that closes one column at 0 and the other at 1, and returns it.
    pub fn add_switch(&self, program: &mut Problem) -> usize {
        let switch = program.add(Column { upper: 1.0, ..Column::default() });
        for (j, sign, upper) in [(self.columns[0], -1.0, 0.0), (self.columns[1], 1.0, 1.0)] {
            // x / its far bound <= switch, or 1 - switch
            let full = program.columns[j].lower + program.columns[j].upper;
            let entries = vec![(j, full.signum()), (switch, sign * full.abs())];
            program.rows.push(Row { entries, lower: f64::NEG_INFINITY, upper: upper * full.abs() });
        }
        switch
    }
}

/// The best point without overlap. `binary` lists any columns that must be whole already, which a
/// program with curvature may not have. `troubled` are the groups that are known to need switches.
pub(crate) fn solve(
    program: &Problem,
    pairs: &[Pair],
    troubled: &HashSet<usize>,
    binary: &[usize],
    effort: Effort,
) -> Result<Found> {
    let mut search = Search::new(program, binary);
    search.add_switches(pairs, troubled.iter().copied());
    let (mut best, mut tried): (Option<Vec<f64>>, _) = (None, HashSet::new());
    let is_spent =
        |tried: &HashSet<_>| effort.most_nodes < i32::MAX && tried.len() >= LIMITED_ROUNDS;
    loop {
        let Found { x, bound } = search.run(effort)?;
        let Some(mut x) = x else { return Ok(Found { x: best, bound }) };
        let overlapping = pairs.iter().filter(|pair| pair.overlap(&x).is_some());
        if search.add_switches(pairs, overlapping.map(|pair| pair.group)) {
            continue;
        }
        let closed: Vec<usize> = pairs.iter().map(|pair| pair.by_size(&x)[0]).collect();
        x.truncate(program.columns.len());
        if !search.curves.is_empty() {
            search.add_tangents(&x);
            let mut fixed = program.clone();
            closed.iter().for_each(|&j| fixed.columns[j] = Column::fixed(0.0));
            x = Solver::sparse(fixed).solve(effort.stop)?.optimum().map_or(x, |exact| exact.x);
            search.add_tangents(&x);
        }
        let x = best.take().filter(|best| program.cost(best) <= program.cost(&x)).unwrap_or(x);
        let proven = program.cost(&x) - bound <= MIP_GAP;
        if search.curves.is_empty() || proven || !tried.insert(closed) || is_spent(&tried) {
            return Ok(Found { x: Some(x), bound });
        }
        best = Some(x);
    }
}

/// As `solve`, by trying each way to close a side of every pair.
pub(super) fn enumerate(program: &Problem, pairs: &[Pair], stop: &Stop) -> Result<Found> {
    let mut best = Found { x: None, bound: f64::INFINITY };
    for choice in 0..1usize << pairs.len() {
        let mut closed = program.clone();
        for (k, pair) in pairs.iter().enumerate() {
            closed.columns[pair.columns[choice >> k & 1]] = Column::fixed(0.0);
        }
        if let Some(found) = Solver::sparse(closed).solve(stop)?.optimum()
            && program.cost(&found.x) < best.bound
        {
            best = Found { bound: program.cost(&found.x), x: Some(found.x) };
        }
    }
    Ok(best)
}

struct Search {
    linear: Problem,
    binary: Vec<usize>,
    switched: HashSet<usize>,
    /// Each column with curvature, its curvature, and the column that stands for its square term.
    curves: Vec<(usize, f64, usize)>,
}

impl Search {
    fn new(program: &Problem, binary: &[usize]) -> Self {
        let (mut linear, mut curves) = (program.clone(), Vec::new());
        for (j, column) in program.columns.iter().enumerate().filter(|(_, c)| c.curvature > 0.0) {
            linear.columns[j].curvature = 0.0;
            let square = Column { cost: 1.0, upper: f64::INFINITY, ..Column::default() };
            curves.push((j, column.curvature, linear.add(square)));
        }
        let mut search = Self { linear, binary: binary.into(), switched: HashSet::new(), curves };
        for share in [0.25, 0.5, 1.0] {
            let far = program.columns.iter().map(|column| share * (column.lower + column.upper));
            search.add_tangents(&far.collect::<Vec<_>>());
        }
        search
    }

    fn run(&self, effort: Effort) -> Result<Found> {
        if !self.binary.is_empty() {
            return integer::solve(&self.linear, &self.binary, effort);
        }
        let x = Solver::new(self.linear.clone()).solve(effort.stop)?.optimum().map(|best| best.x);
        Ok(Found { bound: x.as_ref().map_or(f64::INFINITY, |x| self.linear.cost(x)), x })
    }

    /// False if all these groups have their switches already.
    fn add_switches(&mut self, pairs: &[Pair], groups: impl Iterator<Item = usize>) -> bool {
        let new: HashSet<usize> = groups.filter(|&group| self.switched.insert(group)).collect();
        for pair in pairs.iter().filter(|pair| new.contains(&pair.group)) {
            self.binary.push(pair.add_switch(&mut self.linear));
        }
        !new.is_empty()
    }

    /// square >= curvature (at x - at^2 / 2)
    fn add_tangents(&mut self, at: &[f64]) {
        for &(j, curvature, square) in self.curves.iter().filter(|curve| at[curve.0] != 0.0) {
            let entries = vec![(j, -curvature * at[j]), (square, 1.0)];
            let lower = -curvature * at[j] * at[j] / 2.0;
            self.linear.rows.push(Row { entries, lower, upper: f64::INFINITY });
        }
    }
}
