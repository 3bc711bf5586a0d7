//! What members' own bids say that they will do, and whether their meters bear that out.

use std::collections::{BTreeMap, HashMap};

use super::History;
use super::bids::is_automatic;
use crate::base::time::DAY;
use crate::billing::Span;
use crate::billing::charges::EnergyRates;
use crate::billing::series;
use crate::clearing::BidResult;
use crate::community::Slot;
use crate::formats::meters::Run;
use crate::market::document::{BidDocument, BlockDocument};

/// How long a schedule that was missed counts against its member's bids.
pub(crate) const CLAIMS_SECONDS: i64 = 14 * DAY;
/// Bids are far from the meter if they miss by more than the first multiple of what the day before would have, and
/// the second share of the home's energy besides.
const FAR: [f64; 2] = [1.5, 0.25];

/// A market that has been cleared.
pub(crate) struct EarlierMarket {
    pub slot: Slot,
    pub bids: Vec<BidResult>,
}

impl EarlierMarket {
    fn run(&self, values: Vec<f64>) -> Run {
        let seconds = (self.slot.end - self.slot.start) / values.len() as i64;
        Run { start: self.slot.start, seconds: seconds as u32, values, ..Run::default() }
    }
}

/// By owner and period, the power that its own bids were scheduled to take. NaN where it had none.
pub(super) fn scheduled_loads<'a>(
    markets: &'a [EarlierMarket],
    span: &Span,
) -> HashMap<&'a str, Vec<f64>> {
    let mut runs = HashMap::<&str, Vec<Run>>::new();
    for market in markets {
        for bid in market.bids.iter().filter(|bid| !is_automatic(bid)) {
            let own = runs.entry(&bid.owner).or_default();
            if own.last().is_none_or(|run| run.start != market.slot.start) {
                own.push(market.run(vec![0.0; bid.power.len()]));
            }
            own.last_mut()
                .into_iter()
                .flat_map(|run| &mut run.values)
                .zip(&bid.power)
                .for_each(|(load, power)| *load -= power);
        }
    }
    runs.into_iter()
        .map(|(owner, runs)| (owner, series::prices(&Vec::from_iter(&runs), span)))
        .collect()
}

/// By bid, reserve and period, the power that it was awarded.
pub(super) fn awards<'a>(
    markets: &'a [EarlierMarket],
    span: &Span,
) -> HashMap<&'a str, BTreeMap<String, Vec<f64>>> {
    let mut all = HashMap::<_, BTreeMap<_, _>>::new();
    for market in markets {
        for (bid, award) in
            market.bids.iter().flat_map(|bid| bid.reserves.iter().map(move |award| (bid, award)))
        {
            let held = all
                .entry(&*bid.id)
                .or_default()
                .entry(award.id.clone())
                .or_insert(vec![0.0; span.periods()]);
            let powers = series::prices(&[&market.run(award.quantity.clone())], span);
            held.iter_mut().zip(powers).for_each(|(held, power)| *held = power.max(*held));
        }
    }
    all
}

/// What a bid's blocks take in a period, if they trade with the grid alone.
pub(super) fn load_at_the_tariff(bid: &BidDocument, rates: &EnergyRates, t: usize) -> f64 {
    let taken = |blocks: &[BlockDocument], pays: &dyn Fn(f64) -> bool| {
        let taken = blocks
            .iter()
            .filter(|block| block.price.as_ref().is_none_or(|price| pays(price.at(t))));
        taken.map(|block| block.quantity.at(t)).sum::<f64>()
    };
    taken(&bid.buy, &|price| price >= rates.buy[t])
        - taken(&bid.sell, &|price| price <= rates.sell[t])
}

impl History {
    /// Whether a member's meter was far from these scheduled loads, over a day or more.
    pub(super) fn belies(&self, member: usize, scheduled: &[f64]) -> bool {
        let (load, a_day) = (&self.homes[member].load, (DAY / self.span.seconds) as usize);
        let (mut missed, mut allowed, mut count) = (0.0, 0.0, 0);
        for t in (0..load.len() - 1).filter(|&t| !(load[t] + scheduled[t]).is_nan()) {
            let before = t.checked_sub(a_day).map(|then| load[then]).filter(|load| !load.is_nan());
            missed += (scheduled[t] - load[t]).abs();
            allowed += FAR[0] * (before.unwrap_or(0.0) - load[t]).abs() + FAR[1] * load[t].abs();
            count += 1;
        }
        count >= a_day && missed > allowed
    }
}
