//! One region in one period or scenario: what is offered at each bus, and the flows that follow.

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::excerpt;
use crate::formulation::offer::{Offer, Scale};
use crate::grid::{self, Carrier, PowerFlow, Region};
use crate::market::Network;
use crate::solver::{Row, Stop};

pub(crate) struct Snapshot {
    pub period: usize,
    pub region: Arc<Region>,
    pub power_flow: Arc<PowerFlow>,
    /// The blocks that have a price.
    pub offers: Vec<Offer>,
    /// The firm blocks that have none, and so are constants.
    pub hard: Vec<Offer>,
    /// The formulation's variable for each offer, and then for each transfer.
    pub columns: Vec<usize>,
    /// The row of its first island's balance.
    pub first_balance: usize,
    pub scale: Scale,
}

impl Snapshot {
    pub fn new(
        period: usize,
        region: Arc<Region>,
        power_flow: Arc<PowerFlow>,
        mut offers: Vec<Offer>,
    ) -> Self {
        let hard = offers.extract_if(.., |offer| offer.block.price.is_none()).collect();
        let (columns, scale) = (Vec::new(), Scale { power: 1.0, price: 1.0 });
        Self { period, region, power_flow, offers, hard, columns, first_balance: 0, scale }
    }

    /// A whole network, without any offers yet.
    pub fn of_network(network: &Network) -> Result<Self> {
        let region = grid::whole(network);
        let power_flow = power_flow(&region, network, &Stop::never())?;
        Ok(Self::new(0, Arc::new(region), power_flow, Vec::new()))
    }

    /// The same network with other offers, for another formulation.
    pub fn with(&self, offers: Vec<Offer>) -> Self {
        Self::new(self.period, self.region.clone(), self.power_flow.clone(), offers)
    }

    /// Each offer, with its variable.
    pub fn placed_offers(&self) -> impl Iterator<Item = (usize, &Offer)> + Clone {
        self.columns.iter().copied().zip(&self.offers)
    }

    /// As `placed_offers`, of one bid.
    pub fn offers_of(&self, bid: usize) -> impl Iterator<Item = (usize, &Offer)> {
        let first = self.offers.partition_point(|offer| offer.bid < bid);
        let rest = self.columns[first..].iter().copied().zip(&self.offers[first..]);
        rest.take_while(move |(_, offer)| offer.bid == bid)
    }

    pub fn hard_power_of(&self, bid: usize) -> f64 {
        let rest = &self.hard[self.hard.partition_point(|offer| offer.bid < bid)..];
        rest.iter().take_while(|offer| offer.bid == bid).map(|offer| offer.block.full()).sum()
    }

    /// Each offer and each hard block, with its injection in the market's own unit.
    pub fn powers<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = (&'a Offer, f64)> {
        let offers = self.placed_offers().map(|(j, offer)| (offer, x[j] * self.scale.power));
        offers.chain(self.hard.iter().map(|offer| (offer, offer.block.full())))
    }

    /// The branches' carriers, and then the transfers'.
    pub fn carriers(&self) -> impl Iterator<Item = Carrier> {
        let branches = self.region.branches.iter().map(|branch| Carrier::Line(branch.line));
        branches.chain(self.region.transfers.iter().map(|transfer| transfer.carrier))
    }

    /// The flow of each of the `carriers`, in the market's own unit.
    pub fn flows(&self, x: &[f64]) -> Vec<f64> {
        let mut injection = vec![0.0; self.region.buses.len()];
        self.powers(x).for_each(|(offer, power)| injection[offer.bus] += power);
        let transferred =
            self.columns[self.offers.len()..].iter().map(|&j| x[j] * self.scale.power);
        for (transfer, flow) in self.region.transfers.iter().zip(transferred.clone()) {
            injection[transfer.from] -= flow;
            injection[transfer.to] += (1.0 - transfer.loss) * flow;
        }
        self.power_flow.flows(&injection).into_iter().chain(transferred).collect()
    }

    /// For each of its `columns`, the sum over the buses of its injection times their weight.
    pub fn per_column<'a>(&'a self, weights: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let transfers =
            self.region.transfers.iter().map(|t| (1.0 - t.loss) * weights[t.to] - weights[t.from]);
        self.offers.iter().map(|offer| weights[offer.bus]).chain(transfers)
    }

    /// lower <= the sum over the buses of weight x injection <= upper
    pub(super) fn row(&self, weights: &[f64], lower: f64, upper: f64) -> Row {
        let hard: f64 = self.hard.iter().map(|offer| weights[offer.bus] * offer.block.full()).sum();
        let entries =
            self.columns.iter().copied().zip(self.per_column(weights)).filter(|it| it.1 != 0.0);
        let [lower, upper] = [lower, upper].map(|bound| (bound - hard) / self.scale.power);
        Row { entries: entries.collect(), lower, upper }
    }

    pub(in crate::formulation) fn balance(&self, island: usize) -> Row {
        self.row(
            &Vec::from_iter(self.region.island.iter().map(|&own| f64::from(own == island))),
            0.0,
            0.0,
        )
    }

    pub fn island_of(&self, branch: usize) -> usize {
        self.region.island[self.region.branches[branch].from]
    }

    /// At each bus: its island's energy price + the sum over the branches of dual x PTDF.
    pub fn nodal_prices(
        &self,
        energy: &[f64],
        duals: impl IntoIterator<Item = (usize, f64)>,
    ) -> Vec<f64> {
        let congestion = self.power_flow.weighted_shift_factors(duals);
        self.region
            .island
            .iter()
            .zip(congestion)
            .map(|(&island, part)| energy[island] + part)
            .collect()
    }
}

pub(in crate::formulation) fn power_flow(
    region: &Region,
    network: &Network,
    stop: &Stop,
) -> Result<Arc<PowerFlow>> {
    let mut power_flow = PowerFlow::new(region).ok_or_else(|| {
        let bus = excerpt(&network.buses[region.buses[0]].id);
        let cause = "cancel each other or differ too much in size, so the flows are not determined";
        Error::invalid(
            "network.lines",
            format!("the reactances in the island of bus {bus} {cause}"),
        )
    })?;
    power_flow.prepare_outages(region, || stop.check())?;
    Ok(Arc::new(power_flow))
}
