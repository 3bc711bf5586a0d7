//! One period in which hundreds of limits bind. Finding them batch by batch would solve an ever larger
//! dense program many times, so the barrier method finds them all at once, and its answer is polished.

use std::collections::BTreeMap;

use super::optimiser::Optimiser;
use crate::base::error::Result;
use crate::base::tolerance::ROUGH;
use crate::formulation::{AngleForm, ImplicitForm, Limit};
use crate::grid::Monitored;
use crate::solver::{Outcome, Solution, approach, attempt, optional, rough};

/// Each monitored flow's bounds, in the solvers' unit.
type Bounds = BTreeMap<Monitored, [f64; 2]>;

impl Optimiser<'_> {
    /// None if it gave no verdict. The limits that it found have joined in any case.
    pub(super) fn solve_crowded(&mut self) -> Result<Option<Outcome>> {
        let (model, mut bounds) = (self.model, self.monitored_flows());
        let (snapshot, islands) = (&model.snapshots[0], model.constraints.len());
        let (Solution { x, duals: rough_duals }, flows) = loop {
            let flows = Vec::from_iter(bounds.iter().map(|(&flow, &bounds)| (flow, bounds)));
            let parts = (&self.program().columns[..], &self.program().rows[..islands]);
            let form = ImplicitForm::new(snapshot, parts, &flows);
            let near = attempt("barrier", form.and_then(|it| approach(it, self.stop)));
            self.stop.check()?;
            let Some(near) = near else { return self.prove_infeasible(&bounds) };
            let mut worst = Vec::from_iter(model.loadings(&near.x).filter(|it| it.is_near()));
            worst.retain(|it| !bounds.contains_key(&it.limit.flow));
            if worst.iter().all(|it| it.excess <= ROUGH) {
                break (near, flows);
            }
            bounds
                .extend(worst.iter().map(|it| (it.limit.flow, self.scaled_bounds(it.limit.flow))));
        };
        self.solver.go_cold();
        let (activities, mut held) = (&x[model.variables.len() + islands..], BTreeMap::new());
        for ((&(flow, [lower, upper]), activity), &dual) in
            flows.iter().zip(activities).zip(&rough_duals[islands..])
        {
            if dual.abs() > if dual < 0.0 { upper - activity } else { activity - lower } {
                held.insert(Limit { snapshot: 0, flow, upper: dual < 0.0 }, dual);
            }
        }
        self.add_lazy_constraints(held.keys().copied());
        let mut duals = rough_duals[..islands].to_vec();
        duals.resize(self.program().rows.len(), 0.0);
        for lazy in &self.lazy_rows[0] {
            duals[lazy.row] = held.get(&lazy.limit).copied().unwrap_or(0.0);
            duals[snapshot.island_of(lazy.limit.flow.branch)] += lazy.multiple * duals[lazy.row];
        }
        let near = Solution { x: x[..model.variables.len()].into(), duals };
        Ok(attempt("polish", self.solver.polish(&near, self.stop)).map(Outcome::Optimal))
    }

    fn scaled_bounds(&self, flow: Monitored) -> [f64; 2] {
        self.model.snapshots[0].region.bounds(flow).map(|bound| bound / self.model.scale.power)
    }

    /// Every limited branch, and the outages that have joined. Among tied optima, a priced limit is held tight.
    fn monitored_flows(&self) -> Bounds {
        let intact = self.model.limited_branches(0).map(Monitored::intact);
        let flows = intact.chain(self.limits().map(|limit| limit.flow));
        let mut all = Bounds::from_iter(flows.map(|flow| (flow, self.scaled_bounds(flow))));
        for lazy in &self.lazy_rows[0] {
            let (row, Limit { flow, upper, .. }) = (&self.program().rows[lazy.row], lazy.limit);
            if row.lower == row.upper {
                all.insert(flow, [self.scaled_bounds(flow)[usize::from(upper)]; 2]);
            }
        }
        all
    }

    /// Our barrier method only diverges on an infeasible program, where Clarabel proves it so.
    fn prove_infeasible(&self, bounds: &Bounds) -> Result<Option<Outcome>> {
        let snapshot = &self.model.snapshots[0];
        let mut form = AngleForm::new(snapshot, self.program().columns.clone());
        bounds
            .keys()
            .filter(|it| it.outage.is_some())
            .for_each(|&flow| form.monitor(snapshot, flow));
        let outcome = optional("the angle form", rough(&form.program, self.stop))?;
        Ok(outcome.filter(|it| matches!(it, Outcome::Infeasible)))
    }
}
