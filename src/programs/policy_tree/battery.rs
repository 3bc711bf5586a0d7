//! A battery's cleared days as states and actions, and what it earns on them by following a tree.
//!
//! It trades at its bus's cleared prices, which one battery is taken not to move. Under a tree it charges or
//! discharges as fast as it can, but keeps to its limits and to its schedule's level at the day's end.

use std::ops::Range;

use super::examples::{Examples, TOO_FEW_DAYS};
use super::result::DistilledTree;
use crate::base::error::{Error, Result};
use crate::base::tolerance::{AGREEMENT, TIE, TINY};
use crate::base::{Faults, Place, Units, Warning, excerpt};
use crate::clearing::clear_until;
use crate::market::{Bid, Document, Market, Side, Storage};
use crate::solver::Stop;

const FEATURES: [&str; 5] = ["time", "price", "load", "solar", "charge"];
const ACTIONS: [&str; 3] = ["charge", "hold", "discharge"];
/// The charges at which each period is shown to the trees beside the schedule's own, and at which its value is found.
const LEVELS: (usize, usize) = (8, 200);
/// Actions are equally good if they are within this share of the most that one period can earn.
const INDIFFERENT: f64 = 0.01;

/// One period. Energies are those in the store, and each pair is for charging and for discharging.
struct Step {
    /// All features but the charge.
    seen: [f64; 4],
    retention: f64,
    /// The most that the energy can rise and fall.
    rates: [f64; 2],
    /// What a unit of that costs and earns.
    values: [f64; 2],
    /// At its end: the least from which the rest of the day can be kept to, and the most.
    least: f64,
    most: f64,
    /// The schedule's energy at its start and end.
    scheduled: [f64; 2],
}

pub(super) struct Days {
    days: Vec<Vec<Step>>,
    pub owner: String,
    pub units: Units,
    pub warnings: Vec<Warning>,
}

fn periods_a_day(market: &Market) -> usize {
    // A market of up to 25 hours is a day on which the clocks may change.
    let whole = market.hours() * market.periods() as f64 <= 25.0;
    if whole { market.periods() } else { ((24.0 / market.hours()).round() as usize).max(1) }
}

fn battery<'a>(market: &'a Market, id: &str) -> Option<(usize, &'a Bid, &'a Storage)> {
    let (index, bid) = market.bids.iter().enumerate().find(|it| it.1.id == id)?;
    Some((index, bid, bid.storage.as_deref()?))
}

pub(super) fn check(documents: &[Document], id: &str, faults: &mut Faults) {
    let (mut days, known) = (0, faults.len());
    for (index, document) in documents.iter().enumerate() {
        let place = Place::new("days").item(index);
        match Market::check(document, Faults::default()) {
            Err(found) => found
                .into_vec()
                .into_iter()
                .for_each(|it| faults.add(&place.field(&it.field), it.message)),
            Ok(market) if battery(&market, id).is_none() => {
                faults.add(&place, format!("has no bid {:?} with storage", excerpt(id)));
            }
            Ok(market) if battery(&market, id).is_some_and(|it| it.2.usage.is_some()) => {
                let cause = "has a `usage`, which a tree's actions do not follow";
                faults.add(&place, format!("the storage of {:?} {cause}", excerpt(id)));
            }
            Ok(_) if document.units != documents[0].units => {
                faults.add(&place.field("units"), "must be those of the first day");
            }
            Ok(market) => days += market.periods().div_ceil(periods_a_day(&market)),
        }
    }
    if days < 2 && faults.len() == known {
        faults.add(&Place::new("days"), TOO_FEW_DAYS);
    }
}

impl Days {
    pub fn clear(documents: &[Document], id: &str, stop: &Stop) -> Result<Self> {
        let (mut days, mut owner, mut warnings) = (Vec::new(), String::new(), Vec::new());
        for (index, document) in documents.iter().enumerate() {
            let market = Market::check(document, Faults::default())?;
            let (position, bid, storage) = battery(&market, id).expect("it was checked");
            let clearing = clear_until(&market, stop)?;
            let cause = "has a period in which the battery's bus has no price";
            let prices =
                Option::<Vec<f64>>::from_iter(clearing.buses[bid.bus].price.iter().copied())
                    .ok_or_else(|| Error::invalid(&format!("days[{index}]"), cause))?;
            let ends = clearing.bids[position].state_of_charge.clone().unwrap_or_default();
            let first = if storage.cyclic { ends[ends.len() - 1] } else { storage.initial };
            let mut steps =
                steps(&market, (bid, storage), &prices, &[&[first], &ends[..]].concat());
            while !steps.is_empty() {
                days.push(kept_to(
                    steps.drain(..periods_a_day(&market).min(steps.len())).collect(),
                ));
            }
            if warnings.is_empty() && (bid.ramps.is_some() || !bid.reserves.is_empty()) {
                let message = "the rewards leave out the bid's ramps and reserves, so a tree may seem to beat the schedule";
                warnings.push(Warning::new("energy_only", message));
            }
            owner.clone_from(&bid.owner);
        }
        Ok(Self { days, owner, units: documents[0].units.clone().unwrap_or_default(), warnings })
    }

    pub fn examples(&self) -> Examples {
        let (features, actions) =
            (FEATURES.map(String::from).into(), ACTIONS.map(String::from).into());
        let mut examples = Examples { features, actions, ..Examples::default() };
        for day in &self.days {
            examples.day_starts.push(examples.states.len());
            for step in day {
                examples.states.push(step.state(step.scheduled[0]).into());
                examples.labels.push(step.scheduled_action());
            }
        }
        examples
    }

    /// States with other charges than the schedule's, each with its best action. A tree soon leaves the schedule's
    /// path, and one that has seen only that path takes the charge for a clock.
    pub fn off_schedule(&self, days: Range<usize>) -> (Vec<Vec<f64>>, Vec<usize>) {
        let (mut states, mut labels) = (Vec::new(), Vec::new());
        for day in &self.days[days] {
            let largest = |of: fn(&Step) -> f64| day.iter().map(of).fold(TINY, f64::max);
            let (full, mut later) = (largest(|it| it.most), vec![0.0; LEVELS.1 + 2]);
            let tie = INDIFFERENT * largest(|it| (it.rates[1] * it.values[1]).abs());
            for (t, step) in day.iter().enumerate().rev() {
                let worth = |energy: f64, action: usize| {
                    let after = step.after(energy, action);
                    let place = after / full * LEVELS.1 as f64;
                    let (below, share) = (place as usize, place.fract());
                    step.earnings([energy, after])
                        + (1.0 - share) * later[below]
                        + share * later[below + 1]
                };
                let best = |energy: f64| {
                    (0..3).map(|it| worth(energy, it)).fold(f64::NEG_INFINITY, f64::max)
                };
                let (least, most) = day[..t].last().map_or((0.0, full), |it| (it.least, it.most));
                for energy in (0..LEVELS.0)
                    .map(|k| least + (most - least) * (k as f64 + 0.5) / LEVELS.0 as f64)
                {
                    let preferred = [step.scheduled_action(), 1, 0, 2];
                    states.push(step.state(energy).into());
                    labels.push(
                        preferred
                            .into_iter()
                            .find(|&it| worth(energy, it) >= best(energy) - tie)
                            .unwrap_or(1),
                    );
                }
                later = (0..later.len()).map(|k| best(full * k as f64 / LEVELS.1 as f64)).collect();
            }
        }
        (states, labels)
    }

    /// What the schedule earns in a day.
    pub fn optimal_reward(&self, days: Range<usize>) -> f64 {
        self.days[days.clone()].iter().map(|day| scheduled(day)).sum::<f64>() / days.len() as f64
    }

    pub fn reward(&self, tree: &DistilledTree, days: Range<usize>) -> f64 {
        self.days[days.clone()].iter().map(|day| following(tree, day)).sum::<f64>()
            / days.len() as f64
    }

    /// Equation 6.1, from each state that the schedule was in to the day's end. None if the tree earns nothing.
    pub fn value_error(
        &self,
        tree: &DistilledTree,
        days: Range<usize>,
        stop: &Stop,
    ) -> Result<Option<f64>> {
        let (mut squares, mut count, mut largest) = (0.0, 0.0, 0f64);
        for rest in self.days[days].iter().flat_map(|day| (0..day.len()).map(|t| &day[t..])) {
            stop.check()?;
            let value = following(tree, rest);
            (squares, count) = (squares + (scheduled(rest) - value).powi(2), count + 1.0);
            largest = largest.max(value.abs());
        }
        Ok((largest > TIE).then(|| (squares / count).sqrt() / largest))
    }
}

/// `levels` are the schedule's, from before the first period. Load and solar are what its owner bids at its bus.
fn steps(
    market: &Market,
    (bid, storage): (&Bid, &Storage),
    prices: &[f64],
    levels: &[f64],
) -> Vec<Step> {
    let (hours, start) = (market.hours(), market.terms.calendar.start());
    let first_hour = start.map_or(0.0, |(time, offset)| {
        (time.as_second() + i64::from(offset.seconds())) as f64 / 3600.0
    });
    let own = Vec::from_iter(
        market.bids.iter().filter(|it| it.owner == bid.owner && it.bus == bid.bus && !it.backstop),
    );
    let step = |(t, level): (usize, crate::market::Level)| {
        let blocks = || own.iter().flat_map(|it| it.blocks.at(t));
        let [load, solar] = [Side::Buy, Side::Sell]
            .map(|side| blocks().filter(|it| it.side == side).map(|it| it.quantity).sum());
        let (stored, given) = (storage.efficiency_in, storage.efficiency_out);
        Step {
            seen: [(first_hour + hours * t as f64).rem_euclid(24.0), prices[t], load, solar],
            retention: storage.retention,
            rates: [hours * storage.charge.at(t) * stored, hours * storage.discharge.at(t) / given],
            values: [prices[t] / stored, (prices[t] - storage.cycle_cost.at(t)) * given],
            least: level.least.min(levels[t + 1]),
            most: level.most,
            scheduled: [levels[t], levels[t + 1]],
        }
    };
    storage.levels().enumerate().map(step).collect()
}

/// Narrows each period's limits to the energies from which the later ones can be met.
fn kept_to(mut day: Vec<Step>) -> Vec<Step> {
    let (mut least, mut most) = (day[day.len() - 1].scheduled[1], f64::INFINITY);
    for step in day.iter_mut().rev() {
        (step.least, step.most) = (step.least.max(least), step.most.min(most));
        (least, most) = (
            (step.least - step.rates[0]) / step.retention,
            (step.most + step.rates[1]) / step.retention,
        );
    }
    day
}

impl Step {
    fn state(&self, energy: f64) -> [f64; 5] {
        let [time, price, load, solar] = self.seen;
        [time, price, load, solar, energy]
    }

    fn scheduled_action(&self) -> usize {
        let change = self.scheduled[1] - self.retention * self.scheduled[0];
        1 + usize::from(change < -AGREEMENT * self.most)
            - usize::from(change > AGREEMENT * self.most)
    }

    /// The energy at its end.
    fn after(&self, energy: f64, action: usize) -> f64 {
        let change = [self.rates[0], 0.0, -self.rates[1]][action];
        (self.retention * energy + change).max(self.least).min(self.most).max(0.0)
    }

    fn earnings(&self, [before, after]: [f64; 2]) -> f64 {
        let change = after - self.retention * before;
        -change * self.values[usize::from(change < 0.0)]
    }
}

fn scheduled(steps: &[Step]) -> f64 {
    steps.iter().map(|step| step.earnings(step.scheduled)).sum()
}

fn following(tree: &DistilledTree, steps: &[Step]) -> f64 {
    let mut energy = steps[0].scheduled[0];
    let earned = |step: &Step| {
        let action = ACTIONS.iter().position(|&it| it == tree.action(&step.state(energy)));
        let after = step.after(energy, action.expect("a tree has only these actions"));
        step.earnings([std::mem::replace(&mut energy, after), after])
    };
    steps.iter().map(earned).sum()
}
