//! Coalition values where one balance is the only row. All segments stand in one list, by price: a
//! buyer who goes without is a seller of what it would have taken.

use crate::base::error::Result;
use crate::game::{Stop, Walk};
use crate::settlement::coalitions::CoalitionProblem;

/// A flat block, in the solvers' units.
#[derive(Debug, Clone, Copy)]
struct Segment {
    lower: f64,
    upper: f64,
    price: f64,
}

impl Segment {
    fn quantity(&self) -> f64 {
        self.upper - self.lower
    }
}

/// A sum that keeps what rounding drops, so that a huge segment can come and go without a trace.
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

/// Some segments' injection, and its cost.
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

pub(super) struct MeritOrder {
    segments: Vec<Segment>,
    /// Where each player's segments stand in the list, player after player, and where those of each start.
    places: Vec<usize>,
    starts: Vec<usize>,
    money: f64,
    welfare: f64,
}

impl MeritOrder {
    /// None unless the program is one row in which all columns, each a player's, sum to zero.
    pub fn new(problem: &CoalitionProblem) -> Option<Self> {
        let (columns, [row]) = (&problem.program().columns, &problem.program().rows[..]) else {
            return None;
        };
        let is_balance = (row.lower, row.upper, row.entries.len()) == (0.0, 0.0, columns.len())
            && row.entries.iter().all(|it| it.1 == 1.0);
        let is_segment =
            |j: usize| problem.players[j].is_some() && columns[j].lower * columns[j].upper == 0.0;
        if !(is_balance && problem.pairs.is_empty() && (0..columns.len()).all(is_segment)) {
            return None;
        }
        let (mut order, mut rank) = (problem.columns.concat(), vec![0; columns.len()]);
        order.sort_by(|&a, &b| columns[a].cost.total_cmp(&columns[b].cost));
        order.iter().enumerate().for_each(|(place, &j)| rank[j] = place);
        let segment = |j: usize| Segment {
            lower: columns[j].lower,
            upper: columns[j].upper,
            price: columns[j].cost,
        };
        let mut starts = vec![0];
        problem.columns.iter().for_each(|own| starts.push(starts[starts.len() - 1] + own.len()));
        let places = problem.columns.iter().flatten().map(|&j| rank[j]).collect();
        Some(Self {
            segments: order.into_iter().map(segment).collect(),
            places,
            starts,
            money: problem.money,
            welfare: problem.welfare,
        })
    }

    fn places_of(&self, player: usize) -> &[usize] {
        &self.places[self.starts[player]..self.starts[player + 1]]
    }

    /// A walk of W(S).
    pub fn welfare(&self) -> Box<dyn Walk + '_> {
        Box::new(Crossing {
            order: self,
            present: vec![0; self.segments.len() / 64 + 1],
            margin: 0,
            taken: Position::default(),
        })
    }

    /// A walk of (L(S) + W(N)) / 2. Under `gnk` the leader maximises its utility minus the others'.
    pub fn bargaining(&self, is_gnk: bool) -> Box<dyn Walk + '_> {
        let mut walk = Transfer {
            order: self,
            is_gnk,
            leads: vec![false; self.segments.len()],
            ends: Default::default(),
        };
        walk.reset();
        Box::new(walk)
    }
}

/// Where supply meets demand. A step moves it by a few segments.
struct Crossing<'a> {
    order: &'a MeritOrder,
    /// A bit for each segment.
    present: Vec<u64>,
    /// The segments before this one are at their upper bounds, and the rest at their lower.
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
        for &place in self.order.places_of(player) {
            let segment = &self.order.segments[place];
            self.present[place / 64] ^= 1 << (place % 64);
            let power = if place < self.margin { segment.upper } else { segment.lower };
            self.taken.add(if member { power } else { -power }, segment.price);
        }
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        let segments = &self.order.segments;
        while self.taken.power.get() > 0.0
            && let Some(place) = self.last_before(self.margin)
        {
            self.taken.add(-segments[place].quantity(), segments[place].price);
            self.margin = place;
        }
        let mut price = 0.0;
        while let Some(place) = self.first_from(self.margin) {
            price = segments[place].price;
            if self.taken.power.get() + segments[place].quantity() >= 0.0 {
                break;
            }
            self.taken.add(segments[place].quantity(), price);
            self.margin = place + 1;
        }
        Ok((self.taken.power.get() * price - self.taken.cost.get()) * self.order.money)
    }
}

/// The leader chooses one number, its net transfer to the others. Both sides' utilities are
/// piecewise linear in it, so the best is at a breakpoint.
struct Transfer<'a> {
    order: &'a MeritOrder,
    is_gnk: bool,
    leads: Vec<bool>,
    /// The leader's segments all at their lower bounds, and the follower's all at their upper.
    ends: [Position; 2],
}

impl Walk for Transfer<'_> {
    fn reset(&mut self) {
        self.leads.fill(false);
        self.ends = Default::default();
        self.order
            .segments
            .iter()
            .for_each(|segment| self.ends[1].add(segment.upper, segment.price));
    }

    fn set(&mut self, player: usize, member: bool) {
        let sign = if member { 1.0 } else { -1.0 };
        for &place in self.order.places_of(player) {
            let segment = &self.order.segments[place];
            self.leads[place] = member;
            self.ends[0].add(sign * segment.lower, segment.price);
            self.ends[1].add(-sign * segment.upper, segment.price);
        }
    }

    fn value(&mut self, _: &Stop) -> Result<f64> {
        let segments = self.order.segments.iter().zip(&self.leads);
        // The leader raises its cheapest segments first, and the follower lowers its dearest.
        let mut rising =
            Queue::new(segments.clone().filter(|(_, leads)| **leads).map(|(segment, _)| segment));
        let mut falling =
            Queue::new(segments.rev().filter(|(_, leads)| !**leads).map(|(segment, _)| segment));
        let [leader, follower] = self.ends;
        let excess = leader.power.get() + follower.power.get();
        let mut lead =
            follower.cost.get() - leader.cost.get() - rising.take(-excess) - falling.take(excess);
        let mut best = lead;
        let lowest = self.order.segments[0].price;
        while let (Some(own), Some(other)) = (rising.price(), falling.price()) {
            let worth_going_on = if self.is_gnk {
                own + lowest < 0.0
            } else {
                own < 0.0 || (own == 0.0 && other > 0.0)
            };
            if !worth_going_on {
                break;
            }
            let step = rising.left.min(falling.left);
            lead -= rising.take(step) + falling.take(step);
            best = if self.is_gnk { best.max(lead) } else { lead };
        }
        Ok((best * self.order.money + self.order.welfare) / 2.0)
    }
}

/// Lots that are used up in turn.
struct Queue<'a, I> {
    segments: I,
    front: Option<&'a Segment>,
    left: f64,
}

impl<'a, I: Iterator<Item = &'a Segment>> Queue<'a, I> {
    fn new(mut segments: I) -> Self {
        let front = segments.next();
        Self { segments, front, left: front.map_or(0.0, Segment::quantity) }
    }

    fn price(&self) -> Option<f64> {
        self.front.map(|segment| segment.price)
    }

    /// Uses up `power`, if it is positive, and returns its cost.
    fn take(&mut self, mut power: f64) -> f64 {
        let mut cost = 0.0;
        while power > 0.0
            && let Some(segment) = self.front
        {
            let part = power.min(self.left);
            (cost, power, self.left) =
                (cost + part * segment.price, power - part, self.left - part);
            if self.left == 0.0 {
                self.front = self.segments.next();
                self.left = self.front.map_or(0.0, Segment::quantity);
            }
        }
        cost
    }
}
