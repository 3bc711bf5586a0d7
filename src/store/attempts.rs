//! The writes by which a worker moves a job on.
//!
//! A job becomes `queued` only together with a ticket, and only a queued job can be claimed. So no
//! job is forgotten, and a ticket that is delivered twice does no harm. Every later write names its
//! attempt, and is refused once that has lapsed.

use std::time::Duration;

use super::connection::{clocked, sql};
use super::envelope::{open, seal};
use super::queue::{self, Ticket};
use super::{
    DraftRequest, JobError, JobResult, Result, Store, footprint, job_queue, jobs, now, statements,
};
use crate::VERSION;
use crate::programs::ProgramRequest;
use crate::settlement::{Progress, Request};

/// A worker's hold on a job. It lapses when the job ends or goes back to the queue.
#[derive(Debug, Clone)]
pub(crate) struct Attempt {
    pub job: String,
    pub number: i64,
}

#[derive(Debug, Clone)]
pub(crate) struct Claim {
    pub attempt: Attempt,
    /// Since the last checkpoint: the attempts that died without a word, and those that gave way.
    pub crashes: i64,
    pub stalls: i64,
}

/// What a job computes.
pub(crate) enum Work {
    /// With its market's id.
    Settlement(String, Request),
    Program(ProgramRequest),
    /// With its community's id.
    Statement(String, DraftRequest),
}

/// The most deserving of the queued jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Waiting {
    Nobody,
    Resumed,
    /// Or orphaned.
    New,
}

impl Store {
    /// None unless the job was queued.
    pub async fn claim_job(&self, id: &str, lease: Duration) -> Result<Option<Claim>> {
        let row = clocked!(
            "UPDATE job_records SET status = 'running', attempt = attempt + 1,
                 started_at = COALESCE(started_at, $2), lease_until = $3 +",
            "WHERE id = $1 AND status = 'queued' RETURNING attempt, crashes, stalls"
        )
        .bind(id)
        .bind(&now())
        .bind(lease.as_secs())
        .row(&mut self.connect().await?)
        .await?;
        Ok(row.map(|(number, crashes, stalls)| Claim {
            attempt: Attempt { job: id.into(), number },
            crashes,
            stalls,
        }))
    }

    /// None if the attempt has lapsed.
    pub async fn work_of(&self, attempt: &Attempt) -> Result<Option<Work>> {
        let row: Option<(Option<String>, Option<String>, String)> = sql(
            "SELECT market_id, community_id, request FROM job_records WHERE id = $1 AND attempt = $2 AND status = 'running'",
        )
        .bind(&attempt.job)
        .bind(attempt.number)
        .row(&mut self.connect().await?)
        .await?;
        let work = |(market, community, request): (_, _, String)| match (market, community) {
            (Some(market), _) => Ok(Work::Settlement(market, open(&request)?)),
            (None, Some(community)) => Ok(Work::Statement(community, open(&request)?)),
            (None, None) => Ok(Work::Program(open(&request)?)),
        };
        row.map(work).transpose()
    }

    /// Renews the lease, and records any new progress. None if the attempt has lapsed.
    pub async fn report(
        &self,
        attempt: &Attempt,
        lease: Duration,
        progress: Option<&Progress>,
    ) -> Result<Option<Waiting>> {
        let row: Option<(Option<i64>,)> = clocked!(
            "UPDATE job_records SET progress = COALESCE($3, progress), lease_until = $4 +",
            "WHERE id = $1 AND attempt = $2 AND status = 'running'
             RETURNING (SELECT MAX(urgent) FROM job_records WHERE status = 'queued')"
        )
        .bind(&attempt.job)
        .bind(attempt.number)
        .bind(progress.map(seal).as_deref())
        .bind(lease.as_secs())
        .row(&mut self.connect().await?)
        .await?;
        Ok(row.map(|(urgent,)| match urgent {
            None => Waiting::Nobody,
            Some(0) => Waiting::Resumed,
            Some(_) => Waiting::New,
        }))
    }

    pub async fn keep_checkpoint(&self, attempt: &Attempt, state: &str) -> Result<()> {
        let mut transaction = self.begin().await?;
        let held = sql("UPDATE job_records SET crashes = 0, stalls = 0
             WHERE id = $1 AND attempt = $2 AND status = 'running'");
        if held.bind(&attempt.job).bind(attempt.number).run(&mut transaction).await? {
            sql("INSERT INTO job_checkpoints (job_id, version, state) VALUES ($1, $2, $3)
                 ON CONFLICT (job_id) DO UPDATE SET version = excluded.version, state = excluded.state")
            .bind(&attempt.job)
            .bind(VERSION)
            .bind(state)
            .run(&mut transaction)
            .await?;
        }
        transaction.commit().await
    }

    /// What an earlier attempt left. Another version's is passed over, and the job then starts again.
    pub async fn checkpoint(&self, Attempt { job, number }: &Attempt) -> Result<Option<String>> {
        if *number == 1 {
            return Ok(None);
        }
        let statement = sql("SELECT state FROM job_checkpoints WHERE job_id = $1 AND version = $2");
        let row = statement.bind(job).bind(VERSION).row(&mut self.connect().await?).await?;
        Ok(row.map(|(state,)| state))
    }

    /// False if the attempt has lapsed. A statement becomes its month's draft in the same transaction.
    pub async fn finish_job(
        &self,
        attempt: &Attempt,
        mut outcome: Result<JobResult, JobError>,
    ) -> Result<bool> {
        let is_statement = matches!(outcome, Ok(JobResult::Statement(_)));
        let community =
            if is_statement { self.community_of_job(&attempt.job).await? } else { None };
        let sealed = |outcome: &Result<_, _>| {
            (outcome.as_ref().ok().map(seal), outcome.as_ref().err().map(seal))
        };
        // A large result is sealed before the transaction, unless it depends on that.
        let (mut result, error) = if is_statement { (None, None) } else { sealed(&outcome) };
        let mut transaction = self.begin().await?;
        if let (Ok(JobResult::Statement(statement)), Some(community)) = (&mut outcome, &community) {
            statement.job_id = Some(attempt.job.clone());
            statements::revise(&mut transaction, community, statement).await?;
            result = sealed(&outcome).0;
        }
        let ended =
            sql("UPDATE job_records SET status = $3, result = $4, error = $5, finished_at = $6, progress = NULL
             WHERE id = $1 AND attempt = $2 AND status = 'running' RETURNING id, webhook_url, community_id")
            .bind(&attempt.job)
            .bind(attempt.number)
            .bind(if outcome.is_ok() { "succeeded" } else { "failed" })
            .bind(result.as_deref())
            .bind(error.as_deref())
            .bind(&now())
            .row(&mut transaction)
            .await?;
        let (held, owner) = (
            ended.is_some(),
            ended.as_ref().and_then(|job: &jobs::EndedJob| job.community_id.clone()),
        );
        jobs::pass_on_end(&mut transaction, ended, outcome.as_ref().err().cloned()).await?;
        if let (true, Ok(JobResult::Statement(statement)), Some(community)) =
            (held, outcome, community)
        {
            statements::keep_draft(&mut transaction, &community, &attempt.job, *statement).await?;
        }
        transaction.commit().await?;
        // Afterwards, because a community is never locked after one of its jobs.
        if let (Some(community), Some(result)) = (owner, result) {
            let copies = if is_statement { 2 } else { 1 };
            footprint::count(&mut self.connect().await?, &community, copies * result.len()).await?;
        }
        Ok(held)
    }

    /// Gives the job back unfinished. `stalled` says that the attempt's work is lost.
    pub async fn release_job(&self, attempt: &Attempt, stalled: bool) -> Result<()> {
        let mut transaction = self.begin().await?;
        let statement =
            sql("UPDATE job_records SET status = 'queued', urgent = 0, stalls = stalls + $3
             WHERE id = $1 AND attempt = $2 AND status = 'running' RETURNING community_id");
        let statement = statement.bind(&attempt.job).bind(attempt.number).bind(i64::from(stalled));
        if let Some((community,)) = statement.row::<(Option<String>,)>(&mut transaction).await? {
            let (job, ticket) =
                ((&*attempt.job, community.as_deref()), Ticket::ResumedJob(&attempt.job));
            job_queue::enqueue(&mut transaction, job, ticket).await?;
        }
        transaction.commit().await
    }

    /// Queues the running jobs whose leases have run out, and returns their ids.
    pub async fn requeue_orphans(&self) -> Result<Vec<String>> {
        let mut transaction = self.begin().await?;
        let orphans: Vec<(String,)> = clocked!(
            "UPDATE job_records SET status = 'queued', urgent = 1, crashes = crashes + 1
             WHERE status = 'running' AND lease_until <",
            "RETURNING id"
        )
        .rows(&mut transaction)
        .await?;
        for (job,) in &orphans {
            queue::push(&mut transaction, Ticket::OrphanedJob(job)).await?;
        }
        transaction.commit().await?;
        Ok(orphans.into_iter().map(|(job,)| job).collect())
    }
}
