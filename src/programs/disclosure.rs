//! What is left of a program's result for a reader who may see only some members.
//!
//! A total to which exactly one unseen member adds is that member's own figure, once the reader has
//! taken away its part. Such a number becomes null, and such a list empty.

use super::flexible_loads::FlexibleLoadsResult;
use super::group_purchase::GroupPurchaseResult;
use super::result::ProgramResult;
use super::two_stage::TwoStageResult;
use crate::market::HIDDEN;

type Shown<'a> = &'a dyn Fn(&str) -> bool;

fn is_one_unseen<'a>(members: impl Iterator<Item = &'a String>, shown: Shown) -> bool {
    members.filter(|id| !shown(id)).take(2).count() == 1
}

impl ProgramResult {
    /// Keeps the prices, the totals that give nobody away, and the parts of those who are `shown`.
    pub(crate) fn retain(&mut self, shown: impl Fn(&str) -> bool) {
        let is_alone = is_one_unseen(self.ledger().payments.iter().map(|it| &it.owner), &shown);
        match self {
            Self::Reserve(result) if is_alone => {
                (result.shortfall, result.penalty) = (HIDDEN, HIDDEN)
            }
            Self::Reserve(_) => {}
            Self::LoadFollowing(result) => {
                if is_alone {
                    (result.fit, result.fit_undelayed) = (HIDDEN, HIDDEN);
                    (result.demand, result.demand_undelayed) = Default::default();
                }
                result.loads.retain(|it| shown(&it.id));
            }
            Self::RandomPower(result) => {
                if is_one_unseen(
                    result.bidders.iter().filter(|it| it.selected).map(|it| &it.id),
                    &shown,
                ) {
                    (result.expected_welfare, result.expected_revenue) = (HIDDEN, HIDDEN);
                }
                result.bidders.retain(|it| shown(&it.id));
            }
            Self::GroupPurchase(result) => group_purchase(result, is_alone, &shown),
            Self::TwoStage(result) => two_stage(result, &shown),
            Self::FlexibleLoads(result) => flexible_loads(result, &shown),
            // A tree's thresholds tell of its owner's load. No key's owner has an empty name.
            Self::PolicyTree(result) if shown(result.owner.as_deref().unwrap_or("")) => {}
            Self::PolicyTree(result) => {
                (result.trees, result.owner, result.optimal_reward) = Default::default();
            }
        }
        self.ledger_mut().payments.retain(|payment| shown(&payment.owner));
    }
}

fn group_purchase(result: &mut GroupPurchaseResult, is_alone: bool, shown: Shown) {
    for producer in &mut result.producers {
        let customers = result
            .consumers
            .iter()
            .filter(|it| it.choice.as_ref().is_some_and(|it| it.producer == producer.id));
        if is_one_unseen(customers.map(|it| &it.id), shown) {
            (producer.demand, producer.cost, producer.recovered) = (Vec::new(), HIDDEN, HIDDEN);
            // Less the other producers' they would be the same again.
            (result.cost, result.recovered) = (HIDDEN, HIDDEN);
        }
    }
    if is_alone {
        (result.chosen.welfare, result.welfare_bound, result.matchings) =
            (HIDDEN, HIDDEN, Vec::new());
    }
    result.consumers.retain(|it| shown(&it.id));
}

fn two_stage(result: &mut TwoStageResult, shown: Shown) {
    let [generator, load] = [&result.generators, &result.loads]
        .map(|all| is_one_unseen(all.iter().map(|it| &it.id), shown));
    if generator {
        (result.objective, result.expected_cost, result.cvar, result.cost) =
            (HIDDEN, HIDDEN, None, Vec::new());
    }
    if generator || load {
        result.lines.clear();
    }
    result.generators.retain(|it| shown(&it.id));
    result.loads.retain(|it| shown(&it.id));
}

fn flexible_loads(result: &mut FlexibleLoadsResult, shown: Shown) {
    let running = || result.loads.iter().filter(|it| it.start.is_some()).map(|it| &it.id);
    if is_one_unseen(running(), shown) || is_one_unseen(result.loads.iter().map(|it| &it.id), shown)
    {
        (result.demand_on_arrival, result.peak_on_arrival) = (Vec::new(), HIDDEN);
        for day in [&mut result.relaxed, &mut result.scheduled] {
            (day.welfare, day.peak, day.demand, day.thermal) =
                (HIDDEN, HIDDEN, Vec::new(), Vec::new());
        }
    }
    // The one member that is no load is the generator, and `thermal` is its output.
    let is_load = |owner: &String| {
        result.loads.binary_search_by(|it| crate::base::by_id(&it.id, owner)).is_ok()
    };
    if result.ledger.payments.iter().any(|it| !is_load(&it.owner) && !shown(&it.owner)) {
        (result.relaxed.thermal, result.scheduled.thermal) = Default::default();
    }
    result.loads.retain(|it| shown(&it.id));
}
