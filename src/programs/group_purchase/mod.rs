//! Consumers matched with producers, and each producer's cost shared among its customers (Perrault
//! and Boutilier).

mod document;
mod envy_free;
mod group;
mod matching;
mod plant;
mod priced;
mod result;
mod rounding;
mod search;
mod shapley;

pub(crate) use document::GroupPurchase;
pub use document::Pricing;
pub(super) use document::read;
pub use result::{
    Condition, Contract, GroupPurchaseResult, Purchase, Stability, Statistic, Supply, TariffRule,
};

use self::document::Search;
use self::envy_free::Classes;
use self::group::{Group, Matching};
use self::priced::Priced;
use self::search::{Searched, Searcher};
use super::model::{Demands, Model, Run, Terms};
use super::sharing;
use crate::base::error::{Error, Result, readable};
use crate::base::tolerance::{AGREEMENT, TIE};
use crate::base::{Faults, Warning, by_id};
use crate::game::Stop;
use crate::solver::integer::Patience;

/// Up to this many consumers, the best matching is proven by default.
const FEW: usize = 12;
const DEFAULT_GAP: f64 = 0.005;
const DEFAULT_WELFARE_LOSS: f64 = 0.02;
/// The share of the time left that one search may take. Pricing needs the rest.
const SEARCH_TIME: f64 = 0.5;

impl GroupPurchase {
    fn patience(&self, stop: &Stop) -> Patience {
        Patience {
            gap: self.max_gap.unwrap_or(if self.consumers.len() > FEW { DEFAULT_GAP } else { 0.0 }),
            seconds: SEARCH_TIME * (self.sampling.max_seconds - stop.elapsed()),
        }
    }

    /// Prices the first matching, and then the best that differs from those so far, while any is
    /// worth having. Each search runs beside the pricing before it.
    fn try_matchings(
        &self,
        group: &Group,
        (first, most_gain): (Matching, f64),
        price: &(dyn Fn(Matching) -> Result<Priced> + Sync),
        stop: &Stop,
        tried: &mut Vec<Priced>,
    ) -> Result<()> {
        let (most, outside) = (group.welfare(&first), group.welfare(&group.nobody()));
        let least = most - self.max_welfare_loss.unwrap_or(DEFAULT_WELFARE_LOSS) * (most - outside);
        let (mut searcher, mut next) = (None, Some(first));
        while let Some(matching) = next.take() {
            let search = || {
                let searcher = searcher.get_or_insert_with(|| Searcher::new(group, self.search));
                searcher.after(&matching, most_gain, self.patience(stop), stop)
            };
            let wants_more = tried.len() < self.alternatives as usize;
            let (priced, found) =
                rayon::join(|| price(matching.clone()), || wants_more.then(search));
            tried.push(priced?);
            if let Some(found) = found.filter(|_| tried.iter().all(|it| it.stability.tempted > 0)) {
                let Searched { best, out_of_time: false, .. } = found? else {
                    return Err(Error::OutOfTime(String::new()));
                };
                next = best.filter(|it| group.welfare(it) >= least - TIE * group.money_unit);
            }
        }
        Ok(())
    }
}

impl Model for GroupPurchase {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        self.check_members(faults);
        self.check_options(faults);
    }

    fn period_minutes(&self) -> Option<f64> {
        self.period_minutes
    }

    fn sort(&mut self) {
        self.consumers.sort_by(|a, b| by_id(&a.id, &b.id));
        self.producers.sort_by(|a, b| by_id(&a.id, &b.id));
    }

    fn demands(&self) -> Demands {
        Demands {
            seconds: self.sampling.max_seconds,
            members: ("consumers", self.consumers.len()),
            steps: ("consumers", self.periods()),
            lists: self.profiles().count().saturating_mul(self.producers.len()),
            enumerated: sharing::enumerated(&self.sampling, self.consumers.len()),
            buses: 0,
        }
    }
}

impl GroupPurchase {
    pub(super) fn run(&self, &mut Run { stop, .. }: &mut Run) -> Result<GroupPurchaseResult> {
        let (group, patience) = (Group::new(self), self.patience(stop));
        let Searched { best, most_gain, .. } =
            Searcher::new(&group, Search::Exclusions).best(patience, stop)?;
        let outside = group.welfare(&group.nobody());
        let first =
            best.filter(|it| group.welfare(it) >= outside).unwrap_or_else(|| group.nobody());
        let gain = group.welfare(&first) - outside;
        let is_open = most_gain - gain > AGREEMENT * group.money_unit;
        let (most_gain, gap) =
            if is_open { (most_gain, 1.0 - gain / most_gain) } else { (gain, 0.0) };
        let mut warnings = Vec::new();
        if gap > patience.gap + TIE {
            let gap = readable(gap);
            let message = format!("the search for the best matching ended at a gap of {gap}");
            warnings.push(Warning::new("matching_gap", message));
        }
        let classes = (self.pricing == Pricing::EnvyFree).then(|| Classes::new(self, stop));
        let classes = classes.transpose()?;
        let price = |matching| match &classes {
            Some(classes) => envy_free::price(&group, classes, matching, stop),
            None => shapley::price(self, &group, matching, stop),
        };
        let mut tried = Vec::new();
        match self.try_matchings(&group, (first, most_gain), &price, stop, &mut tried) {
            Err(Error::OutOfTime(_)) if !tried.is_empty() => {
                let message = "`max_seconds` ran out before every alternative was tried";
                warnings.push(Warning::new("alternatives_cut_short", message));
            }
            other => other?,
        }
        let result = priced::most_stable(self, &group, tried, (outside + most_gain, gap), warnings);
        Ok(result)
    }
}
