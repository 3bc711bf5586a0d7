//! `ETag` and `If-None-Match`: a poll whose answer has not changed gets 304 and no body.

use axum::body::{Body, HttpBody, to_bytes};
use axum::extract::Request;
use axum::http::header::{CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, ETAG, IF_NONE_MATCH, VARY};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::Problem;

/// A larger body is hashed off the async threads.
const SMALL: usize = 1 << 20;

/// The tag is a hash of what this caller is shown, so it changes with nothing else.
pub(super) async fn answer(request: Request, next: Next) -> Response {
    let is_polled = request.method() == Method::GET && request.uri().path().starts_with("/v1/");
    let known = Vec::from_iter(request.headers().get_all(IF_NONE_MATCH).iter().cloned());
    let response = next.run(request).await;
    let is_stream = response.body().size_hint().exact().is_none();
    if !is_polled || is_stream || response.status() != StatusCode::OK {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let bytes = match to_bytes(body, usize::MAX).await {
        Ok(bytes) => bytes,
        Err(error) => return Problem::internal(&error).into_response(),
    };
    let hash = || format!("\"{}\"", hex::encode(&Sha256::digest(&bytes)[..16]));
    let tag = if bytes.len() > SMALL { tokio::task::block_in_place(hash) } else { hash() };
    // A proxy that compresses makes a tag weak.
    let mut tags = known.iter().filter_map(|it| it.to_str().ok()).flat_map(|it| it.split(','));
    let is_known = tags.any(|it| [&*tag, "*"].contains(&it.trim().trim_start_matches("W/")));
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
