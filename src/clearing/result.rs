//! A clearing as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cleared::Cleared;
use super::prices::Prices;
use super::warnings;
use crate::formulation::{Snapshot, storage};
use crate::grid::Carrier;
use crate::market::{Market, Units, Warning};
use crate::solver::slack;

/// A market's dispatch and prices. Lists are in id order, and each array has an entry a period.
/// Over HTTP, a total is null where the market's `disclosure` hides it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Clearing {
    /// Fixed costs, plus the cost of priced sells, minus the value of priced buys.
    #[schema(nullable)]
    pub objective: f64,
    /// The sum of utilities.
    #[schema(nullable)]
    pub welfare: f64,
    /// What buyers pay less what sellers receive, at the nodal prices.
    #[schema(nullable)]
    pub congestion_rent: f64,
    /// When each period starts, in the offset of the market's `start`, if it has one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<String>,
    /// The prices.
    pub buses: Vec<BusResult>,
    /// The flows on AC lines.
    pub lines: Vec<LineResult>,
    /// The flows on DC links, at their `from` ends.
    pub links: Vec<LineResult>,
    /// The dispatch.
    pub bids: Vec<BidResult>,
    /// What the reader should know.
    pub warnings: Vec<Warning>,
    /// The market's units.
    pub units: Units,
    /// The version of gridclear that computed this.
    pub version: String,
    /// A SHA-256 of the market, whatever its order or format. Only an operator is shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input_hash: Option<String>,
}

/// The price at a bus. It is null where nothing can supply the bus or no block bounds it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct BusResult {
    /// The bus.
    pub id: String,
    /// Per unit of energy: `energy` + `congestion`.
    pub price: Vec<Option<f64>>,
    /// The price at the reference bus of its island.
    pub energy: Vec<Option<f64>>,
    /// What the limits of lines add.
    pub congestion: Vec<Option<f64>>,
}

/// The flow on a line or link.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct LineResult {
    /// The line or link.
    pub id: String,
    /// Positive from `from` to `to`.
    pub flow: Vec<f64>,
    /// The welfare, per unit of energy, that easing its binding limit would add.
    pub shadow_price: Vec<f64>,
}

/// The dispatch of a bid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct BidResult {
    /// The bid.
    pub id: String,
    /// Who is paid for it.
    pub owner: String,
    /// Positive into the network.
    pub power: Vec<f64>,
    /// For a bid with storage, the energy that it holds at the end of each period.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state_of_charge: Option<Vec<f64>>,
}

impl Clearing {
    pub(crate) fn new(market: &Market, parts: &[Cleared]) -> Self {
        let mut clearing = Self::idle(market);
        for Cleared { model, x, prices, .. } in parts {
            let noise = slack(x) * model.scale.power / 100.0;
            for (snapshot, prices) in model.snapshots.iter().zip(prices) {
                clearing.add_prices(snapshot, prices);
                clearing.add_flows(snapshot, prices, x, noise);
                clearing.add_dispatch(snapshot, prices, x);
            }
            for (bid, states) in storage::states_of_charge(model, market, x) {
                clearing.bids[bid].state_of_charge = Some(states);
            }
        }
        Self {
            objective: clearing.objective * market.hours() + 0.0,
            welfare: parts.iter().map(Cleared::welfare).sum::<f64>() + 0.0,
            congestion_rent: clearing.congestion_rent * market.hours() + 0.0,
            warnings: warnings::all(market, parts),
            ..clearing
        }
    }

    pub(super) fn carrier(&self, carrier: Carrier) -> &LineResult {
        match carrier {
            Carrier::Line(line) => &self.lines[line],
            Carrier::Link(link) => &self.links[link],
        }
    }

    fn idle(market: &Market) -> Self {
        let (network, periods) = (&market.terms.network, market.periods());
        let bus = |id: &String| BusResult {
            id: id.clone(),
            price: vec![None; periods],
            energy: vec![None; periods],
            congestion: vec![None; periods],
        };
        let line = |id: &String| LineResult {
            id: id.clone(),
            flow: vec![0.0; periods],
            shadow_price: vec![0.0; periods],
        };
        let bids = market.bids.iter().map(|bid| BidResult {
            id: bid.id.clone(),
            owner: bid.owner.clone(),
            power: vec![0.0; periods],
            state_of_charge: None,
        });
        Self {
            objective: market.bids.iter().map(|bid| bid.fixed_cost).sum::<f64>() * periods as f64,
            welfare: 0.0,
            congestion_rent: 0.0,
            times: market.terms.calendar.times(),
            buses: network.buses.iter().map(|b| bus(&b.id)).collect(),
            lines: network.lines.iter().map(|l| line(&l.id)).collect(),
            links: network.links.iter().map(|l| line(&l.id)).collect(),
            bids: bids.collect(),
            warnings: Vec::new(),
            units: market.terms.units.clone(),
            version: crate::VERSION.into(),
            input_hash: Some(market.hash()),
        }
    }

    fn add_prices(&mut self, Snapshot { region, period, .. }: &Snapshot, prices: &Prices) {
        for ((&bus, &island), price) in region.buses.iter().zip(&region.island).zip(&prices.at_bus)
        {
            let (result, energy) = (&mut self.buses[bus], prices.energy[island]);
            result.price[*period] = *price;
            result.energy[*period] = price.and(Some(energy));
            result.congestion[*period] = price.map(|price| price - energy);
        }
    }

    fn add_flows(&mut self, snapshot: &Snapshot, prices: &Prices, x: &[f64], noise: f64) {
        let mut flows = snapshot.flows(x);
        for (flow, branch) in flows.iter_mut().zip(&snapshot.region.branches) {
            *flow = [0.0, branch.lower, branch.upper]
                .into_iter()
                .find(|it| (*flow - it).abs() < noise)
                .unwrap_or(*flow);
        }
        for ((carrier, flow), &shadow_price) in snapshot.carriers().zip(flows).zip(&prices.shadow) {
            let result = match carrier {
                Carrier::Line(line) => &mut self.lines[line],
                Carrier::Link(link) => &mut self.links[link],
            };
            (result.flow[snapshot.period], result.shadow_price[snapshot.period]) =
                (flow + 0.0, shadow_price);
        }
    }

    fn add_dispatch(&mut self, snapshot: &Snapshot, prices: &Prices, x: &[f64]) {
        // With nothing congested the rent is only rounding.
        let is_congested = prices.shadow.iter().any(|&shadow| shadow > 0.0);
        for (offer, power) in snapshot.powers(x) {
            self.bids[offer.bid].power[snapshot.period] += power;
            self.congestion_rent -=
                prices.at_bus[offer.bus].filter(|_| is_congested).unwrap_or(0.0) * power;
            self.objective += if offer.block.firm { 0.0 } else { offer.block.cost(power) };
        }
    }
}
