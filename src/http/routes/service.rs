//! Routes about the service itself. They need no key, and say nothing of any market.

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use crate::http::readiness::ANSWER_WITHIN;
use crate::http::{App, Result, contract};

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
/// 503 while the database does not answer, or takes no writes.
#[utoipa::path(get, path = "/readyz", tag = "service", security(()),
    responses((status = OK, description = "Ready", body = String)))]
pub(super) async fn readiness(State(app): State<App>) -> Result<&'static str> {
    app.readiness.check(&app.store).await.map(|()| "ok\n")
}

/// Read the metrics
///
/// For Prometheus: request times, jobs by status, late gates, failed markets, stale plans and undelivered
/// webhooks. While the database is down, what it would tell is left out.
#[utoipa::path(get, path = "/metrics", tag = "service", security(()),
    responses((status = OK, description = "The metrics", body = String, content_type = "application/openmetrics-text")))]
pub(super) async fn metrics(State(app): State<App>) -> impl IntoResponse {
    let label = [(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    let health = tokio::time::timeout(ANSWER_WITHIN, app.store.health()).await;
    (label, app.metrics.text(health.ok().and_then(Result::ok)))
}

/// Read this document
///
/// `/docs` shows it in a browser.
#[utoipa::path(get, path = "/openapi.json", tag = "service", security(()),
    responses((status = OK, description = "The OpenAPI document", body = Object)))]
pub(super) async fn openapi() -> impl IntoResponse {
    Json(contract::document())
}
