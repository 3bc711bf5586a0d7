//! The HTTP edge: it reads requests, calls the layers above, and shapes their answers.

mod access;
mod contract;
mod input;
mod metrics;
mod paging;
mod problem;
mod routes;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::request_id::{MakeRequestUuid, PropagateRequestIdLayer, SetRequestIdLayer};
use tower_http::trace::{DefaultOnResponse, TraceLayer};
use tracing::{Level, Span};
use utoipa_swagger_ui::{Config, SwaggerUi};

pub(crate) use contract::document as openapi;

use self::metrics::Metrics;
use self::problem::{Problem, Result};
use crate::market::Terms;
use crate::store::Store;

/// Large inputs are read and cleared this many at a time, which bounds their memory.
const MOST_AT_ONCE: usize = 8;
const MOST_CACHED_TERMS: usize = 64;

type App = Arc<Shared>;

struct Shared {
    store: Store,
    metrics: Metrics,
    max_body_bytes: usize,
    /// Ends long polls and event streams.
    shutdown: CancellationToken,
    turns: Arc<Semaphore>,
    /// By market. Terms never change, so no server's copy can go stale.
    terms: Mutex<HashMap<String, Arc<Terms>>>,
}

pub(crate) fn router(store: Store, max_body_bytes: usize, shutdown: CancellationToken) -> Router {
    let turns = Arc::new(Semaphore::new(MOST_AT_ONCE));
    let app = Arc::new(Shared {
        store,
        metrics: Metrics::new(),
        max_body_bytes,
        shutdown,
        turns,
        terms: Mutex::default(),
    });
    // The browser's default would send the document's address to an online validator.
    let browser =
        SwaggerUi::new("/docs").config(Config::from("/openapi.json").validator_url("none"));
    Router::from(routes::all())
        .route("/", get(async || Redirect::temporary("/docs/")))
        .merge(browser)
        .layer(DefaultBodyLimit::max(max_body_bytes))
        .layer(CatchPanicLayer::custom(|_| {
            Problem::internal(&"a handler panicked").into_response()
        }))
        .layer(from_fn_with_state(app.clone(), metrics::record))
        .with_state(app)
        .layer(map_response(problem::from_the_framework))
        .layer(PropagateRequestIdLayer::x_request_id())
        .layer(
            TraceLayer::new_for_http()
                .make_span_with(span)
                .on_response(DefaultOnResponse::new().level(Level::INFO)),
        )
        .layer(SetRequestIdLayer::x_request_id(MakeRequestUuid))
}

fn span(request: &Request) -> Span {
    let id = request.headers().get("x-request-id").and_then(|id| id.to_str().ok());
    tracing::info_span!("request", id, method = %request.method(), path = request.uri().path())
}

impl Shared {
    /// Keeps work whose cost grows with the input off the async threads.
    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn =
            self.turns.clone().acquire_owned().await.map_err(|error| Problem::internal(&error))?;
        let done = tokio::task::spawn_blocking(move || (work(), turn).0).await;
        done.map_err(|panic| Problem::internal(&panic))?
    }

    async fn terms(&self, market: &str) -> Result<Arc<Terms>> {
        let cache = || self.terms.lock().expect("never held across a panic");
        if let Some(terms) = cache().get(market) {
            return Ok(terms.clone());
        }
        let draft = self.store.terms(market).await?;
        let terms = self.compute(move || Ok(Arc::new(draft.check()?.terms))).await?;
        let mut cache = cache();
        if cache.len() >= MOST_CACHED_TERMS {
            cache.clear();
        }
        cache.insert(market.into(), terms.clone());
        Ok(terms)
    }
}
