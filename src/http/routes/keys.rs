//! Keys.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::access::{Caller, Operator};
use crate::http::input::{Id, Query};
use crate::http::once::{Creation, Halt, Made};

use crate::http::paging::{Page, Paging};
use crate::http::{App, Result};
use crate::store::{Key, NewKey, Role};

/// Make a key
///
/// Its secret is in this answer and nowhere else. For operators.
#[utoipa::path(post, path = "/v1/keys", tag = "keys", request_body = NewKey,
    responses((status = CREATED, description = "The key, with its secret", body = Key)))]
pub(super) async fn add_key(
    State(app): State<App>,
    _: Operator,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (key, mut faults) = upload.read(&app, |upload| upload.json::<NewKey>()).await?;
    key.check(&mut faults);
    let key = faults.or(key)?;
    let mut transaction = once.begin(&app).await?;
    let key = transaction.add_key(key).await?;
    once.commit(transaction, Made::new(StatusCode::CREATED, None, &key)).await
}

/// List the keys
///
/// Those not revoked, without their secrets. For operators.
#[utoipa::path(get, path = "/v1/keys", tag = "keys", params(Paging),
    responses((status = OK, description = "A page", body = Page<Key>)))]
pub(super) async fn list_keys(
    State(app): State<App>,
    _: Operator,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<Key>>> {
    let window = paging.window()?;
    Ok(Json(Page::of(&window, app.store.keys(&window).await?, |key| key.id.clone())))
}

/// Revoke a key
///
/// It fails from the next request on, on every server. For operators.
#[utoipa::path(delete, path = "/v1/keys/{id}", tag = "keys", params(("id" = String, Path)),
    responses((status = NO_CONTENT, description = "Revoked")))]
pub(super) async fn revoke_key(
    State(app): State<App>,
    _: Operator,
    Id(id): Id,
) -> Result<StatusCode> {
    app.store.revoke_key(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// What a key is for.
#[derive(Serialize, ToSchema)]
#[schema(as = Caller)]
pub(super) struct CallerView {
    role: Role,
    /// The owner that an aggregator bids for.
    owner: Option<String>,
}

/// Say whose key this is
///
/// The role of the key that asks, and an aggregator's owner.
#[utoipa::path(get, path = "/v1/me", tag = "keys",
    responses((status = OK, description = "The caller", body = CallerView)))]
pub(super) async fn get_caller(caller: Caller) -> Json<CallerView> {
    Json(match caller {
        Caller::Operator => CallerView { role: Role::Operator, owner: None },
        Caller::Aggregator(owner) => CallerView { role: Role::Aggregator, owner: Some(owner) },
        Caller::Viewer => CallerView { role: Role::Viewer, owner: None },
    })
}
