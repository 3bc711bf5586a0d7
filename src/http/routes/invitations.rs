//! Invitations: links that give their holders keys.

use axum::Json;
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::header::HOST;
use axum::http::{HeaderMap, StatusCode};
use serde::{Deserialize, Serialize};
use tokio::time::timeout;
use utoipa::ToSchema;

use crate::base::Faults;
use crate::formats::json::{name_of, read_fields};
use crate::http::access::{CommunityOperator, Keyholder};
use crate::http::idempotency::{Creation, Halt, Made};
use crate::http::input::{NoOptions, Query, TwoIds};
use crate::http::paging::{Page, Paging};
use crate::http::{App, Result};
use crate::store::{Invitation, Key, NewKey, Role};

/// Whoever accepts has no key yet, so its body is kept this small.
const LONGEST_ACCEPTANCE: usize = 1024;

/// Whom to invite.
#[derive(Default, Serialize, ToSchema)]
pub(super) struct NewInvitation {
    role: Role,
    /// The member or the aggregator that the key will be for.
    owner: Option<String>,
}

read_fields!(NewInvitation { required: role; optional: owner; });

/// The server's address as the caller reached it, which a proxy passes on in these headers.
fn own_address(headers: &HeaderMap) -> String {
    let first = |name: &str| Some(headers.get(name)?.to_str().ok()?.split(',').next()?.trim());
    let scheme = first("x-forwarded-proto").filter(|&scheme| scheme == "https").unwrap_or("http");
    let host = first("x-forwarded-host").or_else(|| first(HOST.as_str()));
    host.map_or_else(String::new, |host| format!("{scheme}://{host}"))
}

/// Invite someone
///
/// The `url` gives whoever opens it a key that is tied to this community. It works once, within seven
/// days. 422 if the community has no such member or aggregator. For operators.
#[utoipa::path(post, path = "/v1/communities/{id}/invitations", tag = "keys", params(("id" = String, Path)),
    request_body = NewInvitation, responses((status = CREATED, description = "The invitation, with its link", body = Invitation)))]
pub(super) async fn invite(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    _: Query<NoOptions>,
    headers: HeaderMap,
    Creation(once, upload): Creation,
) -> Result<Made, Halt> {
    let (NewInvitation { role, owner }, mut faults) =
        upload.read(&app, |upload| upload.json()).await?;
    NewKey { role, owner: owner.clone(), community_id: None }.check(&mut faults);
    faults.or(())?;
    let mut transaction = once.begin(&app).await?;
    let unknown = || Faults::one("owner", format!("is no {} of this community", name_of(&role)));
    let (invitation, secret) = transaction.invite(&id, role, owner).await?.ok_or_else(unknown)?;
    let url = Some(format!("{}/#invitation/{secret}", own_address(&headers)));
    once.commit(
        transaction,
        Made::new(StatusCode::CREATED, None, &Invitation { url, ..invitation }),
    )
    .await
}

/// List the invitations
///
/// Those that can still be accepted, newest first, without their links. For operators.
#[utoipa::path(get, path = "/v1/communities/{id}/invitations", tag = "keys", params(("id" = String, Path), Paging),
    responses((status = OK, description = "A page", body = Page<Invitation>)))]
pub(super) async fn list_invitations(
    State(app): State<App>,
    CommunityOperator(id): CommunityOperator,
    Query(paging): Query<Paging>,
) -> Result<Json<Page<Invitation>>> {
    let window = paging.window()?;
    app.store.check_community(&id).await?;
    let invitations = app.store.invitations(&id, &window).await?;
    Ok(Json(Page::of(&window, invitations, |invitation| invitation.id.clone())))
}

/// Withdraw an invitation
///
/// Its link then gives no key. For operators.
#[utoipa::path(delete, path = "/v1/communities/{id}/invitations/{invitation}", tag = "keys",
    params(("id" = String, Path), ("invitation" = String, Path)),
    responses((status = NO_CONTENT, description = "Withdrawn")))]
pub(super) async fn withdraw_invitation(
    State(app): State<App>,
    key: Keyholder,
    TwoIds(id, invitation): TwoIds,
) -> Result<StatusCode> {
    key.operate_in(&id)?;
    app.store.withdraw_invitation(&id, &invitation).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// An invitation to accept.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Acceptance {
    /// What follows `#invitation/` in its link.
    secret: String,
}

/// Accept an invitation
///
/// Exchanges its secret for a key, once. It needs no key. 404 if the invitation has been used or
/// withdrawn, or has expired.
#[utoipa::path(post, path = "/v1/invitations/accept", tag = "keys", security(()), request_body = Acceptance,
    responses((status = OK, description = "The key, with its secret", body = Key)))]
pub(super) async fn accept_invitation(
    State(app): State<App>,
    _: Query<NoOptions>,
    body: Body,
) -> Result<Made> {
    let bytes = timeout(app.limits.idle(), to_bytes(body, LONGEST_ACCEPTANCE)).await;
    let read = bytes.ok().and_then(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
    let Acceptance { secret } = read
        .ok_or_else(|| Faults::one("secret", "is required, as the one field of a JSON object"))?;
    Ok(Made::new(StatusCode::OK, None, &app.store.accept_invitation(&secret).await?))
}
