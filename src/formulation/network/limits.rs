//! lower <= circulating flow + the sum over the buses of PTDF x injection <= upper, on each branch.
//! With another branch out, the same holds of its flow + LODF x the lost branch's.
//!
//! These rows are lazy: they are dense, and few ever bind. So this family says which of them a point
//! violates, and which can bind at all.

use std::collections::BTreeMap;

use super::snapshot::Snapshot;
use crate::base::error::Result;
use crate::formulation::model::{Constraint, Formulation};
use crate::grid::{self, Monitored};
use crate::solver::{Column, Row, Stop, TIGHT, slack};

/// A flow is near a limit if it would reach it on growing by this share.
const NEAR: f64 = 0.25;

/// One side of a flow's limits, in one snapshot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Limit {
    pub snapshot: usize,
    pub flow: Monitored,
    pub upper: bool,
}

/// How a point stands to a limit, in the solvers' unit.
#[derive(Clone, Copy)]
pub(crate) struct Loading {
    pub limit: Limit,
    /// Negative within the limit.
    pub excess: f64,
    flow: f64,
}

impl Loading {
    pub fn is_near(&self) -> bool {
        -self.excess <= NEAR * self.flow.abs()
    }

    /// The excess as a share of the flow.
    pub fn severity(&self) -> f64 {
        self.excess / self.flow.abs().max(self.excess)
    }
}

impl Formulation {
    /// Both sides of every branch in every snapshot: in the whole network, and after its worst outages.
    pub fn loadings<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = Loading> + 'a {
        let (unit, tight) = (self.scale.power, TIGHT * slack(x) * self.scale.power);
        self.snapshots.iter().enumerate().flat_map(move |(snapshot, it)| {
            let flows = it.flows(x);
            let worst = it.power_flow.worst_flows(&it.region, &flows, tight);
            let intact = (0..it.region.branches.len()).map(Monitored::intact).zip(flows);
            intact.chain(worst).flat_map(move |(monitored, flow)| {
                let [lower, upper] = it.region.bounds(monitored);
                [(true, flow - upper), (false, lower - flow)].map(|(upper, excess)| Loading {
                    limit: Limit { snapshot, flow: monitored, upper },
                    excess: excess / unit,
                    flow: flow / unit,
                })
            })
        })
    }

    /// The branches that have a limit in a snapshot.
    pub fn limited_branches(&self, snapshot: usize) -> impl Iterator<Item = usize> + Clone {
        let branches = self.snapshots[snapshot].region.branches.iter().enumerate();
        branches
            .filter(|(_, it)| it.lower.is_finite() || it.upper.is_finite())
            .map(|(branch, _)| branch)
    }

    /// The row of both of a flow's limits, less a multiple of its island's balance where that
    /// leaves far fewer entries, as it does on a feeder. Returns that multiple too.
    pub fn limit_row(&self, snapshot: usize, flow: Monitored) -> (Row, f64) {
        let snapshot = &self.snapshots[snapshot];
        let (region, terms) = (&snapshot.region, snapshot.power_flow.terms(flow));
        let mut weights = snapshot.power_flow.shift_factors_of(&terms);
        let inside = |bus: &usize| region.island[*bus] == snapshot.island_of(flow.branch);
        let buses = snapshot.offers.iter().map(|offer| offer.bus).filter(inside);
        let mut factors = Vec::from_iter(buses.map(|bus| weights[bus]));
        let middle = factors.len() / 2;
        let median = if middle == 0 {
            0.0
        } else {
            *factors.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let count =
            |value: f64| factors.iter().filter(|&it| (it - value).abs() < grid::NOISE).count();
        let multiple = if count(median) > count(0.0) + factors.len() / 8 { median } else { 0.0 };
        for bus in (0..weights.len()).filter(inside).filter(|_| multiple != 0.0) {
            weights[bus] =
                Some(weights[bus] - multiple).filter(|it| it.abs() >= grid::NOISE).unwrap_or(0.0);
        }
        let [lower, upper] = snapshot.room(flow, &terms);
        (snapshot.row(&weights, lower, upper), multiple)
    }

    /// Adds the row of every limit that some dispatch would violate. `admit` is told the entries of
    /// those so far. The formulation must have no hard blocks.
    pub fn add_limits_that_can_bind(
        &mut self,
        stop: &Stop,
        admit: impl Fn(usize) -> Result<()>,
    ) -> Result<()> {
        let mut entries = 0;
        for snapshot in 0..self.snapshots.len() {
            for flow in self.flows_that_may_bind(snapshot) {
                stop.check()?;
                let it = &self.snapshots[snapshot];
                let terms = it.power_flow.terms(flow);
                let [lower, upper] = it.room(flow, &terms);
                let [least, most] = self.reach(it, &terms, [lower, upper]);
                if least < lower || most > upper {
                    let (row, _) = self.limit_row(snapshot, flow);
                    entries +=
                        if self.is_sparse() { row.entries.len() } else { self.variables.len() };
                    self.add_constraint(Constraint::Limit { snapshot, flow }, row);
                    admit(entries)?;
                }
            }
        }
        Ok(())
    }

    /// Every limited branch, and then each pair of a branch and an outage that could pass its limit
    /// while the two flows keep to theirs.
    fn flows_that_may_bind(&self, snapshot: usize) -> Vec<Monitored> {
        let (it, limited) = (&self.snapshots[snapshot], self.limited_branches(snapshot));
        let mut flows = Vec::from_iter(limited.clone().map(Monitored::intact));
        if it.region.outages.is_empty() {
            return flows;
        }
        let ranges =
            Vec::from_iter(it.region.branches.iter().enumerate().map(|(index, branch)| {
                let [least, most] = self
                    .reach(it, &[(index, 1.0)], [0.0; 2])
                    .map(|end| end + it.power_flow.circulating[index]);
                [least.max(branch.lower), most.min(branch.upper)]
            }));
        for branch in limited {
            let [lower, upper] = it.region.branches[branch].emergency;
            for (outage, factor) in it.power_flow.lodfs(&it.region, branch) {
                let [a, b] = ranges[outage].map(|end| factor * end);
                if ranges[branch][0] + a.min(b) < lower || ranges[branch][1] + a.max(b) > upper {
                    flows.push(Monitored { branch, outage: Some(outage) });
                }
            }
        }
        flows
    }

    /// The least and the most that dispatches can make this sum of flows, beyond what circulates. Looser
    /// bounds will do if they are within `enough`.
    fn reach(&self, snapshot: &Snapshot, terms: &[(usize, f64)], enough: [f64; 2]) -> [f64; 2] {
        let weights = snapshot.power_flow.shift_factors_of(terms);
        let columns = snapshot.columns.iter().map(|&j| &self.program.columns[j]);
        let terms = snapshot.per_column(&weights).zip(columns).collect();
        let (unit, sum_to_zero) = (self.scale.power, snapshot.region.transfers.is_empty());
        reach(terms, enough.map(|end| end / unit), sum_to_zero).map(|end| end * unit)
    }
}

impl Snapshot {
    /// The duals of monitored flows, as those of the branches that they are made of.
    pub fn branch_duals(
        &self,
        duals: &BTreeMap<Monitored, f64>,
    ) -> impl Iterator<Item = (usize, f64)> {
        duals.iter().flat_map(|(&flow, dual)| {
            self.power_flow.terms(flow).into_iter().map(move |(branch, a)| (branch, a * dual))
        })
    }

    /// A flow's bounds, less what circulates. `terms` are its own.
    pub(super) fn room(&self, flow: Monitored, terms: &[(usize, f64)]) -> [f64; 2] {
        let circulating: f64 = terms.iter().map(|&(k, a)| a * self.power_flow.circulating[k]).sum();
        self.region.bounds(flow).map(|bound| bound - circulating)
    }
}

/// Where the columns sum to zero, any constant can be taken from the coefficients. The tightest
/// bound comes from the one that sellers above it and buyers below it balance at.
fn reach(mut terms: Vec<(f64, &Column)>, enough: [f64; 2], sum_to_zero: bool) -> [f64; 2] {
    let most = |terms: &[(f64, &Column)], sign: f64, constant: f64| {
        let part = |&(a, it): &(f64, &Column)| {
            (sign * (a - constant) * it.lower).max(sign * (a - constant) * it.upper)
        };
        terms.iter().map(part).sum::<f64>()
    };
    let ends =
        |terms: &[_], [low, high]: [f64; 2]| [-most(terms, -1.0, low), most(terms, 1.0, high)];
    let loose = ends(&terms, [0.0; 2]);
    if !sum_to_zero || (enough[0] <= loose[0] && loose[1] <= enough[1]) {
        return loose;
    }
    terms.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let balance = |mut left: f64| {
        let reached = |(_, column): &&(f64, &Column)| {
            left -= column.upper - column.lower;
            left <= 0.0
        };
        terms.iter().find(reached).map_or(0.0, |term| term.0)
    };
    let (demand, supply) =
        terms.iter().fold((0.0, 0.0), |sums, (_, it)| (sums.0 - it.lower, sums.1 + it.upper));
    ends(&terms, [balance(demand), balance(supply)])
}
