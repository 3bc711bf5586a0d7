//! Keys.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::base::{Faults, Place};
use crate::http::access::{AnyOperator, Keyholder};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{Id, Query};

use crate::http::paging::{Page, Paging};
use crate::http::{App, Problem, Result};
use crate::store::{Key, NewKey, Role};

/// Make a key
///
/// Its secret is in this answer and nowhere else. For operators. One that is tied to a community makes,
/// lists and revokes only the keys of that community.
#[utoipa::path(post, path = "/v1/keys", tag = "keys", request_body = NewKey,
    responses((status = CREATED, description = "The key, with its secret", body = Key)))]
pub(super) async fn add_key(
    State(app): State<App>,
    AnyOperator(community): AnyOperator,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (key, mut faults) = upload.read(&app, |upload| upload.json::<NewKey>()).await?;
    key.check(&mut faults);
    let key = faults.or(key)?;
    if community.is_some() && key.community_id != community {
        return Err(
            Problem::forbidden("this key makes only keys with its own `community_id`").into()
        );
    }
    let mut transaction = once.begin(&app).await?;
    let key = transaction.add_key(key).await?;
    once.commit(transaction, Made::new(StatusCode::CREATED, None, &key)).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Filter {
    /// Only the keys that are tied to this community. Default: the key's own.
    community_id: Option<String>,
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

/// List the keys
///
/// Those not revoked, without their secrets. For operators.
#[utoipa::path(get, path = "/v1/keys", tag = "keys", params(Filter),
    responses((status = OK, description = "A page", body = Page<Key>)))]
pub(super) async fn list_keys(
    State(app): State<App>,
    AnyOperator(community): AnyOperator,
    Query(Filter { community_id, limit, cursor }): Query<Filter>,
) -> Result<Json<Page<Key>>> {
    let mut faults = Faults::default();
    community_id.iter().for_each(|id| faults.name(&Place::new("community_id"), id));
    let window = faults.or(Paging { limit, cursor })?.window()?;
    if community.is_some() && community_id.is_some() && community != community_id {
        return Err(Problem::forbidden("this key lists only keys with its own `community_id`"));
    }
    let community = community.or(community_id);
    Ok(Json(Page::of(&window, app.store.keys(community.as_deref(), &window).await?, |key| {
        key.id.clone()
    })))
}

/// Revoke a key
///
/// It fails from the next request on, on every server. For operators.
#[utoipa::path(delete, path = "/v1/keys/{id}", tag = "keys", params(("id" = String, Path)),
    responses((status = NO_CONTENT, description = "Revoked")))]
pub(super) async fn revoke_key(
    State(app): State<App>,
    AnyOperator(community): AnyOperator,
    Id(id): Id,
) -> Result<StatusCode> {
    app.store.revoke_key(&id, community.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// What a key is for.
#[derive(Serialize, ToSchema)]
#[schema(as = Caller)]
pub(super) struct CallerView {
    role: Role,
    /// The owner that an aggregator's or a member's key is for.
    owner: Option<String>,
    /// Only if it is tied to one.
    #[serde(skip_serializing_if = "Option::is_none")]
    community_id: Option<String>,
}

/// Say whose key this is
///
/// The role of the key that asks, its owner and its community.
#[utoipa::path(get, path = "/v1/me", tag = "keys",
    responses((status = OK, description = "The caller", body = CallerView)))]
pub(super) async fn get_caller(Keyholder(key): Keyholder) -> Json<CallerView> {
    Json(CallerView { role: key.role, owner: key.owner, community_id: key.community_id })
}
