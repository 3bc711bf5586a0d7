//! Asking for a settlement.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use super::clearings;
use crate::base::{Faults, Place};
use crate::formats::json::{Fields, Json};
use crate::http::App;
use crate::http::access::MarketOperator;
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{NoOptions, Query};
use crate::market::Market;
use crate::settlement::Request;
use crate::store::{Job, JobRequest, MarketStatus};

/// A settlement to queue.
#[derive(Default, Serialize, ToSchema)]
#[schema(as = SettlementOrder, example = json!({"rule": "shapley", "seed": 7}))]
pub(super) struct Order {
    #[serde(flatten)]
    request: Request,
    /// Where to announce the job's end. The settings must allow its host.
    webhook_url: Option<String>,
}

impl Order {
    fn read(json: &Json, market: &Market, app: &App) -> Result<Self, Faults> {
        let mut faults = Faults::default();
        let mut order = Fields::read(json, &Place::default(), &mut faults, |fields| Self {
            request: Request::read_fields(
                fields,
                app.limits.max_job_seconds as f64,
                market.terms.rule,
            ),
            webhook_url: fields.optional("webhook_url"),
        });
        order.request.check(market, &mut faults);
        app.limits.check_request(&order.request, market, &mut faults);
        order.webhook_url = order.webhook_url.map(|url| app.admit_webhook(url, &mut faults));
        faults.or(order)
    }
}

/// Settle a market
///
/// Queues a settlement of a cleared market, by its own `rule` unless another is given. 409 until it is cleared. For operators.
#[utoipa::path(post, path = "/v1/markets/{id}/settlements", tag = "jobs", params(("id" = String, Path)), request_body = Order,
    responses((status = ACCEPTED, description = "Queued", body = Job, headers(("Location" = String, description = "The job's path")))))]
pub(super) async fn settle_market(
    State(app): State<App>,
    MarketOperator(market): MarketOperator,
    _: Query<NoOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    if market.status != MarketStatus::Cleared {
        return Err(clearings::not_cleared().into());
    }
    let (id, most) = (market.id.clone(), app.limits.most_jobs());
    let community = market.cycle.as_ref().map(|cycle| &*cycle.community_id);
    app.store.check_queue(community, most).await?;
    if let Some(community) = community {
        app.reserve_bytes(community, 0).await?;
    }
    let turn = app.whole_turn().await;
    let (draft, shared) = (app.store.whole_market(market).await?, app.clone());
    let read = move || Ok(Order::read(&upload.tree()?, &draft.check()?, &shared)?);
    let Order { request, webhook_url } = turn.compute(read).await?;
    let mut transaction = once.begin(&app).await?;
    let job = transaction
        .add_job(Some(&id), &JobRequest::Settlement(request), webhook_url.as_deref(), Some(most))
        .await?;
    let path = Some(format!("/v1/jobs/{}", job.id));
    once.commit(transaction, Made::new(StatusCode::ACCEPTED, path, &job)).await
}
