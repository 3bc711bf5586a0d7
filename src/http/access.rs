//! Who is calling.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};

use super::input::Id;
use super::{App, Problem, Result, tenant};
use crate::store::{Author, Key, MarketRecord, Role, StoreError, hash_of_key};

const RECENT: Duration = Duration::from_secs(1);

/// Anyone with a key.
#[derive(Debug, Clone)]
pub(super) struct Keyholder(pub Key);

/// The operator of the community whose id is in the path, and that id.
pub(super) struct CommunityOperator(pub String);

/// The operator of the market whose id is in the path, and that market.
pub(super) struct MarketOperator(pub MarketRecord);

/// Whose figures a key is shown. Taken from a request, it is a key that is tied to no community.
#[derive(Debug, Clone)]
pub(super) enum Caller {
    Operator,
    /// A member's own, an aggregator's own or its members', and none for a viewer.
    Owners(HashSet<String>),
}

/// A caller with an operator's key that is tied to no community.
pub(super) struct Operator(pub Author);

/// A caller who may handle bids.
pub(super) struct Bidder {
    pub key: Keyholder,
    pub author: Author,
}

/// A bidder whose key may be up to a second old. It serves only for an edit, which checks the key.
pub(super) struct RecentBidder(pub Bidder);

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

fn count_against_limits(key: &Key, app: &App) -> Result<()> {
    tenant::note(key);
    if app.rates.admit(&key.id, Instant::now()) {
        return Ok(());
    }
    let most = app.limits.max_key_rate;
    Err(Problem::busy(format!(
        "this key is past {most} requests a second, the limit that `max_key_rate` sets"
    )))
}

fn refuse_if_tied(key: &Key) -> Result<()> {
    match key.community_id {
        Some(_) => {
            Err(Problem::forbidden("this key is tied to a community, and reaches nothing else"))
        }
        None => Ok(()),
    }
}

fn admit((key, key_hash): (Key, String), app: &App) -> Result<Bidder> {
    count_against_limits(&key, app)?;
    Ok(Bidder {
        author: Author { key_hash, owner: key.owner.clone(), aggregator: None },
        key: Keyholder(key),
    })
}

fn bidder(admitted: Bidder) -> Result<Bidder> {
    match admitted.key.0.role {
        Role::Viewer => {
            Err(Problem::forbidden("this needs an operator's, an aggregator's or a member's key"))
        }
        _ => Ok(admitted),
    }
}

impl Keyholder {
    pub fn caller(&self) -> Result<Caller> {
        refuse_if_tied(&self.0)?;
        Ok(match self.0.role {
            Role::Operator => Caller::Operator,
            _ => Caller::Owners(self.0.owner.iter().cloned().collect()),
        })
    }
}

impl FromRequestParts<App> for Keyholder {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let (key, _) = key_of(&parts.headers, app).await?;
        count_against_limits(&key, app).map(|()| Self(key))
    }
}

impl FromRequestParts<App> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        Keyholder::from_request_parts(parts, app).await?.caller()
    }
}

impl FromRequestParts<App> for CommunityOperator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let key = Keyholder::from_request_parts(parts, app).await?;
        let Id(id) = Id::from_request_parts(parts, app).await?;
        key.operate_in(&id).map(|()| Self(id))
    }
}

/// The id of the community in the path, and the name of the aggregator whose key it is unless it is an operator's.
pub(super) struct ReadingsSender(pub String, pub Option<String>);

impl FromRequestParts<App> for ReadingsSender {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let key = Keyholder::from_request_parts(parts, app).await?;
        let Id(id) = Id::from_request_parts(parts, app).await?;
        // An aggregator that does not reach the community is told what any key but an operator's is.
        if key.0.role == Role::Aggregator && key.read_in(app, &id).await.is_ok() {
            return Ok(Self(id, key.0.owner));
        }
        key.operate_in(&id).map(|()| Self(id, None))
    }
}

/// An operator, with the community that its key is tied to, if any.
pub(super) struct AnyOperator(pub Option<String>);

impl FromRequestParts<App> for AnyOperator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        Ok(Self(Keyholder::from_request_parts(parts, app).await?.operate()?.map(Into::into)))
    }
}

impl FromRequestParts<App> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let Bidder { key, author } = admit(key_of(&parts.headers, app).await?, app)?;
        key.caller().and(key.operate()).map(|_| Self(author))
    }
}

impl FromRequestParts<App> for MarketOperator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let key = Keyholder::from_request_parts(parts, app).await?;
        key.operate()?;
        let Id(id) = Id::from_request_parts(parts, app).await?;
        Ok(Self(key.in_market(app, &id).await?.0))
    }
}

impl FromRequestParts<App> for Bidder {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        bidder(admit(key_of(&parts.headers, app).await?, app)?)
    }
}

impl FromRequestParts<App> for RecentBidder {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        bidder(admit(recent_key_of(&parts.headers, app).await?, app)?).map(Self)
    }
}
