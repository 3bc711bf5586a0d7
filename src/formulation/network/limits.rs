//! lower <= circulating flow + the sum over the buses of PTDF x injection <= upper, on each branch.
//!
//! These rows are lazy: they are dense, and few ever bind. So this family says which of them a point
//! violates, and which can bind at all.

use crate::error::Result;
use crate::formulation::model::{Constraint, Formulation};
use crate::grid;
use crate::solver::{Column, Row, Stop};

/// A flow is near a limit if it would reach it on growing by this share.
const NEAR: f64 = 0.25;

/// One side of a branch's limit, in one snapshot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Limit {
    pub snapshot: usize,
    pub branch: usize,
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
    /// Both sides of every branch in every snapshot.
    pub fn loadings<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = Loading> + 'a {
        let unit = self.scale.power;
        self.snapshots.iter().enumerate().flat_map(move |(snapshot, it)| {
            let branches = it.region.branches.iter().zip(it.flows(x)).enumerate();
            branches.flat_map(move |(branch, (bounds, flow))| {
                [(true, flow - bounds.upper), (false, bounds.lower - flow)].map(
                    |(upper, excess)| Loading {
                        limit: Limit { snapshot, branch, upper },
                        excess: excess / unit,
                        flow: flow / unit,
                    },
                )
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

    /// The row of both of a branch's limits, less a multiple of its island's balance where that
    /// leaves far fewer entries, as it does on a feeder. Returns that multiple too.
    pub fn limit_row(&self, snapshot: usize, branch: usize) -> (Row, f64) {
        let snapshot = &self.snapshots[snapshot];
        let (region, mut weights) = (&snapshot.region, snapshot.power_flow.shift_factors(branch));
        let inside = |bus: &usize| region.island[*bus] == snapshot.island_of(branch);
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
        let (bounds, circulating) =
            (&region.branches[branch], snapshot.power_flow.circulating[branch]);
        (snapshot.row(&weights, bounds.lower - circulating, bounds.upper - circulating), multiple)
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
            for branch in Vec::from_iter(self.limited_branches(snapshot)) {
                stop.check()?;
                let it = &self.snapshots[snapshot];
                let (weights, bounds) =
                    (it.power_flow.shift_factors(branch), &it.region.branches[branch]);
                let columns = it.columns.iter().map(|&j| &self.program.columns[j]);
                let room = [bounds.lower, bounds.upper]
                    .map(|limit| (limit - it.power_flow.circulating[branch]) / self.scale.power);
                if can_bind(
                    it.per_column(&weights).zip(columns).collect(),
                    room,
                    it.region.transfers.is_empty(),
                ) {
                    let (row, _) = self.limit_row(snapshot, branch);
                    entries +=
                        if self.is_sparse() { row.entries.len() } else { self.variables.len() };
                    self.add_constraint(Constraint::Limit { snapshot, branch }, row);
                    admit(entries)?;
                }
            }
        }
        Ok(())
    }
}

/// Where the columns sum to zero, any constant can be taken from the coefficients. The tightest
/// bound comes from the one that sellers above it and buyers below it balance at.
fn can_bind(mut terms: Vec<(f64, &Column)>, [lower, upper]: [f64; 2], sum_to_zero: bool) -> bool {
    let most = |terms: &[(f64, &Column)], sign: f64, constant: f64| {
        let part = |&(a, it): &(f64, &Column)| {
            (sign * (a - constant) * it.lower).max(sign * (a - constant) * it.upper)
        };
        terms.iter().map(part).sum::<f64>()
    };
    let passes = |terms: &[_], [low, high]: [f64; 2]| {
        most(terms, 1.0, high) > upper || -most(terms, -1.0, low) < lower
    };
    if !passes(&terms, [0.0; 2]) || !sum_to_zero {
        return passes(&terms, [0.0; 2]);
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
    passes(&terms, [balance(demand), balance(supply)])
}
