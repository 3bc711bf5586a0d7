//! Coalition values where no line can bind. All lots stand in one list, by price: a buyer who
//! goes without is a seller of what it would have taken.

use super::arena::{Arena, Lot};
use crate::error::Result;
use crate::game::{Stop, Walk};

/// A sum that keeps what rounding drops, so that a huge lot can come and go without a trace.
#[derive(Debug, Clone, Copy, Default)]
struct Total {
    high: f64,
    low: f64,
}

impl Total {
    fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (term - taken);
        self.high = sum;
    }

    fn get(self) -> f64 {
        self.high + self.low
    }
}

/// Some lots' injection, and its cost.
#[derive(Debug, Clone, Copy, Default)]
struct Position {
    power: Total,
    cost: Total,
}

impl Position {
    fn add(&mut self, power: f64, price: f64) {
        self.power.add(power);
        self.cost.add(power * price);
    }
}

pub(super) struct MeritOrder<'a> {
    arena: &'a Arena,
    lots: Vec<Lot>,
    /// Where each of the arena's lots stands in `lots`.
    rank: Vec<usize>,
}

impl<'a> MeritOrder<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let mut order: Vec<usize> = (0..arena.lots.len()).collect();
        order.sort_by(|&a, &b| arena.lots[a].price.total_cmp(&arena.lots[b].price));
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &lot)| rank[lot] = place);
        Self { arena, lots: order.into_iter().map(|lot| arena.lots[lot]).collect(), rank }
    }

    /// A walk of W(S).
    pub fn welfare(&self) -> Box<dyn Walk + '_> {
        Box::new(Crossing {
            order: self,
            present: vec![0; self.lots.len() / 64 + 1],
            margin: 0,
            taken: Position::default(),
        })
    }

    /// A walk of (L(S) + W(N)) / 2. A `spiteful` leader maximises its utility minus the others'.
    pub fn bargain(&self, spiteful: bool) -> Box<dyn Walk + '_> {
        let mut walk = Transfer {
            order: self,
            spiteful,
            leads: vec![false; self.lots.len()],
            ends: Default::default(),
        };
        walk.reset();
        Box::new(walk)
    }
}

/// Where supply meets demand. A step moves it by a few lots.
struct Crossing<'a> {
    order: &'a MeritOrder<'a>,
    /// A bit for each lot.
    present: Vec<u64>,
    /// The lots before this one are at their upper bounds, and the rest at their lower.
    margin: usize,
    taken: Position,
}

impl Crossing<'_> {
    fn first_from(&self, start: usize) -> Option<usize> {
        let mut word = start / 64;
        let mut bits = self.present[word] & (u64::MAX << (start % 64));
        while bits == 0 {
            word += 1;
            bits = *self.present.get(word)?;
        }
        Some(word * 64 + bits.trailing_zeros() as usize)
    }

    fn last_before(&self, end: usize) -> Option<usize> {
        let mut word = end / 64;
        let mut bits = self.present[word] & !(u64::MAX << (end % 64));
        while bits == 0 {
            word = word.checked_sub(1)?;
            bits = self.present[word];
        }
        Some(word * 64 + bits.ilog2() as usize)
    }
}

impl Walk for Crossing<'_> {
    fn reset(&mut self) {
        self.present.fill(0);
        (self.margin, self.taken) = Default::default();
    }

    fn set(&mut self, player: usize, member: bool) {
        for &place in &self.order.rank[self.order.arena.lots_of(player)] {
            let lot = &self.order.lots[place];
            self.present[place / 64] ^= 1 << (place % 64);
            let power = if place < self.margin { lot.upper } else { lot.lower };
            self.taken.add(if member { power } else { -power }, lot.price);
        }
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        let lots = &self.order.lots;
        while self.taken.power.get() > 0.0
            && let Some(place) = self.last_before(self.margin)
        {
            self.taken.add(-lots[place].quantity(), lots[place].price);
            self.margin = place;
        }
        let mut price = 0.0;
        while let Some(place) = self.first_from(self.margin) {
            price = lots[place].price;
            if self.taken.power.get() + lots[place].quantity() >= 0.0 {
                break;
            }
            self.taken.add(lots[place].quantity(), price);
            self.margin = place + 1;
        }
        Ok((self.taken.power.get() * price - self.taken.cost.get()) * self.order.arena.money)
    }
}

/// The leader chooses one number, its net transfer to the others. Both sides' utilities are
/// piecewise linear in it, so the best is at a breakpoint.
struct Transfer<'a> {
    order: &'a MeritOrder<'a>,
    spiteful: bool,
    leads: Vec<bool>,
    /// The leader's lots all at their lower bounds, and the follower's all at their upper.
    ends: [Position; 2],
}

impl Walk for Transfer<'_> {
    fn reset(&mut self) {
        self.leads.fill(false);
        self.ends = Default::default();
        self.order.lots.iter().for_each(|lot| self.ends[1].add(lot.upper, lot.price));
    }

    fn set(&mut self, player: usize, member: bool) {
        let sign = if member { 1.0 } else { -1.0 };
        for &place in &self.order.rank[self.order.arena.lots_of(player)] {
            let lot = &self.order.lots[place];
            self.leads[place] = member;
            self.ends[0].add(sign * lot.lower, lot.price);
            self.ends[1].add(-sign * lot.upper, lot.price);
        }
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        let lots = self.order.lots.iter().zip(&self.leads);
        // The leader raises its cheapest lots first, and the follower lowers its dearest.
        let mut rising = Queue::new(lots.clone().filter(|(_, leads)| **leads).map(|(lot, _)| lot));
        let mut falling = Queue::new(lots.rev().filter(|(_, leads)| !**leads).map(|(lot, _)| lot));
        let [leader, follower] = self.ends;
        let excess = leader.power.get() + follower.power.get();
        let mut lead =
            follower.cost.get() - leader.cost.get() - rising.take(-excess) - falling.take(excess);
        let mut best = lead;
        let lowest = self.order.lots[0].price;
        while let (Some(own), Some(other)) = (rising.price(), falling.price()) {
            let worth_going_on = if self.spiteful {
                own + lowest < 0.0
            } else {
                own < 0.0 || (own == 0.0 && other > 0.0)
            };
            if !worth_going_on {
                break;
            }
            let step = rising.left.min(falling.left);
            lead -= rising.take(step) + falling.take(step);
            best = if self.spiteful { best.max(lead) } else { lead };
        }
        Ok((best * self.order.arena.money + self.order.arena.welfare) / 2.0)
    }
}

/// Lots that are used up in turn.
struct Queue<'a, I> {
    lots: I,
    front: Option<&'a Lot>,
    left: f64,
}

impl<'a, I: Iterator<Item = &'a Lot>> Queue<'a, I> {
    fn new(mut lots: I) -> Self {
        let front = lots.next();
        Self { lots, front, left: front.map_or(0.0, Lot::quantity) }
    }

    fn price(&self) -> Option<f64> {
        self.front.map(|lot| lot.price)
    }

    /// Uses up `power`, if it is positive, and returns its cost.
    fn take(&mut self, mut power: f64) -> f64 {
        let mut cost = 0.0;
        while power > 0.0
            && let Some(lot) = self.front
        {
            let part = power.min(self.left);
            (cost, power, self.left) = (cost + part * lot.price, power - part, self.left - part);
            if self.left == 0.0 {
                self.front = self.lots.next();
                self.left = self.front.map_or(0.0, Lot::quantity);
            }
        }
        cost
    }
}
