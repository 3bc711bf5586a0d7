//! The search for the best matching, and then for the next best.
//!
//! The program is first solved with consumers free to split themselves, which few then do. That
//! bounds the welfare, and its rounding is improved. Only if a gap is left are all choices whole.

use super::document::Search;
use super::group::{Group, Matching};
use super::matching::Matcher;
use super::rounding;
use crate::base::error::{Error, Result};
use crate::base::tolerance::MIP_GAP;
use crate::game::Stop;
use crate::solver::integer::{self, Effort, Found, Patience};

/// The share of the gap that the bound may use up.
const BOUND_SHARE: f64 = 0.25;

pub(super) struct Searcher<'a> {
    group: &'a Group<'a>,
    matcher: Matcher<'a>,
    search: Search,
    /// The matchings that are ruled out, each with how its plants run.
    seen: Vec<(Matching, Vec<bool>)>,
}

/// Gains are over everybody staying outside.
pub(super) struct Searched {
    pub best: Option<Matching>,
    pub most_gain: f64,
    pub out_of_time: bool,
}

impl<'a> Searcher<'a> {
    pub fn new(group: &'a Group<'a>, search: Search) -> Self {
        Self {
            group,
            matcher: Matcher::new(group, search == Search::Cuts),
            search,
            seen: Vec::new(),
        }
    }

    /// No later answer is this matching or, with cuts, one that runs every plant in the same way.
    fn rule_out(&mut self, matching: &Matching) {
        let demands = (0..self.group.plants.len()).map(|it| self.group.demand(matching, it));
        let regimes = self.matcher.regimes_of(&Vec::from_iter(demands));
        match self.search {
            Search::Cuts => self.matcher.cut(&regimes),
            Search::Exclusions => self.matcher.exclude(matching),
        }
        self.seen.push((matching.clone(), regimes));
    }

    fn is_new(&self, matching: &Matching, demands: &[Vec<f64>]) -> bool {
        let regimes = (self.search == Search::Cuts).then(|| self.matcher.regimes_of(demands));
        self.seen.iter().all(|seen| seen.0 != *matching && Some(&seen.1) != regimes.as_ref())
    }

    /// In the program's own terms.
    fn cost(&self, matching: &Matching) -> f64 {
        (self.group.welfare(&self.group.nobody()) - self.group.welfare(matching))
            / self.group.money_unit
    }

    /// A good matching near this one, and the cost below which another would be worth finding.
    fn improve(&self, start: Matching, gap: f64, stop: &Stop) -> Result<(Option<Matching>, f64)> {
        let best =
            rounding::improve(self.group, start, |it, demands| self.is_new(it, demands), stop)?;
        let cost = best.as_ref().map(|it| self.cost(it));
        Ok((best, cost.map_or(f64::INFINITY, |it| it - gap * it.abs() - MIP_GAP)))
    }

    /// The best that differs from `last` as well. A bound from any earlier search still holds, and
    /// often a neighbour of `last` is near enough to it.
    pub fn after(
        &mut self,
        last: &Matching,
        most_gain: f64,
        patience: Patience,
        stop: &Stop,
    ) -> Result<Searched> {
        self.rule_out(last);
        match self.improve(last.clone(), patience.gap, stop)? {
            (best, cutoff) if cutoff <= -most_gain / self.group.money_unit => {
                Ok(Searched { best, most_gain, out_of_time: false })
            }
            _ => self.best(patience, stop),
        }
    }

    pub fn best(&self, Patience { gap, seconds }: Patience, stop: &Stop) -> Result<Searched> {
        let (Self { group, matcher, .. }, deadline) = (self, stop.elapsed() + seconds);
        let effort = Effort { most_nodes: i32::MAX, cutoff: f64::INFINITY, stop };
        let patience = Patience { gap: BOUND_SHARE * gap, seconds };
        let split = integer::solve_within(&matcher.program, &matcher.switches, effort, patience)?;
        let mut bound = split.bound.max(matcher.least_cost());
        let start = split.x.map_or_else(|| group.nobody(), |x| matcher.rounded(&x));
        let (mut best, cutoff) = self.improve(start, gap, stop)?;
        let patience = Patience { gap, seconds: deadline - stop.elapsed() };
        if bound < cutoff && patience.seconds > 0.0 {
            let Found { x, bound: whole } = integer::solve_within(
                &matcher.program,
                &matcher.whole(),
                Effort { cutoff, ..effort },
                patience,
            )?;
            (best, bound) = (x.map(|x| matcher.rounded(&x)).or(best), bound.max(whole));
        }
        for (producer, plant) in group.plants.iter().enumerate() {
            if best.as_ref().is_some_and(|it| !plant.serves(&group.demand(it, producer))) {
                return Err(Error::Numerical("its matching overloads a producer".into()));
            }
        }
        Ok(Searched {
            best,
            most_gain: -bound * group.money_unit,
            out_of_time: stop.elapsed() >= deadline,
        })
    }
}
