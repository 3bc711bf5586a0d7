//! What users see of jobs, and the writes by which a worker moves one on.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::connection::sql;
use super::envelope::{choice, open, open_any, seal};
use super::{Result, Store, StoreError, Window, new_id, now, queue};
use crate::settlement::{Progress, Request, Settlement};

const NOT_FOUND: StoreError = StoreError::NotFound("job");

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

/// A settlement that was asked for.
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub(crate) struct Job {
    pub id: String,
    pub status: JobStatus,
    pub market_id: Option<String>,
    /// With every default filled in.
    pub request: Request,
    /// The latest estimates. Null before there are any, and once there is a result.
    pub progress: Option<Progress>,
    /// Null unless it succeeded, and in lists.
    pub result: Option<Settlement>,
    /// Null unless it failed.
    pub error: Option<Failure>,
    /// RFC 3339, as are the other times.
    pub created_at: String,
    pub started_at: Option<String>,
    pub finished_at: Option<String>,
}

/// Why a job failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Failure {
    /// `invalid`, `infeasible`, `out_of_time`, `numerical`, `crashed` or `internal`.
    pub code: String,
    /// It may name owners, so only an operator is shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

/// A worker's hold on a job. It lapses when the job is cancelled or claimed again.
#[derive(Debug, Clone)]
pub(crate) struct Attempt {
    job: String,
    number: i64,
    /// How many earlier attempts died without a word.
    pub crashes: i64,
    pub market: String,
    pub request: Request,
}

#[derive(sqlx::FromRow)]
struct JobRow {
    id: String,
    status: String,
    market_id: Option<String>,
    request: String,
    #[sqlx(default)]
    progress: Option<String>,
    #[sqlx(default)]
    result: Option<String>,
    error: Option<String>,
    created_at: String,
    started_at: Option<String>,
    finished_at: Option<String>,
}

impl JobRow {
    fn read(self) -> Result<Job> {
        Ok(Job {
            id: self.id,
            status: choice(&self.status)?,
            market_id: self.market_id,
            request: open(&self.request)?,
            progress: open_any(self.progress)?,
            result: open_any(self.result)?,
            error: open_any(self.error)?,
            created_at: self.created_at,
            started_at: self.started_at,
            finished_at: self.finished_at,
        })
    }
}

impl Store {
    /// Records the job and queues it in one transaction.
    pub async fn add_job(&self, market: &str, request: &Request) -> Result<Job> {
        let mut transaction = self.begin().await?;
        let row: Option<JobRow> =
            sql("INSERT INTO job_records (id, created_at, market_id, status, request)
             VALUES ($1, $2, $3, 'queued', $4) RETURNING *")
            .bind(&new_id())
            .bind(&now())
            .bind(market)
            .bind(&seal(request))
            .row(&mut transaction)
            .await?;
        let job = row.ok_or(NOT_FOUND)?.read()?;
        queue::push(&mut transaction, &job.id).await?;
        transaction.commit().await?;
        Ok(job)
    }

    pub async fn job(&self, id: &str) -> Result<Job> {
        let statement = sql("SELECT * FROM job_records WHERE id = $1").bind(id);
        statement.row::<JobRow>(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?.read()
    }

    pub async fn job_status(&self, id: &str) -> Result<JobStatus> {
        let statement = sql("SELECT status FROM job_records WHERE id = $1").bind(id);
        choice(&statement.row::<(String,)>(&mut self.connect().await?).await?.ok_or(NOT_FOUND)?.0)
    }

    /// Newest first, without progress and results.
    pub async fn jobs(&self, market: Option<&str>, window: &Window) -> Result<Vec<Job>> {
        let rows =
            sql("SELECT id, status, market_id, request, error, created_at, started_at, finished_at
             FROM job_records WHERE ($1 IS NULL OR market_id = $1) AND id < $2
             ORDER BY id DESC LIMIT $3")
            .bind(market)
            .bind(window.below())
            .bind(window.limit)
            .rows(&mut self.connect().await?)
            .await?;
        rows.into_iter().map(JobRow::read).collect()
    }

    pub async fn job_counts(&self) -> Result<Vec<(String, i64)>> {
        sql("SELECT status, COUNT(*) FROM job_records GROUP BY status")
            .rows(&mut self.connect().await?)
            .await
    }

    /// A job that has ended stays as it is.
    pub async fn cancel_job(&self, id: &str) -> Result<Job> {
        sql("UPDATE job_records SET status = 'cancelled', finished_at = $2
             WHERE id = $1 AND status IN ('queued', 'running')")
        .bind(id)
        .bind(&now())
        .run(&mut self.connect().await?)
        .await?;
        self.job(id).await
    }

    /// Takes the job from whoever had it. None if it has ended.
    pub async fn claim_job(&self, id: &str) -> Result<Option<Attempt>> {
        let row: Option<(i64, i64, String, String)> = sql("UPDATE job_records
             SET crashes = crashes + CASE WHEN status = 'running' THEN 1 ELSE 0 END,
                 status = 'running', attempt = attempt + 1, started_at = COALESCE(started_at, $2)
             WHERE id = $1 AND status IN ('queued', 'running')
             RETURNING attempt, crashes, market_id, request")
        .bind(id)
        .bind(&now())
        .row(&mut self.connect().await?)
        .await?;
        let Some((number, crashes, market, request)) = row else { return Ok(None) };
        Ok(Some(Attempt { job: id.into(), number, crashes, market, request: open(&request)? }))
    }

    /// Records any new progress. False if the attempt has lapsed.
    pub async fn report(&self, attempt: &Attempt, progress: Option<&Progress>) -> Result<bool> {
        let progress = progress.map(seal);
        let statement = match &progress {
            None => sql(
                "SELECT id FROM job_records WHERE id = $1 AND attempt = $2 AND status = 'running'",
            ),
            Some(_) => sql("UPDATE job_records SET progress = $3
                 WHERE id = $1 AND attempt = $2 AND status = 'running' RETURNING id"),
        };
        let statement = progress
            .iter()
            .fold(statement.bind(&attempt.job).bind(attempt.number), |statement, text| {
                statement.bind(text)
            });
        Ok(statement.row::<(String,)>(&mut self.connect().await?).await?.is_some())
    }

    /// Does nothing if the attempt has lapsed.
    pub async fn finish_job(
        &self,
        attempt: &Attempt,
        outcome: &Result<Settlement, Failure>,
    ) -> Result<()> {
        sql("UPDATE job_records SET status = $3, result = $4, error = $5, finished_at = $6, progress = NULL
             WHERE id = $1 AND attempt = $2 AND status = 'running'")
        .bind(&attempt.job)
        .bind(attempt.number)
        .bind(if outcome.is_ok() { "succeeded" } else { "failed" })
        .bind(outcome.as_ref().ok().map(seal).as_deref())
        .bind(outcome.as_ref().err().map(seal).as_deref())
        .bind(&now())
        .run(&mut self.connect().await?)
        .await
        .map(drop)
    }

    /// Gives the job back unfinished, which does not count as a crash.
    pub async fn release_job(&self, attempt: &Attempt) -> Result<()> {
        sql("UPDATE job_records SET status = 'queued' WHERE id = $1 AND attempt = $2 AND status = 'running'")
            .bind(&attempt.job)
            .bind(attempt.number)
            .run(&mut self.connect().await?)
            .await
            .map(drop)
    }
}
