//! Jobs.

use std::convert::Infallible;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream;
use serde::Deserialize;
use tokio::time::{Instant, sleep, sleep_until};
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Place};
use crate::formats::json::name_of;
use crate::http::access::{Keyholder, key_of};
use crate::http::app::pause_after;
use crate::http::input::{Id, NoOptions, Query};
use crate::http::paging::{Page, Paging};
use crate::http::{App, Problem, Result};
use crate::settlement::statement;
use crate::store::{Job, JobFilter, JobRequest, JobResult, JobStatus};

const EVENT_PAUSE: Duration = Duration::from_millis(200);
/// nginx would otherwise hold events back until its buffer is full.
const UNBUFFERED: [(&str, &str); 1] = [("x-accel-buffering", "no")];
const LONGEST_WAIT: f64 = 3600.0;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Wait {
    /// Hold the answer until the job ends, for this many seconds at most.
    #[param(minimum = 0, maximum = 3600)]
    wait: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only the jobs of this market.
    market_id: Option<String>,
    /// This community's drafts and settlements. Without it, they are listed only by their market.
    community_id: Option<String>,
    /// Only programs if true, and only settlements if false.
    programs: Option<bool>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

/// Refuses a key that does not reach this community, or with none, the markets and programs.
async fn admit(app: &App, caller: &Keyholder, community: Option<&str>) -> Result<()> {
    caller.caller_in(app, community).await.map(drop)
}

/// List the jobs
///
/// Newest first, without their progress and results.
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(Filter),
    responses((status = OK, description = "A page", body = Page<Job>)))]
pub(super) async fn list_jobs(
    State(app): State<App>,
    caller: Keyholder,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<Job>>> {
    let Filter { market_id, community_id, programs, limit, cursor } = filter;
    let mut faults = Faults::default();
    market_id.iter().for_each(|id| faults.name(&Place::new("market_id"), id));
    community_id.iter().for_each(|id| faults.name(&Place::new("community_id"), id));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    let of_market = match &market_id {
        Some(id) if let Ok(market) = app.store.market(id).await => {
            market.cycle.map(|it| it.community_id)
        }
        _ => None,
    };
    let community =
        community_id.as_deref().or(caller.0.community_id.as_deref()).or(of_market.as_deref());
    admit(&app, &caller, community).await?;
    let filter = JobFilter { market: market_id.as_deref(), community, programs };
    let mut jobs = Vec::new();
    for job in app.store.jobs(filter, &window).await? {
        jobs.push(caller.job(&app, job).await?);
    }
    Ok(Json(Page::of(&window, jobs, |job| job.id.clone())))
}

/// Read a job
///
/// With its present estimates, or its result. An aggregator sees only its own payment, and a viewer
/// none.
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path), Wait),
    responses((status = OK, description = "The job", body = Job)))]
pub(super) async fn get_job(
    State(app): State<App>,
    caller: Keyholder,
    Id(id): Id,
    Query(query): Query<Wait>,
    headers: HeaderMap,
) -> Result<Json<Job>> {
    let seconds = query.wait.unwrap_or(0.0);
    if !(0.0..=LONGEST_WAIT).contains(&seconds) {
        return Err(Faults::one("wait", format!("must be from 0 to {LONGEST_WAIT} seconds")).into());
    }
    let job = app.store.job(&id).await?;
    if seconds == 0.0 || job.status.has_ended() {
        return Ok(Json(caller.job(&app, job).await?));
    }
    admit(&app, &caller, job.community_id.as_deref()).await?;
    let _waiting = app.admit_wait(&headers)?;
    let started = Instant::now();
    let deadline = started + Duration::from_secs_f64(seconds);
    while Instant::now() < deadline && !app.shutdown.is_cancelled() {
        sleep_until(deadline.min(Instant::now() + pause_after(started.elapsed()))).await;
        key_of(&headers, &app).await?;
        if app.store.job_status(&id).await?.has_ended() {
            break;
        }
    }
    Ok(Json(caller.job(&app, app.store.job(&id).await?).await?))
}

/// One server-sent event.
#[derive(ToSchema)]
struct JobEvent {
    /// The job's status.
    #[schema(required = false)]
    event: String,
    /// The job, as JSON.
    #[schema(required = false)]
    data: String,
}

/// Follow a job
///
/// Server-sent events. Each holds the job and is named for its status. The stream ends with the job,
/// or when its key is revoked.
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = String, Path)),
    responses((status = OK, description = "An event for each change", body = JobEvent, content_type = "text/event-stream")))]
pub(super) async fn follow_job(
    State(app): State<App>,
    caller: Keyholder,
    Id(id): Id,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    admit(&app, &caller, app.store.community_of_job(&id).await?.as_deref()).await?;
    let waiting = app.admit_wait(&headers)?;
    let events = stream::unfold(None, move |sent| {
        let _held_by_the_stream = &waiting;
        let (app, caller, id, headers) = (app.clone(), caller.clone(), id.clone(), headers.clone());
        async move {
            let job = next_change(&app, &id, sent, &headers).await?;
            let data = serde_json::to_string(&caller.job(&app, job.clone()).await.ok()?).ok()?;
            let event = JobEvent { event: name_of(&job.status), data };
            Some((
                Ok::<_, Infallible>(Event::default().event(event.event).data(event.data)),
                Some(job),
            ))
        }
    });
    Ok((UNBUFFERED, Sse::new(events).keep_alive(KeepAlive::default())))
}

/// None when the stream should end. After a database error a client reconnects, and is told then.
async fn next_change(app: &App, id: &str, sent: Option<Job>, headers: &HeaderMap) -> Option<Job> {
    while !sent.as_ref().is_some_and(|job| job.status.has_ended()) && !app.shutdown.is_cancelled() {
        if sent.is_some() {
            sleep(EVENT_PAUSE).await;
        }
        let job = app.store.job(id).await.ok()?;
        key_of(headers, app).await.ok()?;
        if sent.as_ref() != Some(&job) {
            return Some(job);
        }
    }
    None
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Download {
    /// For programs: every name exactly as it is, and no byte-order mark. Do not open it in a spreadsheet.
    pub verbatim: Option<bool>,
}

/// Download a statement
///
/// The payments that the caller may see, as CSV that a spreadsheet opens rightly. 409 unless the job has succeeded.
#[utoipa::path(get, path = "/v1/jobs/{id}/payments.csv", tag = "jobs", params(("id" = String, Path), Download),
    responses((status = OK, description = "A row an owner", body = String, content_type = "text/csv")))]
pub(super) async fn get_statement(
    State(app): State<App>,
    caller: Keyholder,
    Id(id): Id,
    Query(Download { verbatim }): Query<Download>,
) -> Result<Response> {
    let (job, verbatim) =
        (caller.job(&app, app.store.job(&id).await?).await?, verbatim == Some(true));
    let missing = || {
        Problem::conflict(
            "no_result",
            format!("the job has no payments: it is {}", name_of(&job.status)),
        )
    };
    let statement = match job.result.as_ref().ok_or_else(missing)? {
        JobResult::Settlement(it) => {
            let compared = matches!(&job.request, JobRequest::Settlement(request) if request.alone);
            statement(&it.payments, &it.units.currency, compared, verbatim)
        }
        JobResult::Statement(it) => return super::statements::as_csv(it, verbatim),
        JobResult::Program(it) => {
            statement(&it.ledger().payments, &it.ledger().units.currency, false, verbatim)
        }
    };
    let statement = statement.map_err(|error| Problem::internal(&error))?;
    Ok(super::csv_file("payments", statement))
}

/// Delete a job
///
/// With its result. 409 until it has ended, and if a community's market or a final statement rests on it. For operators.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path)),
    responses((status = NO_CONTENT, description = "Deleted")))]
pub(super) async fn delete_job(
    State(app): State<App>,
    caller: Keyholder,
    Id(id): Id,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    caller.operate()?;
    admit(&app, &caller, app.store.community_of_job(&id).await?.as_deref()).await?;
    app.store.delete_job(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Cancel a job
///
/// Repeating it returns the same. 409 if it has succeeded or failed. For operators.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = String, Path)),
    responses((status = OK, description = "Cancelled", body = Job)))]
pub(super) async fn cancel_job(
    State(app): State<App>,
    caller: Keyholder,
    Id(id): Id,
) -> Result<Json<Job>> {
    caller.operate()?;
    admit(&app, &caller, app.store.community_of_job(&id).await?.as_deref()).await?;
    let job = app.store.cancel_job(&id).await?;
    if job.status != JobStatus::Cancelled {
        return Err(Problem::conflict(
            "job_ended",
            format!("the job has {} already", name_of(&job.status)),
        ));
    }
    Ok(Json(job))
}
