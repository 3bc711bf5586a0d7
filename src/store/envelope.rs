//! How documents are kept: as JSON, with the version of their format.

use clap::ValueEnum;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use super::{Result, StoreError};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    format: u32,
    body: T,
}

pub(super) fn seal(body: &impl Serialize) -> String {
    json(&Envelope { format: FORMAT, body })
}

pub(super) fn json(data: &impl Serialize) -> String {
    serde_json::to_string(data).expect("plain data")
}

/// The rows as JSON lists of a few megabytes each, because Postgres limits the size of one value.
pub(super) fn in_chunks(rows: impl Iterator<Item = impl Serialize>) -> Vec<String> {
    const BYTES: usize = 4 << 20;
    let mut chunks: Vec<String> = Vec::new();
    for row in rows.map(|row| json(&row)) {
        match chunks.last_mut().filter(|chunk| chunk.len() < BYTES) {
            Some(chunk) => chunk.extend([",", &row]),
            None => chunks.push(format!("[{row}")),
        }
    }
    chunks.into_iter().map(|chunk| chunk + "]").collect()
}

pub(super) fn open<T: DeserializeOwned>(text: &str) -> Result<T> {
    let (format, body) = match serde_json::from_str(text) {
        Ok(Envelope { format, body }) => (format, Ok(body)),
        // The body of a later format need not fit today's type, so its number is read alone.
        Err(error) => {
            let envelope = serde_json::from_str::<Envelope<IgnoredAny>>(text);
            (envelope.map_or(FORMAT, |it| it.format), Err(error))
        }
    };
    if format != FORMAT {
        let cause =
            format!("it has format {format}, and this version reads {FORMAT}: upgrade gridclear");
        return Err(StoreError::Unreadable(cause));
    }
    body.map_err(|error| StoreError::Unreadable(error.to_string()))
}

/// Reads what may be large without holding up the async threads.
pub(super) async fn aside<T: Send + 'static>(
    read: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let done = tokio::task::spawn_blocking(read).await;
    done.map_err(|panic| StoreError::Unreadable(panic.to_string()))?
}

pub(super) fn open_any<T: DeserializeOwned>(text: Option<String>) -> Result<Option<T>> {
    text.as_deref().map(open).transpose()
}

/// A status or a role, from its column.
pub(super) fn choice<T: ValueEnum>(name: &str) -> Result<T> {
    T::from_str(name, false).map_err(StoreError::Unreadable)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_format_is_refused_and_not_misread() {
        assert_eq!(open::<f64>(r#"{"format": 1, "body": 0.1}"#).unwrap(), 0.1);
        for (text, cause) in [
            (r#"{"format": 2, "body": 0.1}"#, "format 2"),
            (r#"{"body": {"value": 0.1}, "format": 2}"#, "format 2"),
            (r#"{"format": 1, "body": "0.1"}"#, "expected f64"),
            (r#"{"body": 0.1}"#, "missing field `format`"),
        ] {
            assert!(open::<f64>(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
