//! Exclusive pairs in a program that falls into small parts without its linking rows.
//!
//! At the linking rows' prices each part is searched alone, which bounds the whole (Lagrangian
//! relaxation). Its choice of sides is then closed in the whole. If the prices stay as they were,
//! that meets the bound, where one search of everything would try every combination of the parts.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Mutex;

use rayon::prelude::*;

use super::exclusive::{self, Pair};
use super::integer::{self, Effort, Found};
use super::{Column, Problem, Row, Solution, Solver};
use crate::base::error::Result;
use crate::base::tolerance::{MIP_GAP, ROUNDING, TIE};
use crate::market::Partition;

/// Trying every choice of so few costs less than setting up a search.
const FEW_PAIRS: usize = 2;
const ROUNDS: usize = 4;
/// Among so few parts, their choices in different rounds are tried together.
const FEW_PARTS: usize = 6;
const MOST_REMEMBERED: usize = 20_000;
const PART_NODES: i32 = 500;

pub(crate) struct Decomposition {
    /// The rows from here on are the linking ones.
    linking: usize,
    parts: Vec<Part>,
    /// By part and prices. Coalitions meet the same prices again and again.
    remembered: Mutex<HashMap<(usize, Vec<u64>), Found>>,
}

#[derive(Default)]
struct Part {
    columns: Vec<usize>,
    rows: Vec<usize>,
    pairs: Vec<Pair>,
}

impl Decomposition {
    /// The parts are what `pairs` and the rows before `linking` join.
    pub fn new(program: &Problem, linking: usize, pairs: &[Pair]) -> Self {
        let (mut joined, rows) = (Partition::new(program.columns.len()), &program.rows[..linking]);
        pairs.iter().for_each(|pair| _ = joined.join(pair.columns[0], pair.columns[1]));
        for [a, b] in rows.iter().flat_map(|row| row.entries.array_windows()) {
            joined.join(a.0, b.0);
        }
        let ((part_of, _), mut parts) = (joined.numbered(), BTreeMap::<usize, Part>::new());
        for pair in pairs {
            parts.entry(part_of[pair.columns[0]]).or_default().pairs.push(*pair);
        }
        for (j, part) in part_of.iter().enumerate() {
            parts.entry(*part).and_modify(|part| part.columns.push(j));
        }
        for (i, (j, _)) in
            rows.iter().enumerate().filter_map(|(i, row)| Some((i, row.entries.first()?)))
        {
            parts.entry(part_of[*j]).and_modify(|part| part.rows.push(i));
        }
        Self { linking, parts: parts.into_values().collect(), remembered: Mutex::default() }
    }

    /// The best point without overlap. A search of the whole with no nodes is made only if need be.
    pub fn solve(&self, program: &Problem, effort: Effort) -> Result<Found> {
        let pairs: Vec<Pair> = self.parts.iter().flat_map(|part| part.pairs.clone()).collect();
        if pairs.len() <= FEW_PAIRS {
            return exclusive::enumerate(program, &pairs, effort.stop);
        }
        let (by_parts, groups) = self.by_parts(program, effort)?;
        let cost = by_parts.x.as_ref().map_or(f64::INFINITY, |x| program.cost(x));
        if is_proven(cost, by_parts.bound) || (effort.most_nodes == 0 && cost.is_finite()) {
            return Ok(by_parts);
        }
        let effort =
            Effort { most_nodes: effort.most_nodes.max(1), cutoff: cost - MIP_GAP, ..effort };
        let whole = exclusive::solve(program, &pairs, &groups, &[], effort)?;
        let x = whole.x.filter(|x| program.cost(x) < cost).or(by_parts.x);
        Ok(Found { x, bound: whole.bound.max(by_parts.bound) })
    }

    /// What it found, and the groups that overlapped on the way.
    fn by_parts(&self, program: &Problem, effort: Effort) -> Result<(Found, HashSet<usize>)> {
        let mut found = Found { x: None, bound: f64::NEG_INFINITY };
        let (mut solver, mut closed) = (Solver::sparse(program.clone()), Vec::new());
        let (mut troubled, mut groups) = (BTreeSet::new(), HashSet::new());
        let mut choices = BTreeMap::<usize, BTreeSet<Vec<usize>>>::new();
        for _ in 0..ROUNDS {
            let Some(Solution { x, mut duals }) = solver.solve(effort.stop)?.optimum() else {
                break;
            };
            let mut clean = true;
            for (k, part) in self.parts.iter().enumerate() {
                for pair in part.pairs.iter().filter(|pair| pair.overlap(&x).is_some()) {
                    (_, _, clean) = (troubled.insert(k), groups.insert(pair.group), false);
                }
            }
            duals[..self.linking].fill(0.0);
            let priced = program.reduced_costs(&Solution { x: vec![0.0; x.len()], duals });
            let search = |&k: &usize| self.search(k, program, &priced, &groups, effort);
            let searched = troubled.par_iter().map(search).collect::<Result<Vec<Found>>>()?;
            closed.drain(..).for_each(|j: usize| solver.set_column(j, program.columns[j]));
            let mut bound = program.cost(&x);
            for ((k, part), own) in troubled.iter().map(|&k| (k, &self.parts[k])).zip(searched) {
                let cost =
                    |&j: &usize| (priced[j] + program.columns[j].curvature * x[j] / 2.0) * x[j];
                bound += own.bound - part.columns.iter().map(cost).sum::<f64>();
                let pairs = part.pairs.iter().filter(|pair| groups.contains(&pair.group));
                let unused =
                    |pair| Some(part.columns[part.local_pair(pair).by_size(own.x.as_ref()?)[0]]);
                let choice = Vec::from_iter(pairs.filter_map(unused));
                closed.extend(&choice);
                choices.entry(k).or_default().insert(choice);
            }
            closed.iter().for_each(|&j| solver.set_column(j, Column::fixed(0.0)));
            found.bound = found.bound.max(bound);
            if clean && found.x.as_ref().is_none_or(|best| program.cost(&x) < program.cost(best)) {
                found.x = Some(x);
            }
            if found.x.as_ref().is_some_and(|best| is_proven(program.cost(best), found.bound)) {
                return Ok((found, groups));
            }
        }
        if let Some(best) = found.x.as_mut().filter(|_| choices.len() <= FEW_PARTS) {
            closed.into_iter().for_each(|j| solver.set_column(j, program.columns[j]));
            self.mix(best, &choices, &mut solver, effort)?;
        }
        Ok((found, groups))
    }

    /// Parts that all answer the same prices overshoot together. So each in turn tries its `choices` of closed
    /// columns, while the others keep to their sides in the `best` point.
    fn mix(
        &self,
        best: &mut Vec<f64>,
        choices: &BTreeMap<usize, BTreeSet<Vec<usize>>>,
        solver: &mut Solver,
        effort: Effort,
    ) -> Result<()> {
        let program = solver.program().clone();
        for (&k, choice) in choices.iter().flat_map(|(k, all)| all.iter().map(move |it| (k, it))) {
            if choice.iter().all(|&j| best[j] == 0.0) {
                continue;
            }
            let others =
                choices.keys().filter(|&&other| other != k).flat_map(|&it| &self.parts[it].pairs);
            let used = others.map(|pair| pair.by_size(best)).filter(|it| best[it[1]] != 0.0);
            let closed = Vec::from_iter(used.map(|it| it[0]).chain(choice.iter().copied()));
            closed.iter().for_each(|&j| solver.set_column(j, Column::fixed(0.0)));
            let found = solver.solve(effort.stop)?.optimum().map(|it| it.x);
            closed.into_iter().for_each(|j| solver.set_column(j, program.columns[j]));
            let mut pairs = self.parts.iter().flat_map(|part| &part.pairs);
            if let Some(x) = found.filter(|x| program.cost(x) < program.cost(best) - MIP_GAP)
                && pairs.all(|pair| pair.overlap(&x).is_none())
            {
                *best = x;
            }
        }
        Ok(())
    }

    /// One part alone at these costs, with switches on the pairs of `groups`.
    fn search(
        &self,
        index: usize,
        program: &Problem,
        costs: &[f64],
        groups: &HashSet<usize>,
        effort: Effort,
    ) -> Result<Found> {
        let part = &self.parts[index];
        // Rounded, so that the answer depends on the key alone.
        let column = |&j: &usize| Column {
            cost: (costs[j] / ROUNDING).round() * ROUNDING + 0.0,
            ..program.columns[j]
        };
        let row = |&i: &usize| {
            let entries = program.rows[i].entries.iter().map(|&(j, a)| (part.local(j), a));
            Row { entries: entries.collect(), ..program.rows[i] }
        };
        let mut own = Problem {
            columns: part.columns.iter().map(column).collect(),
            rows: part.rows.iter().map(row).collect(),
        };
        let pairs = part.pairs.iter().filter(|pair| groups.contains(&pair.group));
        let pairs: Vec<Pair> = pairs.map(|pair| part.local_pair(pair)).collect();
        let numbers =
            own.columns.iter().flat_map(|it| [it.cost, it.lower, it.upper]).map(f64::to_bits);
        let key = (index, numbers.chain(pairs.iter().map(|pair| pair.group as u64)).collect());
        let remembered = || self.remembered.lock().expect("never held across a panic");
        if let Some(found) = remembered().get(&key) {
            return Ok(found.clone());
        }
        let effort = Effort { most_nodes: PART_NODES, ..effort };
        let found = match own.columns.iter().any(|column| column.curvature > 0.0) {
            true => exclusive::solve(&own, &pairs, &HashSet::new(), &[], effort)?,
            false => {
                let switches: Vec<usize> =
                    pairs.iter().map(|pair| pair.add_switch(&mut own)).collect();
                integer::solve_counting(own, switches, effort)?
            }
        };
        if remembered().len() < MOST_REMEMBERED {
            remembered().insert(key, found.clone());
        }
        Ok(found)
    }
}

impl Part {
    fn local(&self, column: usize) -> usize {
        self.columns.partition_point(|&other| other < column)
    }

    fn local_pair(&self, pair: &Pair) -> Pair {
        Pair { columns: pair.columns.map(|j| self.local(j)), ..*pair }
    }
}

/// Whether a cost is the least there is, but for the tolerances of the searches behind its bound.
pub(crate) fn is_proven(cost: f64, bound: f64) -> bool {
    cost - bound <= 10.0 * MIP_GAP + TIE * cost.abs() && cost.is_finite()
}
