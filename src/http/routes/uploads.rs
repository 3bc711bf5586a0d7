//! A community's uploads of readings and prices, as wholes.

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use crate::base::by_id;
use crate::billing::Span;
use crate::formats::meters::Quantity;
use crate::http::access::{CommunityOperator, Keyholder};
use crate::http::input::{NoOptions, Query, TwoIds};
use crate::http::paging::{Page, Paging, bad_cursor};
use crate::http::{App, Result};
use crate::store::{StoreError, UploadRecord};

/// One upload of readings or prices.
#[derive(Serialize, ToSchema)]
#[schema(as = UploadSummary)]
pub(super) struct UploadView {
    /// Its number. A withdrawal takes a number too.
    upload: i64,
    /// RFC 3339.
    received_at: String,
    /// `readings` or `prices`.
    holds: String,
    /// The layouts by which it was read. Null if that was not recorded.
    layout: Option<String>,
    /// How many meters or series it had.
    meters: i64,
    /// When its first interval starts and its last ends, in the community's zone. Null if it had none.
    from: Option<String>,
    to: Option<String>,
    /// RFC 3339. Null while it counts.
    withdrawn_at: Option<String>,
    /// The aggregator who sent it. Null if an operator did.
    sent_by: Option<String>,
}

/// List the uploads
///
/// Of readings and of prices, newest first, with those that were withdrawn. For operators.
#[utoipa::path(get, path = "/v1/communities/{id}/uploads", tag = "readings", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<UploadView>)))]
pub(super) async fn list_uploads(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<UploadView>>> {
    let (zone, window) = (app.store.community(&id, None).await?.document.zone(), paging.window()?);
    let below =
        window.after.as_deref().map_or(Ok(i64::MAX), str::parse).map_err(|_| bad_cursor())?;
    let view = |record: UploadRecord| {
        let written = |time| (!record.times.is_empty()).then(|| Span::write(time, &zone));
        UploadView {
            from: written(record.times.start),
            to: written(record.times.end),
            upload: record.upload,
            received_at: record.received_at,
            holds: if record.has_prices { "prices" } else { "readings" }.into(),
            layout: record.layout,
            meters: record.meters,
            withdrawn_at: record.withdrawn_at,
            sent_by: record.sent_by,
        }
    };
    let views = app.store.uploads(&id, below, window.limit).await?.into_iter().map(view).collect();
    Ok(Json(Page::of(&window, views, |view| view.upload.to_string())))
}

/// The names under which something has been uploaded, each in order.
#[derive(Serialize, ToSchema)]
pub(super) struct Meters {
    /// Those with readings, whether or not they are a member's.
    meters: Vec<String>,
    /// The series of prices.
    series: Vec<String>,
}

/// List the meters
///
/// Every meter that has readings, and every series of prices. For operators.
#[utoipa::path(get, path = "/v1/communities/{id}/meters", tag = "readings", params(("id" = String, Path)),
    responses((status = OK, description = "Their names", body = Meters)))]
pub(super) async fn list_meters(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    _: Query<NoOptions>,
) -> Result<Json<Meters>> {
    app.store.check_community(&id).await?;
    let in_order = |intervals: HashMap<String, u32>| {
        let mut names = Vec::from_iter(intervals.into_keys());
        names.sort_by(|a, b| by_id(a, b));
        names
    };
    let meters = in_order(app.store.intervals(&id, Quantity::Energy).await?);
    Ok(Json(Meters { meters, series: in_order(app.store.intervals(&id, Quantity::Price).await?) }))
}

/// Withdraw an upload
///
/// Its readings or prices are deleted, and those that it replaced count again. Drafts of its months must be
/// made again. Repeating it changes nothing. 409 if a final statement used it. For operators.
#[utoipa::path(delete, path = "/v1/communities/{id}/uploads/{upload}", tag = "readings",
    params(("id" = String, Path), ("upload" = u64, Path)),
    responses((status = NO_CONTENT, description = "Withdrawn")))]
pub(super) async fn withdraw_upload(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, upload): TwoIds,
    _: Query<NoOptions>,
) -> Result<StatusCode> {
    key.operate_in(&id)?;
    let upload = upload.parse().map_err(|_| StoreError::NotFound("upload"))?;
    app.store.withdraw_upload(&id, upload).await?;
    Ok(StatusCode::NO_CONTENT)
}
