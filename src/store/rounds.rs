//! The rounds of a sampled job, as shards that any worker can take.

use super::connection::sql;
use super::queue::{self, Ticket};
use super::{Attempt, Result, Store};
use crate::VERSION;

/// How far past the round that is needed others may be taken. It bounds the rounds that are stored.
const LOOKAHEAD: u64 = 128;

impl Store {
    /// Opens the rounds from `first` on to all, and calls for help.
    pub async fn share_rounds(&self, attempt: &Attempt, first: u64, plan: &str) -> Result<()> {
        let mut transaction = self.begin().await?;
        sql("INSERT INTO job_shares (job_id, attempt, version, next_round, horizon, plan)
             VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING")
        .bind(&attempt.job)
        .bind(attempt.number)
        .bind(VERSION)
        .bind(first)
        .bind(first + LOOKAHEAD)
        .bind(plan)
        .run(&mut transaction)
        .await?;
        queue::push(&mut transaction, Ticket::Shard(attempt)).await?;
        transaction.commit().await
    }

    /// Opens the rounds from `first` on again, to be played by another plan.
    pub async fn replan_rounds(&self, attempt: &Attempt, first: u64, plan: &str) -> Result<()> {
        sql("UPDATE job_shares SET next_round = $3, plan = $4 WHERE job_id = $1 AND attempt = $2")
            .bind(&attempt.job)
            .bind(attempt.number)
            .bind(first)
            .bind(plan)
            .run(&mut self.connect().await?)
            .await
            .map(drop)
    }

    /// Repeats a call for help, so that one more worker can answer it.
    pub async fn call_for_help(&self, attempt: &Attempt) -> Result<()> {
        let mut transaction = self.begin().await?;
        queue::push(&mut transaction, Ticket::Shard(attempt)).await?;
        transaction.commit().await
    }

    /// A round that nobody else has been given, with its plan. Only the job's own worker knows which is `needed`,
    /// and it and all before it are then given to nobody after this call.
    pub async fn take_round(
        &self,
        attempt: &Attempt,
        needed: Option<u64>,
    ) -> Result<Option<(u64, String)>> {
        let row: Option<(i64, String)> = sql("UPDATE job_shares
             SET next_round = CASE WHEN next_round < $4 THEN $4 ELSE next_round END + 1,
                 horizon = CASE WHEN horizon < $5 THEN $5 ELSE horizon END
             WHERE job_id = $1 AND attempt = $2 AND version = $3
               AND (next_round < horizon OR next_round < $5)
             RETURNING next_round - 1, plan")
        .bind(&attempt.job)
        .bind(attempt.number)
        .bind(VERSION)
        .bind(needed.unwrap_or(0))
        .bind(needed.map_or(0, |needed| needed + LOOKAHEAD))
        .row(&mut self.connect().await?)
        .await?;
        Ok(row.map(|(round, plan)| (round as u64, plan)))
    }

    pub async fn hand_in_round(&self, attempt: &Attempt, number: u64, tally: &str) -> Result<()> {
        sql("INSERT INTO job_rounds (job_id, attempt, number, tally) VALUES ($1, $2, $3, $4)")
            .bind(&attempt.job)
            .bind(attempt.number)
            .bind(number)
            .bind(tally)
            .run(&mut self.connect().await?)
            .await
            .map(drop)
    }

    /// Removes the rounds that have been handed in, and returns them with their numbers.
    pub async fn collect_rounds(&self, attempt: &Attempt) -> Result<Vec<(u64, String)>> {
        let rows: Vec<(i64, String)> = sql(
            "DELETE FROM job_rounds WHERE job_id = $1 AND attempt = $2 RETURNING number, tally",
        )
        .bind(&attempt.job)
        .bind(attempt.number)
        .rows(&mut self.connect().await?)
        .await?;
        Ok(rows.into_iter().map(|(number, tally)| (number as u64, tally)).collect())
    }
}
