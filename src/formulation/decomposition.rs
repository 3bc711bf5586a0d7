//! A day's linear program as single columns and stores, which only its linking rows tie together.

use std::collections::HashMap;

use super::model::{Constraint, Formulation, Kind};
use crate::solver::dantzig_wolfe::{Blocks, Member, Mover, Pool, Step};
use crate::solver::exclusive::Pair;
use crate::solver::sparse::Matrix;
use crate::solver::{Column, Problem, Row};

/// A store that keeps less over the day would cost the dynamic program its digits.
const LEAST_RETENTION: f64 = 0.01;

pub(crate) struct Decomposed {
    pub blocks: Blocks,
    /// The program's columns that are no store's, each with its pool.
    pub singles: Vec<(usize, usize)>,
    /// By chain, its columns in the order of their periods.
    pub stores: Vec<Vec<usize>>,
    pub by_column: Matrix,
}

impl Formulation {
    /// `program` is its own, with any further linking rows, and `members` share out its columns. A row that
    /// `becomes_bounds` is left out. None if a store is no chain, a store is in `pairs`, or a column cannot be zero.
    pub fn decompose<'a>(
        &self,
        (program, pairs): (&Problem, &[Pair]),
        members: impl Iterator<Item = &'a Vec<usize>>,
        becomes_bounds: impl Fn(&Row, &Matrix, &mut [Column]) -> bool,
    ) -> Option<Decomposed> {
        let paired = Vec::from_iter(pairs.iter().flat_map(|it| it.columns));
        let is_plain = self.variables.iter().all(|it| it.kind != Kind::CyclicEnergy)
            && paired.iter().all(|&j| self.variables[j].kind == Kind::Block)
            && program.columns.iter().all(|it| it.can_idle() && it.curvature == 0.0);
        is_plain.then_some(())?;
        let (mut columns, by_column) = (program.columns.clone(), Matrix::by_column(program));
        let mut blocks = Blocks { length: self.snapshots.len(), ..Blocks::default() };
        let mut linking = Vec::new();
        for (i, row) in program.rows.iter().enumerate() {
            let is_private =
                self.constraints.get(i).is_some_and(|it| it.family().is_within_a_store);
            let links = !is_private && !becomes_bounds(row, &by_column, &mut columns);
            linking.push(links.then_some(blocks.rows.len()));
            let reach =
                || 1.0 + row.entries.iter().map(|&(j, a)| a.abs() * columns[j].size()).sum::<f64>();
            blocks.origins.extend(links.then_some(i));
            blocks.rows.extend(links.then(|| (row.lower.max(-reach()), row.upper.min(reach()))));
        }
        let (mut nodes, mut pools, mut key) = (HashMap::new(), HashMap::new(), Vec::new());
        let node_of = Vec::from_iter((0..columns.len()).map(|j| {
            let entries = by_column.line(j).iter().filter_map(|&(i, a)| Some((linking[i]?, a)));
            key.clear();
            key.extend(entries.clone().map(|(i, a)| (i, a.to_bits())));
            nodes.get(&key).copied().unwrap_or_else(|| {
                nodes.insert(key.clone(), blocks.nodes.len());
                blocks.nodes.push(entries.collect());
                blocks.nodes.len() - 1
            })
        }));
        let pool_key =
            |j: usize| (node_of[j], columns[j].cost.to_bits(), paired.contains(&j).then_some(j));
        let (mut all_singles, mut stores) = (Vec::new(), Vec::new());
        for own in members {
            let (mut stored, singles): (Vec<usize>, Vec<usize>) = own.iter().partition(|&&j| {
                matches!(self.variables[j].kind, Kind::StoragePower | Kind::StoredEnergy)
            });
            let singles = singles.into_iter().map(|j| {
                let Column { cost, lower, upper, .. } = columns[j];
                let pool = *pools.entry(pool_key(j)).or_insert_with(|| {
                    blocks.pools.push(Pool { node: node_of[j], cost });
                    blocks.pools.len() - 1
                });
                all_singles.push((j, pool));
                (pool, lower, upper)
            });
            let (singles, first) = (singles.collect(), blocks.chains());
            stored.sort_by_key(|&j| (self.variables[j].bid, self.variables[j].snapshot));
            for store in stored.chunk_by(|&a, &b| self.variables[a].bid == self.variables[b].bid) {
                let steps = chain((self, program), store, &by_column, &node_of, &blocks.nodes)?;
                blocks.steps.extend(steps);
                stores.push(store.to_vec());
            }
            blocks.members.push(Member { singles, chains: first..blocks.chains() });
        }
        blocks.pairs = pairs.iter().map(|it| it.columns.map(|j| pools[&pool_key(j)])).collect();
        Some(Decomposed { blocks, singles: all_singles, stores, by_column })
    }
}

/// One store's variables, by period, as a chain. Its level is the energy over what the day has retained
/// so far, so that it is carried without loss.
fn chain(
    (model, program): (&Formulation, &Problem),
    store: &[usize],
    by_column: &Matrix,
    node_of: &[usize],
    nodes: &[Vec<(usize, f64)>],
) -> Option<Vec<Step>> {
    let (mut retained, mut steps) = (1.0, Vec::new());
    let in_levels = |j: usize| {
        by_column
            .line(j)
            .iter()
            .filter(|it| model.constraints.get(it.0) == Some(&Constraint::StorageLevel))
            .map(|it| it.1)
    };
    for period in
        store.chunk_by(|&a, &b| model.variables[a].snapshot == model.variables[b].snapshot)
    {
        let (mut step, mut node, mut carried) = (Step::default(), None, 1.0);
        for (j, column) in period.iter().map(|&j| (j, &program.columns[j])) {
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
