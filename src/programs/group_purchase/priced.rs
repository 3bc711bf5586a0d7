//! A matching with its prices, and the result that the most stable of several makes.

use super::document::GroupPurchase;
use super::group::{Choice, Defection, Group, Matching};
use super::result::{Contract, GroupPurchaseResult, Purchase, Stability, Supply, TariffRule};
use crate::base::Warning;
use crate::base::tolerance::MIP_GAP;
use crate::game::Share;
use crate::programs::ledger::{Due, Ledger, payments};
use crate::programs::sharing::Sampled;
use crate::settlement::Payment;

/// An incentive below this share of a usual bill is rounding.
const NOISE: f64 = MIP_GAP;

/// The lists are by consumer.
pub(super) struct Priced {
    pub matching: Matching,
    /// What each pays.
    bills: Vec<Share>,
    defections: Vec<Defection>,
    incentives: Vec<f64>,
    pub stability: Stability,
    working: Working,
}

/// How the bills came about.
pub(super) enum Working {
    Shapley { shares: Vec<Share>, sampled: Sampled },
    EnvyFree { classes: Vec<Option<usize>>, tariff: Vec<TariffRule> },
}

impl Priced {
    pub fn new(
        group: &Group,
        matching: Matching,
        bills: Vec<Share>,
        defections: Vec<Defection>,
        working: Working,
    ) -> Self {
        let incentive = |(i, &choice): (usize, _)| {
            let gain = defections[i].surplus - (group.value(i, choice) - bills[i].value);
            if gain > NOISE * group.money_unit { gain } else { 0.0 }
        };
        let incentives: Vec<f64> = matching.iter().enumerate().map(incentive).collect();
        let stability = Stability {
            welfare: group.welfare(&matching),
            largest_incentive: incentives.iter().copied().fold(0.0, f64::max),
            mean_incentive: incentives.iter().sum::<f64>() / incentives.len() as f64,
            tempted: incentives.iter().filter(|&&incentive| incentive > 0.0).count(),
        };
        Self { matching, bills, defections, incentives, stability, working }
    }

    fn purchase(&self, purchase: &GroupPurchase, i: usize) -> Purchase {
        let contract = |Choice { producer, profile }| Contract {
            producer: purchase.producers[producer].id.clone(),
            profile,
        };
        let (share, class) = match &self.working {
            Working::Shapley { shares, .. } => (self.matching[i].map(|_| shares[i]), None),
            Working::EnvyFree { classes, .. } => (None, classes[i]),
        };
        let defection = Some(self.defections[i]).filter(|_| self.incentives[i] > 0.0);
        Purchase {
            id: purchase.consumers[i].id.clone(),
            choice: self.matching[i].map(contract),
            share: share.map(|share| share.value),
            share_error_bound: share.map(|share| share.error_bound),
            class,
            incentive: self.incentives[i],
            incentive_std_error: defection.map_or(0.0, |it| it.std_error),
            defects_to: defection.and_then(|it| it.to).map(contract),
        }
    }

    /// Each producer's customers are rounded together, so that their amounts meet its bill.
    fn payments(&self, purchase: &GroupPurchase, group: &Group) -> Vec<Payment> {
        let mut all = Vec::new();
        for producer in (0..group.plants.len()).map(Some).chain([None]) {
            let is_own = |&i: &usize| self.matching[i].map(|it| it.producer) == producer;
            let own: Vec<usize> = (0..self.matching.len()).filter(is_own).collect();
            let due = |&i: &usize| -> Due {
                let paid = Share { value: -self.bills[i].value, ..self.bills[i] };
                (&group.consumers[i].id, group.value(i, self.matching[i]), paid)
            };
            let cost = producer.map_or(0.0, |producer| group.cost(&self.matching, producer));
            let paid = payments(&Vec::from_iter(own.iter().map(due)), -cost, &purchase.terms);
            all.extend(own.into_iter().zip(paid));
        }
        all.sort_by_key(|(consumer, _)| *consumer);
        all.into_iter().map(|(_, payment)| payment).collect()
    }

    fn supply(&self, purchase: &GroupPurchase, group: &Group, producer: usize) -> Supply {
        let customers = group.customers(&self.matching, producer);
        Supply {
            id: purchase.producers[producer].id.clone(),
            customers: customers.len(),
            demand: group.demand(&self.matching, producer),
            cost: group.cost(&self.matching, producer),
            recovered: customers.iter().map(|&(i, _)| self.bills[i].value).sum::<f64>() + 0.0,
        }
    }
}

/// By the largest incentive. Of equal ones, the first.
pub(super) fn most_stable(
    purchase: &GroupPurchase,
    group: &Group,
    tried: Vec<Priced>,
    (welfare_bound, gap): (f64, f64),
    mut warnings: Vec<Warning>,
) -> GroupPurchaseResult {
    let matchings = tried.iter().map(|it| it.stability.clone()).collect();
    let largest = |it: &Priced| it.stability.largest_incentive;
    let steadier = |best, next| {
        if largest(&next) < largest(&best) - NOISE * group.money_unit { next } else { best }
    };
    let best = tried.into_iter().reduce(steadier).expect("the first is always priced");
    let producers: Vec<Supply> =
        (0..group.plants.len()).map(|it| best.supply(purchase, group, it)).collect();
    let consumers = (0..best.matching.len()).map(|i| best.purchase(purchase, i)).collect();
    let payments = best.payments(purchase, group);
    let (sampling, tariff) = match best.working {
        Working::Shapley { sampled, .. } => (Some(sampled), Vec::new()),
        Working::EnvyFree { tariff, .. } => (None, tariff),
    };
    warnings.extend(sampling.iter().flat_map(Sampled::warnings));
    GroupPurchaseResult {
        pricing: purchase.pricing,
        chosen: best.stability,
        welfare_bound,
        gap,
        cost: producers.iter().map(|it| it.cost).sum(),
        recovered: producers.iter().map(|it| it.recovered).sum(),
        producers,
        consumers,
        tariff,
        matchings,
        sampling,
        ledger: Ledger::new(&purchase.terms, payments, warnings),
    }
}
