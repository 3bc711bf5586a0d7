//! A clearing as tables.

use std::collections::BTreeSet;

use super::{number, table, with_warnings};
use crate::base::error::spans;
use crate::clearing::{BidResult, Clearing, LineResult};
use crate::formats::json::name_of;

/// `hours` is the length of a period.
pub(in crate::cli) fn clearing(clearing: &Clearing, hours: f64) -> String {
    let (power, currency) = (&clearing.units.power, &clearing.units.currency);
    let [objective, welfare, rent] =
        [clearing.objective, clearing.welfare, clearing.congestion_rent].map(number);
    let mut parts = match clearing.buses[0].price.len() {
        1 => one_period(clearing),
        _ => vec![by_period(clearing), by_bid(clearing, hours)],
    };
    parts.extend([outages(clearing), awards(clearing), peaks(clearing)].into_iter().flatten());
    parts.push(format!(
        "objective {objective}, welfare {welfare}, congestion rent {rent}\nPower is in {power}, money in {currency}, and prices in {currency}/{power}h."
    ));
    with_warnings(parts, &clearing.warnings)
}

fn one_period(clearing: &Clearing) -> Vec<String> {
    let price = |prices: &[Option<f64>]| prices[0].map_or("none".into(), number);
    let buses = clearing.buses.iter().map(|bus| {
        vec![bus.id.clone(), price(&bus.price), price(&bus.energy), price(&bus.congestion)]
    });
    let shown = if has_storage(clearing) { 4 } else { 3 };
    let bids = clearing.bids.iter().map(|bid| {
        [bid.id.clone(), bid.owner.clone(), number(bid.power[0]), stored_at_the_end(bid)][..shown]
            .into()
    });
    let flows = |name, lines: &[LineResult]| {
        let rows = lines
            .iter()
            .map(|line| vec![line.id.clone(), number(line.flow[0]), number(line.shadow_price[0])]);
        (!lines.is_empty()).then(|| table(&[name, "flow", "shadow price"], 1, rows))
    };
    let reserves = clearing.reserves.iter().map(|it| {
        vec![it.id.clone(), name_of(&it.direction), number(it.price[0]), number(it.quantity[0])]
    });
    let parts = [
        Some(table(&["bus", "price", "energy", "congestion"], 1, buses)),
        flows("line", &clearing.lines),
        flows("link", &clearing.links),
        (!clearing.reserves.is_empty())
            .then(|| table(&["reserve", "direction", "price", "quantity"], 2, reserves)),
        Some(table(&["bid", "owner", "power", "stored at the end"][..shown], 2, bids)),
    ];
    parts.into_iter().flatten().collect()
}

/// Over several periods, each pair is shown where its shadow price is highest.
fn outages(clearing: &Clearing) -> Option<String> {
    let shown = if clearing.outages.first()?.flow.len() > 1 { 5 } else { 4 };
    let rows = clearing.outages.iter().map(|it| {
        let binding = Vec::from_iter((0..it.flow.len()).filter(|&t| it.shadow_price[t] > 0.0));
        let t = binding
            .iter()
            .copied()
            .max_by(|&a, &b| it.shadow_price[a].total_cmp(&it.shadow_price[b]))
            .unwrap_or(0);
        [
            it.outage.clone(),
            it.line.clone(),
            number(it.flow[t]),
            number(it.shadow_price[t]),
            spans(&binding),
        ][..shown]
            .into()
    });
    let price = if shown == 5 { "highest shadow price" } else { "shadow price" };
    Some(table(&["outage", "line at its limit", "flow", price, "binds in"][..shown], 2, rows))
}

fn awards(clearing: &Clearing) -> Option<String> {
    let periods = clearing.reserves.first()?.price.len();
    let all =
        clearing.bids.iter().flat_map(|bid| bid.reserves.iter().map(move |award| (bid, award)));
    let rows = all.filter_map(|(bid, award)| {
        let mean = award.quantity.iter().sum::<f64>() / periods as f64;
        (mean > 0.0).then(|| vec![bid.id.clone(), award.id.clone(), number(mean)])
    });
    Some(table(&["bid", "reserve", if periods > 1 { "mean held" } else { "held" }], 2, rows))
}

fn peaks(clearing: &Clearing) -> Option<String> {
    let rows = Vec::from_iter(clearing.bids.iter().filter_map(|bid| {
        let highest = bid.power.iter().copied().fold(0.0, f64::max);
        Some(vec![bid.id.clone(), number(highest), number(bid.peak_charge?)])
    }));
    (!rows.is_empty())
        .then(|| table(&["backstop", "highest import", "peak charge"], 1, rows.into_iter()))
}

fn has_storage(clearing: &Clearing) -> bool {
    clearing.bids.iter().any(|bid| bid.state_of_charge.is_some())
}

fn stored_at_the_end(bid: &BidResult) -> String {
    bid.state_of_charge.iter().flatten().last().map_or(String::new(), |&energy| number(energy))
}

/// A row a period. With many buses it has only their lowest and highest price.
fn by_period(clearing: &Clearing) -> String {
    const MOST_BUSES: usize = 4;
    let periods = 0..clearing.buses[0].price.len();
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    let mut add = |name: &str, cell: &dyn Fn(usize) -> String| {
        columns.push((name.into(), periods.clone().map(cell).collect()));
    };
    let price = |price: Option<f64>| price.map_or("none".into(), number);
    add("period", &|t| (t + 1).to_string());
    if !clearing.times.is_empty() {
        add("start", &|t| clearing.times[t].clone());
    }
    if clearing.buses.len() <= MOST_BUSES {
        clearing
            .buses
            .iter()
            .for_each(|bus| add(&format!("price at {}", bus.id), &|t| price(bus.price[t])));
    } else {
        let prices = |t: usize| clearing.buses.iter().filter_map(move |bus| bus.price[t]);
        add("lowest price", &|t| price(prices(t).reduce(f64::min)));
        add("highest price", &|t| price(prices(t).reduce(f64::max)));
    }
    add("supplied", &|t| number(clearing.bids.iter().map(|bid| bid.power[t].max(0.0)).sum()));
    if has_storage(clearing) {
        let states = || clearing.bids.iter().flat_map(|bid| &bid.state_of_charge);
        add("stored", &|t| number(states().map(|state| state[t]).sum()));
    }
    for it in &clearing.reserves {
        add(&format!("{} held", it.id), &|t| number(it.quantity[t]));
        add(&format!("price of {}", it.id), &|t| number(it.price[t]));
    }
    let lines = || clearing.lines.iter().chain(&clearing.links);
    if lines().next().is_some() {
        add("congested lines", &|t| {
            let intact = lines().filter(|it| it.shadow_price[t] > 0.0).map(|it| &it.id);
            let after =
                clearing.outages.iter().filter(|it| it.shadow_price[t] > 0.0).map(|it| &it.line);
            BTreeSet::from_iter(intact.chain(after)).len().to_string()
        });
    }
    let header: Vec<&str> = columns.iter().map(|column| column.0.as_str()).collect();
    table(&header, 1, periods.map(|t| columns.iter().map(|column| column.1[t].clone()).collect()))
}

fn by_bid(clearing: &Clearing, hours: f64) -> String {
    let shown = if has_storage(clearing) { 5 } else { 4 };
    let rows = clearing.bids.iter().map(|bid| {
        let energy = |sign: f64| {
            number(hours * bid.power.iter().map(|it| (sign * it).max(0.0)).sum::<f64>())
        };
        [bid.id.clone(), bid.owner.clone(), energy(1.0), energy(-1.0), stored_at_the_end(bid)]
            [..shown]
            .into()
    });
    table(&["bid", "owner", "energy sold", "energy bought", "stored at the end"][..shown], 2, rows)
}
