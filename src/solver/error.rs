//! Why a method gave no answer. The caller either tries another, which is logged, or fails.

use crate::base::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum SolveError {
    #[error("it was stopped")]
    Stopped,
    #[error("its equations could not be factorised")]
    Singular,
    #[error("it did not converge in the steps that it is allowed")]
    NotConverged,
    #[error("it could not prove an optimum")]
    Unproven,
}

impl SolveError {
    /// For a caller that goes on to try another method.
    #[cold]
    pub fn log(self, method: &str) {
        tracing::debug!(method, cause = %self, "falling back");
    }
}

impl From<SolveError> for Error {
    fn from(failure: SolveError) -> Self {
        Self::Numerical(format!("{failure}; the numbers may differ too much in size"))
    }
}

/// The answer of `method`, or None after a line in the log, for the caller to try another.
pub(crate) fn attempt<T>(method: &str, result: Result<T, SolveError>) -> Option<T> {
    result.inspect_err(|cause| cause.log(method)).ok()
}

/// As `attempt`, for a step that a result can do without. Being stopped is still an error.
pub(crate) fn optional<T>(step: &str, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Numerical(cause)) => {
            tracing::debug!(step, cause, "going on without it");
            Ok(None)
        }
        other => other.map(Some),
    }
}
