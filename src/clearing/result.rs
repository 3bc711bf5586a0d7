//! A clearing as users see it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::diagnosis::carriers;
use super::{Cleared, Model, Regions, shortfall};
use crate::error::readable;
use crate::grid::Carrier;
use crate::market::{Market, Terms, Units, Warning};

pub(super) const SCHEDULE_GAP: &str = "schedule_gap";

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
    pub(crate) fn new(market: &Market, regions: &Regions) -> Self {
        let mut clearing = Self::idle(market);
        for (model, cleared) in regions.periods() {
            clearing.add_prices(model, cleared);
            clearing.add_flows(model, cleared);
            clearing.add_dispatch(model, cleared);
        }
        for total in [&mut clearing.objective, &mut clearing.welfare, &mut clearing.congestion_rent]
        {
            *total = *total * market.hours() + 0.0;
        }
        regions.firm_utilities().for_each(|(_, utility)| clearing.welfare += utility);
        for (day, cleared) in &regions.days {
            for store in &day.stores {
                clearing.bids[store.bid].state_of_charge =
                    Some(day.state_of_charge(store, &cleared.x));
            }
        }
        clearing.warnings.extend(shortfall::warnings(market, regions));
        clearing.warnings.extend(clearing.prices_past_limits(market));
        if regions.periods().any(|(_, cleared)| !cleared.by_the_rules) {
            let message = "the result is optimal, but the rule that picks among equally good dispatches or \
                           prices could not be computed";
            clearing.warnings.push(Warning::new("tie_not_resolved", message));
        }
        if regions.gap() > 0.0 {
            let message = format!(
                "the search for when batteries should charge and when discharge was cut short; the best schedule has at most {} more welfare",
                readable(regions.gap())
            );
            clearing.warnings.push(Warning::new(SCHEDULE_GAP, message));
        }
        clearing
    }

    /// Where lines bind on a loop, serving one more unit can cost more than any block asks.
    fn prices_past_limits(&self, market: &Market) -> Vec<Warning> {
        let Terms { price_cap, price_floor, .. } = market.terms;
        let limits =
            [("price_cap", price_cap, 1.0, "above"), ("price_floor", price_floor, -1.0, "below")];
        let warning = |(name, limit, sign, side): (&str, Option<f64>, f64, &str)| {
            let limit = limit?;
            let prices = self
                .buses
                .iter()
                .flat_map(|bus| bus.price.iter().flatten().map(|price| (&bus.id, *price)));
            let (bus, price) = prices.min_by(|a, b| (sign * b.1).total_cmp(&(sign * a.1)))?;
            (sign * (price - limit) > 1e-7 * price.abs().max(limit.abs())).then(|| {
                let message = format!(
                    "the price at bus {bus} reaches {}, {side} the `{name}` of {limit}, which limits bids and not nodal prices",
                    readable(price)
                );
                Warning::new("price_past_limit", message)
            })
        };
        limits.into_iter().filter_map(warning).collect()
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
            result.price[model.period] = *price;
            result.energy[model.period] = price.and(Some(energy));
            result.congestion[model.period] = price.map(|price| price - energy);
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
            (result.flow[model.period], result.shadow_price[model.period]) =
                (flow + 0.0, shadow_price);
        }
    }

    fn add_dispatch(&mut self, model: &Model, Cleared { dispatch, prices, .. }: &Cleared) {
        let hard = model.hard.iter().map(|offer| (offer, offer.block.full()));
        let mut rent = 0.0;
        for (offer, power) in model.powers(&dispatch.solution.x).chain(hard) {
            self.bids[offer.bid].power[model.period] += power;
            self.welfare -= offer.block.cost(power);
            rent -= prices.at_bus[offer.bus].unwrap_or(0.0) * power;
            if !offer.block.firm {
                self.objective += offer.block.cost(power);
            }
        }
        // With nothing congested the sum is only rounding.
        if prices.shadow.iter().any(|&shadow| shadow > 0.0) {
            self.congestion_rent += rent;
        }
    }
}
