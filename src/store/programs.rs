//! The inputs of programs.

use serde_json::value::RawValue;

use super::connection::sql;
use super::envelope::{aside, open, seal};
use super::{Job, JobRequest, MostJobs, Result, Store, StoreError, Transaction};
use crate::programs::{Program, ProgramRequest};

/// A program that is ready to be stored. Making one takes time, so it is done before a transaction.
pub(crate) struct SealedProgram {
    request: ProgramRequest,
    document: String,
}

impl SealedProgram {
    pub fn of(mut program: Program) -> Self {
        Self { request: program.request(), document: seal(&program) }
    }
}

impl Transaction {
    /// As `add_job`.
    pub async fn add_program(
        &mut self,
        program: SealedProgram,
        webhook: Option<&str>,
        most: MostJobs,
    ) -> Result<Job> {
        let job =
            self.add_job(None, &JobRequest::Program(program.request), webhook, Some(most)).await?;
        let statement = sql("INSERT INTO job_programs (job_id, document) VALUES ($1, $2)");
        statement.bind(&job.id).bind(&program.document).run(&mut self.0).await?;
        Ok(job)
    }
}

impl Store {
    /// As JSON, for the reader that first took it.
    pub async fn program(&self, job: &str) -> Result<Box<RawValue>> {
        let statement = sql("SELECT document FROM job_programs WHERE job_id = $1").bind(job);
        let row: Option<(String,)> = statement.row(&mut self.connect().await?).await?;
        let (document,) = row.ok_or(StoreError::NotFound("program"))?;
        aside(move || open(&document)).await
    }
}
