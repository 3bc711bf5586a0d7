//! `ETag` and its conditions. With `If-None-Match`, a poll whose answer has not changed gets 304 and no
//! body. With `If-Match`, a `PUT` over a document that has changed gets 412.

use std::convert::Infallible;

use axum::Extension;
use axum::body::{Body, HttpBody, to_bytes};
use axum::extract::{FromRequestParts, Request};
use axum::http::header::{
    CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, ETAG, IF_MATCH, IF_NONE_MATCH, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Problem;

/// A larger body is hashed off the async threads.
const SMALL: usize = 1 << 20;

/// A hash of a document that a `PUT` replaces. It starts the `ETag` of an answer that shows the document,
/// so that the rest of that answer, such as a community's `latest_month`, fails no `If-Match`.
#[derive(Clone)]
pub(super) struct Revision(String);

impl Revision {
    pub fn of(document: &impl Serialize) -> Extension<Self> {
        Extension(Self(format!("{}-", digest(&serde_json::to_vec(document).expect("plain data")))))
    }
}

/// The tags of the header, if the request has it.
pub(super) struct IfMatch(Option<Vec<String>>);

impl IfMatch {
    pub fn is_given(&self) -> bool {
        self.0.is_some()
    }

    /// `present` is None where there is no document yet.
    pub fn holds(&self, present: Option<Extension<Revision>>) -> bool {
        let Some(tags) = &self.0 else { return true };
        let Some(Extension(Revision(start))) = present else { return false };
        tags.iter().any(|tag| tag == "*" || tag.trim_start_matches('"').starts_with(&start))
    }
}

impl<S: Sync> FromRequestParts<S> for IfMatch {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(parts.headers.contains_key(IF_MATCH).then(|| tags(&parts.headers, IF_MATCH))))
    }
}

/// A proxy that compresses makes a tag weak, and that is the same tag.
fn tags(headers: &HeaderMap, name: HeaderName) -> Vec<String> {
    let lists = headers.get_all(name).into_iter().filter_map(|list| list.to_str().ok());
    lists
        .flat_map(|list| list.split(','))
        .map(|tag| tag.trim().trim_start_matches("W/").into())
        .collect()
}

fn digest(bytes: &[u8]) -> String {
    hex::encode(&Sha256::digest(bytes)[..16])
}

/// The tag is a hash of what this caller is shown, so it changes with nothing else.
pub(super) async fn answer(request: Request, next: Next) -> Response {
    let path = request.uri().path();
    let is_polled = request.method() == Method::GET
        && (path.starts_with("/v1/") || path.starts_with("/dashboard/"));
    let known = tags(request.headers(), IF_NONE_MATCH);
    let response = next.run(request).await;
    let is_stream = response.body().size_hint().exact().is_none();
    let revision = response.extensions().get::<Revision>().map(|it| it.0.clone());
    if is_stream || !((is_polled && response.status() == StatusCode::OK) || revision.is_some()) {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let bytes = match to_bytes(body, usize::MAX).await {
        Ok(bytes) => bytes,
        Err(error) => return Problem::internal(&error).into_response(),
    };
    let hash = || format!("\"{}{}\"", revision.unwrap_or_default(), digest(&bytes));
    let tag = if bytes.len() > SMALL { tokio::task::block_in_place(hash) } else { hash() };
    let is_known = is_polled && known.iter().any(|known| *known == tag || known == "*");
    head.headers.insert(ETAG, tag.parse().expect("it is ASCII"));
    head.headers.insert(CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
    head.headers.append(VARY, HeaderValue::from_static("authorization"));
    if !is_known {
        return Response::from_parts(head, bytes.into());
    }
    head.status = StatusCode::NOT_MODIFIED;
    head.headers.remove(CONTENT_TYPE);
    head.headers.remove(CONTENT_LENGTH);
    Response::from_parts(head, Body::empty())
}
