//! The same network with every limit, for the barrier method, and with no row ever built.
//!
//! A product with the PTDFs is one power flow. The normal equations are solved in each bus's angle and
//! price, which is as sparse as the network:
//!
//! ```text
//! H angles + B prices = the sum of a r / w      a is a flow in terms of angles, w its weight, H = sum a a' / w
//! B angles - G prices = -r at each reference    B is the susceptance matrix, and G has the offers' weights
//! ```

use super::snapshot::Snapshot;
use crate::base::tolerance::ROUNDING;
use crate::grid::Monitored;
use crate::solver::sparse::{BlockLdl, Matrix, Slot};
use crate::solver::{Column, Constraints, Row, SolveError, typical};

/// In the normal equations a reactance is at least this share of a typical one. The residuals use the
/// true one, so the steps still lead to the true optimum.
const LEAST_REACTANCE: f64 = 1e-5;
/// The most that one flow adds to H. The errors of a solve grow as that times the largest entry of G.
const STIFFEST: f64 = 1e10;
const ANGLE: usize = 0;
const PRICE: usize = 1;

/// Its rows are the islands' balances, and then the monitored flows. Its variables are the snapshot's
/// columns, and then each row's activity.
pub(crate) struct ImplicitForm<'a> {
    snapshot: &'a Snapshot,
    balances: &'a [Row],
    variables: Vec<Column>,
    /// Each monitored flow in terms of the branches' flows, and of the angles.
    terms: Matrix,
    of_angles: Matrix,
    factors: BlockLdl,
    /// By branch.
    susceptances: Vec<f64>,
    /// The entries of B, and a pivot at each reference.
    constants: Vec<(Slot, [usize; 2], f64)>,
    /// What each variable's weight, or for a flow one over that, adds to G and H.
    weighted: Vec<(Slot, usize, f64)>,
    /// By monitored flow, one over its last weight.
    stiffness: Vec<f64>,
}

impl<'a> ImplicitForm<'a> {
    /// `flows` come with their bounds, in the solvers' unit.
    pub fn new(
        snapshot: &'a Snapshot,
        (columns, balances): (&[Column], &'a [Row]),
        flows: &[(Monitored, [f64; 2])],
    ) -> Result<Self, SolveError> {
        let (region, branches) = (&snapshot.region, &snapshot.region.branches);
        let unit = typical(branches.iter().map(|it| it.reactance));
        let susceptance = |branch: usize| {
            let reactance = branches[branch].reactance / unit;
            reactance.abs().max(LEAST_REACTANCE).recip().copysign(reactance)
        };
        let is_free = |bus: usize| region.references[region.island[bus]] != bus;
        let (mut terms, mut of_angles) = (Matrix::default(), Matrix::default());
        for (flow, _) in flows {
            let own = snapshot.power_flow.terms(*flow);
            let ends = own.iter().flat_map(|&(k, a)| {
                [(branches[k].from, a * susceptance(k)), (branches[k].to, -a * susceptance(k))]
            });
            of_angles.push(ends.filter(|end| is_free(end.0)));
            terms.push(own);
        }
        let mut injections = Matrix::default();
        snapshot.offers.iter().for_each(|offer| injections.push([(offer.bus, 1.0)]));
        region
            .transfers
            .iter()
            .for_each(|it| injections.push([(it.from, -1.0), (it.to, 1.0 - it.loss)]));
        let products = || {
            let flows = outer_products(&of_angles, columns.len() + balances.len());
            outer_products(&injections, 0).chain(flows)
        };
        let edges = branches.iter().map(|it| [it.from, it.to]);
        let edges = edges.chain(products().map(|it| it.0).filter(|[a, b]| a < b));
        let factors =
            BlockLdl::new(region.buses.len(), &Vec::from_iter(edges), &region.references)?;
        let weighted =
            products().map(|([a, b], variable, value)| (factors.slot(a, b), variable, value));
        let unit_pivot = |&bus: &usize| {
            [([ANGLE; 2], 1.0), ([PRICE; 2], -ROUNDING)]
                .map(|(at, it)| (factors.slot(bus, bus), at, it))
        };
        let mut constants = Vec::from_iter(region.references.iter().flat_map(unit_pivot));
        for (k, it) in branches.iter().enumerate() {
            for [a, b] in [[it.from; 2], [it.to; 2], [it.from, it.to], [it.to, it.from]] {
                let (slot, value) =
                    (factors.slot(a, b), susceptance(k) * if a == b { 1.0 } else { -1.0 });
                constants.extend(is_free(a).then_some((slot, [ANGLE, PRICE], value)));
                constants.extend(is_free(b).then_some((slot, [PRICE, ANGLE], value)));
            }
        }
        let hard = snapshot.hard.iter().map(|it| it.block.quantity / snapshot.scale.power);
        let far = 2.0 * columns.iter().map(Column::size).chain(hard).sum::<f64>();
        let activities =
            balances.iter().map(|row| [row.lower, row.upper]).chain(flows.iter().map(|it| it.1));
        let activities = activities.map(|[lower, upper]| {
            Column::between(lower.max(-far).min(upper), upper.min(far).max(lower))
        });
        Ok(Self {
            variables: columns.iter().copied().chain(activities).collect(),
            weighted: weighted.collect(),
            stiffness: Vec::new(),
            snapshot,
            balances,
            terms,
            of_angles,
            factors,
            susceptances: (0..branches.len()).map(susceptance).collect(),
            constants,
        })
    }

    fn with_activities(&self, prices: &[f64], duals: &[f64]) -> Vec<f64> {
        self.snapshot.per_column(prices).chain(duals.iter().map(|dual| -dual)).collect()
    }
}

/// For each line of a matrix, every product of two of its entries: their buses, the line's number counted
/// from `first`, and the value.
fn outer_products(matrix: &Matrix, first: usize) -> impl Iterator<Item = ([usize; 2], usize, f64)> {
    (0..matrix.lines()).flat_map(move |index| {
        let line = matrix.line(index);
        line.iter()
            .flat_map(move |a| line.iter().map(move |b| ([a.0, b.0], first + index, a.1 * b.1)))
    })
}

impl Constraints for ImplicitForm<'_> {
    const REGULARISER: f64 = 1e-6;

    /// It starts far from feasible, and its steps would be short with less.
    fn first_gap(&self) -> f64 {
        100.0
    }

    fn variables(&self) -> &[Column] {
        &self.variables
    }

    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        let (flows, unit) = (self.snapshot.flows(x), self.snapshot.scale.power);
        let monitored = (0..self.terms.lines()).map(|index| self.terms.dot(index, &flows) / unit);
        let sums = self.balances.iter().map(|row| row.activity(x)).chain(monitored);
        sums.zip(&x[self.snapshot.columns.len()..]).map(|(sum, activity)| sum - activity).collect()
    }

    fn effects(&self, duals: &[f64]) -> Vec<f64> {
        let (energy, of_flows) = duals.split_at(self.balances.len());
        let of_branches = of_flows.iter().enumerate().flat_map(|(index, dual)| {
            self.terms.line(index).iter().map(move |&(branch, a)| (branch, a * dual))
        });
        self.with_activities(&self.snapshot.nodal_prices(energy, of_branches), duals)
    }

    fn factorise(&mut self, weights: &[f64]) -> Result<(), SolveError> {
        let first_flow = weights.len() - self.terms.lines();
        self.stiffness =
            Vec::from_iter(weights[first_flow..].iter().enumerate().map(|(k, weight)| {
                let largest =
                    self.of_angles.line(k).iter().fold(0.0, |most, it| it.1.abs().max(most));
                weight.max(ROUNDING + largest * largest / STIFFEST).recip()
            }));
        self.factors.clear();
        self.constants.iter().for_each(|&(slot, at, value)| self.factors.add(slot, at, value));
        for &(slot, variable, value) in &self.weighted {
            match variable.checked_sub(first_flow) {
                Some(flow) => self.factors.add(slot, [ANGLE; 2], value * self.stiffness[flow]),
                None => self.factors.add(slot, [PRICE; 2], -value * weights[variable]),
            }
        }
        self.factors.factorise()
    }

    /// A binding limit's dual is a tiny flow times a huge stiffness, so it is refined until it agrees
    /// with the prices.
    fn solve(&mut self, values: &mut [f64]) -> Vec<f64> {
        let (region, (of_balances, duals)) =
            (&self.snapshot.region, values.split_at_mut(self.balances.len()));
        let mut prices = vec![0.0; region.buses.len()];
        duals.iter_mut().zip(&self.stiffness).for_each(|(dual, stiffness)| *dual *= stiffness);
        for pass in 0..2 {
            let mut right_side = vec![[0.0; 2]; prices.len()];
            for (index, dual) in duals.iter().enumerate() {
                self.of_angles
                    .line(index)
                    .iter()
                    .for_each(|&(bus, a)| right_side[bus][ANGLE] += a * dual);
            }
            for (it, susceptance) in region.branches.iter().zip(&self.susceptances) {
                let pull = susceptance * (prices[it.from] - prices[it.to]);
                right_side[it.from][ANGLE] -= pull;
                right_side[it.to][ANGLE] += pull;
            }
            for (&bus, value) in region.references.iter().zip(&*of_balances) {
                right_side[bus] = [0.0; 2];
                right_side[bus][PRICE] = if pass == 0 { -value } else { 0.0 };
            }
            let found = self.factors.solve(&right_side);
            prices.iter_mut().zip(&found).for_each(|(price, it)| *price += it[PRICE]);
            for (index, (dual, stiffness)) in duals.iter_mut().zip(&self.stiffness).enumerate() {
                let angles = self.of_angles.line(index).iter();
                *dual -= stiffness * angles.map(|&(bus, a)| a * found[bus][ANGLE]).sum::<f64>();
            }
        }
        region.references.iter().zip(of_balances).for_each(|(&bus, value)| *value = prices[bus]);
        self.with_activities(&prices, values)
    }
}
