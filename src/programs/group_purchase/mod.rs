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

pub(super) use document::read;
pub(crate) use document::{GroupPurchase, Pricing};
pub(crate) use result::{Contract, GroupPurchaseResult};

use self::document::Search;
use self::envy_free::Classes;
use self::group::{Group, Matching};
use self::priced::Priced;
use self::search::{Searched, Searcher};
use super::{Demands, Model, ProgramResult, Run, Terms, sharing};
use crate::error::{Error, Result, readable};
use crate::game::Stop;
use crate::market::{Faults, Warning, by_id};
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

    /// Prices the best of the matchings that differ from those so far, while any is worth having.
    fn try_alternatives(
        &self,
        group: &Group,
        tried: &mut Vec<Priced>,
        price: &dyn Fn(Matching) -> Result<Priced>,
        stop: &Stop,
    ) -> Result<()> {
        let mut searcher = Searcher::new(group, self.search);
        let (first, outside) = (tried[0].stability.welfare, group.welfare(&group.nobody()));
        let least =
            first - self.max_welfare_loss.unwrap_or(DEFAULT_WELFARE_LOSS) * (first - outside);
        while let Some(last) = tried.last().filter(|last| last.stability.tempted > 0)
            && tried.len() <= self.alternatives as usize
        {
            searcher.rule_out(&last.matching);
            let Searched { best, out_of_time, .. } = searcher.best(self.patience(stop), stop)?;
            if out_of_time {
                return Err(Error::OutOfTime(String::new()));
            }
            let is_worthy = |it: &Matching| group.welfare(it) >= least - 1e-9 * group.money_unit;
            let Some(matching) = best.filter(is_worthy) else { break };
            tried.push(price(matching)?);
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

    fn run(&self, &mut Run { stop, .. }: &mut Run) -> Result<ProgramResult> {
        let (group, patience) = (Group::new(self), self.patience(stop));
        let Searched { best, most_gain, .. } =
            Searcher::new(&group, Search::Exclusions).best(patience, stop)?;
        let outside = group.welfare(&group.nobody());
        let first =
            best.filter(|it| group.welfare(it) >= outside).unwrap_or_else(|| group.nobody());
        let gain = group.welfare(&first) - outside;
        let is_open = most_gain - gain > 1e-6 * group.money_unit;
        let (most_gain, gap) =
            if is_open { (most_gain, 1.0 - gain / most_gain) } else { (gain, 0.0) };
        let mut warnings = Vec::new();
        if gap > patience.gap + 1e-9 {
            let gap = readable(gap);
            let message = format!("the search for the best matching ended at a gap of {gap}");
            warnings.push(Warning::new("matching_gap", message));
        }
        let classes = (self.pricing == Pricing::EnvyFree).then(|| Classes::new(self, stop));
        let classes = classes.transpose()?;
        let price = |matching| match &classes {
            Some(classes) => envy_free::price(&group, classes, matching),
            None => shapley::price(self, &group, matching, stop),
        };
        let mut tried = vec![price(first)?];
        match self.try_alternatives(&group, &mut tried, &price, stop) {
            Err(Error::OutOfTime(_)) => {
                let message = "`max_seconds` ran out before every alternative was tried";
                warnings.push(Warning::new("alternatives_cut_short", message));
            }
            other => other?,
        }
        let result = priced::most_stable(self, &group, tried, (outside + most_gain, gap), warnings);
        Ok(ProgramResult::GroupPurchase(result))
    }
}
