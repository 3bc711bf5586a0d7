//! A linear bilevel program, solved exactly and with no big-M.
//!
//! The leader fixes its columns anywhere that the program stays feasible. The follower then
//! minimises the cost of the others. The leader minimises its own cost minus the follower's.
//!
//! Branch and bound: the relaxation lets the leader move every column. If the follower can improve
//! on the relaxation's answer along some edge, then at any true response one of the bounds that
//! this edge runs into is tight. Each child holds one of those bounds tight.
//!
//! A short dive, with the most hopeful child first, finds the best answer. Nearly all the work is proving it,
//! and there that child comes last: it has the largest subtree, from which its siblings' bounds are then
//! ruled out. A search may be given a budget, and the nodes that it leaves open bound what it may have missed.

mod highs;

pub(crate) use highs::solve;

use serde::{Deserialize, Serialize};

use super::Stop;
use super::dense::Verdict;
use crate::base::error::Error;

/// One bound of one variable: twice the variable, plus one for the upper bound. Rows follow columns.
pub(super) type Bound = usize;

/// The dive for a good answer may solve the square of the bounds over this many relaxations.
const DIVE: usize = 256;

/// When a search may leave nodes open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Budget {
    /// After so many relaxations.
    Steps(u64),
    /// Where a node can gain no more than `a_step` for each relaxation so far. So an easy search is complete,
    /// and a hard one goes on while its gap is worth the work. That is meant to leave a `mean` gap at most.
    Gap { mean: f64, a_step: f64 },
}

impl Budget {
    /// For a program in which a unit of cost is `worth` so much.
    pub fn in_units_of(self, worth: f64) -> Self {
        match self {
            Self::Gap { mean, a_step } => Self::Gap { mean: mean / worth, a_step: a_step / worth },
            steps @ Self::Steps(_) => steps,
        }
    }
}

/// Why a search ended early.
pub(super) enum Halt {
    /// A solver could not vouch for its answer.
    Doubt,
    Error(Error),
}

/// A solver that holds the relaxations of the open nodes, numbered from the root's 0.
pub(super) trait Relaxations: Sized {
    /// The leader's least cost in a node's relaxation.
    fn cost(&self, node: usize) -> f64;

    /// By how much an answer must be better than `best` to count.
    fn gap(&self, best: f64) -> f64;

    /// The leader's true cost once the follower has answered a node's point. `edge` becomes the bounds
    /// that one of its improving moves runs toward, but for those that are `ruled_out` or already held.
    fn respond(
        &mut self,
        node: usize,
        ruled_out: &[bool],
        edge: &mut Vec<Bound>,
    ) -> Result<f64, Halt>;

    /// Solves the relaxation of `node` with one more bound held tight, as the node `child`.
    fn tighten(
        &mut self,
        node: usize,
        child: usize,
        bound: Bound,
        cutoff: f64,
    ) -> Result<Verdict, Halt>;

    /// A true cost that needs no search, for when the first response is in doubt.
    fn fallback_cost(&self) -> Result<f64, Halt> {
        Err(Halt::Doubt)
    }

    /// Calls `Search::visit`. A solver can so have the search compiled for its own instruction sets.
    fn visit(
        &mut self,
        search: &mut Search,
        node: usize,
        free: usize,
        stop: &Stop,
    ) -> Result<(), Halt> {
        search.visit(self, node, free, stop)
    }
}

#[derive(Default)]
pub(super) struct Search {
    /// The bounds that need not be tried: they cannot be tight, or that was searched already.
    ruled_out: Vec<bool>,
    trail: Vec<Bound>,
    /// The bounds of the edges that are being branched on, and each child's least cost and node.
    children: Vec<(Bound, f64, usize)>,
    edge: Vec<Bound>,
    best: f64,
    /// The least cost that a node which was left open might have.
    floor: f64,
    visited: usize,
    /// The relaxations that this search has solved.
    pub solved: u64,
    budget: Option<Budget>,
    /// During the dive, the relaxations that it may solve.
    dive: Option<u64>,
}

impl Search {
    /// By bound, `unreachable` is whether no feasible point is at it.
    pub fn new(unreachable: Vec<bool>) -> Self {
        Self { ruled_out: unreachable, ..Self::default() }
    }

    /// From a solved root: the least cost that was found for the leader, and how far below it the true
    /// one may be.
    pub fn run(
        &mut self,
        nodes: &mut impl Relaxations,
        budget: Option<Budget>,
        stop: &Stop,
    ) -> Result<[f64; 2], Halt> {
        (self.best, self.solved, self.budget) = (f64::INFINITY, 0, budget);
        let is_all = matches!(budget, Some(Budget::Steps(_)));
        self.dive = Some(match budget {
            Some(Budget::Steps(steps)) => steps,
            _ => (self.ruled_out.len().pow(2) / DIVE).max(DIVE / 16) as u64,
        });
        self.search_from_the_root(nodes, stop)?;
        if self.dive.take().is_some_and(|steps| self.solved >= steps) && !is_all {
            self.search_from_the_root(nodes, stop)?;
        }
        let gap = Some(self.best - self.floor).filter(|&gap| gap > nodes.gap(self.best) / 2.0);
        Ok([self.best, gap.unwrap_or(0.0)])
    }

    fn search_from_the_root(
        &mut self,
        nodes: &mut impl Relaxations,
        stop: &Stop,
    ) -> Result<(), Halt> {
        self.floor = f64::INFINITY;
        let searched = nodes.visit(self, 0, 1, stop);
        self.children.clear();
        self.unwind(0);
        searched
    }

    /// Searches below a solved node. Nodes from `free` on are not in use.
    #[inline(always)]
    pub fn visit(
        &mut self,
        nodes: &mut impl Relaxations,
        node: usize,
        free: usize,
        stop: &Stop,
    ) -> Result<(), Halt> {
        self.visited += 1;
        if self.visited.is_multiple_of(64) {
            stop.check().map_err(Halt::Error)?;
        }
        if self.dive.is_some_and(|steps| self.solved >= steps) {
            self.leave_open(nodes, node);
            return Ok(());
        }
        match nodes.respond(node, &self.ruled_out, &mut self.edge) {
            Ok(cost) => self.best = self.best.min(cost),
            Err(Halt::Doubt) => {
                self.doubt(nodes, node)?;
                if self.best.is_infinite() {
                    self.best = nodes.fallback_cost()?;
                }
                return Ok(());
            }
            Err(error) => return Err(error),
        }
        if self.has_hope(nodes, nodes.cost(node)) {
            let (start, trail) = (self.children.len(), self.trail.len());
            let free = self.solve_children(nodes, node, free)?;
            for index in start..self.children.len() {
                let (bound, least, child) = self.children[index];
                if self.has_hope(nodes, least) {
                    nodes.visit(self, child, free, stop)?;
                }
                self.rule_out(bound);
            }
            self.children.truncate(start);
            self.unwind(trail);
        }
        Ok(())
    }

    /// Solves a child for each bound of the edge, into nodes from `free` on, and keeps those with hope.
    /// Returns the first node that is then free.
    #[inline(always)]
    fn solve_children(
        &mut self,
        nodes: &mut impl Relaxations,
        node: usize,
        mut free: usize,
    ) -> Result<usize, Halt> {
        let (start, mut next) = (self.children.len(), self.children.len());
        self.children.extend(self.edge.iter().map(|&bound| (bound, 0.0, 0)));
        while let Some(&(bound, ..)) = self.children.get(next) {
            self.solved += 1;
            let cutoff = self.cutoff(nodes);
            match nodes.tighten(node, free, bound, cutoff)? {
                Verdict::Optimal => {
                    self.children[next] = (bound, nodes.cost(free), free);
                    (next, free) = (next + 1, free + 1);
                }
                Verdict::Excluded => {
                    self.floor = self.floor.min(cutoff + nodes.gap(self.best));
                    self.children.swap_remove(next);
                    self.rule_out(bound);
                }
                Verdict::Doubtful => {
                    self.doubt(nodes, node)?;
                    self.children.swap_remove(next);
                }
            }
        }
        self.children[start..].sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        if self.dive.is_none() {
            self.children[start..].reverse();
        }
        Ok(free)
    }

    #[inline(always)]
    fn cutoff(&self, nodes: &impl Relaxations) -> f64 {
        let allowed = match self.budget {
            Some(Budget::Gap { a_step, .. }) => a_step * self.solved as f64,
            _ => 0.0,
        };
        self.best - allowed - nodes.gap(self.best)
    }

    /// Whether a node of this least cost is worth searching. If not, it is left open.
    #[inline(always)]
    fn has_hope(&mut self, nodes: &impl Relaxations, least: f64) -> bool {
        let has_hope = least < self.cutoff(nodes);
        if !has_hope {
            self.floor = self.floor.min(least + nodes.gap(self.best));
        }
        has_hope
    }

    #[inline(always)]
    fn leave_open(&mut self, nodes: &impl Relaxations, node: usize) {
        self.floor = self.floor.min(nodes.cost(node) + nodes.gap(self.best));
    }

    /// HiGHS could search for hours. So with a budget, a doubtful node is only left open.
    #[inline(always)]
    fn doubt(&mut self, nodes: &impl Relaxations, node: usize) -> Result<(), Halt> {
        self.budget.ok_or(Halt::Doubt)?;
        self.leave_open(nodes, node);
        Ok(())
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
}
