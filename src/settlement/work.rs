//! One settlement's steps: the rule, and the comparisons that were asked for beside it.

use super::contest::Contests;
use super::cooperation::Cooperation;
use super::{Request, Rule, Surpluses, coalitions, least_core, lmp, require_proven, vcg};
use crate::clearing::Regions;
use crate::error::Result;
use crate::game::{Crew, Game, Share, Stop};
use crate::market::Market;

/// What each owner would have had alone, and what all together add to that.
pub(super) struct Apart {
    pub surpluses: Vec<(usize, f64)>,
    pub gain: f64,
}

pub(super) struct Work<'a> {
    pub market: &'a Market,
    pub regions: &'a Regions,
    pub request: &'a Request,
    pub utilities: &'a [f64],
    pub stop: &'a Stop,
    pub crew: &'a dyn Crew,
}

impl Work<'_> {
    /// What does not depend on the rule comes first, for sampling may use all the time there is.
    pub fn run(&self, report: &mut dyn FnMut(&Surpluses)) -> Result<(Surpluses, Option<Apart>)> {
        let Self { market, regions, request, stop, .. } = *self;
        if request.values_coalitions() {
            require_proven(regions.gap())?;
        }
        if !(request.alone || request.stability || request.rule == Rule::LeastCore) {
            return Ok((self.by_rule(report)?, None));
        }
        let contests = Contests::new(market, regions, request, Rule::Shapley, stop);
        let contests = contests.map_err(|error| request.blame_options(error))?;
        let cooperation = Cooperation::new(market, &contests, stop)?;
        let apart =
            request.alone.then(|| cooperation.alone(stop)).transpose()?.map(|alone| Apart {
                gain: cooperation.game.total() - alone.iter().sum::<f64>(),
                surpluses: cooperation.owners.iter().copied().zip(alone).collect(),
            });
        let mut found;
        if request.rule == Rule::LeastCore {
            found = least_core::surpluses(market, &cooperation, request, stop, report)?;
        } else {
            let survey = request.stability.then(|| cooperation.survey(stop)).transpose()?;
            found = self.by_rule(report)?;
            if let Some(survey) = survey {
                let shares: Vec<f64> =
                    cooperation.owners.iter().map(|&it| found.shares[it].value).collect();
                found.grievance = cooperation.most_aggrieved(survey, &shares, stop)?;
            }
        }
        found.segment_error = found.segment_error.max(contests.segment_error);
        Ok((found, apart))
    }

    fn by_rule(&self, report: &mut dyn FnMut(&Surpluses)) -> Result<Surpluses> {
        let Self { market, regions, request, utilities, stop, crew } = *self;
        match request.rule {
            Rule::Lmp => lmp::payments(market, regions).map(|payments| {
                let share =
                    |(payment, utility)| Share { value: payment + utility, ..Share::default() };
                Surpluses::exact(payments.iter().zip(utilities).map(share).collect(), 0)
            }),
            Rule::Vcg => vcg::surpluses(market, regions, request, stop)
                .map(|(shares, evaluations)| Surpluses::exact(shares, evaluations)),
            rule => {
                let contests = Contests::new(market, regions, request, rule, stop)?;
                let found = coalitions::surpluses(market, &contests, request, stop, crew, report)?;
                Ok(Surpluses { segment_error: contests.segment_error, ..found })
            }
        }
    }
}
