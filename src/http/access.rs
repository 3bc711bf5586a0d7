//! Who is calling, and what they may see.

use std::time::{Duration, Instant};

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};

use super::{App, Problem, Result};
use crate::clearing::Clearing;
use crate::market::Warning;
use crate::store::{Author, Job, JobResult, Key, Role, StoreError, hash_of_key};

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

impl Caller {
    fn owner(&self) -> Option<&str> {
        if let Self::Aggregator(owner) = self { Some(owner) } else { None }
    }

    fn may_see(&self, owner: &str) -> bool {
        matches!(self, Self::Operator) || self.owner() == Some(owner)
    }

    pub fn warnings(&self, warnings: Vec<Warning>) -> Vec<Warning> {
        match self {
            Self::Operator => warnings,
            _ => warnings.into_iter().filter_map(|warning| warning.seen_by(self.owner())).collect(),
        }
    }

    /// For an operator alone. With an input's hash, a rival could test its guesses at the bids.
    fn secret<T>(&self, value: Option<T>) -> Option<T> {
        value.filter(|_| matches!(self, Self::Operator))
    }

    pub fn clearing(&self, mut clearing: Clearing) -> Clearing {
        clearing.bids.retain(|bid| self.may_see(&bid.owner));
        clearing.warnings = self.warnings(clearing.warnings);
        clearing.input_hash = self.secret(clearing.input_hash);
        clearing
    }

    pub fn job(&self, mut job: Job) -> Job {
        if let Some(progress) = &mut job.progress {
            progress.payments.retain(|payment| self.may_see(&payment.owner));
        }
        if let Some(JobResult::Program(result)) = &mut job.result {
            result.retain(|owner| self.may_see(owner));
            let ledger = result.ledger_mut();
            ledger.warnings = self.warnings(std::mem::take(&mut ledger.warnings));
            ledger.input_hash = self.secret(ledger.input_hash.take());
        }
        if let Some(JobResult::Settlement(result)) = &mut job.result {
            result.payments.retain(|payment| self.may_see(&payment.owner));
            result
                .stability
                .iter_mut()
                .for_each(|it| it.owners.retain(|owner| self.may_see(owner)));
            result.warnings = self.warnings(std::mem::take(&mut result.warnings));
            result.input_hash = self.secret(result.input_hash.take());
        }
        if let Some(failure) = &mut job.error {
            failure.detail = self.secret(failure.detail.take());
        }
        job.webhook = self.secret(job.webhook);
        job
    }
}
