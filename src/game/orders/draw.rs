//! One sample: every player's marginal contribution along a random order, and its controls.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::envelope::Envelope;
use crate::base::error::Result;
use crate::game::{Game, LEAST_WORK, Ranges, SearchBudget, Stop, Walk};

/// Two for the position, and one for the proxy game.
pub(super) const CONTROLS: usize = 3;
/// Further pairs of orders that find the proxy's own value, for each sample.
const PROXY_PAIRS: usize = 16;
/// A search may take the first number of steps over the cube of the players, or else the second. Each
/// further so many samples add as much again, so the gaps close in the end.
const SEARCH_BUDGET: (u64, u64) = (150_000_000, 1000);
const SEARCH_GROWTH: u64 = 512;

/// A far cheaper game that is much like the real one.
pub(super) trait Proxy: Send {
    /// Adds to each player's sum its contribution along `order`, times `weight`. Returns its work.
    fn add_along(
        &mut self,
        order: &[usize],
        weight: f64,
        sums: &mut [f64],
        stop: &Stop,
    ) -> Result<u64>;
}

impl Proxy for Box<dyn Walk + '_> {
    fn add_along(
        &mut self,
        order: &[usize],
        weight: f64,
        sums: &mut [f64],
        stop: &Stop,
    ) -> Result<u64> {
        stop.check()?;
        self.reset();
        let mut before = 0.0;
        for &player in order {
            self.set(player, true);
            let after = self.value(stop)?;
            sums[player] += weight * (after - before);
            before = after;
        }
        Ok(self.work())
    }
}

/// What a sample took.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub evaluations: u64,
    pub work: u64,
}

pub(super) struct Drawer<'a> {
    game: &'a dyn Game,
    paired: bool,
    walk: Box<dyn Walk + 'a>,
    proxy: Option<Box<dyn Walk + 'a>>,
    order: Vec<usize>,
    /// For each size along the order, the least and the most that the coalition is worth.
    values: Vec<[f64; 2]>,
    /// Two measures of how near each position is to an end, each with a mean of zero.
    nearness: [Vec<f64>; 2],
}

impl<'a> Drawer<'a> {
    pub fn new(game: &'a dyn Game, paired: bool) -> Self {
        let n = game.players();
        let nearness = [2, 12].map(|power| {
            let raw =
                (0..n).map(|position| ((2 * position) as f64 / (n - 1) as f64 - 1.0).powi(power));
            let mean = raw.clone().sum::<f64>() / n as f64;
            raw.map(|value| value - mean).collect()
        });
        let proxy = if paired { game.proxy() } else { None };
        Self {
            game,
            paired,
            walk: game.walk(),
            proxy,
            order: vec![0; n],
            values: vec![[0.0; 2]; n + 1],
            nearness,
        }
    }

    /// For the sample with this number, unless its plan has a budget.
    pub fn limit_searches(&mut self, number: u64, planned: Option<SearchBudget>) {
        let first = (SEARCH_BUDGET.0 / (self.order.len() as u64).pow(3)).max(SEARCH_BUDGET.1);
        self.walk.limit_search(
            planned.unwrap_or(SearchBudget::Steps(first * (1 + number / SEARCH_GROWTH))),
        );
    }

    /// Only the coalitions just before and just after a player who `counts` are valued.
    fn value_along_order(
        &mut self,
        counts: impl Fn(usize) -> bool,
        ranges: &Ranges,
        cost: &mut Cost,
        stop: &Stop,
    ) -> Result<()> {
        let (n, mut has_gaps) = (self.order.len(), false);
        self.walk.reset();
        for (position, &player) in self.order[..n - 1].iter().enumerate() {
            if position % 64 == 0 {
                stop.check()?;
            }
            self.walk.set(player, true);
            if !counts(player) && !counts(self.order[position + 1]) {
                self.values[position + 1] = [f64::NEG_INFINITY, f64::INFINITY];
                continue;
            }
            cost.evaluations += 1;
            let (value, gap) = (self.walk.value(stop)?, self.walk.search_gap());
            (self.values[position + 1], has_gaps) = ([value, value + gap], has_gaps || gap > 0.0);
        }
        cost.work += self.walk.work() + LEAST_WORK * n as u64;
        self.values[n] = [self.game.total(); 2];
        if has_gaps {
            // A player's range bounds each coalition's value by its neighbours'.
            let (values, range) =
                (&mut self.values, |size: usize| ranges.of_player(self.order[size]));
            let narrow = |[least, most]: [f64; 2], by: [f64; 2]| {
                let least = least.max(by[0]).min(most);
                [least, most.min(by[1]).max(least)]
            };
            for size in 0..n {
                let ([least, most], range) = (values[size], range(size));
                values[size + 1] = narrow(values[size + 1], [least + range.0, most + range.1]);
            }
            for size in (0..n).rev() {
                let ([least, most], range) = (values[size + 1], range(size));
                values[size] = narrow(values[size], [least - range.1, most - range.0]);
            }
        }
        Ok(())
    }

    /// With a `focus`, only its players' contributions, and no proxy.
    pub fn draw(
        &mut self,
        mut random: ChaCha8Rng,
        sample: &mut [f64],
        ranges: &Ranges,
        (mut envelope, focus): (Option<&Envelope>, Option<&[bool]>),
        stop: &Stop,
    ) -> Result<Cost> {
        let (n, mut cost) = (self.order.len(), Cost::default());
        let counts = |player: usize| focus.is_none_or(|it| it[player]);
        self.order.iter_mut().enumerate().for_each(|(position, player)| *player = position);
        self.order.shuffle(&mut random);
        sample.fill(0.0);
        let (contributions, rest) = sample.split_at_mut(n);
        let (controls, ends) = rest.split_at_mut(rest.len().min(CONTROLS * n));
        let passes = if self.paired { 2 } else { 1 };
        for _ in 0..passes {
            self.value_along_order(counts, ranges, &mut cost, stop)?;
            for (&player, pair) in
                self.order.iter().zip(self.values.windows(2)).filter(|it| counts(*it.0))
            {
                let ([before, most_before], [after, most_after]) = (pair[0], pair[1]);
                contributions[player] += ranges.admit(player, after - before)? / f64::from(passes);
                let (least, most) = ranges.of_player(player);
                for (ends, end) in
                    ends.chunks_mut(n).zip([after - most_before, most_after - before])
                {
                    ends[player] += end.clamp(least, most) / f64::from(passes);
                }
            }
            self.order.reverse();
        }
        for (control, nearness) in controls.chunks_mut(n).zip(&self.nearness) {
            self.order
                .iter()
                .zip(nearness)
                .for_each(|(&player, &nearness)| control[player] = nearness);
        }
        let proxy: &mut dyn Proxy = match (&mut envelope, &mut self.proxy) {
            _ if focus.is_some() => return Ok(cost),
            (Some(envelope), _) => envelope,
            (None, Some(walk)) => walk,
            (None, None) => {
                for _ in (0..passes).filter(|_| self.paired) {
                    self.game.add_control(&self.order, &mut controls[2 * n..]);
                    self.order.reverse();
                }
                return Ok(cost);
            }
        };
        cost.work += proxy_control(proxy, &mut self.order, random, &mut controls[2 * n..], stop)?;
        Ok(cost)
    }
}

/// The proxy along this order, less its mean along fresh ones: zero in expectation, with the error
/// of that mean counted in every sample. Returns its work.
fn proxy_control(
    proxy: &mut dyn Proxy,
    order: &mut [usize],
    mut random: ChaCha8Rng,
    control: &mut [f64],
    stop: &Stop,
) -> Result<u64> {
    let mut work = 0;
    for pair in 0..=PROXY_PAIRS {
        if pair > 0 {
            order.shuffle(&mut random);
        }
        let weight = if pair == 0 { 1.0 } else { -1.0 / PROXY_PAIRS as f64 };
        work += proxy.add_along(order, weight, control, stop)?;
        order.reverse();
        work += proxy.add_along(order, weight, control, stop)?;
    }
    Ok(work)
}
