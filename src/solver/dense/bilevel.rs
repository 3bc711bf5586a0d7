//! A linear bilevel program, solved exactly and with no big-M.
//!
//! The leader fixes its columns anywhere that the program stays feasible. The follower then
//! minimises the cost of the others. The leader minimises its own cost minus the follower's.
//!
//! Branch and bound: the relaxation lets the leader move every column. If the follower can improve
//! on the relaxation's answer along some edge, then at any true response one of the bounds that
//! this edge runs into is tight. Each child holds one of those bounds tight.
//!
//! The best answer comes early, and nearly all the work is proving it. So a search may be given a
//! budget, after which the nodes that are still open bound how much better any answer could be.

use super::{DRIFT, Dense, DenseSimplex, LEAST_PIVOT, Verdict, vectorised};
use crate::base::error::{Error, Result};
use crate::base::tolerance::ROUNDING;
use crate::solver::{SolveError, Stop, bilevel};

/// One bound of one variable: twice the variable, plus one for the upper bound.
type Bound = usize;

pub(crate) struct Bilevel<'a> {
    dense: &'a Dense,
    /// The relaxation of each open node, the root first.
    nodes: Vec<DenseSimplex<'a>>,
    follower: DenseSimplex<'a>,
    /// The bounds that need not be tried: they cannot be tight, or that was searched already.
    ruled_out: Vec<bool>,
    trail: Vec<Bound>,
    /// The bounds of the edges that are being branched on, and each child's least cost and node.
    children: Vec<(Bound, f64, usize)>,
    edge: Vec<Bound>,
    best: f64,
    /// The least cost that a node which was left open might have.
    floor: f64,
    gap: f64,
    visited: usize,
    /// The relaxations that this search has solved, and the most that it may.
    solved: u64,
    pub budget: Option<u64>,
}

/// Why a search ended early.
enum Halt {
    Doubt,
    Stop(Error),
}

impl<'a> Bilevel<'a> {
    pub fn new(dense: &'a Dense, unreachable: &[bool]) -> Self {
        let size: f64 = dense.columns.iter().map(|c| c.cost.abs() * (c.upper - c.lower)).sum();
        Self {
            dense,
            nodes: vec![DenseSimplex::whole(dense)],
            follower: DenseSimplex::new(dense),
            ruled_out: unreachable.into(),
            trail: Vec::new(),
            children: Vec::new(),
            edge: Vec::new(),
            best: 0.0,
            gap: 10.0 * ROUNDING * size,
            floor: 0.0,
            visited: 0,
            solved: 0,
            budget: None,
        }
    }

    /// For each bound, whether no feasible point is at it.
    pub fn unreachable(dense: &Dense) -> Vec<bool> {
        let mut whole = DenseSimplex::whole(dense);
        let mut unreachable = vec![false; 2 * (dense.first_row() + dense.rows)];
        if whole.repair(f64::INFINITY) == Verdict::Optimal {
            let mut probe = whole.clone();
            for bound in dense.variables().flat_map(|variable| [2 * variable, 2 * variable + 1]) {
                probe.copy_from(&whole);
                unreachable[bound] = probe.tighten(bound, f64::INFINITY) == Verdict::Excluded;
            }
        }
        unreachable
    }

    /// The least cost that was found for the leader, and how far below it the true one may be.
    pub fn solve(&mut self, leads: &[bool], stop: &Stop) -> Result<[f64; 2]> {
        (self.best, self.floor, self.solved) = (f64::INFINITY, f64::INFINITY, 0);
        let searched = match self.solve_root(leads) {
            Verdict::Optimal => search(self, 0, 1, leads, stop),
            _ => Err(Halt::Doubt),
        };
        self.children.clear();
        self.unwind(0);
        match searched {
            Ok(()) => Ok([self.best, (self.best - self.floor).max(0.0)]),
            Err(Halt::Doubt) => {
                SolveError::Unproven.log("bilevel search");
                Ok([bilevel::solve(&[self.dense.program()], leads, stop)?, 0.0])
            }
            Err(Halt::Stop(error)) => Err(error),
        }
    }

    /// From cold by the dual method, or if that loses its digits, from the best dispatch by the primal.
    fn solve_root(&mut self, leads: &[bool]) -> Verdict {
        let (dense, root) = (self.dense, &mut self.nodes[0]);
        let set_costs = |root: &mut DenseSimplex| {
            for (j, column) in dense.columns.iter().enumerate() {
                root.goals[0].cost[j] = if leads[j] { column.cost } else { -column.cost };
            }
        };
        set_costs(root);
        root.restart();
        if root.repair(f64::INFINITY) == Verdict::Optimal {
            return Verdict::Optimal;
        }
        *root = DenseSimplex::whole(dense);
        if root.repair(f64::INFINITY) != Verdict::Optimal {
            return Verdict::Doubtful;
        }
        set_costs(root);
        root.reprice(0);
        root.improve()
    }

    #[inline(always)]
    fn leave_open(&mut self, node: usize) {
        self.floor = self.floor.min(self.nodes[node].objective(0) + self.gap);
    }

    /// HiGHS could search for hours. So with a budget, a doubtful node is only left open.
    #[inline(always)]
    fn doubt(&mut self, node: usize) -> Result<(), Halt> {
        self.budget.ok_or(Halt::Doubt)?;
        self.leave_open(node);
        Ok(())
    }

    /// An answer that always holds: if the leader keeps to the best dispatch, so does the follower.
    #[cold]
    fn cost_of_best_dispatch(&self, leads: &[bool]) -> Result<f64, Halt> {
        let mut best = DenseSimplex::whole(self.dense);
        if best.repair(f64::INFINITY) != Verdict::Optimal {
            return Err(Halt::Doubt);
        }
        let costs = self.dense.columns.iter().enumerate().map(|(j, it)| it.cost * best.x[j]);
        Ok(costs.zip(leads).map(|(cost, &leads)| if leads { cost } else { -cost }).sum())
    }

    #[inline(always)]
    fn rule_out(&mut self, bound: Bound) {
        if !std::mem::replace(&mut self.ruled_out[bound], true) {
            self.trail.push(bound);
        }
    }

    #[inline(always)]
    fn unwind(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|bound| self.ruled_out[bound] = false);
    }

    /// Lets the follower answer a node's point, which gives a true value. Of the edges that it
    /// takes, the one with the fewest bounds left to try joins `children`.
    #[inline(always)]
    fn respond(&mut self, node: usize, leads: &[bool]) -> Result<(), Halt> {
        let (dense, node, follower) = (self.dense, &self.nodes[node], &mut self.follower);
        follower.copy_from(node);
        let mut leader_cost = 0.0;
        for (j, column) in dense.columns.iter().enumerate() {
            let (lower, upper) =
                if leads[j] { (node.x[j], node.x[j]) } else { (column.lower, column.upper) };
            follower.rebound(j, lower, upper);
            follower.goals[0].cost[j] = if leads[j] { 0.0 } else { column.cost };
            leader_cost += if leads[j] { column.cost * node.x[j] } else { 0.0 };
        }
        (dense.first_row()..dense.first_row() + dense.rows)
            .for_each(|row| follower.rebound(row, dense.lower[row], dense.upper[row]));
        follower.reprice(0);
        let (start, mut found) = (self.children.len(), false);
        let verdict = follower.improve_watched(|follower, entering| {
            self.edge.clear();
            follower.bounds_ahead(entering, &mut self.edge);
            let cuts_off_node = !found
                || self.edge.iter().all(|&bound| node.room(bound) > DRIFT * dense.primal_slack);
            self.edge.retain(|&bound| {
                !self.ruled_out[bound] && node.lower[bound / 2] < node.upper[bound / 2]
            });
            if cuts_off_node && (!found || self.edge.len() < self.children.len() - start) {
                self.children.truncate(start);
                self.children.extend(self.edge.iter().map(|&bound| (bound, 0.0, 0)));
                found = true;
            }
        });
        if verdict != Verdict::Optimal {
            return Err(Halt::Doubt);
        }
        self.best = self.best.min(leader_cost - follower.objective(0));
        Ok(())
    }

    /// Solves the children from `start` on, into nodes from `free` on, and keeps those with hope.
    #[inline(always)]
    fn bound_children(
        &mut self,
        node: usize,
        start: usize,
        mut free: usize,
    ) -> Result<usize, Halt> {
        let mut next = start;
        while let Some(&(bound, ..)) = self.children.get(next) {
            if free == self.nodes.len() {
                self.nodes.push(self.follower.clone());
            }
            let (open, [child, ..]) = self.nodes.split_at_mut(free) else {
                unreachable!("one was just added")
            };
            child.copy_from(&open[node]);
            self.solved += 1;
            let mut verdict = child.tighten(bound, self.best - self.gap);
            if verdict == Verdict::Doubtful {
                child.restart();
                verdict = child.repair(self.best - self.gap);
            }
            match verdict {
                Verdict::Optimal => {
                    self.children[next] = (bound, child.objective(0), free);
                    (next, free) = (next + 1, free + 1);
                }
                Verdict::Excluded => {
                    self.children.swap_remove(next);
                    self.rule_out(bound);
                }
                Verdict::Doubtful => {
                    self.doubt(node)?;
                    self.children.swap_remove(next);
                }
            }
        }
        self.children[start..].sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        Ok(free)
    }
}

vectorised! {
    /// Searches below a solved node. Nodes from `free` on are not in use.
    fn search(tree: &mut Bilevel, node: usize, free: usize, leads: &[bool], stop: &Stop) -> Result<(), Halt> {
        tree.visited += 1;
        if tree.visited.is_multiple_of(64) {
            stop.check().map_err(Halt::Stop)?;
        }
        let (start, trail) = (tree.children.len(), tree.trail.len());
        if tree.budget.is_some_and(|most| tree.solved >= most) {
            tree.leave_open(node);
        } else if tree.respond(node, leads).is_err() {
            tree.doubt(node)?;
            if tree.best.is_infinite() {
                tree.best = tree.cost_of_best_dispatch(leads)?;
            }
        } else if tree.nodes[node].objective(0) < tree.best - tree.gap {
            let free = tree.bound_children(node, start, free)?;
            for index in start..tree.children.len() {
                let (bound, least, child) = tree.children[index];
                if least < tree.best - tree.gap {
                    search(tree, child, free, leads, stop)?;
                }
                tree.rule_out(bound);
            }
        }
        tree.children.truncate(start);
        tree.unwind(trail);
        Ok(())
    }
}

impl DenseSimplex<'_> {
    #[inline(always)]
    fn tighten(&mut self, bound: Bound, cutoff: f64) -> Verdict {
        let at = if bound % 2 == 1 { self.upper[bound / 2] } else { self.lower[bound / 2] };
        self.set_bounds(bound / 2, at, at);
        self.repair(cutoff)
    }

    /// How far a variable is from one of the program's own bounds.
    #[inline(always)]
    fn room(&self, bound: Bound) -> f64 {
        let variable = bound / 2;
        let value = variable
            .checked_sub(self.dense.first_row())
            .map_or(self.x[variable], |row| self.activity[row]);
        if bound % 2 == 1 {
            self.dense.upper[variable] - value
        } else {
            value - self.dense.lower[variable]
        }
    }

    /// The bounds that the edge of `entering` moves toward.
    #[inline(always)]
    fn bounds_ahead(&self, entering: usize, bounds: &mut Vec<Bound>) {
        let (sign, first_row) = (self.direction[entering], self.dense.first_row());
        let columns = self.basis.columns.iter().enumerate().map(|(p, &j)| (j, self.basis.rates[p]));
        let rows = (0..self.dense.rows)
            .map(|i| (first_row + i, self.row_rates[i] * self.basic[first_row + i]));
        for (variable, rate) in [(entering, 1.0)].into_iter().chain(columns).chain(rows) {
            if rate.abs() > LEAST_PIVOT {
                bounds.push(2 * variable + usize::from(sign * rate > 0.0));
            }
        }
    }
}
