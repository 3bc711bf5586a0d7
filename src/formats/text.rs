//! Bytes to text: the one place that decodes users' files.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::base::Faults;

/// Decodes as `declared`, unless the bytes themselves show UTF-8 or UTF-16. Nothing is guessed.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    declared: Option<&'static Encoding>,
) -> Result<Cow<'a, str>, Faults> {
    let (encoding, body) = marked(bytes, declared);
    encoding.decode_without_bom_handling_and_without_replacement(body).ok_or_else(|| {
        let (text, _) = encoding.decode_without_bom_handling(body);
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        let message = format!(
            "is not valid {}: save the file as UTF-8, or name its encoding, such as \
             `--encoding windows-1252` or `charset=windows-1252`",
            encoding.name()
        );
        Faults::one(format!("line {line}"), message)
    })
}

/// For files whose free text is never used: undecodable bytes become U+FFFD.
pub(crate) fn decode_lossy(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, body) = marked(bytes, None);
    encoding.decode_without_bom_handling(body).0
}

/// A byte-order mark settles the encoding, and so does the zero half of a first ASCII character.
fn marked<'a>(
    bytes: &'a [u8],
    declared: Option<&'static Encoding>,
) -> (&'static Encoding, &'a [u8]) {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, length)), _) => (encoding, &bytes[length..]),
        (None, [1..=255, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..=255, ..]) => (UTF_16BE, bytes),
        (None, _) => (declared.unwrap_or(UTF_8), bytes),
    }
}

pub(crate) fn encoding(label: &str) -> Result<&'static Encoding, Faults> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Faults::one("encoding", "is not a known encoding, such as utf-8 or windows-1252")
    })
}
