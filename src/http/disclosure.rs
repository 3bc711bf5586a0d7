//! What each caller may see of a result.

use super::access::Caller;
use super::{App, Result};
use crate::base::Warning;
use crate::clearing::Clearing;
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

    pub fn clearing(&self, mut clearing: Clearing, disclosure: Disclosure) -> Clearing {
        clearing.bids.retain(|bid| self.may_see(&bid.owner));
        clearing.warnings = self.warnings(clearing.warnings);
        clearing.input_hash = self.secret(clearing.input_hash);
        if disclosure == Disclosure::Prices {
            (clearing.lines, clearing.links) = (Vec::new(), Vec::new());
            clearing.outages.clear();
            clearing
                .reserves
                .iter_mut()
                .for_each(|it| (it.quantity, it.value) = (Vec::new(), HIDDEN));
            (clearing.objective, clearing.welfare, clearing.congestion_rent) =
                (HIDDEN, HIDDEN, HIDDEN);
        }
        clearing
    }

    fn settlement(&self, result: &mut Settlement, disclosure: Disclosure) {
        result.payments.retain(|payment| self.may_see(&payment.owner));
        result.stability.iter_mut().for_each(|it| it.owners.retain(|owner| self.may_see(owner)));
        result.warnings = self.warnings(std::mem::take(&mut result.warnings));
        result.input_hash = self.secret(result.input_hash.take());
        if disclosure == Disclosure::Prices {
            (result.welfare, result.operator_surplus) = (HIDDEN, HIDDEN);
            (result.cooperation_gain, result.stability) = (None, None);
        }
    }

    pub async fn job(&self, app: &App, mut job: Job) -> Result<Job> {
        if let JobRequest::Settlement(request) = &mut job.request {
            request.access_shares.retain(|owner, _| self.may_see(owner));
        }
        if let Some(progress) = &mut job.progress {
            progress.payments.retain(|payment| self.may_see(&payment.owner));
        }
        match (&mut job.result, &job.market_id) {
            (Some(JobResult::Settlement(result)), Some(market)) => {
                self.settlement(result, self.disclosure(app, market).await?)
            }
            (Some(JobResult::Program(result)), _) => {
                result.retain(|owner| self.may_see(owner));
                let ledger = result.ledger_mut();
                ledger.warnings = self.warnings(std::mem::take(&mut ledger.warnings));
                ledger.input_hash = self.secret(ledger.input_hash.take());
            }
            _ => {}
        }
        job.error = job.error.map(|failure| self.failure(failure));
        job.webhook = self.secret(job.webhook);
        Ok(job)
    }
}
