//! The planner. What is expected of the coming periods becomes one market, whose dispatch is the setpoints.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::grid_cost::price_blocks;
use crate::base::Faults;
use crate::base::error::Result;
use crate::base::time::DAY;
use crate::billing::charges::{Rates, highest};
use crate::billing::{Battery, Community, Member, Span};
use crate::clearing::storage_powers;
use crate::community::BACKSTOP;
use crate::formats::meters::Run;
use crate::game::Stop;
use crate::market::document::{BidDocument, BlockDocument};
use crate::market::reserves::{ReserveDocument, ReserveOfferDocument};
use crate::market::{Document, Market, OwnerLimits};

/// In highest prices of the horizon: what it costs in each period to lack a unit of energy for a trip or a minimum.
const FIRM_VALUE: f64 = 4.0;
/// The same for the least wear, which keeps a battery from cycling for no gain.
const LEAST_WEAR: f64 = 1e-4;
/// In kWh: what a car is charged beyond its needs, since setpoints are rounded.
const SPARE: f64 = 0.02;
/// How far past the horizon a car's trips are looked at, as charging for one may take days.
const TRIPS_AHEAD: i64 = 3 * DAY;

/// What a device is to do in each step from `start`, in Unix seconds.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Setpoints {
    pub start: i64,
    pub seconds: i64,
    /// Positive into the network.
    pub power: Vec<f64>,
    /// At the end of each step.
    pub levels: Vec<f64>,
}

impl Setpoints {
    pub fn power_at(&self, time: i64) -> Option<f64> {
        self.power.get(usize::try_from((time - self.start).div_euclid(self.seconds)).ok()?).copied()
    }
}

/// A device that the plan may steer.
pub(in crate::community) struct Steered {
    /// Its owner's place among the members.
    pub member: usize,
    /// From the horizon's start, for as long as `Outlook::lookahead` or less.
    pub battery: Battery,
    pub level: f64,
    /// By reserve, the power that markets have had it hold in each step.
    pub awards: BTreeMap<String, Vec<f64>>,
}

pub(in crate::community) struct Outlook<'a> {
    pub community: &'a Community,
    pub horizon: &'a Span,
    /// Prices and envelopes for all of the horizon.
    pub series: &'a [Run],
    /// By member and step, the power that its home takes.
    pub loads: Vec<Option<Vec<f64>>>,
    /// By step, equally likely errors of their sum. Empty where it is certain.
    pub errors: Vec<Vec<f64>>,
    /// The month's highest import so far, and the share of the peak price that this horizon may spend.
    pub peak: (f64, f64),
    pub devices: Vec<Steered>,
}

/// A load that gives way only where nothing else can keep a limit.
fn firm(id: String, bus: String, load: &[f64]) -> BidDocument {
    let block = |sign: f64| {
        vec![BlockDocument::firm(Vec::from_iter(load.iter().map(|power| (sign * power).max(0.0))))]
    };
    BidDocument { bus: Some(bus), buy: block(1.0), sell: block(-1.0), ..BidDocument::new(id) }
}

/// A member stands under its place, as its id may be any text.
fn home_id(member: usize) -> String {
    format!("home {member}")
}

impl Outlook<'_> {
    /// The horizon, and the days after it whose trips bear on it.
    pub fn lookahead(horizon: &Span) -> Span {
        Span::over(
            horizon.times.start..horizon.times.end + TRIPS_AHEAD,
            horizon.seconds,
            horizon.zone.clone(),
        )
    }

    /// By step, the community's import without any device.
    pub fn imports(&self) -> Vec<f64> {
        (0..self.horizon.periods())
            .map(|t| self.loads.iter().flatten().map(|load| load[t]).sum())
            .collect()
    }

    /// By device. Each can be followed from its level.
    pub fn plan(&self, stop: &Stop) -> Result<Vec<Setpoints>> {
        if self.devices.is_empty() {
            return Ok(Vec::new());
        }
        let (market, mut all) = (self.market()?, vec![Setpoints::default(); self.devices.len()]);
        for (bid, powers) in market.bids.iter().zip(storage_powers(&market, stop)?) {
            let Ok(index) = bid.id.parse::<usize>() else { continue };
            let (Steered { battery, level, .. }, own) = (&self.devices[index], &mut all[index]);
            let mut level = *level;
            (own.start, own.seconds) = (self.horizon.times.start, self.horizon.seconds);
            for (rating, power) in battery.ratings.iter().zip(powers) {
                let power = rating.nearest(level, self.community.units.rounded(power));
                level = rating.level_after(level, power);
                own.power.push(power);
                own.levels.push(level);
            }
        }
        Ok(all)
    }

    fn market(&self) -> Result<Market> {
        let (community, horizon) = (self.community, self.horizon);
        let rates = Rates::of(&community.tariff, self.series, horizon)?;
        let fees = Vec::from_iter(rates.sharing_fee.prices.iter().map(|fee| fee.max(0.0)));
        let sizes =
            rates.energy.buy.iter().chain(&rates.energy.sell).chain(&fees).map(|price| price.abs());
        let dearest = Some(sizes.fold(0.0, f64::max)).filter(|&price| price > 0.0).unwrap_or(1.0);
        let firm_value = FIRM_VALUE * (dearest + self.peak.1 * rates.peak.price);
        // Only the first step is carried out before the next plan, so its error is the one that can pass a limit.
        let margins = [1.0, -1.0]
            .map(|side: f64| self.errors[0].iter().map(|error| side * error).fold(0.0, f64::max));
        let mut bids =
            self.members_bids(fees.iter().any(|&fee| fee > 0.0), LEAST_WEAR * dearest)?;
        bids.extend(self.grid_bids(&rates, &fees, margins[0]));
        let limits = community.connection_limits(horizon, self.series)?;
        let tightened = |side: usize| {
            let limit = limits[side].as_ref()?;
            Some(
                Vec::from_iter(
                    (0..horizon.periods()).map(|t| (limit.at(t) - margins[side]).max(0.0)),
                )
                .into(),
            )
        };
        let document = Document {
            periods: Some(horizon.periods() as u64),
            period_minutes: Some(horizon.seconds as f64 / 60.0),
            // A home's load comes before any trip, whose energy counts in each period that it lacks it.
            price_cap: Some(2.0 * firm_value * (DAY / horizon.seconds) as f64),
            price_floor: Some(-firm_value),
            network: Some(community.network_within([0, 1].map(tightened))),
            reserves: self.reserves(firm_value / 2.0),
            bids,
            ..Document::default()
        };
        let mut market = Market::check(&document, Faults::default())?;
        market
            .bids
            .iter_mut()
            .flat_map(|bid| &mut bid.storage)
            .for_each(|storage| storage.firm_value = Some(firm_value));
        market.terms.import_fees = fees;
        Ok(market)
    }

    /// A bid for each device, under its number. A home has its own only where a limit or a fee ties it to a device.
    fn members_bids(&self, has_fees: bool, least_wear: f64) -> Result<Vec<BidDocument>> {
        let (community, members, steps) =
            (self.community, self.community.listed_members(), self.horizon.periods());
        let (mut bids, mut by_member) = (Vec::new(), vec![Vec::new(); members.len()]);
        for (index, device) in self.devices.iter().enumerate() {
            by_member[device.member].push(device);
            bids.push(self.device_bid(index, &members[device.member], least_wear));
        }
        let (mut by_bus, nothing) = (BTreeMap::new(), vec![0.0; steps]);
        for (index, ((member, load), devices)) in
            members.iter().zip(&self.loads).zip(by_member).enumerate()
        {
            let (limits, load) =
                (member.limits(self.horizon, self.series)?, load.as_ref().unwrap_or(&nothing));
            if !devices.is_empty() && (has_fees || can_bind(&limits, load, &devices)) {
                let home = firm(home_id(index), community.bus_of(member), load);
                bids.push(BidDocument { limits: Some(limits.into()), ..home });
            } else {
                let sum = by_bus.entry(community.bus_of(member)).or_insert_with(|| nothing.clone());
                sum.iter_mut().zip(load).for_each(|(sum, power)| *sum += power);
            }
        }
        let of_bus = |(index, (bus, load)): (usize, (String, Vec<f64>))| {
            firm(format!("bus {index}"), bus, &load)
        };
        bids.extend(by_bus.into_iter().enumerate().map(of_bus));
        Ok(bids)
    }

    fn device_bid(&self, index: usize, member: &Member, least_wear: f64) -> BidDocument {
        let Steered { battery, level, awards, .. } = &self.devices[index];
        let spare = if battery.is_driven() { SPARE * self.community.units.kilowatt() } else { 0.0 };
        let mut battery = battery.clone();
        for rating in &mut battery.ratings {
            rating.minimum = (rating.minimum + spare).min(rating.energy);
            rating.cycle_cost = rating.cycle_cost.max(least_wear);
        }
        let offer = |(id, powers): (&String, &Vec<f64>)| ReserveOfferDocument {
            id: id.clone(),
            quantity: powers.clone().into(),
            ..ReserveOfferDocument::default()
        };
        BidDocument {
            owner: Some(home_id(self.devices[index].member)),
            bus: Some(self.community.bus_of(member)),
            storage: Some(battery.storage(*level, self.horizon.periods()).into()),
            reserves: awards.iter().map(offer).collect(),
            ..BidDocument::new(index.to_string())
        }
    }

    /// The community's, at a price at which every award is held if it can be.
    fn reserves(&self, price: f64) -> Option<Vec<ReserveDocument>> {
        let held = |reserve: &ReserveDocument| ReserveDocument {
            quantity: None,
            price: Some(price.into()),
            minutes: reserve.minutes.or(Some(self.community.period() as f64 / 60.0)),
            ..reserve.clone()
        };
        Some(self.community.markets.as_ref()?.reserves.as_ref()?.iter().map(held).collect())
    }

    /// The grid, and a load beside it by which its peak charge sees the import as high as it may turn out.
    fn grid_bids(&self, rates: &Rates, fees: &[f64], margin: f64) -> [BidDocument; 2] {
        let (mut grid, bus, imports) =
            (rates.backstop(BACKSTOP), self.community.backstop_bus(), self.imports());
        let margin = if grid.peak_price.is_some() { margin } else { 0.0 };
        let errors = self.errors.iter().map(|errors| match errors.is_empty() {
            true => vec![-margin],
            false => errors.iter().map(|error| error - margin).collect(),
        });
        let errors: Vec<Vec<f64>> = errors.collect();
        let of_devices = self.devices.iter().map(|device| {
            device
                .battery
                .ratings
                .iter()
                .map(|rating| rating.charge.max(rating.discharge))
                .fold(0.0, f64::max)
        });
        let largest =
            |powers: &Vec<f64>| highest(&Vec::from_iter(powers.iter().map(|power| power.abs())));
        let ample = 2.0
            * (of_devices.sum::<f64>()
                + largest(&imports)
                + highest(&Vec::from_iter(errors.iter().map(largest))));
        // Each member pays the fee on all that it imports, and the grid's bill has none on what the community imports.
        let prices =
            (0..imports.len()).map(|t| [rates.energy.buy[t] - fees[t], rates.energy.sell[t]]);
        price_blocks(&mut grid, &Vec::from_iter(prices), (&imports, &errors), ample);
        grid.peak_price = grid.peak_price.map(|price| self.peak.1 * price);
        grid.peak_so_far = grid.peak_price.and(Some(self.peak.0));
        let beside = firm("margin".into(), bus.clone(), &vec![margin; imports.len()]);
        [BidDocument { bus: Some(bus), ..grid }, beside]
    }
}

/// Whether a home with these devices could pass one of its limits.
fn can_bind(limits: &OwnerLimits, load: &[f64], devices: &[&Steered]) -> bool {
    load.iter().enumerate().any(|(t, load)| {
        let ratings = || devices.iter().map(|device| &device.battery.ratings[t]);
        load + ratings().map(|rating| rating.charge).sum::<f64>() > limits.at(t).import
            || ratings().map(|rating| rating.discharge).sum::<f64>() - load > limits.at(t).export
    })
}
