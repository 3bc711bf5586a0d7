//! Where the next rounds' work narrows the widest bounds most.

use super::Orders;
use super::plan::Plan;
use crate::game::{Estimate, Goal, SearchBudget};

/// A player is drawn until its bound is this share of the goal, which moves a little with the estimates.
const WITHIN: f64 = 0.97;
/// A new plan makes other workers' rounds void, so a focus stands until it could shrink to this share.
const WORTH_SHRINKING: f64 = 0.8;
/// The share of the last bound that values may leave open, and the factor by which a better one must differ.
const FOR_GAPS: f64 = 0.25;
const WORTH_CHANGING: f64 = 1.5;
/// About the `Walk::work` of one step of a search.
const WORK_A_STEP: f64 = 1500.0;

impl Orders<'_> {
    /// None if the present plan will do.
    pub(super) fn better_plan(&self, estimate: &Estimate, goal: Goal) -> Option<Plan> {
        let (present, focus) = (self.plan(), self.wide_players(estimate, goal));
        let count = |focus: &[bool]| focus.iter().filter(|&&it| it).count() as f64;
        // Only a confidence sequence lets the samples decide who is drawn.
        (self.paired && self.any_count && count(&focus) > 0.0).then_some(())?;
        let keeps_focus = present.focus.as_ref().is_some_and(|old| {
            old.iter().zip(&focus).all(|(old, new)| old >= new)
                && count(&focus) > WORTH_SHRINKING * count(old)
        });
        let searches = self.limits_searches.then(|| self.search_budget(estimate, goal));
        let keeps_searches = match (present.searches, searches) {
            (
                Some(SearchBudget::Gap { a_step: old, .. }),
                Some(SearchBudget::Gap { a_step, .. }),
            ) => old < WORTH_CHANGING * a_step && a_step < WORTH_CHANGING * old,
            (old, new) => old == new,
        };
        (!(keeps_focus && keeps_searches)).then(|| Plan {
            first_round: self.state.0,
            first_sample: self.state.1.samples,
            evaluations: self.evaluations(),
            focus: Some(focus),
            searches,
        })
    }

    /// By player. Twins are drawn together.
    fn wide_players(&self, estimate: &Estimate, goal: Goal) -> Vec<bool> {
        let is_wide = estimate.shares.iter().map(|it| it.error_bound > WITHIN * goal.bound);
        let mut shares = Vec::from_iter(is_wide.map(f64::from));
        self.twins.average(&mut shares);
        shares.into_iter().map(|share| share > 0.0).collect()
    }

    /// Gaps may be a part of the bound that the run will end with. That is the goal, or else what the samples
    /// leave when the work is spent. At their present mean length, searches then leave no more than that.
    fn search_budget(&self, estimate: &Estimate, goal: Goal) -> SearchBudget {
        let of_samples = estimate.widest_bound() - estimate.search_gap / 2.0;
        let spent = estimate.work_seconds() / goal.max_work.unwrap_or(self.max_seconds);
        let mean = FOR_GAPS * goal.bound.max(of_samples * spent.min(1.0));
        let steps = estimate.work as f64 / WORK_A_STEP / estimate.evaluations as f64;
        SearchBudget::Gap { mean, a_step: mean / steps.max(1.0) }
    }
}
