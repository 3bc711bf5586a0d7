//! DC power flow over one sparse factorisation. No bus-by-line matrix is ever built.
//!
//! The unknowns are the angles of all buses but the references, and the flows of stiff lines,
//! whose reactance is too small to divide by (modified nodal analysis). The matrix is symmetric.

use faer::sparse::{SparseColMat, Triplet};

use super::factors::Factors;
use super::outages::Lodfs;
use super::{Branch, Region};
use crate::base::tolerance::{AGREEMENT, SUM_ROUNDING};

/// A line is stiff below this share of the largest reactance.
const STIFF: f64 = 1e-7;
/// Factors of an indefinite matrix stand without pivoting if they balance to this share of all power.
const UNPIVOTED: f64 = 100.0 * SUM_ROUNDING;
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
    pub(super) lodfs: Lodfs,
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
        let (circulating, lodfs) = Default::default();
        let mut power_flow = Self { angle, flow, size, factors: None, circulating, lodfs };
        if size > 0 {
            let matrix = power_flow.matrix(region, stiff)?;
            let is_definite = region.branches.iter().all(|branch| branch.reactance > stiff);
            power_flow.factors = Factors::symmetric(&matrix);
            if power_flow.factors.is_none()
                || !(is_definite || power_flow.is_sound(region, UNPIVOTED))
            {
                tracing::debug!(method = "factors without pivoting", "falling back");
                power_flow.factors = Some(Factors::pivoted(&matrix)?);
            }
        }
        power_flow.circulating =
            power_flow.circulation(region.branches.iter().map(|it| it.shift).enumerate());
        power_flow.is_sound(region, AGREEMENT).then_some(power_flow)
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

    /// The flows that these branches' phase shifts drive.
    fn circulation(&self, shifts: impl Iterator<Item = (usize, f64)> + Clone) -> Vec<f64> {
        let mut flows = self.read_flows(&self.solve_weighted(shifts.clone()));
        // The second weight is -1 / reactance, or 0 for a stiff line.
        shifts.for_each(|(branch, shift)| flows[branch] += shift * self.flow[branch][1].1);
        flows
    }

    /// The flows that a unit phase shift on one branch drives.
    pub(super) fn shifted_flows(&self, branch: usize) -> Vec<f64> {
        self.circulation([(branch, 1.0)].into_iter())
    }

    /// Checks that an uneven injection gives flows of a sane size that balance at every bus.
    fn is_sound(&self, region: &Region, tolerance: f64) -> bool {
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
            .all(|(left, angle)| angle.is_none() || left.abs() < tolerance * total);
        balanced && flows.iter().all(|flow| flow.abs() < 1e7 * total)
    }

    /// The flow on each branch. The references take up any imbalance.
    pub fn flows(&self, injection: &[f64]) -> Vec<f64> {
        let flows = self.read_flows(&self.solve_injection(injection));
        flows.iter().zip(&self.circulating).map(|(flow, circulating)| flow + circulating).collect()
    }

    /// The change in a branch's flow per unit injected at each bus and taken out at the reference.
    pub fn shift_factors(&self, branch: usize) -> Vec<f64> {
        self.shift_factors_of(&[(branch, 1.0)])
    }

    /// The same for a weighted sum of a few branches' flows.
    pub fn shift_factors_of(&self, terms: &[(usize, f64)]) -> Vec<f64> {
        let factors = self.weighted_shift_factors(terms.iter().copied());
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
        self.factors.iter().for_each(|factors| factors.solve_in_place(&mut values));
        values
    }

    fn read_flows(&self, unknowns: &[f64]) -> Vec<f64> {
        let term = |&(i, weight): &(Option<usize>, f64)| i.map_or(0.0, |i| weight * unknowns[i]);
        self.flow.iter().map(|terms| terms.iter().map(term).sum()).collect()
    }
}
