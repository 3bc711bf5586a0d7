//! Similarity-based envy-free prices: a producer has one unit price for each class of profile, and a
//! defector pays it like anybody else.

mod features;
mod prices;
mod tree;
mod ward;

use self::features::Feature;
use self::tree::Leaf;
use super::document::GroupPurchase;
use super::group::{Choice, Defection, Group, Matching};
use super::priced::{Priced, Working};
use super::result::TariffRule;
use crate::error::Result;
use crate::game::Stop;
use crate::programs::result::exactly;

const DEFAULT_CLUSTERS: u64 = 4;
const DEFAULT_DEPTH: u64 = 3;

pub(super) struct Classes {
    count: usize,
    /// By consumer and profile, from 0.
    of: Vec<Vec<usize>>,
    /// Without their prices.
    rules: Vec<TariffRule>,
}

impl Classes {
    /// The tree's leaves decide the classes, so the rules that are published are the real ones.
    pub fn new(purchase: &GroupPurchase, stop: &Stop) -> Result<Self> {
        let features = Feature::all(purchase.periods(), purchase.hours());
        let point = |demand: &[f64]| features.iter().map(|it| it.of(demand)).collect();
        let points: Vec<Vec<f64>> = purchase.profiles().map(|it| point(&it.demand)).collect();
        let clusters = purchase.clusters.unwrap_or(DEFAULT_CLUSTERS) as usize;
        let labels = ward::clusters(&points, clusters, stop)?;
        let leaves = tree::grow(&points, &labels, purchase.depth.unwrap_or(DEFAULT_DEPTH));
        let (mut seen, mut classes) = (Vec::new(), vec![0; points.len()]);
        let rule = |Leaf { label, members, ranges }: Leaf| {
            let class = seen.iter().position(|&it| it == label).unwrap_or(seen.len());
            seen.extend((class == seen.len()).then_some(label));
            members.into_iter().for_each(|member| classes[member] = class);
            features::rule(class + 1, &features, &ranges, &purchase.terms.units.power)
        };
        let rules = leaves.into_iter().map(rule).collect();
        let mut classes = classes.into_iter();
        let of =
            purchase.consumers.iter().map(|it| classes.by_ref().take(it.profiles.len()).collect());
        Ok(Self { count: seen.len(), of: of.collect(), rules })
    }

    /// The place of a choice's price among all producers' prices.
    fn price_of(&self, consumer: usize, choice: Choice) -> usize {
        choice.producer * self.count + self.of[consumer][choice.profile]
    }
}

fn energy(group: &Group, consumer: usize, choice: Choice) -> f64 {
    group.profile(consumer, choice).iter().sum::<f64>() * group.hours
}

pub(super) fn price(
    group: &Group,
    classes: &Classes,
    matching: Matching,
    stop: &Stop,
) -> Result<Priced> {
    let prices = prices::most_stable(group, classes, &matching, stop)?;
    let bill = |i, choice| prices[classes.price_of(i, choice)] * energy(group, i, choice);
    let defection = |i: usize| {
        let to = |choice| {
            let surplus = group.value(i, Some(choice)) - bill(i, choice);
            Defection { to: Some(choice), surplus, std_error: 0.0 }
        };
        group.best_move(i, group.choices(i).map(to))
    };
    let priced = |rule: &TariffRule| TariffRule {
        unit_prices: prices.chunks(classes.count).map(|own| own[rule.class - 1]).collect(),
        ..rule.clone()
    };
    let made = || matching.iter().copied().enumerate();
    let working = Working::EnvyFree {
        classes: made().map(|(i, it)| it.map(|it| classes.of[i][it.profile] + 1)).collect(),
        tariff: classes.rules.iter().map(priced).collect(),
    };
    let bills = made().map(|(i, it)| exactly(it.map_or(0.0, |it| bill(i, it)))).collect();
    let defections = (0..matching.len()).map(defection).collect();
    Ok(Priced::new(group, matching, bills, defections, working))
}
