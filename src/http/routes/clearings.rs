//! Clearings.

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use serde::Deserialize;
use tracing::Instrument;
use utoipa::IntoParams;

use super::csv_file;
use super::jobs::Download;
use super::markets::{self, MarketView};
use crate::billing::Span;
use crate::clearing::Clearing;
use crate::formats::ReadOptions;
use crate::http::access::{Caller, Keyholder, MarketOperator, Operator};
use crate::http::input::{Id, NoOptions, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result, gate};
use crate::market::Document;
use crate::store::MarketRecord;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Options {
    /// The most time to clear for. Default, and at most: the setting `max_clearing_seconds`.
    max_seconds: Option<f64>,
}

/// Its id, unless it is a community's.
fn by_hand(MarketRecord { id, cycle, .. }: MarketRecord) -> Result<String> {
    let refusal = || {
        Problem::conflict(
            "scheduled",
            "a community's market is cleared at its gate, and in no other way",
        )
    };
    if cycle.is_some() { Err(refusal()) } else { Ok(id) }
}

/// Clear a market
///
/// Closes the gate, clears, and stores the result. Repeating it joins a clearing that is running,
/// or returns the same. A market that is infeasible, or runs out of time, gets 422 and is open
/// again. For operators.
#[utoipa::path(post, path = "/v1/markets/{id}/clear", tag = "clearing", params(("id" = String, Path), Options),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn clear_market(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    Query(options): Query<Options>,
    headers: HeaderMap,
) -> Result<Json<Clearing>> {
    let (id, seconds) = (by_hand(market)?, app.limits.clearing_seconds(options.max_seconds)?);
    // In a task of its own, so that a caller who hangs up does not leave the gate half closed.
    let task = tokio::spawn(gate::clear_or_join(app, id, seconds, headers).in_current_span());
    task.await.map_err(|panic| Problem::internal(&panic))?.map(Json)
}

/// Abandon a clearing
///
/// Stops the clearing of a market that is `closing`, wherever it runs, and opens the gate. An open
/// market stays as it is. 409 once the market is cleared. For operators.
#[utoipa::path(post, path = "/v1/markets/{id}/reopen", tag = "clearing", params(("id" = String, Path)),
    responses((status = OK, description = "Open", body = MarketView)))]
pub(super) async fn reopen_market(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    _: Query<NoOptions>,
) -> Result<Json<MarketView>> {
    let id = by_hand(market)?;
    app.store.abandon_clearing(&id).await?;
    Ok(Json(MarketView::new(app.store.market(&id).await?, &Caller::Operator)))
}

pub(super) fn not_cleared() -> Problem {
    Problem::conflict("not_cleared", "the market has not been cleared")
}

/// Read a market's clearing
///
/// An aggregator sees only its own dispatch, and a viewer none. Under the disclosure `prices`
/// they get no lines, no links and no totals. 409 until the market is cleared.
#[utoipa::path(get, path = "/v1/markets/{id}/clearing", tag = "clearing", params(("id" = String, Path)),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn get_clearing(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
) -> Result<Json<Clearing>> {
    shown(&app, &key, &id).await.map(Json)
}

/// A community's times are by its clock, which may change within the day.
async fn shown(app: &App, key: &Keyholder, id: &str) -> Result<Clearing> {
    let ((market, caller), _turn) = (key.in_market(app, id).await?, app.reading_turn().await);
    let mut clearing = app.store.clearing(id).await?.ok_or_else(not_cleared)?;
    if let Some(cycle) = market.cycle {
        let zone = app.store.community(&cycle.community_id, None).await?.document.zone();
        for time in &mut clearing.times {
            *time = Span::read(time, &zone).map_or(time.clone(), |at| Span::write(at, &zone));
        }
    }
    Ok(caller.clearing(clearing, caller.disclosure(app, id).await?))
}

/// Download a clearing as CSV
///
/// A row for each bus, line, link, bid and reserve that the caller may see, in each period. 409 until the market is cleared.
#[utoipa::path(get, path = "/v1/markets/{id}/clearing.csv", tag = "clearing", params(("id" = String, Path), Download),
    responses((status = OK, description = "A row an item and period", body = String, content_type = "text/csv")))]
pub(super) async fn get_clearing_csv(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(Download { verbatim }): Query<Download>,
) -> Result<Response> {
    let clearing = shown(&app, &key, &id).await?;
    let write =
        move || clearing.csv(verbatim == Some(true)).map_err(|error| Problem::internal(&error));
    Ok(csv_file("clearing", app.compute(write).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Retry {
    /// How long a market without a clearing takes bids again. Its gate still closes by its start, and before the next market's.
    #[param(default = 0)]
    bidding_minutes: Option<u16>,
}

/// Try a failed market again
///
/// A community's market whose settlement failed is settled again, until its month is final. One without a
/// clearing is cleared again, until it starts. Both use the community's present document. For operators.
#[utoipa::path(post, path = "/v1/markets/{id}/retry", tag = "clearing", params(("id" = String, Path), Retry),
    responses((status = OK, description = "Under way again", body = MarketView)))]
pub(super) async fn retry_market(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    Query(Retry { bidding_minutes }): Query<Retry>,
) -> Result<Json<MarketView>> {
    let _turn = app.whole_turn().await;
    app.store.retry_market(&market.id, 60 * i64::from(bidding_minutes.unwrap_or(0))).await?;
    Ok(Json(MarketView::new(app.store.market(&market.id).await?, &Caller::Operator)))
}

/// Clear a document
///
/// From a market document, a MATPOWER case or a spreadsheet of bids. Nothing is stored. For operators.
#[utoipa::path(post, path = "/v1/clear", tag = "clearing", params(ReadOptions),
    request_body(content((Document = "application/json"), (String = "text/plain"))),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn clear_document(
    State(app): State<App>,
    _: Operator,
    Query(options): Query<ReadOptions>,
    upload: Upload,
) -> Result<Json<Clearing>> {
    let _admitted = app.admit_clearing()?;
    let (draft, _) = markets::read(&app, upload, options).await?;
    gate::compute(&app, app.limits.clearing_seconds(None)?, async { Ok(draft) }).await.map(Json)
}
