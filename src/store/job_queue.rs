//! Queueing jobs, so that no community fills the queue or keeps the others waiting.

use super::communities::hold;
use super::connection::{Connection, dialects, sql};
use super::envelope::seal;
use super::jobs::{JobRow, NOT_FOUND};
use super::queue::{self, Ticket};
use super::{Job, JobRequest, Result, Store, StoreError, Transaction, new_id, now};

/// So many jobs of one community take their turns as any others do.
const FEW_JOBS: i64 = 8;

/// How many jobs may wait in all, and how many of one community may wait or run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MostJobs {
    pub queued: u64,
    pub of_a_community: u64,
}

async fn live_jobs(connection: &mut Connection, community: Option<&str>) -> Result<i64> {
    let Some(community) = community else { return Ok(0) };
    let count = sql(
        "SELECT COUNT(*) FROM job_records WHERE community_id = $1 AND status IN ('queued', 'running')",
    );
    Ok(count.bind(community).row::<(i64,)>(connection).await?.unwrap_or_default().0)
}

async fn check_room(
    connection: &mut Connection,
    community: Option<&str>,
    most: MostJobs,
) -> Result<()> {
    if live_jobs(connection, community).await? as u64 >= most.of_a_community {
        return Err(StoreError::CommunityBusy(most.of_a_community));
    }
    let count = sql("SELECT COUNT(*) FROM job_records WHERE status = 'queued'");
    let (queued,) = count.row::<(i64,)>(connection).await?.unwrap_or_default();
    if queued as u64 >= most.queued { Err(StoreError::QueueFull(most.queued)) } else { Ok(()) }
}

/// Gives a queued job its `usual` ticket, or one behind other communities' jobs if its own has more than a few.
pub(super) async fn enqueue(
    transaction: &mut Connection,
    (job, community): (&str, Option<&str>),
    usual: Ticket<'_>,
) -> Result<()> {
    let excess = live_jobs(transaction, community).await? - FEW_JOBS;
    if excess <= 0 {
        return queue::push(transaction, usual).await;
    }
    sql("UPDATE job_records SET urgent = 0 WHERE id = $1").bind(job).run(transaction).await?;
    queue::push(transaction, Ticket::ExcessJob(job, excess)).await
}

impl Transaction {
    /// Records the job and queues it, unless there are `most` already. `subject` is the id of a
    /// settlement's market, or of a statement's community.
    pub async fn add_job(
        &mut self,
        subject: Option<&str>,
        request: &JobRequest,
        webhook: Option<&str>,
        most: Option<MostJobs>,
    ) -> Result<Job> {
        let market = subject.filter(|_| !matches!(request, JobRequest::Statement(_)));
        let of_market = sql("SELECT community_id FROM community_markets WHERE market_id = $1");
        let community: Option<String> = match market {
            Some(market) => of_market.bind(market).row(&mut self.0).await?.map(|(id,)| id),
            None => subject.map(Into::into),
        };
        let community = community.as_deref();
        if let Some(community) = community {
            hold(&mut self.0, community).await?;
        }
        if let Some(most) = most {
            // Racing callers count one after another. The lock's number spells "gridjobs".
            let lock = dialects("SELECT pg_advisory_xact_lock(7454136213254922867)", "SELECT 1");
            lock.run(&mut self.0).await?;
            check_room(&mut self.0, community, most).await?;
        }
        let row: Option<JobRow> =
            sql("INSERT INTO job_records (id, created_at, market_id, status, request, webhook_url, community_id)
             VALUES ($1, $2, $3, 'queued', $4, $5, $6) RETURNING *")
            .bind(&new_id())
            .bind(&now())
            .bind(market)
            .bind(&seal(request))
            .bind(webhook)
            .bind(community)
            .row(&mut self.0)
            .await?;
        let job = row.ok_or(NOT_FOUND)?.read()?;
        enqueue(&mut self.0, (&job.id, community), Ticket::NewJob(&job.id)).await?;
        Ok(job)
    }
}

impl Store {
    /// An early refusal. Only `add_job` counts exactly.
    pub async fn check_queue(&self, community: Option<&str>, most: MostJobs) -> Result<()> {
        check_room(&mut self.connect().await?, community, most).await
    }
}
