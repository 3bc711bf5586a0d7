//! One region's optimal power flow in one period, in the form that the solvers take.
//!
//! minimise    sum of the offers' costs
//! subject to  each island's injections sum to zero
//!             lower <= circulating + shift factors . injections <= upper, on each branch
//!
//! The columns are the offers' injections and then the transfers' flows.

use std::sync::Arc;

use super::backstop;
use crate::error::{Error, Result};
use crate::grid::{self, PowerFlow, Region};
use crate::market::{Block, Market, Network, excerpt};
use crate::solver::{Column, Program, Row, Stop};

/// A block with a quantity, and where it belongs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer {
    pub bid: usize,
    pub owner: usize,
    pub bus: usize,
    pub block: Block,
    /// Whether it is the charging or the discharging of the bid's storage.
    pub stored: bool,
    /// What was left out of a backstop's block.
    pub cut: backstop::Cut,
}

pub(crate) struct Model {
    pub period: usize,
    pub region: Arc<Region>,
    pub power_flow: Arc<PowerFlow>,
    /// The blocks that have a price.
    pub offers: Vec<Offer>,
    /// The firm blocks that have none.
    pub hard: Vec<Offer>,
    /// The solvers' units of power and price. Powers of two, so that scaling rounds nothing.
    pub power_unit: f64,
    pub price_unit: f64,
    /// What the hard blocks inject at each bus.
    pub fixed: Vec<f64>,
    pub stop: Stop,
}

impl Offer {
    pub fn bounds(&self) -> (f64, f64) {
        (self.block.full().min(0.0), self.block.full().max(0.0))
    }
}

impl Model {
    /// For each region of the market, a model for each period.
    pub fn all(market: &Market, stop: &Stop) -> Result<Vec<Vec<Self>>> {
        let network = &market.terms.network;
        let (regions, places) = grid::regions(network, 0);
        let power_flow = |region| power_flow(region, network).map(Arc::new);
        let power_flows = regions.iter().map(power_flow).collect::<Result<Vec<_>>>()?;
        let owners: Vec<usize> = market.bids.iter().map(|bid| market.owner_of(bid)).collect();
        let mut regions: Vec<Arc<Region>> = regions.into_iter().map(Arc::new).collect();
        let mut all: Vec<Vec<Self>> = regions.iter().map(|_| Vec::new()).collect();
        for period in 0..market.periods() {
            stop.check()?;
            if period > 0 && network.varies() {
                regions = grid::regions(network, period).0.into_iter().map(Arc::new).collect();
            }
            let mut offers = vec![Vec::new(); regions.len()];
            for (index, (bid, &owner)) in market.bids.iter().zip(&owners).enumerate() {
                let (region, bus) = places[bid.bus];
                let offer = |(block, stored)| Offer {
                    bid: index,
                    owner,
                    bus,
                    block,
                    stored,
                    cut: Default::default(),
                };
                let stored = bid.storage.iter().flat_map(|storage| storage.blocks(period));
                let blocks = bid.blocks.at(period).iter().map(|&block| (block, false));
                let blocks = blocks.chain(stored.map(|block| (block, true)));
                offers[region].extend(blocks.map(offer).filter(|offer| offer.block.quantity > 0.0));
            }
            for (k, mut offers) in offers.into_iter().enumerate() {
                backstop::rein_in(market, &regions[k], &mut offers);
                let grid = (regions[k].clone(), power_flows[k].clone());
                all[k].push(Self::new(period, grid, offers, stop.clone()));
            }
        }
        Ok(all)
    }

    fn new(
        period: usize,
        (region, power_flow): (Arc<Region>, Arc<PowerFlow>),
        all: Vec<Offer>,
        stop: Stop,
    ) -> Self {
        let (power_unit, price_unit) = units(all.iter());
        let (offers, hard): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|offer| offer.block.price.is_some());
        let mut fixed = vec![0.0; region.buses.len()];
        hard.iter().for_each(|offer| fixed[offer.bus] += offer.block.full());
        Self { period, region, power_flow, offers, hard, power_unit, price_unit, fixed, stop }
    }

    /// The same network with other blocks.
    pub fn with(&self, offers: Vec<Offer>) -> Self {
        let grid = (self.region.clone(), self.power_flow.clone());
        Self::new(self.period, grid, offers, self.stop.clone())
    }

    /// A whole network, without any offers yet.
    pub fn of_network(network: &Network) -> Result<Self> {
        let region = grid::whole(network);
        let power_flow = Arc::new(power_flow(&region, network)?);
        Ok(Self::new(0, (Arc::new(region), power_flow), Vec::new(), Stop::never()))
    }

    /// As `with`, for priced blocks that will share a program with this model's.
    pub fn with_in_its_units(&self, offers: Vec<Offer>) -> Self {
        Self {
            offers,
            power_unit: self.power_unit,
            price_unit: self.price_unit,
            ..self.with(Vec::new())
        }
    }

    pub fn column(&self, block: &Block) -> Column {
        Column {
            cost: block.price.unwrap_or(0.0) / self.price_unit,
            curvature: block.curvature * self.power_unit / self.price_unit,
            ..self.within(block.full().min(0.0), block.full().max(0.0))
        }
    }

    fn within(&self, lower: f64, upper: f64) -> Column {
        Column {
            lower: lower / self.power_unit,
            upper: upper / self.power_unit,
            ..Column::default()
        }
    }

    pub fn columns(&self) -> Vec<Column> {
        let transfers = self.region.transfers.iter().map(|t| self.within(t.lower, t.upper));
        self.offers.iter().map(|offer| self.column(&offer.block)).chain(transfers).collect()
    }

    /// The program without the branches' limits.
    pub fn unlimited(&self) -> Program {
        let balance = |island| {
            let inside: Vec<f64> =
                self.region.island.iter().map(|&own| f64::from(own == island)).collect();
            self.row(&inside, 0.0, 0.0)
        };
        Program {
            columns: self.columns(),
            rows: (0..self.region.references.len()).map(balance).collect(),
        }
    }

    /// The row that keeps a branch's flow in `lower..=upper`.
    pub fn limit(&self, branch: usize, lower: f64, upper: f64) -> Row {
        let circulating = self.power_flow.circulating[branch];
        self.row(&self.power_flow.shift_factors(branch), lower - circulating, upper - circulating)
    }

    /// As `limit` with the branch's own bounds, less the multiple of its island's balance that
    /// leaves the fewest entries. Returns that multiple too.
    pub fn sparse_limit(&self, index: usize) -> (Row, f64) {
        let (branch, mut weights) =
            (&self.region.branches[index], self.power_flow.shift_factors(index));
        let inside = |bus: usize| self.region.island[bus] == self.region.island[branch.from];
        let mut factors: Vec<f64> = self
            .offers
            .iter()
            .filter(|offer| inside(offer.bus))
            .map(|offer| weights[offer.bus])
            .collect();
        let middle = factors.len() / 2;
        let usual = if middle == 0 {
            0.0
        } else {
            *factors.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        for (_, weight) in weights.iter_mut().enumerate().filter(|(bus, _)| inside(*bus)) {
            *weight = if (*weight - usual).abs() < grid::NOISE { 0.0 } else { *weight - usual };
        }
        let circulating = self.power_flow.circulating[index];
        (self.row(&weights, branch.lower - circulating, branch.upper - circulating), usual)
    }

    /// The row for `lower <= weights . injections <= upper`.
    fn row(&self, weights: &[f64], lower: f64, upper: f64) -> Row {
        let fixed: f64 =
            weights.iter().zip(&self.fixed).map(|(weight, power)| weight * power).sum();
        Row::dense(
            self.per_column(weights),
            (lower - fixed) / self.power_unit,
            (upper - fixed) / self.power_unit,
        )
    }

    /// What one unit of each column is worth, given a value for an injection at each bus.
    pub fn per_column<'a>(&'a self, at_bus: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let transfers =
            self.region.transfers.iter().map(|t| (1.0 - t.loss) * at_bus[t.to] - at_bus[t.from]);
        self.offers.iter().map(|offer| at_bus[offer.bus]).chain(transfers)
    }

    /// The branches' flows, in the market's own unit, when the columns are at `x`.
    pub fn flows(&self, x: &[f64]) -> Vec<f64> {
        let mut injection = self.fixed.clone();
        let (offered, transferred) = x.split_at(self.offers.len());
        self.offers
            .iter()
            .zip(offered)
            .for_each(|(offer, x)| injection[offer.bus] += x * self.power_unit);
        for (transfer, x) in self.region.transfers.iter().zip(transferred) {
            injection[transfer.from] -= x * self.power_unit;
            injection[transfer.to] += (1.0 - transfer.loss) * x * self.power_unit;
        }
        self.power_flow.flows(&injection)
    }

    /// Each offer with its injection, in the market's own unit, when the columns are at `x`.
    pub fn powers<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = (&'a Offer, f64)> {
        self.offers.iter().zip(x).map(|(offer, x)| (offer, x * self.power_unit))
    }

    /// The sum of utilities for an hour.
    pub fn welfare(&self, x: &[f64]) -> f64 {
        -self.powers(x).map(|(offer, power)| offer.block.cost(power)).sum::<f64>()
    }
}

fn power_flow(region: &Region, network: &Network) -> Result<PowerFlow> {
    PowerFlow::new(region).ok_or_else(|| {
        let bus = excerpt(&network.buses[region.buses[0]].id);
        let cause = "cancel each other or differ too much in size, so the flows are not determined";
        Error::invalid(
            "network.lines",
            format!("the reactances in the island of bus {bus} {cause}"),
        )
    })
}

/// Units of power and price in which most of these offers' numbers are near 1.
pub(super) fn units<'a>(offers: impl Iterator<Item = &'a Offer> + Clone) -> (f64, f64) {
    let price = |Offer { block, .. }: &Offer| block.cost(block.full()) / block.quantity;
    (typical(offers.clone().map(|offer| offer.block.quantity)), typical(offers.map(price)))
}

/// The power of two nearest to the lower median of the sizes. One huge block does not move it.
pub(crate) fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|&size| size > 0.0).collect();
    let Some(largest) = sizes.iter().copied().reduce(f64::max) else { return 1.0 };
    let middle = (sizes.len() - 1) / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    // HiGHS takes numbers from 1e20 on for infinite.
    median.max(1e-12 * largest).max(1e-100).log2().round().exp2()
}
