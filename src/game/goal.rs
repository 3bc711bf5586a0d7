//! When a sampled run is over, and how far it then is from its guarantee.

use serde::{Deserialize, Serialize};

use super::Estimate;

/// The units of `Walk::work` that two cores do in a second.
const WORK_A_SECOND: f64 = 2e9;

/// What a caller makes of a round's estimate.
#[derive(Clone, Copy)]
pub(crate) struct Judgement {
    /// Whether the standard errors are small enough, if they count. The run is then converged, whatever
    /// becomes of its goal, and no `max_work` ends it sooner.
    pub is_within_tolerance: Option<bool>,
    pub goal: Option<Goal>,
}

/// A guarantee to reach.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The widest that any error bound should be.
    pub bound: f64,
    /// The work after which it is given up, in seconds on two cores.
    pub max_work: Option<f64>,
}

/// How far a run ended from its goal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shortfall {
    /// The widest bound over the goal.
    pub ratio: f64,
    /// The work that would reach it, from the start, in seconds on two cores.
    pub needed_work: f64,
    pub work: f64,
}

impl Goal {
    /// By whichever end is nearer. A bound falls at least as the root of the work.
    pub fn fraction_done(&self, estimate: &Estimate) -> f64 {
        let by_work = self.max_work.map_or(0.0, |most| estimate.work_seconds() / most);
        (self.bound / estimate.widest_bound()).powi(2).max(by_work)
    }
}

impl From<bool> for Judgement {
    fn from(is_within_tolerance: bool) -> Self {
        Self { is_within_tolerance: Some(is_within_tolerance), goal: None }
    }
}

/// What a run's earlier rounds have shown.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Course {
    was_within_tolerance: bool,
    /// The work and the widest bound, each time that the work had doubled.
    milestones: Vec<[f64; 2]>,
}

impl Estimate {
    pub(crate) fn widest_bound(&self) -> f64 {
        self.shares.iter().map(|share| share.error_bound).fold(0.0, f64::max)
    }

    /// Its work, in seconds on two cores.
    pub(crate) fn work_seconds(&self) -> f64 {
        self.work as f64 / WORK_A_SECOND
    }
}

impl Course {
    /// Also says in `estimate` whether it has converged, and what it lacks.
    pub fn is_over(
        &mut self,
        estimate: &mut Estimate,
        judged: &Judgement,
        is_settled: bool,
    ) -> bool {
        self.was_within_tolerance |= is_settled && judged.is_within_tolerance == Some(true);
        estimate.converged = self.was_within_tolerance;
        let Some(goal) = judged.goal else { return estimate.converged };
        let (work, widest) = (estimate.work_seconds(), estimate.widest_bound());
        if widest <= goal.bound {
            estimate.converged |= is_settled;
            return is_settled;
        }
        let needed_work = work * self.growth_to(goal.bound, [work, widest]);
        estimate.shortfall = Some(Shortfall { ratio: widest / goal.bound, needed_work, work });
        if self.milestones.last().is_none_or(|last| work >= 2.0 * last[0]) {
            self.milestones.push([work, widest]);
        }
        self.has_only_the_goal(judged) && goal.max_work.is_some_and(|most| work >= most)
    }

    pub fn has_only_the_goal(&self, judged: &Judgement) -> bool {
        self.was_within_tolerance || judged.is_within_tolerance.is_none()
    }

    /// The multiple of the work that would reach `goal`. A bound is about a / sqrt(work) + b / work, and an
    /// earlier one tells the two apart.
    fn growth_to(&self, goal: f64, [work, widest]: [f64; 2]) -> f64 {
        let earlier = self.milestones.iter().rfind(|it| it[0] > 0.0 && 2.0 * it[0] <= work);
        let fast = earlier.map_or(0.0, |&[then, bound]| {
            let root = (work / then).sqrt();
            ((bound - widest * root) / (root * root - root)).clamp(0.0, widest)
        });
        let slow = widest - fast;
        ((slow + (slow * slow + 4.0 * fast * goal).sqrt()) / (2.0 * goal)).powi(2)
    }
}
