//! Errors become the package's exceptions, with their faults as data.

use pyo3::prelude::*;
use serde_json::json;

use crate::base::error::Error;
use crate::formats::SourceError;

impl From<SourceError> for PyErr {
    fn from(failure: SourceError) -> Self {
        let message = failure.to_string();
        let (file, error) = match failure {
            SourceError::Unreadable { cause, .. } => {
                return std::io::Error::new(cause.kind(), message).into();
            }
            SourceError::Within { name, error } => (Some(name.display().to_string()), error),
            SourceError::Other(error) => (None, error),
        };
        let (kind, detail) = match *error {
            Error::Invalid(faults) => ("invalid", json!({"faults": faults, "file": file})),
            Error::Infeasible(causes) => ("infeasible", json!(causes)),
            Error::OutOfTime(_) => ("out_of_time", json!({})),
            Error::Cancelled | Error::Numerical(_) => ("solver", json!({})),
        };
        Python::attach(|py| {
            let arguments = (kind, message, detail.to_string());
            let errors = py.import("gridclear._errors");
            let made = errors.and_then(|it| it.call_method1("from_native", arguments));
            made.map_or_else(|error| error, Self::from_value)
        })
    }
}
