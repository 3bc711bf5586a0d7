//! The bilevel search's relaxations by the dense simplex.

use super::{DRIFT, Dense, DenseSimplex, LEAST_PIVOT, Verdict, vectorised};
use crate::base::error::Result;
use crate::base::tolerance::ROUNDING;
use crate::solver::bilevel::{self, Bound, Budget, Halt, Relaxations, Search};
use crate::solver::{SolveError, Stop};

/// A room that counts as none, in the solvers' unit.
const LEAST_ROOM: f64 = 0.01;

/// One program, searched for any set of leading columns.
pub(crate) struct Bilevel<'a> {
    nodes: Nodes<'a>,
    search: Search,
    pub budget: Option<Budget>,
}

struct Nodes<'a> {
    dense: &'a Dense,
    leads: Vec<bool>,
    open: Vec<DenseSimplex<'a>>,
    follower: DenseSimplex<'a>,
    /// The bounds ahead on the follower's present edge.
    ahead: Vec<Bound>,
    gap: f64,
}

impl<'a> Bilevel<'a> {
    pub fn new(dense: &'a Dense, unreachable: &[bool]) -> Self {
        let size: f64 = dense.columns.iter().map(|c| c.cost.abs() * (c.upper - c.lower)).sum();
        let nodes = Nodes {
            dense,
            leads: Vec::new(),
            open: vec![DenseSimplex::whole(dense)],
            follower: DenseSimplex::new(dense),
            ahead: Vec::new(),
            gap: 10.0 * ROUNDING * size,
        };
        Self { nodes, search: Search::new(unreachable.into()), budget: None }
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

    /// That of the last search.
    pub fn work(&self) -> u64 {
        (8 + self.search.solved) * 40 * self.nodes.dense.step_work()
    }

    /// The least cost that was found for the leader, and how far below it the true one may be.
    pub fn solve(&mut self, leads: &[bool], stop: &Stop) -> Result<[f64; 2]> {
        leads.clone_into(&mut self.nodes.leads);
        let searched = match self.nodes.solve_root() {
            Verdict::Optimal => self.search.run(&mut self.nodes, self.budget, stop),
            _ => Err(Halt::Doubt),
        };
        searched.or_else(|halt| match halt {
            Halt::Doubt => {
                SolveError::Unproven.log("bilevel search");
                Ok([bilevel::solve(&[self.nodes.dense.program()], leads, stop)?, 0.0])
            }
            Halt::Error(error) => Err(error),
        })
    }
}

impl Nodes<'_> {
    /// From cold by the dual method, or if that loses its digits, from the best dispatch by the primal.
    fn solve_root(&mut self) -> Verdict {
        let (dense, leads, root) = (self.dense, &self.leads, &mut self.open[0]);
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
}

impl Relaxations for Nodes<'_> {
    #[inline(always)]
    fn cost(&self, node: usize) -> f64 {
        self.open[node].objective(0)
    }

    #[inline(always)]
    fn gap(&self, _best: f64) -> f64 {
        self.gap
    }

    /// If the leader keeps to the best dispatch, so does the follower.
    #[cold]
    fn fallback_cost(&self) -> Result<f64, Halt> {
        let mut best = DenseSimplex::whole(self.dense);
        if best.repair(f64::INFINITY) != Verdict::Optimal {
            return Err(Halt::Doubt);
        }
        let costs = self.dense.columns.iter().enumerate().map(|(j, it)| it.cost * best.x[j]);
        Ok(costs.zip(&self.leads).map(|(cost, &leads)| if leads { cost } else { -cost }).sum())
    }

    /// Of the edges that the follower takes, `edge` is the one whose bounds left to try are fewest and furthest.
    /// The further a bound, the more its child costs, and the sooner that is done with. A line's is more often
    /// infeasible than a column's, and counts half.
    #[inline(always)]
    fn respond(
        &mut self,
        node: usize,
        ruled_out: &[bool],
        edge: &mut Vec<Bound>,
    ) -> Result<f64, Halt> {
        let (dense, leads, ahead) = (self.dense, &self.leads, &mut self.ahead);
        let (node, follower) = (&self.open[node], &mut self.follower);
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
        let (mut found, mut least) = (false, f64::INFINITY);
        edge.clear();
        let verdict = follower.improve_watched(|follower, entering| {
            ahead.clear();
            follower.bounds_ahead(entering, ahead);
            let cuts_off_node =
                !found || ahead.iter().all(|&bound| node.room(bound) > DRIFT * dense.primal_slack);
            ahead.retain(|&bound| {
                !ruled_out[bound] && node.lower[bound / 2] < node.upper[bound / 2]
            });
            let nearness = |&bound: &Bound| {
                let weight = if bound / 2 < dense.first_row() { 1.0 } else { 0.5 };
                weight / (node.room(bound).max(0.0) + LEAST_ROOM)
            };
            let labour: f64 = ahead.iter().map(nearness).sum();
            if cuts_off_node && labour < least {
                std::mem::swap(edge, ahead);
                (found, least) = (true, labour);
            }
        });
        if verdict == Verdict::Optimal {
            Ok(leader_cost - follower.objective(0))
        } else {
            Err(Halt::Doubt)
        }
    }

    #[inline(always)]
    fn tighten(
        &mut self,
        node: usize,
        child: usize,
        bound: Bound,
        cutoff: f64,
    ) -> Result<Verdict, Halt> {
        if child == self.open.len() {
            self.open.push(self.follower.clone());
        }
        let (earlier, [child, ..]) = self.open.split_at_mut(child) else {
            unreachable!("one was just added")
        };
        child.copy_from(&earlier[node]);
        let mut verdict = child.tighten(bound, cutoff);
        if verdict == Verdict::Doubtful {
            child.restart();
            verdict = child.repair(cutoff);
        }
        Ok(verdict)
    }

    #[inline(always)]
    fn visit(
        &mut self,
        search: &mut Search,
        node: usize,
        free: usize,
        stop: &Stop,
    ) -> Result<(), Halt> {
        visit(search, self, node, free, stop)
    }
}

vectorised! {
    fn visit(search: &mut Search, nodes: &mut Nodes, node: usize, free: usize, stop: &Stop) -> Result<(), Halt> {
        search.visit(nodes, node, free, stop)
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
