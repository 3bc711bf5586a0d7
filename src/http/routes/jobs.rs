//! Jobs.

use std::convert::Infallible;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream;
use serde::Deserialize;
use tokio::time::{Instant, sleep, sleep_until};
use utoipa::{IntoParams, ToSchema};

use crate::formats::json::name_of;
use crate::http::access::{Caller, Operator, key_of};
use crate::http::allowance::Hold;
use crate::http::input::{Id, Query};

use crate::http::paging::{Page, Paging};
use crate::http::{App, Problem, Result};
use crate::market::{Faults, Place};
use crate::settlement::statement;
use crate::store::{Job, JobResult, JobStatus};

/// Any process may end a job, so waiting is by asking the database: less often as time goes on.
const POLL: (Duration, Duration) = (Duration::from_millis(20), Duration::from_millis(500));
const EVENT_PAUSE: Duration = Duration::from_millis(200);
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
    /// Only programs if true, and only settlements if false.
    programs: Option<bool>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

/// List the jobs
///
/// Newest first, without their progress and results.
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(Filter),
    responses((status = OK, description = "A page", body = Page<Job>)))]
pub(super) async fn list_jobs(
    State(app): State<App>,
    caller: Caller,
    Query(filter): Query<Filter>,
) -> Result<Json<Page<Job>>> {
    let Filter { market_id, programs, limit, cursor } = filter;
    let mut faults = Faults::default();
    market_id.iter().for_each(|id| faults.name(&Place::new("market_id"), id));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    let jobs = app.store.jobs(market_id.as_deref(), programs, &window).await?;
    Ok(Json(Page::of(&window, jobs.into_iter().map(|job| caller.job(job)).collect(), |job| {
        job.id.clone()
    })))
}

/// Read a job
///
/// With its present estimates, or its result. An aggregator sees only its own payment, and a viewer
/// none.
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = String, Path), Wait),
    responses((status = OK, description = "The job", body = Job)))]
pub(super) async fn get_job(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
    Query(query): Query<Wait>,
    headers: HeaderMap,
) -> Result<Json<Job>> {
    let seconds = query.wait.unwrap_or(0.0);
    if !(0.0..=LONGEST_WAIT).contains(&seconds) {
        return Err(Faults::one("wait", format!("must be from 0 to {LONGEST_WAIT} seconds")).into());
    }
    let _waiting = (seconds > 0.0).then(|| admit_wait(&app, &headers)).transpose()?;
    let started = Instant::now();
    let deadline = started + Duration::from_secs_f64(seconds);
    while Instant::now() < deadline
        && !app.shutdown.is_cancelled()
        && !app.store.job_status(&id).await?.has_ended()
    {
        sleep_until(deadline.min(Instant::now() + (started.elapsed() / 20).clamp(POLL.0, POLL.1)))
            .await;
    }
    Ok(Json(caller.job(app.store.job(&id).await?)))
}

fn admit_wait(app: &App, headers: &HeaderMap) -> Result<Hold> {
    let (mut hold, most) = (app.waits.hold(headers)?, app.limits.max_key_waits);
    let detail =
        || format!("this key has {most} requests waiting, the limit that `max_key_waits` sets");
    if hold.grow(1) { Ok(hold) } else { Err(Problem::busy(detail())) }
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
    caller: Caller,
    Id(id): Id,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    app.store.job_status(&id).await?;
    let waiting = admit_wait(&app, &headers)?;
    let events = stream::unfold(None, move |sent| {
        let _held_by_the_stream = &waiting;
        let (app, caller, id, headers) = (app.clone(), caller.clone(), id.clone(), headers.clone());
        async move {
            let job = next_change(&app, &id, sent).await?;
            key_of(&headers, &app).await.ok()?;
            let data = serde_json::to_string(&caller.job(job.clone())).ok()?;
            let event = JobEvent { event: name_of(&job.status), data };
            Some((
                Ok::<_, Infallible>(Event::default().event(event.event).data(event.data)),
                Some(job),
            ))
        }
    });
    Ok(Sse::new(events).keep_alive(KeepAlive::default()))
}

/// None when the stream should end. After a database error a client reconnects, and is told then.
async fn next_change(app: &App, id: &str, sent: Option<Job>) -> Option<Job> {
    while !sent.as_ref().is_some_and(|job| job.status.has_ended()) && !app.shutdown.is_cancelled() {
        if sent.is_some() {
            sleep(EVENT_PAUSE).await;
        }
        let job = app.store.job(id).await.ok()?;
        if sent.as_ref() != Some(&job) {
            return Some(job);
        }
    }
    None
}

/// Download a statement
///
/// The payments that the caller may see, as CSV. 409 unless the job has succeeded.
#[utoipa::path(get, path = "/v1/jobs/{id}/payments.csv", tag = "jobs", params(("id" = String, Path)),
    responses((status = OK, description = "A row an owner", body = String, content_type = "text/csv")))]
pub(super) async fn get_statement(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
) -> Result<impl IntoResponse> {
    let job = caller.job(app.store.job(&id).await?);
    let missing = || {
        Problem::conflict(
            "no_result",
            format!("the job has no payments: it is {}", name_of(&job.status)),
        )
    };
    let statement = match job.result.as_ref().ok_or_else(missing)? {
        JobResult::Settlement(it) => {
            statement(&it.payments, &it.units.currency, it.cooperation_gain.is_some())
        }
        JobResult::Program(it) => {
            statement(&it.ledger().payments, &it.ledger().units.currency, false)
        }
    };
    let statement = statement.map_err(|error| Problem::internal(&error))?;
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=payments.csv"),
    ];
    Ok((headers, statement))
}

/// Cancel a job
///
/// Repeating it returns the same. 409 if it has succeeded or failed. For operators.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = String, Path)),
    responses((status = OK, description = "Cancelled", body = Job)))]
pub(super) async fn cancel_job(
    State(app): State<App>,
    _: Operator,
    Id(id): Id,
) -> Result<Json<Job>> {
    let job = app.store.cancel_job(&id).await?;
    if job.status != JobStatus::Cancelled {
        return Err(Problem::conflict(
            "job_ended",
            format!("the job has {} already", name_of(&job.status)),
        ));
    }
    Ok(Json(job))
}
