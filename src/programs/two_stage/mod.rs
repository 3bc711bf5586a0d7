//! A day-ahead and a real-time market, cleared together over scenarios (Dahlin, chapters 3 and 4).

mod document;
mod market;
mod outcome;
mod plan;
mod prices;
mod rehearsal;
mod report;
mod result;
mod stage;

pub(crate) use document::TwoStage;
pub(super) use document::read;
pub(crate) use result::TwoStageResult;

use self::market::Market;
use self::outcome::{Outcome, Reader};
use self::plan::{Plan, WEIGHTLESS};
use self::report::Report;
use super::{Demands, Model, ProgramResult, Run, Terms, check};
use crate::error::{Error, Imbalance, Infeasibility, Result};
use crate::game::Stop;
use crate::market::document::NetworkDocument;
use crate::market::{Faults, Warning, by_id};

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

    fn run(&self, &mut Run { stop, .. }: &mut Run) -> Result<ProgramResult> {
        let (market, probabilities) = (Market::new(self)?, check::normalised(&self.probabilities));
        let all = Vec::from_iter(probabilities.iter().copied().enumerate());
        let mut plan = Plan::new(&market, &all, self.risk, stop);
        if let Some(limits) = rehearsal::likely_limits(&market, &probabilities, self.risk, stop) {
            plan.watch(&limits);
        }
        let Some(solved) = plan.solve()? else {
            return Err(Error::Infeasible(self.diagnose(stop)?));
        };
        let (reader, best) = (Reader::new(&plan, &solved), &solved.best);
        let day_ahead =
            reader.day_ahead(plan.day_ahead.as_ref().expect("both stages were planned"));
        let mut scenarios: Vec<Outcome> = reader.scenarios().map(|it| it.1).collect();
        let weights: Vec<f64> = plan.recourses.iter().map(|it| it.weight(&best.duals)).collect();
        // With a risk weight of 1 these are all that are not in the tail. Clearing each on its own
        // gives the limit of theorem 15's prices.
        let weightless: Vec<usize> =
            (0..weights.len()).filter(|&i| weights[i] < WEIGHTLESS).collect();
        let mut by_the_rules = solved.by_the_rules;
        if !weightless.is_empty() {
            let mut later = Plan::after(&market, &best.x, &weightless, stop);
            let failure = || Error::Numerical("a scenario could not be cleared on its own".into());
            let solved = later.solve()?.ok_or_else(failure)?;
            by_the_rules &= solved.by_the_rules;
            Reader::new(&later, &solved)
                .scenarios()
                .for_each(|(i, outcome)| scenarios[i] = outcome);
        }
        let weights = match self.risk {
            Some(_) => {
                weights.iter().map(|&it| if it > 1e-9 { it / plan.scale } else { 0.0 }).collect()
            }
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
        Ok(ProgramResult::TwoStage(result))
    }
}

impl TwoStage {
    /// The least demand that would have to go unserved.
    fn diagnose(&self, stop: &Stop) -> Result<Infeasibility> {
        let (mut market, count) = (Market::new(self)?, self.probabilities.len());
        market.price_only_the_unserved();
        let all = Vec::from_iter((0..count).map(|scenario| (scenario, 1.0 / count as f64)));
        let mut plan = Plan::new(&market, &all, None, stop);
        let Some(solved) = plan.solve()? else {
            let cause = "its phase shifts or its links' minimums leave no flow within the limits";
            return Err(Error::invalid("network", cause));
        };
        let (reader, buses) = (Reader::new(&plan, &solved), &market.network.buses);
        let mut short = vec![vec![0.0; count]; buses.len()];
        for (scenario, outcome) in reader.scenarios() {
            let loads = outcome.reliefs.into_iter().zip(&market.buses[market.generators()..]);
            loads.for_each(|(reliefs, &bus)| short[bus][scenario] += reliefs[2]);
        }
        let short = buses.iter().zip(short).filter(|(_, short)| short.iter().any(|&it| it > 0.0));
        let buses = short.map(|(bus, short)| Imbalance {
            id: bus.id.clone(),
            short,
            excess: vec![0.0; count],
            firm_bids: Vec::new(),
            by_scenario: true,
        });
        let unit = self.terms.units.power.clone();
        Ok(Infeasibility { buses: buses.collect(), unit, ..Infeasibility::default() })
    }
}
