//! What a clearing's reader should know.

use std::collections::BTreeMap;

use super::cleared::Cleared;
use crate::base::Warning;
use crate::base::error::{first_few, readable, spans};
use crate::base::tolerance::AGREEMENT;
use crate::formulation::{Kind, storage};
use crate::market::{Market, Side, Terms};

pub(super) const SCHEDULE_GAP: &str = "schedule_gap";

pub(super) fn all(market: &Market, parts: &[Cleared]) -> Vec<Warning> {
    let mut warnings =
        [market.warnings.clone(), shortfalls(market, parts), prices_past_limits(market, parts)]
            .concat();
    warnings.extend(outages_left_out(market, parts));
    if parts.iter().any(|part| !part.by_the_rules) {
        let message = "the result is optimal, but the rule that picks among equally good dispatches or \
                       prices could not be computed";
        warnings.push(Warning::new("tie_not_resolved", message));
    }
    let gap = readable(parts.iter().map(|part| part.gap).sum());
    if gap > 0.0 {
        let message = format!(
            "the search for when batteries should charge and the backstop import was cut short; the best schedule has at most {gap} more welfare"
        );
        warnings.push(Warning::new(SCHEDULE_GAP, message));
    }
    warnings
}

fn outages_left_out(market: &Market, parts: &[Cleared]) -> Option<Warning> {
    let lines = &market.terms.network.lines;
    let mut is_left = Vec::from_iter(lines.iter().map(|line| line.may_fail));
    for region in parts.iter().map(|part| &part.model.snapshots[0].region) {
        region.outages.iter().for_each(|&branch| is_left[region.branches[branch].line] = false);
    }
    let left = Vec::from_iter(lines.iter().zip(is_left).filter(|it| it.1).map(|it| it.0));
    let or = if left.iter().any(|line| line.reactance == 0.0) {
        ", or a loop without reactance,"
    } else {
        ","
    };
    let ids = first_few(left.iter().map(|line| line.id.clone()));
    let message = format!("these outages would split an island{or} so they are left out: {ids}");
    (!left.is_empty()).then(|| Warning::new("outages_left_out", message))
}

/// Firm power that a cap or a floor let the clearing leave out.
fn shortfalls(market: &Market, parts: &[Cleared]) -> Vec<Warning> {
    let unit = &market.terms.units.power;
    let mut untaken = BTreeMap::<(usize, bool), BTreeMap<usize, f64>>::new();
    for (snapshot, x) in
        parts.iter().flat_map(|part| part.model.snapshots.iter().map(|it| (it, &part.x)))
    {
        for (offer, power) in
            snapshot.powers(x).filter(|(it, _)| it.block.firm || it.kind == Kind::Untaken)
        {
            let (left, side) = if offer.block.firm {
                (offer.block.quantity - power.abs(), Side::Sell)
            } else {
                (power.abs(), Side::Buy)
            };
            if left > 0.0 {
                *untaken
                    .entry((offer.bid, offer.block.side == side))
                    .or_default()
                    .entry(snapshot.period)
                    .or_default() += left;
            }
        }
    }
    let blocks = untaken.into_iter().map(|((bid, sells), periods)| {
        let what = if sells { "supply is not taken" } else { "demand is not served" };
        let total: f64 = periods.values().sum();
        if market.periods() == 1 {
            return (bid, format!("{} {unit} of firm {what}", readable(total)));
        }
        let when = spans(&Vec::from_iter(periods.into_keys()));
        (bid, format!("{} {unit}h of firm {what}, in {when}", readable(total * market.hours())))
    });
    let stores = parts.iter().flat_map(|part| storage::shortfalls(&part.model, market, &part.x));
    let stores = stores.map(|(bid, short)| (bid, format!("its storage {}", short.describe(unit))));
    let warning = |(bid, what): (usize, String)| {
        let bid = &market.bids[bid];
        let message =
            format!("bid {} at bus {}: {what}", bid.id, market.terms.network.buses[bid.bus].id);
        Warning::about(&bid.owner, "shortfall", message)
    };
    blocks.chain(stores).map(warning).collect()
}

/// Where lines bind on a loop, serving one more unit can cost more than any block asks.
fn prices_past_limits(market: &Market, parts: &[Cleared]) -> Vec<Warning> {
    let Terms { price_cap, price_floor, network, .. } = &market.terms;
    let limits =
        [("price_cap", *price_cap, 1.0, "above"), ("price_floor", *price_floor, -1.0, "below")];
    let warning = |(name, limit, sign, side): (&str, Option<f64>, f64, &str)| {
        let limit = limit?;
        let snapshots = parts.iter().flat_map(|part| part.model.snapshots.iter().zip(&part.prices));
        let prices = snapshots.flat_map(|(it, prices)| it.region.buses.iter().zip(&prices.at_bus));
        let prices = prices.filter_map(|(&bus, price)| Some((bus, (*price)?)));
        let (bus, price) =
            prices.min_by(|a, b| (sign * b.1).total_cmp(&(sign * a.1)).then(a.0.cmp(&b.0)))?;
        (sign * (price - limit) > AGREEMENT * price.abs().max(limit.abs())).then(|| {
            let (bus, price) = (&network.buses[bus].id, readable(price));
            let message = format!(
                "the price at bus {bus} reaches {price}, {side} the `{name}` of {limit}, which limits bids and not nodal prices"
            );
            Warning::new("price_past_limit", message)
        })
    };
    limits.into_iter().filter_map(warning).collect()
}
