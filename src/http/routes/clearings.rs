//! Clearings.

use axum::Json;
use axum::extract::State;
use tracing::Instrument;

use super::markets;
use crate::clearing::{Clearing, clear};
use crate::formats::ReadOptions;
use crate::http::access::{Caller, Operator};
use crate::http::input::{Id, NoOptions, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem, Result};
use crate::market::Document;

/// Clear a market
///
/// Closes the gate, clears, and stores the result. Repeating it returns the same. An infeasible
/// market gets 422 and stays open. For operators.
#[utoipa::path(post, path = "/v1/markets/{id}/clear", tag = "clearing", params(("id" = String, Path)),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn clear_market(
    State(app): State<App>,
    _: Operator,
    Id(id): Id,
    _: Query<NoOptions>,
) -> Result<Json<Clearing>> {
    // In a task of its own, so that a caller who hangs up does not leave the gate half closed.
    let task = tokio::spawn(close_and_clear(app, id).in_current_span());
    task.await.map_err(|panic| Problem::internal(&panic))?.map(Json)
}

/// Racing callers all compute, the first to publish wins, and the others return its clearing.
async fn close_and_clear(app: App, id: String) -> Result<Clearing> {
    loop {
        if let Some(clearing) = app.store.clearing(&id).await? {
            return Ok(clearing);
        }
        let _admitted = app.admit_clearing()?;
        let Some(gate) = app.store.close_gate(&id).await? else { continue };
        let clearing = async {
            let (turn, draft) = (app.whole_turn().await, app.store.whole_market(&id).await?);
            turn.compute(move || Ok(clear(&draft.check()?)?)).await
        };
        match clearing.await {
            Ok(clearing) if app.store.publish(&id, gate, &clearing).await? => return Ok(clearing),
            Ok(_) => {}
            Err(problem) => {
                return app
                    .store
                    .reopen_gate(&id, gate)
                    .await
                    .map_err(Problem::from)
                    .and(Err(problem));
            }
        }
    }
}

pub(super) fn not_cleared() -> Problem {
    Problem::conflict("not_cleared", "the market has not been cleared")
}

/// Read a market's clearing
///
/// An aggregator sees only its own dispatch, and a viewer none. 409 until the market is cleared.
#[utoipa::path(get, path = "/v1/markets/{id}/clearing", tag = "clearing", params(("id" = String, Path)),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn get_clearing(
    State(app): State<App>,
    caller: Caller,
    Id(id): Id,
) -> Result<Json<Clearing>> {
    let _turn = app.reading_turn().await;
    Ok(Json(caller.clearing(app.store.clearing(&id).await?.ok_or_else(not_cleared)?)))
}

/// Clear a document
///
/// From a market document or a MATPOWER case. Nothing is stored. For operators.
#[utoipa::path(post, path = "/v1/clear", tag = "clearing", params(ReadOptions),
    request_body(content((Document = "application/json"), (String = "text/plain"))),
    responses((status = OK, description = "The clearing", body = Clearing)))]
pub(super) async fn clear_document(
    State(app): State<App>,
    _: Operator,
    Query(options): Query<ReadOptions>,
    upload: Upload,
) -> Result<Json<Clearing>> {
    let admitted = app.admit_clearing()?;
    let (draft, _) = markets::read(&app, upload, options).await?;
    app.whole_turn()
        .await
        .compute(move || Ok((clear(&draft.check_complete()?), admitted).0?))
        .await
        .map(Json)
}
