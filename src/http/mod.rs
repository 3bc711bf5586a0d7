//! The HTTP edge: it reads requests, calls the layers above, and shapes their answers.

mod access;
mod app;
mod batch;
mod bidding;
mod conditional;
mod contract;
mod dashboard;
mod disclosure;
mod gate;
mod idempotency;
mod input;
mod limits;
mod listener;
mod member_bids;
mod membership;
mod metrics;
mod paging;
mod problem;
mod rate;
mod readiness;
mod routes;
mod tenant;
mod turns;
mod upload;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{
    AUTHORIZATION, CONTENT_TYPE, ETAG, IF_MATCH, IF_NONE_MATCH, LOCATION, RETRY_AFTER,
};
use axum::http::{HeaderName, HeaderValue, Method};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::cors::CorsLayer;
use tower_http::request_id::{MakeRequestUuid, PropagateRequestIdLayer, SetRequestIdLayer};
use tower_http::trace::{DefaultOnResponse, TraceLayer};
use tracing::{Level, Span};
use utoipa_swagger_ui::{Config, SwaggerUi};

pub(crate) use contract::document as openapi;
pub(crate) use limits::{GivenLimits, Limits};

use self::app::{App, Shared};
use self::problem::{Problem, Result};
use crate::jobs::Webhooks;
use crate::store::Store;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Clone)]
pub(crate) struct Server {
    pub store: Store,
    pub limits: Limits,
    /// How long a market stays `closing` after its server has died.
    pub lease: Duration,
    /// The web pages that may call it. With none, no CORS header is ever sent.
    pub origins: Vec<HeaderValue>,
    pub webhooks: Option<Arc<Webhooks>>,
    pub shutdown: CancellationToken,
}

impl Server {
    pub async fn run(self, listener: TcpListener) {
        listener::serve(listener, self.router(), self.limits.idle(), self.shutdown).await;
    }

    fn router(&self) -> Router {
        let app = Shared::new(self.clone());
        // The browser's default would send the document's address to an online validator.
        let browser =
            SwaggerUi::new("/docs").config(Config::from("/openapi.json").validator_url("none"));
        // A request clones all that is within each `layer`, so there are as few as can be.
        let router = Router::from(routes::all())
            .merge(dashboard::routes())
            .merge(browser)
            .layer((
                SetRequestIdLayer::new(REQUEST_ID, MakeRequestUuid),
                TraceLayer::new_for_http()
                    .make_span_with(span)
                    .on_response(DefaultOnResponse::new().level(Level::INFO)),
                PropagateRequestIdLayer::new(REQUEST_ID),
                from_fn_with_state(app.clone(), answer),
                CatchPanicLayer::custom(|_| {
                    Problem::internal(&"a handler panicked").into_response()
                }),
            ))
            .with_state(app);
        if self.origins.is_empty() { router } else { router.layer(self.cors()) }
    }

    fn cors(&self) -> CorsLayer {
        CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::GET, Method::POST, Method::PUT, Method::DELETE])
            .allow_headers([
                AUTHORIZATION,
                CONTENT_TYPE,
                IF_MATCH,
                IF_NONE_MATCH,
                REQUEST_ID,
                HeaderName::from_static("idempotency-key"),
            ])
            .expose_headers([
                ETAG,
                LOCATION,
                RETRY_AFTER,
                REQUEST_ID,
                HeaderName::from_static(idempotency::REPLAYED),
            ])
            .max_age(Duration::from_secs(600))
    }
}

/// What is done for every request, around its handler.
async fn answer(State(app): State<App>, request: Request, next: Next) -> Response {
    let timing = metrics::Timing::of(&request);
    let uri = request.uri().clone();
    let response = tenant::scope(uri.path(), conditional::answer(request, next)).await;
    app.metrics.record(timing, response.status());
    app.readiness.note_refusal(&response);
    problem::from_the_framework(response)
}

fn span(request: &Request) -> Span {
    let id = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok());
    tracing::info_span!("request", id, method = %request.method(), path = request.uri().path())
}
