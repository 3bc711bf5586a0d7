//! A day-ahead and a real-time market, cleared together over scenarios (Dahlin, chapters 3 and 4).

mod document;
mod market;
mod outcome;
mod plan;
mod prices;
mod report;
mod result;
mod screening;
mod solve;

pub(crate) use document::TwoStage;
pub(super) use document::read;
pub use result::{Position, StageFlows, StagePrices, TwoStageResult};

use self::market::Market;
use self::outcome::outcomes;
use self::plan::{Plan, WEIGHTLESS};
use self::report::Report;
use super::check;
use super::model::{Demands, Model, Run, Terms};
use crate::base::error::{Error, Imbalance, Infeasibility, Result};
use crate::base::tolerance::{TIE, denoised};
use crate::base::{Faults, Warning, by_id};
use crate::game::Stop;
use crate::market::document::NetworkDocument;

impl Model for TwoStage {
    fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    fn check(&self, faults: &mut Faults) {
        self.check_all(faults);
    }

    fn sort(&mut self) {
        self.generators.sort_by(|a, b| by_id(&a.id, &b.id));
        self.loads.sort_by(|a, b| by_id(&a.id, &b.id));
        if let Some(network) = &mut self.network {
            network.buses.sort_by(|a, b| by_id(&a.id, &b.id));
            network.lines.sort_by(|a, b| by_id(&a.id, &b.id));
            network.links.sort_by(|a, b| by_id(&a.id, &b.id));
        }
    }

    fn demands(&self) -> Demands {
        let members = self.generators.len() + self.loads.len();
        Demands {
            seconds: self.max_seconds,
            members: (
                if self.loads.len() > self.generators.len() { "loads" } else { "generators" },
                members,
            ),
            steps: ("probabilities", self.probabilities.len()),
            lists: 4 * members + self.network.as_ref().map_or(0, NetworkDocument::size),
            enumerated: 0,
            buses: self.network.as_ref().map_or(0, |network| network.buses.len()),
        }
    }
}

impl TwoStage {
    pub(super) fn run(&self, &mut Run { stop, .. }: &mut Run) -> Result<TwoStageResult> {
        let (market, probabilities) = (Market::new(self)?, check::normalised(&self.probabilities));
        let all = Vec::from_iter(probabilities.iter().copied().enumerate());
        let plan = Plan::new(&market, &all, self.risk);
        let limits = screening::likely_limits(&market, &probabilities, self.risk, stop)?;
        let Some(solved) = plan.solve(limits, stop)? else {
            return Err(Error::Infeasible(self.diagnose(stop)?));
        };
        let (mut scenarios, best) = (outcomes(&plan, &solved), &solved.best);
        let day_ahead = scenarios.remove(0);
        let weights: Vec<f64> = plan.recourses.iter().map(|it| it.weight(&best.duals)).collect();
        // With a risk weight of 1 these are all that are not in the tail. Clearing each on its own
        // gives the limit of theorem 15's prices.
        let weightless: Vec<usize> =
            (0..weights.len()).filter(|&i| weights[i] < WEIGHTLESS).collect();
        let mut by_the_rules = solved.by_the_rules;
        if !weightless.is_empty() {
            let later = Plan::after(&market, &best.x, &weightless);
            let failure = || Error::Numerical("a scenario could not be cleared on its own".into());
            let solved = later.solve(Vec::new(), stop)?.ok_or_else(failure)?;
            by_the_rules &= solved.by_the_rules;
            weightless.iter().zip(outcomes(&later, &solved)).for_each(|(&i, it)| scenarios[i] = it);
        }
        let weights = match self.risk {
            Some(_) => weights.iter().map(|&it| denoised(it, TIE) / plan.scale).collect(),
            None => probabilities.clone(),
        };
        let report = Report {
            document: self,
            market: &market,
            probabilities: &probabilities,
            day_ahead,
            scenarios,
        };
        let mut result = report.result(weights);
        let message = "the optimum may have only about six digits, and ties and prices may not follow their rules";
        result.ledger.warnings.extend((!by_the_rules).then(|| Warning::new("inexact", message)));
        Ok(result)
    }
}

impl TwoStage {
    /// The least demand that would have to go unserved.
    fn diagnose(&self, stop: &Stop) -> Result<Infeasibility> {
        let (mut market, count) = (Market::new(self)?, self.probabilities.len());
        market.price_only_the_unserved();
        let all = Vec::from_iter((0..count).map(|scenario| (scenario, 1.0 / count as f64)));
        let plan = Plan::new(&market, &all, None);
        let Some(solved) = plan.solve(Vec::new(), stop)? else {
            let cause = "its phase shifts or its links' minimums leave no flow within the limits";
            return Err(Error::invalid("network", cause));
        };
        let buses = &market.network.buses;
        let mut short = vec![vec![0.0; count]; buses.len()];
        for (scenario, outcome) in outcomes(&plan, &solved).into_iter().skip(1).enumerate() {
            let loads = outcome.reliefs.into_iter().zip(&market.buses[market.generators()..]);
            loads.for_each(|(reliefs, &bus)| short[bus][scenario] += reliefs[2]);
        }
        let short = buses.iter().zip(short).filter(|(_, short)| short.iter().any(|&it| it > 0.0));
        let buses = short.map(|(bus, short)| Imbalance {
            short,
            by_scenario: true,
            ..Imbalance::none(&bus.id, count)
        });
        let unit = self.terms.units.power.clone();
        Ok(Infeasibility { buses: buses.collect(), unit, ..Infeasibility::default() })
    }
}
