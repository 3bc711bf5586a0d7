//! A two-stage market as users write it.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::{Faults, Place};
use crate::formats::json::{Fields, read_fields};
use crate::game::Sampling;
use crate::market::document::{NetworkDocument, Series};
use crate::market::{Calendar, Document, Network};
use crate::programs::check::{self, Ids};
use crate::programs::cost::Cost;
use crate::programs::model::Terms;

/// One period, cleared a day ahead and again in each scenario. A list has an entry for each scenario.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct TwoStage {
    /// Of the scenarios. They sum to 1.
    pub(super) probabilities: Vec<f64>,
    /// Without a network there is one bus.
    pub(super) network: Option<NetworkDocument>,
    pub(super) generators: Vec<Generator>,
    pub(super) loads: Vec<Load>,
    /// Without it, the expected cost is minimised.
    pub(super) risk: Option<Risk>,
    /// The length of the period. Default 60.
    pub(super) period_minutes: Option<f64>,
    /// The most time to compute for. Default 600.
    #[schema(required = false)]
    pub(super) max_seconds: f64,
    #[serde(flatten)]
    pub(super) terms: Terms,
}

/// A seller, with any of three plants.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
#[schema(as = StageGenerator)]
pub(super) struct Generator {
    pub id: String,
    pub bus: Option<String>,
    /// Its output is fixed a day ahead.
    pub primary: Option<Cost>,
    /// Its output is chosen in real time.
    pub ancillary: Option<Cost>,
    /// The most that it can sell in real time at no cost.
    pub renewable: Option<Series>,
}

/// A buyer. It buys in both stages and sells in neither, and what it does not need is spilt.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
#[schema(as = StageLoad)]
pub(super) struct Load {
    pub id: String,
    pub bus: Option<String>,
    pub demand: Series,
    /// Its own output, which serves only itself.
    pub renewable: Option<Series>,
    /// What it costs to use less.
    pub demand_response: Option<Cost>,
    /// What it costs to be cut off.
    pub blackout: Option<Cost>,
}

/// Minimise (1 - `weight`) x the expected cost + `weight` x its CVaR.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
#[schema(as = RiskAversion)]
pub(super) struct Risk {
    #[schema(minimum = 0, maximum = 1)]
    pub weight: f64,
    /// CVaR is the mean cost in the worst 1 - `level` of outcomes.
    #[schema(minimum = 0, exclusive_maximum = 1)]
    pub level: f64,
}

read_fields!(Generator { required: id; optional: bus, primary, ancillary, renewable; });
read_fields!(Load { required: id, demand; optional: bus, renewable, demand_response, blackout; });
read_fields!(Risk { required: weight, level; });

pub(in crate::programs) fn read(fields: &mut Fields, most_seconds: f64) -> TwoStage {
    TwoStage {
        probabilities: fields.required("probabilities"),
        network: fields.optional("network"),
        generators: fields.required("generators"),
        loads: fields.required("loads"),
        risk: fields.optional("risk"),
        period_minutes: fields.optional("period_minutes"),
        max_seconds: Sampling::read_seconds(fields, most_seconds),
        terms: Terms::read_fields(fields),
    }
}

/// The network, and the bus of each generator and then of each load.
pub(super) struct Sites {
    pub network: Network,
    pub buses: Vec<usize>,
}

impl TwoStage {
    pub(super) fn hours(&self) -> f64 {
        self.period_minutes.unwrap_or(60.0) / 60.0
    }

    /// The result means nothing unless `faults` stays empty.
    pub(super) fn sites(&self, faults: &mut Faults) -> Sites {
        let generators = self.generators.iter().map(|it| (&it.id, &it.bus)).enumerate();
        let loads = self.loads.iter().map(|it| (&it.id, &it.bus)).enumerate();
        let all = generators.map(|it| ("generators", it)).chain(loads.map(|it| ("loads", it)));
        let network = match &self.network {
            Some(network) => {
                if network.outages.is_some() {
                    faults.add(
                        &Place::new("network.outages"),
                        "is for markets, and not for `two_stage`",
                    );
                }
                let one_period = Calendar::check(&Document::default(), faults);
                Network::check(network, &one_period, &Place::new("network"), faults)
            }
            None => Network::single_bus("1"),
        };
        let buses = all.map(|(list, (i, (id, bus)))| {
            let place = Place::new(list).item(i).of(id).field("bus");
            match bus {
                Some(_) if self.network.is_none() => faults.add(&place, "needs a `network`"),
                Some(bus) => return network.bus(bus, &place, faults),
                None if network.buses.len() > 1 => {
                    faults.add(&place, "is required when the network has several buses");
                }
                None => {}
            }
            0
        });
        Sites { buses: buses.collect(), network }
    }

    pub(super) fn check_all(&self, faults: &mut Faults) {
        check::probabilities(&self.probabilities, faults);
        check::period_minutes(self.period_minutes, faults);
        self.sites(faults);
        let (mut ids, scenarios) = (Ids::default(), (self.probabilities.len(), "scenarios"));
        let series = |place: Place, series: Option<&Series>, faults: &mut Faults| {
            series.iter().for_each(|series| check::series(&place, series, scenarios, faults));
        };
        for (it, place) in ids.of("generators", &self.generators, |it| &it.id, faults) {
            if let Some(primary) = &it.primary {
                primary.check_constant(&place.field("primary"), faults);
            } else if it.ancillary.is_none() && it.renewable.is_none() {
                faults
                    .add(&place.field("primary"), "is required without `ancillary` or `renewable`");
            }
            it.ancillary
                .iter()
                .for_each(|it| it.check(&place.field("ancillary"), scenarios, faults));
            series(place.field("renewable"), it.renewable.as_ref(), faults);
        }
        for (it, place) in ids.of("loads", &self.loads, |it| &it.id, faults) {
            series(place.field("demand"), Some(&it.demand), faults);
            series(place.field("renewable"), it.renewable.as_ref(), faults);
            for (name, cost) in
                [("demand_response", &it.demand_response), ("blackout", &it.blackout)]
            {
                cost.iter().for_each(|cost| cost.check(&place.field(name), scenarios, faults));
            }
        }
        if let Some(Risk { weight, level }) = self.risk {
            if !(0.0..=1.0).contains(&weight) {
                faults.add(&Place::new("risk").field("weight"), "must be from 0 to 1");
            }
            if !(0.0..1.0).contains(&level) {
                faults.add(&Place::new("risk").field("level"), "must be at least 0 and below 1");
            }
        }
    }
}
