//! Billing a month: its checks, its draft, and making that final.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::statements::month_in_path;
use crate::base::{Faults, Month, Place};
use crate::billing::{BillRequest, Check, Fill, Statement};
use crate::formats::json::{self, Fields};
use crate::formats::meters::Quantity;
use crate::http::access::{CommunityOperator, Keyholder};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{NoOptions, Query, TwoIds};
use crate::http::{App, Result};
use crate::store::{CommunityRecord, DraftRequest, Job, JobRequest};

/// A draft to queue.
#[derive(Default, Serialize, ToSchema)]
#[schema(as = StatementOrder, example = json!({"month": "2027-01"}))]
pub(super) struct Order {
    #[serde(flatten)]
    request: BillRequest,
    /// Where to announce the job's end. The settings must allow its host.
    webhook_url: Option<String>,
}

/// The community, if a month of it is within the limits.
async fn billable(app: &App, id: &str) -> Result<CommunityRecord> {
    let record = app.store.community(id, None).await?;
    let intervals = app.store.intervals(id, Quantity::Energy).await?;
    let members = record.document.members.as_ref().map_or(intervals.len(), Vec::len);
    let seconds = record.document.period_seconds().or(intervals.into_values().min());
    app.limits.check_month(members, seconds.unwrap_or(3600))?;
    Ok(record)
}

/// Draft a statement
///
/// Queues a job that bills the month from the document and the readings as they are now. Its result
/// replaces the month's draft, or is the next revision of a month that is final. That keeps the final
/// revision's rule and options, unless others are given. For operators.
#[utoipa::path(post, path = "/v1/communities/{id}/statements", tag = "statements", params(("id" = String, Path)), request_body = Order,
    responses((status = ACCEPTED, description = "Queued", body = Job, headers(("Location" = String, description = "The job's path")))))]
pub(super) async fn draft_statement(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    _: Query<NoOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (record, mut faults) = (billable(&app, &id).await?, Faults::default());
    let json = upload.read(&app, |upload| upload.tree()).await?;
    let Order { request, webhook_url } =
        Fields::read(&json, &Place::default(), &mut faults, |fields| Order {
            request: BillRequest::read_fields(fields, app.limits.max_job_seconds as f64),
            webhook_url: fields.optional("webhook_url"),
        });
    let request = match app.store.final_request(&id, request.month).await? {
        Some(last) => request
            .correcting(last, |name| json.get(name).is_some_and(|it| *it != json::Json::Null)),
        None => request,
    };
    request.check(&mut faults);
    app.limits.check_seconds(request.max_seconds, &mut faults);
    let webhook = webhook_url.map(|url| app.admit_webhook(url, &mut faults));
    let request = faults.or(DraftRequest {
        request,
        community_version: record.version,
        last_upload: record.uploads,
    })?;
    app.reserve_bytes(&id, 0).await?;
    let (mut transaction, most) = (once.begin(&app).await?, Some(app.limits.most_jobs()));
    transaction
        .refuse_if_erased(&id, &request.request.month.times(&record.document.zone()))
        .await?;
    let job = transaction
        .add_job(Some(&id), &JobRequest::Statement(request), webhook.as_deref(), most)
        .await?;
    let path = Some(format!("/v1/jobs/{}", job.id));
    once.commit(transaction, Made::new(StatusCode::ACCEPTED, path, &job)).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Checked {
    /// Such as 2027-01.
    #[param(value_type = String)]
    month: Month,
    /// As a draft with this `fill` would find them.
    #[param(inline)]
    fill: Option<Fill>,
    /// Only from the month's first reading to its last.
    partial: Option<bool>,
}

/// What is wrong or doubtful in a month's readings.
#[derive(Serialize, ToSchema)]
pub(super) struct Checks {
    /// Those that block come first. There are at most 10,000.
    checks: Vec<Check>,
}

/// Check a month's readings
///
/// Gaps, absurd values, estimates, replaced readings and unknown meters, by meter and time. For operators.
#[utoipa::path(get, path = "/v1/communities/{id}/checks", tag = "statements", params(("id" = String, Path), Checked),
    responses((status = OK, description = "The checks", body = Checks)))]
pub(super) async fn check_month(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    Query(Checked { month, fill, partial }): Query<Checked>,
) -> Result<Json<Checks>> {
    let record = billable(&app, &id).await?;
    let stored = app.store.bytes_of_runs(&id, month.times(&record.document.zone())).await?;
    // A number takes up to twice as many bytes in memory as in text.
    let turn = app.turn_with_memory(2 * stored).await;
    let sources = app.store.sources(&id, month, record.version, record.uploads).await?;
    let request = BillRequest { fill, partial: partial == Some(true), ..BillRequest::new(month) };
    turn.compute_while_wanted(move |stop| {
        Ok(Json(Checks { checks: sources.checks(&request, stop)? }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Reviewed {
    /// The `job_id` of the draft that was reviewed. If another has replaced it, the answer is 409.
    job_id: Option<String>,
}

/// Make a draft final
///
/// It gets its number, and never changes again. Repeating it returns the same. 409 if the community or
/// the month's readings or markets have changed since the draft, or if that is of part of the month. For operators.
#[utoipa::path(post, path = "/v1/communities/{id}/statements/{month}/finalise", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path), Reviewed),
    responses((status = OK, description = "Final", body = Statement)))]
pub(super) async fn finalise_statement(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, month): TwoIds,
    Query(Reviewed { job_id }): Query<Reviewed>,
) -> Result<Json<Statement>> {
    key.operate_in(&id)?;
    let month = month_in_path(&month)?;
    let revision = app.store.finalise(&id, month, job_id.as_deref()).await?;
    let _turn = app.reading_turn().await;
    Ok(Json(app.store.statement(&id, month, Some(revision), None).await?))
}

/// Discard a draft
///
/// The month's last final revision, if it has one, is then the latest again. 404 if it has no draft. For operators.
#[utoipa::path(delete, path = "/v1/communities/{id}/statements/{month}/draft", tag = "statements",
    params(("id" = String, Path), ("month" = String, Path)),
    responses((status = NO_CONTENT, description = "Discarded")))]
pub(super) async fn discard_draft(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, month): TwoIds,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    key.operate_in(&id)?;
    app.store.discard_draft(&id, month_in_path(&month)?).await?;
    Ok(StatusCode::NO_CONTENT)
}
