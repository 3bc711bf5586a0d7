//! Results as text for people.

use comfy_table::{CellAlignment, Table, presets};

use crate::clearing::{BidResult, Clearing, LineResult};
use crate::formats::json::name_of;
use crate::game::Method;
use crate::market::Warning;
use crate::settlement::{Payment, Settlement, Stability};

/// The first `names` columns are text, and the others numbers.
pub(super) fn table(
    header: &[&str],
    names: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header.to_vec()).add_rows(rows);
    for (i, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if i < names {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt()
}

/// Two decimals, or four significant digits where that shows more.
pub(super) fn number(value: f64) -> String {
    let decimals =
        if value == 0.0 { 2.0 } else { (3.0 - value.abs().log10().floor()).clamp(2.0, 8.0) };
    let text = format!("{value:.*}", decimals as usize);
    let spare_zeros = text.len() - text.trim_end_matches('0').len();
    let text = &text[..text.len() - spare_zeros.min(decimals as usize - 2)];
    if text == "-0.00" { "0.00" } else { text }.into()
}

/// `hours` is the length of a period.
pub(super) fn clearing(clearing: &Clearing, hours: f64) -> String {
    let (power, currency) = (&clearing.units.power, &clearing.units.currency);
    let [objective, welfare, rent] =
        [clearing.objective, clearing.welfare, clearing.congestion_rent].map(number);
    let mut parts = match clearing.buses[0].price.len() {
        1 => one_period(clearing),
        _ => vec![by_period(clearing), by_bid(clearing, hours)],
    };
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
    let parts = [
        Some(table(&["bus", "price", "energy", "congestion"], 1, buses)),
        flows("line", &clearing.lines),
        flows("link", &clearing.links),
        Some(table(&["bid", "owner", "power", "stored at the end"][..shown], 2, bids)),
    ];
    parts.into_iter().flatten().collect()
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
    let lines = || clearing.lines.iter().chain(&clearing.links);
    if lines().next().is_some() {
        add("congested lines", &|t| {
            lines().filter(|line| line.shadow_price[t] > 0.0).count().to_string()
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

pub(super) fn settlement(settlement: &Settlement) -> String {
    let (sampled, compared) = (!settlement.exact, settlement.cooperation_gain.is_some());
    let shown = [true, true, true, true, compared, compared, sampled, sampled];
    let header =
        ["owner", "receives", "utility", "surplus", "alone", "gain", "std error", "error bound"];
    let rows = settlement.payments.iter().map(|p| {
        let numbers = [
            Some(p.utility),
            Some(p.surplus),
            p.alone,
            p.gain,
            Some(p.std_error),
            Some(p.error_bound),
        ];
        let numbers = numbers.map(|value| value.map_or(String::new(), number));
        only([p.owner.clone(), p.amount.clone()].into_iter().chain(numbers), &shown)
    });
    let parts = vec![table(&only(header, &shown), 1, rows), summary(settlement).join("\n")];
    with_warnings(parts, &settlement.warnings)
}

/// What each owner receives under each rule. There is at least one settlement.
pub(super) fn side_by_side(settlements: &[Settlement]) -> String {
    let row = |name: &str, cell: &dyn Fn(&Settlement) -> String| -> Vec<String> {
        std::iter::once(name.into()).chain(settlements.iter().map(cell)).collect()
    };
    let amount = |payment: &Payment| match payment.error_bound {
        0.0 => payment.amount.clone(),
        bound => format!("{} ± {}", payment.amount, number(bound)),
    };
    let Settlement { payments, units, cooperation_gain, confidence, .. } = &settlements[0];
    let owners = payments.iter().enumerate();
    let mut rows: Vec<_> =
        owners.map(|(i, it)| row(&it.owner, &|each| amount(&each.payments[i]))).collect();
    rows.push(row("(operator)", &|each| format!("{:.2}", each.operator_surplus)));
    if settlements.iter().all(|each| each.stability.is_some()) {
        let excess =
            |each: &Settlement| each.stability.as_ref().map_or(0.0, |it| it.excess.max(0.0));
        rows.push(row("(gained by leaving)", &|each| number(excess(each))));
    }
    let header = row("owner", &|each| each.rule.to_string());
    let mut parts = vec![
        format!("What each owner receives, in {}:", units.currency),
        table(&Vec::from_iter(header.iter().map(String::as_str)), 1, rows.into_iter()),
    ];
    parts.extend(cooperation_gain.map(|gain| format!("Cooperating earned {}.", number(gain))));
    if settlements.iter().any(|each| !each.exact) {
        parts.push(format!("A rule's bounds all hold with probability {confidence}."));
    }
    with_warnings(parts, &warnings_by_rule(settlements))
}

/// A warning that every rule has is the clearing's, and is given once.
fn warnings_by_rule(settlements: &[Settlement]) -> Vec<Warning> {
    let is_shared = |it: &Warning| settlements.iter().all(|each| each.warnings.contains(it));
    let own = settlements.iter().flat_map(|each| {
        let own = each.warnings.iter().filter(|it| !is_shared(it));
        own.map(|it| Warning::new(&it.code, format!("{}: {}", each.rule, it.message)))
    });
    settlements[0].warnings.iter().filter(|it| is_shared(it)).cloned().chain(own).collect()
}

fn only<T>(cells: impl IntoIterator<Item = T>, shown: &[bool]) -> Vec<T> {
    cells.into_iter().zip(shown).filter(|(_, shown)| **shown).map(|(cell, _)| cell).collect()
}

fn summary(settlement: &Settlement) -> Vec<String> {
    let Settlement { rule, evaluations, seed, confidence, method, units, .. } = settlement;
    let (welfare, left) = (number(settlement.welfare), number(settlement.operator_surplus));
    let mut lines = vec![format!(
        "{rule}: welfare {welfare}, operator's surplus {left}, in {}.",
        units.currency
    )];
    lines.push(match (settlement.exact, method) {
        (true, _) => "Exact.".into(),
        (false, Method::Generation) => format!("Cut short after {evaluations} evaluations."),
        _ => format!(
            "Sampled by {} with seed {seed}, from {evaluations} evaluations. The bounds all hold with probability {confidence}.",
            name_of(method)
        ),
    });
    lines.extend(
        settlement.cooperation_gain.map(|gain| format!("Cooperating earned {}.", number(gain))),
    );
    lines.extend(settlement.stability.as_ref().map(stability));
    lines
}

fn stability(Stability { excess, owners, proven }: &Stability) -> String {
    let found = if *proven { "" } else { " that was found" };
    match *excess > 0.0 {
        true => format!(
            "The most aggrieved group{found} would gain {} by leaving: {}.",
            number(*excess),
            owners.join(", ")
        ),
        false => format!("No group{found} would gain by leaving."),
    }
}

fn with_warnings(parts: Vec<String>, warnings: &[Warning]) -> String {
    warnings
        .iter()
        .fold(parts.join("\n\n"), |text, warning| text + "\nwarning: " + &warning.message)
}
