//! One period beside the stores' injections. From their lower bounds the pools rise in merit order, each as
//! far as the limits let it. That need not be best, but it is checked to be feasible.

use super::Fleet;
use crate::base::tolerance::FEASIBILITY;

impl Fleet<'_> {
    /// Its cost, which is infinite if it misses the balance or a limit.
    pub(super) fn dispatch(&mut self, t: usize) -> f64 {
        let (layout, flows) = (self.layout, &mut self.flows);
        let (period, closed) = (&layout.periods[t], self.as_one.best.closed[t]);
        let open = || period.pools.clone().filter(|&pool| Some(pool) != closed);
        let (mut cost, mut short) = (0.0, 0.0);
        for pool in open() {
            self.injections[layout.pools[pool].node] += self.pools[pool][0];
            cost += self.pools[pool][0] * layout.pools[pool].cost;
        }
        period.rows.iter().for_each(|&row| flows[row] = 0.0);
        for &node in &period.nodes {
            short -= self.injections[node];
            layout.nodes[node].iter().for_each(|&(row, a)| flows[row] += a * self.injections[node]);
        }
        for pool in open() {
            let mut rise = short.min(self.pools[pool][1] - self.pools[pool][0]);
            if rise > 0.0 {
                let entries = &layout.nodes[layout.pools[pool].node];
                for &(row, a) in entries {
                    let room =
                        if a > 0.0 { layout.rows[row].1 } else { layout.rows[row].0 } - flows[row];
                    if rise * a * a > room * a {
                        rise = (room / a).max(0.0);
                    }
                }
                entries.iter().for_each(|&(row, a)| flows[row] += a * rise);
                (short, cost) = (short - rise, cost + rise * layout.pools[pool].cost);
            }
        }
        let holds = |&row: &usize| {
            let (lower, upper) = layout.rows[row];
            (lower - FEASIBILITY..=upper + FEASIBILITY).contains(&flows[row])
        };
        if short.abs() <= FEASIBILITY && period.rows.iter().all(holds) {
            cost
        } else {
            f64::INFINITY
        }
    }
}
