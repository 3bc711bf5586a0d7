//! Paths, queries and bodies, refused in our own words.

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::{App, Problem, Result};
use crate::formats::json::Read;
use crate::formats::{ReadOptions, parse_json};
use crate::market::{Faults, Place, excerpt};

/// The one id in a path.
pub(super) struct Id(pub String);

/// A market's id, and then a bid's.
pub(super) struct BidPath(pub String, pub String);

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

impl FromRequestParts<App> for BidPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self> {
        ids(parts).await.map(|[market, bid]| Self(market, bid))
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

/// A request's body. Its content decides how it is read, for clients often mislabel files.
pub(super) struct Upload {
    pub bytes: Bytes,
    pub media_type: String,
    charset: Option<String>,
}

impl FromRequest<App> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let headers = request.headers();
        let header = |name| headers.get(name).and_then(|value| value.to_str().ok());
        let label = header(CONTENT_TYPE).unwrap_or_default().to_lowercase();
        let mut parts = label.split(';').map(str::trim);
        let media_type = parts.next().unwrap_or_default().to_owned();
        let charset = parts
            .find_map(|part| Some(part.strip_prefix("charset=")?.trim_matches('"').to_owned()));
        if media_type.starts_with("multipart/")
            || header(CONTENT_ENCODING).is_some_and(|is| is != "identity")
        {
            let detail =
                "send the file itself as the body, uncompressed: `curl --data-binary @FILE`";
            return Err(Problem::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "unsupported_media_type",
                detail,
            ));
        }
        let most = app.max_body_bytes;
        let too_large = || {
            let detail =
                format!("the body is over the limit of {most} bytes, which `max_body_bytes` sets");
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail)
        };
        if header(CONTENT_LENGTH)
            .and_then(|length| length.parse().ok())
            .is_some_and(|length: u64| length > most as u64)
        {
            return Err(too_large());
        }
        let bytes =
            Bytes::from_request(request, app).await.map_err(|refusal| match refusal.status() {
                StatusCode::PAYLOAD_TOO_LARGE => too_large(),
                status => Problem::new(status, "bad_request", refusal.body_text()),
            })?;
        Ok(Self { bytes, media_type, charset })
    }
}

impl Upload {
    /// `options`, with the body's declared encoding unless they name one.
    pub fn options(&self, options: ReadOptions) -> ReadOptions {
        ReadOptions { encoding: options.encoding.or_else(|| self.charset.clone()), ..options }
    }

    /// The value, and the faults so far, for the caller to add its own to.
    pub fn json<T: Read>(&self) -> Result<(T, Faults)> {
        let json = parse_json(&self.bytes, &self.options(ReadOptions::default()))?;
        let mut faults = Faults::default();
        Ok((T::read(&json, &Place::default(), &mut faults), faults))
    }
}
