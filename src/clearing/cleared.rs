//! One formulation's dispatch and prices.

use super::either_or::Schedule;
use super::optimiser::Optimiser;
use super::prices::{self, Prices};
use crate::base::error::Result;
use crate::formulation::{Constraint, Formulation, Limit};
use crate::solver::{Stop, slack};

pub(crate) struct Cleared {
    pub model: Formulation,
    pub x: Vec<f64>,
    /// By snapshot.
    pub prices: Vec<Prices>,
    /// The lazy constraints that were needed.
    pub limits: Vec<Limit>,
    /// The most welfare, in money, that other either-or choices might add.
    pub gap: f64,
    /// The rows whose duals are not zero, but for the network's.
    pub(super) binding: Vec<Constraint>,
    /// False if a rule for ties or for prices that are not unique could not be computed.
    pub(super) by_the_rules: bool,
}

impl Cleared {
    /// An infeasible formulation is handed back.
    pub(super) fn new(model: Formulation, stop: &Stop) -> Result<Result<Self, Box<Formulation>>> {
        let mut optimiser = Optimiser::new(&model, stop);
        let Some(Schedule { solution, ties_broken, gap, .. }) = optimiser.schedule()? else {
            drop(optimiser);
            return Ok(Err(Box::new(model)));
        };
        let (zero, limits) = (slack(&solution.duals), optimiser.limits().collect());
        let rows = model.constraints[..model.first_network_row()].iter().zip(&solution.duals);
        let binding = rows.filter(|(_, dual)| dual.abs() > zero).map(|(key, _)| *key).collect();
        let (x, gap) = (solution.x.clone(), gap * model.money());
        let (prices, is_chosen) = prices::choose(optimiser, solution)?;
        Ok(Ok(Self {
            model,
            x,
            prices,
            limits,
            gap,
            binding,
            by_the_rules: ties_broken && is_chosen,
        }))
    }

    /// The sum of utilities.
    pub fn welfare(&self) -> f64 {
        -self.model.program.cost(&self.x) * self.model.money()
    }
}
