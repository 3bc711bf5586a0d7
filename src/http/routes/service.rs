//! Routes about the service itself. They need no key, and say nothing of any market.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use crate::http::{App, Problem, Result, contract};

const READY_WITHIN: Duration = Duration::from_secs(2);

/// Check that the server is alive
///
/// It does not ask the database.
#[utoipa::path(get, path = "/healthz", tag = "service", security(()),
    responses((status = OK, description = "Alive", body = String)))]
pub(super) async fn health() -> &'static str {
    "ok\n"
}

/// Check that the server can work
///
/// 503 while the database does not answer.
#[utoipa::path(get, path = "/readyz", tag = "service", security(()),
    responses((status = OK, description = "Ready", body = String)))]
pub(super) async fn readiness(State(app): State<App>) -> Result<&'static str> {
    match tokio::time::timeout(READY_WITHIN, app.store.ping()).await {
        Ok(Ok(())) => Ok("ok\n"),
        _ => Err(Problem::unavailable("the database does not answer")),
    }
}

/// Read the metrics
///
/// Request times by route and status, and jobs by status, for Prometheus.
#[utoipa::path(get, path = "/metrics", tag = "service", security(()),
    responses((status = OK, description = "The metrics", body = String, content_type = "application/openmetrics-text")))]
pub(super) async fn metrics(State(app): State<App>) -> Result<impl IntoResponse> {
    let label = [(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    Ok((label, app.metrics.text(app.store.job_counts().await?)))
}

/// Read this document
///
/// `/docs` shows it in a browser.
#[utoipa::path(get, path = "/openapi.json", tag = "service", security(()),
    responses((status = OK, description = "The OpenAPI document", body = Object)))]
pub(super) async fn openapi() -> impl IntoResponse {
    Json(contract::document())
}
