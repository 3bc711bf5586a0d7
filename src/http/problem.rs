//! The one place where errors become HTTP: RFC 9457 problem documents.

use std::fmt::Display;

use axum::Json;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::base::error::{Error, Infeasibility};
use crate::base::{Fault, Faults, Month};
use crate::store::{ClearingFailure, StoreError, Unwritable};

pub(super) type Result<T, E = Problem> = std::result::Result<T, E>;

pub(super) const MEDIA_TYPE: &str = "application/problem+json";
/// `errors` has them all.
const FAULTS_IN_DETAIL: usize = 5;

/// Why a request was not carried out (RFC 9457).
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Problem {
    /// `urn:gridclear:problem:` and a stable name, such as `invalid` or `infeasible`.
    #[schema(value_type = String)]
    r#type: Box<str>,
    title: &'static str,
    status: u16,
    #[schema(value_type = String)]
    detail: Box<str>,
    /// Every fault of the input.
    #[serde(skip_serializing_if = "<[Fault]>::is_empty")]
    #[schema(value_type = Vec<Fault>, required = false)]
    errors: Box<[Fault]>,
    /// What keeps a market from clearing.
    #[serde(skip_serializing_if = "Option::is_none")]
    infeasibility: Option<Box<Infeasibility>>,
    /// The months that must be final before a member is erased.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>)]
    months: Option<Box<[Month]>>,
    #[serde(skip)]
    cause: Option<Cause>,
}

/// What a header, or another part of the server, needs to know.
#[derive(Debug, Clone, Copy)]
enum Cause {
    InvalidKey,
    Unwritable(Unwritable),
}

impl Problem {
    pub fn new(status: StatusCode, name: &str, detail: impl Into<String>) -> Self {
        Self {
            r#type: format!("urn:gridclear:problem:{name}").into(),
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.into().into(),
            errors: Box::default(),
            infeasibility: None,
            months: None,
            cause: None,
        }
    }

    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", detail)
    }

    pub fn busy(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "too_many", detail)
    }

    pub fn unavailable(detail: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", detail)
    }

    pub fn conflict(name: &str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, name, detail)
    }

    /// The cause stays in the log.
    pub fn internal(cause: &dyn Display) -> Self {
        tracing::error!(%cause, "a request failed");
        let detail = "the server's log has the cause, under this answer's x-request-id";
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", detail)
    }

    fn invalid(faults: Vec<Fault>) -> Self {
        let mut lines: Vec<String> =
            faults.iter().take(FAULTS_IN_DETAIL).map(Fault::to_string).collect();
        if faults.len() > lines.len() {
            lines.push(format!("and {} more", faults.len() - lines.len()));
        }
        Self {
            errors: faults.into(),
            ..Self::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid", lines.join("; "))
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).expect("made from a status");
        let cause = self.cause;
        let mut response = (status, [(CONTENT_TYPE, MEDIA_TYPE)], Json(self)).into_response();
        if let Some(Cause::Unwritable(why)) = cause {
            response.extensions_mut().insert(why);
        }
        let (name, value) = match status {
            // RFC 6750 has no error for a request that sent no key.
            _ if matches!(cause, Some(Cause::InvalidKey)) => {
                (WWW_AUTHENTICATE, "Bearer error=\"invalid_token\"")
            }
            StatusCode::UNAUTHORIZED => (WWW_AUTHENTICATE, "Bearer"),
            StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS => (RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}

impl From<Faults> for Problem {
    fn from(faults: Faults) -> Self {
        Self::invalid(faults.into_vec())
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let named = |name| Self::new(StatusCode::UNPROCESSABLE_ENTITY, name, error.to_string());
        match &error {
            Error::Invalid(faults) => Self::invalid(faults.clone()),
            Error::Infeasible(why) => {
                Self { infeasibility: Some(Box::new(why.clone())), ..named("infeasible") }
            }
            Error::Numerical(_) => named("numerical"),
            Error::OutOfTime(_) => named("out_of_time"),
            Error::Cancelled => Self::internal(&error),
        }
    }
}

impl From<ClearingFailure> for Problem {
    fn from(ClearingFailure { failure, infeasibility }: ClearingFailure) -> Self {
        let (code, detail) = (failure.code.as_str(), failure.detail.unwrap_or_default());
        match code {
            ClearingFailure::ABANDONED => Self::conflict(code, detail),
            ClearingFailure::INTERRUPTED => Self::unavailable(&detail),
            "internal" => Self::internal(&detail),
            _ => Self {
                infeasibility: infeasibility.map(Box::new),
                ..Self::new(StatusCode::UNPROCESSABLE_ENTITY, code, detail)
            },
        }
    }
}

impl From<&Problem> for ClearingFailure {
    fn from(problem: &Problem) -> Self {
        let code = match problem.r#type.rsplit(':').next().unwrap_or_default() {
            "unavailable" => Self::INTERRUPTED,
            code => code,
        };
        Self {
            infeasibility: problem.infeasibility.as_deref().cloned(),
            ..Self::new(code, &problem.detail)
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NotFound(_) => {
                Self::new(StatusCode::NOT_FOUND, "not_found", error.to_string())
            }
            StoreError::GateClosed(_) => Self::conflict("gate_closed", error.to_string()),
            StoreError::Revoked => Self {
                cause: Some(Cause::InvalidKey),
                ..Self::new(StatusCode::UNAUTHORIZED, "unauthorized", error.to_string())
            },
            StoreError::Taken(_) => Self::conflict("id_taken", error.to_string()),
            StoreError::MarketFull(..)
            | StoreError::OwnerFull(..)
            | StoreError::MemberFull(..)
            | StoreError::KeptForOperator(..) => Faults::one("bids", error.to_string()).into(),
            StoreError::InputsChanged(_) => Self::conflict("inputs_changed", error.to_string()),
            StoreError::PartialMonth => Self::conflict("partial_month", error.to_string()),
            StoreError::OtherDraft => Self::conflict("other_draft", error.to_string()),
            StoreError::NotBilled(ref months) => Self {
                months: Some(months[..].into()),
                ..Self::conflict("not_billed", error.to_string())
            },
            StoreError::Stale(_) => {
                Self::new(StatusCode::PRECONDITION_FAILED, "precondition_failed", error.to_string())
            }
            StoreError::Conflict(name, why) => Self::conflict(name, why),
            StoreError::QueueFull(_) | StoreError::CommunityBusy(_) => {
                Self::busy(error.to_string())
            }
            StoreError::CommunityFull(_) => Self::conflict("storage_full", error.to_string()),
            _ if let Some(why) = error.unwritable() => {
                tracing::error!(%error, "{why}");
                Self { cause: Some(Cause::Unwritable(why)), ..Self::unavailable(&why.to_string()) }
            }
            _ if error.is_passing() => {
                tracing::warn!(%error, "the database is unavailable");
                Self::unavailable("the database is unavailable")
            }
            _ => Self::internal(&error),
        }
    }
}

/// Turns the router's own refusals, such as an unknown path or method, into problem documents.
pub(super) fn from_the_framework(response: Response) -> Response {
    let status = response.status();
    if status.as_u16() < 400
        || response.headers().get(CONTENT_TYPE).is_some_and(|is| is == MEDIA_TYPE)
    {
        return response;
    }
    let (name, detail) = match status {
        StatusCode::NOT_FOUND => ("not_found", "there is no such route: /docs lists them"),
        StatusCode::METHOD_NOT_ALLOWED => {
            ("method_not_allowed", "this route does not take this method")
        }
        _ => ("bad_request", "the request cannot be read"),
    };
    let (mut parts, _) = response.into_parts();
    parts.headers.remove(CONTENT_LENGTH);
    parts.headers.insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    Response::from_parts(parts, Problem::new(status, name, detail).into_response().into_body())
}
