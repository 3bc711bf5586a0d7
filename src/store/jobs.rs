//! What users see of jobs.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::connection::{Connection, sql};
use super::envelope::{choice, open, open_any};
use super::{DraftRequest, Result, Store, StoreError, Webhook, Window, cycle, now, webhooks};
use crate::base::error::Error;
use crate::billing::Statement;
use crate::programs::{ProgramRequest, ProgramResult};
use crate::settlement::{Progress, Request, Settlement};

pub(super) const NOT_FOUND: StoreError = StoreError::NotFound("job");

/// A job in one of the last three never changes again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum JobStatus {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl JobStatus {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// A settlement, a program or a draft statement that was asked for.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct Job {
    pub id: String,
    pub status: JobStatus,
    /// Null but for a settlement.
    pub market_id: Option<String>,
    /// For a draft statement, and for a settlement of a community's market.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub community_id: Option<String>,
    pub request: JobRequest,
    /// The latest estimates. Null before there are any, and once there is a result.
    pub progress: Option<Progress>,
    /// Null unless it succeeded, and in lists.
    pub result: Option<JobResult>,
    /// Null unless it failed.
    pub error: Option<JobError>,
    /// Only if one was asked for, and only an operator is shown it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webhook: Option<Webhook>,
    /// RFC 3339, as are the other times.
    pub created_at: String,
    pub started_at: Option<String>,
    pub finished_at: Option<String>,
}

/// A settlement's request with every default filled in, a program's kind, or a `month` to bill.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum JobRequest {
    Settlement(Request),
    Program(ProgramRequest),
    Statement(DraftRequest),
}

/// A statement has a `month`, a program's result a `kind`, and a settlement neither.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum JobResult {
    Settlement(Box<Settlement>),
    Program(Box<ProgramResult>),
    Statement(Box<Statement>),
}

/// Which jobs to list. Those of communities are listed only by their own.
pub(crate) struct JobFilter<'a> {
    pub market: Option<&'a str>,
    pub community: Option<&'a str>,
    /// Only programs, or only the others.
    pub programs: Option<bool>,
}

/// Why a job or a clearing failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Failure)]
pub(crate) struct JobError {
    /// `invalid`, `infeasible`, `out_of_time`, `numerical`, `crashed` or `internal`. A clearing may
    /// also be `abandoned` by an operator, or `interrupted` by its server's end. A community's market
    /// may also have `no_bids`, or be `cancelled`.
    pub code: String,
    /// It may name owners, so only an operator is shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

impl JobError {
    pub fn new(code: &str, detail: impl ToString) -> Self {
        Self { code: code.into(), detail: Some(detail.to_string()) }
    }
}

impl From<&Error> for JobError {
    fn from(error: &Error) -> Self {
        let code = match error {
            Error::Invalid(_) => "invalid",
            Error::Infeasible(_) => "infeasible",
            Error::OutOfTime(_) => "out_of_time",
            Error::Numerical(_) => "numerical",
            Error::Cancelled => "internal",
        };
        Self::new(code, error)
    }
}

#[derive(sqlx::FromRow)]
pub(super) struct JobRow {
    id: String,
    status: String,
    market_id: Option<String>,
    community_id: Option<String>,
    request: String,
    #[sqlx(default)]
    progress: Option<String>,
    #[sqlx(default)]
    result: Option<String>,
    error: Option<String>,
    webhook_url: Option<String>,
    webhook_status: String,
    webhook_tries: i64,
    created_at: String,
    started_at: Option<String>,
    finished_at: Option<String>,
}

impl JobRow {
    pub fn read(self) -> Result<Job> {
        let (status, tries) = (choice(&self.webhook_status)?, self.webhook_tries);
        let (request, result) = match self.market_id {
            Some(_) => (
                JobRequest::Settlement(open(&self.request)?),
                open_any(self.result)?.map(JobResult::Settlement),
            ),
            None if self.community_id.is_some() => (
                JobRequest::Statement(open(&self.request)?),
                open_any(self.result)?.map(JobResult::Statement),
            ),
            None => (
                JobRequest::Program(open(&self.request)?),
                open_any(self.result)?.map(JobResult::Program),
            ),
        };
        Ok(Job {
            id: self.id,
            status: choice(&self.status)?,
            market_id: self.market_id,
            community_id: self.community_id,
            request,
            progress: open_any(self.progress)?,
            result,
            error: open_any(self.error)?,
            webhook: self.webhook_url.map(|url| Webhook { url, status, tries }),
            created_at: self.created_at,
            started_at: self.started_at,
            finished_at: self.finished_at,
        })
    }
}

#[derive(sqlx::FromRow)]
pub(super) struct EndedJob {
    id: String,
    webhook_url: Option<String>,
    pub community_id: Option<String>,
}

/// Tells the job's community and its webhook, if this transaction ended it.
pub(super) async fn pass_on_end(
    transaction: &mut Connection,
    ended: Option<EndedJob>,
    failure: Option<JobError>,
) -> Result<()> {
    let Some(job) = ended else { return Ok(()) };
    if job.community_id.is_some() {
        cycle::end_settlement(transaction, &job.id, failure).await?;
    }
    if job.webhook_url.is_some() {
        webhooks::announce(transaction, &job.id).await?;
    }
    Ok(())
}

impl Store {
    pub async fn job(&self, id: &str) -> Result<Job> {
        let statement = sql("SELECT * FROM job_records WHERE id = $1").bind(id);
        statement.row::<JobRow>(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?.read()
    }

    /// The community whose statement it drafts, or whose market it settles.
    pub async fn community_of_job(&self, id: &str) -> Result<Option<String>> {
        let statement = sql("SELECT community_id FROM job_records WHERE id = $1").bind(id);
        Ok(statement
            .row::<(Option<String>,)>(&mut self.connect().await?)
            .await?
            .ok_or(NOT_FOUND)?
            .0)
    }

    pub async fn job_status(&self, id: &str) -> Result<JobStatus> {
        let statement = sql("SELECT status FROM job_records WHERE id = $1").bind(id);
        choice(&statement.row::<(String,)>(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?.0)
    }

    /// Newest first, without progress and results.
    pub async fn jobs(
        &self,
        JobFilter { market, community, programs }: JobFilter<'_>,
        window: &Window,
    ) -> Result<Vec<Job>> {
        // Each has its own index.
        macro_rules! listed {
            ($condition:literal) => {
                sql(concat!(
                    "SELECT id, status, market_id, community_id, request, error, created_at, started_at, finished_at,
                            webhook_url, webhook_status, webhook_tries
                     FROM job_records WHERE ", $condition, " AND id < $2
                         AND CASE WHEN COALESCE(market_id, community_id) IS NULL THEN 1 ELSE 0 END <> $4
                     ORDER BY id DESC LIMIT $3"
                ))
            };
        }
        let rows = match (market, community) {
            (Some(_), _) => listed!(
                "market_id = $1 AND (community_id = $5 OR COALESCE(community_id, $5) IS NULL)"
            ),
            (None, Some(_)) => listed!("community_id = $5"),
            (None, None) => listed!("community_id IS NULL"),
        }
        .bind(market)
        .bind(window.below())
        .bind(window.limit)
        .bind(programs.map_or(-1, |wanted| i64::from(!wanted)))
        .bind(community)
        .rows(&mut self.connect().await?)
        .await?;
        rows.into_iter().map(JobRow::read).collect()
    }

    /// A job that has ended stays as it is.
    pub async fn cancel_job(&self, id: &str) -> Result<Job> {
        let mut transaction = self.begin().await?;
        let ended = sql("UPDATE job_records SET status = 'cancelled', finished_at = $2
             WHERE id = $1 AND status IN ('queued', 'running') RETURNING id, webhook_url, community_id")
        .bind(id)
        .bind(&now())
        .row(&mut transaction)
        .await?;
        let why = JobError::new("cancelled", "an operator cancelled the settlement");
        pass_on_end(&mut transaction, ended, Some(why)).await?;
        transaction.commit().await?;
        self.job(id).await
    }
}
