//! DC power flow over one sparse factorisation. No bus-by-line matrix is ever built.
//!
//! The unknowns are the angles of all buses but the references, and the flows of stiff lines,
//! whose reactance is too small to divide by (modified nodal analysis). The matrix is symmetric.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, Lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{MatMut, Side};

use super::{Branch, Region};
use crate::tolerance::AGREEMENT;

/// A line is stiff below this share of the largest reactance.
const STIFF: f64 = 1e-7;
/// A shift factor below this is the rounding of a zero.
pub(crate) const NOISE: f64 = 1e-11;

pub(crate) struct PowerFlow {
    /// The unknown that is each bus's angle.
    angle: Vec<Option<usize>>,
    /// Each branch's flow, less that of its phase shift, as a weighted sum of unknowns.
    flow: Vec<[(Option<usize>, f64); 2]>,
    size: usize,
    factors: Option<Factors>,
    /// The flows that phase shifts drive when nothing is injected.
    pub circulating: Vec<f64>,
}

enum Factors {
    Definite(Llt<usize, f64>),
    General(Box<Lu<usize, f64>>),
}

impl PowerFlow {
    /// None if negative reactances cancel, so that injections do not determine the flows.
    pub fn new(region: &Region) -> Option<Self> {
        let mut size = 0;
        let mut next = || {
            size += 1;
            size - 1
        };
        let angle = (0..region.buses.len())
            .map(|bus| (region.references[region.island[bus]] != bus).then(&mut next));
        let angle: Vec<Option<usize>> = angle.collect();
        let stiff = STIFF
            * region.branches.iter().fold(0.0, |most, branch| branch.reactance.abs().max(most));
        let flow = region.branches.iter().map(|&Branch { from, to, reactance: x, .. }| {
            match x.abs() <= stiff {
                true => [(Some(next()), 1.0), (None, 0.0)],
                false => [(angle[from], 1.0 / x), (angle[to], -1.0 / x)],
            }
        });
        let flow = flow.collect();
        let mut power_flow = Self { angle, flow, size, factors: None, circulating: Vec::new() };
        if size > 0 {
            let definite = region.branches.iter().all(|branch| branch.reactance > stiff);
            power_flow.factors = Some(factorise(&power_flow.matrix(region, stiff)?, definite)?);
        }
        power_flow.circulating = power_flow.circulation(region, stiff);
        power_flow.is_sound(region).then_some(power_flow)
    }

    /// At a bus, flows out = injection. On a stiff line, angle across - x * flow = shift.
    fn matrix(&self, region: &Region, stiff: f64) -> Option<SparseColMat<usize, f64>> {
        let mut entries = Vec::new();
        let mut add = |row: Option<usize>, column: Option<usize>, value| {
            entries.extend(row.zip(column).map(|(row, column)| Triplet::new(row, column, value)));
        };
        for (branch, terms) in region.branches.iter().zip(&self.flow) {
            let ends = [(self.angle[branch.from], 1.0), (self.angle[branch.to], -1.0)];
            for (bus, sign) in ends {
                terms.iter().for_each(|&(unknown, weight)| add(bus, unknown, sign * weight));
            }
            if branch.reactance.abs() <= stiff {
                ends.iter().for_each(|&(bus, sign)| add(terms[0].0, bus, sign));
                add(terms[0].0, terms[0].0, -branch.reactance);
            }
        }
        SparseColMat::try_new_from_triplets(self.size, self.size, &entries).ok()
    }

    fn circulation(&self, region: &Region, stiff: f64) -> Vec<f64> {
        let shifts = region.branches.iter().map(|branch| branch.shift).enumerate();
        let mut flows = self.read_flows(&self.solve_weighted(shifts));
        for (flow, branch) in
            flows.iter_mut().zip(&region.branches).filter(|(_, b)| b.reactance.abs() > stiff)
        {
            *flow -= branch.shift / branch.reactance;
        }
        flows
    }

    /// Checks that an uneven injection gives flows of a sane size that balance at every bus.
    fn is_sound(&self, region: &Region) -> bool {
        let mut left: Vec<f64> =
            (0..region.buses.len()).map(|bus| 1.5 + (bus as f64).sin()).collect();
        let total: f64 = left.iter().sum();
        let flows = self.read_flows(&self.solve_injection(&left));
        for (branch, flow) in region.branches.iter().zip(&flows) {
            left[branch.from] -= flow;
            left[branch.to] += flow;
        }
        let balanced = left
            .iter()
            .zip(&self.angle)
            .all(|(left, angle)| angle.is_none() || left.abs() < AGREEMENT * total);
        balanced && flows.iter().all(|flow| flow.abs() < 1e7 * total)
    }

    /// The flow on each branch. The references take up any imbalance.
    pub fn flows(&self, injection: &[f64]) -> Vec<f64> {
        let flows = self.read_flows(&self.solve_injection(injection));
        flows.iter().zip(&self.circulating).map(|(flow, circulating)| flow + circulating).collect()
    }

    /// The change in a branch's flow per unit injected at each bus and taken out at the reference.
    pub fn shift_factors(&self, branch: usize) -> Vec<f64> {
        let factors = self.weighted_shift_factors([(branch, 1.0)]);
        factors.into_iter().map(|factor| if factor.abs() < NOISE { 0.0 } else { factor }).collect()
    }

    /// A weighted sum of branches' shift factors, in one solve.
    pub fn weighted_shift_factors(
        &self,
        weights: impl IntoIterator<Item = (usize, f64)>,
    ) -> Vec<f64> {
        let unknowns = self.solve_weighted(weights);
        self.angle.iter().map(|angle| angle.map_or(0.0, |i| unknowns[i])).collect()
    }

    fn solve_injection(&self, injection: &[f64]) -> Vec<f64> {
        self.solve(self.angle.iter().copied().zip(injection.iter().copied()))
    }

    fn solve_weighted(&self, weights: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        self.solve(
            weights.into_iter().flat_map(|(branch, scale)| {
                self.flow[branch].map(|(i, weight)| (i, scale * weight))
            }),
        )
    }

    fn solve(&self, right_side: impl Iterator<Item = (Option<usize>, f64)>) -> Vec<f64> {
        let mut values = vec![0.0; self.size];
        right_side
            .filter_map(|(i, value)| Some((i?, value)))
            .for_each(|(i, value)| values[i] += value);
        let column = MatMut::from_column_major_slice_mut(&mut values, self.size, 1);
        match &self.factors {
            Some(Factors::Definite(factors)) => factors.solve_in_place(column),
            Some(Factors::General(factors)) => factors.solve_in_place(column),
            None => {}
        }
        values
    }

    fn read_flows(&self, unknowns: &[f64]) -> Vec<f64> {
        let term = |&(i, weight): &(Option<usize>, f64)| i.map_or(0.0, |i| weight * unknowns[i]);
        self.flow.iter().map(|terms| terms.iter().map(term).sum()).collect()
    }
}

fn factorise(matrix: &SparseColMat<usize, f64>, definite: bool) -> Option<Factors> {
    if definite && let Ok(factors) = matrix.sp_cholesky(Side::Lower) {
        return Some(Factors::Definite(factors));
    }
    matrix.sp_lu().ok().map(|factors| Factors::General(Box::new(factors)))
}
