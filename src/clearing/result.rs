//! A clearing as users see it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cleared::Cleared;
use super::prices::Prices;
use super::reserves::{ReserveAward, ReserveResult};
use super::warnings;
use crate::base::{Units, Warning};
use crate::formulation::{Kind, Snapshot, storage};
use crate::grid::Carrier;
use crate::market::{HIDDEN, Market};
use crate::solver::slack;

/// A market's dispatch and prices. Lists are in id order, and each array has an entry a period.
/// Over HTTP, a total is null where the market's `disclosure` hides it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Clearing {
    /// Fixed costs, plus the cost of priced sells, minus the value of priced buys. Reserves
    /// and a peak charge count as those do.
    #[schema(nullable)]
    pub objective: f64,
    /// The sum of utilities, and the `value` of the reserves.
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
    /// The limits that bind with a line out, in any period.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outages: Vec<OutageResult>,
    /// What was bought of each reserve.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveResult>,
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
    /// Stands for a field that is added later, in the test of what members see.
    #[cfg(test)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) made_up: Option<f64>,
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

/// A line whose limit binds with another line out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct OutageResult {
    /// The line that is out.
    pub outage: String,
    /// The line that is then at its limit.
    pub line: String,
    /// The flow that `line` would then have.
    pub flow: Vec<f64>,
    /// The welfare, per unit of energy, that easing that limit would add.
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
    /// The reserves that it holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveAward>,
    /// For a backstop with a `peak_price`, what its highest import adds to that charge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_charge: Option<f64>,
}

impl Clearing {
    pub(crate) fn new(market: &Market, parts: &[Cleared]) -> Self {
        Self::idle(market).with(market, parts)
    }

    /// Fills in an `idle` one.
    pub(super) fn with(self, market: &Market, parts: &[Cleared]) -> Self {
        let mut clearing = self;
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
            for (bid, kind, utility) in model.utilities_by_kind(x) {
                if kind == Kind::Peak {
                    clearing.bids[bid].peak_charge = Some(0.0 - utility);
                }
                if matches!(kind, Kind::Peak | Kind::Reserve) {
                    clearing.objective -= utility / market.hours();
                }
            }
        }
        clearing.add_outages(parts);
        clearing.add_reserves(market, parts);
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

    /// It tells nothing.
    pub(crate) fn blank() -> Self {
        Self {
            objective: HIDDEN,
            welfare: HIDDEN,
            congestion_rent: HIDDEN,
            times: Vec::new(),
            buses: Vec::new(),
            lines: Vec::new(),
            links: Vec::new(),
            outages: Vec::new(),
            reserves: Vec::new(),
            bids: Vec::new(),
            warnings: Vec::new(),
            units: Units::default(),
            version: String::new(),
            input_hash: None,
            #[cfg(test)]
            made_up: None,
        }
    }

    pub(super) fn idle(market: &Market) -> Self {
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
            reserves: Vec::new(),
            peak_charge: bid.peak.as_ref().map(|_| 0.0),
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
            units: market.terms.units.clone(),
            version: crate::VERSION.into(),
            input_hash: Some(market.hash()),
            ..Self::blank()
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

    /// After the flows of every period.
    fn add_outages(&mut self, parts: &[Cleared]) {
        let mut found = BTreeMap::new();
        for (snapshot, prices) in
            parts.iter().flat_map(|it| it.model.snapshots.iter().zip(&it.prices))
        {
            for (&flow, &shadow_price) in &prices.outages {
                let line = |branch: usize| snapshot.region.branches[branch].line;
                let result =
                    found.entry((flow.outage.map(line), line(flow.branch))).or_insert_with(|| {
                        let (outage, factor) = snapshot.power_flow.terms(flow)[1];
                        let (kept, lost) =
                            (&self.lines[line(flow.branch)], &self.lines[line(outage)]);
                        OutageResult {
                            outage: lost.id.clone(),
                            line: kept.id.clone(),
                            flow: kept
                                .flow
                                .iter()
                                .zip(&lost.flow)
                                .map(|(a, b)| a + factor * b)
                                .collect(),
                            shadow_price: vec![0.0; kept.flow.len()],
                        }
                    });
                let ([lower, upper], after) =
                    (snapshot.region.bounds(flow), &mut result.flow[snapshot.period]);
                *after = if upper - *after < *after - lower { upper } else { lower + 0.0 };
                result.shadow_price[snapshot.period] = shadow_price;
            }
        }
        self.outages = found.into_values().collect();
    }

    fn add_dispatch(&mut self, snapshot: &Snapshot, prices: &Prices, x: &[f64]) {
        // With nothing congested the rent is only rounding.
        let is_congested =
            prices.shadow.iter().any(|&shadow| shadow > 0.0) || !prices.outages.is_empty();
        for (offer, power) in snapshot.powers(x) {
            self.bids[offer.bid].power[snapshot.period] += power;
            self.congestion_rent -=
                prices.at_bus[offer.bus].filter(|_| is_congested).unwrap_or(0.0) * power;
            self.objective += if offer.block.firm { 0.0 } else { offer.block.cost(power) };
        }
    }
}
