//! The selection of most expected welfare, and what each selected bidder costs the others.
//!
//! Those who would lose most are served first. Rank r, from 1, is served at an output of r or more.

use crate::base::tolerance::SUM_ROUNDING;

#[derive(Clone, Copy, Default)]
pub(super) struct Bid {
    pub value: f64,
    /// What being dropped takes away: the thesis's gamma.
    pub loss: f64,
}

pub(super) struct Auction<'a> {
    bids: &'a [Bid],
    probabilities: &'a [f64],
    /// By rank, the chance of an output below it. It stays 1 past the end.
    below: Vec<f64>,
    /// The bidders by rank.
    pub selected: Vec<usize>,
    /// Each of the others, with the number of selected bidders that would rank above it.
    rejected: Vec<(Bid, usize)>,
    /// Expected welfare below this is rounding.
    noise: f64,
    /// By rank, what it and all later ranks lose by each moving one down, and gain by one up.
    down: Vec<f64>,
    up: Vec<f64>,
}

impl<'a> Auction<'a> {
    /// Equal losses rank in the order of the bids.
    pub fn new(bids: &'a [Bid], probabilities: &'a [f64]) -> Self {
        let below = probabilities.iter().scan(0.0, |sum, p| Some(std::mem::replace(sum, *sum + p)));
        let mut auction = Self {
            bids,
            probabilities,
            below: below.collect(),
            selected: Vec::new(),
            rejected: Vec::new(),
            noise: SUM_ROUNDING * bids.iter().map(|bid| bid.value).sum::<f64>(),
            down: Vec::new(),
            up: Vec::new(),
        };
        let mut order: Vec<usize> = (0..bids.len()).collect();
        order.sort_by(|&a, &b| bids[b].loss.total_cmp(&bids[a].loss));
        auction.select(&order);
        auction.drop_the_idle();
        auction.reject_the_rest(&order);
        (auction.down, auction.up) = (auction.moves(0), auction.moves(1));
        auction
    }

    pub fn utility(&self, bid: Bid, rank: usize) -> f64 {
        bid.value - bid.loss * self.below.get(rank).unwrap_or(&1.0)
    }

    fn loss(&self, rank: usize) -> f64 {
        self.bids[self.selected[rank - 1]].loss
    }

    /// Equation 2.10 by dynamic programming on how many are selected so far. A tie goes to the
    /// earlier bidder.
    fn select(&mut self, order: &[usize]) {
        let most = self.probabilities.len().min(order.len());
        let mut best = vec![0.0; most + 1];
        let mut takes = vec![Vec::new(); order.len()];
        for (takes, &bidder) in takes.iter_mut().zip(order).rev() {
            for count in 0..=most {
                let own = self.utility(self.bids[bidder], count + 1);
                let with = own + best[most.min(count + 1)];
                takes.push(own > self.noise && with >= best[count] - self.noise);
                best[count] = best[count].max(with);
            }
        }
        for (takes, &bidder) in takes.iter().zip(order) {
            if takes[most.min(self.selected.len())] {
                self.selected.push(bidder);
            }
        }
    }

    /// A bidder adds nothing if those below it would gain all its utility by moving up.
    fn drop_the_idle(&mut self) {
        loop {
            let up = self.moves(1);
            let added =
                |rank: usize| self.utility(self.bids[self.selected[rank - 1]], rank) - up[rank + 1];
            let Some(idle) = (1..=self.selected.len()).rfind(|&rank| added(rank) <= self.noise)
            else {
                return;
            };
            self.selected.remove(idle - 1);
        }
    }

    fn reject_the_rest(&mut self, order: &[usize]) {
        let mut above = 0;
        for bidder in order {
            match self.selected.get(above) == Some(bidder) {
                true => above += 1,
                false => self.rejected.push((self.bids[*bidder], above)),
            }
        }
    }

    /// For each rank r, the sum over ranks s from r on of loss(s) x the chance of s - `back`.
    fn moves(&self, back: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.selected.len() + 2];
        for rank in (1..=self.selected.len()).rev() {
            let chance = self.probabilities.get(rank - back).unwrap_or(&0.0);
            sums[rank] = sums[rank + 1] + self.loss(rank) * chance;
        }
        sums
    }

    /// Who would be selected in place of this rank, and at which rank. By lemma 3 nothing else
    /// would change. The gain is equation 2.14.
    fn stand_in(&self, rank: usize) -> Option<(Bid, usize)> {
        let (down, up) = (&self.down, &self.up);
        let mut best = (self.noise, None);
        for &(bid, above) in &self.rejected {
            let (own_rank, pushed) = match above >= rank {
                true => (above, up[above + 1]),
                false => (above + 1, down[above + 1] - down[rank] + up[rank + 1]),
            };
            let gain = self.utility(bid, own_rank) - pushed;
            if gain > best.0 {
                best = (gain, Some((bid, own_rank)));
            }
        }
        best.1
    }

    /// Table 2.1: what this rank receives a day ahead, and at each output. Its first case is the
    /// second with a stand-in that bids nothing and ranks last.
    pub fn payments(&self, rank: usize) -> (f64, Vec<f64>) {
        let (other, other_rank) =
            self.stand_in(rank).unwrap_or((Bid::default(), self.selected.len()));
        let at = |output: usize| match (output >= rank, output >= other_rank) {
            (false, false) => other.loss,
            (true, false) => other.loss - self.loss(output + 1),
            (false, true) => self.loss(output),
            (true, true) => 0.0,
        };
        (0.0 - other.value, (0..self.probabilities.len()).map(at).collect())
    }
}
