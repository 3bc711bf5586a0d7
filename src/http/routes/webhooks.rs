//! Subscriptions to a community's events.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use utoipa::ToSchema;

use crate::base::Place;
use crate::formats::json::read_fields;
use crate::http::access::Keyholder;
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, NoOptions, Query, TwoIds};
use crate::http::paging::{Page, Paging};
use crate::http::{App, Problem, Result};
use crate::store::{EventType, Role, Subscription};

/// A subscription to make.
#[derive(Default, ToSchema)]
pub(super) struct NewSubscription {
    /// The settings must allow its host.
    url: String,
    /// Default: those of markets and statements, and where the community has devices or plans any, those of devices.
    events: Option<Vec<EventType>>,
}

read_fields!(NewSubscription { required: url; optional: events; });

/// The id of the key, unless it is an operator's, which handles everyone's subscriptions.
async fn subscriber<'a>(app: &App, key: &'a Keyholder, community: &str) -> Result<Option<&'a str>> {
    if !matches!(key.0.role, Role::Operator | Role::Aggregator) {
        return Err(Problem::forbidden("this needs an operator's or an aggregator's key"));
    }
    Ok(key.read_in(app, community).await?.0.map(|_| key.0.id.as_str()))
}

/// Subscribe to a community's events
///
/// The answer has the `whsec_` secret that signs the calls, and nothing else shows it. For operators and aggregators.
#[utoipa::path(post, path = "/v1/communities/{id}/webhooks", tag = "webhooks", params(("id" = String, Path)), request_body = NewSubscription,
    responses((status = CREATED, description = "The subscription, with its secret", body = Subscription)))]
pub(super) async fn subscribe(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    _: Query<NoOptions>,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    subscriber(&app, &key, &id).await?;
    let (NewSubscription { url, events }, mut faults) =
        upload.read(&app, |upload| upload.json()).await?;
    let url = app.admit_url("url", url, &mut faults);
    let plans = app.store.community(&id, None).await?.document.replan_seconds().is_some();
    let has_devices = plans || app.store.has_devices(&id).await?;
    let is_usual = |kind: &EventType| has_devices || EventType::OF_MARKETS.contains(kind);
    let all = EventType::OF_MARKETS.into_iter().chain(EventType::OF_DEVICES);
    let events = Vec::from_iter(
        all.filter(|kind| events.as_ref().map_or(is_usual(kind), |named| named.contains(kind))),
    );
    if events.is_empty() {
        faults.add(&Place::new("events"), "must name at least one");
    }
    faults.or(())?;
    let mut transaction = once.begin(&app).await?;
    let made = transaction.subscribe(&id, key.0.id, url, events).await?;
    once.commit(transaction, Made::new(StatusCode::CREATED, None, &made)).await
}

/// List the subscriptions
///
/// Newest first, without their secrets. An aggregator sees those of its own key.
#[utoipa::path(get, path = "/v1/communities/{id}/webhooks", tag = "webhooks", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<Subscription>)))]
pub(super) async fn list_subscriptions(
    State(app): State<App>,
    key: Keyholder,
    Id(id): Id,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<Subscription>>> {
    let (own, window) = (subscriber(&app, &key, &id).await?, paging.window()?);
    Ok(Json(Page::of(&window, app.store.subscriptions(&id, own, &window).await?, |it| {
        it.id.clone()
    })))
}

/// End a subscription
///
/// Calls that are still to be made are dropped.
#[utoipa::path(delete, path = "/v1/communities/{id}/webhooks/{webhook}", tag = "webhooks",
    params(("id" = String, Path), ("webhook" = String, Path)), responses((status = NO_CONTENT, description = "Ended")))]
pub(super) async fn unsubscribe(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, webhook): TwoIds,
) -> Result<StatusCode> {
    app.store.unsubscribe(&id, &webhook, subscriber(&app, &key, &id).await?).await?;
    Ok(StatusCode::NO_CONTENT)
}
