//! A clearing as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::diagnosis::carriers;
use super::{Cleared, Model};
use crate::error::readable;
use crate::grid::Carrier;
use crate::market::{Market, Side, Units, Warning};

/// A market's dispatch and prices. Lists are in id order, and each array has an entry a period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Clearing {
    /// Fixed costs, plus the cost of priced sells, minus the value of priced buys.
    pub objective: f64,
    /// The sum of utilities.
    pub welfare: f64,
    /// What buyers pay less what sellers receive, at the nodal prices.
    pub congestion_rent: f64,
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
}

impl Clearing {
    pub(crate) fn new(market: &Market, regions: &[(Model, Cleared)]) -> Self {
        let mut clearing = Self::idle(market);
        let mut untaken = vec![[0.0; 2]; market.bids.len()];
        for (model, cleared) in regions {
            clearing.add_prices(model, cleared);
            clearing.add_flows(model, cleared);
            clearing.add_dispatch(model, cleared, &mut untaken);
        }
        for total in [&mut clearing.objective, &mut clearing.welfare, &mut clearing.congestion_rent]
        {
            *total = *total * market.terms.hours + 0.0;
        }
        clearing.warn_of_shortfalls(market, &untaken);
        if regions.iter().any(|(_, cleared)| !cleared.by_the_rules) {
            let message = "the result is optimal, but the rule that picks among equally good dispatches or \
                           prices could not be computed";
            clearing.warnings.push(Warning::new("tie_not_resolved", message));
        }
        clearing
    }

    /// Whether the two have the same dispatch and prices, but for rounding.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let powers = |of: &Self| of.bids.iter().flat_map(|bid| bid.power.clone()).collect();
        let prices = |of: &Self| {
            of.buses.iter().flat_map(|bus| bus.price.iter().flatten().copied()).collect()
        };
        [(powers(self), powers(other)), (prices(self), prices(other))].iter().all(
            |(a, b): &(Vec<f64>, Vec<f64>)| {
                let allowed = 1e-6 * a.iter().fold(0.0, |most, value| value.abs().max(most));
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= allowed)
            },
        )
    }

    fn idle(market: &Market) -> Self {
        let network = &market.terms.network;
        let bus = |id: &String| BusResult {
            id: id.clone(),
            price: vec![None],
            energy: vec![None],
            congestion: vec![None],
        };
        let line =
            |id: &String| LineResult { id: id.clone(), flow: vec![0.0], shadow_price: vec![0.0] };
        let bids = market.bids.iter().map(|bid| BidResult {
            id: bid.id.clone(),
            owner: bid.owner.clone(),
            power: vec![0.0],
        });
        Self {
            objective: market.bids.iter().map(|bid| bid.fixed_cost).sum(),
            welfare: 0.0,
            congestion_rent: 0.0,
            buses: network.buses.iter().map(|b| bus(&b.id)).collect(),
            lines: network.lines.iter().map(|l| line(&l.id)).collect(),
            links: network.links.iter().map(|l| line(&l.id)).collect(),
            bids: bids.collect(),
            warnings: market.warnings.clone(),
            units: market.terms.units.clone(),
            version: crate::VERSION.into(),
            input_hash: Some(market.hash()),
        }
    }

    fn add_prices(&mut self, model: &Model, Cleared { prices, .. }: &Cleared) {
        for ((&bus, &island), price) in
            model.region.buses.iter().zip(&model.region.island).zip(&prices.at_bus)
        {
            let (result, energy) = (&mut self.buses[bus], prices.energy[island]);
            result.price[0] = *price;
            result.energy[0] = price.and(Some(energy));
            result.congestion[0] = price.map(|price| price - energy);
        }
    }

    fn add_flows(&mut self, model: &Model, Cleared { dispatch, prices, .. }: &Cleared) {
        let noise = crate::solver::slack(&dispatch.solution.x) * model.power_unit / 100.0;
        let branches = model.region.branches.iter().zip(&dispatch.flows).map(|(branch, &flow)| {
            [0.0, branch.lower, branch.upper]
                .into_iter()
                .find(|exact| (flow - exact).abs() < noise)
                .unwrap_or(flow)
        });
        let transfers =
            dispatch.solution.x[model.offers.len()..].iter().map(|x| x * model.power_unit);
        for ((carrier, flow), &shadow_price) in
            carriers(model).zip(branches.chain(transfers)).zip(&prices.shadow)
        {
            let result = match carrier {
                Carrier::Line(line) => &mut self.lines[line],
                Carrier::Link(link) => &mut self.links[link],
            };
            (result.flow[0], result.shadow_price[0]) = (flow + 0.0, shadow_price);
        }
    }

    fn add_dispatch(
        &mut self,
        model: &Model,
        Cleared { dispatch, prices, .. }: &Cleared,
        untaken: &mut [[f64; 2]],
    ) {
        let hard = model.hard.iter().map(|offer| (offer, offer.block.full()));
        let mut rent = 0.0;
        for (offer, power) in model.powers(&dispatch.solution.x).chain(hard) {
            self.bids[offer.bid].power[0] += power;
            self.welfare -= offer.block.cost(power);
            rent -= prices.at_bus[offer.bus].unwrap_or(0.0) * power;
            if offer.block.firm {
                untaken[offer.bid][usize::from(offer.block.side == Side::Sell)] +=
                    offer.block.quantity - power.abs();
            } else {
                self.objective += offer.block.cost(power);
            }
        }
        // With nothing congested the sum is only rounding.
        if prices.shadow.iter().any(|&shadow| shadow > 0.0) {
            self.congestion_rent += rent;
        }
    }

    fn warn_of_shortfalls(&mut self, market: &Market, untaken: &[[f64; 2]]) {
        let (unit, network) = (&market.terms.units.power, &market.terms.network);
        for (bid, amounts) in market.bids.iter().zip(untaken) {
            for (&amount, what) in amounts
                .iter()
                .zip(["demand is not served", "supply is not taken"])
                .filter(|(a, _)| **a > 0.0)
            {
                let message = format!(
                    "bid {} at bus {}: {} {unit} of firm {what}",
                    bid.id,
                    network.buses[bid.bus].id,
                    readable(amount)
                );
                self.warnings.push(Warning {
                    owners: vec![bid.owner.clone()],
                    ..Warning::new("shortfall", message)
                });
            }
        }
    }
}
