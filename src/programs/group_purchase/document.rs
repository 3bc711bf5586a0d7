//! A group purchase as users write it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::formats::json::{Fields, Json, Read, choice, read_fields};
use crate::game::{Method, Sampling};
use crate::programs::check::{self, Ids, Steps};
use crate::programs::model::Terms;

const MOST_ALTERNATIVES: u64 = 1000;
const MOST_CLUSTERS: u64 = 64;
const MOST_DEPTH: u64 = 8;

/// Consumers to match with producers.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct GroupPurchase {
    pub(super) consumers: Vec<Consumer>,
    pub(super) producers: Vec<Producer>,
    /// The length of a period. Default 60.
    pub(super) period_minutes: Option<f64>,
    #[schema(required = false)]
    pub(super) pricing: Pricing,
    /// The search for a matching ends at this `gap`. Default: 0 for up to 12 consumers, else 0.005.
    pub(super) max_gap: Option<f64>,
    /// How many more matchings to try, for one that is more stable. Default 0.
    #[schema(required = false, maximum = 1000)]
    pub(super) alternatives: u64,
    #[schema(required = false)]
    pub(super) search: Search,
    /// The share of the first matching's gain that a more stable one may give up. Default 0.02.
    pub(super) max_welfare_loss: Option<f64>,
    /// For `shapley`: how far a payment may move from its share, for stability. Default 0.1.
    pub(super) adjustment: Option<f64>,
    /// For `shapley`: the cost of making a group impossible to serve. Default: the producer's bill.
    pub(super) infeasible_cost: Option<f64>,
    /// For `envy_free`: the most classes of profile. Default 4.
    #[schema(minimum = 1, maximum = 64)]
    pub(super) clusters: Option<u64>,
    /// For `envy_free`: the most questions that lead to a class. Default 3.
    #[schema(minimum = 1, maximum = 8)]
    pub(super) depth: Option<u64>,
    #[serde(flatten)]
    pub(super) sampling: Sampling,
    #[serde(flatten)]
    pub(super) terms: Terms,
}

/// How a producer's cost is shared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pricing {
    /// By Shapley value, adjusted for stability.
    #[default]
    Shapley,
    /// By one unit price for each class of similar profiles.
    EnvyFree,
}

/// How each further matching must differ from those before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MatchingSearch)]
pub(super) enum Search {
    /// In how some producer runs in some period.
    #[default]
    Cuts,
    /// In some consumer's place.
    Exclusions,
}

/// A buyer with several ways to spend its day.
#[derive(Debug, Default, Serialize, ToSchema)]
pub(super) struct Consumer {
    pub id: String,
    pub profiles: Vec<Profile>,
    /// Its surplus if it buys elsewhere. Default 0.
    #[schema(required = false)]
    pub outside_value: f64,
}

/// One way.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = DemandProfile)]
pub(super) struct Profile {
    /// The power in each period.
    pub demand: Vec<f64>,
    /// What the whole of it is worth.
    pub value: f64,
}

/// A seller who recovers its costs.
#[derive(Debug, Default, Serialize, ToSchema)]
pub(super) struct Producer {
    pub id: String,
    pub base: Base,
    pub tracking: Option<Tracking>,
}

/// The cheap, slow layer.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = BaseLayer)]
pub(super) struct Base {
    pub price: f64,
    /// Default: no limit.
    pub capacity: Option<f64>,
    /// Demand that falls below this costs a shutdown. Default 0.
    #[schema(required = false)]
    pub minimum: f64,
    #[schema(required = false)]
    pub shutdown_cost: f64,
    /// The most change from one period to the next. Default: no limit.
    pub ramp: Option<f64>,
}

/// The dear, fast layer.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = TrackingLayer)]
pub(super) struct Tracking {
    /// At least the base layer's.
    pub price: f64,
    /// Default: no limit.
    pub capacity: Option<f64>,
}

choice!(Pricing, Search);
read_fields!(Consumer { required: id, profiles; or_default: outside_value; });
read_fields!(Profile { required: demand, value; });
read_fields!(Producer { required: id, base; optional: tracking; });
read_fields!(Base { required: price; optional: capacity, ramp; or_default: minimum, shutdown_cost; });
read_fields!(Tracking { required: price; optional: capacity; });

pub(in crate::programs) fn read(fields: &mut Fields, most_seconds: f64) -> GroupPurchase {
    GroupPurchase {
        consumers: fields.required("consumers"),
        producers: fields.required("producers"),
        period_minutes: fields.optional("period_minutes"),
        pricing: fields.or_default("pricing"),
        max_gap: fields.optional("max_gap"),
        alternatives: fields.or_default("alternatives"),
        search: fields.or_default("search"),
        max_welfare_loss: fields.optional("max_welfare_loss"),
        adjustment: fields.optional("adjustment"),
        infeasible_cost: fields.optional("infeasible_cost"),
        clusters: fields.optional("clusters"),
        depth: fields.optional("depth"),
        sampling: Sampling::read_fields(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

impl GroupPurchase {
    pub(super) fn profiles(&self) -> impl Iterator<Item = &Profile> {
        self.consumers.iter().flat_map(|consumer| &consumer.profiles)
    }

    pub(super) fn periods(&self) -> usize {
        self.profiles().map(|it| it.demand.len()).find(|&count| count > 0).unwrap_or(0)
    }

    pub(super) fn hours(&self) -> f64 {
        self.period_minutes.unwrap_or(60.0) / 60.0
    }

    pub(super) fn check_members(&self, faults: &mut Faults) {
        let (mut ids, periods) = (Ids::default(), (self.periods(), "periods of the first profile"));
        for (consumer, place) in ids.of("consumers", &self.consumers, |it| &it.id, faults) {
            consumer.check(&place, periods, faults);
        }
        for (producer, place) in ids.of("producers", &self.producers, |it| &it.id, faults) {
            producer.check(&place, faults);
        }
    }

    pub(super) fn check_options(&self, faults: &mut Faults) {
        check::period_minutes(self.period_minutes, faults);
        for (name, share) in [
            ("max_gap", self.max_gap),
            ("max_welfare_loss", self.max_welfare_loss),
            ("adjustment", self.adjustment),
        ] {
            if share.is_some_and(|share| !(0.0..=1.0).contains(&share)) {
                faults.add(&Place::new(name), "must be a share, from 0 to 1");
            }
        }
        for (name, count, least, most) in [
            ("alternatives", Some(self.alternatives), 0, MOST_ALTERNATIVES),
            ("clusters", self.clusters, 1, MOST_CLUSTERS),
            ("depth", self.depth, 1, MOST_DEPTH),
        ] {
            if count.is_some_and(|count| !(least..=most).contains(&count)) {
                faults.add(&Place::new(name), format!("must be from {least} to {most}"));
            }
        }
        if let Some(cost) = self.infeasible_cost {
            faults.not_negative(&Place::new("infeasible_cost"), cost);
        }
        let (other, unused) = match self.pricing {
            Pricing::Shapley => (
                "envy_free",
                vec![("clusters", self.clusters.is_some()), ("depth", self.depth.is_some())],
            ),
            Pricing::EnvyFree => (
                "shapley",
                vec![
                    ("adjustment", self.adjustment.is_some()),
                    ("infeasible_cost", self.infeasible_cost.is_some()),
                    ("method", self.sampling.method != Method::Auto),
                ],
            ),
        };
        for (name, _) in unused.into_iter().filter(|(_, given)| *given) {
            faults.add(&Place::new(name), format!("is only for a `pricing` of `{other}`"));
        }
        self.sampling.check_for(self.consumers.len(), faults);
    }
}

impl Consumer {
    fn check(&self, place: &Place, periods: Steps, faults: &mut Faults) {
        faults.number(&place.field("outside_value"), self.outside_value);
        if self.profiles.is_empty() {
            faults.add(&place.field("profiles"), "must not be empty");
        }
        for (i, profile) in self.profiles.iter().enumerate() {
            let place = place.field("profiles").item(i);
            if profile.demand.is_empty() {
                faults.add(&place.field("demand"), "must not be empty");
            }
            check::list(&place.field("demand"), &profile.demand, periods, faults);
            faults.number(&place.field("value"), profile.value);
        }
    }
}

impl Producer {
    fn check(&self, place: &Place, faults: &mut Faults) {
        let (Base { price, capacity, minimum, shutdown_cost, ramp }, tracking) =
            (&self.base, self.tracking.as_ref());
        for (layer, name, value) in [
            ("base", "price", Some(*price)),
            ("base", "capacity", *capacity),
            ("base", "minimum", Some(*minimum)),
            ("base", "shutdown_cost", Some(*shutdown_cost)),
            ("base", "ramp", *ramp),
            ("tracking", "price", tracking.map(|it| it.price)),
            ("tracking", "capacity", tracking.and_then(|it| it.capacity)),
        ] {
            value
                .iter()
                .for_each(|&it| _ = faults.not_negative(&place.field(layer).field(name), it));
        }
        if capacity.is_some_and(|capacity| *minimum > capacity && capacity >= 0.0) {
            faults.add(&place.field("base").field("minimum"), "is above `capacity`");
        }
        if tracking.is_some_and(|tracking| tracking.price < *price) {
            faults.add(&place.field("tracking").field("price"), "is below the base layer's");
        }
    }
}
