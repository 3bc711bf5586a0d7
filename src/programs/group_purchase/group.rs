//! Consumers, plants, and what a matching of them is worth.

use super::document::{Consumer, GroupPurchase, Profile};
use super::plant::Plant;
use crate::base::tolerance::MIP_GAP;
use crate::solver::typical;

/// The share of a usual profile's peak that is rounding.
const SLACK: f64 = MIP_GAP;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Choice {
    pub producer: usize,
    pub profile: usize,
}

/// By consumer. None is the outside option.
pub(super) type Matching = Vec<Option<Choice>>;

pub(super) struct Group<'a> {
    pub consumers: &'a [Consumer],
    pub plants: Vec<Plant>,
    pub periods: usize,
    pub hours: f64,
    /// A usual profile's peak, and what its energy costs: the solvers' units.
    pub power_unit: f64,
    pub money_unit: f64,
}

/// A consumer's best move.
#[derive(Clone, Copy)]
pub(super) struct Defection {
    pub to: Option<Choice>,
    /// Its surplus there.
    pub surplus: f64,
    pub std_error: f64,
}

impl<'a> Group<'a> {
    pub fn new(purchase: &'a GroupPurchase) -> Self {
        let peak = |profile: &Profile| profile.demand.iter().copied().fold(0.0, f64::max);
        let (power_unit, hours) = (typical(purchase.profiles().map(peak)), purchase.hours());
        let plant = |producer| Plant::new(producer, hours, SLACK * power_unit);
        let cheapest = purchase
            .producers
            .iter()
            .map(|it| it.base.price)
            .filter(|&it| it > 0.0)
            .reduce(f64::min);
        let bill = |it: &Profile| {
            cheapest.map_or(it.value, |price| price * hours * it.demand.iter().sum::<f64>())
        };
        Self {
            consumers: &purchase.consumers,
            plants: purchase.producers.iter().map(plant).collect(),
            periods: purchase.periods(),
            hours,
            power_unit,
            money_unit: typical(purchase.profiles().map(bill)),
        }
    }

    pub fn choices(&self, consumer: usize) -> impl Iterator<Item = Choice> + use<> {
        let profiles = self.consumers[consumer].profiles.len();
        (0..self.plants.len()).flat_map(move |producer| {
            (0..profiles).map(move |profile| Choice { producer, profile })
        })
    }

    pub fn profile(&self, consumer: usize, choice: Choice) -> &'a [f64] {
        &self.consumers[consumer].profiles[choice.profile].demand
    }

    pub fn value(&self, consumer: usize, choice: Option<Choice>) -> f64 {
        let Consumer { profiles, outside_value, .. } = &self.consumers[consumer];
        choice.map_or(*outside_value, |choice| profiles[choice.profile].value)
    }

    /// Each with its profile.
    pub fn customers(&self, matching: &Matching, producer: usize) -> Vec<(usize, &'a [f64])> {
        let own = |(consumer, choice): (usize, &Option<Choice>)| {
            let choice = choice.filter(|choice| choice.producer == producer)?;
            Some((consumer, self.profile(consumer, choice)))
        };
        matching.iter().enumerate().filter_map(own).collect()
    }

    pub fn sum<'b>(&self, profiles: impl IntoIterator<Item = &'b [f64]>) -> Vec<f64> {
        crate::programs::lists::sum_of_lists(self.periods, profiles)
    }

    pub fn demand(&self, matching: &Matching, producer: usize) -> Vec<f64> {
        self.sum(self.customers(matching, producer).into_iter().map(|(_, profile)| profile))
    }

    pub fn cost(&self, matching: &Matching, producer: usize) -> f64 {
        self.plants[producer].cost(&self.demand(matching, producer))
    }

    pub fn welfare(&self, matching: &Matching) -> f64 {
        let values = matching.iter().enumerate().map(|(i, &choice)| self.value(i, choice));
        let costs = (0..self.plants.len()).map(|producer| self.cost(matching, producer));
        values.sum::<f64>() - costs.sum::<f64>()
    }

    pub fn nobody(&self) -> Matching {
        vec![None; self.consumers.len()]
    }

    /// The best of these moves and of staying or going outside. The first of equal ones.
    pub fn best_move(&self, consumer: usize, moves: impl Iterator<Item = Defection>) -> Defection {
        let outside = Defection { to: None, surplus: self.value(consumer, None), std_error: 0.0 };
        moves.fold(outside, |best, next| if next.surplus > best.surplus { next } else { best })
    }
}
