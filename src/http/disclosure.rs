//! What each caller may see of a result. An answer is built from the fields that are named here, so one
//! that is added to a result stays private until it is named too.

use super::access::Caller;
use super::{App, Result};
use crate::base::Warning;
use crate::clearing::{BusResult, Clearing, ReserveResult};
use crate::market::{Disclosure, HIDDEN};
use crate::settlement::Settlement;
use crate::store::{Job, JobError, JobRequest, JobResult};

impl Caller {
    pub fn may_see(&self, owner: &str) -> bool {
        match self {
            Self::Operator => true,
            Self::Owners(owners) => owners.contains(owner),
        }
    }

    /// The one owner whose figures it is shown, if there is just one.
    pub fn only(&self) -> Option<&str> {
        let Self::Owners(owners) = self else { return None };
        owners.iter().next().filter(|_| owners.len() == 1).map(String::as_str)
    }

    /// How much of a market's results this caller is shown.
    pub async fn disclosure(&self, app: &App, market: &str) -> Result<Disclosure> {
        Ok(match self {
            Self::Operator => Disclosure::Flows,
            _ => app.store.market(market).await?.terms.disclosure.unwrap_or_default(),
        })
    }

    pub fn warnings(&self, warnings: Vec<Warning>) -> Vec<Warning> {
        match self {
            Self::Operator => warnings,
            _ => warnings
                .into_iter()
                .filter_map(|warning| warning.among(|owner| self.may_see(owner)))
                .collect(),
        }
    }

    /// For an operator alone. With an input's hash, a rival could test its guesses at the bids.
    fn secret<T>(&self, value: Option<T>) -> Option<T> {
        value.filter(|_| matches!(self, Self::Operator))
    }

    pub fn failure(&self, failure: JobError) -> JobError {
        JobError { detail: self.secret(failure.detail), ..failure }
    }

    pub fn clearing(&self, mut all: Clearing, disclosure: Disclosure) -> Clearing {
        if matches!(self, Self::Operator) && disclosure == Disclosure::Flows {
            return all;
        }
        all.bids.retain(|bid| self.may_see(&bid.owner));
        let bus = |BusResult { id, price, energy, congestion, .. }| BusResult {
            id,
            price,
            energy,
            congestion,
        };
        let reserve = |all: ReserveResult| {
            let (quantity, value) = match disclosure {
                Disclosure::Prices => (Vec::new(), HIDDEN),
                Disclosure::Flows => (all.quantity, all.value),
            };
            ReserveResult {
                id: all.id,
                direction: all.direction,
                price: all.price,
                quantity,
                value,
            }
        };
        let prices = Clearing {
            times: all.times,
            buses: all.buses.into_iter().map(bus).collect(),
            reserves: all.reserves.into_iter().map(reserve).collect(),
            bids: all.bids,
            warnings: self.warnings(all.warnings),
            units: all.units,
            version: all.version,
            input_hash: self.secret(all.input_hash),
            ..Clearing::blank()
        };
        match disclosure {
            Disclosure::Prices => prices,
            Disclosure::Flows => Clearing {
                objective: all.objective,
                welfare: all.welfare,
                congestion_rent: all.congestion_rent,
                lines: all.lines,
                links: all.links,
                outages: all.outages,
                ..prices
            },
        }
    }

    fn settlement(&self, mut all: Settlement, disclosure: Disclosure) -> Settlement {
        all.payments.retain(|payment| self.may_see(&payment.owner));
        all.stability.iter_mut().for_each(|it| it.owners.retain(|owner| self.may_see(owner)));
        let has_totals = disclosure == Disclosure::Flows;
        let total = |total: f64| if has_totals { total } else { HIDDEN };
        Settlement {
            rule: all.rule,
            access: all.access,
            threats: all.threats,
            method: all.method,
            exact: all.exact,
            converged: all.converged,
            seed: all.seed,
            evaluations: all.evaluations,
            compute_seconds: all.compute_seconds,
            confidence: all.confidence,
            bound: all.bound,
            welfare: total(all.welfare),
            operator_surplus: total(all.operator_surplus),
            segment_error: all.segment_error,
            relaxation_error: all.relaxation_error,
            cooperation_gain: all.cooperation_gain.filter(|_| has_totals),
            stability: all.stability.filter(|_| has_totals),
            warnings: self.warnings(all.warnings),
            payments: all.payments,
            units: all.units,
            version: all.version,
            input_hash: self.secret(all.input_hash),
        }
    }

    pub async fn job(&self, app: &App, mut job: Job) -> Result<Job> {
        if let JobRequest::Settlement(request) = &mut job.request {
            request.access_shares.retain(|owner, _| self.may_see(owner));
        }
        if let Some(progress) = &mut job.progress {
            progress.payments.retain(|payment| self.may_see(&payment.owner));
        }
        let result = match (job.result, &job.market_id) {
            (Some(JobResult::Settlement(all)), Some(market)) => {
                let shown = self.settlement(*all, self.disclosure(app, market).await?);
                Some(JobResult::Settlement(shown.into()))
            }
            (Some(JobResult::Program(mut result)), _) => {
                result.retain(|owner| self.may_see(owner));
                let ledger = result.ledger_mut();
                ledger.warnings = self.warnings(std::mem::take(&mut ledger.warnings));
                ledger.input_hash = self.secret(ledger.input_hash.take());
                Some(JobResult::Program(result))
            }
            (Some(JobResult::Statement(mut statement)), _) => {
                if let Self::Owners(shown) = self {
                    statement.retain(|owner| shown.contains(owner));
                }
                Some(JobResult::Statement(statement))
            }
            (result, _) => self.secret(result),
        };
        Ok(Job {
            id: job.id,
            status: job.status,
            market_id: job.market_id,
            community_id: job.community_id,
            request: job.request,
            progress: job.progress,
            result,
            error: job.error.map(|failure| self.failure(failure)),
            webhook: self.secret(job.webhook),
            created_at: job.created_at,
            started_at: job.started_at,
            finished_at: job.finished_at,
        })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{json, to_value};

    use super::*;
    use crate::billing::Statement;
    use crate::http::membership::Reader;

    /// What `Keyholder` makes of a member's key, and of an operator's.
    fn readers() -> [Reader; 2] {
        [Reader(Some(vec!["home".into()])), Reader(None)]
    }

    #[test]
    fn a_field_that_is_added_to_a_clearing_reaches_no_member() {
        let clearing = Clearing { made_up: Some(7.0), version: "1".into(), ..Clearing::blank() };
        let [member, operator] = readers().map(Caller::from);
        for disclosure in [Disclosure::Prices, Disclosure::Flows] {
            let answer = to_value(member.clearing(clearing.clone(), disclosure)).unwrap();
            assert_eq!((answer.get("made_up"), &answer["version"]), (None, &json!("1")));
        }
        assert_eq!(
            to_value(operator.clearing(clearing, Disclosure::Flows)).unwrap()["made_up"],
            7.0
        );
    }

    #[test]
    fn a_field_that_is_added_to_a_statement_reaches_no_member() {
        let [member, operator] = readers().map(|reader| {
            let mut statement =
                Statement { made_up: Some(7.0), shared: 3.0, ..Statement::default() };
            reader.statement(&mut statement);
            to_value(statement).unwrap()
        });
        assert_eq!((member.get("made_up"), &member["shared"]), (None, &json!(3.0)));
        assert_eq!(operator["made_up"], 7.0);
    }
}
