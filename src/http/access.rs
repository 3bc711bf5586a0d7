//! Who is calling.

use std::time::{Duration, Instant};

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};

use super::{App, Problem, Result};
use crate::store::{Author, Key, Role, StoreError, hash_of_key};

const RECENT: Duration = Duration::from_secs(1);

/// Anyone with a key.
#[derive(Debug, Clone)]
pub(super) enum Caller {
    Operator,
    Aggregator(String),
    Viewer,
}

/// A caller with an operator's key.
pub(super) struct Operator(pub Author);

/// A caller who may handle bids: those of one owner, or everyone's.
pub(super) struct Bidder(pub Author);

/// A bidder whose key may be up to a second old. It serves only for an edit, which checks the key.
pub(super) struct RecentBidder(pub Author);

fn refused(detail: &str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, "unauthorized", detail)
}

pub(super) fn bearer(headers: &HeaderMap) -> Result<&str> {
    let header = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let header = header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    Ok(header.ok_or_else(|| refused("send a key, as `Authorization: Bearer KEY`"))?.1.trim())
}

/// It asks the database each time, so that a revoked key fails at once on every server.
pub(super) async fn key_of(headers: &HeaderMap, app: &App) -> Result<(Key, String)> {
    let hash = hash_of_key(bearer(headers)?);
    Ok((app.keys.call((), hash.clone()).await?.ok_or(StoreError::Revoked)?, hash))
}

async fn recent_key_of(headers: &HeaderMap, app: &App) -> Result<(Key, String)> {
    let recent = || app.recent_keys.lock().expect("never held across a panic");
    let hash = hash_of_key(bearer(headers)?);
    if let Some((key, _)) = recent().get(&hash).filter(|(_, found)| found.elapsed() < RECENT) {
        return Ok((key.clone(), hash));
    }
    let (key, hash) = key_of(headers, app).await?;
    recent().insert(hash.clone(), (key.clone(), Instant::now()));
    Ok((key, hash))
}

/// Counts the request against its key's rate.
fn admit((key, key_hash): (Key, String), app: &App) -> Result<(Role, Author)> {
    if app.rates.admit(&key.id, Instant::now()) {
        return Ok((key.role, Author { key_hash, owner: key.owner }));
    }
    let most = app.limits.max_key_rate;
    Err(Problem::busy(format!(
        "this key is past {most} requests a second, the limit that `max_key_rate` sets"
    )))
}

fn bidder((role, author): (Role, Author)) -> Result<Author> {
    match (role, &author.owner) {
        (Role::Operator, _) | (Role::Aggregator, Some(_)) => Ok(author),
        _ => Err(Problem::forbidden("this needs an operator's or an aggregator's key")),
    }
}

impl FromRequestParts<App> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let (role, author) = admit(key_of(&parts.headers, app).await?, app)?;
        Ok(match (role, author.owner) {
            (Role::Operator, _) => Self::Operator,
            (Role::Aggregator, Some(owner)) => Self::Aggregator(owner),
            _ => Self::Viewer,
        })
    }
}

impl FromRequestParts<App> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        match admit(key_of(&parts.headers, app).await?, app)? {
            (Role::Operator, author) => Ok(Self(author)),
            _ => Err(Problem::forbidden("this needs an operator's key")),
        }
    }
}

impl FromRequestParts<App> for Bidder {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        bidder(admit(key_of(&parts.headers, app).await?, app)?).map(Self)
    }
}

impl FromRequestParts<App> for RecentBidder {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        bidder(admit(recent_key_of(&parts.headers, app).await?, app)?).map(Self)
    }
}
