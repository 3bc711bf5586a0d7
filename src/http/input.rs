//! Paths and queries, refused in our own words.

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::{App, Problem, Result};
use crate::base::{Faults, Place, excerpt};

/// The one id in a path.
pub(super) struct Id(pub String);

/// A market's id and a bid's, or a community's id and a month.
pub(super) struct TwoIds(pub String, pub String);

/// The ids in a path, in its order.
pub(super) struct Ids<const N: usize>(pub [String; N]);

async fn ids<const N: usize>(parts: &mut Parts) -> Result<[String; N]> {
    let raw = RawPathParams::from_request_parts(parts, &()).await;
    let raw = raw.map_err(|_| Faults::one("path", "is not valid UTF-8"))?;
    let mut faults = Faults::default();
    raw.iter().for_each(|(name, id)| faults.name(&Place::new(name), id));
    let ids: Vec<String> = faults.or(raw.iter().map(|(_, id)| id.into()).collect())?;
    ids.try_into().map_err(|_| Problem::internal(&"a route has the wrong number of ids"))
}

impl FromRequestParts<App> for Id {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        ids(parts).await.map(|[id]| Self(id))
    }
}

impl FromRequestParts<App> for TwoIds {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        ids(parts).await.map(|[first, second]| Self(first, second))
    }
}

impl<const N: usize> FromRequestParts<App> for Ids<N> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        ids(parts).await.map(Self)
    }
}

pub(super) struct Query<T>(pub T);

impl<T: DeserializeOwned> FromRequestParts<App> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let read = serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs));
        read.map(Self).map_err(|error| {
            let field = if error.path().iter().len() == 0 {
                "query".into()
            } else {
                error.path().to_string()
            };
            Faults::one(excerpt(&field), error.inner().to_string()).into()
        })
    }
}

/// For routes without options, where one that is given would otherwise be ignored silently.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NoOptions {}
