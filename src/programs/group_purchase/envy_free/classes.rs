//! Profiles sorted into classes of similar ones, by rules that can be published.

use super::features::{self, Feature};
use super::ward;
use crate::base::error::Result;
use crate::game::Stop;
use crate::programs::cart::{self, Leaf};
use crate::programs::group_purchase::document::GroupPurchase;
use crate::programs::group_purchase::group::{Choice, Group};
use crate::programs::group_purchase::result::TariffRule;

const DEFAULT_CLUSTERS: u64 = 4;
const DEFAULT_DEPTH: u64 = 3;

pub(in crate::programs::group_purchase) struct Classes {
    pub(super) count: usize,
    /// By consumer and profile, from 0.
    pub(super) of: Vec<Vec<usize>>,
    /// Without their prices.
    pub(super) rules: Vec<TariffRule>,
}

impl Classes {
    /// The tree's leaves decide the classes, so the rules that are published are the real ones.
    pub fn new(purchase: &GroupPurchase, stop: &Stop) -> Result<Self> {
        let features = Feature::all(purchase.periods(), purchase.hours());
        let point = |demand: &[f64]| features.iter().map(|it| it.of(demand)).collect();
        let points: Vec<Vec<f64>> = purchase.profiles().map(|it| point(&it.demand)).collect();
        let clusters = purchase.clusters.unwrap_or(DEFAULT_CLUSTERS) as usize;
        let labels = ward::clusters(&points, clusters, stop)?;
        let leaves =
            cart::grow(&points, &labels, purchase.depth.unwrap_or(DEFAULT_DEPTH), true).leaves();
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
    pub(super) fn price_of(&self, consumer: usize, choice: Choice) -> usize {
        choice.producer * self.count + self.of[consumer][choice.profile]
    }
}

pub(super) fn energy(group: &Group, consumer: usize, choice: Choice) -> f64 {
    group.profile(consumer, choice).iter().sum::<f64>() * group.hours
}
