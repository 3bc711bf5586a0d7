//! Asking for a program.

use std::num::NonZeroUsize;

use axum::extract::State;
use axum::http::StatusCode;

use crate::base::Faults;
use crate::formats::ReadOptions;
use crate::http::App;
use crate::http::access::Operator;
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::Query;
use crate::http::upload::Upload;
use crate::programs::{Overrides, Program};
use crate::store::{Job, SealedProgram};

/// Run a program
///
/// Queues a program of any kind as a job. A spreadsheet lists the members of a `reserve`, whose other
/// fields then go in the query. For operators.
#[utoipa::path(post, path = "/v1/programs", tag = "jobs", params(Overrides),
    request_body(content((Program = "application/json"), (String = "text/csv"))),
    responses((status = ACCEPTED, description = "Queued", body = Job, headers(("Location" = String, description = "The job's path")))))]
pub(super) async fn run_program(
    State(app): State<App>,
    _: Operator,
    Query(overrides): Query<Overrides>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (most, shared) = (app.limits.most_jobs(), app.clone());
    app.store.check_queue(None, most).await?;
    let (program, webhook) = app.compute(move || Ok(read(&upload, overrides, &shared)?)).await?;
    let mut transaction = once.begin(&app).await?;
    let job = transaction.add_program(program, webhook.as_deref(), most).await?;
    let path = Some(format!("/v1/jobs/{}", job.id));
    once.commit(transaction, Made::new(StatusCode::ACCEPTED, path, &job)).await
}

fn read(
    upload: &Upload,
    overrides: Overrides,
    app: &App,
) -> Result<(SealedProgram, Option<String>), Faults> {
    let ReadOptions { encoding, capacity, .. } = upload
        .options(ReadOptions { encoding: overrides.encoding.clone(), ..ReadOptions::default() });
    let seconds = NonZeroUsize::new(app.limits.max_job_seconds);
    let mut program =
        Program::read(&upload.bytes, &Overrides { encoding, capacity, ..overrides }, seconds)?;
    let mut faults = Faults::default();
    app.limits.check_program(&program.demands(), &mut faults);
    let webhook = program.take_webhook().map(|url| app.admit_webhook(url, &mut faults));
    faults.or(()).map(|()| (SealedProgram::of(program), webhook))
}
