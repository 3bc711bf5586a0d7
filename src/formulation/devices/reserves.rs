//! Reserves: power that a bid holds ready, out of what its energy leaves.
//!
//! raise + net power <= the most net power, and net power - lower >= the least, for blocks and storage apart
//! raise x hours / efficiency_out <= a store's energy above its `minimum`, at both ends of the period
//! lower x hours x efficiency_in <= its room, at both ends
//! the awards sum to at most a reserve's quantity where it has a price, and else to at least that
//!
//! A buyer's price is taken off the cost of each award, so the buyer needs no variable of its own.

use std::collections::BTreeMap;

use super::storage::Energies;
use crate::formulation::model::{Constraint, Formulation, Kind};
use crate::formulation::offer::Award;
use crate::grid::Region;
use crate::market::{Direction, Level, Market, Storage};
use crate::solver::exclusive::Pair;
use crate::solver::{Column, Row};

/// The bids in this region that offer any reserve.
pub(in crate::formulation) fn providers(
    market: &Market,
    region: &Region,
) -> impl Iterator<Item = usize> {
    let count = if market.terms.reserves.is_empty() { 0 } else { market.bids.len() };
    (0..count).filter(|&index| {
        let bid = &market.bids[index];
        !bid.reserves.is_empty() && region.buses.binary_search(&bid.bus).is_ok()
    })
}

/// Adds a bid's awards and the rows that limit them. `energies` are those of its storage.
pub(in crate::formulation) fn add(
    model: &mut Formulation,
    market: &Market,
    bid: usize,
    energies: &Energies,
) {
    let (own, unit) = (&market.bids[bid], model.scale.power);
    let levels = Vec::from_iter(own.storage.iter().flat_map(|it| it.levels()));
    for t in (0..model.snapshots.len()).filter(|_| !own.reserves.is_empty()) {
        let (period, first) = (model.snapshots[t].period, model.awards.len());
        let blocks = Vec::from_iter(own.blocks.at(period).iter().filter(|it| !it.firm).copied());
        let stored = Vec::from_iter(own.storage.iter().flat_map(|it| it.blocks(period)));
        for (kind, blocks) in [(Kind::Block, blocks), (Kind::StoragePower, stored)] {
            let offers = model.snapshots[t].offers_of(bid);
            let power = Vec::from_iter(
                offers.filter(|it| it.1.kind == kind && !it.1.block.firm).map(|it| it.0),
            );
            for direction in Direction::BOTH {
                let (sign, range) = (direction.sign(), blocks.iter().map(|it| it.quantity).sum());
                let awards = add_awards(model, market, (bid, t), direction, range);
                if awards.is_empty() {
                    continue;
                }
                let most: f64 = blocks.iter().map(|it| (sign * it.full()).max(0.0)).sum();
                let terms = awards
                    .iter()
                    .map(|it| (it.column, 1.0))
                    .chain(power.iter().map(|&j| (j, sign)));
                model.add_constraint(Constraint::Headroom, at_most(terms, most / unit));
                if let Some(storage) = own.storage.as_deref().filter(|_| kind == Kind::StoragePower)
                {
                    hold_energy(model, (bid, storage, &levels, energies), t, direction, &awards);
                }
            }
        }
        for (index, offer) in own.reserves.iter().enumerate() {
            let parts = model.awards[first..].iter().filter(|it| it.offer == index);
            let row = at_most(parts.map(|it| (it.column, 1.0)), offer.quantity.at(period) / unit);
            if row.entries.len() > 1 {
                model.add_constraint(Constraint::Headroom, row);
            }
        }
    }
}

fn at_most(terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) -> Row {
    Row::summed(terms, f64::NEG_INFINITY, upper)
}

/// The variable of an award, and how long a battery must be able to keep it up.
struct Held {
    column: usize,
    hours: f64,
    /// Whether it counts toward a hard requirement, whose worth has no limit.
    is_required: bool,
}

/// A variable for each offer in this direction, of at most `range`.
fn add_awards(
    model: &mut Formulation,
    market: &Market,
    (bid, snapshot): (usize, usize),
    direction: Direction,
    range: f64,
) -> Vec<Held> {
    let (period, scale, mut added) = (model.snapshots[snapshot].period, model.scale, Vec::new());
    for (offer, given) in market.bids[bid].reserves.iter().enumerate() {
        let reserves = given.reserves.iter().map(|&it| &market.terms.reserves[it]);
        let wanted =
            reserves.filter(|it| it.direction == direction && *it.quantity.at(period) > 0.0);
        let quantity = given.quantity.at(period).min(range);
        let Some(longest) =
            wanted.max_by(|a, b| a.hours.total_cmp(&b.hours)).filter(|_| quantity > 0.0)
        else {
            continue;
        };
        let value = longest.price.as_ref().map(|it| *it.at(period));
        let cost = (given.price.at(period) - value.unwrap_or(0.0)) / scale.price;
        let column = Column { cost, ..scale.between(0.0, quantity) };
        let column = model.add_variable(Some(bid), snapshot, Kind::Reserve, column);
        model.awards.push(Award { column, snapshot, bid, offer, direction, value });
        added.push(Held { column, hours: longest.hours, is_required: value.is_none() });
    }
    added
}

/// The firm part of a level lies between the idle one and the least, so only its share above the
/// `minimum` can be spent.
fn hold_energy(
    model: &mut Formulation,
    (bid, storage, levels, energies): (usize, &Storage, &[Level], &Energies),
    t: usize,
    direction: Direction,
    awards: &[Held],
) {
    let is_raise = direction == Direction::Raise;
    let rate = if is_raise { storage.efficiency_out.recip() } else { storage.efficiency_in };
    let (hours, unit) = (model.hours, model.scale.power * model.hours);
    let lasting = awards.iter().filter(|it| it.hours > 0.0);
    let used = Vec::from_iter(lasting.clone().map(|it| (it.column, rate * it.hours / hours)));
    let before = t.checked_sub(1).or(storage.cyclic.then(|| energies.len() - 1));
    for end in [before, Some(t)].into_iter().filter(|_| !used.is_empty()) {
        let (level, columns) =
            (levels[end.unwrap_or(0)], end.map_or(&[][..], |end| &energies[end]));
        let idle = if end.is_some() { level.idle } else { storage.initial };
        let minimum = storage.minimum.as_ref().map_or(0.0, |it| *it.at(end.unwrap_or(0)));
        let (weights, spare) = match is_raise {
            true => {
                ([-1.0, (minimum - idle).max(0.0) / level.firm() - 1.0], (idle - minimum).max(0.0))
            }
            false => ([1.0; 2], (level.most - idle).max(0.0)),
        };
        let terms = used.iter().copied().chain(columns.iter().copied().zip(weights));
        model.add_constraint(Constraint::Headroom, at_most(terms, spare / unit));
        let (&[_, firm], true) = (columns, is_raise && minimum > idle) else { continue };
        let Column { cost, lower, .. } = model.program.columns[firm];
        // A unit of energy backs the awards of the two periods that meet at this level.
        let outbids_firm = lasting.clone().zip(&used).any(|(award, &(j, energy))| {
            award.is_required || -2.0 * model.program.columns[j].cost / energy >= -cost
        });
        if lower == 0.0 && (outbids_firm || level.least > minimum) {
            reach_minimum_first(model, (bid, t), &used, columns, (minimum - idle) / unit);
        }
    }
}

/// With a `price_cap`, a battery may miss its `minimum`. It then holds no reserve:
///
/// used <= the level above idle - needed + shortfall, and either the awards or the shortfall is 0
///
/// The plain row is enough where the firm energy is all the `minimum`'s and is worth more than any award.
fn reach_minimum_first(
    model: &mut Formulation,
    (bid, snapshot): (usize, usize),
    used: &[(usize, f64)],
    level: &[usize],
    needed: f64,
) {
    let [needed, shortfall] = [Column::fixed(needed), Column::between(0.0, needed)]
        .map(|column| model.add_variable(Some(bid), snapshot, Kind::Auxiliary, column));
    let available = level.iter().chain([&shortfall]).map(|&j| (j, -1.0));
    let terms = used.iter().copied().chain([(needed, 1.0)]).chain(available);
    model.add_constraint(Constraint::Headroom, at_most(terms, 0.0));
    // These groups follow those of storage and of the backstop.
    let group = 2 * model.snapshots.len() + snapshot;
    model.pairs.extend(used.iter().map(|&(award, _)| Pair { columns: [award, shortfall], group }));
}

/// Adds each reserve's row in each period, unless all that is offered would be bought.
pub(in crate::formulation) fn add_requirements(model: &mut Formulation, market: &Market) {
    let mut awards = BTreeMap::<(usize, usize), Vec<(usize, f64)>>::new();
    let buses = &model.snapshots[0].region.buses;
    for (reserve, it) in market.terms.reserves.iter().enumerate() {
        // A zone is within one region.
        if buses.binary_search(&it.buses.as_ref().map_or(0, |zone| zone[0])).is_ok() {
            awards.extend((0..model.snapshots.len()).map(|t| ((t, reserve), Vec::new())));
        }
    }
    for award in &model.awards {
        for &reserve in &award.offer(market).reserves {
            awards.entry((award.snapshot, reserve)).or_default().push((award.column, 1.0));
        }
    }
    for ((snapshot, reserve), mut terms) in awards {
        let (wanted, scale) = (&market.terms.reserves[reserve], model.scale);
        let quantity = wanted.quantity.at(model.snapshots[snapshot].period) / scale.power;
        let offered: f64 = terms.iter().map(|it| model.program.columns[it.0].upper).sum();
        if let Some(price) = wanted.shortage_price {
            let shortage = Column { cost: price / scale.price, ..Column::between(0.0, quantity) };
            terms.push((model.add_variable(None, snapshot, Kind::Auxiliary, shortage), 1.0));
        }
        let row = match wanted.price {
            Some(_) if offered > quantity => at_most(terms, quantity),
            None if quantity > 0.0 => Row::summed(terms, quantity, f64::INFINITY),
            _ => continue,
        };
        model.add_constraint(Constraint::Reserve { snapshot, reserve }, row);
    }
}

impl Formulation {
    /// The variables of a bid's awards in one period and direction.
    pub(super) fn awards_of(&self, bid: usize, t: usize, direction: Direction) -> Vec<usize> {
        let rest =
            &self.awards[self.awards.partition_point(|it| (it.bid, it.snapshot) < (bid, t))..];
        let own = rest.iter().take_while(|it| (it.bid, it.snapshot) == (bid, t));
        own.filter(|it| it.direction == direction).map(|it| it.column).collect()
    }

    /// Each award that has a buyer's price, with its bid and what that price makes it worth in money.
    pub fn reserve_values<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + 'a {
        let energy = self.scale.power * self.hours;
        self.awards.iter().filter_map(move |it| Some((it.bid, it.value? * x[it.column] * energy)))
    }
}
