//! Shapley-like prices. A defector pays the share that it would have had among its new fellows.

mod adjustment;
mod shares;

use rayon::prelude::*;

use self::shares::Sharing;
use super::document::GroupPurchase;
use super::group::{Choice, Defection, Group, Matching};
use super::priced::{Priced, Working};
use crate::base::error::Result;
use crate::game::{Bound, Method, Sampling, Share, Stop};
use crate::programs::sharing::Sampled;

const DEFAULT_ADJUSTMENT: f64 = 0.1;
/// The most join orders that price one defection. There are many, and nobody pays those prices.
const DEFECTION_ORDERS: u64 = 2048;
/// A move that is this many standard errors short of tempting needs no more samples.
const HOPELESS: f64 = 3.0;

struct Pricer<'a> {
    purchase: &'a GroupPurchase,
    group: &'a Group<'a>,
    matching: &'a Matching,
    stop: &'a Stop,
}

pub(super) fn price(
    purchase: &GroupPurchase,
    group: &Group,
    matching: Matching,
    stop: &Stop,
) -> Result<Priced> {
    let pricer = Pricer { purchase, group, matching: &matching, stop };
    let (shares, mut sampled) = pricer.shares()?;
    let leeway = purchase.adjustment.unwrap_or(DEFAULT_ADJUSTMENT);
    let surplus = |i: usize| group.value(i, matching[i]) - shares[i].value;
    let defection = |i: usize| pricer.defection(i, surplus(i) - leeway * shares[i].value.abs());
    let found = (0..matching.len()).into_par_iter().map(defection).collect::<Result<Vec<_>>>()?;
    let (defections, quotes): (Vec<Defection>, Vec<Sampled>) = found.into_iter().unzip();
    for quote in quotes {
        sampled.evaluations += quote.evaluations;
        if sampled.exact {
            (sampled.exact, sampled.method) = (quote.exact, quote.method);
        }
    }
    let mut bills = shares.clone();
    for producer in 0..group.plants.len() {
        let customers = group.customers(&matching, producer);
        let standing = |&(i, _): &(usize, _)| adjustment::Standing {
            incentive: defections[i].surplus - surplus(i),
            room: leeway * shares[i].value.abs(),
        };
        let changes = adjustment::changes(&Vec::from_iter(customers.iter().map(standing)));
        for ((i, _), change) in customers.into_iter().zip(changes) {
            // With exact values the adjustment might have gone to the other end of its room.
            let room = if sampled.exact { 0.0 } else { leeway * shares[i].value.abs() };
            bills[i].value += change;
            bills[i].error_bound =
                (1.0 + leeway) * shares[i].error_bound + room + change.abs().min(room);
        }
    }
    Ok(Priced::new(group, matching, bills, defections, Working::Shapley { shares, sampled }))
}

impl Pricer<'_> {
    fn sharing<'a>(&'a self, producer: usize, options: &'a Sampling) -> Sharing<'a> {
        let (plant, infeasible_cost) =
            (&self.group.plants[producer], self.purchase.infeasible_cost);
        Sharing { plant, infeasible_cost, options, stop: self.stop }
    }

    fn shares(&self) -> Result<(Vec<Share>, Sampled)> {
        let asked = &self.purchase.sampling;
        // Each producer has up to two games in each matching. Which matching is shown depends on the
        // samples, so the bounds of all of them must hold at once.
        let games = 2 * self.group.plants.len() * (1 + self.purchase.alternatives as usize);
        let risk = (1.0 - asked.confidence) / games as f64;
        let options = Sampling { confidence: 1.0 - risk, ..asked.clone() };
        let (mut shares, mut sampled) =
            (vec![Share::default(); self.matching.len()], Sampled::new(asked));
        for producer in 0..self.group.plants.len() {
            let (customers, profiles): (Vec<usize>, Vec<&[f64]>) =
                self.group.customers(self.matching, producer).into_iter().unzip();
            let enough = |shares: &[Share]| asked.is_met_by(shares);
            let found =
                self.sharing(producer, &options).shares(&profiles, &enough, &mut sampled)?;
            customers.into_iter().zip(found).for_each(|(i, share)| shares[i] = share);
        }
        Ok((shares, sampled))
    }

    /// No move tempts a consumer unless it gives more than `least_surplus`.
    fn defection(&self, consumer: usize, least_surplus: f64) -> Result<(Defection, Sampled)> {
        let (mut best, mut sampled) = (
            self.group.best_move(consumer, std::iter::empty()),
            Sampled::new(&self.purchase.sampling),
        );
        for choice in self.group.choices(consumer).filter(|&it| Some(it) != self.matching[consumer])
        {
            let value = self.group.value(consumer, Some(choice));
            let worthwhile = value - least_surplus.max(best.surplus);
            if let Some(price) = self.quote(consumer, choice, worthwhile, &mut sampled)? {
                let (surplus, std_error) = (value - price.value, price.std_error);
                let next = Defection { to: Some(choice), surplus, std_error };
                best = self.group.best_move(consumer, [best, next].into_iter());
            }
        }
        Ok((best, sampled))
    }

    /// None if the producer could not serve it. A price above `worthwhile` may be rough.
    fn quote(
        &self,
        consumer: usize,
        choice: Choice,
        worthwhile: f64,
        sampled: &mut Sampled,
    ) -> Result<Option<Share>> {
        let others = self.group.customers(self.matching, choice.producer).into_iter();
        let mut profiles: Vec<&[f64]> =
            others.filter(|it| it.0 != consumer).map(|it| it.1).collect();
        profiles.push(self.group.profile(consumer, choice));
        if !self.group.plants[choice.producer].serves(&self.group.sum(profiles.iter().copied())) {
            return Ok(None);
        }
        let asked = &self.purchase.sampling;
        let is_exact = asked.method == Method::Exact;
        let options = Sampling {
            method: if is_exact { Method::Exact } else { Method::Auto },
            bound: Bound::Betting,
            max_error: None,
            max_evaluations: (!is_exact).then_some(DEFECTION_ORDERS * profiles.len() as u64),
            ..asked.clone()
        };
        let enough = |shares: &[Share]| {
            shares.last().is_some_and(|&Share { value, std_error, .. }| {
                std_error <= asked.tolerance * value.abs()
                    || value - HOPELESS * std_error > worthwhile
            })
        };
        self.stop.check()?;
        Ok(self.sharing(choice.producer, &options).shares(&profiles, &enough, sampled)?.pop())
    }
}
