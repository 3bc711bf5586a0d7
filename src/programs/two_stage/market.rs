//! What everybody offers in each stage.

use super::document::{Load, Sites, TwoStage};
use crate::base::Faults;
use crate::base::error::Result;
use crate::formulation::{Kind, Offer, Scale, Snapshot};
use crate::market::{Block, Network, Side};
use crate::programs::cost::Cost;
use crate::solver::typical;

const NOTHING: Block =
    Block { side: Side::Sell, quantity: 0.0, price: Some(0.0), curvature: 0.0, firm: false };
/// A load's purchase is worth only the reliefs that it saves.
const PURCHASE: Block = Block { side: Side::Buy, quantity: f64::INFINITY, ..NOTHING };

/// The members are the generators and then the loads. An offer's `bid` is its member.
pub(super) struct Market {
    pub network: Network,
    pub buses: Vec<usize>,
    /// With an offer for each member.
    pub day_ahead: Snapshot,
    pub scale: Scale,
    pub scenarios: Vec<Scenario>,
}

pub(super) struct Scenario {
    /// Each generator's ancillary plant and its renewable, and then each load's purchase.
    pub offers: Vec<Offer>,
    /// By load.
    pub needs: Vec<Need>,
}

/// What a load must buy or do without.
pub(super) struct Need {
    pub power: f64,
    /// Demand response, and then blackout.
    pub reliefs: Vec<Block>,
}

fn block(cost: Option<&Cost>, scenario: usize) -> Block {
    cost.map_or(NOTHING, |cost| cost.at(scenario))
}

impl Scenario {
    /// What the loads need, less what can be sold in real time at no cost.
    pub fn shortage(&self) -> f64 {
        let blocks = self.offers.iter().map(|offer| &offer.block);
        let free = blocks.filter(|it| it.side == Side::Sell && it.price == Some(0.0));
        self.needs.iter().map(|it| it.power).sum::<f64>() - free.map(|it| it.quantity).sum::<f64>()
    }
}

impl Need {
    fn of(load: &Load, scenario: usize) -> Self {
        Self {
            power: load.demand.at(scenario)
                - load.renewable.as_ref().map_or(0.0, |it| it.at(scenario)),
            reliefs: [&load.demand_response, &load.blackout]
                .map(|it| block(it.as_ref(), scenario))
                .into(),
        }
    }
}

impl Market {
    pub fn new(document: &TwoStage) -> Result<Self> {
        let TwoStage { generators, loads, probabilities, .. } = document;
        let Sites { network, buses } = document.sites(&mut Faults::default());
        let offer =
            |(member, block): (usize, Block)| Offer::new(member, buses[member], block, Kind::Block);
        let purchases = || (generators.len()..buses.len()).map(|load| (load, PURCHASE));
        let primaries = generators.iter().map(|it| block(it.primary.as_ref(), 0)).enumerate();
        let scenario = |scenario: usize| {
            let plants = generators.iter().enumerate().flat_map(|(i, it)| {
                let renewable = it.renewable.as_ref().map_or(0.0, |it| it.at(scenario));
                [
                    (i, block(it.ancillary.as_ref(), scenario)),
                    (i, Block { quantity: renewable, ..NOTHING }),
                ]
            });
            Scenario {
                offers: plants.chain(purchases()).map(offer).collect(),
                needs: loads.iter().map(|load| Need::of(load, scenario)).collect(),
            }
        };
        let scenarios: Vec<Scenario> = (0..probabilities.len()).map(scenario).collect();
        let mut day_ahead = Snapshot::of_network(&network)?;
        day_ahead.offers = primaries.chain(purchases()).map(offer).collect();
        let needs = scenarios.iter().flat_map(|it| &it.needs);
        let power = typical(needs.map(|need| need.power));
        let mut market =
            Self { network, buses, day_ahead, scale: Scale { power, price: 1.0 }, scenarios };
        market.scale.price = typical(market.blocks().map(|block| block.cost(power) / power));
        Ok(market)
    }

    fn blocks(&mut self) -> impl Iterator<Item = &mut Block> {
        let later = self.scenarios.iter_mut().flat_map(|Scenario { offers, needs }| {
            offers
                .iter_mut()
                .map(|it| &mut it.block)
                .chain(needs.iter_mut().flat_map(|it| &mut it.reliefs))
        });
        self.day_ahead.offers.iter_mut().map(|it| &mut it.block).chain(later)
    }

    /// The members before the loads.
    pub fn generators(&self) -> usize {
        self.buses.len() - self.scenarios[0].needs.len()
    }

    /// Makes the market one in which only a last relief, that of going unserved, costs anything.
    pub fn price_only_the_unserved(&mut self) {
        for block in self.blocks() {
            (block.price, block.curvature) = (Some(0.0), 0.0);
        }
        let unserved = Block { quantity: f64::INFINITY, price: Some(self.scale.price), ..NOTHING };
        self.scenarios
            .iter_mut()
            .flat_map(|it| &mut it.needs)
            .for_each(|it| it.reliefs.push(unserved));
    }
}
