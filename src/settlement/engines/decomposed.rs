//! W(S) by Dantzig-Wolfe decomposition, with the prices of S. It applies to a linear program whose only
//! private rows are those of stores that start at a given level, and whose other rows are few.

use std::sync::{Arc, OnceLock};

use super::general::General;
use crate::base::error::Result;
use crate::game::{Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::dantzig_wolfe::{Blocks, DantzigWolfe};
use crate::solver::sparse::Matrix;
use crate::solver::{Column, Row, attempt};

/// The members are the players, and then what belongs to nobody.
pub(super) fn blocks(problem: &CoalitionProblem) -> Option<Blocks> {
    let unowned =
        Vec::from_iter((0..problem.players.len()).filter(|&j| problem.players[j].is_none()));
    let decomposed = problem.model.decompose(
        (problem.program(), &problem.pairs),
        problem.columns.iter().chain([&unowned]),
        |row, by_column, columns| becomes_bounds(problem, row, by_column, columns),
    );
    Some(decomposed?.blocks)
}

/// Those that the decomposition takes.
pub(super) fn decomposable(problem: &CoalitionProblem) -> Option<Blocks> {
    let blocks = problem.pairs.is_empty().then(|| blocks(problem))?;
    blocks.filter(|it| it.rows.len() <= DantzigWolfe::MOST_LINKING_ROWS)
}

/// A row of only the backstop's one sell and one buy, which it never uses together, bounds each of them.
fn becomes_bounds(
    problem: &CoalitionProblem,
    row: &Row,
    by_column: &Matrix,
    columns: &mut [Column],
) -> bool {
    let is_backstop = |&(j, _): &(usize, f64)| {
        problem.players[j].is_some_and(|it| problem.owners[it] == BACKSTOP)
    };
    let is_one_meter = match row.entries[..] {
        [(sell, _), (buy, _)] => {
            by_column.line(sell) == by_column.line(buy)
                && (columns[sell].lower, columns[buy].upper) == (0.0, 0.0)
                && (columns[sell].cost >= columns[buy].cost
                    || problem.pairs.iter().any(|it| it.columns == [sell, buy]))
        }
        _ => row.entries.len() == 1,
    };
    let applies = is_one_meter && row.entries.iter().all(is_backstop);
    for &(j, a) in row.entries.iter().filter(|_| applies) {
        let ends = [row.lower / a, row.upper / a];
        columns[j].lower = columns[j].lower.max(ends[0].min(ends[1]));
        columns[j].upper = columns[j].upper.min(ends[0].max(ends[1]));
    }
    applies
}

#[derive(Clone)]
pub(super) struct Welfare<'a> {
    general: &'a General,
    solver: DantzigWolfe<'a>,
    /// Nobody, with the grand coalition's prices and schedules to start from. The first solve finds them.
    start: Arc<OnceLock<DantzigWolfe<'a>>>,
    members: Vec<bool>,
    is_fresh: bool,
    work: u64,
}

impl<'a> Welfare<'a> {
    pub fn new(general: &'a General, blocks: &'a Blocks) -> Self {
        let members = vec![false; general.problem.owners.len()];
        Self {
            general,
            solver: DantzigWolfe::new(blocks),
            start: Arc::default(),
            members,
            is_fresh: true,
            work: 0,
        }
    }
}

impl Walk for Welfare<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        (self.is_fresh, self.work) = (true, 0);
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn set(&mut self, player: usize, member: bool) {
        self.members[player] = member;
    }

    fn value(&mut self, stop: &Stop) -> Result<f64> {
        if std::mem::take(&mut self.is_fresh) {
            let start = self.start.get_or_init(|| {
                let mut start = self.solver.clone();
                (0..=self.members.len()).for_each(|member| start.set(member, true));
                // A failure only leaves a worse start.
                _ = start.solve(stop);
                start.take_work();
                start
            });
            self.solver.clone_from(start);
        }
        self.members
            .iter()
            .enumerate()
            .for_each(|(player, &member)| self.solver.set(player, member));
        let cost = attempt("decomposition", self.solver.solve(stop));
        self.work += cost.map_or_else(|| self.general.work(), |_| 0) + self.solver.take_work();
        stop.check()?;
        // It converges slowly where a few large stores set the prices of the whole day.
        let directly = || {
            let (cost, duals) = self.general.priced_cost(&self.members, stop)?;
            self.solver.adopt(&duals);
            Ok(cost)
        };
        cost.map_or_else(directly, Ok).map(|cost: f64| -cost * self.general.problem.money)
    }

    fn gain_at_prices(&mut self, player: usize) -> f64 {
        let cost = self.solver.least_cost_of(player);
        self.work += self.solver.take_work();
        -cost * self.general.problem.money
    }
}
