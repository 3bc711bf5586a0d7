//! The Shapley value of the peak charge: v(S) = price x the highest import of S in the periods that count.
//!
//! It is no sum over periods, so past a few members it is sampled.

use std::array::from_fn;

use super::Month;
use crate::base::error::Result;
use crate::billing::BillRequest;
use crate::billing::charges::highest;
use crate::game::{Game, Method, Sampling, ShardExecutor, Share, Stop, Valuation, Walk, twins};
use crate::solver::dense::vectorised;

/// A coalition costs one pass over the month.
const CHEAP_EXACT_PLAYERS: usize = 22;
/// By default the bounds aim at the first share of the mean bill, and a warning comes past the second.
const AIM: f64 = 0.001;
const ENOUGH: f64 = 0.02;
/// By default sampling ends after this many orders or periods of coalitions, whichever is more.
const LEAST_ORDERS: u64 = 6000;
const WORK: u64 = 40_000_000_000;
const LANES: usize = 16;

pub(super) struct PeakShares {
    pub shares: Vec<Share>,
    /// None if nothing was sampled.
    pub confidence: Option<f64>,
    pub converged: bool,
}

struct Peak<'a> {
    loads: Vec<&'a [f64]>,
    price: f64,
    total: f64,
}

pub(super) fn share(
    month: &Month,
    request: &BillRequest,
    max_error: Option<f64>,
    stop: &Stop,
    executor: &dyn ShardExecutor,
) -> Result<PeakShares> {
    let accounts = &month.usage.accounts;
    let counted = Vec::from_iter(accounts.iter().map(|it| month.rates.peak.counted(&it.net)));
    let loads = Vec::from_iter(counted.iter().map(|net| &net[..]));
    let (players, price) = (loads.len(), month.rates.peak.price);
    if price == 0.0 {
        return Ok(PeakShares {
            shares: vec![Share::default(); players],
            confidence: None,
            converged: true,
        });
    }
    let mean_bill =
        accounts.iter().map(|it| month.rates.bill(&it.net).abs()).sum::<f64>() / players as f64;
    let budget = (LEAST_ORDERS * players as u64).max(WORK / month.span.periods().max(1000) as u64);
    let options = Sampling {
        seed: request.seed,
        max_error: max_error.or(Some(AIM * mean_bill)),
        max_evaluations: max_error.is_none().then_some(budget),
        ..Sampling::default()
    };
    let game = Peak { loads, price, total: month.rates.peak.cost(&month.net) };
    let options = options.for_input(game.total.to_le_bytes());
    let valuation = Valuation { options: &options, cheap: CHEAP_EXACT_PLAYERS, stop, executor };
    let (method, estimate) = valuation.of(&game, &mut |evaluations, shares| {
        // Bounds fall as the square root of the samples.
        let widest = shares.iter().fold(f64::NAN, |widest, share| share.error_bound.max(widest));
        let by_error = options.max_error.map_or(0.0, |aim| (aim / widest).powi(2));
        let by_count = options.max_evaluations.map_or(0.0, |most| evaluations as f64 / most as f64);
        let before = month.work_of_energy();
        (month.report)(before + (1.0 - before) * by_count.max(by_error).min(1.0));
        options.is_met_by(shares)
    })?;
    let most = max_error.unwrap_or(ENOUGH * mean_bill);
    let converged = estimate.shares.iter().all(|share| share.error_bound <= most);
    let confidence = (method != Method::Exact).then_some(options.confidence);
    Ok(PeakShares { shares: estimate.shares, confidence, converged })
}

impl Game for Peak<'_> {
    fn players(&self) -> usize {
        self.loads.len()
    }

    fn total(&self) -> f64 {
        self.total
    }

    /// A member moves a peak by no more than its own highest import or export.
    fn range(&self, player: usize) -> (f64, f64) {
        let own = self.loads[player];
        (self.price * own.iter().copied().fold(0.0, f64::min), self.price * highest(own))
    }

    fn twins(&self) -> Vec<usize> {
        twins(self.loads.iter().map(|&load| Bits(load)))
    }

    fn walk(&self) -> Box<dyn Walk + '_> {
        Box::new(Group { game: self, net: vec![0.0; self.loads[0].len()], highest: 0.0 })
    }
}

/// A load as a key. None holds NaN.
#[derive(PartialEq)]
struct Bits<'a>(&'a [f64]);

impl Eq for Bits<'_> {}

impl std::hash::Hash for Bits<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|x| (x + 0.0).to_bits().hash(state));
    }
}

struct Group<'a> {
    game: &'a Peak<'a>,
    net: Vec<f64>,
    highest: f64,
}

impl Walk for Group<'_> {
    fn reset(&mut self) {
        self.net.fill(0.0);
        self.highest = 0.0;
    }

    fn set(&mut self, player: usize, member: bool) {
        self.highest = add_and_find_peak(
            &mut self.net,
            self.game.loads[player],
            if member { 1.0 } else { -1.0 },
        );
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        Ok(self.game.price * self.highest)
    }
}

vectorised! {
    fn add_and_find_peak(net: &mut [f64], load: &[f64], sign: f64) -> f64 {
        let ((groups, rest), (own, own_rest)) = (net.as_chunks_mut::<LANES>(), load.as_chunks::<LANES>());
        let mut peaks = [0.0; LANES];
        for (group, own) in groups.iter_mut().zip(own) {
            let sums: [f64; LANES] = from_fn(|i| group[i] + sign * own[i]);
            *group = sums;
            peaks = from_fn(|i| if sums[i] > peaks[i] { sums[i] } else { peaks[i] });
        }
        rest.iter_mut().zip(own_rest).for_each(|(sum, own)| *sum += sign * own);
        highest(&peaks).max(highest(rest))
    }
}
