//! One producer's bill, shared among its customers.
//!
//! Part of a group may rise too fast to be served, though the whole does not. A customer that brings
//! that about in more join orders than it ends it is charged a large cost for the difference. All
//! shares are then scaled to meet the bill.

use crate::base::error::Result;
use crate::game::{Game, InProcess, Sampling, Share, Stop, Valuation, Walk};
use crate::programs::group_purchase::plant::Plant;
use crate::programs::lists::sum_of_lists;
use crate::programs::sharing::{Sampled, bits, twins};

const CHEAP_EXACT_PLAYERS: usize = 13;

pub(super) struct Sharing<'a> {
    pub plant: &'a Plant,
    pub infeasible_cost: Option<f64>,
    pub options: &'a Sampling,
    pub stop: &'a Stop,
}

impl Sharing<'_> {
    pub fn shares(
        &self,
        profiles: &[&[f64]],
        enough: &dyn Fn(&[Share]) -> bool,
        sampled: &mut Sampled,
    ) -> Result<Vec<Share>> {
        let Self { plant, options, stop, .. } = *self;
        let Some(periods) = profiles.first().map(|it| it.len()) else { return Ok(Vec::new()) };
        let valuation =
            Valuation { options, cheap: CHEAP_EXACT_PLAYERS, stop, executor: &InProcess };
        let mut value = |measure, total, enough: &dyn Fn(&[Share]) -> bool| -> Result<_> {
            let game = Customers { plant, profiles, measure, total };
            let (method, estimate) = valuation.of(&game, &mut |_, shares| enough(shares))?;
            sampled.add(method, &estimate);
            Ok(estimate.shares)
        };
        let bill = plant.cost(&sum_of_lists(periods, profiles.iter().copied()));
        let costs = value(Measure::Cost, bill, enough)?;
        if bill == 0.0 || !plant.might_fail(profiles) {
            return Ok(costs);
        }
        let large = self.infeasible_cost.unwrap_or(bill);
        // The costs have met the accuracy on their own, so this waits for the blame to do so too.
        let sure: Vec<Share> =
            costs.iter().map(|it| Share { value: it.value, ..Share::default() }).collect();
        let blames =
            value(Measure::JobError, 0.0, &|blames| enough(&scaled(&sure, blames, large, bill)))?;
        Ok(scaled(&costs, &blames, large, bill))
    }
}

/// bill x (cost + large x blame) / the sum of those, where no blame is below zero.
fn scaled(costs: &[Share], blames: &[Share], large: f64, bill: f64) -> Vec<Share> {
    let toll = |blame: &Share, side: f64| large * (blame.value + side * blame.error_bound).max(0.0);
    let scale = |side| bill / (bill + blames.iter().map(|blame| toll(blame, side)).sum::<f64>());
    let [low, middle, high] = [1.0, 0.0, -1.0].map(scale);
    let share = |(cost, blame): (&Share, &Share)| {
        let charged = |side: f64| cost.value + side * cost.error_bound + toll(blame, side);
        let value = middle * charged(0.0);
        let ends =
            [-1.0, 1.0].into_iter().flat_map(|side| [low, high].map(|it| it * charged(side)));
        Share {
            value,
            std_error: middle * cost.std_error.hypot(large * blame.std_error),
            error_bound: ends.fold(0.0, |most, end| (end - value).abs().max(most)),
        }
    };
    costs.iter().zip(blames).map(share).collect()
}

#[derive(Clone, Copy)]
enum Measure {
    Cost,
    /// 1 for a group that cannot be served.
    JobError,
}

struct Customers<'a> {
    plant: &'a Plant,
    profiles: &'a [&'a [f64]],
    measure: Measure,
    total: f64,
}

impl Game for Customers<'_> {
    fn players(&self) -> usize {
        self.profiles.len()
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn range(&self, player: usize) -> (f64, f64) {
        match self.measure {
            Measure::Cost => self.plant.range(self.profiles[player]),
            Measure::JobError => (-1.0, 1.0),
        }
    }

    fn twins(&self) -> Vec<usize> {
        twins(self.profiles.iter().map(|profile| bits(profile)))
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(Demand { game: self, sum: vec![0.0; self.profiles[0].len()] })
    }
}

struct Demand<'a> {
    game: &'a Customers<'a>,
    sum: Vec<f64>,
}

impl Walk for Demand<'_> {
    fn reset(&mut self) {
        self.sum.fill(0.0);
    }

    fn set(&mut self, player: usize, member: bool) {
        let (sign, profile) = (if member { 1.0 } else { -1.0 }, self.game.profiles[player]);
        self.sum.iter_mut().zip(profile).for_each(|(sum, power)| *sum += sign * power);
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        Ok(match self.game.measure {
            Measure::Cost => self.game.plant.cost(&self.sum),
            Measure::JobError => f64::from(!self.game.plant.serves(&self.sum)),
        })
    }
}
