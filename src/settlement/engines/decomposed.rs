//! W(S) by Dantzig-Wolfe decomposition, with the prices of S. It applies to a linear program whose only
//! private rows are those of stores that start at a given level, and whose other rows are few.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::general::General;
use crate::base::error::Result;
use crate::formulation::{Constraint, Kind};
use crate::game::{Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;
use crate::settlement::surpluses::BACKSTOP;
use crate::solver::dantzig_wolfe::{Blocks, DantzigWolfe, Member, Mover, Pool, Step};
use crate::solver::sparse::Matrix;
use crate::solver::{Column, Row, attempt};

/// Its basis is dense, so a step's work is the square of these rows.
const MOST_LINKING_ROWS: usize = 200;
/// A store that keeps less over the day would cost the dynamic program its digits.
const LEAST_RETENTION: f64 = 0.01;

/// The members are the players, and then what belongs to nobody. None if it does not apply.
pub(super) fn blocks(problem: &CoalitionProblem) -> Option<Blocks> {
    let (model, is_cyclic) =
        (&problem.model, problem.model.variables.iter().any(|it| it.kind == Kind::CyclicEnergy));
    if is_cyclic || !problem.pairs.is_empty() || !problem.obliged.is_empty() {
        return None;
    }
    let (mut columns, by_column) =
        (model.program.columns.clone(), Matrix::by_column(&model.program));
    let (mut blocks, mut linking) =
        (Blocks { length: model.snapshots.len(), ..Blocks::default() }, Vec::new());
    for (i, (row, key)) in model.program.rows.iter().zip(&model.constraints).enumerate() {
        let is_private = key.family().is_within_a_store;
        let links = !is_private && !becomes_bounds(problem, row, &by_column, &mut columns);
        linking.push(links.then_some(blocks.rows.len()));
        let reach =
            || 1.0 + row.entries.iter().map(|&(j, a)| a.abs() * columns[j].size()).sum::<f64>();
        blocks.origins.extend(links.then_some(i));
        blocks.rows.extend(links.then(|| (row.lower.max(-reach()), row.upper.min(reach()))));
    }
    (blocks.rows.len() <= MOST_LINKING_ROWS).then_some(())?;
    let (mut nodes, mut pools) = (HashMap::new(), HashMap::new());
    let node_of = Vec::from_iter((0..columns.len()).map(|j| {
        let entries = by_column.line(j).iter().filter_map(|&(i, a)| Some((linking[i]?, a)));
        *nodes.entry(Vec::from_iter(entries.clone().map(|(i, a)| (i, a.to_bits())))).or_insert_with(
            || {
                blocks.nodes.push(entries.collect());
                blocks.nodes.len() - 1
            },
        )
    }));
    let unowned = Vec::from_iter((0..columns.len()).filter(|&j| problem.players[j].is_none()));
    for own in problem.columns.iter().chain([&unowned]) {
        let (mut stored, singles): (Vec<usize>, Vec<usize>) = own.iter().partition(|&&j| {
            matches!(model.variables[j].kind, Kind::StoragePower | Kind::StoredEnergy)
        });
        let singles = singles.into_iter().map(|j| {
            let Column { cost, lower, upper, .. } = columns[j];
            let pool = *pools.entry((node_of[j], cost.to_bits())).or_insert_with(|| {
                blocks.pools.push(Pool { node: node_of[j], cost });
                blocks.pools.len() - 1
            });
            (pool, lower, upper)
        });
        let (singles, first) = (singles.collect(), blocks.chains());
        stored.sort_by_key(|&j| (model.variables[j].bid, model.variables[j].snapshot));
        for store in stored.chunk_by(|&a, &b| model.variables[a].bid == model.variables[b].bid) {
            let steps = chain(problem, store, &by_column, &node_of, &blocks.nodes)?;
            blocks.steps.extend(steps);
        }
        blocks.members.push(Member { singles, chains: first..blocks.chains() });
    }
    Some(blocks)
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
                && columns[sell].cost >= columns[buy].cost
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

/// One store's variables, by period, as a chain. Its level is the energy over what the day has retained
/// so far, so that it is carried without loss.
fn chain(
    problem: &CoalitionProblem,
    store: &[usize],
    by_column: &Matrix,
    node_of: &[usize],
    nodes: &[Vec<(usize, f64)>],
) -> Option<Vec<Step>> {
    let (model, mut retained, mut steps) = (&problem.model, 1.0, Vec::new());
    let in_levels = |j: usize| {
        by_column
            .line(j)
            .iter()
            .filter(|it| model.constraints[it.0] == Constraint::StorageLevel)
            .map(|it| it.1)
    };
    for period in
        store.chunk_by(|&a, &b| model.variables[a].snapshot == model.variables[b].snapshot)
    {
        let (mut step, mut node, mut carried) = (Step::default(), None, 1.0);
        for (j, column) in period.iter().map(|&j| (j, &model.program.columns[j])) {
            if model.variables[j].kind == Kind::StoredEnergy {
                nodes[node_of[j]].is_empty().then_some(())?;
                (step.lower, step.upper) =
                    (step.lower + column.lower / retained, step.upper + column.upper / retained);
                // A firm part that is worth less than nothing is never used.
                if column.cost != 0.0 {
                    (column.cost < 0.0).then_some(())?;
                    (step.valued, step.cost) = (column.upper / retained, column.cost * retained);
                }
                carried = in_levels(j).find(|&a| a < 0.0).map_or(1.0, f64::abs);
            } else {
                let rate = retained / in_levels(j).next()?;
                let mover = if column.upper > 0.0 { &mut step.down } else { &mut step.up };
                (mover.length == 0.0 && *node.get_or_insert(node_of[j]) == node_of[j])
                    .then_some(())?;
                *mover = Mover { length: column.size() / rate, rate, cost: column.cost };
            }
        }
        // Its pair is either relaxed to just this, or cannot matter.
        steps.push(Step {
            node: node.unwrap_or(0),
            is_shared: step.down.length > 0.0 && step.up.length > 0.0,
            ..step
        });
        retained *= carried;
    }
    (retained >= LEAST_RETENTION).then_some(steps)
}

#[derive(Clone)]
pub(super) struct Welfare<'a> {
    general: &'a General,
    solver: DantzigWolfe<'a>,
    /// Nobody, with the grand coalition's prices and schedules to start from. The first solve finds them.
    start: Arc<OnceLock<DantzigWolfe<'a>>>,
    members: Vec<bool>,
    is_fresh: bool,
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
        }
    }
}

impl Walk for Welfare<'_> {
    fn reset(&mut self) {
        self.members.fill(false);
        self.is_fresh = true;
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
                start
            });
            self.solver.clone_from(start);
        }
        self.members
            .iter()
            .enumerate()
            .for_each(|(player, &member)| self.solver.set(player, member));
        let cost = attempt("decomposition", self.solver.solve(stop));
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
        -self.solver.least_cost_of(player) * self.general.problem.money
    }
}
