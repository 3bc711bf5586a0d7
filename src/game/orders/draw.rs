//! One sample: every player's marginal contribution along a random order, and its controls.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::envelope::Envelope;
use crate::error::Result;
use crate::game::{Game, Ranges, Stop, Walk};

/// Two for the position, and one for the proxy game.
pub(super) const CONTROLS: usize = 3;
/// Further pairs of orders that find the proxy's own value, for each sample.
const PROXY_PAIRS: usize = 16;

/// A far cheaper game that is much like the real one.
pub(super) trait Proxy: Send {
    /// Adds to each player's sum its contribution along `order`, times `weight`.
    fn add_along(
        &mut self,
        order: &[usize],
        weight: f64,
        sums: &mut [f64],
        stop: &Stop,
    ) -> Result<()>;
}

impl Proxy for Box<dyn Walk + '_> {
    fn add_along(
        &mut self,
        order: &[usize],
        weight: f64,
        sums: &mut [f64],
        stop: &Stop,
    ) -> Result<()> {
        stop.check()?;
        self.reset();
        let mut before = 0.0;
        for &player in order {
            self.set(player, true);
            let after = self.value(stop)?;
            sums[player] += weight * (after - before);
            before = after;
        }
        Ok(())
    }
}

pub(super) struct Drawer<'a> {
    game: &'a dyn Game,
    paired: bool,
    walk: Box<dyn Walk + 'a>,
    proxy: Option<Box<dyn Walk + 'a>>,
    order: Vec<usize>,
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
        Self { game, paired, walk: game.walk(), proxy, order: vec![0; n], nearness }
    }

    pub fn draw(
        &mut self,
        mut random: ChaCha8Rng,
        sample: &mut [f64],
        ranges: &Ranges,
        mut envelope: Option<&Envelope>,
        stop: &Stop,
    ) -> Result<()> {
        let n = self.order.len();
        self.order.iter_mut().enumerate().for_each(|(position, player)| *player = position);
        self.order.shuffle(&mut random);
        sample.fill(0.0);
        let (contributions, controls) = sample.split_at_mut(n);
        let passes = if self.paired { 2 } else { 1 };
        for _ in 0..passes {
            self.walk.reset();
            let mut before = 0.0;
            for (position, &player) in self.order.iter().enumerate() {
                if position % 64 == 0 {
                    stop.check()?;
                }
                self.walk.set(player, true);
                let after =
                    if position + 1 == n { self.game.total() } else { self.walk.value(stop)? };
                contributions[player] += ranges.admit(player, after - before)? / f64::from(passes);
                before = after;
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
            (Some(envelope), _) => envelope,
            (None, Some(walk)) => walk,
            (None, None) => {
                for _ in (0..passes).filter(|_| self.paired) {
                    self.game.add_control(&self.order, &mut controls[2 * n..]);
                    self.order.reverse();
                }
                return Ok(());
            }
        };
        proxy_control(proxy, &mut self.order, random, &mut controls[2 * n..], stop)
    }
}

/// The proxy along this order, less its mean along fresh ones: zero in expectation, with the error
/// of that mean counted in every sample.
fn proxy_control(
    proxy: &mut dyn Proxy,
    order: &mut [usize],
    mut random: ChaCha8Rng,
    control: &mut [f64],
    stop: &Stop,
) -> Result<()> {
    for pair in 0..=PROXY_PAIRS {
        if pair > 0 {
            order.shuffle(&mut random);
        }
        let weight = if pair == 0 { 1.0 } else { -1.0 / PROXY_PAIRS as f64 };
        proxy.add_along(order, weight, control, stop)?;
        order.reverse();
        proxy.add_along(order, weight, control, stop)?;
    }
    Ok(())
}
